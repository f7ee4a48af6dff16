"""`esom report`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from esom.cli import common
from esom.cli.plot import LabelOption, ResultsArgument, folder_of, labelled
from esom.errors import InputError


def report(
    results: ResultsArgument = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="An .html file, or a folder. Default: beside the results."
        ),
    ] = None,
    label: LabelOption = None,
) -> None:
    """Write one HTML page with the findings and the figures. It works offline."""
    path = output or folder_of(results)
    if path.is_dir() or not path.suffix:
        path /= "report.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write the report to {path.name}. End the name in .html, or give a folder.")
    with common.progress():
        from esom.plots.report import write_report

        given = labelled(results, label)
        logging.getLogger("esom").info("Drawing the report")
        write_report(given, path)
    typer.echo(f"Report: {path}")
