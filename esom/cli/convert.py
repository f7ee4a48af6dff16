"""`esom convert`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from esom.cli import common
from esom.errors import InputError

if TYPE_CHECKING:
    from esom.system.system import System

_SCENARIO = "scenario.toml"


def convert(
    source: common.SourceArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Write a Temoa database, or any other source, as a folder of CSV tables with the same optimum."""
    with common.progress():
        from esom.api import load
        from esom.formats.folder import write_folder

        common.check_output_folder(output)
        if output.is_dir() and any(output.iterdir()):
            raise InputError(
                f"Cannot write to {output}: it is not empty. Give a new or empty folder after -o."
            )
        system = load(source)
        if "refinery" in system.attachments:
            raise InputError(
                f"{source} embeds a refinery, which a system's tables cannot hold. "
                "Set enabled = false under [refinery], or copy the files with `esom init`."
            )
        logging.getLogger("esom").info("Writing the tables")
        write_folder(system, output)
        runnable = _write_scenario(system, output)
    common.print_warnings(system.warnings)
    typer.echo(
        f"Wrote {len(list(output.glob('*.csv')))} tables to {output}. To solve them: esom run {runnable}"
    )


def _write_scenario(system: "System", folder: Path) -> Path:
    """Tables cannot say how to run, so a scenario beside them does. Returns what to run."""
    from esom.formats.scenario_file import write_scenario

    settings = system.scenario.model_dump(exclude_defaults=True)
    if not settings.keys() - {"name", "description"}:
        return folder
    write_scenario({"system": ".", **settings}, folder / _SCENARIO)
    return folder / _SCENARIO
