"""Rows that follow from other tables, so that nobody has to write them."""

from collections.abc import Mapping

import pandas as pd

from esom.system.domains import PLACE, PROCESS
from esom.system.findings import Findings, quoted
from esom.system.row_units import RowUnits
from esom.system.tables import TABLES
from esom.system.units import UnitError, conversion_factor


def with_lives_of_unlimited(
    tables: Mapping[str, pd.DataFrame], processes: pd.DataFrame, places: pd.DataFrame
) -> pd.DataFrame:
    """An unlimited technology has no stock to age, so each period's vintage serves that period alone."""
    technologies, lifetimes = tables["technologies"], tables["lifetimes"]
    places = places[places["technology"].isin(technologies["technology"][technologies["unlimited"]])]
    if places.empty:
        return lifetimes
    lengths = tables["periods"][["period", "length"]].set_axis(["vintage", "value"], axis=1)
    return _filled_with(lifetimes, processes.merge(places).merge(lengths), "lifetimes", PROCESS)


def with_capacity_to_activity(
    tables: Mapping[str, pd.DataFrame], units: RowUnits, places: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """Where capacity has a unit of its own, such as GW, a year at full output follows from the units."""
    technologies, given = tables["technologies"], tables["capacity_to_activity"]
    sized = technologies[(technologies["capacity_unit"] != "") & ~technologies["unlimited"]]
    places = places[places["technology"].isin(sized["technology"])]
    if places.empty or findings.damaged & {"capacity_to_activity", "flows"}:
        return given
    places = places.merge(tables["flows"][PLACE].drop_duplicates())
    places = places[~pd.MultiIndex.from_frame(places).isin(pd.MultiIndex.from_frame(given[PLACE]))]
    factors = {}
    for row in sized[sized["technology"].isin(places["technology"])].to_dict("records"):
        name, output = row["technology"], units.activity.get(row["technology"]) or "output"
        try:
            same = row["capacity_unit"] == output
            factors[name] = 1.0 if same else conversion_factor(f"({row['capacity_unit']})*yr", output)
        except UnitError:
            what = f"{quoted(name)} counts capacity in {row['capacity_unit']}, which does not tell its {output} a year."
            findings.add(row.get("origin", ""), what, "Add a row to capacity_to_activity.")
    implied = places.assign(value=places["technology"].map(factors)).dropna()
    return _filled_with(given, implied, "capacity_to_activity", PLACE)


def _filled_with(given: pd.DataFrame, implied: pd.DataFrame, name: str, keys: list[str]) -> pd.DataFrame:
    if implied.empty:
        return given
    notes = dict.fromkeys(given.columns.intersection(["source", "note", "origin"]), "")
    parts = [part for part in (given, implied.assign(**notes)) if len(part)]
    return TABLES[name].conform(pd.concat(parts).drop_duplicates(keys))
