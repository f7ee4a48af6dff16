"""What it takes to declare an input table. One declaration drives reading, checking and the reference."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import pandas as pd

Kind = Literal["text", "year", "number", "flag"]

# How values given for a few years reach the others. Each rule interpolates linearly between given years.
#   hold:    the first and last values extend to earlier and later years
#   onward:  nothing before the first year; the last value extends
#   between: nothing outside the given years
#   exact:   only the given years
Fill = Literal["hold", "onward", "between", "exact"]

EVERY = "*"

# Carried beside the data of any table. `origin` is set by readers, as "flows.csv row 12".
ANNOTATIONS = ("source", "note", "origin")

_DTYPES: dict[Kind, Any] = {"text": object, "year": "int64", "number": "float64", "flag": bool}


@dataclass(frozen=True)
class Column:
    """One column. It is required unless it has a default; NaN and "" are defaults that mean "not given"."""

    name: str
    doc: str
    kind: Kind = "text"
    default: Any = None
    choices: tuple[str, ...] = ()
    names_from: tuple[str, ...] = ()  # tables whose first key lists the allowed names
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    unit: str = ""  # may use {currency}, {capacity}, {activity} and {<name of a key column>}
    wildcard: bool = False  # a key that may be "*", or left out, to mean each in turn
    per_year: bool = False  # an amount a year, whose unit may be written with or without "/yr"

    @property
    def dtype(self) -> Any:
        """The column's type in a complete table."""
        return _DTYPES[self.kind]


@dataclass(frozen=True)
class Table:
    """One input table: its keys identify a row, and its fields hold the data."""

    name: str
    doc: str
    keys: tuple[Column, ...]
    fields: tuple[Column, ...] = ()
    fill: Fill = "exact"
    absent: float | None = None  # what the model takes where no row applies
    generated: bool = False  # written by a plug-in, never by a user
    across: str = ""  # of two year keys, the one that years across the columns stand for

    @property
    def columns(self) -> tuple[Column, ...]:
        """Keys, then fields."""
        return self.keys + self.fields

    @property
    def key_names(self) -> list[str]:
        """The names of the key columns."""
        return [key.name for key in self.keys]

    @property
    def year_keys(self) -> list[str]:
        """The keys along which values are interpolated, the one that runs across the columns first."""
        names = [name for name in ("vintage", "period") if name in self.key_names and self.measure]
        return sorted(names, key=lambda name: name != self.across)

    @cached_property
    def measure(self) -> Column | None:
        """The field that a `unit` column describes: `value`, or else the only number that stands out."""
        numbers = [field for field in self.fields if field.kind == "number"]
        required = [field for field in numbers if field.default is None]
        named = [field for field in numbers if field.name == "value"]
        if any(column.name == "unit" for column in self.columns):
            return None
        return next((found[0] for found in (named, required, numbers) if len(found) == 1), None)

    def conform(self, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """Give rows the declared columns, order and types, with defaults for columns left out."""
        if rows is None or len(rows) == 0:
            return self._empty.copy()
        declared = [column.name for column in self.columns]
        unknown = [name for name in rows.columns if name not in (*declared, *ANNOTATIONS)]
        missing = [c.name for c in self.columns if c.name not in rows and c.default is None]
        if unknown or missing:
            raise ValueError(f"Table {self.name}: unknown columns {unknown}, missing columns {missing}.")
        if self._is_conformed(rows):
            return rows.reset_index(drop=True)
        given = dict(rows.reset_index(drop=True).items())
        conformed = {}
        for column in self.columns:
            values = given.get(column.name)
            if values is None:
                values = pd.Series(column.default, index=range(len(rows)))
            elif column.default is not None and values.hasnans:
                values = values.astype(object).where(values.notna(), column.default)
            conformed[column.name] = values if values.dtype == column.dtype else values.astype(column.dtype)
        return pd.DataFrame(conformed | {name: given[name] for name in ANNOTATIONS if name in given})

    def _is_conformed(self, rows: pd.DataFrame) -> bool:
        types = [(column.name, column.dtype) for column in self.columns]
        notes = [name for name in ANNOTATIONS if name in rows]
        found = list(zip(rows.columns, rows.dtypes, strict=True))
        if found[: len(types)] != types or [name for name, _ in found[len(types) :]] != notes:
            return False
        return not any(rows[column.name].hasnans for column in self.columns if column.default is not None)

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return pd.DataFrame({column.name: pd.Series(dtype=column.dtype) for column in self.columns})
