"""Splits turned into variables: each recipe is one corner of the mixes that an operation may run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from esom.model.groups import commodity_members, expand
from esom.model.joins import Floats, Mask, Rows, distinct, marked, pairs, take
from esom.model.network import Network

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Recipes:
    """What the flow variables stand for. Without a reduction, each path is its own recipe."""

    paths: Rows  # the path that lends each recipe its label
    mix: sparse.csr_array  # output of each path (row) for one unit of each recipe's (column) total output
    obeys_splits: Mask  # by operation
    has_splits: Mask  # by operation


def applicable_splits(network: Network, carries_flow: Mask) -> tuple[pd.DataFrame, Rows, Rows, Mask]:
    """Each split of each operation that has its commodity.

    Also, for every pair of such a split and a path of its operation: the split's position, the path's, and
    whether the path carries the commodity.
    """
    table, paths = network.system["splits"], network.paths
    running = np.flatnonzero(carries_flow)
    operation, row = pairs(take(network.operations, running), table, ["region", "period", "technology"])
    splits = take(table[["side", "commodity", "sense", "over", "value"]], row).assign(
        operation=running[operation]
    )
    split, path = pairs(splits, paths, ["operation"])
    on_input = (splits["side"] == "input").to_numpy()[split]
    carried = np.where(on_input, paths["input"].to_numpy()[path], paths["output"].to_numpy()[path])
    named = carried == splits["commodity"].to_numpy()[split]
    applies = marked(len(splits), split[named])
    kept = applies[split]
    return take(splits, applies), (np.cumsum(applies) - 1)[split[kept]], path[kept], named[kept]


class _Side:
    """The inputs, or the outputs, of each operation, with their minimum shares a.

    Every allowed mix is a blend of the corners a + (1 − Σa)·e_k, one for each commodity k whose share is not
    exact. Shares that sum to 1 leave one corner.
    """

    def __init__(self, network: Network, side: str, splits: pd.DataFrame) -> None:
        count = len(network.operations)
        ports, self.port = distinct(network.paths, ["operation", side])
        self.owner = owner = ports["operation"].to_numpy(np.intp)
        splits = splits[splits["side"] == side].rename(columns={"commodity": side})
        port, split = pairs(ports, splits, ["operation", side])
        self.floor = np.bincount(port, splits["value"].to_numpy()[split], len(ports))
        exact = marked(len(ports), port[(splits["sense"] == "equal").to_numpy()[split]])
        spare = 1 - np.bincount(owner, self.floor, count)
        fixed = np.abs(spare) <= _ROUNDING
        self.spare = np.where(fixed, 0.0, spare)
        self.size = np.bincount(owner, minlength=count)

        is_first = marked(len(ports), np.unique(owner, return_index=True)[1])
        self.is_corner = np.where(fixed[owner], is_first, ~exact)
        split_twice = marked(count, owner[np.bincount(port, minlength=len(ports)) > 1])
        self.has_corners = (self.spare >= 0) & marked(count, owner[self.is_corner]) & ~split_twice

    def share(self, paths: Rows, corners: Rows) -> Floats:
        """The share of each path's commodity, at the corner of another path's."""
        port = self.port[paths]
        return self.floor[port] + self.spare[self.owner[port]] * (port == self.port[corners])

    def mean(self, by_path: sparse.csr_array) -> sparse.csr_array:
        """For each path, the mean over its operation's paths that share its commodity."""
        members = sparse.csr_array((np.ones(len(self.port)), (np.arange(len(self.port)), self.port)))
        return members @ (sparse.diags_array(1 / np.bincount(self.port)) @ (members.T @ by_path))


