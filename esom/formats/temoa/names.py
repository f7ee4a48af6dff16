"""Checks that every name in a database is declared, and is of a kind that may stand where it does."""

from collections.abc import Collection

import pandas as pd

from esom.errors import did_you_mean
from esom.formats.temoa.source import Source, is_undated
from esom.system.tables.keys import GLOBAL

_DECLARING = ("time_period", "time_season", "time_of_day", "region", "commodity", "technology", "tech_group")
# Tracing sources drops unknown names from other tables, but not from these.
_NEVER_TRACED = (
    *("efficiency", "demand", "demand_specific_distribution", "cost_emission", "limit_emission"),
    *("planning_reserve_margin", "rps_requirement", "linked_tech", "time_manual", "time_season_sequential"),
)
_NOT_FOR_LINKS = (
    *("demand", "demand_specific_distribution", "planning_reserve_margin", "rps_requirement"),
    *("construction_input", "end_of_life_output", "emission_embodied", "emission_end_of_life"),
)
_NOT_FOR_LINKS_SINCE_3 = ("emission_activity", "cost_emission", "storage_duration")


def check_names(source: Source) -> None:
    """Refuse rows with unknown names, or drop them where Temoa would."""
    _check_declarations(source)
    known = _known_names(source)
    for common, rows in source.tables.items():
        if common in _DECLARING or rows.empty:
            continue
        for column in rows.columns:
            if column == "region":
                rows = _with_known_regions(source, common, rows)
            elif (kind := _kind_of(source, common, column)) in known:
                rows = _with_known(source, common, rows, column, kind, known[kind])
        source.tables[common] = rows


def regions_of(name: str, regions: Collection[str]) -> list[str]:
    """The regions in a plain name, in a link `A-B` or in a group `A+B`."""
    return [name] if name in regions else name.split("+" if "+" in name else "-")


def takes_groups(common: str) -> bool:
    """Whether a table's rows may name several regions or technologies."""
    return common.startswith("limit_") and "split" not in common and "storage" not in common


def _check_declarations(source: Source) -> None:
    commodities, technologies = source["commodity"], source["technology"]
    flags = "p d e m" if source.version == 2 else "s p a w wp wa d e"
    kinds = "p pb ps" if source.version == 4 else "p pb ps r"
    for rows, allowed in ((commodities, flags), (technologies, kinds), (source["time_period"], "e f")):
        unknown = ~rows["flag"].isin(allowed.split())
        source.refuse(rows[unknown], "The flag is '{flag}'.", f"Use one of {', '.join(allowed.split())}.")
    regions = source["region"]
    reserved = (regions["region"] == GLOBAL) | regions["region"].astype(str).str.contains(r"[-+]")
    source.refuse(regions[reserved], "'{region}' reads as a link or a group of regions.", "Rename it.")
    groups = source["tech_group"]
    clash = groups["group"].isin(technologies["technology"])
    source.refuse(groups[clash], "'{group}' names both a group and a technology.", "Rename the group.")


def _known_names(source: Source) -> dict[str, Collection[object]]:
    flagged = source.flagged
    technologies, groups = set(source["technology"]["technology"]), set(source["tech_group"]["group"])
    physical = flagged("s", "p", "a", "wp", "wa", "m")
    seasons = set(source["time_season"]["season"]) or {"S"}
    return {
        "technology": technologies,
        "technology group": groups,
        "technology or group": technologies | groups,
        "commodity that can be an input": physical,
        "commodity that can flow": physical | flagged("w", "d"),
        "demand commodity": flagged("d"),
        "emission commodity": flagged("e"),
        "season": seasons,
        "season or sequential season": seasons | set(source["time_season_sequential"]["block"]),
        "time of day": set(source["time_of_day"]["tod"]) or {"D"},
        "period": set(source["time_period"]["period"]),
    }


def _kind_of(source: Source, common: str, column: str) -> str:
    if column in ("technology", "of", "driven"):
        if common == "existing_capacity":  # Temoa lets stock stand under any name
            return ""
        return "technology or group" if takes_groups(common) else "technology"
    if column == "commodity":
        if common.startswith("demand"):
            return "demand commodity"
        return "commodity that can be an input" if "input" in common else "commodity that can flow"
    if column == "vintage" and source.version > 2 and common != "efficiency":
        return ""  # matched against the processes instead
    return {
        "group": "technology group",
        "input": "commodity that can be an input",
        "output": "commodity that can flow",
        "block": "season or sequential season",
        **dict.fromkeys(("emission", "total"), "emission commodity"),
        **dict.fromkeys(("season", "season_next"), "season"),
        **dict.fromkeys(("tod", "tod_next"), "time of day"),
        **dict.fromkeys(("period", "vintage"), "period"),
    }.get(column, "")


def _with_known(
    source: Source, common: str, rows: pd.DataFrame, column: str, kind: str, known: Collection[object]
) -> pd.DataFrame:
    found = rows[column].isin(known)
    if kind == "period":
        found |= is_undated(rows[column])
    if found.all():
        return rows
    if _is_traced(source, common):
        return source.keep(rows, found, "rows with a name that is not declared")

    def fix(row: dict[str, object]) -> str:
        if kind == "technology or group" and "+" in str(row[column]):
            return "To limit several technologies together, declare a group."
        return did_you_mean(row[column], known) if kind != "period" else "Add it to the table of periods."

    source.refuse(rows[~found], f"{{{column}!r}} is not a declared {kind}.", fix)
    return rows


def _is_traced(source: Source, common: str) -> bool:
    return source.options.source_trace and source.version > 2 and common not in _NEVER_TRACED


def _with_known_regions(source: Source, common: str, rows: pd.DataFrame) -> pd.DataFrame:
    regions = set(source["region"]["region"])
    since_3 = common in _NOT_FOR_LINKS_SINCE_3 or "split" in common or "ramp" in common
    takes_links = common not in _NOT_FOR_LINKS and not (since_3 and source.version > 2)

    def fault(name: str) -> str:
        members = regions_of(name, regions)
        if name != GLOBAL and (unknown := [member for member in members if member not in regions]):
            return f"'{unknown[0]}' is not a declared region. {did_you_mean(unknown[0], regions)}".rstrip()
        if name == GLOBAL or "+" in name:
            if not takes_groups(common):
                return f"This table takes single regions, and '{name}' is several."
        elif len(members) > 1 and not (takes_links and len(members) == 2):
            return f"This table takes no link such as '{name}'."
        return f"'{name}' names a region twice." if len(set(members)) < len(members) else ""

    faults = {name: what for name in rows["region"].unique() if (what := fault(name))}
    if not faults:
        return rows
    found = ~rows["region"].isin(faults)
    if _is_traced(source, common) and not takes_groups(common) and takes_links:
        return source.keep(rows, found, "rows with a name that is not declared")
    source.refuse(rows[~found], lambda row: faults[row["region"]])
    return rows
