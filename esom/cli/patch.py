"""`esom patch`."""

from pathlib import Path
from typing import Annotated

import typer

from esom.cli import common
from esom.errors import InputError


def patch(
    source: common.SourceArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="NEW.sqlite", help="The copy to write: .sqlite or .sql."),
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="CREDITS.csv", help="List the generated credits in this file.")
    ] = None,
) -> None:
    """Write a copy of a Temoa database with generated credits in place of the typed ones."""
    if output is None and csv is None:
        raise InputError("There is nothing to write. Give -o NEW.sqlite, --csv CREDITS.csv, or both.")
    with common.progress():
        from esom.accounting import patch as patching

        done = patching.patch(source, output, csv=csv)
    common.print_warnings(done.warnings)
    if output is not None:
        added, deleted = (done.changes[value].isna().sum() for value in ("before", "after"))
        corrected = len(done.changes) - added - deleted
        typer.echo(f"Wrote {output}. Emission rows: {added} added, {corrected} corrected, {deleted} deleted.")
        if len(done.changes):
            typer.echo("Any solution stored in it is from before the patch: run Temoa again.")
    if csv is not None:
        typer.echo(f"Wrote {len(done.credits)} credits to {csv}.")
