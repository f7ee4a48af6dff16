"""Nodes: each commodity in each region and period, with what makes and uses it and how it balances."""

import numpy as np
import pandas as pd

from esom.model.capacity import Capacity
from esom.model.joins import NODE, Mask, distinct, marked, positions, stack, take
from esom.model.linear import Linear
from esom.model.network import Network


def commodity_flows(network: Network) -> pd.DataFrame:
    """Everything that paths make or use: region, period, commodity, path, value, per_input and made.

    The paths' own outputs come first, in order, then their own inputs, then the side flows.
    """
    paths = network.paths
    own = pd.DataFrame({"path": np.arange(len(paths))})
    side = network.side_flows
    entries = stack(
        [
            own.assign(commodity=paths["output"], value=1.0, per_input=False, made=True),
            own.assign(commodity=paths["input"], value=-1.0, per_input=True, made=False),
            side.assign(made=side["value"] > 0),
        ]
    )
    path = entries["path"].to_numpy()
    region = np.where(
        entries["made"], paths["destination"].to_numpy()[path], paths["origin"].to_numpy()[path]
    )
    return entries.assign(region=region, period=paths["period"].to_numpy()[path])


class Nodes:
    """`labels` lists the nodes. `entries` are the paths' terms in them, `materials` those of capacity."""

    def __init__(self, network: Network, capacity: Capacity) -> None:
        self.network = network
        self.entries = commodity_flows(network)
        self.path = self.entries["path"].to_numpy()
        self.made = self.entries["made"].to_numpy(bool)
        self.is_main_output = np.arange(len(self.entries)) < len(network.paths)
        self.materials, self.material_amounts = _capacity_flows(capacity)
        demands = network.system["demands"]
        self.labels, node = distinct(stack([self.entries[NODE], self.materials[NODE], demands[NODE]]), NODE)
        ends = np.cumsum([len(self.entries), len(self.materials)])
        self.of_entry, self.of_material, self.of_demand = np.split(node, ends)

        commodities = network.system["commodities"]
        traits = take(commodities, positions(self.labels, commodities, ["commodity"]))
        scrap = self.materials["made"].to_numpy(bool)
        has_producer = self.any_entry(self.made) | marked(len(self), self.of_material[scrap])
        has_consumer = self.any_entry(~self.made) | marked(len(self), self.of_material[~scrap])
        self.balanced = (
            (traits["kind"] == "carrier") & (~traits["open"] | (has_producer & has_consumer))
        ).to_numpy()
        sliced_producer = self.any_entry(self.made & ~self.of_owner("annual"))
        by_slice = (traits["balance"] == "slice") | ((traits["balance"] == "auto") & sliced_producer)
        self.sliced = self.balanced & by_slice.to_numpy()
        discards = self.made & self.of_owner("discards")
        stated_surplus = traits["surplus"].to_numpy()
        # Where only annual technologies discard, they do so as they run: evenly through the year.
        self.discards_evenly = self.any_entry(discards) & self.sliced & ~stated_surplus
        self.discards_evenly &= ~self.any_entry(discards & ~self.of_owner("annual"))
        self.surplus = stated_surplus | (self.any_entry(discards) & ~self.discards_evenly)
        self.sliced_demands, self.mistimed = self._demand_timing()

    def __len__(self) -> int:
        return len(self.labels)

    def any_entry(self, condition: Mask) -> Mask:
        """The nodes with an entry for which the condition holds."""
        return marked(len(self), self.of_entry[condition])

    def of_owner(self, column: str) -> Mask:
        """A flag of the operations, for each entry."""
        return self.network.of_paths(column)[self.path]

    def _demand_timing(self) -> tuple[Mask, Mask]:
        """The demands that need a row for each slice, and the entries that cannot serve the others.

        One yearly row is enough where every supplier follows the profile. Beside such suppliers, one that
        delivers evenly has to stay at zero unless the profile is even too.
        """
        network, shares = self.network, self.network.time.shares
        sliced = network.dispatched | self.any_entry(~self.is_main_output)[self.of_demand]
        delivers_evenly = self.of_owner("annual") & (network.system.settings.annual_delivery == "even")
        ratios = network.demand_profiles / shares
        uneven = np.ptp(ratios, axis=1) > 1e-9
        rescaled = ~uneven & (np.abs(ratios[:, 0] - 1) > 1e-12)
        sliced = sliced | (rescaled & self.any_entry(delivers_evenly)[self.of_demand])
        return sliced, delivers_evenly & marked(len(self), self.of_demand[uneven & ~sliced])[self.of_entry]


def _capacity_flows(capacity: Capacity) -> tuple[pd.DataFrame, Linear]:
    """What building takes (negative) and scrapping gives (positive) each year."""
    system = capacity.network.system
    taken, built = capacity.construction(system["construction_inputs"])
    given, retired = capacity.scrapping(system["scrap_outputs"])
    entries = stack([taken.assign(value=-taken["value"], made=False), given.assign(made=True)])
    origin = capacity.network.processes["origin"].to_numpy()[entries["process"].to_numpy()]
    return entries.assign(region=origin), Linear.stack([built, retired]) * entries["value"].to_numpy()
