"""Rows as a user gave them: typed and checked against their declaration, but not yet expanded.

Such rows have every declared column, `origin`, and perhaps `source`, `note` and `unit`. A wildcard is "*"
in a text key and NaN in a year key.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cache
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from esom.errors import did_you_mean
from esom.system.cells import CellError, Notation, as_flag, as_text, as_year, simplified
from esom.system.declaration import EVERY, Column, Table
from esom.system.findings import MOST_OF_A_KIND, Findings, Row, quoted, sure_match
from esom.system.matching import frame_of, numbered
from esom.system.units import UnitError, conversion_factor, converted

_PLAIN_NOTATION = Notation()


def typed_rows(
    cells: pd.DataFrame, table: Table, findings: Findings, notation: Notation = _PLAIN_NOTATION
) -> pd.DataFrame:
    """Type the cells, which are text or floats. Rows with a bad key are dropped; a bad number becomes NaN."""
    typed: dict[str, Any] = {}
    usable = np.ones(len(cells), dtype=bool)
    for column in table.columns:
        typed[column.name], good = _typed_column(cells, column, column in table.keys, notation, findings)
        if column in table.keys:
            usable &= good
        elif column.kind != "number" and not good.all():
            findings.damaged.add(table.name)
    for name in ("unit", "source", "note"):
        if name in cells and name not in typed:
            typed[name] = _each_distinct(cells[name], as_text)
    rows = frame_of(typed | {"origin": cells["origin"].to_numpy(dtype=object)})
    _take_percent_signs(rows, cells, table, findings)
    if not usable.all():
        findings.damaged.add(table.name)
        rows = rows[usable].reset_index(drop=True)
    return rows


@cache
def no_rows(table: Table) -> pd.DataFrame:
    """A table with no rows given. It is shared, so it must not be changed."""
    return table.conform().assign(origin=pd.Series(dtype=object))


def _each_distinct(cells: pd.Series, read: Callable[[Any], Any]) -> np.ndarray:
    codes, distinct = pd.factorize(cells.to_numpy(dtype=object), use_na_sentinel=False)
    results = np.empty(len(distinct), dtype=object)
    results[:] = [read(cell) for cell in distinct]
    return results[codes]


def _typed_column(
    cells: pd.DataFrame, column: Column, is_key: bool, notation: Notation, findings: Findings
) -> tuple[np.ndarray, np.ndarray]:
    stand_in = {"text": EVERY if column.wildcard else "", "flag": False}.get(column.kind, nan)
    default = stand_in if column.default is None else column.default
    dtype = float if column.kind == "year" else column.dtype
    good = np.ones(len(cells), dtype=bool)
    if column.name not in cells:
        return np.full(len(cells), default, dtype=dtype), good
    faults: dict[Any, CellError] = {}

    def read(cell: Any) -> Any:
        try:
            return _read_cell(cell, column, is_key, notation)
        except CellError as fault:
            faults[cell] = fault
            return default

    def describe(row: Row) -> tuple[str, str]:
        what, fix = faults[row[column.name]].args
        text = as_text(row[column.name])
        return f"{column.name} {quoted(text) + ' ' if text else ''}{what}", fix

    values = _each_distinct(cells[column.name], read).astype(dtype)
    if faults:
        good = ~cells[column.name].isin(list(faults)).to_numpy()
        findings.add_rows(cells[~good], describe)
    return values, good


def _read_cell(cell: Any, column: Column, is_key: bool, notation: Notation) -> Any:
    text = as_text(cell)
    if not text:
        if column.default is None or (is_key and column.default != ""):
            raise CellError("is blank.", f"Fill it in{', or write * for each' if column.wildcard else ''}.")
        return column.default
    if text == EVERY and is_key:
        if not column.wildcard:
            raise CellError("is not allowed: this key has no wildcard.", "Write a row for each.")
        return EVERY if column.kind == "text" else nan
    if column.kind == "text":
        return _chosen(text, column) if column.choices and not column.names_from else text
    return {"year": as_year, "flag": as_flag, "number": notation.number}[column.kind](cell)


def _chosen(text: str, column: Column) -> str:
    for choice in column.choices:
        if simplified(choice) == simplified(text):
            return choice
    listed = f"Choose from: {', '.join(column.choices)}."
    raise CellError("is not one of the choices.", f"{did_you_mean(text, column.choices)} {listed}".strip())


def _take_percent_signs(rows: pd.DataFrame, cells: pd.DataFrame, table: Table, findings: Findings) -> None:
    """A cell such as '7%' brings its own unit."""
    for column in table.fields:
        if column.kind != "number" or column.name not in cells:
            continue
        marked = _each_distinct(cells[column.name], _has_percent_sign).astype(bool)
        if not marked.any():
            continue
        if column is table.measure:
            units = rows["unit"] if "unit" in rows else pd.Series("", index=rows.index, dtype=object)
            findings.add_rows(
                rows[marked & ~units.isin(["", "%"])],
                lambda row: (f"the value is in %, but its unit is {quoted(row['unit'])}.", "Keep one."),
            )
            rows["unit"] = units.where(~marked, "%")
        else:
            rows[column.name] = in_expected_unit(
                rows, column, np.where(marked, "%", ""), column.unit, findings
            )


def _has_percent_sign(cell: Any) -> bool:
    return isinstance(cell, str) and cell.rstrip().endswith("%")


def in_expected_unit(
    rows: pd.DataFrame, column: Column, given: Any, expected: Any, findings: Findings
) -> np.ndarray:
    """A column's values in the expected unit. Each unit is one text, or one for each row."""
    values = rows[column.name].to_numpy(dtype=float, copy=True)
    units = [np.broadcast_to(np.array(unit, dtype=object), len(rows)) for unit in (given, expected)]
    pair_of = numbered(units, len(rows))
    for pair in np.unique(pair_of):
        positions = np.flatnonzero(pair_of == pair)
        source, target = (unit[positions[0]] for unit in units)
        if not source:
            continue
        try:
            with np.errstate(over="ignore"):
                values[positions] = converted(
                    values[positions], conversion_factor(source, target, column.per_year)
                )
        except UnitError as fault:
            values[positions] = nan
            findings.add_rows(rows.iloc[positions], lambda _, words=fault.args: words)  # type: ignore[misc]
    return values


