"""A configuration's changes to a plant's tables. Nested keys pick a row, as in `units.fcc.capacity`."""

from collections.abc import Iterator, Mapping
from math import isnan
from numbers import Real
from typing import Any

import pandas as pd

from esom.errors import did_you_mean
from esom.refinery.flowsheet import Tables
from esom.refinery.tables import TABLES
from esom.system.declaration import Table
from esom.system.findings import Findings, quoted
from esom.system.rows import check_bounds, names_in, no_rows, typed_rows, with_known_names

Keys = tuple[str, ...]


def changed_tables(tables: Tables, changes: Mapping[str, Any], where: str, findings: Findings) -> Tables:
    """The tables with rows changed, added or removed."""
    changed = dict(tables)
    for name, tree in changes.items():
        if name in tables:
            changed[name] = _Editor(TABLES[name], tables[name], where, findings).apply(tree)
        else:
            fix = did_you_mean(name, [*TABLES, "plant"])
            findings.add(where, f"there is no table or key {quoted(name)}.", fix)
    if not changes:
        return tables
    names = names_in(changed, TABLES)
    return {name: with_known_names(rows, TABLES[name], names, findings) for name, rows in changed.items()}


class _Editor:
    """Changes one table's cells, and then reads them as it would a file's."""

    def __init__(self, table: Table, rows: pd.DataFrame, where: str, findings: Findings) -> None:
        self.table, self.where, self.findings = table, where, findings
        self.fields = [column.name for column in table.fields]
        self.rows = {
            tuple(row[key] for key in table.key_names): {
                str(name): "" if pd.isna(value) else _cell(value) for name, value in row.items()
            }
            for row in rows.to_dict("records")
        }

    def apply(self, tree: Any) -> pd.DataFrame:
        for keys, change in self._leaves(tree, ()):
            if isinstance(change, bool) and keys and "enabled" in self.fields:
                if change or self._matches(keys):
                    self._set(keys, {"enabled": change})
            elif change is False:
                for match in self._matches(keys):
                    del self.rows[match]
            elif change is True or isinstance(change, Mapping):
                self._set(keys, {} if change is True else change)
            elif "value" in self.fields:
                self._set(keys, {"value": change})
            else:
                self._note(
                    keys, f"{quoted(change)} names no column.", f"Choose from: {', '.join(self.fields)}."
                )
        if not self.rows:
            return no_rows(self.table)
        rows = typed_rows(
            pd.DataFrame(self.rows.values(), dtype=object).fillna(""), self.table, self.findings
        )
        check_bounds(rows, self.table, self.findings)
        return rows

    def _leaves(self, tree: Any, keys: Keys) -> Iterator[tuple[Keys, Any]]:
        if len(keys) == len(self.table.keys) or tree is False:
            yield keys, tree
        elif isinstance(tree, Mapping):
            for key, branch in tree.items():
                yield from self._leaves(branch, (*keys, str(key)))
        else:
            form = ".".join((self.table.name, *(name.upper() for name in self.table.key_names), "COLUMN"))
            self._note(keys, "this picks no row.", f"Write {form} = value.")

    def _matches(self, keys: Keys) -> list[Keys]:
        """The rows that start with these keys. A switch that finds none is a slip."""
        matches = [row for row in self.rows if row[: len(keys)] == keys]
        if keys and not matches:
            fix = did_you_mean(keys[-1], {row[len(keys) - 1] for row in self.rows} - {keys[-1]})
            self._note(keys, f"{self.table.name} has no row for {quoted('.'.join(keys))}.", fix)
        return matches

    def _set(self, keys: Keys, values: Mapping[str, Any]) -> None:
        row = self.rows.setdefault(keys, dict(zip(self.table.key_names, keys, strict=True)))
        # A changed figure no longer comes from where the old one did.
        if set(values) - {"enabled", "note"}:
            row["source"] = ""
        row |= {name: "" for name in self.fields if name not in row} | {"origin": self._origin(keys)}
        for name, value in values.items():
            if name not in (*self.fields, "source", "note"):
                fix = did_you_mean(name, self.fields) or f"Choose from: {', '.join(self.fields)}."
                self._note(keys, f"{self.table.name} has no column {quoted(name)}.", fix)
            elif not isinstance(value, str | Real) or (isinstance(value, float) and isnan(value)):
                self._note(keys, f"{name} is {quoted(value)}.", 'Give one number or text, or "" for none.')
            else:
                row[name] = _cell(value)

    def _origin(self, keys: Keys) -> str:
        return f"{self.where} {'.'.join((self.table.name, *keys))}"

    def _note(self, keys: Keys, what: str, fix: str) -> None:
        self.findings.add(self._origin(keys), what, fix)


def _cell(value: Any) -> str | float:
    return str(value) if isinstance(value, str | bool) else float(value)
