"""Which flows have a known shape over the slices, and so need only one variable a year."""

from dataclasses import dataclass

import numpy as np

from esom.model.groups import named_technologies
from esom.model.joins import Floats, Mask, Rows, distinct, marked, take
from esom.model.network import Network
from esom.model.nodes import Nodes
from esom.model.reductions.recipes import Recipes


@dataclass(frozen=True)
class Timing:
    """How flows spread over the slices. In the plain model only annual technologies have a shape."""

    shaped: Mask  # by recipe
    shapes: Floats  # a row for each shaped recipe
    rigid: Mask  # by operation: all its recipes have one and the same shape
    total_shapes: Floats  # by operation: the shape of its total output, or NaN where that is a decision
    # By node: above 0 where its suppliers can follow any use, so that it balances over the year and they are
    # given their shape after the solve. They draw only on nodes of a lower order.
    supply_order: Rows


def find_timing(
    nodes: Nodes, recipes: Recipes, carries_flow: Mask, uncapped: Mask, profiles: Mask, slices: Mask
) -> Timing:
    """Apply the `profiles` and `slices` reductions to the operations that these masks allow."""
    network, time = nodes.network, nodes.network.time
    of_path = network.paths["operation"].to_numpy()
    operation, demand = of_path[recipes.paths], network.paths["demand"].to_numpy()[recipes.paths]
    annual = network.operations["annual"].to_numpy()[operation]

    loose = slices & _uncoupled(network)
    supply_order = _supply_order(nodes, recipes, carries_flow, loose & uncapped)
    timed = (nodes.sliced & (supply_order == 0)) | marked(len(nodes), nodes.of_demand)
    is_timed = timed[nodes.of_entry]
    tied = marked(len(of_path), nodes.path[is_timed])
    # An uncapped operation without splits is only a list of paths, so each can take its own shape.
    separable = (uncapped & ~recipes.has_splits)[of_path]
    indifferent = (
        loose[operation] & ~np.where(separable, tied, network.any_path(tied)[of_path])[recipes.paths]
    )

    follower = profiles[operation] & network.must_follow[recipes.paths]
    one_outlet = network.has_one_outlet[operation]
    fed_freely = loose & ~marked(len(loose), of_path[nodes.path[is_timed & ~nodes.is_main_output]])
    follows = follower & (_is_sole_supplier(network, recipes) | (one_outlet & fed_freely[operation]))

    by_profile = follows | (network.system.settings.annual_delivery == "profile")
    shapes = np.vstack([network.demand_profiles, time.shares])[np.where(by_profile, demand, -1)]
    runs = indifferent & ~annual & network.slice_availability[operation].any(axis=1)
    shapes[runs] *= network.slice_availability[operation[runs]]
    # An annual flow is the year's amount even where its profile does not quite sum to 1.
    shapes /= np.where(annual, 1.0, shapes.sum(axis=1))[:, None]
    shaped = annual | follows | indifferent | (slices[operation] & (time.count == 1))

    first = np.searchsorted(operation, operation)
    irregular = ~shaped | (shapes != shapes[first]).any(axis=1)
    rigid = carries_flow & ~marked(len(carries_flow), operation[irregular])
    total_shapes = np.full((len(carries_flow), time.count), np.nan)
    total_shapes[operation[rigid[operation]]] = shapes[rigid[operation]]
    whole_follower = follower & one_outlet
    profile = network.demand_profiles[demand[whole_follower]]
    total_shapes[operation[whole_follower]] = profile / profile.sum(axis=1, keepdims=True)
    return Timing(shaped, shapes[shaped], rigid, total_shapes, supply_order)


def _uncoupled(network: Network) -> Mask:
    """Operations whose slices meet the rest of the model only in balances and in their own capacity."""
    system, operations = network.system, network.operations
    linked = system["linked_technologies"]
    tables = (system["ramp_rates"], system["seasonal_utilisation_limits"], linked)
    coupled = named_technologies(system, [*(table["technology"] for table in tables), linked["driven"]])
    special = (
        operations["reserve"] | (operations["kind"] != "ordinary") | operations["technology"].isin(coupled)
    )
    return ~special.to_numpy() & ~network.any_path(network.efficiency_varies)


def _is_sole_supplier(network: Network, recipes: Recipes) -> Mask:
    """Recipes that are their operation's only way to a demand, so that its profile is their shape."""
    labels = take(network.paths[["operation", "demand"]], recipes.paths)
    operation, outlet = labels["operation"].to_numpy(), distinct(labels, ["operation", "demand"])[1]
    only_recipe = (np.bincount(operation)[operation] == 1) & network.has_one_outlet[operation]
    return np.where(recipes.obeys_splits[operation], only_recipe, np.bincount(outlet)[outlet] == 1)


def _supply_order(nodes: Nodes, recipes: Recipes, carries_flow: Mask, unbounded: Mask) -> Rows:
    """Find, from the sources down, the carriers whose every supplier can run in any shape."""
    network = nodes.network
    of_path = network.paths["operation"].to_numpy()
    owner = of_path[nodes.path]
    first_output = nodes.of_entry[network.first_paths[of_path]]
    several_outputs = network.any_path(nodes.of_entry[: len(of_path)] != first_output)
    elastic = unbounded & ~network.operations["annual"].to_numpy() & ~(several_outputs & recipes.has_splits)
    has_materials = marked(len(nodes), nodes.of_material[nodes.materials["value"].to_numpy() > 0])
    is_demand = marked(len(nodes), nodes.of_demand)

    order = np.zeros(len(nodes), np.intp)
    while True:
        timed = (nodes.sliced & (order == 0)) | is_demand
        tied = marked(len(elastic), owner[~nodes.is_main_output & timed[nodes.of_entry]])
        yielding = nodes.is_main_output & (elastic & ~tied)[owner]
        stiff = nodes.any_entry(nodes.made & carries_flow[owner] & ~yielding)
        found = nodes.sliced & (order == 0) & ~stiff & ~has_materials & nodes.any_entry(yielding)
        if not found.any():
            return order
        order[found] = order.max() + 1
