"""Output within capacity."""

import numpy as np

from esom.model.capacity import Capacity
from esom.model.flows import Flows
from esom.model.joins import OPERATION, Mask, Rows, spread, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Programme


def limit_output(programme: Programme, network: Network, flows: Flows, capacity: Capacity) -> None:
    """Output in a slice ≤ capacity · c2a · availability · the slice's availability and share of the year."""
    operations, slices, reductions = network.operations, network.time.count, flows.reductions
    bounded = reductions.carries_flow & ~reductions.uncapped & ~operations["storage"].to_numpy()
    usable = capacity.usable.sum_into(len(operations), reductions.leader)
    allowed = network.slice_availability * network.time.shares

    has_shape = ~np.isnan(reductions.timing.total_shapes[:, 0])
    shaped = np.flatnonzero(bounded & has_shape)
    shapes = reductions.timing.total_shapes[shaped]
    room = np.divide(allowed[shaped], shapes, out=np.full(shapes.shape, np.inf), where=shapes > 0)
    programme.constrain(
        "annual_capacity_use",
        "Output of a fixed shape fits the capacity in its tightest slice.",
        take(operations[OPERATION], shaped),
        flows.yearly_activity[shaped] - usable[shaped] * room.min(axis=1),
        "max",
    )

    sliced = np.flatnonzero(bounded & ~has_shape)
    usable = _summed_once(programme, network, sliced, usable[sliced], reductions.reducible[sliced])
    programme.constrain(
        "capacity_use",
        "Output fits the capacity in each slice.",
        flows.labels(sliced),
        flows.activity[spread(sliced, slices)]
        - usable[np.arange(len(sliced)).repeat(slices)] * allowed[sliced],
        "max",
    )


def _summed_once(
    programme: Programme, network: Network, pools: Rows, usable: Linear, reducible: Mask
) -> Linear:
    """Give a pool of many vintages one variable for its capacity, rather than a long sum in every slice."""
    many = reducible & (np.diff(usable.matrix.indptr) > 2)
    labels = take(network.operations[OPERATION], pools[many])
    total = programme.variables("pool_capacity", "The usable capacity of a pool.", len(labels), labels)
    programme.constrain(
        "pool_size", "A pool has its vintages' capacity.", labels, total - usable[many], "max"
    )
    return usable * ~many + total.sum_into(len(pools), np.flatnonzero(many))
