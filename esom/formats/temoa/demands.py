"""Demands and their shapes."""

import pandas as pd

from esom.formats.temoa.network import Network
from esom.formats.temoa.processes import Tables
from esom.formats.temoa.source import is_undated, stacked
from esom.formats.temoa.timing import TOLERANCE, slice_names
from esom.system.matching import found_in

_DEMAND = ["region", "period", "commodity"]


def read_demands(network: Network) -> Tables:
    """Our tables of demand, by name."""
    source = network.source
    demands = network.in_horizon(source["demand"])
    supplied = found_in(demands, network.operating_flows.rename(columns={"output": "commodity"}), _DEMAND)
    what = "No technology can deliver {commodity} in {region} in {period}."
    source.refuse(demands[~supplied], what, "Add an efficiency row that lives then, or delete the demand.")
    profiles = _profiles(network, demands)
    yield "demands", demands
    yield "demand_profiles", profiles
    if source.version > 2:
        _warn_of_unasked_deliveries(network, demands)
    else:
        # Version 2 ties every slice to the first, which ties nothing where the first has no demand.
        first = profiles[(profiles["slice"] == network.slices["slice"].iloc[0]) & (profiles["value"] > 0)]
        shaped = profiles[["region", "commodity"]].drop_duplicates()
        yield "dispatched_demands", shaped[~found_in(shaped, first, ["region", "commodity"])]


def _warn_of_unasked_deliveries(network: Network, demands: pd.DataFrame) -> None:
    flows = network.operating_flows.rename(columns={"output": "commodity"})
    annual = flows["technology"].isin(network.having("annual"))
    flows = flows[annual & flows["commodity"].isin(network.source.flagged("d"))]
    unasked = flows[~found_in(flows, demands, _DEMAND)]
    if len(unasked):
        text = (
            "The annual technology {technology} can deliver {commodity} in {region} in {period}, where it "
            "has no demand. If a limit makes it run, the optimum can differ from Temoa's, which does not "
            "spread such output evenly."
        )
        network.source.warn(text.format_map(unasked.iloc[0].to_dict()))


def _profiles(network: Network, demands: pd.DataFrame) -> pd.DataFrame:
    source = network.source
    shapes = source["demand_specific_distribution"]
    undated = is_undated(shapes["period"]) if "period" in shapes else pd.Series(True, shapes.index)
    parts = []
    for rows, keys in ((shapes[undated], ["region", "commodity"]), (shapes[~undated], _DEMAND)):
        if len(rows):
            rows = source.keep(rows, found_in(rows, demands, keys), "shapes of demands that are not given")
            parts.append(demands[_DEMAND].merge(rows[[*keys, "season", "tod", "value", "origin", "note"]]))
    profiles = stacked([*parts, shapes.iloc[:0].assign(period=0)])
    totals = profiles.assign(total=profiles.groupby(_DEMAND)["value"].transform("sum"))
    wrong = totals[(totals["total"] - 1).abs() > TOLERANCE].drop_duplicates(_DEMAND).drop_duplicates("origin")
    what = "The shares of {commodity} in {region} sum to {total:.6g} in {period}."
    source.refuse(wrong, what, "Make them sum to 1.")
    return profiles.assign(slice=slice_names(profiles))
