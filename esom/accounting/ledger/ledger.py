"""The ledger of one solution."""

from functools import cached_property

import numpy as np
import pandas as pd

from esom.accounting.ledger.accounts import Accounts
from esom.accounting.ledger.graph import Outlook
from esom.accounting.ledger.routes import Routes
from esom.accounting.ledger.states import FATES, IS_CARBON, NONE, ORIGIN_OF, ORIGINS, Fate
from esom.model.joins import Floats, Mask, Rows, summed

# A flow below this share of the largest is a solver's noise, and says nothing about a mix.
NOISE = 1e-9


class Ledger:
    """`flows` are by edge, and `amounts` by move. Both are nominal carbon a year."""

    def __init__(self, routes: Routes, outputs: Floats, emissions: Floats) -> None:
        """`outputs` is by path, and `emissions` is as booked, by region, period, technology and emission."""
        self.routes, self.books, self.graph = routes, routes.books, routes.graph
        self.accounts, self.emissions = Accounts(routes), emissions
        self.outputs = np.maximum(outputs, 0.0)
        graph, edges = self.graph, self.graph.edges
        self.flows = graph.flows(self.outputs)
        self.mix = graph.mix(graph.shares(edges.target, self.flows))
        self.amounts = self.flows[graph.moves.edge] * self.mix[graph.moves.leaves]
        self.places = self.accounts.shape[:2]

    @cached_property
    def outlook(self) -> Outlook:
        """What lies downstream of each slot in this solution."""
        return self.graph.outlook(self.graph.shares(self.graph.edges.source, self.flows))

    @cached_property
    def owner(self) -> Rows:
        """By edge: its path, or for an imbalance the path that brings most to its vertex or takes most."""
        edges, owner = self.graph.edges, self.accounts.path.copy()
        order = np.argsort(self.flows)
        order = order[edges.path[order] != NONE]
        for own_end, other_end in ((edges.source, edges.target), (edges.target, edges.source)):
            largest = np.append(self.routes.vertex_path, NONE)
            largest[other_end[order]] = edges.path[order]
            imbalance = (edges.path == NONE) & (own_end != NONE)
            owner[imbalance] = largest[own_end[imbalance]]
        return owner

    @cached_property
    def booked_co2(self) -> Floats:
        """By region and period."""
        return self.emissions[..., self.books.is_co2].sum(axis=(2, 3))

    @cached_property
    def stock_co2(self) -> Floats:
        """The CO2 of building and scrapping, which no flow carries, laid out like `emissions`."""
        books, system = self.books, self.books.system
        if not (len(system["construction_emissions"]) or len(system["scrap_emissions"])):
            return np.broadcast_to(0.0, self.emissions.shape)
        rows, site = books.with_corrections, books.booked_site
        places = (site, books.period[rows.path], books.technology[rows.path], rows.item)
        running = summed(self.emissions.shape, places, rows.amount * self.outputs[rows.path])
        stock = self.emissions * books.is_co2 - running
        return np.where(np.abs(stock) > NOISE * np.abs(running), stock, 0.0)

    @cached_property
    def by_technology(self) -> Floats:
        """The ledger's net CO2, laid out like `emissions`."""
        books, accounts, rows = self.books, self.accounts, self.books.booked
        technology = books.technology[self.owner]
        places = (accounts.site, accounts.period, technology, accounts.emission)
        traced = summed(self.emissions.shape, places, self.by_edge(self.graph.net_co2))
        # A row under another name, such as process CO2, keeps that name.
        rows = rows[rows.item != accounts.path_emission[rows.path]]
        where = (books.site[rows.path], books.period[rows.path], books.technology[rows.path])
        np.add.at(traced, (*where, rows.item), rows.amount * self.outputs[rows.path])
        np.add.at(traced, (*where, accounts.path_emission[rows.path]), -rows.amount * self.outputs[rows.path])
        return traced + self.stock_co2

    @cached_property
    def net_co2(self) -> Floats:
        """By region and period."""
        return self.by_place(self.by_edge(self.graph.net_co2)) + self._stock.sum(axis=2)

    @cached_property
    def gross_co2(self) -> Floats:
        """By region and period: all that is released at the static factors, before credits and removals."""
        released = self.by_place(self.flows * (self.graph.edges.fate == Fate.AIR))
        return released + np.maximum(self._stock, 0.0).sum(axis=2)

    @cached_property
    def entering(self) -> Floats:
        """Carbon that enters the ledger, by region, period and origin."""
        moves, accounts = self.graph.moves, self.accounts
        enters = IS_CARBON[moves.after] & ((moves.leaves == NONE) | ~IS_CARBON[moves.before])
        edge = moves.edge[enters]
        places = (accounts.site[edge], accounts.period[edge], ORIGIN_OF[moves.after[enters]])
        entering = summed((*self.places, len(ORIGINS)), places, self.amounts[enters])
        entering[..., ORIGINS.index("fossil")] += np.maximum(self._stock, 0.0).sum(axis=2)
        entering[..., ORIGINS.index("air")] -= np.minimum(self._stock, 0.0).sum(axis=2)
        return entering

    @cached_property
    def sectors(self) -> tuple[Rows, pd.Index]:
        """Each technology's sector, and the sectors' names."""
        return pd.factorize(self.books.system["technologies"]["sector"].replace("", "other"), sort=True)

    @cached_property
    def ending(self) -> Floats:
        """Carbon that leaves the ledger, by region, period, sector, origin and fate."""
        moves, accounts, (sector, names) = self.graph.moves, self.accounts, self.sectors
        ends = IS_CARBON[moves.after] & (moves.reaches == NONE)
        edge = moves.edge[ends]
        places = (
            accounts.site[edge],
            accounts.period[edge],
            sector[self.books.technology[self.owner[edge]]],
            ORIGIN_OF[moves.after[ends]],
            self.graph.edges.fate[edge],
        )
        ending = summed((*self.places, len(names), len(ORIGINS), len(FATES)), places, self.amounts[ends])
        of_sector = np.eye(len(names))[sector]
        ending[..., ORIGINS.index("fossil"), Fate.AIR] += np.maximum(self._stock, 0.0) @ of_sector
        ending[..., ORIGINS.index("air"), Fate.STORAGE] -= np.minimum(self._stock, 0.0) @ of_sector
        return ending

    @cached_property
    def closure(self) -> float:
        """The largest difference between what enters and what ends, as a share of a period's carbon."""
        entering = self.entering.sum(axis=0)
        difference = entering - self.ending.sum(axis=(0, 2, 4))
        # Recycled carbon entered as fossil.
        difference = np.column_stack([difference[:, :2].sum(axis=1), difference[:, 2:]])
        total = entering.sum(axis=1, keepdims=True)
        floor = max(NOISE * 1e3 * total.max(initial=0.0), NOISE)
        return float((np.abs(difference) / np.maximum(total, floor)).max(initial=0.0))

    def by_edge(self, values: Floats | Mask) -> Floats:
        """The moves' amounts times these values, summed by edge."""
        return np.bincount(self.graph.moves.edge, self.amounts * values, len(self.flows)).astype(float)

    def by_place(self, amounts: Floats) -> Floats:
        """Amounts by edge, summed by region and period."""
        return summed(self.places, (self.accounts.site, self.accounts.period), amounts)

    def carbon_per_unit(self, states: Mask) -> Floats:
        """By node: the carbon in these states in a unit of it. NaN where none flows or it holds none."""
        graph, routes = self.graph, self.routes
        share = np.bincount(graph.slot_vertex, self.mix[:-1] * states[graph.slot_state], graph.vertices)
        nodes = len(routes.node)
        content = np.full(self.books.nodes, np.nan)
        content[routes.node] = np.where(self.is_live(graph.edges.target)[:nodes], share[:nodes], np.nan)
        return content * routes.fuels.content

    def is_live(self, ends: Rows) -> Mask:
        """By vertex, with a last item for `NONE`: whether more than noise passes these ends of the edges."""
        return self.graph.totals(ends, self.flows) > NOISE * max(self.flows.max(initial=0.0), 1e-3)

    @cached_property
    def _stock(self) -> Floats:
        return self.stock_co2[..., self.books.is_co2].sum(axis=3)