def find_recipes(network: Network, factors: pd.DataFrame, carries_flow: Mask, reducible: Mask) -> Recipes:
    """Replace minimum and exact shares by a variable for each pair of an input and an output corner."""
    paths, count = network.paths, len(network.operations)
    operation = paths["operation"].to_numpy()
    splits = applicable_splits(network, carries_flow)[0]
    owner = splits["operation"].to_numpy(np.intp)
    has_splits = marked(count, owner)
    if not (has_splits & reducible).any():
        labels = np.flatnonzero(carries_flow[operation])
        mix = sparse.eye_array(len(paths), format="csr")[:, labels]
        return Recipes(labels, mix, np.zeros(count, bool), has_splits)

    inputs, outputs = _Side(network, "input", splits), _Side(network, "output", splits)
    yearly = (splits["over"] == "year").to_numpy() & ~network.operations["annual"].to_numpy()[owner]
    obeys = reducible & has_splits & inputs.has_corners & outputs.has_corners & _has_one_shape(network)
    obeys &= ~marked(count, owner[yearly | (splits["sense"] == "max").to_numpy()])
    obeys &= ~network.any_path(network.efficiency_varies) & _pairing_is_free(
        network, factors, inputs, outputs
    )

    is_corner = inputs.is_corner[inputs.port] & outputs.is_corner[outputs.port]
    labels = np.flatnonzero(carries_flow[operation] & (is_corner | ~obeys[operation]))
    mixed = obeys[operation[labels]]
    recipe, member = pairs(take(paths[["operation"]], labels[mixed]), paths, ["operation"])
    recipe = np.flatnonzero(mixed)[recipe]
    output = inputs.share(member, labels[recipe]) * outputs.share(member, labels[recipe])
    output /= np.where(inputs.size[operation[member]] > 1, network.input_ratios[member, 0], 1.0)
    output /= np.bincount(recipe, output, len(labels))[recipe]
    entries = (
        np.concatenate([output, np.ones((~mixed).sum())]),
        (np.concatenate([member, labels[~mixed]]), np.concatenate([recipe, np.flatnonzero(~mixed)])),
    )
    mix = sparse.csr_array(entries, shape=(len(paths), len(labels)))
    mix.eliminate_zeros()
    return Recipes(labels, mix, obeys, has_splits)


def per_output(network: Network, factors: pd.DataFrame) -> Floats:
    """Emission factors, all per unit of output."""
    ratio = network.input_ratios[factors["path"].to_numpy(), 0]
    return factors["value"].to_numpy() * np.where(factors["per_input"], ratio, 1.0)


def pairing_matters(network: Network) -> Mask:
    """Operations whose paths differ in efficiency, have side flows, or are told apart by a blend limit."""
    operation, ratio = network.paths["operation"].to_numpy(), network.input_ratios[:, 0]
    uneven = ratio != ratio[network.first_paths[operation]]
    side_flows = marked(len(operation), network.side_flows["path"].to_numpy(np.intp))
    blends = expand(network.system["blend_limits"][["fuel"]], "fuel", commodity_members(network.system))
    return network.any_path(uneven | side_flows | network.paths["output"].isin(blends["fuel"]).to_numpy())


def _pairing_is_free(network: Network, factors: pd.DataFrame, inputs: _Side, outputs: _Side) -> Mask:
    """Operations where it makes no difference which input goes to which output.

    With several of each, that needs every pair to exist, at one efficiency, and each emission to be the sum
    of a part for the input and a part for the output.
    """
    operation = network.paths["operation"].to_numpy()
    gases, gas = distinct(factors, ["emission", "booked_in"])
    entries = (per_output(network, factors), (factors["path"].to_numpy(), gas))
    emitted = sparse.csr_array(entries, shape=(len(operation), len(gases) + 1))
    by_output = emitted - inputs.mean(emitted)
    interaction = abs(by_output - outputs.mean(by_output)).sum(axis=1)
    interacts = interaction > 1e-13 * np.bincount(operation, abs(emitted).sum(axis=1))[operation]

    complete = np.bincount(operation) == inputs.size * outputs.size
    one_sided = (inputs.size == 1) | (outputs.size == 1)
    return one_sided | (complete & ~network.any_path(interacts) & ~pairing_matters(network))


def _has_one_shape(network: Network) -> Mask:
    """All operations but annual ones whose paths spread over the slices in different ways."""
    evenly = network.system.settings.annual_delivery == "even"
    return ~network.operations["annual"].to_numpy() | network.has_one_outlet | evenly
