"""From the cells of a CSV file or a sheet to the rows of a declared table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from esom.errors import did_you_mean
from esom.system.cells import Notation, as_text, simplified
from esom.system.declaration import EVERY, Table
from esom.system.findings import Findings, quoted, sure_match
from esom.system.rows import in_expected_unit, no_rows, typed_rows, without_repeats

HEADER_WITHIN = 30  # rows that are not blank

_WITH_UNIT = re.compile(r"([^\[(]+?)\s*(?:\[(.*)\]|\((.*)\))", re.DOTALL)
_ASIDE = re.compile(r"_.+|notes|comments?|remarks?")  # columns that users keep for themselves
_YEAR = re.compile(r"(\d{4})(?:[.,]0+)?", re.ASCII)


@dataclass
class Grid:
    """The cells of one CSV file or sheet: text, or floats where a sheet holds numbers."""

    name: str
    rows: list[list[Any]]
    notation: Notation = field(default_factory=Notation)  # for a table whose own numbers do not show it
    separator: str = ""


@dataclass(frozen=True)
class _Heading:
    name: str  # a column's name, or a year
    unit: str = ""

    @classmethod
    @lru_cache(maxsize=4096)
    def of(cls, cell: Any) -> "_Heading":
        text, unit = as_text(cell), ""
        if with_unit := _WITH_UNIT.fullmatch(text):
            text, unit = with_unit[1], (with_unit[2] or with_unit[3] or "").strip()
        year = _YEAR.fullmatch(text)
        return cls(year[1] if year else simplified(text), unit)

    @property
    def is_year(self) -> bool:
        return bool(_YEAR.fullmatch(self.name))


def column_names(table: Table) -> dict[str, str]:
    """The columns that a file of this table may have, by their simplified names."""
    names = [column.name for column in table.columns] + ["unit"] * bool(table.measure) + ["source", "note"]
    return {simplified(name): name for name in names} | dict(zip(["year"], table.year_keys, strict=False))


def header_score(row: Sequence[Any], names: Collection[str]) -> int:
    """How many of these column names a row holds."""
    return len({_Heading.of(cell).name for cell in row[:200] if isinstance(cell, str)}.intersection(names))


def read_table(grid: Grid, table: Table, findings: Findings) -> pd.DataFrame:
    """The grid's rows, typed and without repeats. A `unit` column is kept for the caller to apply."""
    filled = [(number, row) for number, row in enumerate(grid.rows, 1) if _holds_data(row)]
    if not filled:
        return no_rows(table)
    start = _header_position(filled, grid, table, findings)
    header_number, header = filled[start]
    headings = [_Heading.of(cell) for cell in header]
    body = [(number, row) for number, row in filled[start + 1 :] if row != header]
    places = _places(header, headings, table, f"{grid.name} row {header_number}", findings)
    if places is None:
        findings.damaged.add(table.name)
        return no_rows(table)
    _check_stray_cells(body, headings, grid, findings)
    width = len(header)
    block = np.array([row[:width] + [""] * (width - len(row)) for _, row in body], dtype=object)
    columns = {name: block.reshape(len(body), width)[:, place] for name, place in places.items()}
    columns["origin"] = np.array([f"{grid.name} row {number}" for number, _ in body], dtype=object)
    units = {name: headings[place].unit for name, place in places.items() if headings[place].unit}
    cells = _long_form(columns, units, table, findings)
    numbers = [c.name for c in table.fields if c.kind == "number" and c.name in cells]
    notation = Notation.shown_by({cell for name in numbers for cell in cells[name].tolist()}, grid.notation)
    rows = typed_rows(cells, table, findings, notation)
    for column in table.columns:
        if column.name in units and column is not table.measure:
            rows[column.name] = in_expected_unit(rows, column, units[column.name], column.unit, findings)
    return without_repeats(rows, table, findings)


def _holds_data(row: list[Any]) -> bool:
    if row and str(row[0])[:1].isalnum():
        return True
    texts = (text for text in map(as_text, row) if text)
    first = next(texts, None)
    is_comment = isinstance(row[0], str) and row[0].startswith("# ") if row else False
    return first is not None and not (is_comment and next(texts, None) is None)


def _header_position(
    filled: list[tuple[int, list[Any]]], grid: Grid, table: Table, findings: Findings
) -> int:
    names = column_names(table)
    scores = [header_score(row, names) for _, row in islice(filled, HEADER_WITHIN)]
    widths = [sum(bool(as_text(cell)) for cell in row) for _, row in islice(filled, HEADER_WITHIN)]
    start = scores.index(max(scores)) if max(scores) else widths.index(max(widths))
    for (number, _), width in zip(filled[:start], widths, strict=False):
        if width >= max(widths[start], 3):
            findings.add(f"{grid.name} row {number}", "this row is above the header.", "Move it below.")
    return start


