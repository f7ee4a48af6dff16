"""A copy of the shipped system and scenarios, for a user to edit."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from esom import shipped_data
from esom.errors import InputError
from esom.formats.atomic import replacing
from esom.formats.folder import DECLARATIONS
from esom.formats.grid import column_names
from esom.formats.text import read_csv
from esom.formats.workbook import write_sheets
from esom.system.cells import as_text


def write_starter(directory: Path, as_workbook: bool = False) -> tuple[Path, Path]:
    """Write the copy, and return where the system and the scenarios are. Nothing is overwritten."""
    shipped_system, scenarios = shipped_data.REFERENCE_SYSTEM, directory / shipped_data.SCENARIOS.name
    tables = {name: shipped_system / f"{name}.csv" for name in DECLARATIONS}
    files = {
        directory / file.relative_to(folder.parent): file.read_bytes()
        for folder in (shipped_system, shipped_data.SCENARIOS)
        for file in sorted(folder.rglob("*"))
        if file.is_file() and not (as_workbook and file in tables.values())
    }
    system = directory / (shipped_system.name + ".xlsx" * as_workbook)
    if taken := [path for path in [system] * as_workbook + list(files) if path.exists() or path.is_symlink()]:
        raise InputError(f"{taken[0]} is already there, and init overwrites nothing. Choose another folder.")
    with ExitStack() as drafts:
        for path, content in files.items():
            if as_workbook and scenarios in path.parents:
                content = re.sub(
                    rb'(?m)^(system *= *"[./]*%b)/?"' % shipped_system.name.encode(), rb'\1.xlsx"', content
                )
            drafts.enter_context(replacing(path)).write_bytes(content)
        if as_workbook:
            write_sheets(
                system, [(name, _cells(name, file)) for name, file in tables.items() if file.is_file()]
            )
    return system, scenarios


def _cells(name: str, file: Path) -> list[list[Any]]:
    rows = read_csv(file, column_names(DECLARATIONS[name])).rows
    return [
        [float(cell) if re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", cell) else as_text(cell) for cell in row]
        for row in rows
    ]
