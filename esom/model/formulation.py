"""A system written as a linear programme."""

from collections.abc import Collection

from esom.model import operating_rules
from esom.model.balances import Balances
from esom.model.capacity import Capacity, limit_output
from esom.model.costs import Costs
from esom.model.emissions import Emissions
from esom.model.flows import Flows
from esom.model.limits import Limits
from esom.model.network import Network
from esom.model.programme import Programme
from esom.model.reserve import keep_reserve
from esom.model.storage import add_storage
from esom.system.system import System


class Formulation:
    """The programme's `matrix`, and the expressions that give its solution a meaning.

    With `reduce`, technologies not listed in `whole` get fewer variables and rows for the same optimum.
    """

    def __init__(self, system: System, reduce: bool = False, whole: Collection[str] = ()) -> None:
        programme = Programme()
        self.network = network = Network(system)
        operations = network.operations
        reducible = (~operations["technology"].isin(list(whole)) & ~operations["storage"]).to_numpy() & reduce
        self.capacity = capacity = Capacity(programme, network)
        self.flows = flows = Flows(programme, network, reducible)

        limit_output(programme, network, flows, capacity)
        self.balances = Balances(programme, network, flows, capacity)
        operating_rules.follow_profiles(programme, network, flows)
        operating_rules.keep_splits(programme, network, flows)
        operating_rules.run_baseload_level(programme, network, flows)
        operating_rules.limit_ramping(programme, network, flows, capacity)
        operating_rules.drive_linked(programme, network, flows)
        add_storage(programme, network, flows, capacity)
        keep_reserve(programme, network, flows, capacity)
        Limits(programme, network, flows, capacity).add()
        self.emissions = Emissions(programme, network, flows, capacity)
        self.costs = Costs(network, flows, capacity, self.emissions)
        self.matrix = programme.matrix(self.costs.total)
