"""`esom init`: a copy of the shipped system and scenarios to edit."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the system as one workbook.")] = False,
) -> None:
    """Copy the reference energy system and its scenarios to a folder, to edit."""
    from esom.formats.starter import write_starter

    system, scenarios = write_starter(directory, xlsx)
    example = scenarios / "net_zero.toml"
    typer.echo(f"The system is in {system}, and its scenarios are in {scenarios}.")
    typer.echo(
        f"After an edit, try:\n  esom check {_for_shell(example)}\n  esom compare {_for_shell(example)}"
    )


def _for_shell(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
