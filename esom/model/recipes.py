"""Splits turned into variables: each recipe is one corner of the mixes that an operation may run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from esom.model.joins import Mask, Rows, distinct, marked, pairs, take
from esom.model.network import Network

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Recipes:
    """What the flow variables stand for. Without a reduction, each path is its own recipe."""

    paths: Rows  # the path that lends each recipe its label
    mix: sparse.csr_array  # output of each path (row) for one unit of each recipe's (column) total output
    obeys_splits: Mask  # by operation


def applicable_splits(network: Network, carries_flow: Mask) -> tuple[pd.DataFrame, Rows, Rows, Mask]:
    """Each split of each operation that has its commodity.

    Also, for every pair of such a split and a path of its operation: the split's position, the path's, and
    whether the path carries the commodity.
    """
    table = network.system["splits"]
    running = np.flatnonzero(carries_flow)
    operation, row = pairs(take(network.operations, running), table, ["region", "period", "technology"])
    splits = take(table[["side", "commodity", "sense", "over", "value"]], row).assign(
        operation=running[operation]
    )
    split, path = pairs(splits, network.paths, ["operation"])
    on_input = (splits["side"] == "input").to_numpy()[split]
    carried = np.where(
        on_input, network.paths["input"].to_numpy()[path], network.paths["output"].to_numpy()[path]
    )
    named = carried == splits["commodity"].to_numpy()[split]
    applies = marked(len(splits), split[named])
    kept = applies[split]
    return take(splits, applies), (np.cumsum(applies) - 1)[split[kept]], path[kept], named[kept]


def find_recipes(network: Network, carries_flow: Mask, reducible: Mask) -> Recipes:
    """Replace minimum and exact shares by the corners of the mixes that they allow.

    With minimum shares a, every allowed mix is a blend of the corners a + (1 − Σa)·e_k, one for each path k
    whose share is not exact. Shares that sum to 1 leave one corner.
    """
    paths, count = network.paths, len(network.operations)
    operation = paths["operation"].to_numpy()
    splits, split, path, named = applicable_splits(network, carries_flow & reducible)
    split, path = split[named], path[named]
    floor = np.zeros(len(paths))
    np.maximum.at(floor, path, splits["value"].to_numpy()[split])
    exact = marked(len(paths), path[(splits["sense"] == "equal").to_numpy()[split]])
    free_share = 1 - np.bincount(operation, floor, count)
    fixed = np.abs(free_share) <= _ROUNDING

    on_input = marked(count, splits["operation"].to_numpy()[splits["side"] == "input"])
    steady = ~network.any_path(np.ptp(network.input_ratios, axis=1) > 0)
    obeys = _has_simple_splits(network, splits, split, path) & steady & _has_one_shape(network)
    obeys &= fixed | ((free_share > 0) & network.any_path(~exact))

    first = np.append(True, np.diff(operation) != 0)[: len(paths)]
    is_corner = np.where(fixed[operation], first, ~exact)
    labels = np.flatnonzero(carries_flow[operation] & np.where(obeys[operation], is_corner, True))

    mixed = obeys[operation[labels]]
    recipe, member = pairs(take(paths[["operation"]], labels[mixed]), paths, ["operation"])
    recipe = np.flatnonzero(mixed)[recipe]
    owner = operation[member]
    share = floor[member] + np.where(fixed[owner], 0.0, free_share[owner]) * (member == labels[recipe])
    output = np.where(on_input[owner], share / network.input_ratios[member, 0], share)
    output = output / np.bincount(recipe, output, len(labels))[recipe]
    entries = (
        np.concatenate([output, np.ones((~mixed).sum())]),
        (np.concatenate([member, labels[~mixed]]), np.concatenate([recipe, np.flatnonzero(~mixed)])),
    )
    mix = sparse.csr_array(entries, shape=(len(paths), len(labels)))
    mix.eliminate_zeros()
    return Recipes(labels, mix, obeys)


def _has_simple_splits(network: Network, splits: pd.DataFrame, split: Rows, path: Rows) -> Mask:
    """Operations whose splits are floors on one side, in each slice, one to a path."""
    count, owner = len(network.operations), splits["operation"].to_numpy()
    yearly = (splits["over"] == "year").to_numpy() & ~network.operations["annual"].to_numpy()[owner]
    awkward = yearly | (splits["sense"] == "max").to_numpy() | (np.bincount(split, minlength=len(splits)) > 1)
    sides = np.bincount(
        distinct(splits, ["operation", "side"])[0]["operation"].to_numpy(np.intp), minlength=count
    )
    twice = network.any_path(np.bincount(path, minlength=len(network.paths)) > 1)
    return (sides == 1) & ~marked(count, owner[awkward]) & ~twice & ~network.operations["storage"].to_numpy()


def _has_one_shape(network: Network) -> Mask:
    """All operations but annual ones whose paths spread over the slices in different ways."""
    if network.system.settings.annual_delivery == "even":
        return np.ones(len(network.operations), bool)
    outlets = network.paths.groupby("operation")["demand"].nunique().to_numpy()
    return ~network.operations["annual"].to_numpy() | (outlets == 1)
