"""What the commands share: arguments, messages, progress and exit statuses."""

import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from esom.errors import EsomError, InputError

DEFAULT_OUTPUT = Path("esom-results")

SourceArgument = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        show_default=False,
        help="A scenario file, a shipped scenario's name, a system folder or workbook, or a Temoa database "
        "or run configuration.",
    ),
]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")]
AccountingOption = Annotated[
    str | None,
    typer.Option(
        metavar="static|dynamic|traced|as-is",
        help="Default: the scenario's, else dynamic where fuel roles are known, else as-is.",
    ),
]
SolverOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="highs (default), glpk, or any that Pyomo knows.")
]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option("--solver-option", metavar="NAME=VALUE", help="Passed to the solver. Repeatable."),
]
TimeLimitOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="The most that a solve may take.")
]
ReduceOption = Annotated[bool, typer.Option(help="Shrink the programme first. The optimum is the same.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def parse_solver_options(pairs: Iterable[str] | None) -> dict[str, Any]:
    """NAME=VALUE texts as options. Numbers, true and false get their types."""
    options = {}
    for pair in pairs or ():
        name, equals, text = pair.partition("=")
        if not (name and equals):
            raise InputError(f"--solver-option {pair}: write it as NAME=VALUE, such as solver=ipm.")
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = text
    return options


def check_output_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written before the solve, rather than after it."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise InputError(f"Cannot write to {folder}: {nearest} is a file. Give a folder after -o.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to {folder}: permission denied. Give another folder after -o.")


def console(stderr: bool = False) -> Any:
    """A rich console that takes users' text as text."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_by_period(periods: Iterable[object], columns: Mapping[str, Iterable[str]], **style: Any) -> None:
    """Print a table with a row for each period, and these columns of formatted numbers."""
    from rich import box
    from rich.table import Table

    table = Table("Period", box=box.SIMPLE_HEAD, **style)
    for heading in columns:
        table.add_column(heading, justify="right")
    for period, *cells in zip(periods, *columns.values(), strict=True):
        table.add_row(str(period), *cells)
    console().print(table)


def print_json(content: Mapping[str, Any]) -> None:
    """Print one JSON object. NumPy numbers become plain ones."""
    typer.echo(json.dumps(content, default=lambda number: number.item(), allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    """Show warnings on standard error."""
    for warning in filter(None, warnings):
        typer.secho(f"Warning: {warning}", err=True, fg="yellow")


def failure_as_json(error: EsomError) -> dict[str, Any]:
    """What `--json` says of a run that has no result."""
    return {"status": getattr(error, "status", "bad input"), "objective": None, "message": str(error)}


@contextmanager
def json_on_failure(as_json: bool) -> Iterator[None]:
    """With `--json`, standard output is one object even when the command fails."""
    try:
        yield
    except EsomError as error:
        if as_json:
            print_json(failure_as_json(error))
        raise


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Turn an error meant for the user into its message and exit status."""
    try:
        yield
    except EsomError as error:
        typer.secho(f"Error: {error}", err=True, fg="red")
        raise typer.Exit(error.exit_status) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted. Earlier results are as they were.", err=True)
        raise typer.Exit(130) from None


@contextmanager
def progress() -> Iterator[None]:
    """Show the stages that the `esom` logger reports: a spinner on a terminal, else a line each."""
    logger, handler = logging.getLogger("esom"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        if not sys.stderr.isatty():
            yield
            return
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Progress(*columns, console=console(stderr=True), transient=True) as spinner:
            task = spinner.add_task("Starting", total=None)
            handler.emit = lambda record: spinner.update(task, description=record.getMessage())  # type: ignore[method-assign]
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
