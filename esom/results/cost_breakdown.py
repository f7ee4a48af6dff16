"""Costs by technology and kind: discounted, and as they fall in a year."""

import numpy as np
import xarray as xr

from esom.model.formulation import Formulation
from esom.model.joins import TECHNOLOGY_PERIOD
from esom.model.timeline import annuity
from esom.results.grid import Grid, variable
from esom.results.plan import Plan

COST_TYPES = ("investment", "fixed", "variable", "emission")


def cost_variables(formulation: Formulation, grid: Grid, plan: Plan) -> dict[str, xr.Variable]:
    """`costs` sums to the objective. `annual_costs` spreads each investment over its life."""
    network, costs, emissions = formulation.network, formulation.costs, formulation.emissions
    operations, processes, settings = network.operations, network.processes, network.system.settings
    new = processes["new"].to_numpy()
    built = processes[new].rename(columns={"vintage": "period"})
    discounted = [grid.summed(built, TECHNOLOGY_PERIOD, costs.investment.value(plan.values)[new])]

    life, survival = processes["life"].to_numpy(), network.survival
    by_curve = survival.sum_before(np.arange(len(life)), np.ceil(life) + 1, settings.discount_rate)
    years = np.where(
        survival.has_curve, by_curve / (1 + settings.discount_rate), annuity(settings.discount_rate, life)
    )
    payment = formulation.capacity.new.value(plan.values) * costs.financed / years
    yearly = [
        grid.summed(
            operations, TECHNOLOGY_PERIOD, payment[operations["process"]] * operations["standing"].to_numpy()
        )
    ]

    for owners, amounts in (
        (operations, costs.fixed.value(plan.values)),
        (operations, plan.activity * operations["variable_cost"].to_numpy()),
        (emissions.sources, plan.emitted * emissions.prices),
    ):
        discounted.append(grid.summed(owners, TECHNOLOGY_PERIOD, amounts * owners["weight"].to_numpy(float)))
        yearly.append(grid.summed(owners, TECHNOLOGY_PERIOD, amounts))
    dims, currency = [*TECHNOLOGY_PERIOD, "cost_type"], settings.currency
    return {
        "costs": variable(
            dims, np.stack(discounted, -1), currency, f"cost discounted to {network.time.base_year}"
        ),
        "annual_costs": variable(
            dims, np.stack(yearly, -1), f"{currency}/yr", "cost a year, investment annualised"
        ),
    }
