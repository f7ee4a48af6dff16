"""The ledger as linear terms on the flows: its tangent at given shares of mixing.

A credit that is exported is worth (biofuel in) × (exports) / (all the blend). The tangent of that product is
exact as long as either the blend's recipe or the split of its outlets stays as it is, and it shows the
optimiser the marginal effect of both.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from esom.accounting.ledger.accounts import Accounts
from esom.accounting.ledger.graph import Graph
from esom.accounting.ledger.ledger import Ledger
from esom.accounting.ledger.routes import Routes
from esom.accounting.ledger.states import CHARGEABLE, NONE, State
from esom.accounting.totals import totals_of, typed_total_weights
from esom.model.joins import PATH, Floats, Rows, stack, summed, take

# The weight of the edges that a first guess does not choose, so that no loop is closed.
_SLIVER = 1e-10
# A term below this share of the carbon that its path moves is rounding.
_NEGLIGIBLE = 1e-8
_ACCOUNTS_AT_ONCE = 32


@dataclass(frozen=True)
class Shares:
    """By edge: its share of what enters its target, and of what leaves its source."""

    inflow: Floats
    outflow: Floats

    def towards(self, other: "Shares", step: float) -> "Shares":
        """The shares this part of the way to the others."""
        if len(other.inflow) != len(self.inflow):
            return other
        return Shares(
            *(
                own + step * (new - own)
                for own, new in zip(vars(self).values(), vars(other).values(), strict=True)
            )
        )


def guessed_shares(graph: Graph, clean: bool) -> Shares:
    """Shares before any solve: all fuel is burnt where it can be, and blends are fossil or else `clean`.

    With fossil blends no outlet loses a credit, as in dynamic accounting. With clean ones each loses all.
    """
    edges, moves = graph.edges, graph.moves
    even = np.where((edges.source == edges.target), _SLIVER, 1.0)
    mix = graph.mix(graph.shares(edges.target, even))
    chargeable = summed([len(edges)], [moves.edge], mix[moves.leaves] * CHARGEABLE[moves.after])
    ahead = graph.outlook(graph.shares(edges.source, even)).expected(graph.net_co2)
    # A credit is worth most where fossil carbon would cost most.
    is_fossil = moves.before == State.FOSSIL
    worth = summed([len(edges)], [moves.edge], is_fossil * (graph.net_co2 + ahead[moves.reaches]))
    driven = np.where(edges.path == NONE, _SLIVER, even)
    return Shares(
        _to_best(graph, edges.target, -chargeable if clean else chargeable, even),
        _to_best(graph, edges.source, worth, driven),
    )


def solved_shares(ledger: Ledger, before: Shares) -> Shares:
    """The shares in a solution. A vertex that nothing passes keeps those that it had."""
    graph = ledger.graph
    if len(before.inflow) != len(graph.edges):
        before = guessed_shares(graph, clean=False)
    ends = ((graph.edges.target, before.inflow), (graph.edges.source, before.outflow))
    return Shares(
        *(np.where(ledger.is_live(end)[end], graph.shares(end, ledger.flows), old) for end, old in ends)
    )


def correction_terms(routes: Routes, shares: Shares) -> sparse.csr_array:
    """By path and account: what to add to the books, per unit of output."""
    books, graph, accounts = routes.books, routes.graph, Accounts(routes)
    moves, count = graph.moves, int(np.prod(accounts.shape))
    every = np.arange(len(moves.edge))
    mixed = sparse.csr_array(
        (graph.mix(shares.inflow)[moves.leaves] * _active(graph, shares)[moves.edge], (moves.edge, every)),
        shape=(len(graph.edges), len(every)),
    )
    moved = graph.usage.T @ mixed
    values = sparse.csr_array(
        (graph.net_co2, (every, accounts.of_edges[moves.edge])), shape=(len(every), count)
    )
    booked = books.booked.by_path(books.size)
    terms = moved @ values - sparse.csr_array(
        (booked, (books.every, accounts.of_paths)), shape=(books.size, count)
    )

    # Carbon carries what it is worth downstream: a path pays for what it takes and earns what it brings.
    ends = [
        sparse.csr_array(
            (np.ones(len(every)), (every, slots % (graph.slots + 1))), shape=(len(every), graph.slots + 1)
        )
        for slots in (moves.reaches, moves.leaves)
    ]
    terms = sparse.coo_array(terms + moved @ (ends[0] - ends[1]) @ _worth(graph, shares, values))
    scale = abs(graph.usage).sum(axis=0) + np.abs(booked)
    kept = np.abs(terms.data) > _NEGLIGIBLE * scale[terms.row]
    return sparse.csr_array((terms.data[kept], (terms.row[kept], terms.col[kept])), shape=terms.shape)


def correction_rows(routes: Routes, terms: sparse.csr_array) -> pd.DataFrame:
    """The terms as rows of `emission_credits`, with their part in the typed totals."""
    books, entries = routes.books, terms.tocoo()
    site, _, emission = np.unravel_index(
        entries.col, (len(books.sites), len(books.periods), len(books.emissions))
    )
    rows = take(books.network.paths[PATH], entries.row.astype(np.intp)).assign(
        emission=books.emissions[emission], booked_in=books.sites[site], value=entries.data
    )
    return stack([rows, totals_of(rows, typed_total_weights(books.system), [*PATH, "booked_in"])])


def _to_best(graph: Graph, ends: Rows, score: Floats, weight: Floats) -> Floats:
    """Shares that go evenly to the edges with the best score. One of a low weight is a last resort."""
    score = np.where(weight < 1, score - 10, score)
    best = np.full(graph.vertices + 1, -np.inf)
    np.maximum.at(best, ends, score)
    chosen = np.where(score >= best[ends] - 1e-6, 1.0, _SLIVER)
    # The origins that make up a lack come in fixed shares.
    fills = (graph.edges.path == NONE) & (graph.edges.source == NONE)
    return graph.shares(ends, np.where(fills, graph.edges.weight, 1.0) * chosen)


def _active(graph: Graph, shares: Shares) -> Floats:
    """By edge. A vertex that may have a surplus or a lack has one of them at a time."""
    edges = graph.edges
    fills, spills = ((edges.path == NONE) & (end == NONE) for end in (edges.source, edges.target))
    lacks = graph.totals(edges.target, shares.inflow * fills) > graph.totals(
        edges.source, shares.outflow * spills
    )
    lacks |= graph.totals(edges.source, 1.0 * spills) == 0
    return np.select([fills, spills], [lacks[edges.target], ~lacks[edges.source]], True).astype(float)


def _worth(graph: Graph, shares: Shares, values: sparse.csr_array) -> sparse.csr_array:
    """By slot and account: the net CO2 ahead of a unit, less that of a fossil unit at the same vertex."""
    edges, moves, entries = graph.edges, graph.moves, values.tocoo()
    inner = (edges.source != NONE) & (edges.target != NONE)
    joined = sparse.csr_array(
        (np.ones(inner.sum()), (edges.source[inner], edges.target[inner])), shape=(graph.vertices,) * 2
    )
    _, group = connected_components(joined, directed=False)

    # Unconnected parts of the graph share the columns of one solve.
    counted = (entries.data != 0) & (moves.leaves[entries.row] != NONE)
    move, count = entries.row[counted], values.shape[1]
    keys, key = np.unique(
        group[edges.source[moves.edge[move]]].astype(np.int64) * count + entries.col[counted],
        return_inverse=True,
    )
    first = np.searchsorted(keys, np.arange(graph.vertices, dtype=np.int64) * count)
    column = key - first[keys[key] // count]
    packed = sparse.csc_array(
        (entries.data[counted], (move, column)), shape=(len(moves.edge), column.max(initial=0) + 1)
    )

    outlook, fossil = graph.outlook(shares.outflow), graph.slot_of[graph.slot_vertex, State.FOSSIL]
    worth = sparse.csr_array((graph.slots + 1, count))
    for start in range(0, packed.shape[1], _ACCOUNTS_AT_ONCE):
        ahead = outlook.expected(packed[:, start : start + _ACCOUNTS_AT_ONCE])
        ahead = ahead[:-1] - ahead[fossil]
        slot, offset = np.nonzero(np.abs(ahead) > 1e-2 * _NEGLIGIBLE)
        account = keys[first[group[graph.slot_vertex[slot]]] + start + offset] % count
        worth += sparse.csr_array((ahead[slot, offset], (slot, account)), shape=worth.shape)
    return worth
