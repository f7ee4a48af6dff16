"""From given rows, with wildcards and a few years, to a row for every combination that exists."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from esom.errors import InputError, Problem
from esom.system import size_limits
from esom.system.declaration import EVERY, Fill, Table
from esom.system.findings import Findings
from esom.system.interpolation import interpolate
from esom.system.matching import Columns, Join, columns_of, frame_of, numbered, taken
from esom.system.rows import keys_of

# Some keys, and what gives their combinations. A table's combinations are the product of its domains.
Domain = tuple[list[str], Callable[[], Columns]]
SCOPE_ONLY = "scope_only"  # marks the combinations that a row may name, but that "*" does not stand for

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
    columns = columns_of(given)
    is_wild = {
        name: pd.isna(columns[name]) if name in table.year_keys else columns[name] == EVERY
        for name in wildcards
    }
    pattern_of = numbered(list(is_wild.values()), len(given))
    parts, used, beyond = [], np.zeros(len(given), dtype=bool), np.zeros(len(given), dtype=bool)
    for pattern in range(pattern_of.max() + 1):
        members = np.flatnonzero(pattern_of == pattern)
        wild = [name for name in wildcards if is_wild[name][members[0]]]
        part, used[members], beyond[members] = _expand_alike(
            taken(columns, members), wild, table, domains, fill
        )
        parts.append(part | {"row": members[part["row"]]})
    origin_of = numbered([columns["origin"]], len(given))
    idle = given[beyond | ~np.isin(origin_of, origin_of[used])]

    cells = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if len(parts) > 1:
        cells = _winners(cells, columns["origin"], table, findings)
    cells = taken(cells, np.argsort(cells["row"], kind="stable"))
    rows = {name: cells[name] if name in cells else values[cells["row"]] for name, values in columns.items()}
    rows |= {name: rows[name].astype(np.int64) for name in table.year_keys}
    return Expansion(frame_of(rows), cells["held"], idle)


def expand_whole_curves(
    given: pd.DataFrame, table: Table, domains: list[Domain], fill: Fill, findings: Findings
) -> Expansion:
    """Like `expand`, where the last key runs along a curve. No two curves are mixed."""
    owners = replace(table, keys=table.keys[:-1])
    curve = numbered([given[name].to_numpy() for name in owners.key_names], len(given))
    heads = given[[*owners.key_names, "origin"]].assign(curve=curve).drop_duplicates("curve")
    chosen = expand(heads, owners, domains, fill, findings)
    point, owner = Join({"curve": curve}, columns_of(chosen.rows), ["curve"]).pairs()
    rows = taken(columns_of(given), point) | taken(columns_of(chosen.rows[owners.key_names]), owner)
    return Expansion(frame_of(rows), chosen.held[owner], chosen.idle)


def _expand_alike(
    given: Columns, wild: list[str], table: Table, domains: list[Domain], fill: Fill
) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """Expand rows that have the same wildcards. Also say which are used, and which lie beyond the horizon."""
    count = len(given["origin"])
    dated = [key.name for key in table.keys if key.wildcard and key.kind == "year" and key.name not in wild]
    axes = [] if fill == "exact" else sorted(dated, reverse=True)  # vintage, then period
    labels = [name for name in table.key_names if name not in (*wild, *axes)]
    series = numbered([given[label] for label in labels], count) if axes else np.arange(count)
    cells = taken(
        {label: given[label] for label in labels} | {"series": series},
        np.unique(series, return_index=True)[1],
    )
    for names, combinations in domains:
        if not set(names) <= set(labels) or names == ["period"]:
            cells = _joined(cells, combinations(), given["origin"][0])

    values = given.get("value", np.zeros(count))
    years, wanted = ([side[axis] for axis in axes] for side in (given, cells))
    reading = interpolate(series, years, values, cells.pop("series"), wanted)
    stated = ~reading.early & (~reading.late | (fill == "onward"))
    applies = stated | (fill == "hold")
    specific = sum(key.wildcard and key.kind == "text" and key.name not in wild for key in table.keys)
    by_year = np.where(stated, _STATED if dated else _EVERY_YEAR, _HELD)
    rank = 100 * specific + 10 * by_year + 2 * ("vintage" in dated) + ("period" in dated)
    cells |= {"row": reading.sources[0], "rank": rank, "held": ~stated, "value": reading.value}

    drawn_on = np.zeros(count, dtype=bool)
    drawn_on[np.concatenate([source[applies] for source in reading.sources])] = True
    used = np.isin(series, series[drawn_on])
    beyond = np.zeros(count, dtype=bool)
    if fill == "between" and axes:
        first, last = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(first, series[drawn_on], years[0][drawn_on])
        np.maximum.at(last, series[drawn_on], years[0][drawn_on])
        beyond = used & ((years[0] < first[series]) | (years[0] > last[series]))
    return taken(cells, applies), used, beyond


def _joined(cells: Columns, combinations: Columns, origin: str) -> dict[str, np.ndarray]:
    if SCOPE_ONLY in combinations:
        combinations = taken(combinations, ~combinations[SCOPE_ONLY] | ("region" in cells))
        del combinations[SCOPE_ONLY]
    join = Join(cells, combinations, [name for name in combinations if name in cells])
    if (size := join.counts.sum()) > size_limits.EXPANDED_ROWS:
        what = f"this table would expand to {size:,} rows, and the limit is {size_limits.EXPANDED_ROWS:,}."
        raise InputError(Problem(origin, what, "Use fewer regions, periods or time slices."))
    left, right = join.pairs()
    return taken(cells, left) | taken(combinations, right)


def _winners(cells: Columns, origins: np.ndarray, table: Table, findings: Findings) -> dict[str, np.ndarray]:
    place = numbered([cells[name] for name in table.key_names], len(cells["row"]))
    by_rank = np.argsort(-cells["rank"], kind="stable")
    winner = by_rank[np.unique(place[by_rank], return_index=True)[1]][place]
    clash = (cells["rank"] == cells["rank"][winner]) & (np.abs(cells["value"] - cells["value"][winner]) > 0)
    if clash.any():
        rivals = {"origin": origins[cells["row"]], "other": origins[cells["row"][winner]]}
        findings.add_rows(
            frame_of(taken({**cells, **rivals}, clash)),
            lambda row: (
                f"this row and {row['other']} both apply to {keys_of(row, table.key_names)}, "
                "and neither is more specific.",
                "Add a row for exactly that case.",
            ),
        )
    return taken(cells, winner == np.arange(len(winner)))
