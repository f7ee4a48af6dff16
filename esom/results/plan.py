"""A solution with its reductions undone: the capacity and flows of every vintage, in every slice."""

import numpy as np
import pandas as pd

from esom.model.formulation import Formulation
from esom.model.joins import Floats, pairs


class Plan:
    """Values for the programme's variables and for the network's paths, operations and emission sources."""

    def __init__(self, formulation: Formulation, values: Floats) -> None:
        self.formulation = formulation
        network, flows = formulation.network, formulation.flows
        # An interior point may leave a variable a hair below zero.
        self.values = np.maximum(values[: len(formulation.matrix.cost)], 0.0)
        self.yearly_output = flows.yearly_output.value(self.values)
        self.yearly_input = flows.yearly_input.value(self.values)
        self.output = flows.output.value(self.values).reshape(-1, flows.slices)
        self.input = flows.input.value(self.values).reshape(-1, flows.slices)
        self._share_out_swaps()
        self._shape_supply_to_use()
        self._size_free_capacity()
        self._share_out_pools()

        self.activity = np.bincount(flows.operation_of, self.yearly_output, len(network.operations))
        self.emitted = formulation.emissions.amounts.value(self.values)
        self.emitted[: len(network.factors)] = self.amounts(network.factors)

    def amounts(self, per_path: pd.DataFrame) -> Floats:
        """Yearly amounts for a table of `path`, `per_input` and `value`."""
        path, per_input = per_path["path"].to_numpy(), per_path["per_input"].to_numpy(bool)
        return (
            np.where(per_input, self.yearly_input[path], self.yearly_output[path])
            * per_path["value"].to_numpy()
        )

    def _share_out_swaps(self) -> None:
        """Give every member of a group the input mix that the group has in each slice."""
        network, mixing = self.formulation.network, self.formulation.reductions.mixing
        if not len(mixing.members):
            return
        member, path = pairs(pd.DataFrame({"operation": mixing.members}), network.paths, ["operation"])
        lead = mixing.leads[mixing.group[member]]
        on_lead = path + network.first_paths[lead] - network.first_paths[mixing.members[member]]

        def summed(by: np.ndarray) -> Floats:
            return pd.DataFrame(self.input[path]).groupby(by).transform("sum").to_numpy()

        total = summed(lead)
        mix = np.divide(summed(on_lead), total, out=np.zeros_like(total), where=total > 0)
        self.input[path] = summed(member) * np.maximum(mix, 0.0)
        self.output[path] = self.input[path] / network.input_ratios[path]
        self.yearly_input[path], self.yearly_output[path] = (
            self.input[path].sum(axis=1),
            self.output[path].sum(axis=1),
        )

    def _shape_supply_to_use(self) -> None:
        """Where a carrier was balanced only over the year, its suppliers follow its use in each slice."""
        nodes, network = self.formulation.nodes, self.formulation.network
        order = self.formulation.reductions.timing.supply_order
        materials = np.bincount(nodes.of_material, nodes.material_amounts.value(self.values), len(nodes))
        per_input, value = nodes.entries["per_input"].to_numpy(bool), nodes.entries["value"].to_numpy()
        for step in range(order.max(initial=0), 0, -1):
            here = order[nodes.of_entry] == step
            uses, supplies = np.flatnonzero(here & ~nodes.made), np.flatnonzero(here & nodes.made)
            path = nodes.path[uses]
            taken = np.where(per_input[uses, None], self.input[path], self.output[path]) * -value[uses, None]
            used = np.outer(-materials, network.time.shares)
            np.add.at(used, nodes.of_entry[uses], taken)

            wanted = used[nodes.of_entry[supplies]]
            needed = wanted.sum(axis=1) > 0
            path, wanted = nodes.path[supplies[needed]], wanted[needed]
            self.output[path] = wanted * (self.yearly_output[path] / wanted.sum(axis=1))[:, None]
            self.input[path] = self.output[path] * network.input_ratios[path]

    def _size_free_capacity(self) -> None:
        """Period by period, a pool's newest free vintage gets just the capacity that the pool still lacks."""
        capacity, network = self.formulation.capacity, self.formulation.network
        operations, leader = network.operations, self.formulation.reductions.leader
        process = operations["process"].to_numpy()
        free = np.flatnonzero(capacity.free[process])
        if not len(free):
            return
        free = free[::-1][np.unique(leader[free][::-1], return_index=True)[1]]
        output = np.add.reduceat(self.output, self.formulation.network.first_paths)[leader[free]]
        needed = (output / (network.slice_availability[free] * network.time.shares)).max(axis=1)
        pooled = capacity.usable.sum_into(len(operations), leader)[leader[free]]
        own = capacity.usable[free].matrix
        column = capacity.new[process[free]].matrix.indices
        yields = own[np.arange(len(free)), column]
        period = operations["period"].to_numpy()[free]
        for now in network.time.periods:
            lacking = np.maximum(needed - pooled.value(self.values), 0.0)
            self.values[column[period == now]] += (lacking / yields)[period == now]

    def _share_out_pools(self) -> None:
        """Share each pool's flows by usable capacity, so that every vintage stays within its own."""
        reductions, operation = self.formulation.reductions, self.formulation.flows.operation_of
        usable = np.maximum(self.formulation.capacity.usable.value(self.values), 0.0)
        pooled = np.bincount(reductions.leader, usable, len(usable))[reductions.leader]
        share = np.divide(usable, pooled, out=reductions.carries_flow.astype(float), where=pooled > 0)[
            operation
        ]
        first_path = self.formulation.network.first_paths
        carrier = np.arange(len(operation)) + (first_path[reductions.leader] - first_path)[operation]
        self.yearly_output = self.yearly_output[carrier] * share
        self.yearly_input = self.yearly_input[carrier] * share
        self.output = self.output[carrier] * share[:, None]
        self.input = self.input[carrier] * share[:, None]
