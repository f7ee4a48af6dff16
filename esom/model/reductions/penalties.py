"""Dummy supplies, which real databases price out of reach so that they show a shortage."""

import numpy as np

from esom.model.flows import Flows
from esom.model.joins import Mask, marked

# A variable cost this many times the median is a penalty. A wrong guess only costs a second solve.
_PENALTY_RATIO = 1e5


def penalty_columns(flows: Flows, columns: int) -> Mask:
    """The flow variables of such supplies."""
    operations = flows.network.operations
    costs = operations["variable_cost"]
    typical = costs[costs > 0].groupby(operations["technology"]).max().median()
    return marked(
        columns, flows.yearly_activity[np.flatnonzero(costs > _PENALTY_RATIO * typical)].matrix.indices
    )
