"""The cells of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from esom.errors import InputError, Problem
from esom.formats.grid import Grid
from esom.formats.text import read_bytes
from esom.system import size_limits
from esom.system.findings import MOST_OF_A_KIND, Findings

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d+)"[^<>]*(?<!/)>(?!</)')
_ERROR_CELL = re.compile(rb'<c (?=[^<>]*\bt="e")[^<>]*?\br="([A-Z]+)(\d+)"')
_UNCALCULATED = re.compile(
    rb'<c (?![^<>]*\bt="str")[^<>]*?\br="([A-Z]+)(\d+)"[^<>]*>'
    rb"<f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)


def read_sheets(path: Path, findings: Findings) -> dict[str, Grid]:
    """Every worksheet, by its name."""
    from python_calamine import CalamineError, CalamineWorkbook

    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = _inspect(archive, path.name, findings)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (
        *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError),
        *(LookupError, ValueError, EOFError, OSError, RuntimeError),
    ) as error:
        what = "this is not an .xlsx workbook, or it is damaged or has a password."
        raise InputError(Problem(path.name, what, "Save it again as an Excel workbook.")) from error
    return {
        name: Grid(f"{path.name} sheet {name}", [[_plain(cell) for cell in row] for row in rows])
        for name, rows in sheets.items()
    }


def _plain(cell: Any) -> str | float:
    if isinstance(cell, str | float):
        return cell
    return float(cell) if type(cell) is int else str(cell)


def _inspect(archive: zipfile.ZipFile, file_name: str, findings: Findings) -> list[str]:
    """Name the worksheets. Refuse a huge one, and note the faulty cells that would be read as blank."""
    if sum(member.file_size for member in archive.infolist()) > size_limits.UNPACKED_WORKBOOK_BYTES:
        limit = size_limits.UNPACKED_WORKBOOK_BYTES / 1e6
        raise InputError(Problem(file_name, f"the workbook unpacks to more than {limit:,.0f} MB, the limit."))
    names = []
    for name, xml in _worksheets(archive):
        names.append(name)
        where = f"{file_name} sheet {name}"
        _check_extent(xml, where)
        for pattern, what, fix in (
            (_ERROR_CELL, "holds a formula's error, such as #N/A.", "Mend the formula."),
            (_UNCALCULATED, "holds a formula that was never calculated.", "Open and save the workbook."),
        ):
            for letters, row in (
                pattern.findall(xml)[:MOST_OF_A_KIND] if b"<f" in xml or b'"e"' in xml else ()
            ):
                findings.add(f"{where} row {int(row)}", f"cell {letters.decode()}{int(row)} {what}", fix)
    return names


def _worksheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {r.get("Id"): r.get("Target", "") for r in relations if r.get("Type", "").endswith("worksheet")}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if relation in targets:
            yield sheet.get("name", ""), archive.read(str(PurePosixPath("xl", targets[relation])).lstrip("/"))


def _check_extent(xml: bytes, where: str) -> None:
    """A reader fills the whole rectangle up to the last cell, so one stray cell can take all memory."""
    last_row, last_letters = 0, b""
    for cell in _FILLED_CELL.finditer(xml):
        last_row = max(last_row, int(cell[2]))
        last_letters = max(last_letters, cell[1].rjust(3))
    letters = last_letters.strip()
    columns = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    if (
        columns > size_limits.COLUMNS
        or last_row > size_limits.ROWS
        or columns * last_row > size_limits.SHEET_CELLS
    ):
        what = (
            f"the sheet reaches column {letters.decode()} and row {last_row:,}; the limits are "
            f"{size_limits.COLUMNS:,} columns and {size_limits.SHEET_CELLS:,} cells."
        )
        raise InputError(Problem(where, what, "Delete any stray cells far from the table."))
