"""The `esom` command. Each command imports the model only when it runs, so that help is instant."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from esom import __version__
from esom.cli import audit, check, compare, convert, export, init, patch, plot, refinery, report, run, sweep
from esom.cli.common import reporting_errors

app = typer.Typer(
    help="An energy system model with dynamic emission accounting for blended fuels.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("run")(run.run)
app.command("compare", short_help="Solve under static and dynamic accounting, with a report.")(
    compare.compare
)
app.command("sweep")(sweep.sweep)
app.command("report")(report.report)
app.command("plot")(plot.plot)
app.command("export")(export.export)
app.command("check")(check.check)
app.command("audit", short_help="Find missing, wrong and unearned blending credits.")(audit.audit)
app.command("patch", short_help="Copy a Temoa database, with generated credits.")(patch.patch)
app.command("init", short_help="Copy the reference system and its scenarios, to edit.")(init.init)
app.command("convert", short_help="Turn a Temoa database into editable tables.")(convert.convert)
app.add_typer(
    refinery.app, name="refinery", short_help="Solve a refinery, and allocate its emissions to fuels."
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"esom {__version__}")
        raise typer.Exit


@app.callback()
def _every_command(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    context.with_resource(reporting_errors())


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows may not be able to encode a name or a unit.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Imports and models make many objects that live to the end; scanning them often only costs time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="esom")
    except SystemExit as exit_:
        if exit_.code == 130:
            # A solver thread that has not yet seen the interrupt must not hold up the exit.
            sys.stdout.flush()
            os._exit(130)
        raise
