"""The cells of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from esom.errors import InputError, Problem
from esom.formats.grid import Grid
from esom.formats.text import read_bytes
from esom.system import size_limits
from esom.system.findings import MOST_OF_A_KIND, Findings

# The reader gives neither errors nor formats, so these are found in the sheet's XML.
_CELL = rb'<(?:\w+:)?c(?=[^<>]*\sr="([A-Z]{1,3})(\d{1,9})")'
_FILLED = _CELL + rb"[^<>]*(?<!/)>(?!</)"
_FAULTY = (
    (_CELL + rb'[^<>]*\st="e"', "holds a formula's error, such as #N/A.", "Mend the formula."),
    (
        _CELL + rb'(?![^<>]*\st="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>',
        "holds a formula that was never calculated.",
        "Open and save the workbook.",
    ),
)
_BUILT_IN_PERCENT_FORMATS = ("9", "10")


def read_sheets(path: Path, findings: Findings, wanted: Callable[[str], bool] = bool) -> dict[str, Grid]:
    """The worksheets whose names are wanted."""
    from python_calamine import CalamineError, CalamineWorkbook

    content, grids = read_bytes(path), {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > size_limits.UNPACKED_WORKBOOK_BYTES:
            what = f"it unpacks to more than {size_limits.UNPACKED_WORKBOOK_BYTES / 1e6:,.0f} MB, the limit."
            raise InputError(Problem(path.name, what))
        book, percent_styles = CalamineWorkbook.from_filelike(io.BytesIO(content)), _percent_styles(archive)
        for name, xml in _worksheets(archive, wanted):
            where = f"{path.name} sheet {name}"
            _check_extent(xml, where)
            _check_cells(xml, where, findings)
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            grids[name] = Grid(where, [[_plain(cell) for cell in row] for row in rows])
            _show_percent_signs(grids[name].rows, xml, percent_styles)
    except (
        *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError),
        *(LookupError, ValueError, EOFError, OSError, RuntimeError),
    ) as error:
        what = "this is not an .xlsx workbook, or it is damaged or has a password."
        raise InputError(Problem(path.name, what, "Save it again as an Excel workbook.")) from error
    return grids


def _plain(cell: Any) -> str | float:
    if isinstance(cell, str | float):
        return cell
    return float(cell) if type(cell) is int else str(cell)


def _worksheets(archive: zipfile.ZipFile, wanted: Callable[[str], bool]) -> Iterator[tuple[str, bytes]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {r.get("Id"): r.get("Target", "") for r in relations if r.get("Type", "").endswith("worksheet")}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if relation in targets and wanted(name := sheet.get("name", "")):
            yield name, archive.read(str(PurePosixPath("xl", targets[relation])).lstrip("/"))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_extent(xml: bytes, where: str) -> None:
    """The reader fills the whole rectangle up to the last cell, so one stray cell can take all memory."""
    last_row, last_letters = 0, b""
    for cell in re.finditer(_FILLED, xml):
        last_row = max(last_row, int(cell[2]))
        last_letters = max(last_letters, cell[1].rjust(3))
    columns = _column_number(last_letters.strip())
    if columns > size_limits.COLUMNS or columns * last_row > size_limits.SHEET_CELLS:
        what = (
            f"the sheet reaches column {last_letters.strip().decode()} and row {last_row:,}; the limits are "
            f"{size_limits.COLUMNS:,} columns and {size_limits.SHEET_CELLS:,} cells."
        )
        raise InputError(Problem(where, what, "Delete any stray cells far from the table."))


def _check_cells(xml: bytes, where: str, findings: Findings) -> None:
    """Note the faulty cells that would be read as blank, and so be interpolated over."""
    if b"<f" in xml or b'"e"' in xml:
        for pattern, what, fix in _FAULTY:
            for letters, row in re.findall(pattern, xml)[:MOST_OF_A_KIND]:
                findings.add(f"{where} row {int(row)}", f"cell {letters.decode()}{int(row)} {what}", fix)


def _percent_styles(archive: zipfile.ZipFile) -> list[str]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {*_BUILT_IN_PERCENT_FORMATS} | {
        own.get("numFmtId")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_].', "", own.get("formatCode", ""))
    }
    used = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return [str(number) for number, code in enumerate(used) if code in formats]


def _show_percent_signs(rows: list[list[Any]], xml: bytes, styles: list[str]) -> None:
    """A cell that shows 7% holds 0.07. As the text that it shows, it is right beside the unit % too."""
    if not styles:
        return
    for letters, number in re.findall(_CELL + rb'[^<>]*\ss="(?:%b)"' % "|".join(styles).encode(), xml):
        row, column = int(number) - 1, _column_number(letters) - 1
        if row < len(rows) and column < len(rows[row]) and isinstance(rows[row][column], float):
            rows[row][column] = f"{Decimal(repr(rows[row][column])) * 100:e}%"
