"""Undiscounted prices, from the duals."""

import numpy as np
import pandas as pd
import xarray as xr

from esom.model.emissions import EMITTED
from esom.model.formulation import Formulation
from esom.model.groups import covered
from esom.model.joins import NODE, Floats, positions
from esom.results.grid import Grid, common_unit, variable


def price_variables(formulation: Formulation, grid: Grid, duals: Floats) -> dict[str, xr.Variable]:
    """The prices of commodities and emissions."""
    network, nodes = formulation.network, formulation.nodes.labels
    system, time = network.system, network.time
    weight = time.weights[time.period_positions(nodes["period"])]
    by_slice = formulation.balances.marginal_costs(duals) / weight[:, None]
    shares = np.vstack([network.demand_profiles, time.shares])[positions(nodes, system["demands"], NODE)]
    mean = (np.where(shares > 0, by_slice, 0.0) * shares).sum(axis=1) / shares.sum(axis=1)

    currency = system.settings.currency
    per_commodity = common_unit(system["commodities"]["unit"], "commodity_unit", currency + "/{}")
    per_emission = common_unit(system["emissions"]["unit"], "emission_unit", currency + "/{}")
    return {
        "commodity_price": variable(
            NODE, grid.placed(nodes, NODE, mean), per_commodity, "marginal cost, mean over the year"
        ),
        "slice_price": variable(
            [*NODE, "slice"],
            grid.placed(nodes, NODE, by_slice),
            per_commodity,
            "marginal cost in a slice",
        ),
        "emission_price": variable(
            EMITTED,
            _emission_prices(formulation, grid, duals),
            per_emission,
            "tax plus the price of caps and budgets",
        ),
    }


def _emission_prices(formulation: Formulation, grid: Grid, duals: Floats) -> Floats:
    emissions, system, time = formulation.emissions, formulation.network.system, formulation.network.time
    places = pd.MultiIndex.from_product([grid.labels[dim] for dim in EMITTED], names=EMITTED).to_frame(
        index=False
    )
    cap, capped, _ = covered(system, system["emission_limits"], places, EMITTED)
    budget, budgeted, years = emissions.years_in_budgets(places)
    discounted = -np.bincount(capped, np.nan_to_num(emissions.caps.duals(duals))[cap], len(places))
    discounted = discounted - np.bincount(
        budgeted, np.nan_to_num(emissions.budgets.duals(duals))[budget] * years, len(places)
    )
    own = discounted / time.weights[time.period_positions(places["period"])]
    own = grid.summed(places, EMITTED, own + formulation.network.parameter("emission_prices", places))

    # A gas also pays for each total that it counts in.
    totals, names = system["emission_totals"], pd.Index(grid.labels["emission"])
    weights = np.zeros((len(names), len(names)))
    weights[names.get_indexer(totals["total"]), names.get_indexer(totals["emission"])] = totals["value"]
    prices = own
    for _ in range(totals["total"].nunique()):
        prices = own + prices @ weights
    return prices
