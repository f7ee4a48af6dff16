"""`esom export`."""

from pathlib import Path
from typing import Annotated

import typer

from esom.cli import common
from esom.cli.plot import LabelOption, ResultsArgument, folder_of, labelled


def export(
    results: ResultsArgument = None,
    to: Annotated[
        str,
        typer.Option(
            metavar="iamc|xlsx|csv",
            help="iamc: one table for pyam. xlsx: a sheet for each variable. csv: a file for each variable.",
        ),
    ] = "xlsx",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A file, or a folder. Default: beside the results."
        ),
    ] = None,
    label: LabelOption = None,
) -> None:
    """Write results as an IAMC table, a workbook or CSV files."""
    with common.progress():
        from esom.formats.export import write_export

        given = labelled(results, label)
        to = to.lower()
        written, left_out = write_export(
            given, output or folder_of(results) / ("csv" if to == "csv" else ""), to
        )
    common.print_warnings(left_out)
    typer.echo(f"Exported: {written}")
