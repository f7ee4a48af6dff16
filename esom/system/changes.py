"""A scenario's changes to tables: rows to set, scale or remove."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import product
from math import prod
from typing import Any, Literal

import numpy as np
import pandas as pd

from esom.errors import did_you_mean
from esom.system import size_limits
from esom.system.cells import CellError, Notation, as_flag, as_text, as_year
from esom.system.declaration import EVERY, Column, Table
from esom.system.expansion import Expansion
from esom.system.findings import Findings, quoted
from esom.system.rows import check_bounds, no_rows, typed_rows
from esom.system.tables import TABLES
from esom.system.tables.keys import GLOBAL

# Each section's table, and what its entries mean by a key that they leave out.
SECTIONS: dict[str, tuple[str, dict[str, str]]] = {
    "caps": ("emission_limits", {"region": GLOBAL}),
    "budgets": ("emission_budgets", {"region": GLOBAL}),
    "prices": ("emission_prices", {}),
    "blend_limits": ("blend_limits", {"sense": "max"}),
    "mandates": ("blend_limits", {"sense": "min"}),
    "changes": ("", {}),
}
EDITABLE = {name: table for name, table in TABLES.items() if not table.generated}

Cell = str | float
Lookup = Callable[[str, Column], list[str]]  # the names that a name, a group or a pattern stands for


@dataclass(frozen=True)
class Change:
    """One entry of a scenario."""

    table: Table
    origin: str
    action: Literal["set", "scale", "remove"]
    cells: dict[str, list[Cell]]  # what it says of each column
    by_year: dict[int, Cell] = field(default_factory=dict)  # values, or factors, along `axis`
    axis: str = ""
    factor: float = 1.0


def read_change(
    section: str, name: str, entry: Mapping[str, Any], origin: str, findings: Findings
) -> Change | None:
    """The change that an entry asks for, or None if it is faulty."""
    table_name, defaults = SECTIONS[section]
    entry = dict(entry)
    table = EDITABLE.get(table_name := table_name or str(entry.pop("table", "")))
    if table is None:
        what = f"there is no table {quoted(table_name)}." if table_name else "the key 'table' is missing."
        findings.add(origin, what, did_you_mean(table_name, EDITABLE) or 'Write one like table = "demands".')
        return None
    columns = [column.name for column in table.columns]
    notes = ["source", "note"] + ["unit"] * bool(table.measure)
    known = [*columns, *notes, "scale", "remove", "enabled", "description"]
    for key in (unknown := [key for key in entry if key not in known]):
        fix = did_you_mean(key, known) or f"The columns are: {', '.join(columns)}."
        findings.add(origin, f"there is no key {quoted(key)} for {table.name}.", fix)
    if unknown:
        return None
    if "description" not in columns:
        entry.pop("description", None)
    if section != "changes":
        entry = defaults | ({"emission": name} if "emission" in columns else {}) | entry
    try:
        return _change(table, origin, entry)
    except CellError as fault:
        findings.add(origin, *fault.args)
        return None


def _change(table: Table, origin: str, entry: dict[str, Any]) -> Change:
    remove, scale = entry.pop("remove", False), entry.pop("scale", None)
    if not isinstance(remove, bool):
        raise CellError("remove must be true or false.", "Say which rows with the table's keys.")
    measure = table.measure.name if table.measure else ""
    action: Any = "remove" if remove else "scale" if scale is not None and measure not in entry else "set"
    if (scale is not None and (remove or not measure)) or (
        action != "set" and {measure, "unit"} & set(entry)
    ):
        raise CellError(
            "this entry mixes ways to change rows.", "Give a value, or scale a table's values, or remove."
        )
    series = scale if action == "scale" else entry.get(measure)
    by_year, axis = {}, ""
    if isinstance(series, dict):
        axis = next((name for name in table.year_keys if name not in entry), "")
        if not axis or not series:
            raise CellError(f"values by year do not fit here, in {table.name}.", "Give one number.")
        by_year = {_read("the year", year, as_year): _cell(year, value) for year, value in series.items()}
        if action == "scale":
            by_year, scale = {year: _number("scale", factor) for year, factor in by_year.items()}, None
        entry.pop(measure, None)
    listed = {key: value if isinstance(value, list) and value else [value] for key, value in entry.items()}
    several = [key for key, values in listed.items() if len(values) > 1 and key not in table.key_names]
    if several and action == "set":
        raise CellError(f"{several[0]} is a list.", "Give one value, or years as { 2030 = 1, 2050 = 2 }.")
    cells = {key: [_cell(key, value) for value in values] for key, values in listed.items()}
    factor = 1.0 if scale is None else _number("scale", _cell("scale", scale))
    return Change(table, origin, action, cells, by_year, axis, factor)


def _cell(key: str, value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(value)
    if not isinstance(value, str | float):
        raise CellError(f"{key} is {quoted(value)}, but must be one number or text.", "")
    return value


def _read(key: str, cell: Cell, read: Callable[[Cell], Any]) -> Any:
    try:
        return read(cell)
    except CellError as fault:
        raise CellError(f"{key} {quoted(as_text(cell))} {fault.args[0]}", fault.args[1]) from fault


def _number(key: str, cell: Cell) -> float:
    return float(_read(key, cell, Notation().number)) / (100 if str(cell).endswith("%") else 1)


def matching(pattern: str, names: list[str]) -> list[str]:
    """The name itself if it is one of these, or else those that it matches as a glob pattern."""
    return [pattern] if pattern in names else [name for name in names if fnmatchcase(name, pattern)]


def rows_to_set(change: Change, look_up: Lookup, findings: Findings) -> pd.DataFrame:
    """A row for each combination of the names and years in the change, with its wildcards left in."""
    table, options = change.table, dict(change.cells)
    for key in table.keys:
        if key.name not in (*options, change.axis) and key.default is None and not key.wildcard:
            findings.add(change.origin, f"the key '{key.name}' is missing.", "It says which row to set.")
            findings.damaged.add(table.name)
            return no_rows(table)
        if key.kind == "text" and key.name in options:
            names = [as_text(cell) for cell in options[key.name]]
            found = [
                [name] if key.wildcard and name == EVERY else look_up(name, key) or [name] for name in names
            ]
            options[key.name] = list(dict.fromkeys(name for group in found for name in group))
    if prod(map(len, options.values())) * max(len(change.by_year), 1) > size_limits.ROWS:
        findings.add(change.origin, f"this entry makes more than {size_limits.ROWS:,} rows, the limit.")
        return no_rows(table)
    cells = pd.DataFrame(list(product(*options.values())), columns=list(options), dtype=object)
    if change.by_year and table.measure:
        series = {
            change.axis: list(map(str, change.by_year)),
            table.measure.name: list(change.by_year.values()),
        }
        cells = cells.merge(pd.DataFrame(series, dtype=object), how="cross")
    rows = typed_rows(cells.assign(origin=change.origin), table, findings)
    if table.measure:
        rows[table.measure.name] *= change.factor
    return rows.drop_duplicates(table.key_names, ignore_index=True)


def with_set_rows(rows: pd.DataFrame, new: Expansion, change: Change, findings: Findings) -> pd.DataFrame:
    """Set rows in place, and add new ones. Fields that the change leaves out keep their values."""
    table, keys = change.table, change.table.key_names
    fresh = table.conform(new.rows) if len(new.rows) else rows.iloc[:0]
    places = rows[keys].assign(place=np.arange(len(rows)))
    place = fresh[keys].merge(places, how="left", on=keys)["place"].fillna(-1).to_numpy(int)
    # A value that is only held from the first or last year given fills gaps, and replaces nothing.
    kept = (place < 0) | ~new.held
    fresh, place = fresh[kept].reset_index(drop=True), place[kept]
    known = place >= 0
    for column in table.fields:
        if column.name not in change.cells and not (change.by_year and column is table.measure):
            fresh.loc[known, column.name] = rows[column.name].to_numpy()[place[known]]
            if column.default is None and not known.all():
                findings.add(change.origin, f"the key '{column.name}' is missing.", "A new row needs it.")
                return rows
    fresh.index = pd.Index(np.where(known, place, len(rows) + np.arange(len(fresh))))
    others = rows.drop(index=place[known])
    return pd.concat([part for part in (others, fresh) if len(part)] or [rows]).sort_index(ignore_index=True)


def with_selected_rows_changed(
    rows: pd.DataFrame, change: Change, look_up: Lookup, findings: Findings
) -> pd.DataFrame:
    """Scale or remove the rows that the change selects."""
    try:
        chosen = _selected(rows, change, look_up)
    except CellError as fault:
        findings.add(change.origin, *fault.args)
        return rows
    factor: Any = change.factor
    if change.by_year:
        years, factors = zip(*sorted(change.by_year.items()), strict=True)
        chosen &= rows[change.axis].between(years[0], years[-1]).to_numpy()
        factor = np.interp(rows[change.axis].to_numpy()[chosen], years, np.array(factors, dtype=float))
    if not chosen.any():
        findings.add(change.origin, f"no row of {change.table.name} matches.", "Check the names and years.")
        return rows
    if change.action == "remove" or change.table.measure is None:
        return rows[~chosen].reset_index(drop=True)
    rows = rows.assign(origin=np.where(chosen, change.origin, rows.get("origin", "")))
    rows.loc[chosen, change.table.measure.name] *= factor
    check_bounds(rows[chosen], change.table, findings)
    return rows


def _selected(rows: pd.DataFrame, change: Change, look_up: Lookup) -> np.ndarray:
    chosen = np.ones(len(rows), dtype=bool)
    for column in change.table.columns:
        cells = change.cells.get(column.name, [EVERY])
        if EVERY in cells:
            continue
        present, wanted = list(rows[column.name].unique()), []
        for cell in cells:
            if column.kind != "text":
                wanted.append(_read(column.name, cell, as_flag if column.kind == "flag" else as_year))
            elif found := set(present).intersection(
                look_up(as_text(cell), column) or matching(as_text(cell), present)
            ):
                wanted += found
            else:
                what = f"no row of {change.table.name} has the {column.name} {quoted(as_text(cell))}."
                raise CellError(what, did_you_mean(as_text(cell), present))
        chosen &= rows[column.name].isin(wanted).to_numpy()
    return chosen
