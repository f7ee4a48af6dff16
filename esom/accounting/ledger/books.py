"""A network's paths and booked CO2, as integer-coded columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from esom.accounting.ledger.arrays import named
from esom.accounting.ledger.states import NONE
from esom.accounting.roles import co2_emissions
from esom.model.groups import sites
from esom.model.joins import Floats, Mask, Rows
from esom.model.network import Network

POWER_AND_HEAT = r"electri|steam|power$|(?:^|_)elc(?:$|_cen|_dst)|(?:^|_)hea?t$"


@dataclass(frozen=True)
class Amounts:
    """Rows of a path, an item (a node or an emission) and an amount per unit of the path's output."""

    path: Rows
    item: Rows
    amount: Floats

    def __getitem__(self, rows: Rows | Mask | slice) -> "Amounts":
        return Amounts(self.path[rows], self.item[rows], self.amount[rows])

    def __add__(self, other: "Amounts") -> "Amounts":
        return Amounts(*map(np.append, vars(self).values(), vars(other).values()))

    def by_path(self, paths: int) -> Floats:
        """The sum for each path."""
        return np.bincount(self.path, self.amount, paths).astype(float)


class Books:
    """Arrays by path, unless their names say otherwise. A node is a commodity in a region and period."""

    def __init__(self, network: Network, ratios: Floats | None = None) -> None:
        """`ratios` is each path's input per unit of output over the year, where a solution gives it."""
        self.network, self.system = network, network.system
        system, paths = self.system, network.paths
        self.sites, self.periods = pd.Index(sites(system), dtype=object), network.time.periods
        self.commodities, self.emissions, self.technologies = (
            pd.Index(system[table].iloc[:, 0], dtype=object)
            for table in ("commodities", "emissions", "technologies")
        )
        self.size = len(paths)
        self.every = np.arange(self.size)
        self.operation = paths["operation"].to_numpy()
        process = paths["process"].to_numpy()
        self.site, self.origin, self.destination = (
            self.sites.get_indexer(network.processes[name])[process]
            for name in ("region", "origin", "destination")
        )
        self.technology = self.technologies.get_indexer(network.processes["technology"])[process]
        self.period = np.searchsorted(self.periods, paths["period"].to_numpy())
        self.ratio = np.asarray(network.input_ratios[:, 0] if ratios is None else ratios)
        self.carries = network.of_paths("storage") | network.of_paths("link")
        self._number_nodes()
        self._read_emissions()

    def of_commodities(self, column: str) -> np.ndarray:
        """A column of `commodities`."""
        return self.system["commodities"][column].to_numpy()

    def like(self, families: list[str], pattern: str) -> Mask:
        """By node: whether it is of these families, or has none and a name like the pattern."""
        family = self.of_commodities("family")
        alike = np.isin(family, families) | ((family == "") & named(self.commodities, pattern))
        return alike[self.node_commodity]

    def declares(self, *carbon: str) -> Mask:
        """The paths whose technology says that its carbon goes one of these ways."""
        return self.system["technologies"]["carbon"].isin(carbon).to_numpy()[self.technology]

    def nodes_of(self, table: pd.DataFrame) -> Rows:
        """The node of each row of a table with a region, period and commodity; `NONE` if no flow has it."""
        site = self.sites.get_indexer(table["region"])
        period = pd.Index(self.periods).get_indexer(table["period"])
        commodity = self.commodities.get_indexer(table["commodity"])
        known = (site >= 0) & (period >= 0) & (commodity >= 0)
        return np.where(known, pd.Index(self._keys).get_indexer(self._key(site, period, commodity)), NONE)

    def any_node(self, nodes: Rows) -> Mask:
        """By node: whether it is among these."""
        return np.bincount(nodes, minlength=self.nodes) > 0

    def any_in_operation(self, condition: Mask) -> Mask:
        """Whether the condition holds for some path of the same operation."""
        return np.bincount(self.operation, condition)[self.operation] > 0

    def _key(self, site: Rows, period: Rows, commodity: Rows) -> Rows:
        return (site * len(self.periods) + period) * len(self.commodities) + commodity

    def _per_output(self, rows: pd.DataFrame) -> Floats:
        ratio = self.ratio[rows["path"].to_numpy(np.intp)]
        return rows["value"].to_numpy(float) * np.where(rows["per_input"].to_numpy(bool), ratio, 1.0)

    def _number_nodes(self) -> None:
        """`uses` and `makes` list every path's main input or output first, then those beside it."""
        paths, side = self.network.paths, self.network.side_flows
        beside, amount = side["path"].to_numpy(np.intp), self._per_output(side)
        path = np.concatenate([self.every, self.every, beside])
        made = np.concatenate([np.zeros(self.size, bool), np.ones(self.size, bool), amount > 0])
        names = (paths["input"], paths["output"], side["commodity"])
        commodity = np.concatenate([self.commodities.get_indexer(column) for column in names])
        site = np.where(made, self.destination[path], self.origin[path])
        node, self._keys = pd.factorize(self._key(site, self.period[path], commodity))
        self.nodes = len(self._keys)
        shape = (len(self.sites), len(self.periods), len(self.commodities))
        self.node_site, self.node_period, self.node_commodity = np.unravel_index(self._keys, shape)
        entries = Amounts(path, node, np.concatenate([self.ratio, np.ones(self.size), np.abs(amount)]))
        self.uses, self.makes = entries[~made], entries[made]
        self.input, self.output = node[: self.size], node[self.size : 2 * self.size]

    def _read_emissions(self) -> None:
        """Split what is booked by its part. The ledger's own corrections are left out."""
        parts = self.network.factor_parts
        self.is_co2 = self.emissions.isin(co2_emissions(self.system))
        emission = self.emissions.get_indexer(parts["emission"])
        rows = Amounts(parts["path"].to_numpy(np.intp), emission, self._per_output(parts))
        part = pd.Index(["fuel", "process", "credit"], dtype=object).get_indexer(parts["part"])
        uncorrected = parts["booked_in"].to_numpy() == ""
        co2 = self.is_co2[emission] & uncorrected
        self.booked, self.other_gases = rows[co2], rows[~self.is_co2[emission] & uncorrected]
        self.with_corrections = rows[self.is_co2[emission]]
        site = self.site[rows.path]
        site[~uncorrected] = self.sites.get_indexer(parts["booked_in"].to_numpy()[~uncorrected])
        self.booked_site = site[self.is_co2[emission]]
        self.fuel_rows, self.process_rows, self.credit_rows = (rows[co2 & (part == i)] for i in range(3))

        fuels = self.system["fuel_emissions"]
        node, emission = self.nodes_of(fuels), self.emissions.get_indexer(fuels["emission"])
        self.fuel_factors = Amounts(node, emission, fuels["value"].to_numpy())[node != NONE]
        kept = (node != NONE) & self.is_co2[emission] & (fuels["value"].to_numpy() > 0)
        node = node[kept]
        self.node_factor = np.bincount(node, fuels["value"].to_numpy()[kept], self.nodes).astype(float)
        self.node_applied = self.any_node(node[fuels["applied"].to_numpy(bool)[kept]])
        self.node_emission = np.full(self.nodes, NONE)
        self.node_emission[node] = emission[kept]
