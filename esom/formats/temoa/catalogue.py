"""What a database holds: its version of Temoa, and the file's own names for each table and column."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path

from esom.errors import InputError, Problem
from esom.formats.temoa.database import sql_name
from esom.formats.temoa.layouts import LAYOUTS, Layout, plain

_NEWEST = 4


@dataclass(frozen=True)
class Located:
    """A table as one file has it. `columns` maps each common name to the file's name."""

    table: str
    columns: dict[str, str]
    layout: Layout


class Catalogue:
    """The tables of an open Temoa database. `version` is 2, 3 or 4."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.connection = connection
        self.path = path
        entries = connection.execute(
            "SELECT name, type = 'table' AND rootpage > 0 FROM sqlite_master WHERE type IN ('table', 'view')"
        ).fetchall()
        self.tables: list[str] = [name for name, stored in entries if stored]
        self.views: list[str] = [name for name, stored in entries if not stored]
        self.version = self._detect_version()

    def locate(self, common: str) -> list[Located]:
        """The file's tables that hold a common table, such as "emission_activity"."""
        return [
            Located(table, self._match_columns(table, layout), layout)
            for layout in LAYOUTS[self.version]
            if layout.common == common
            for table in self.tables
            if self.is_table_of(table, layout)
        ]

    def is_table_of(self, table: str, layout: Layout) -> bool:
        """Whether a table has the layout's name. As in SQL, case does not matter."""
        return table.lower() == layout.table.lower()

    def columns(self, table: str) -> list[str]:
        """A table's columns, in order."""
        return [row[1] for row in self.connection.execute(f"PRAGMA table_info({sql_name(table)})")]

    def has_rows(self, table: str) -> bool:
        """Whether anything is in a table."""
        return self.connection.execute(f"SELECT 1 FROM {sql_name(table)} LIMIT 1").fetchone() is not None

    def _detect_version(self) -> int:
        names = {table.lower() for table in self.tables}
        stated = self._stated_version() if "metadata" in names else None
        if stated is not None and stated > _NEWEST and "efficiency" in names:
            what = f"It is a database of Temoa {stated}, and esom reads versions 2 to {_NEWEST}."
            raise InputError(Problem(str(self.path), what, "Look for a newer esom."))
        marks = {4: "time_period", 3: "timeperiod", 2: "time_periods"}
        found = [version for version, table in marks.items() if table in names]
        if found:
            return stated if stated in found else found[0]
        known = {plain(layout.table) for layouts in LAYOUTS.values() for layout in layouts}
        if sum(plain(name) in known for name in names) >= 3:
            what = "It is cut short or is not a Temoa database: it has no table of time periods."
        else:
            what = "It is not a Temoa database: it has none of Temoa's main tables."
        raise InputError(Problem(str(self.path), what))

    def _stated_version(self) -> int | None:
        if not {"element", "value"} <= {column.lower() for column in self.columns("metadata")}:
            return None
        query = "SELECT CAST(value AS INTEGER) FROM metadata WHERE upper(element) = 'DB_MAJOR'"
        row = self.connection.execute(query).fetchone()
        return row[0] if row else None

    def _match_columns(self, table: str, layout: Layout) -> dict[str, str]:
        present = self.columns(table)
        fields = [field for field in layout.fields if field.constant is None]
        by_lower_case = {column.lower(): column for column in present}
        if self.version == 2:
            columns = dict(zip((field.name for field in fields), present, strict=False))
        else:
            spelt = [(f.name, s) for f in fields for s in reversed(f.spellings) if s in by_lower_case]
            columns = {name: by_lower_case[spelling] for name, spelling in spelt}
        missing = [field.spellings[0] for field in fields if field.name not in columns and not field.optional]
        if missing and self.has_rows(table):
            what = f"It lacks the column {', '.join(missing)}, which Temoa {self.version} has."
            raise InputError(Problem(f"{self.path.name}, table {table}", what))
        for name, endings in (("units", ("units",)), ("note", ("notes", "note", "tech_desc"))):
            spare = [c for c in present if c.lower().endswith(endings) and c not in columns.values()]
            columns |= {name: spare[0]} if spare else {}
        return columns
