"""The coordinates that describe each region, period, slice, technology, commodity and emission."""

import numpy as np
import pandas as pd
import xarray as xr

from esom.model.joins import Mask
from esom.model.network import Network
from esom.results.grid import Grid, label


def technology_units(network: Network) -> pd.DataFrame:
    """The `activity` and `capacity` unit of each technology."""
    system = network.system
    technologies = system["technologies"]
    first_output = system["flows"].drop_duplicates("technology").set_index("technology")["output"]
    unit_of = system["commodities"].set_index("commodity")["unit"]
    activity = technologies["technology"].map(first_output).map(unit_of).fillna("").astype(object)
    stated = technologies["capacity_unit"]
    return pd.DataFrame(
        {"activity": activity, "capacity": stated.where((stated != "") | (activity == ""), activity + "/yr")}
    )


def is_co2(results: xr.Dataset) -> Mask:
    """The emissions that sum to net CO2. A weighted total would count its members again."""
    return (results["emission_co2"] & ~results["emission_is_total"]).to_numpy()


def coordinates(network: Network, grid: Grid) -> dict[str, xr.Variable]:
    """Each dimension's labels, and what the system says about them."""
    system, time, units = network.system, network.time, technology_units(network)
    coords = {dim: label(dim, labels, dim) for dim, labels in grid.labels.items()}
    for dim, table, columns in (
        ("technology", "technologies", ("sector", "kind", "carbon", "description")),
        ("commodity", "commodities", ("kind", "unit", "role", "family", "form", "level", "description")),
        ("emission", "emissions", ("unit", "co2")),
    ):
        coords |= {
            f"{dim}_{name}": label(dim, system[table][name], f"{name} of the {dim}") for name in columns
        }
    return coords | {
        "region_is_link": label(
            "region", np.isin(grid.labels["region"], system["links"]["link"]), "a trade link"
        ),
        "period_length": label("period", time.lengths.astype(int), "years in the period"),
        "period_weight": label("period", time.weights, "discounted worth of 1 a year through the period"),
        "slice_share": label("slice", time.shares, "share of the year"),
        "slice_season": label("slice", time.seasons[time.season_of], "season of the slice"),
        "technology_activity_unit": label("technology", units["activity"], "unit of output"),
        "technology_capacity_unit": label("technology", units["capacity"], "unit of capacity"),
        "emission_is_total": label(
            "emission",
            system["emissions"]["emission"].isin(system["emission_totals"]["total"]),
            "a weighted total",
        ),
    }
