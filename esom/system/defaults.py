"""Rows that follow from other tables, so that nobody has to write them."""

from collections.abc import Mapping

import pandas as pd

from esom.system.domains import PLACE, PROCESS
from esom.system.findings import Findings, quoted
from esom.system.matching import found_in
from esom.system.row_units import RowUnits
from esom.system.tables import TABLES
from esom.system.units import UnitError, conversion_factor


def with_lifetimes(
    tables: Mapping[str, pd.DataFrame], processes: pd.DataFrame, places: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """Capacity needs a lifetime. An unlimited technology has none, so each vintage serves its own period."""
    given = tables["lifetimes"]
    if places.empty:
        return given
    lacking = processes[found_in(processes, places, PLACE) & ~found_in(processes, given, PROCESS)]
    lacking = lacking.merge(tables["technologies"].reindex(columns=["technology", "unlimited", "origin"]))
    if not findings.damaged & {"lifetimes", "technologies"}:
        findings.add_rows(
            lacking[~lacking["unlimited"]],
            lambda row: (
                f"{quoted(row['technology'])} has no lifetime in {quoted(row['region'])}.",
                "Add a row to lifetimes, or set unlimited to yes if it needs no capacity.",
            ),
        )
    lengths = tables["periods"][["period", "length"]].set_axis(["vintage", "value"], axis=1)
    return _extended(given, lacking.loc[lacking["unlimited"], PROCESS].merge(lengths), "lifetimes")


def with_capacity_to_activity(
    tables: Mapping[str, pd.DataFrame], units: RowUnits, places: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """Where capacity has a unit of its own, such as GW, a year at full output follows from the units."""
    technologies, given = tables["technologies"], tables["capacity_to_activity"]
    sized = technologies[(technologies["capacity_unit"] != "") & ~technologies["unlimited"]]
    places = places[places["technology"].isin(sized["technology"])]
    if places.empty or findings.damaged & {"capacity_to_activity", "flows"}:
        return given
    places = places[found_in(places, tables["flows"], PLACE) & ~found_in(places, given, PLACE)]
    factors = {}
    for row in sized[sized["technology"].isin(places["technology"])].to_dict("records"):
        name, output = row["technology"], units.activity.get(row["technology"]) or "output"
        try:
            same = row["capacity_unit"] == output
            factors[name] = 1.0 if same else conversion_factor(f"({row['capacity_unit']})*yr", output)
        except UnitError:
            what = (
                f"it is unknown how many {output} a year one {row['capacity_unit']} of {quoted(name)} makes."
            )
            findings.add(row.get("origin", ""), what, "Add a row to capacity_to_activity.")
    implied = places.assign(value=places["technology"].map(factors)).dropna()
    return _extended(given, implied, "capacity_to_activity")


def _extended(given: pd.DataFrame, implied: pd.DataFrame, name: str) -> pd.DataFrame:
    if implied.empty:
        return given
    notes = dict.fromkeys(given.columns.intersection(["source", "note", "origin"]), "")
    parts = [part for part in (given, implied.assign(**notes)) if len(part)]
    return TABLES[name].conform(pd.concat(parts))
