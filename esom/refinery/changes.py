"""A configuration's changes to a plant's tables. Nested keys pick a row, as in `units.fcc.capacity`."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from esom.errors import did_you_mean
from esom.refinery.flowsheet import Tables
from esom.refinery.tables import TABLES
from esom.system.declaration import Table
from esom.system.findings import Findings, quoted
from esom.system.rows import check_bounds, names_in, typed_rows, with_known_names

_NOTES = ("source", "note")


def changed_tables(tables: Tables, changes: Mapping[str, Any], where: str, findings: Findings) -> Tables:
    """The tables with rows changed, added or removed."""
    changed = dict(tables)
    for name, tree in changes.items():
        if name not in tables:
            findings.add(
                where, f"there is no table or key {quoted(name)}.", did_you_mean(name, [*TABLES, "plant"])
            )
            continue
        for keys, change in _leaves(tree, (), TABLES[name], where, findings):
            origin = f"{where} {'.'.join((name, *keys))}"
            changed[name] = _with_change(changed[name], TABLES[name], keys, change, origin, findings)
    if changes:
        names = names_in(changed, TABLES)
        changed = {
            name: with_known_names(rows, TABLES[name], names, findings) for name, rows in changed.items()
        }
    return changed


def _leaves(
    tree: Any, keys: tuple[str, ...], table: Table, where: str, findings: Findings
) -> Iterator[tuple[tuple[str, ...], Any]]:
    if len(keys) == len(table.keys) or tree is False:
        yield keys, tree
    elif isinstance(tree, Mapping):
        for key, branch in tree.items():
            yield from _leaves(branch, (*keys, str(key)), table, where, findings)
    else:
        form = ".".join((table.name, *(name.upper() for name in table.key_names), "COLUMN"))
        findings.add(
            f"{where} {'.'.join((table.name, *keys))}", "this picks no row.", f"Write {form} = value."
        )


def _with_change(
    rows: pd.DataFrame, table: Table, keys: tuple[str, ...], change: Any, origin: str, findings: Findings
) -> pd.DataFrame:
    fields = [column.name for column in table.fields]
    picked = (rows[table.key_names[: len(keys)]] == list(keys)).all(axis=1)
    if isinstance(change, bool) and "enabled" in fields and keys:
        change = {"enabled": change}
    elif not isinstance(change, bool | Mapping) and "value" in fields:
        change = {"value": change}
    # A misspelt name must not slip in as a new row.
    if (
        not picked.any()
        and keys
        and (change is False or (isinstance(change, Mapping) and [*change] == ["enabled"]))
    ):
        known = rows[table.key_names[len(keys) - 1]]
        findings.add(
            origin, f"{table.name} has no row for {quoted('.'.join(keys))}.", did_you_mean(keys[-1], known)
        )
        return rows
    if change is False:
        return rows[~picked].reset_index(drop=True)
    row = _typed(table, keys, {} if change is True else change, not picked.any(), origin, findings)
    if row is None:
        return rows
    if not picked.any():
        return pd.concat([rows, row], ignore_index=True) if len(rows) else row
    given = [] if change is True else [name for name in (*fields, *_NOTES) if name in change]
    rows = rows.copy()
    for name in (*given, "origin"):
        rows.loc[picked, name] = row[name].iloc[0]
    return rows


def _typed(
    table: Table, keys: tuple[str, ...], change: Any, is_new: bool, origin: str, findings: Findings
) -> pd.DataFrame | None:
    fields = [column.name for column in table.fields]
    known = len(findings.problems)
    if not isinstance(change, Mapping):
        findings.add(origin, f"{quoted(change)} names no column.", f"Choose from: {', '.join(fields)}.")
        return None
    for name, value in change.items():
        if name not in (*fields, *_NOTES):
            fix = did_you_mean(name, fields) or f"Choose from: {', '.join(fields)}."
            findings.add(origin, f"{table.name} has no column {quoted(name)}.", fix)
        elif not isinstance(value, str | Real):
            findings.add(origin, f"{name} is {quoted(value)}.", "Give one number or text.")
    if len(findings.problems) > known:
        return None
    cells = dict.fromkeys(fields, "") if is_new else {}
    cells |= {name: str(v) if isinstance(v, str | bool) else float(v) for name, v in change.items()}
    cells |= dict(zip(table.key_names, keys, strict=True))
    row = typed_rows(pd.DataFrame([cells | {"origin": origin}], dtype=object), table, findings)
    check_bounds(row, table, findings)
    return row if len(findings.problems) == known else None
