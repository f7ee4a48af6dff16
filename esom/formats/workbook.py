"""A system as one workbook with a sheet for each table."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from esom.errors import InputError
from esom.formats.atomic import replacing
from esom.formats.folder import DECLARATIONS, written_tables
from esom.system.cells import protected
from esom.system.system import System

_SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_NARROWEST, _WIDEST = 8, 50


class _Exact(float):
    """XlsxWriter prints 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def write_workbook(system: System, path: Path | str) -> None:
    """Write a sheet for each table, with every row spelt out. It reads back as the same system."""
    write_sheets(Path(path), written_tables(system))


def write_sheets(path: Path, tables: Iterable[tuple[str, Sequence[Sequence[Any]]]]) -> None:
    """Write tables whose first row is their header. Text stays text, whatever it starts with."""
    import xlsxwriter

    with replacing(path) as draft, draft.open("wb") as file, xlsxwriter.Workbook(file) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, rows in tables:
            if len(rows) > _SHEET_ROWS:
                raise InputError(
                    f"The table {name} has more rows than a sheet can hold. Use a folder instead."
                )
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                _write_row(sheet, number, row, None if number else bold)
            for place, cells in enumerate(zip(*rows[:200], strict=False)):
                longest = max(len(cell) if isinstance(cell, str) else _NARROWEST for cell in cells)
                sheet.set_column(place, place, min(max(longest, _NARROWEST) + 2, _WIDEST))
            sheet.freeze_panes(1, 0)
            _explain_columns(sheet, name, rows[0])


def _write_row(sheet: Any, number: int, row: Sequence[Any], style: Any) -> None:
    for place, cell in enumerate(row):
        if not isinstance(cell, str):
            sheet.write_number(number, place, _Exact(cell), style)
        elif len(cell) >= _CELL_CHARACTERS:
            raise InputError(f"Row {number + 1} of {sheet.name} has more text than a cell can hold.")
        elif cell:
            sheet.write_string(number, place, protected(cell, formulas=False), style)


def _explain_columns(sheet: Any, name: str, header: Sequence[Any]) -> None:
    """Selecting a heading shows what its column means."""
    meanings = (
        {column.name: column.doc for column in DECLARATIONS[name].columns} if name in DECLARATIONS else {}
    )
    for place, heading in enumerate(header):
        if heading in meanings:
            sheet.data_validation(
                0, place, 0, place, {"validate": "any", "input_message": meanings[heading][:255]}
            )
