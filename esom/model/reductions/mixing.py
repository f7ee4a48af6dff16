"""Suppliers of a demand that choose their input mix in each slice. All vintages can share that choice."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from esom.model.joins import Mask, Rows, distinct, marked, take
from esom.model.network import Network
from esom.model.nodes import Nodes
from esom.model.reductions.pools import limited_by_vintage, row_hashes
from esom.model.reductions.recipes import Recipes, pairing_matters, per_output


@dataclass(frozen=True)
class Mixing:
    """Each member runs only its first recipe, in its demand's shape. Swaps then change the group's inputs.

    A swap moves output from the first recipe to another, on the paths of the group's lead member. Its members
    differ in efficiency alone, so the same swap, scaled, could have been made on any of them.
    """

    members: Rows  # operations
    group: Rows  # of each member
    leads: Rows  # the operation of each group that carries its swaps
    swaps: sparse.csr_array  # change in each path's output (row) for one unit of each swap (column)
    swap_paths: Rows  # the path that lends each swap its label
    swap_group: Rows


def share_mixing(
    nodes: Nodes, recipes: Recipes, factors: pd.DataFrame, allowed: Mask
) -> tuple[Recipes, Mixing]:
    """The recipes that remain, and the swaps that stand in for the others."""
    network = nodes.network
    operation = network.paths["operation"].to_numpy()[recipes.paths]
    has_choice = np.bincount(operation, minlength=len(allowed)) > 1
    members = np.flatnonzero(allowed & has_choice & (recipes.obeys_splits | ~recipes.has_splits))
    members = members[_can_share(nodes)[members]] if len(members) else members
    keys = take(network.operations[["region", "period", "technology"]], members)
    group = distinct(keys.assign(inputs=_inputs(network, factors, members)), [*keys, "inputs"])[1]
    worthwhile = np.bincount(group)[group] > 1
    members = members[worthwhile]
    _, first, group = np.unique(group[worthwhile], return_index=True, return_inverse=True)

    leads, first_recipe = members[first], np.searchsorted(operation, operation)
    dropped = marked(len(allowed), members)[operation] & (first_recipe != np.arange(len(operation)))
    swapped = np.flatnonzero(dropped & marked(len(allowed), leads)[operation])
    swaps = recipes.mix[:, swapped] - recipes.mix[:, first_recipe[swapped]]
    swap_group = group[np.searchsorted(members, operation[swapped])]
    remaining = replace(recipes, paths=recipes.paths[~dropped], mix=recipes.mix[:, np.flatnonzero(~dropped)])
    return remaining, Mixing(members, group, leads, swaps, recipes.paths[swapped], swap_group)


def _can_share(nodes: Nodes) -> Mask:
    """Operations that serve one demand, at one efficiency, from an input whose timing matters."""
    network, operations = nodes.network, nodes.network.operations
    timed_input = marked(len(network.paths), nodes.path[~nodes.made & nodes.sliced[nodes.of_entry]])
    unfit = network.any_path(~network.must_follow | network.efficiency_varies) | pairing_matters(network)
    unfit |= (operations["link"] | operations["technology"].isin(limited_by_vintage(network))).to_numpy()
    return network.has_one_outlet & network.any_path(timed_input) & ~unfit


def _inputs(network: Network, factors: pd.DataFrame, members: Rows) -> np.ndarray:
    """A hash of each member's inputs, and of what a unit of each emits and pays for that."""
    if not len(members):
        return np.empty(0, np.uint64)
    paths, path = network.paths, factors["path"].to_numpy()
    operation = paths["operation"].to_numpy()
    # Rounded: a factor per unit of output gives the one per unit of input only to the last digit.
    mantissa, exponent = np.frexp(per_output(network, factors) / network.input_ratios[path, 0])
    emitted = factors[["emission", "booked_in"]].assign(
        input=paths["input"].to_numpy()[path],
        mantissa=mantissa.round(12),
        exponent=exponent,
        weight=network.of_paths("weight")[path],
    )
    signature = np.zeros(len(network.operations), np.uint64)
    np.add.at(signature, operation[path], row_hashes(emitted))
    np.add.at(signature, operation, row_hashes(paths[["input", "output"]]))
    return signature[members]