def check_bounds(rows: pd.DataFrame, table: Table, findings: Findings) -> None:
    """Note the numbers that lie outside their declared bounds."""
    for column in table.columns:
        if column.kind in ("number", "year") and len(rows):
            _check_column_bounds(rows, column, findings)


def _check_column_bounds(rows: pd.DataFrame, column: Column, findings: Findings) -> None:
    values = rows[column.name].to_numpy(dtype=float)
    as_percent = "For a percentage, add the % sign." if column.maximum == 1 else ""
    tests = [(np.isinf(values), "a finite number", "")]
    if column.positive:
        tests.append((values <= 0, "above 0", ""))
    if column.minimum is not None:
        tests.append((values < column.minimum, f"at least {column.minimum:g}", ""))
    if column.maximum is not None:
        tests.append((values > column.maximum, f"at most {column.maximum:g}", as_percent))
    for outside, rule, fix in tests:
        if outside.any():
            findings.add_rows(
                rows[outside],
                lambda row, rule=rule, fix=fix: (  # type: ignore[misc]
                    f"{column.name} is {row[column.name]:.12g}, but must be {rule}.",
                    fix,
                ),
            )


def without_repeats(rows: pd.DataFrame, table: Table, findings: Findings) -> pd.DataFrame:
    """Note the rows whose keys an earlier row has, and drop them."""
    key_of = numbered([rows[name].to_numpy() for name in table.key_names], len(rows))
    first_row = np.unique(key_of, return_index=True)[1][key_of]
    if not table.keys or not (repeated := first_row != np.arange(len(rows))).any():
        return rows
    first = rows["origin"].to_numpy()[first_row]
    findings.add_rows(
        rows.assign(first=first)[repeated],
        lambda row: (
            f"{keys_of(row, table.key_names)} is repeated from {row['first']}.",
            "Keep one of the two.",
        ),
    )
    return rows[~repeated].reset_index(drop=True)


def keys_of(row: Row, names: Collection[str]) -> str:
    """A row's keys in words, without its wildcards."""
    given = {name: row[name] for name in names if row[name] not in (EVERY, "") and not pd.isna(row[name])}
    words = [f"{name} {quoted(key) if isinstance(key, str) else f'{key:g}'}" for name, key in given.items()]
    return ", ".join(words) or "the key"


def names_in(tables: Mapping[str, pd.DataFrame], declarations: Mapping[str, Table]) -> dict[str, list[str]]:
    """The names that each table of names lists in its first key."""
    listing = {
        name for table in declarations.values() for column in table.columns for name in column.names_from
    }
    return {
        name: list(tables[name][declarations[name].keys[0].name].unique()) if name in tables else []
        for name in listing & set(declarations)
    }


def with_known_names(
    rows: pd.DataFrame, table: Table, names: Mapping[str, list[str]], findings: Findings
) -> pd.DataFrame:
    """Note unknown names. So that later checks can go on, a near miss is mended and any other row dropped."""
    for column in table.columns:
        if column.names_from and len(rows) and all(source in names for source in column.names_from):
            known = [*column.choices, *(name for source in column.names_from for name in names[source])]
            allowed = {*known, *([EVERY] if column.wildcard else []), *([] if column in table.keys else [""])}
            if not allowed.issuperset(rows[column.name].unique()):
                rows = _mend_names(rows, ~rows[column.name].isin(allowed), column, known, findings)
                if rows[column.name].hasnans:
                    findings.damaged.add(table.name)
                    rows = rows.dropna(subset=column.name)
                rows = rows.drop_duplicates(table.key_names).reset_index(drop=True)
    return rows


def _mend_names(
    rows: pd.DataFrame, unknown: pd.Series, column: Column, known: list[str], findings: Findings
) -> pd.DataFrame:
    sources = " or ".join(column.names_from)
    if not findings.damaged.intersection(column.names_from):
        findings.add_rows(
            rows[unknown],
            lambda row: (
                f"{column.name} {quoted(row[column.name])} is not in {sources}.",
                did_you_mean(row[column.name], known) or "Add it there, or correct the name.",
            ),
        )
    mended = {
        name: sure_match(name, known) for name in rows.loc[unknown, column.name].unique()[:MOST_OF_A_KIND]
    }
    names = rows[column.name]
    return rows.assign(**{column.name: names.where(~unknown, names.map(mended))})
