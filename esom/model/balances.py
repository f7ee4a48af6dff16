"""Commodity balances and demands."""

import numpy as np

from esom.model.flows import Flows
from esom.model.joins import Floats, Mask, Rows, take
from esom.model.linear import Linear
from esom.model.nodes import Nodes
from esom.model.programme import Constraints, Labels, Programme, repeated


class Balances:
    """Production = consumption for each carrier, and deliveries = demand."""

    def __init__(self, programme: Programme, nodes: Nodes, flows: Flows) -> None:
        self.programme, self.nodes, self.flows = programme, nodes, flows
        self.time = nodes.network.time
        self._rows: list[tuple[Rows, Constraints]] = []
        self._balance_carriers()
        self._meet_demands()

    def marginal_costs(self, duals: Floats) -> Floats:
        """The discounted cost of one more unit a year, by node and slice. NaN where nothing is balanced."""
        costs = np.full((len(self.nodes), self.time.count), np.nan)
        for nodes, rows in self._rows:
            if len(nodes):
                costs[nodes] = rows.duals(duals).reshape(len(nodes), -1)
        return costs

    def _balance_carriers(self) -> None:
        nodes, summed = self.nodes, self.flows.reductions.timing.supply_order > 0
        sense = np.where(nodes.surplus, "min", "equal")
        doc = "What is made of a commodity equals what is used"
        sliced = np.flatnonzero(nodes.sliced & ~summed)
        body = self._by_slice(sliced) - self._evenly(self._discarded(sliced))
        self._add("balance", f"{doc}, in each slice.", sliced, body, sense[sliced])

        yearly, summed_up = np.flatnonzero(nodes.balanced & ~nodes.sliced), np.flatnonzero(summed)
        sums = self._by_slice(summed_up).sum_into(
            len(summed_up), np.arange(len(summed_up)).repeat(self.time.count)
        )
        both, body = np.concatenate([yearly, summed_up]), Linear.stack([self._yearly(yearly), sums])
        self._add("annual_balance", f"{doc}, over the year.", both, body, sense[both])

    def _discarded(self, nodes: Rows) -> Linear:
        rows = np.flatnonzero(self.nodes.discards_evenly[nodes])
        labels, doc = take(self.nodes.labels, nodes[rows]), "What is thrown away in a year."
        return self.programme.variables("annual_discard", doc, len(rows), labels).sum_into(len(nodes), rows)

    def _meet_demands(self) -> None:
        nodes, network = self.nodes, self.nodes.network
        amount, profiles = network.system["demands"]["value"].to_numpy(), network.demand_profiles
        doc, by_slice = "Deliveries equal the demand", nodes.sliced_demands
        sliced, yearly = nodes.of_demand[by_slice], nodes.of_demand[~by_slice]
        bound = (amount[:, None] * profiles)[by_slice].ravel()
        self._add("demand", f"{doc}, in each slice.", sliced, self._by_slice(sliced), "equal", bound)

        # Slices of a profile that does not quite sum to 1 add up to that much less than the delivery.
        profile_sum = np.ones(len(nodes))
        profile_sum[nodes.of_demand] = profiles.sum(axis=1)
        scale = np.where(nodes.of_owner("annual"), 1.0, 1 / profile_sum[nodes.of_entry])
        body = self._yearly(yearly, scale * ~nodes.mistimed)
        self._add("annual_demand", f"{doc}, over the year.", yearly, body, "equal", amount[~by_slice])

        paths = nodes.path[nodes.mistimed]
        blocked, node = np.unique(nodes.of_entry[nodes.mistimed], return_inverse=True)
        self.programme.constrain(
            "even_delivery",
            "A technology that delivers evenly cannot serve a demand with another profile.",
            take(nodes.labels, blocked),
            self.flows.sum_yearly(len(blocked), node, paths),
            "equal",
        )

    def _add(
        self,
        name: str,
        doc: str,
        nodes: Rows,
        body: Linear,
        sense: str | np.ndarray,
        bound: Floats | float = 0.0,
    ) -> None:
        if name.startswith("annual"):
            labels: Labels = take(self.nodes.labels, nodes)
        else:
            labels = repeated(self.nodes.labels, nodes, slice=self.time.slices)
            sense = np.broadcast_to(sense, len(nodes)).repeat(self.time.count)
            body = self.flows.reductions.sums.across_slices(name, body, self.time.count)
        self._rows.append((nodes, self.programme.constrain(name, doc, labels, body, sense, bound)))

    def _by_slice(self, nodes: Rows) -> Linear:
        """Net production, with a row for each node and slice. Yearly amounts spread evenly."""
        terms, materials = self._terms(nodes, 1.0)
        return self.flows.sum_by_slice(len(nodes), *terms) + self._evenly(materials)

    def _evenly(self, yearly: Linear) -> Linear:
        return yearly[np.arange(len(yearly)).repeat(self.time.count)] * np.tile(self.time.shares, len(yearly))

    def _yearly(self, nodes: Rows, scale: Floats | float = 1.0) -> Linear:
        terms, materials = self._terms(nodes, scale)
        return self.flows.sum_yearly(len(nodes), *terms) + materials

    def _terms(self, chosen: Rows, scale: Floats | float) -> tuple[tuple[Rows, Rows, Floats, Mask], Linear]:
        """The paths' terms in these nodes' balances, and the net yearly amount of building and scrapping."""
        nodes = self.nodes
        row = np.full(len(nodes), -1)
        row[chosen] = np.arange(len(chosen))
        counted = row[nodes.of_entry] >= 0
        terms = (
            row[nodes.of_entry[counted]],
            nodes.path[counted],
            (nodes.entries["value"].to_numpy() * scale)[counted],
            nodes.entries["per_input"].to_numpy(bool)[counted],
        )
        materials = np.flatnonzero(row[nodes.of_material] >= 0)
        return terms, nodes.material_amounts.sum_into(
            len(chosen), row[nodes.of_material[materials]], materials
        )
