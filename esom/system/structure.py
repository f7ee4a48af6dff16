"""Checks of the tables that name things: time, places and groups."""

from collections.abc import Collection, Mapping

import pandas as pd

from esom.errors import did_you_mean
from esom.system.cells import LAST_YEAR
from esom.system.domains import WHOLE_YEAR
from esom.system.findings import Findings, quoted
from esom.system.tables.keys import GLOBAL, ROLES

# Shares typed with four decimals must pass.
SUM_TOLERANCE = 1e-3

Tables = Mapping[str, pd.DataFrame]

# Names that share a column with another table's, or with a reserved word.
_CLASHES = {
    "regions": ("region", (), (GLOBAL,)),
    "links": ("link", (("regions", "region"),), (GLOBAL,)),
    "region_groups": ("group", (("regions", "region"), ("links", "link")), ()),
    "technology_groups": ("group", (("technologies", "technology"),), ()),
    "commodity_groups": ("group", (("commodities", "commodity"),), ROLES),
}


def check_structure(tables: Tables, judged: Collection[str], findings: Findings) -> bool:
    """Check the judged tables, and say whether there are regions and periods to build on."""
    for name in ("periods", "regions", "commodities", "technologies"):
        if tables[name].empty and name not in findings.damaged:
            findings.add(
                name, "this table is missing or empty.", "`esom init DIR` gives a system to start from."
            )
            findings.damaged.add(name)
    judged = {name for name in judged if name in tables and len(tables[name])} - findings.damaged
    if "periods" in judged:
        _check_periods(tables["periods"], findings)
    for name in judged & {"time_slices", "season_sequence"}:
        if abs((total := tables[name]["share"].sum(skipna=False)) - 1) > SUM_TOLERANCE:
            what = f"the shares of the year sum to {total:.6g}, not 1."
            findings.add(_located(tables[name])["origin"].iloc[-1], what, "Correct them.")
    if "season_sequence" in judged:
        check_seasons(_located(tables["season_sequence"]), tables["time_slices"], findings)
    for name in [name for name in _CLASHES if name in judged]:
        _check_clashes(tables, name, findings)
    if "links" in judged:
        links = _located(tables["links"])
        findings.add_rows(
            links[links["from"] == links["to"]],
            lambda row: (f"the link leads from {quoted(row['from'])} to itself.", "Name two regions."),
        )
    return len(tables["periods"]) > 0 and len(tables["regions"]) > 0


def check_seasons(rows: pd.DataFrame, time_slices: pd.DataFrame, findings: Findings) -> None:
    """Note the seasons that no time slice belongs to."""
    seasons = list(time_slices["season"].unique()) or [WHOLE_YEAR]
    findings.add_rows(
        rows[~rows["season"].isin(seasons)],
        lambda row: (
            f"season {quoted(row['season'])} is not in time_slices.",
            did_you_mean(row["season"], seasons),
        ),
    )


def _located(rows: pd.DataFrame) -> pd.DataFrame:
    return rows if "origin" in rows else rows.assign(origin="")


def _check_periods(periods: pd.DataFrame, findings: Findings) -> None:
    periods = _located(periods).sort_values("period")
    periods = periods.assign(end=periods["period"] + periods["length"], following=periods["period"].shift(-1))
    findings.add_rows(
        periods[
            periods["following"].notna() & (periods["end"] != periods["following"]) & (periods["length"] > 0)
        ],
        lambda row: (
            f"the period {row['period']} lasts {row['length']} years, "
            f"but the next starts in {row['following']:g}.",
            f"Make its length {row['following'] - row['period']:g}.",
        ),
    )
    findings.add_rows(
        periods[periods["end"] > LAST_YEAR], lambda _: (f"the period ends after {LAST_YEAR}.", "")
    )


def _check_clashes(tables: Tables, name: str, findings: Findings) -> None:
    key, others, reserved = _CLASHES[name]
    taken = dict.fromkeys(reserved, "a reserved word")
    taken |= {label: f"also in {table}" for table, column in others for label in tables[table][column]}
    rows = _located(tables[name]).drop_duplicates(key)
    findings.add_rows(
        rows[rows[key].isin(taken)],
        lambda row: (f"the name {quoted(row[key])} is {taken[row[key]]}.", "Choose another."),
    )
