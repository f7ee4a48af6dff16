"""The flow variables, and every path's input and output as expressions over them."""

import numpy as np
import pandas as pd
from scipy import sparse

from esom.model.joins import OPERATION, PATH, Floats, Mask, Rows, spread, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Labels, Programme, repeated
from esom.model.reductions import Reductions


class Flows:
    """`output` and `input` have a row for each path and slice; the yearly ones a row for each path.

    A pool's flows all sit on the paths of its leader. The other vintages' expressions are empty, so a sum
    over operations needs to know nothing of pools.
    """

    def __init__(self, programme: Programme, network: Network, reductions: Reductions) -> None:
        self.network, self.reductions = network, reductions
        self.slices = network.time.count
        self.operation_of = network.paths["operation"].to_numpy()

        by_slice, yearly = self._declare(programme)
        mix = reductions.recipes.mix.tocoo()
        path, recipe = mix.coords
        size = len(network.paths)
        self.output = self._sum_slices(by_slice, size, path, recipe, mix.data)
        self.yearly_output = yearly.sum_into(size, path, recipe, mix.data)

        count = len(network.operations)
        self.activity = self.sum_by_slice(count, self.operation_of, np.arange(size))
        self.yearly_activity = self.yearly_output.sum_into(count, self.operation_of)
        if len(reductions.mixing.members):
            self._add_swaps(programme)
        self.input, self.yearly_input = self._inputs(programme)

    def sum_by_slice(
        self,
        size: int,
        targets: Rows,
        paths: Rows,
        weights: Floats | float = 1.0,
        per_input: Mask | bool = False,
    ) -> Linear:
        """Weighted sums of paths' outputs (or inputs), with a row for each target and slice."""
        weights, per_input = np.broadcast_to(weights, len(paths)), np.broadcast_to(per_input, len(paths))
        total = self._sum_slices(
            self.output, size, targets[~per_input], paths[~per_input], weights[~per_input]
        )
        if per_input.any():
            total += self._sum_slices(
                self.input, size, targets[per_input], paths[per_input], weights[per_input]
            )
        return total

    def sum_yearly(
        self,
        size: int,
        targets: Rows,
        paths: Rows,
        weights: Floats | float = 1.0,
        per_input: Mask | bool = False,
    ) -> Linear:
        """Weighted sums of paths' yearly outputs (or inputs), with a row for each target."""
        both = Linear.stack([self.yearly_output, self.yearly_input])
        return both.sum_into(size, targets, paths + len(self.yearly_output) * np.asarray(per_input), weights)

    def labels(self, operations: Rows) -> Labels:
        """Labels for these operations in every slice."""
        return repeated(self.network.operations[OPERATION], operations, slice=self.network.time.slices)

    def _sum_slices(self, flows: Linear, size: int, targets: Rows, rows: Rows, weights: Floats) -> Linear:
        adder = sparse.csr_array((weights, (targets, rows)), shape=(size, len(flows) // self.slices))
        # Most paths of a reduced model are empty; leaving them out keeps the slices' adder small.
        adder.data *= np.diff(flows.matrix.indptr[:: self.slices])[adder.indices] > 0
        adder.eliminate_zeros()
        by_slice = sparse.kron(adder, sparse.eye_array(self.slices), format="csr")
        return Linear(sparse.csr_array(by_slice @ flows.matrix), np.zeros(size * self.slices))

    def _declare(self, programme: Programme) -> tuple[Linear, Linear]:
        """Each recipe's total output, by slice and over the year."""
        labels, slices = self.reductions.recipes.paths, self.network.time.slices
        timing = self.reductions.timing
        paths, reduced = self.network.paths[PATH], self.reductions.reducible[self.operation_of[labels]]
        columns, order = [], []
        for prefix, chosen, owner in (("", ~reduced, "a path"), ("reduced_", reduced, "a recipe of a pool")):
            sliced, shaped = np.flatnonzero(chosen & ~timing.shaped), np.flatnonzero(chosen & timing.shaped)
            sliced_labels = repeated(paths, labels[sliced], slice=slices)
            size = len(sliced) * self.slices
            columns.append(
                programme.variables(f"{prefix}flow", f"Output of {owner} in a slice.", size, sliced_labels)
            )
            doc, yearly_labels = f"Output of {owner} in a year.", take(paths, labels[shaped])
            columns.append(programme.variables(f"{prefix}annual_flow", doc, len(shaped), yearly_labels))
            order += [np.repeat(sliced, self.slices), shaped]
        variables, recipe = Linear.stack(columns), np.concatenate(order)

        first = np.unique(recipe, return_index=True)[1]
        variable = first[:, None] + np.outer(~timing.shaped, np.arange(self.slices))
        weights = np.ones(variable.shape)
        weights[timing.shaped] = timing.shapes
        return variables[variable.ravel()] * weights, variables.sum_into(len(labels), recipe)

    def _add_swaps(self, programme: Programme) -> None:
        """Let each group of vintages swap between recipes, up to all that its members take in a slice."""
        network, mixing, slices = self.network, self.reductions.mixing, self.slices
        count = len(mixing.swap_paths)
        labels = repeated(network.paths[PATH], mixing.swap_paths, slice=network.time.slices)
        swaps = programme.variables("swap", "Output moved from the first recipe.", count * slices, labels)
        changes = mixing.swaps.tocoo()
        path, swap = changes.coords
        yearly = swaps.sum_into(count, np.arange(count).repeat(slices))
        self.output += self._sum_slices(swaps, len(network.paths), path, swap, changes.data)
        self.yearly_output += yearly.sum_into(len(network.paths), path, swap, changes.data)

        groups, ratio = len(mixing.leads), network.input_ratios[network.first_paths, 0]
        as_lead = ratio[mixing.members] / ratio[mixing.leads[mixing.group]]
        room = self._sum_slices(self.activity, groups, mixing.group, mixing.members, as_lead)
        swapped = self._sum_slices(swaps, groups, mixing.swap_group, np.arange(count), np.ones(count))
        body = swapped - self.reductions.sums.across_slices("swap", room, slices)
        programme.constrain(
            "swap_limit", "No more is swapped than is made.", self.labels(mixing.leads), body, "max"
        )

    def _inputs(self, programme: Programme) -> tuple[Linear, Linear]:
        network, size = self.network, len(self.network.paths)
        storage = network.of_paths("storage")
        stores = np.flatnonzero(storage)
        labels = repeated(network.paths[PATH], stores, slice=network.time.slices)
        charge = programme.variables("charge", "What a store takes in.", len(stores) * self.slices, labels)
        by_slice = self.output * (network.input_ratios * ~storage[:, None])
        by_slice += charge.sum_into(size * self.slices, spread(stores, self.slices))
        varying = storage | network.efficiency_varies
        rows = np.flatnonzero(varying)
        summed = by_slice.sum_into(size, np.repeat(rows, self.slices), spread(rows, self.slices))
        return by_slice, summed + self.yearly_output * (network.input_ratios[:, 0] * ~varying)


def keyed(frame: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The frame with the labels of its `operation` in place of that column."""
    labels = take(network.operations[OPERATION], frame["operation"].to_numpy())
    return pd.concat([labels, frame.drop(columns="operation").reset_index(drop=True)], axis=1)
