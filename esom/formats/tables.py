"""Reading any set of declared tables from a folder of CSV files or from a workbook."""

from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

from esom.errors import InputError, Problem, did_you_mean
from esom.formats.grid import Grid, column_names, read_table
from esom.formats.sheets import read_sheets
from esom.formats.text import read_csv
from esom.system.cells import Notation, simplified
from esom.system.declaration import Table
from esom.system.findings import Findings, quoted, sure_match
from esom.system.rows import check_bounds, in_expected_unit, names_in, no_rows, with_known_names

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_CSV_SUFFIXES = (".csv", ".tsv")
_NOT_TABLES = ("readme", "read_me", "notes")
_HIDDEN = (".", "~$", "_")


def read_tables(
    path: Path,
    declarations: Mapping[str, Table],
    findings: Findings | None = None,
    units: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
) -> dict[str, pd.DataFrame]:
    """Every declared table, typed, in its declared units, and checked for names, bounds and repeats.

    Wildcards are left as they are, and `origin` says where each row is. `units` fills the placeholders in
    declared units. Problems are raised together, unless `findings` is given to collect them.
    """
    found = Findings() if findings is None else findings
    tables = read_given_tables(path, declarations, found, ignore)
    names = names_in(tables, declarations)
    for name, table in declarations.items():
        rows = tables.get(name, no_rows(table))
        if table.measure and "unit" in rows:
            expected = table.measure.unit.format_map(units or {})
            given = rows.pop("unit").to_numpy()
            rows[table.measure.name] = in_expected_unit(rows, table.measure, given, expected, found)
        check_bounds(rows, table, found)
        rows = with_known_names(rows, table, names, found)
        whole = [column.name for column in table.columns if column.kind == "year"]
        tables[name] = rows.astype({year: "int64" for year in whole if not rows[year].hasnans})
    if findings is None:
        found.raise_any()
    return tables


def read_given_tables(
    path: Path, declarations: Mapping[str, Table], findings: Findings, ignore: Collection[str] = ()
) -> dict[str, pd.DataFrame]:
    """The tables that are there, typed and without repeats, with any `unit` column still to be applied."""
    if path.is_dir():
        files = _matched(_csv_files(path, declarations, findings), declarations, ignore, findings)
        grids = _csv_grids({name: path / file for name, file in files.items()}, declarations, findings)
    else:
        sheets = read_sheets(path, findings, lambda title: not _is_aside(title, ignore))
        titles = {grid.name: title for title, grid in sheets.items() if grid.rows}
        by_place = {grid.name: grid for grid in sheets.values()}
        grids = {
            name: by_place[place] for name, place in _matched(titles, declarations, ignore, findings).items()
        }
    return {
        name: read_table(grids[name], table, findings)
        for name, table in declarations.items()
        if name in grids
    }


def _csv_files(folder: Path, declarations: Mapping[str, Table], findings: Findings) -> dict[str, str]:
    """The title of each CSV file, by its name."""
    try:
        files = sorted(file for file in folder.iterdir() if not file.is_dir())
    except OSError as error:
        raise InputError(Problem(str(folder), f"the folder cannot be read: {error.strerror}.")) from error
    titles = {file.name: file.stem for file in files if file.suffix.lower() in _CSV_SUFFIXES}
    for file in files:
        table = simplified(file.name.split(".")[0])
        if table in declarations and file.suffix.lower() in (".xlsx", ".xls", ".ods", ".txt", ".numbers"):
            if table in map(simplified, titles.values()):
                findings.warnings.append(f"{file.name} is not read: the table comes from {table}.csv.")
            else:
                findings.add(file.name, "a table in a folder must be a CSV file.", f"Save it as {table}.csv.")
                findings.damaged.add(table)
    return titles


def _is_aside(title: str, ignore: Collection[str]) -> bool:
    return title.startswith(_HIDDEN) or simplified(title) in (*_NOT_TABLES, *ignore)


def _matched(
    titles: Mapping[str, str], declarations: Mapping[str, Table], ignore: Collection[str], findings: Findings
) -> dict[str, str]:
    """The place of each table, given the title of each place."""
    places: dict[str, str] = {}
    for place, title in titles.items():
        name = simplified(title)
        if _is_aside(title, ignore):
            continue
        if name not in declarations:
            fix = did_you_mean(name, declarations) or "To keep it unread, start its name with an underscore."
            findings.add(place, f"there is no table {quoted(title)}.", fix)
            if (meant := sure_match(name, declarations)) and meant not in map(simplified, titles.values()):
                places.setdefault(meant, place)
        elif name in places:
            findings.add(place, f"the table {name} is also in {places[name]}.", "Keep one of the two.")
        else:
            places[name] = place
    return places


def _csv_grids(
    files: Mapping[str, Path], declarations: Mapping[str, Table], findings: Findings
) -> dict[str, Grid]:
    grids = {}
    for name, file in files.items():
        try:
            grids[name] = read_csv(file, column_names(declarations[name]))
        except InputError as error:
            findings.problems += error.problems
            findings.damaged.add(name)
    # Files with the same separator were saved alike, so one that shows the decimal mark speaks for all.
    for separator in {grid.separator for grid in grids.values()}:
        alike = [grid for grid in grids.values() if grid.separator == separator]
        cells = {cell for grid in alike for row in grid.rows[:2000] for cell in row}
        shown = Notation.shown_by(cells, alike[0].notation)
        for grid in alike:
            grid.notation = Notation(shown.decimal) if shown.decimal else grid.notation
    return grids
