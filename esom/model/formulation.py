"""A system written as a linear programme."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from esom.model import operating_rules
from esom.model.balances import Balances
from esom.model.capacity import Capacity
from esom.model.capacity_use import limit_output
from esom.model.costs import Costs
from esom.model.emissions import Emissions
from esom.model.flows import Flows
from esom.model.limits import Limits
from esom.model.network import Network
from esom.model.nodes import Nodes
from esom.model.programme import Programme
from esom.model.reductions import ALL, Reductions
from esom.model.reductions.free_capacity import free_processes
from esom.model.reductions.penalties import penalty_columns
from esom.model.reserve import keep_reserve
from esom.model.storage import add_storage
from esom.system.system import System


class Formulation:
    """The programme's `matrix`, and the expressions that give its solution a meaning.

    With `reduce`, technologies not listed in `whole` get fewer variables and rows for the same optimum.
    It may also name the reductions to apply.
    """

    def __init__(
        self, system: System, reduce: bool | Collection[str] = False, whole: Collection[str] = ()
    ) -> None:
        programme = Programme()
        self.network = network = Network(system)
        chosen = (ALL if reduce else ()) if isinstance(reduce, bool) else reduce
        free = np.zeros(len(network.processes), bool)
        if "free_capacity" in chosen:
            free = free_processes(network, whole)
        self.capacity = capacity = Capacity(programme, network, free)
        self.nodes = nodes = Nodes(network, capacity)
        self.reductions = Reductions(programme, nodes, free, chosen, whole)
        self.flows = flows = Flows(programme, network, self.reductions)

        limit_output(programme, network, flows, capacity)
        self.balances = Balances(programme, nodes, flows)
        operating_rules.follow_profiles(programme, network, flows)
        operating_rules.keep_splits(programme, network, flows)
        operating_rules.run_baseload_level(programme, network, flows)
        if len(system["ramp_rates"]):
            operating_rules.limit_ramping(programme, network, flows, capacity)
        if len(system["linked_technologies"]):
            operating_rules.drive_linked(programme, network, flows)
        if network.operations["storage"].any():
            add_storage(programme, network, flows, capacity)
        if len(system["reserve_margins"]):
            keep_reserve(programme, network, flows, capacity)
        Limits(programme, network, flows, capacity).add()
        self.emissions = Emissions(programme, network, flows, capacity)
        self.costs = Costs(network, flows, capacity, self.emissions)
        self.matrix = programme.matrix(self.costs.total)
        if chosen:
            self.matrix = replace(self.matrix, penalties=penalty_columns(flows, len(self.matrix.cost)))
