"""Where the nodes and ribbons of a Sankey diagram go. Lengths are in inches, and y runs downwards."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import combinations

import pandas as pd

NODE_GAP, LANE_GAP = 0.09, 0.035
_SWEEPS = 8


@dataclass(eq=False)
class Node:
    """A named bar, or with no name a lane in which ribbons cross a column."""

    name: str
    column: int
    entering: list["Ribbon"] = field(default_factory=list)
    leaving: list["Ribbon"] = field(default_factory=list)
    # Room for the label: above the bar, and the least that the bar's place takes.
    headroom: float = 0.0
    least_height: float = 0.0
    top: float = 0.0

    @property
    def value(self) -> float:
        return max(sum(ribbon.value for ribbon in side) for side in (self.entering, self.leaving))


@dataclass(eq=False)
class Ribbon:
    """A flow between neighbouring columns, or one that runs back. `start` and `end` are its upper edge."""

    source: Node
    target: Node
    colour: str
    value: float = 0.0
    start: float = 0.0
    end: float = 0.0

    @property
    def runs_back(self) -> bool:
        return self.target.column <= self.source.column


def arrange(
    links: pd.DataFrame, pinned: Mapping[str, int], pooled: bool = False, ends: Sequence[str] = ()
) -> list[list[Node]]:
    """The nodes of each column, in an order with few crossings. `pooled` ribbons of one colour merge."""
    column = _columns(links, pinned)
    nodes: dict[Hashable, Node] = {name: Node(name, place) for name, place in column.items()}
    ribbons: dict[tuple[Node, Node, str], Ribbon] = {}
    for source, target, colour, value in links[["source", "target", "colour", "value"]].to_numpy():
        # Ribbons from one source share a lane until they part, which saves many crossings.
        crossed = range(column[source] + 1, column[target])
        lanes = [
            nodes.setdefault((colour if pooled else source, place), Node("", place)) for place in crossed
        ]
        for start, end in zip([nodes[source], *lanes], [*lanes, nodes[target]], strict=True):
            if (start, end, colour) not in ribbons:
                ribbons[start, end, colour] = ribbon = Ribbon(start, end, colour)
                start.leaving.append(ribbon)
                end.entering.append(ribbon)
            ribbons[start, end, colour].value += value
    used = sorted({node.column for node in nodes.values()})
    columns = [[node for node in nodes.values() if node.column == place] for place in used]
    columns[-1].sort(key=lambda node: [*ends, node.name].index(node.name))
    return _untangled(columns, len(columns) - bool(ends))


def place(columns: list[list[Node]], inches_per_unit: float) -> float:
    """Set the height of every node and ribbon end, and return the height of the whole."""
    heights = [_stack(nodes, inches_per_unit) for nodes in columns]
    height = max(heights)
    for nodes, own in zip(columns, heights, strict=True):
        for position, node in enumerate(nodes):
            node.top += (height - own) * (position + 1) / (len(nodes) + 1)
    for node in (node for nodes in columns for node in nodes):
        edge = node.top
        for ribbon in sorted(node.leaving, key=lambda one: (one.runs_back, one.target.top, one.colour)):
            ribbon.start, edge = edge, edge + ribbon.value * inches_per_unit
        edge = node.top
        for ribbon in sorted(node.entering, key=lambda one: (one.runs_back, one.source.top, one.colour)):
            ribbon.end, edge = edge, edge + ribbon.value * inches_per_unit
    return height


def _stack(nodes: list[Node], inches_per_unit: float) -> float:
    edge = 0.0
    for above, node in zip([None, *nodes], nodes, strict=False):
        if above is not None:
            edge += NODE_GAP if above.name or node.name else LANE_GAP
        bar = node.value * inches_per_unit
        taken = max(bar, node.least_height)
        node.top = edge + node.headroom + (taken - bar) / 2
        edge += node.headroom + taken
    return edge


def _columns(links: pd.DataFrame, pinned: Mapping[str, int]) -> dict[str, int]:
    """Each node stands right of all that feed it. In a loop, the smallest flow is the one that runs back."""
    names = list(dict.fromkeys([*links["source"], *links["target"]]))
    feeders: dict[str, set[str]] = {name: set() for name in names}
    totals = links.groupby(["source", "target"], sort=False)["value"].sum()
    for source, target in totals.sort_values(ascending=False, kind="stable").index:
        against_pins = source in pinned and target in pinned and pinned[target] <= pinned[source]
        if not against_pins and target not in _upstream(feeders, source):
            feeders[target].add(source)
    column: dict[str, int] = {}
    for name in TopologicalSorter(feeders).static_order():
        column[name] = max([pinned.get(name, 0), *(column[feeder] + 1 for feeder in feeders[name])])
    last, sources = max(column.values()), set(links["source"])
    return {name: column[name] if name in sources or name in pinned else last for name in names}


def _upstream(feeders: Mapping[str, set[str]], name: str) -> set[str]:
    found, frontier = {name}, {name}
    while frontier := set().union(*(feeders[one] for one in frontier)) - found:
        found |= frontier
    return found


def _untangled(columns: list[list[Node]], free: int) -> list[list[Node]]:
    """Sort the first `free` columns by where their neighbours lie; then swap pairs while that helps."""
    best, fewest = [list(nodes) for nodes in columns], _crossings(columns)
    for sweep in range(_SWEEPS):
        for nodes in columns[1:free] if sweep % 2 == 0 else columns[-2::-1]:
            middle = _middles(columns)
            nodes.sort(key=lambda node: _pull(node, middle, from_left=sweep % 2 == 0))
        if (crossings := _crossings(columns)) < fewest:
            best, fewest = [list(nodes) for nodes in columns], crossings
    for _ in range(_SWEEPS):
        if not [nodes for nodes in best[:free] if _swap_neighbours(nodes, _middles(best))]:
            break
    return best


def _middles(columns: list[list[Node]]) -> dict[Node, float]:
    middles = {}
    for nodes in columns:
        edge, total = 0.0, sum(node.value for node in nodes)
        for node in nodes:
            middles[node], edge = (edge + node.value / 2) / total, edge + node.value
    return middles


def _neighbours(node: Node, from_left: bool) -> list[tuple[Node, float]]:
    """With a weight that lets thin ribbons count too."""
    ribbons = [one for one in (node.entering if from_left else node.leaving) if not one.runs_back]
    return [(one.source if from_left else one.target, one.value**0.5) for one in ribbons]


def _pull(node: Node, middle: Mapping[Node, float], from_left: bool) -> float:
    others = _neighbours(node, from_left) or [(node, 1.0)]
    return sum(middle[other] * weight for other, weight in others) / sum(weight for _, weight in others)


def _crossed(upper: Node, lower: Node, middle: Mapping[Node, float], from_left: bool) -> float:
    return sum(
        weight * other_weight
        for one, weight in _neighbours(upper, from_left)
        for other, other_weight in _neighbours(lower, from_left)
        if middle[one] > middle[other]
    )


def _crossings(columns: list[list[Node]]) -> float:
    middle = _middles(columns)
    return sum(_crossed(*pair, middle, True) for nodes in columns for pair in combinations(nodes, 2))


def _swap_neighbours(nodes: list[Node], middle: Mapping[Node, float]) -> bool:
    swapped = False
    for i in range(len(nodes) - 1):
        now, after = (
            sum(_crossed(*pair, middle, side) for side in (True, False))
            for pair in ((nodes[i], nodes[i + 1]), (nodes[i + 1], nodes[i]))
        )
        if after < now:
            nodes[i], nodes[i + 1], swapped = nodes[i + 1], nodes[i], True
    return swapped
