"""A database's rows as typed tables under common names, with the faults and omissions found in them."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from esom.errors import InputError, Problem
from esom.formats.temoa.catalogue import Catalogue, Located
from esom.formats.temoa.database import sql_name
from esom.formats.temoa.layouts import LAYOUTS, SWITCHES, Field
from esom.formats.temoa.options import Options

UNMATCHED = "rows that apply to no living process"

_YEARS = ("period", "vintage", "year")
_NUMBERS = ("value", "hours", "sequence", *SWITCHES)
_SENSES = {"le": "max", "ge": "min", "e": "equal"}
_STRAY_FIX = "Correct or delete the row. With source_trace = true, a run configuration drops such rows."
_SHOWN_PER_FAULT = 10
_ANY_YEAR = 0

# A message about a row: a template over its columns, or a function of them.
Message = str | Callable[[dict[str, Any]], str]


class Source:
    """`source["efficiency"]` is that table, whatever the file calls it. It is empty where the file has none.

    Beside its layout's columns each table has `origin`, `units` and `note`.
    """

    def __init__(self, catalogue: Catalogue, options: Options) -> None:
        self.options = options
        self.path = catalogue.path
        self.version = catalogue.version
        self._problems: list[Problem] = []
        self._skipped: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self._remarks: list[str] = []
        self.tables: dict[str, pd.DataFrame] = {}
        for common in dict.fromkeys(layout.common for layout in LAYOUTS[self.version]):
            filled = [located for located in catalogue.locate(common) if catalogue.has_rows(located.table)]
            if filled:
                self.tables[common] = stacked([self._read(catalogue, located) for located in filled])

    def __getitem__(self, common: str) -> pd.DataFrame:
        return self.tables[common] if common in self.tables else _empty(self.version, common)

    def flagged(self, *flags: str) -> set[str]:
        """The commodities that have one of these flags."""
        return set(self["commodity"].loc[self["commodity"]["flag"].isin(flags), "commodity"])

    def fail(self, what: str, fix: str = "", table: str = "") -> None:
        """Note a fault of the whole file, or of a whole table."""
        self._problems.append(Problem(self.path.name + (f", table {table}" if table else ""), what, fix))

    def refuse(self, rows: pd.DataFrame, what: Message, fix: Message = "") -> None:
        """Note a fault in each of these rows."""
        if rows.empty:
            return
        for row in rows.head(_SHOWN_PER_FAULT).to_dict("records"):
            told = [text(row) if callable(text) else text.format_map(row) for text in (what, fix)]
            self._problems.append(Problem(f"{self.path.name}, {row['origin']}", *told))
        if len(rows) > _SHOWN_PER_FAULT:
            more = f"{len(rows) - _SHOWN_PER_FAULT:,} more rows have the same fault."
            self.fail(more, table=_table_of(rows["origin"].iloc[_SHOWN_PER_FAULT]))

    def stop_if_faulty(self) -> None:
        """Raise every fault noted so far."""
        if self._problems:
            raise InputError(dict.fromkeys(self._problems))

    def keep(self, rows: pd.DataFrame, used: Any, reason: str) -> pd.DataFrame:
        """The rows marked as used. The others are counted in a warning that completes "Ignored ..."."""
        if used.all():
            return rows
        self._skipped[reason].append(rows[~used])
        return rows[used]

    def require(self, rows: pd.DataFrame, matched: Any, what: Message) -> pd.DataFrame:
        """The rows that match something. Temoa drops the others if it traces sources, and else stops."""
        if self.options.source_trace or self.version == 2:
            return self.keep(rows, matched, UNMATCHED)
        self.refuse(rows[~matched], what, _STRAY_FIX)
        return rows[matched]

    def warn(self, text: str) -> None:
        """Note something that the user should know about how the file was read."""
        self._remarks.append(text)

    def warnings(self) -> tuple[str, ...]:
        """One line for each kind of thing that was passed over."""
        return (*self._remarks, *(_summary(reason, parts) for reason, parts in self._skipped.items()))

    def _read(self, catalogue: Catalogue, located: Located) -> pd.DataFrame:
        rows = _fetch(catalogue.connection, located)
        for field in located.layout.fields:
            if field.constant is not None:
                rows[field.name] = _text(field.constant, rows)
            else:
                rows[field.name] = self._typed(rows, field, located.columns.get(field.name, field.name))
        for name in ("units", "note"):
            rows[name] = _as_text(rows[name]) if name in rows else _text("", rows)
        if "sense" in rows:
            unknown = ~rows["sense"].isin([*_SENSES, ""])
            self.refuse(rows[unknown], "The operator is '{sense}'.", "Write le, ge or e.")
            rows["sense"] = rows["sense"].map(_SENSES).astype(object)
        return self._without_repeats(rows, located.layout.fields)

    def _typed(self, rows: pd.DataFrame, field: Field, column: str) -> pd.Series:
        cells = rows[field.name] if field.name in rows else _text(None, rows)
        is_text = field.name not in (*_YEARS, *_NUMBERS)
        values = _as_text(cells) if is_text else _as_numbers(cells)
        bad = values.to_numpy() == "" if is_text else ~np.isfinite(values)
        if field.name in _YEARS:
            bad |= (values % 1 != 0) | (values.abs() > 1e6)
        if bad.any():
            blank = cells.isna() | (cells == "")
            if not field.optional or (field.is_key and field.name in rows):
                self.refuse(
                    rows[blank], lambda _: f"{column} is empty (NULL).", "Fill it in, or delete the row."
                )
            kind = "a year" if field.name in _YEARS else "a finite number"
            self.refuse(
                rows[bad & ~blank], lambda row: f"{column} is {row[field.name]!r}, which is not {kind}."
            )
        return values.where(~bad, _ANY_YEAR).astype("int64") if field.name in _YEARS else values

    def _without_repeats(self, rows: pd.DataFrame, fields: Sequence[Field]) -> pd.DataFrame:
        keys = [field.name for field in fields if field.is_key]
        if not rows.duplicated(keys).any():
            return rows
        rows = rows.drop_duplicates([field.name for field in fields])
        what = "An earlier row has the same keys and another value."
        self.refuse(rows[rows.duplicated(keys)], what, "Delete one of them.")
        return rows.drop_duplicates(keys)


def is_undated(years: pd.Series) -> pd.Series:
    """Which rows come from a table that lacks this optional year column."""
    return years == _ANY_YEAR


def stacked(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables one below another. If all are empty, the last gives the columns."""
    filled = [part for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else parts[-1]


def _fetch(connection: sqlite3.Connection, located: Located) -> pd.DataFrame:
    rest = f"{', '.join(map(sql_name, located.columns.values()))} FROM {sql_name(located.table)}"
    numbered = f"SELECT rowid, {rest} ORDER BY rowid"
    lenient, connection.text_factory = connection.text_factory, str  # `str` is three times as quick
    try:
        records = connection.execute(numbered).fetchall()
    except sqlite3.OperationalError as error:
        connection.text_factory = lenient
        has_no_rowid = "no such column" in str(error)
        records = connection.execute(
            f"SELECT row_number() OVER (), {rest}" if has_no_rowid else numbered
        ).fetchall()
    connection.text_factory = lenient
    cells = np.array(records, dtype=object)
    cells[:, 0] = [f"{located.table} row {number}" for number in cells[:, 0]]
    return pd.DataFrame(cells, columns=["origin", *located.columns], dtype=object)


def _text(values: Any, rows: pd.DataFrame) -> pd.Series:
    return pd.Series(values if values is not None else [None] * len(rows), index=rows.index, dtype=object)


def _as_text(cells: pd.Series) -> pd.Series:
    """NULL becomes "". Equal cells come to share one string, which saves memory and speeds up matching."""
    codes, distinct = pd.factorize(cells.to_numpy())
    return pd.Series(np.array([*map(str, distinct), ""], dtype=object)[codes], cells.index, object)


def _as_numbers(cells: pd.Series) -> pd.Series:
    try:
        return cells.astype("float64")
    except (TypeError, ValueError):
        return pd.to_numeric(_as_text(cells), errors="coerce").astype("float64")


@cache
def _empty(version: int, common: str) -> pd.DataFrame:
    """Tables that only other versions have are empty too, so that readers need not ask."""
    layouts = (layout for other in (version, *LAYOUTS) for layout in LAYOUTS[other])
    fields = next(layout.fields for layout in layouts if layout.common == common)
    names = [*(field.name for field in fields), "origin", "units", "note"]
    return _no_rows()[names]


@cache
def _no_rows() -> pd.DataFrame:
    names = {field.name for layouts in LAYOUTS.values() for layout in layouts for field in layout.fields}
    texts = pd.DataFrame(columns=[*names - {*_YEARS, *_NUMBERS}, "origin", "units", "note"], dtype=object)
    years, numbers = (
        pd.DataFrame(columns=_YEARS, dtype="int64"),
        pd.DataFrame(columns=_NUMBERS, dtype="float64"),
    )
    return pd.concat([texts, years, numbers], axis=1)


def _table_of(origin: str) -> str:
    return origin.rpartition(" row ")[0]


def _summary(reason: str, parts: list[pd.DataFrame]) -> str:
    origins = dict.fromkeys(origin for part in parts for origin in part["origin"].to_numpy())
    counts = ", ".join(f"{n:,} in {table}" for table, n in Counter(map(_table_of, origins)).items())
    first = parts[0].iloc[0]
    shown = ("region", "period", "technology", "group", "vintage", "commodity", "emission")
    keys = ", ".join(str(first[key]) for key in shown if key in first)
    return f"Ignored, as in Temoa, {reason}: {counts}. The first is {first['origin']} ({keys})."
