"""Sankey diagrams of any flows."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from esom.plots.chart import Series
from esom.plots.colours import colours
from esom.plots.lettering import shortened, text_height, text_width, wrapped
from esom.plots.page import MARGIN, framed
from esom.plots.sankey_layout import Node, Ribbon, arrange, place
from esom.plots.style import INK, PAGE_WIDTH, SMALL_TEXT, TEXT_SIZE, styled
from esom.statistics.runs import NoDataError
from esom.statistics.scales import rounded

_BAR, _PAD, _HEADING, _STEP, _THINNEST = 0.075, 0.05, 0.3, 0.95, 0.008
_OPACITY = 0.72
_MOST_ENDS = 14


def sankey_figure(
    diagrams: Mapping[str, pd.DataFrame],
    title: str,
    *,
    note: str = "",
    columns: Mapping[str, int] | None = None,
    legend: Mapping[str, str] | None = None,
    smallest: float = 0.002,
    flow_height: float = 2.6,
    pooled: bool = False,
    ends: Sequence[str] = (),
) -> Figure:
    """Draw each table of `source`, `target`, `value` and optional `colour` under its heading, to one scale.

    Put the unit in the title. `columns` pins nodes to a column, from 0, and `legend` gives colours by label.
    Beyond 14 sources or 14 ends, the smallest are merged. Flows below the share `smallest` of the whole are
    left out, and the note says so; the numbers on the nodes still include them. With `pooled`, flows of one
    colour are one commodity, and merge on their way. `ends` fixes the order of the last column.
    """
    tables = {heading: _merged(links) for heading, links in diagrams.items()}
    tables = {heading: links for heading, links in tables.items() if len(links)}
    if not tables:
        raise NoDataError(f"{title}: nothing flows.")
    arranged, is_cut = {}, False
    for heading, links in tables.items():
        totals = pd.concat([links.groupby(end)["value"].sum() for end in ("source", "target")], axis=1)
        shown = _large(links, smallest)
        arranged[heading] = arrange(shown, columns or {}, pooled, ends), totals.max(axis=1)
        is_cut |= len(shown) < len(links)
    if is_cut:
        note = f"{note} Most flows below {smallest:.1%} of the total are not drawn.".strip()
    every = [nodes for nodes, _ in arranged.values()]
    scale = flow_height / max(sum(node.value for node in column) for nodes in every for column in nodes)
    width = max(PAGE_WIDTH, 2.3 + _STEP * (max(map(len, every)) - 1))
    drawings = {
        heading: _Drawing(nodes, totals, scale, width) for heading, (nodes, totals) in arranged.items()
    }
    heights = [drawing.height + (_HEADING if heading else 0.1) for heading, drawing in drawings.items()]
    drawn = {ribbon.colour for drawing in drawings.values() for node in drawing.x for ribbon in node.leaving}
    keys = [Series(label, pd.Series(), fill) for label, fill in (legend or {}).items() if fill in drawn]
    with styled():
        figure, bottom, top = framed(title, keys, note, width, sum(heights))
        for (heading, drawing), height in zip(drawings.items(), heights, strict=True):
            share = height / figure.get_figheight()
            ax = figure.add_axes((0, max(bottom, top := top - share), 1, share), xlim=(0, width))
            ax.set_ylim(drawing.height, drawing.height - height)
            ax.set_axis_off()
            heading = shortened(heading, width - 2 * MARGIN, TEXT_SIZE + 0.5, bold=True)
            ax.text(MARGIN, -0.1, heading, size=TEXT_SIZE + 0.5, weight="bold")
            drawing.draw(ax)
    return figure


def _merged(links: pd.DataFrame) -> pd.DataFrame:
    links = links[(links["value"] > 0) & (links["source"] != links["target"])]
    for end, far_end, rest in (("source", "target", "Other sources"), ("target", "source", "Other uses")):
        sizes = links[~links[end].isin(links[far_end])].groupby(end)["value"].sum()
        if len(sizes) > _MOST_ENDS:
            small = sizes.nsmallest(len(sizes) - _MOST_ENDS + 1).index
            links = links.assign(**{end: links[end].mask(links[end].isin(small), rest)})
    if "colour" not in links:
        links = links.assign(colour=links["source"].map(colours(links["source"].unique())))
    return links.groupby(["source", "target", "colour"], sort=False)["value"].sum().reset_index()


def _large(links: pd.DataFrame, smallest: float) -> pd.DataFrame:
    """The flows worth drawing. A node keeps one on each side, so that a plant is not taken for an end."""
    links = links.sort_values("value", ascending=False, kind="stable")
    kept = links["value"] >= min(smallest * _throughput(links), links["value"].max())
    while True:
        ends = links.loc[kept, ["source", "target"]]
        needed = [
            links[side].isin(ends[other]) & ~links[side].isin(ends[side]) & ~links[side].duplicated()
            for side, other in (("source", "target"), ("target", "source"))
        ]
        if not (needed[0] | needed[1]).any():
            return links[kept].sort_index()
        kept |= needed[0] | needed[1]


def _throughput(links: pd.DataFrame) -> float:
    return float(links.loc[~links["source"].isin(links["target"]), "value"].sum() or links["value"].max())


def _gaps(columns: list[list[Node]], room: float) -> np.ndarray:
    """The distances between columns: enough for the labels, and more where many ribbons cross."""
    ribbons = np.array([sum(len(node.leaving) for node in nodes) for nodes in columns[:-1]], float) ** 3
    least = min(_STEP, room / len(ribbons))
    return least + (room - least * len(ribbons)) * (ribbons + 1) / (ribbons + 1).sum()


class _Drawing:
    """One diagram, measured in inches. Labels stand outside the outer columns and above the inner bars."""

    def __init__(self, columns: list[list[Node]], totals: pd.Series, scale: float, width: float) -> None:
        self.columns, self.scale = columns, scale
        self.labels: dict[Node, str] = {}
        margins = [self._label(nodes, totals, 1.25, beside=True) for nodes in (columns[0], columns[-1])]
        self.loops = [r for nodes in columns for node in nodes for r in node.leaving if r.runs_back]
        left, right = MARGIN + margins[0] + _PAD, width - MARGIN - margins[1] - _PAD - _BAR
        places = left + np.r_[0.0, _gaps(columns, right - left).cumsum()]
        self.x = {node: float(x) for nodes, x in zip(columns, places, strict=True) for node in nodes}
        for nodes in columns[1:-1]:
            self._label(nodes, totals, min(1.5, np.diff(places).min() - 0.06), beside=False)
        self.floor = place(columns, scale)
        self.height = self.floor + sum(self._thickness(loop) + 0.06 for loop in self.loops) + 0.12

    def _label(self, nodes: Sequence[Node], totals: pd.Series, room: float, beside: bool) -> float:
        """Word the labels of a column, and return the width of the widest."""
        named = [node for node in nodes if node.name]
        for node in named:
            name, amount = wrapped(node.name, room, SMALL_TEXT), rounded(totals[node.name])
            fits = text_width(f"{name.rpartition(chr(10))[2]}  {amount}", SMALL_TEXT) <= room
            self.labels[node] = f"{name}  {amount}" if fits else f"{name}\n{amount}"
            height = text_height(self.labels[node], SMALL_TEXT)
            node.least_height, node.headroom = (height - 0.04, 0.0) if beside else (0.0, height)
        return max((text_width(self.labels[node], SMALL_TEXT) for node in named), default=0.0)

    def _thickness(self, ribbon: Ribbon) -> float:
        return max(ribbon.value * self.scale, _THINNEST)

    def draw(self, ax: Axes) -> None:
        ribbons = [ribbon for node in self.x for ribbon in node.leaving if not ribbon.runs_back]
        ribbons.sort(key=lambda ribbon: -ribbon.value)
        # One shape for each colour, so that no seam shows where its ribbons meet.
        for fill in dict.fromkeys(ribbon.colour for ribbon in ribbons):
            outlines = np.array([self._outline(ribbon) for ribbon in ribbons if ribbon.colour == fill])
            shape = Path.make_compound_path_from_polys(outlines)
            ax.add_artist(PathPatch(shape, facecolor=fill, alpha=_OPACITY, linewidth=0, snap=False))
        self._draw_loops(ax)
        bars = []
        for node, label in self.labels.items():
            x, top, bottom = self.x[node], node.top, node.top + max(node.value * self.scale, 0.015)
            bars.append([(x, top), (x + _BAR, top), (x + _BAR, bottom), (x, bottom)])
            if node in self.columns[0]:
                ax.text(x - _PAD, (top + bottom) / 2, label, size=SMALL_TEXT, ha="right", va="center")
            elif node in self.columns[-1]:
                ax.text(x + _BAR + _PAD, (top + bottom) / 2, label, size=SMALL_TEXT, va="center")
            else:
                backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6}
                ax.text(
                    x + _BAR / 2, top - 0.02, label, size=SMALL_TEXT, ha="center", va="bottom", bbox=backing
                )
        ax.add_collection(PolyCollection(bars, facecolors=INK, linewidths=0, zorder=2.5))

    def _outline(self, ribbon: Ribbon) -> np.ndarray:
        """An S-curve. In a lane it runs level across the width that a bar would take."""
        along = np.linspace(0, 1, 21)
        left, right = self.x[ribbon.source] + _BAR, self.x[ribbon.target]
        x = np.r_[left + along * (right - left), right + _BAR]
        y = np.r_[ribbon.start + (ribbon.end - ribbon.start) * along**2 * (3 - 2 * along), ribbon.end]
        return np.column_stack([np.r_[x, x[::-1]], np.r_[y, y[::-1] + self._thickness(ribbon)]])

    def _draw_loops(self, ax: Axes) -> None:
        """A flow that runs back passes beneath the diagram, with an arrow to say so."""
        lane, taken = self.floor, dict.fromkeys(self.x.values(), 0.0)
        for loop in sorted(self.loops, key=lambda one: self.x[one.source] - self.x[one.target]):
            half = self._thickness(loop) / 2
            lane += 0.06 + 2 * half
            ends = self.x[loop.source], self.x[loop.target]
            leaves, arrives, reach = ends[0] + _BAR, ends[1], max(map(taken.__getitem__, ends)) + 0.03 + half
            taken |= dict.fromkeys(ends, reach + half)
            x = [leaves, leaves + reach, leaves + reach, arrives - reach, arrives - reach, arrives]
            y = np.repeat([loop.start + half, lane - half, loop.end + half], 2)
            stroke: dict = {"linewidth": 144 * half, "alpha": _OPACITY, "solid_capstyle": "butt"}
            ax.plot(x, y, color=loop.colour, solid_joinstyle="round", zorder=0.9, **stroke)
            ax.plot((leaves + arrives) / 2, lane - half, marker="<", color=INK, markersize=3.5)
