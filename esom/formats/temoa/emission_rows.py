"""A database's emission rows as they are stored, and a copy of the database with some of them changed."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from esom.errors import InputError, Problem
from esom.formats.temoa.catalogue import Catalogue, Located
from esom.formats.temoa.database import open_database, sql_name
from esom.system.cells import protected

SUFFIXES = (".sqlite", ".sqlite3", ".db", ".sql")

_FLOW = ["region", "technology", "vintage", "input", "output"]
_ROW = [*_FLOW, "emission"]


def read_flow_tables(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every efficiency row and every emission row, of vintages that live and that do not."""
    with open_database(path) as connection:
        catalogue = Catalogue(connection, path)
        flows = _read(connection, _table(catalogue, "efficiency"), _FLOW)
        rows = _read(connection, _table(catalogue, "emission_activity"), _ROW)
    return flows[[*_FLOW, "value"]], rows[[*_ROW, "value", "note"]]


def write_changed_copy(source: Path, changes: pd.DataFrame, target: Path) -> None:
    """Copy a database, giving each emission row in `changes` its value `after` and its `note`.

    A row with no value `before` is added, and one with no value `after` is deleted.
    """
    as_script = target.suffix.lower() == ".sql"
    with open_database(source) as connection:
        table = _table(Catalogue(connection, source), "emission_activity")
        try:
            with closing(sqlite3.connect(":memory:" if as_script else target)) as copy:
                connection.backup(copy)
                _change(copy, table, changes)
                if as_script:
                    target.write_text("".join(f"{line}\n" for line in copy.iterdump()), encoding="utf-8")
        except sqlite3.Error as error:
            fix = f"Check the place after -o, and that {table.table} has no trigger or extra required column."
            raise InputError(Problem(source.name, f"Its copy cannot be written ({error}).", fix)) from error


def write_rows_as_csv(rows: pd.DataFrame, target: Path) -> None:
    """Write emission rows for a modeller to paste into a database."""
    names = rows.columns.difference(["vintage", "value"])
    rows.assign(**{name: rows[name].map(protected) for name in names}).to_csv(target, index=False)


def _table(catalogue: Catalogue, common: str) -> Located:
    found = catalogue.locate(common)
    if not found:
        raise InputError(Problem(catalogue.path.name, f"It has no table of {common.replace('_', ' ')}."))
    return found[0]


def _read(connection: sqlite3.Connection, table: Located, keys: list[str]) -> pd.DataFrame:
    query = f"SELECT {', '.join(map(sql_name, table.columns.values()))} FROM {sql_name(table.table)}"
    rows = pd.DataFrame(connection.execute(query).fetchall(), columns=list(table.columns), dtype=object)
    rows = rows.reindex(columns=[*keys, "value", "note"])
    rows[keys] = rows[keys].astype(str).astype(object)
    numbers = {name: pd.to_numeric(rows[name]) for name in ("vintage", "value")}
    return rows.assign(**numbers).drop_duplicates(keys)


def _change(copy: sqlite3.Connection, table: Located, changes: pd.DataFrame) -> None:
    copy.execute("PRAGMA trusted_schema = OFF")
    # A trigger could change other tables.
    copy.set_authorizer(lambda *call: sqlite3.SQLITE_DENY if call[-1] else sqlite3.SQLITE_OK)
    name, columns = sql_name(table.table), {ours: sql_name(theirs) for ours, theirs in table.columns.items()}
    where = " AND ".join(f"{columns[key]} = :{key}" for key in _ROW)
    settings = ", ".join(f"{columns[key]} = :{key}" for key in ("value", "note") if key in columns)
    insert = f"INSERT INTO {name} ({', '.join(columns.values())}) VALUES (:{', :'.join(columns)})"
    deleted, added = changes["after"].isna(), changes["before"].isna()
    units = _units(copy, name, columns)
    rows = changes.assign(
        value=changes["after"],
        units=[units.get(pair) for pair in zip(changes["emission"], changes["output"], strict=True)],
    )
    with copy:
        copy.executemany(f"DELETE FROM {name} WHERE {where}", _records(rows[deleted]))
        copy.executemany(f"UPDATE {name} SET {settings} WHERE {where}", _records(rows[~deleted & ~added]))
        copy.executemany(insert, _records(rows[added]))
    copy.set_authorizer(None)


def _units(copy: sqlite3.Connection, name: str, columns: dict[str, str]) -> dict[tuple[str, str], str]:
    """A new row takes the unit of the rows that have its emission and output."""
    if "units" not in columns:
        return {}
    chosen = ", ".join(columns[key] for key in ("emission", "output", "units"))
    labels = copy.execute(f"SELECT DISTINCT {chosen} FROM {name} WHERE {columns['units']} != ''")
    return {(emission, output): label for emission, output, label in labels}


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return rows.astype(object).where(rows.notna(), None).to_dict("records")
