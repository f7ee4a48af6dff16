"""Output within capacity."""

import numpy as np

from esom.model.capacity import Capacity
from esom.model.flows import Flows
from esom.model.joins import OPERATION, spread, take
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
    fits = np.divide(allowed[shaped], shapes, out=np.full(shapes.shape, np.inf), where=shapes > 0)
    programme.constrain(
        "annual_capacity_use",
        "Output of a fixed shape fits the capacity in its tightest slice.",
        take(operations[OPERATION], shaped),
        flows.yearly_activity[shaped] - usable[shaped] * fits.min(axis=1),
        "max",
    )

    sliced = np.flatnonzero(bounded & ~has_shape)
    room = usable[sliced.repeat(slices)] * allowed[sliced]
    programme.constrain(
        "capacity_use",
        "Output fits the capacity in each slice.",
        flows.labels(sliced),
        flows.activity[spread(sliced, slices)] - reductions.sums.across_slices("capacity", room, slices),
        "max",
    )
