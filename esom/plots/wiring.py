"""A map of the energy system: technologies as boxes, and carriers as the lines that join them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from esom.plots import grouping
from esom.plots.chart import Series
from esom.plots.colours import FAMILY_COLOURS, colour, shaded
from esom.plots.lettering import shortened, text_width, wrapped
from esom.plots.page import MARGIN, figure, framed
from esom.plots.style import INK, MUTED, PAGE_WIDTH, SMALL_TEXT
from esom.statistics.kinds import HARVESTED, PLANTS, Kinds, described, kinds_of, plain_name, sector_label
from esom.statistics.runs import Results, runs_of
from esom.statistics.vocabulary import FAMILY_LABELS, SECTOR_LABELS

_LINES = {
    **{name: (label, FAMILY_COLOURS[name]) for name, label in FAMILY_LABELS.items() if name not in HARVESTED},
    "harvested": ("Renewables", FAMILY_COLOURS["hydro"]),
    "nuclear": ("Nuclear", FAMILY_COLOURS["nuclear"]),
    "liquid blend": ("Liquid blends", shaded(FAMILY_COLOURS["oil"], 0.45)),
    "gas blend": ("Gas blends", shaded(FAMILY_COLOURS["gas"], 0.45)),
    "co2": ("Captured CO₂", colour("carbon")),
}
_LINE_ORDER = (
    *("coal", "oil", "gas", "nuclear", "biomass", "harvested", "co2", "synthetic", "hydrogen"),
    *("liquid blend", "gas blend", "heat", "electricity", "other"),
)
_BOX, _HEIGHT, _STEP, _PAD, _NAMES = 2.15, 0.52, 0.62, 0.06, 7.5
_HEAD, _MOST_USES = 0.8, 10


@dataclass(frozen=True)
class _Box:
    title: str
    members: str
    takes: set[str]
    gives: set[str]


@figure
def system_map(results: Results) -> Figure:
    """A map of the energy system: which groups of technologies make and take each carrier."""
    runs = runs_of(results)
    # Runs of one system have one map.
    systems: dict[tuple[str, ...], str] = {}
    for label, run in runs.items():
        systems.setdefault(tuple(run["technology"].to_numpy()), label)
    maps = {label: _boxes(kinds_of(runs[label])) for label in systems.values()}
    heights = [_HEAD + _STEP * max(len(left), len(right) + 0.5) for left, right in maps.values()]
    legend = [
        Series("Takes from a carrier", pd.Series(), INK, "points"),
        Series("Delivers to a carrier", pd.Series(), INK, "points", marker=">"),
    ]
    names = dict.fromkeys(str(runs[label].attrs["scenario"]) for label in maps)
    note = "Each box gives the number of its technologies, and names those that are used most."
    made, _, top = framed(
        f"Map of the energy system: {', '.join(names)}", legend, note, PAGE_WIDTH, sum(heights)
    )
    for (label, sides), height in zip(maps.items(), heights, strict=True):
        share = height / made.get_figheight()
        ax = made.add_axes((0, top := top - share, 1, share), xlim=(0, PAGE_WIDTH), ylim=(height, 0))
        ax.set_axis_off()
        if len(maps) > 1:
            ax.text(MARGIN, 0.3, shortened(label, _BOX, bold=True), weight="bold")
        _draw(ax, *sides, height)
    return made


def _boxes(kinds: Kinds) -> tuple[list[_Box], list[_Box]]:
    """The supply side and the end uses."""
    technologies, run = kinds.technologies, kinds.run
    entries = described(run, "entry", ("technology", "commodity"))
    handled = np.maximum(*(run[name].to_numpy() for name in ("production", "consumption")))
    energy = (
        (handled * entries["commodity"].map(kinds.commodities["energy"])).groupby(entries["technology"]).sum()
    )
    activity = energy.reindex(technologies.index, fill_value=0.0)
    uses = technologies["stage"] == "use"
    links = _links(kinds)
    by = grouping.telling_grouping(kinds, (uses & uses.index.isin(links["technology"])).astype(float))
    blends = technologies.index.isin(
        links.loc[links["gives"] & links["line"].str.endswith("blend"), "technology"]
    )
    stage = technologies["stage"].map({"supply": "Supply and trade", "export": "Supply and trade"})
    stage = stage.fillna(technologies["plant"].map(PLANTS)).fillna("Delivery and storage")
    titles = stage.mask(blends & (technologies["stage"] == "delivery"), "Blending")
    titles = titles.mask(uses, grouping.groups(kinds, by))
    links["title"] = links["technology"].map(titles)
    joined = titles[uses & titles.isin(links["title"])].value_counts()
    usual = [sector_label(name) for name in SECTOR_LABELS]
    right = sorted(joined.index[: _MOST_USES - (len(joined) > _MOST_USES)], key=[*usual, *joined.index].index)
    if len(right) < len(joined):
        titles = titles.mask(uses & ~titles.isin(right), "Other uses")
        right.append("Other uses")
    left = ["Supply and trade", *list(PLANTS.values())[::-1], "Blending", "Delivery and storage"]

    def box(title: str, is_use: bool) -> _Box:
        members = (
            activity[(titles == title) & (uses == is_use)].sort_values(ascending=False, kind="stable").index
        )
        own = links[links["technology"].isin(members)]
        heading = f"{shortened(title, _BOX - 0.55, SMALL_TEXT, bold=True)} ({len(members)})"
        return _Box(
            heading, _listed(members), set(own.loc[~own["gives"], "line"]), set(own.loc[own["gives"], "line"])
        )

    return [box(title, False) for title in left if (titles[~uses] == title).any()], [
        box(t, True) for t in right
    ]


def _links(kinds: Kinds) -> pd.DataFrame:
    """Which `line` each technology takes from or `gives` to, whether or not the plan uses it."""
    commodities, paths, run = kinds.commodities, kinds.paths, kinds.run
    line = commodities["family"].replace(dict.fromkeys(set(HARVESTED) - {"nuclear"}, "harvested"))
    low_carbon = paths["input"].map(line).isin(["biomass", "hydrogen", "synthetic"])
    low_carbon &= paths["technology"].map(kinds.technologies["stage"]) == "delivery"
    is_blend = line.index.isin(paths.loc[low_carbon, "output"]) & line.isin(["oil", "gas"])
    line = line.mask(is_blend, line.map({"oil": "liquid blend", "gas": "gas blend"}))
    line = line[(commodities["energy"] > 0) | ((line == "co2") & (commodities["kind"] == "carrier"))]
    # By-products and auxiliary inputs are entries that no flow accounts for.
    entries = described(run, "entry", ("technology", "commodity"))
    rows = pd.concat(
        [
            paths.assign(commodity=paths["input"], gives=False),
            paths.assign(commodity=paths["output"], gives=True),
            entries[run["consumption"].to_numpy() > 0].assign(gives=False),
            entries[run["production"].to_numpy() > 0].assign(gives=True),
        ]
    )
    rows = rows.assign(line=rows["commodity"].map(line)).dropna(subset="line")
    return rows[["technology", "line", "gives"]].drop_duplicates().astype({"line": object})


def _listed(members: pd.Index) -> str:
    """As many names as fit on two lines."""
    room, names = _BOX - 2 * _PAD - 0.04, [plain_name(name) for name in members[:8]]
    lines = [shortened(names[0], room - 0.2, _NAMES)]
    shown = 1
    for name in names[1:]:
        if text_width(f"{lines[-1]}, {name}, …", _NAMES) <= room:
            lines[-1] += f", {name}"
        elif len(lines) < 2:
            lines = [f"{lines[0]},", shortened(name, room - 0.2, _NAMES)]
        else:
            break
        shown += 1
    return "\n".join(lines) + (", …" if shown < len(members) else "")


def _draw(ax: Axes, left: list[_Box], right: list[_Box], height: float) -> None:
    used = [name for name in _LINE_ORDER if any(name in box.takes | box.gives for box in left + right)]
    edges = MARGIN + _BOX, PAGE_WIDTH - MARGIN - _BOX
    places = dict(zip(used, np.linspace(edges[0] + 0.1, edges[1] - 0.1, len(used) + 2)[1:-1], strict=True))
    for name, x in places.items():
        label, stroke = _LINES[name]
        ax.plot([x, x], [_HEAD - 0.06, height - 0.1], color=stroke, linewidth=3, solid_capstyle="butt")
        ax.text(
            x,
            _HEAD - 0.1,
            wrapped(label, 1.2),
            size=SMALL_TEXT,
            rotation=50,
            rotation_mode="anchor",
            va="center",
        )
    ax.text(MARGIN, _HEAD - 0.1, "Supply and conversion", size=SMALL_TEXT, color=MUTED)
    ax.text(PAGE_WIDTH - MARGIN, _HEAD - 0.1, "End use", size=SMALL_TEXT, color=MUTED, ha="right")
    # The right side stands half a step lower, so that the wires of the two sides never meet.
    for boxes, x, edge, shift in ((left, MARGIN, edges[0], 0.0), (right, edges[1], edges[1], 0.5)):
        first = (max(len(left), len(right)) - len(boxes)) // 2 + shift
        for row, box in enumerate(boxes):
            top = _HEAD + (first + row) * _STEP
            _draw_box(ax, box, x, top)
            _wire(ax, box, edge, top + _HEIGHT / 2, places)


def _draw_box(ax: Axes, box: _Box, x: float, top: float) -> None:
    outline: dict = {"facecolor": "#f4f6f8", "edgecolor": MUTED, "linewidth": 0.6}
    ax.add_artist(FancyBboxPatch((x, top), _BOX, _HEIGHT, "round,pad=0,rounding_size=0.04", **outline))
    ax.text(x + _PAD, top + _PAD, box.title, size=SMALL_TEXT, weight="bold", va="top")
    ax.text(x + _PAD, top + _PAD + 0.15, box.members, size=_NAMES, color=MUTED, va="top")


def _wire(ax: Axes, box: _Box, edge: float, middle: float, places: dict[str, float]) -> None:
    """One wire brings the inputs to the box, and another takes its outputs away."""
    offset = 0.075 if box.takes and box.gives else 0.0
    for lines, y, gives in ((box.takes, middle - offset, False), (box.gives, middle + offset, True)):
        if not lines:
            continue
        joints = sorted((places[name] for name in lines), key=lambda x: abs(x - edge))
        outward, inward, side = (">", "<", 1) if joints[0] > edge else ("<", ">", -1)
        ax.plot([edge, joints[-1]], [y, y], color=MUTED, linewidth=0.6, zorder=1)
        marks: dict = {"linestyle": "none", "color": INK, "markeredgecolor": "white", "markeredgewidth": 0.6}
        ax.plot(
            joints,
            [y] * len(joints),
            marker=outward if gives else "o",
            markersize=7 if gives else 5.5,
            **marks,
        )
        if not gives:
            ax.plot(edge + 0.03 * side, y, marker=inward, markersize=3.5, color=MUTED)