def _places(
    header: list[Any], headings: list[_Heading], table: Table, where: str, findings: Findings
) -> dict[str, int] | None:
    """Where each column is, or None if the header is too faulty to read the rows."""
    names = column_names(table)
    listed = f"The columns are: {', '.join(dict.fromkeys(names.values()))}."
    with_units = {c.name for c in table.columns if c.kind == "number" or c.unit}
    places: dict[str, int] = {}
    readable = True
    for place, (cell, heading) in enumerate(zip(header, headings, strict=True)):
        name = heading.name if heading.is_year and table.year_keys else names.get(heading.name)
        if not heading.name or (name is None and _ASIDE.fullmatch(heading.name)):
            continue
        if name is None:
            unused = [known for known in names.values() if known not in {other.name for other in headings}]
            what = f"there is no column {quoted(as_text(cell))} in this table."
            findings.add(where, what, did_you_mean(heading.name, unused) or listed)
            if meant := sure_match(heading.name, unused):
                places.setdefault(meant, place)
                headings[place] = _Heading(heading.name)
        elif name in places:
            findings.add(where, f"the column {quoted(name)} is repeated.", "Keep one of the two.")
        else:
            places[name] = place
            if heading.unit and not heading.is_year and name not in with_units:
                findings.add(where, f"the column {quoted(name)} takes no unit.", f"Name it just {name}.")
                headings[place] = _Heading(heading.name)
    supplied = set(places)
    if table.measure and any(name.isdecimal() for name in places):
        across = [name for name in table.year_keys if name not in places]
        supplied |= {table.measure.name, *across[:1]}
        if not across:
            readable = False
            findings.add(
                where, f"years are both across the columns and in '{table.year_keys[0]}'.", "Keep one."
            )
    for column in table.columns:
        if column.name not in supplied and column.default is None and not column.wildcard:
            readable = False
            findings.add(where, f"the column '{column.name}' is missing.", listed)
    return places if readable else None


def _check_stray_cells(
    body: list[tuple[int, list[Any]]], headings: list[_Heading], grid: Grid, findings: Findings
) -> None:
    """Note the cells that no heading stands above."""
    width = len(headings)
    unnamed = [place for place, heading in enumerate(headings) if not heading.name]
    suspects = [(number, row) for number, row in body if unnamed or len(row) > width]
    strays = []
    for number, row in suspects:
        beyond = [row[place] for place in unnamed if place < len(row)] + row[width:]
        if text := next(filter(None, map(as_text, beyond)), "") or _split_decimal(row, headings, grid):
            strays.append({"origin": f"{grid.name} row {number}", "text": text})
    fix = "Name its column, or delete it."
    if grid.separator:
        fix += f" A number or text that holds {quoted(grid.separator)} must be in double quotes."
    findings.add_rows(
        pd.DataFrame(strays), lambda row: (f"{quoted(row['text'])} has no column of its own.", fix)
    )


def _split_decimal(row: list[Any], headings: list[_Heading], grid: Grid) -> str:
    """The second half of a number such as 0,5 that an unquoted comma pushed into a column of notes."""
    if grid.separator == "," and len(row) > len(headings):
        for heading, before, cell in zip(headings[1:], row, row[1:], strict=False):
            if heading.name in ("source", "note") and re.fullmatch(r"-?\d+,\d+", f"{before},{cell}"):
                return str(cell)
    return ""


def _long_form(
    columns: dict[str, np.ndarray], units: dict[str, str], table: Table, findings: Findings
) -> pd.DataFrame:
    """One row for each value. Years across the columns become a key, and units in headings a column."""
    years = [name for name in columns if name.isdecimal()]
    if table.measure is None or not (years or table.measure.name in units):
        return pd.DataFrame(columns, dtype=object)
    measure = table.measure.name
    spread = [name for name in (measure, *years) if name in columns]
    block = np.column_stack([columns.pop(name) for name in spread])
    given = np.array([bool(as_text(cell)) for cell in block.flat], dtype=bool).reshape(block.shape)
    given[~given.any(axis=1), 0] = True  # keeps a row with no value, to be reported as blank
    rows, places = np.nonzero(given)
    long = {name: cells[rows] for name, cells in columns.items()} | {measure: block[rows, places]}
    if years:
        across = next(name for name in table.year_keys if name not in columns)
        long[across] = np.array([EVERY if name == measure else name for name in spread], dtype=object)[places]
    cells = pd.DataFrame(long, dtype=object)
    if any(name in units for name in spread):
        above = np.array([units.get(name, "") for name in spread], dtype=object)[places]
        beside = cells["unit"].map(as_text) if "unit" in cells else pd.Series("", index=cells.index)
        findings.add_rows(
            cells[(above != "") & (beside != "") & (beside != above)],
            lambda row: (f"the unit {quoted(row['unit'])} differs from the one in the heading.", "Keep one."),
        )
        cells["unit"] = np.where(above != "", above, beside)
    return cells
