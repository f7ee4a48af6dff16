"""A solution with its reductions undone: the flows of every vintage, in every slice."""

import numpy as np
import pandas as pd

from esom.model.formulation import Formulation
from esom.model.joins import Floats


class Plan:
    """Values for the network's paths, operations and emission sources."""

    def __init__(self, formulation: Formulation, values: Floats) -> None:
        network, flows = formulation.network, formulation.flows
        self.values = values
        operation = flows.operation_of

        # A pool's flows are shared by usable capacity, so each vintage stays within its own.
        usable = np.maximum(formulation.capacity.usable.value(values), 0.0)
        pooled = np.bincount(flows.leader, usable, len(usable))[flows.leader]
        share = np.divide(usable, pooled, out=flows.carries_flow.astype(float), where=pooled > 0)[operation]
        first_path = np.searchsorted(operation, np.arange(len(usable)))
        carrier = np.arange(len(operation)) + (first_path[flows.leader] - first_path)[operation]

        self.yearly_output = flows.yearly_output.value(values)[carrier] * share
        self.yearly_input = flows.yearly_input.value(values)[carrier] * share
        self.output = flows.output.value(values).reshape(-1, flows.slices)[carrier] * share[:, None]
        self.input = flows.input.value(values).reshape(-1, flows.slices)[carrier] * share[:, None]
        self.activity = np.bincount(operation, self.yearly_output, len(usable))

        self.emitted = formulation.emissions.amounts.value(values)
        self.emitted[: len(network.factors)] = self.amounts(network.factors)

    def amounts(self, per_path: pd.DataFrame) -> Floats:
        """Yearly amounts for a table of `path`, `per_input` and `value`."""
        path = per_path["path"].to_numpy()
        flow = np.where(
            per_path["per_input"].to_numpy(bool), self.yearly_input[path], self.yearly_output[path]
        )
        return flow * per_path["value"].to_numpy()
