"""Where each edge's CO2 is counted: in which region and period, and under which name."""

import numpy as np

from esom.accounting.ledger.books import Books
from esom.accounting.ledger.routes import Routes
from esom.accounting.ledger.states import NONE
from esom.model.joins import Rows


class Accounts:
    """`site`, `period` and `emission` are by edge. An account is the three in one number."""

    def __init__(self, routes: Routes) -> None:
        books, edges = routes.books, routes.graph.edges
        self.shape = (len(books.sites), len(books.periods), len(books.emissions))
        self.path_emission = _path_emissions(books)
        self.of_paths = self.number(books.site, books.period, self.path_emission)
        self.vertex_site = books.site[routes.vertex_path]
        self.vertex_site[: len(routes.node)] = books.node_site[routes.node]

        driven = edges.path != NONE
        vertex = np.where(edges.source != NONE, edges.source, edges.target)
        self.path = edges.path.copy()
        self.path[~driven] = routes.vertex_path[vertex[~driven]]
        # What a link loses is the sender's, unless the link has books of its own.
        has_books = np.bincount(books.booked.path, minlength=books.size) > 0
        self.site = np.where(has_books, books.site, books.origin)[self.path]
        self.site[~driven] = self.vertex_site[vertex[~driven]]
        self.period, self.emission = books.period[self.path], self.path_emission[self.path]
        self.of_edges = self.number(self.site, self.period, self.emission)

    def number(self, site: Rows, period: Rows, emission: Rows) -> Rows:
        """The account with these parts."""
        return np.asarray(np.ravel_multi_index((site, period, emission), self.shape))


def _path_emissions(books: Books) -> Rows:
    """The name under which a path's CO2 is corrected. Each rule gives way to the next."""
    emission = np.full(books.size, np.flatnonzero(books.is_co2)[0])
    booked = books.booked[np.argsort(np.abs(books.booked.amount), kind="stable")]
    for node in (books.output, books.input):
        emission = np.where(books.node_emission[node] != NONE, books.node_emission[node], emission)
    of_fuel = booked[booked.item == books.node_emission[books.input[booked.path]]]
    for rows in (booked, of_fuel, books.credit_rows):
        emission[rows.path] = rows.item
    return emission
