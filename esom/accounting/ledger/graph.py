"""Carbon on a graph, with proportional mixing at every vertex."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from esom.accounting.ledger.states import AFTER, CREDITED, NET_CO2, NONE, REMOVED, State, Step
from esom.model.joins import Floats, Mask, Rows

# Keeps the equations solvable where carbon circles with no way in or out.
_LEAK = 1e-14


@dataclass(frozen=True)
class Edges:
    """Each way that carbon can move. A missing path, vertex or fate is `NONE`."""

    path: Rows  # the flow that drives it; NONE takes up the imbalance of its vertex
    weight: Floats  # nominal carbon per unit of that flow's output
    source: Rows  # NONE where carbon enters the ledger
    state: Rows  # the state in which it enters
    step: Rows
    target: Rows  # NONE where it ends
    fate: Rows
    charge: Floats  # what the books charge for a unit, blending credits aside
    cause: Rows  # the cause of a gap that arises here

    def __len__(self) -> int:
        return len(self.path)


class EdgeList:
    """Edges being collected."""

    def __init__(self) -> None:
        self._parts: list[dict[str, np.ndarray]] = []

    def add(self, path: Any, weight: Floats, **columns: Any) -> None:
        """Add an edge for each weight above zero. Other arguments are arrays of that length, or scalars."""
        kept = np.flatnonzero(weight > 0)
        given = {"path": path, "weight": weight, "step": Step.KEEP, "charge": 0.0} | columns
        part = {}
        for name in (field.name for field in fields(Edges)):
            values = given.get(name, NONE)
            part[name] = values[kept] if np.ndim(values) else np.full(len(kept), values)
        self._parts.append(part)

    def edges(self) -> Edges:
        """All that were added."""
        return Edges(
            **{name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]}
        )


@dataclass(frozen=True)
class Moves:
    """An edge and a state that can travel along it. A slot is a state at a vertex."""

    edge: Rows
    before: Rows
    after: Rows
    leaves: Rows  # the slot, or NONE
    reaches: Rows


class Graph:
    """The equations of mixing. Only the states that can reach a vertex get an unknown."""

    def __init__(self, edges: Edges, vertices: int, paths: int) -> None:
        self.edges, self.vertices, self.paths = edges, vertices, paths
        present = self._present_states()
        self.slot_vertex, self.slot_state = np.nonzero(present)
        self.slots = len(self.slot_vertex)
        self.slot_of = np.full((vertices + 1, len(State)), NONE)
        self.slot_of[self.slot_vertex, self.slot_state] = np.arange(self.slots)

        inner, entering = np.flatnonzero(edges.source != NONE), np.flatnonzero(edges.source == NONE)
        row, state = np.nonzero(present[edges.source[inner]])
        edge, before = np.append(inner[row], entering), np.append(state, edges.state[entering])
        after = AFTER[edges.step[edge], before]
        leaves, reaches = self.slot_of[edges.source[edge], before], self.slot_of[edges.target[edge], after]
        self.moves = Moves(edge, before, after, leaves, reaches)

    @cached_property
    def usage(self) -> sparse.csr_array:
        """Flow along each edge per unit of each path's output. An imbalance's edges need a floor of 0."""
        edges = self.edges
        driven, rest = np.flatnonzero(edges.path != NONE), np.flatnonzero(edges.path == NONE)
        own = sparse.csr_array(
            (edges.weight[driven], (driven, edges.path[driven])), shape=(len(edges), self.paths)
        )
        surplus = (self._incidence(edges.target) - self._incidence(edges.source)) @ own
        fills = edges.source[rest] == NONE
        vertex = np.where(fills, edges.target[rest], edges.source[rest])
        takes = sparse.csr_array(
            (np.where(fills, -1, 1) * edges.weight[rest], (rest, vertex)), shape=(len(edges), self.vertices)
        )
        return own + takes @ surplus

    @cached_property
    def net_co2(self) -> Floats:
        """The ledger's net CO2 for a unit of each move. A removal counts where it is captured."""
        moves = self.moves
        fate = self.edges.fate[moves.edge]
        ending = np.where(fate == NONE, -1.0 * REMOVED[moves.after], NET_CO2[fate, moves.after])
        return ending + REMOVED[moves.before]

    @cached_property
    def newly_credited(self) -> Mask:
        """The moves that use up a blending credit."""
        return CREDITED[self.moves.after] & ~CREDITED[self.moves.before]

    def flows(self, outputs: Floats) -> Floats:
        """The nominal carbon along each edge."""
        return np.maximum(self.usage @ outputs, 0.0)

    def totals(self, ends: Rows, flows: Floats) -> Floats:
        """Flows summed by one end of the edges. The extra last item stands for `NONE`."""
        return np.bincount(ends % (self.vertices + 1), flows, self.vertices + 1).astype(float)

    def shares(self, ends: Rows, flows: Floats) -> Floats:
        """Each edge's share of the flows that have the same end."""
        total = self.totals(ends, flows)[ends]
        return np.divide(flows, total, out=np.zeros(len(flows)), where=total > 0)

    def mix(self, inflow_shares: Floats) -> Floats:
        """The share of each slot in its vertex. An extra last item of 1 stands for entering carbon."""
        moves = self.moves
        share = inflow_shares[moves.edge]
        entering = (moves.leaves == NONE) & (moves.reaches != NONE)
        supplied = np.bincount(moves.reaches[entering], share[entering], self.slots).astype(float)
        return np.append(factorised(self._passing(share).T).solve(supplied), 1.0)

    def outlook(self, outflow_shares: Floats) -> "Outlook":
        """What lies downstream of each slot."""
        share = outflow_shares[self.moves.edge]
        leaving = np.flatnonzero(self.moves.leaves != NONE)
        first_move = sparse.csr_array(
            (share[leaving], (self.moves.leaves[leaving], leaving)), shape=(self.slots, len(share))
        )
        return Outlook(first_move, factorised(self._passing(share)))

    def _passing(self, share: Floats) -> sparse.csr_array:
        moves = self.moves
        inner = (moves.leaves != NONE) & (moves.reaches != NONE) & (share > 0)
        entries = (share[inner], (moves.leaves[inner], moves.reaches[inner]))
        return sparse.csr_array(entries, shape=(self.slots, self.slots))

    def _incidence(self, ends: Rows) -> sparse.csr_array:
        edge = np.flatnonzero(ends != NONE)
        return sparse.csr_array((np.ones(len(edge)), (ends[edge], edge)), shape=(self.vertices, len(ends)))

    def _present_states(self) -> Mask:
        """By vertex and state, found by spreading sets of states held as bits."""
        edges, bits = self.edges, 1 << np.arange(len(State))
        members = (np.arange(1 << len(State))[:, None] & bits) > 0
        stepped = np.array([np.bitwise_or.reduce(members * bits[after], axis=1) for after in AFTER])
        sets = np.full(self.vertices, bits[State.FOSSIL])
        entering = (edges.source == NONE) & (edges.target != NONE)
        np.bitwise_or.at(sets, edges.target[entering], bits[AFTER[edges.step, edges.state][entering]])
        inner = np.flatnonzero((edges.source != NONE) & (edges.target != NONE))
        active = inner
        while len(active):
            before = sets.copy()
            np.bitwise_or.at(
                sets, edges.target[active], stepped[edges.step[active], sets[edges.source[active]]]
            )
            active = inner[(sets != before)[edges.source[inner]]]
        return members[sets]


@dataclass(frozen=True)
class Outlook:
    """Values that moves have, carried back to the slots upstream."""

    first_move: sparse.csr_array
    factors: Any

    def expected(self, values: Any) -> Floats:
        """The value still ahead of a unit in each slot, with an extra last row of 0 for `NONE`."""
        direct = self.first_move @ values
        ahead = self.factors.solve(direct.toarray() if sparse.issparse(direct) else direct)
        return np.concatenate([ahead, np.zeros((1, *ahead.shape[1:]))])


def factorised(passing: Any) -> Any:
    """The factors with which to solve x = passing @ x + b."""
    return splu(sparse.csc_array(sparse.eye_array(passing.shape[0]) * (1 + _LEAK) - passing))
