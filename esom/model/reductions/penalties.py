"""Dummy supplies, which real databases price out of reach so that they show a shortage."""

import numpy as np

from esom.model.flows import Flows
from esom.model.joins import Mask, marked

# Penalties start where a variable cost is far above both the median and the next cheaper one.
# A wrong guess only costs a second solve.
_ABOVE_MEDIAN = 1000
_ABOVE_NEXT = 20


def penalty_columns(flows: Flows, columns: int) -> Mask:
    """The flow variables of such supplies."""
    operations = flows.network.operations
    costs = operations["variable_cost"]
    dearest = costs[costs > 0].groupby(operations["technology"]).max().sort_values()
    stands_out = (dearest > _ABOVE_MEDIAN * dearest.median()) & (dearest > _ABOVE_NEXT * dearest.shift())
    penalised = np.flatnonzero(costs >= dearest[stands_out].min())
    return marked(columns, flows.yearly_activity[penalised].matrix.indices)
