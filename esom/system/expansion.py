"""From given rows, with wildcards and a few years, to a row for every combination that exists."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from esom.errors import InputError, Problem
from esom.system import size_limits
from esom.system.declaration import EVERY, Fill, Table
from esom.system.findings import Findings
from esom.system.interpolation import interpolate
from esom.system.rows import keys_of

# Some keys, and what gives their combinations. A table's combinations are the product of its domains.
Domain = tuple[list[str], Callable[[], pd.DataFrame]]

# Of two rows that name the same things, a year that is stated beats "*", which beats a year held from afar.
_HELD, _EVERY_YEAR, _STATED = 0, 1, 2


@dataclass(frozen=True)
class Expansion:
    """Complete rows, and the given rows that led to none."""

    rows: pd.DataFrame
    held: np.ndarray  # rows whose value is only held from a series' first or last year
    idle: pd.DataFrame


def expand(
    given: pd.DataFrame, table: Table, domains: list[Domain], fill: Fill, findings: Findings
) -> Expansion:
    """Expand the wildcards and interpolate the years. Where rows overlap, the more specific one wins."""
    wildcards = [key.name for key in table.keys if key.wildcard]
    if not wildcards or given.empty:
        return Expansion(given, np.zeros(len(given), dtype=bool), given.iloc[:0])
    given = given.reset_index(drop=True)
    is_wild = np.column_stack(
        [given[name].isna() if name in table.year_keys else given[name] == EVERY for name in wildcards]
    )
    patterns, pattern_of = np.unique(is_wild @ 2 ** np.arange(len(wildcards)), return_inverse=True)
    parts, used, beyond = [], np.zeros(len(given), dtype=bool), np.zeros(len(given), dtype=bool)
    for number in range(len(patterns)):
        members = np.flatnonzero(pattern_of == number)
        wild = [name for name, flag in zip(wildcards, is_wild[members[0]], strict=True) if flag]
        part, used[members], beyond[members] = _expand_alike(given.iloc[members], wild, table, domains, fill)
        if len(part):
            parts.append(part.assign(source_row=members[part["source_row"]]))
    idle = given[beyond | ~given["origin"].isin(given["origin"][used]).to_numpy()]
    if not parts:
        return Expansion(given.iloc[:0], np.zeros(0, dtype=bool), idle)
    cells = (
        parts[0] if len(parts) == 1 else _winners(pd.concat(parts, ignore_index=True), given, table, findings)
    )
    cells = cells.sort_values("source_row", kind="stable", ignore_index=True)
    rest = given.drop(columns=cells.columns, errors="ignore").iloc[cells["source_row"]].reset_index(drop=True)
    rows = pd.concat([cells.drop(columns=["source_row", "rank", "held"]), rest], axis=1)
    return Expansion(rows, cells["held"].to_numpy(), idle)


def _expand_alike(
    given: pd.DataFrame, wild: list[str], table: Table, domains: list[Domain], fill: Fill
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Expand rows that have the same wildcards. Also say which are used, and which lie beyond the horizon."""
    dated = [key.name for key in table.keys if key.wildcard and key.kind == "year" and key.name not in wild]
    axes = [] if fill == "exact" else sorted(dated, reverse=True)  # vintage, then period
    labels = [name for name in table.key_names if name not in (*wild, *axes)]
    series = np.arange(len(given))
    if axes:
        series = given.groupby(labels, sort=False).ngroup().to_numpy() if labels else series * 0
    first = np.unique(series, return_index=True)[1]
    cells = given[labels].iloc[first].assign(series=series[first])
    for names, combinations in domains:
        if not set(names) <= set(labels) or names == ["period"]:
            cells = _joined(cells, combinations(), given["origin"].iloc[0])

    values = given["value"].to_numpy(float) if "value" in given else np.zeros(len(given))
    years, wanted = ([frame[axis].to_numpy() for axis in axes] for frame in (given, cells))
    reading = interpolate(series, years, values, cells.pop("series").to_numpy(), wanted)
    stated = ~reading.early & (~reading.late | (fill == "onward"))
    applies = stated | (fill == "hold")
    specific = sum(key.wildcard and key.kind == "text" and key.name not in wild for key in table.keys)
    by_year = np.where(stated, _STATED, _HELD) if dated else _EVERY_YEAR
    rank = 100 * specific + 10 * by_year + 2 * ("vintage" in dated) + ("period" in dated)
    cells = cells.assign(source_row=reading.sources[0], rank=rank, held=~stated)
    if "value" in given:
        cells["value"] = reading.value

    drawn_on = np.zeros(len(given), dtype=bool)
    drawn_on[np.concatenate([source[applies] for source in reading.sources])] = True
    used = np.isin(series, series[drawn_on])
    beyond = np.zeros(len(given), dtype=bool)
    if fill == "between" and axes:
        span = pd.Series(np.where(drawn_on, years[0], np.nan)).groupby(series)
        beyond = (years[0] < span.transform("min").to_numpy()) | (years[0] > span.transform("max").to_numpy())
    return cells[applies], used, beyond


def _joined(cells: pd.DataFrame, combinations: pd.DataFrame, origin: str) -> pd.DataFrame:
    if "scope_only" in combinations:
        named = ~combinations["scope_only"] | ("region" in cells)
        combinations = combinations[named].drop(columns="scope_only")
    shared = [name for name in combinations.columns if name in cells]
    size = len(cells) * len(combinations)
    if shared and size > size_limits.EXPANDED_ROWS:
        counts = combinations.groupby(shared).size().reset_index(name="count")
        size = cells[shared].merge(counts)["count"].sum()
    if size > size_limits.EXPANDED_ROWS:
        what = f"this table would expand to {size:,} rows, and the limit is {size_limits.EXPANDED_ROWS:,}."
        raise InputError(Problem(origin, what, "Use fewer regions, periods or time slices."))
    return cells.merge(combinations, on=shared) if shared else cells.merge(combinations, how="cross")


def _winners(cells: pd.DataFrame, given: pd.DataFrame, table: Table, findings: Findings) -> pd.DataFrame:
    place = cells.groupby(table.key_names, sort=False).ngroup()
    best = cells["rank"] == cells["rank"].groupby(place).transform("max")
    cells, place = cells[best], place[best]
    tied = place.duplicated()
    if tied.any() and "value" in cells:
        first = cells[["value", "source_row"]].groupby(place).transform("first")
        clash = tied & ((cells["value"] - first["value"]).abs() > 0)
        origins = given["origin"].to_numpy()
        findings.add_rows(
            cells[clash].assign(
                origin=origins[cells["source_row"][clash]], other=origins[first["source_row"][clash]]
            ),
            lambda row: (
                f"this row and {row['other']} both apply to {keys_of(row, table.key_names)}, "
                "and neither is more specific.",
                "Add a row for exactly that case.",
            ),
        )
    return cells[~tied]
