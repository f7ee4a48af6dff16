"""Commodity balances and demands."""

import numpy as np
import pandas as pd

from esom.model.capacity import Capacity, capacity_commodity_flows
from esom.model.flows import Flows
from esom.model.joins import NODE, Floats, Mask, Rows, distinct, marked, positions, stack, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Constraints, Programme, repeated


def commodity_flows(network: Network) -> pd.DataFrame:
    """Everything that paths make or use: region, period, commodity, path, value, per_input and made."""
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


class Balances:
    """One balance for each node: a commodity in a region and period."""

    def __init__(self, programme: Programme, network: Network, flows: Flows, capacity: Capacity) -> None:
        self.network, self.flows = network, flows
        demands = network.system["demands"]
        self.entries = commodity_flows(network)
        self.materials, self.material_amounts = capacity_commodity_flows(capacity)
        nodes, node = distinct(stack([self.entries[NODE], self.materials[NODE], demands[NODE]]), NODE)
        ends = np.cumsum([len(self.entries), len(self.materials)])
        self.entry_node, self.material_node, self.demand_node = np.split(node, ends)
        self.nodes = nodes
        self._rows: list[tuple[Rows, Constraints, bool]] = []
        self._balance_carriers(programme)
        self._meet_demands(programme)

    def marginal_costs(self, duals: Floats) -> Floats:
        """The discounted cost of one more unit a year, by node and slice. NaN where nothing is balanced."""
        costs = np.full((len(self.nodes), self.network.time.count), np.nan)
        for nodes, rows, by_slice in self._rows:
            costs[nodes] = rows.duals(duals).reshape(len(nodes), costs.shape[1] if by_slice else 1)
        return costs

    def _any_entry(self, condition: Mask) -> Mask:
        return marked(len(self.nodes), self.entry_node[condition])

    def _of_entries(self, column: str) -> Mask:
        return self.network.of_paths(column)[self.entries["path"].to_numpy()]

    def _balance_carriers(self, programme: Programme) -> None:
        """Production = consumption; or at least that, where a surplus may be thrown away."""
        commodities = self.network.system["commodities"]
        traits = take(commodities, positions(self.nodes, commodities, ["commodity"]))
        made, material_made = self.entries["made"].to_numpy(), self.materials["made"].to_numpy(bool)
        has_producer = self._any_entry(made) | marked(len(traits), self.material_node[material_made])
        has_consumer = self._any_entry(~made) | marked(len(traits), self.material_node[~material_made])
        balanced = (traits["kind"] == "carrier") & (~traits["open"] | (has_producer & has_consumer))
        sliced_producer = self._any_entry(made & ~self._of_entries("annual"))
        sliced = (traits["balance"] == "slice") | ((traits["balance"] == "auto") & sliced_producer)
        discards = made & self._of_entries("discards")
        evenly = self._any_entry(discards) & sliced & ~traits["surplus"]
        evenly &= ~self._any_entry(discards & ~self._of_entries("annual"))
        sense = np.where(traits["surplus"] | (self._any_entry(discards) & ~evenly), "min", "equal")
        doc = "What is made of a commodity equals what is used"
        by_slice, yearly = np.flatnonzero(balanced & sliced), np.flatnonzero(balanced & ~sliced)
        thrown = self._even_discards(programme, by_slice, evenly.to_numpy())
        self._by_slice(programme, "balance", f"{doc}, in each slice.", by_slice, sense[by_slice], 0.0, thrown)
        self._yearly(programme, "annual_balance", f"{doc}, over the year.", yearly, sense[yearly], 0.0)

    def _even_discards(self, programme: Programme, nodes: Rows, evenly: Mask) -> Linear:
        """Where only annual technologies discard, they do so as they run: evenly through the year."""
        rows = np.flatnonzero(evenly[nodes])
        labels = take(self.nodes, nodes[rows])
        thrown = programme.variables("annual_discard", "What is thrown away in a year.", len(rows), labels)
        return thrown.sum_into(len(nodes), rows)

    def _meet_demands(self, programme: Programme) -> None:
        """Deliveries = demand. One yearly row is enough where every supplier follows the profile."""
        network, entries = self.network, self.entries
        amount, profiles = network.system["demands"]["value"].to_numpy(), network.demand_profiles
        annual = self._of_entries("annual")
        is_main_output = np.arange(len(entries)) < len(network.paths)
        uneven = ~np.isclose(profiles, network.time.shares, rtol=1e-12, atol=0).all(axis=1)
        delivers_evenly = self._any_entry(annual)[self.demand_node] & uneven
        sliced = network.dispatched | self._any_entry(~is_main_output)[self.demand_node]
        if network.system.settings.annual_delivery == "even":
            sliced = sliced | delivers_evenly
        equal = np.full(len(amount), "equal")

        bound = (amount[:, None] * profiles)[sliced].ravel()
        doc = "Deliveries equal the demand"
        self._by_slice(
            programme, "demand", f"{doc}, in each slice.", self.demand_node[sliced], equal[sliced], bound
        )

        # Slices of a profile that does not quite sum to 1 add up to that much less than the delivery.
        profile_sum = np.ones(len(self.nodes))
        profile_sum[self.demand_node] = profiles.sum(axis=1)
        scale = np.where(annual, 1.0, 1 / profile_sum[self.entry_node])
        nodes = self.demand_node[~sliced]
        self._yearly(
            programme,
            "annual_demand",
            f"{doc}, over the year.",
            nodes,
            equal[~sliced],
            amount[~sliced],
            scale,
        )

    def _terms(self, nodes: Rows, scale: Floats | float) -> tuple[tuple[Rows, Rows, Floats, Mask], Linear]:
        """The paths' terms in these nodes' balances, and the net yearly amount from building and scrapping."""
        row = np.full(len(self.nodes), -1)
        row[nodes] = np.arange(len(nodes))
        entries, counted = self.entries, row[self.entry_node] >= 0
        terms = (
            row[self.entry_node[counted]],
            entries["path"].to_numpy()[counted],
            (entries["value"].to_numpy() * scale)[counted],
            entries["per_input"].to_numpy(bool)[counted],
        )
        materials = np.flatnonzero(row[self.material_node] >= 0)
        return terms, self.material_amounts.sum_into(
            len(nodes), row[self.material_node[materials]], materials
        )

    def _by_slice(
        self,
        programme: Programme,
        name: str,
        doc: str,
        nodes: Rows,
        sense: np.ndarray,
        bound: Floats | float,
        thrown: Linear | None = None,
    ) -> None:
        time = self.network.time
        terms, materials = self._terms(nodes, 1.0)
        if thrown is not None:
            materials -= thrown
        evenly = materials[np.repeat(np.arange(len(nodes)), time.count)] * np.tile(time.shares, len(nodes))
        body = self.flows.sum_by_slice(len(nodes), *terms) + evenly
        labels = repeated(self.nodes, nodes, slice=time.slices)
        self._rows.append(
            (nodes, programme.constrain(name, doc, labels, body, sense.repeat(time.count), bound), True)
        )

    def _yearly(
        self,
        programme: Programme,
        name: str,
        doc: str,
        nodes: Rows,
        sense: np.ndarray,
        bound: Floats | float,
        scale: Floats | float = 1.0,
    ) -> None:
        terms, materials = self._terms(nodes, scale)
        body: Linear = self.flows.sum_yearly(len(nodes), *terms) + materials
        self._rows.append(
            (nodes, programme.constrain(name, doc, take(self.nodes, nodes), body, sense, bound), False)
        )
