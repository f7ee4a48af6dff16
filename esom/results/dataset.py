"""A solution as an xarray Dataset."""

import json
from importlib.metadata import version

import numpy as np
import pandas as pd
import xarray as xr

from esom import __version__
from esom.format_version import FORMAT_VERSION
from esom.model.formulation import Formulation
from esom.model.joins import NODE, OPERATION, PATH, TECHNOLOGY_PERIOD, Floats, distinct, stack
from esom.results.coordinates import coordinates, technology_units
from esom.results.cost_breakdown import COST_TYPES, cost_variables
from esom.results.grid import Grid, common_unit, label, row_labels, variable
from esom.results.plan import Plan
from esom.results.prices import price_variables
from esom.solvers.matrix import Solution

_Part = tuple[dict[str, xr.Variable], dict[str, xr.Variable]]


def to_dataset(formulation: Formulation, solution: Solution) -> xr.Dataset:
    """Everything that the core model knows of a solution. Plug-ins add to it."""
    network = formulation.network
    system, grid, plan = network.system, Grid(network), Plan(formulation, solution.values)
    variables = cost_variables(formulation, grid, plan) | price_variables(formulation, grid, solution.duals)
    coords = coordinates(network, grid) | {"cost_type": label("cost_type", COST_TYPES, "kind of cost")}
    for part in (_capacities, _flows, _emissions):
        more_variables, more_coords = part(formulation, grid, plan)
        variables, coords = variables | more_variables, coords | more_coords
    attrs = {
        "format_version": FORMAT_VERSION,
        "status": "optimal",
        "objective": solution.objective,
        "currency": system.settings.currency,
        "method": solution.method,
        "gap": solution.gap,
        "system": system.name,
        "scenario": system.scenario.name or system.name,
        "scenario_settings": system.scenario.model_dump_json(),
        "esom_version": __version__,
        "versions": json.dumps(
            {name: version(name) for name in ("pyomo", "highspy", "xarray", "pandas", "numpy")}
        ),
        "warnings": "\n".join(system.warnings),
    }
    return xr.Dataset(variables, coords, attrs)


def _capacities(formulation: Formulation, grid: Grid, plan: Plan) -> _Part:
    network, capacity = formulation.network, formulation.capacity
    operations, processes, units = network.operations, network.processes, technology_units(network)
    unit = common_unit(units["capacity"], "technology_capacity_unit")
    standing, new = capacity.standing.value(plan.values), processes["new"].to_numpy()
    built = processes[new].rename(columns={"vintage": "period"})
    variables = {
        "capacity": variable(
            TECHNOLOGY_PERIOD,
            grid.summed(operations, TECHNOLOGY_PERIOD, standing),
            unit,
            "capacity, mean over the period",
        ),
        "new_capacity": variable(
            TECHNOLOGY_PERIOD,
            grid.summed(built, TECHNOLOGY_PERIOD, capacity.new.value(plan.values)[new]),
            unit,
            "capacity built",
        ),
        "activity": variable(
            TECHNOLOGY_PERIOD,
            grid.summed(operations, TECHNOLOGY_PERIOD, plan.activity),
            common_unit(units["activity"], "technology_activity_unit", "{}/yr"),
            "output",
        ),
        "vintage_capacity": variable(
            "operation", standing, unit, "capacity of a vintage, mean over the period"
        ),
        "early_retirement": variable(
            "operation",
            capacity.retired.value(plan.values),
            unit,
            "capacity of a vintage closed as the period starts",
        ),
    }
    return variables, row_labels("operation", operations, OPERATION)


def _flows(formulation: Formulation, grid: Grid, plan: Plan) -> _Part:
    network, nodes = formulation.network, formulation.nodes
    unit = common_unit(network.system["commodities"]["unit"], "commodity_unit", "{}/yr")
    technology = network.paths["technology"].to_numpy()[nodes.entries["path"].to_numpy()]
    columns = [*TECHNOLOGY_PERIOD, "commodity"]
    terms = stack(
        [
            nodes.entries.assign(technology=technology)[[*columns, "made"]],
            nodes.materials[[*columns, "made"]],
        ]
    )
    amounts = np.concatenate([plan.amounts(nodes.entries), nodes.material_amounts.value(plan.values)])
    entries, entry = distinct(terms, columns)
    made, demands = terms["made"].to_numpy(bool), network.system["demands"]
    variables = {
        "flow_in": variable(
            ("flow", "slice"), _summing_to(plan.input, plan.yearly_input), unit, "input of a flow"
        ),
        "flow_out": variable(
            ("flow", "slice"), _summing_to(plan.output, plan.yearly_output), unit, "output of a flow"
        ),
        "production": variable("entry", np.bincount(entry, amounts * made), unit, "what a technology makes"),
        "consumption": variable(
            "entry", np.bincount(entry, -amounts * ~made), unit, "what a technology uses"
        ),
        "demand": variable(NODE, grid.summed(demands, NODE, demands["value"].to_numpy()), unit, "demand"),
    }
    return variables, row_labels("flow", network.paths, PATH) | row_labels("entry", entries, columns)


def _emissions(formulation: Formulation, grid: Grid, plan: Plan) -> _Part:
    system, dims = formulation.network.system, [*TECHNOLOGY_PERIOD, "emission"]
    unit = common_unit(system["emissions"]["unit"], "emission_unit", "{}/yr")
    emitted = grid.summed(formulation.emissions.sources, dims, plan.emitted)

    caps = system["emission_limits"]
    caps = caps[caps["sense"] != "min"].sort_values("value", ascending=False)
    scope, scopes = pd.factorize(caps["region"], sort=True)
    cap = np.full((len(scopes), *emitted.shape[1::2]), np.nan)
    cap[scope, *grid.places(caps, ["period", "emission"])] = caps["value"]
    variables = {"emissions": variable(dims, emitted, unit, "emissions as booked")}
    if not len(caps):
        return variables, {}
    variables["emission_cap"] = variable(("scope", "period", "emission"), cap, unit, "yearly cap")
    return variables, {"scope": label("scope", scopes, "the region or group that a cap covers")}


def _summing_to(by_slice: Floats, yearly: Floats) -> Floats:
    """Slices that add up to the year exactly, also where the stated shares are rounded."""
    total = by_slice.sum(axis=1)
    return by_slice * np.divide(yearly, total, out=np.ones(len(total)), where=total != 0)[:, None]
