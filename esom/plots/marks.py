"""Panels drawn on matplotlib axes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from esom.plots.chart import Panel, Series, suits_bars
from esom.plots.colours import is_dark
from esom.plots.lettering import printable, wrapped
from esom.plots.style import INK, MUTED, TEXT_SIZE

CATEGORY_WIDTH = 1.25  # inches for the names beside horizontal bars
DASHES = {
    "line": "-",
    "dashed": (0, (4, 2)),
    "dotted": (0, (1, 1.4)),
    "points": "none",
    "limit": (0, (3, 1.6)),
}


def draw_panels(axes: Sequence[Axes], panels: Sequence[Panel], width: float) -> None:
    """Draw each panel on its axes, about `width` inches wide, and give like panels the same range."""
    alike: dict[tuple[str, str, bool], list[Axes]] = {}
    for ax, panel in zip(axes, panels, strict=True):
        _draw_series(ax, panel, width)
        ax.set_title(panel_title(panel, width), y=1.0, pad=6)
        if panel.series:
            alike.setdefault((panel.y, panel.scale, panel.horizontal), []).append(ax)
    for (_, _, horizontal), group in alike.items():
        _share_range(group, horizontal)
    for ax, panel in zip(axes, panels, strict=True):
        if panel.finish:
            panel.finish(ax)


def panel_title(panel: Panel, width: float) -> str:
    """The title, broken to fit above the axes."""
    return wrapped(panel.title, width - (CATEGORY_WIDTH + 0.3 if panel.horizontal else 0.75), 9.5, bold=True)


def legend_handle(series: Series) -> Artist:
    """What stands for a series in the legend."""
    if series.mark == "stack":
        return Patch(**_fill(series))
    return Line2D([], [], **_stroke(series))


def tick_text(value: float, _position: object = None) -> str:
    """A tick's number with thousands marked and a true minus sign."""
    return f"{float(f'{value:.9g}') + 0.0:,.10g}".replace("-", "−")


class _EvenDecimals(FuncFormatter):
    """0.5, 1.0, 1.5 and not 0.5, 1, 1.5."""

    def format_ticks(self, values: list[float]) -> list[str]:
        decimals = max((len(tick_text(value).partition(".")[2]) for value in values), default=0)
        if not decimals or any("e" in tick_text(value) for value in values):
            return super().format_ticks(values)
        return [f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−") for value in values]


def _draw_series(ax: Axes, panel: Panel, width: float) -> None:
    along, across = (ax.yaxis, ax.xaxis) if panel.horizontal else (ax.xaxis, ax.yaxis)
    along.set_label_text(printable(panel.x))
    across.set_label_text(wrapped(panel.y, 2.3))
    across.grid(True)
    across.set_major_locator(MaxNLocator(5 if panel.horizontal else 8, steps=[1, 2, 5, 10]))
    across.set_major_formatter(_EvenDecimals(tick_text))
    if not panel.series:
        return
    index = panel.index()
    is_number = pd.api.types.is_numeric_dtype(index) and not panel.horizontal
    places = pd.Series(index.to_numpy(float) if is_number else np.arange(len(index), dtype=float), index)
    half = _draw_stack(ax, panel, places.sort_values(), is_number)
    for series in (one for one in panel.series if one.mark != "stack"):
        points = places[series.values.index].to_numpy(), series.values.to_numpy(float)
        ax.plot(*(points[::-1] if panel.horizontal else points), **_stroke(series, lone=True), clip_on=False)
    ends = places.min() - 1.4 * half, places.max() + 1.4 * half
    if panel.horizontal:
        ax.set_ylim(ends[1], ends[0])
    else:
        ax.set_xlim(ends)
    if not is_number:
        room = CATEGORY_WIDTH if panel.horizontal else (width - 0.9) / len(index)
        along.set_ticks(places.to_numpy(), [wrapped(name, room, TEXT_SIZE - 0.5) for name in index])
        along.set_tick_params(length=0)
    elif pd.api.types.is_integer_dtype(index) and len(index) <= 7 and suits_bars(index):
        along.set_ticks(places.to_numpy(), [str(year) for year in index])
    else:
        along.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=panel.x == "Year"))


def _draw_stack(ax: Axes, panel: Panel, places: pd.Series, is_number: bool) -> float:
    """Bars, or areas where years are many or uneven. Returns the room needed beyond the first and last."""
    layers, x = [series for series in panel.series if series.mark == "stack"], places.to_numpy()
    as_area = is_number and not suits_bars(places.index)
    half = 0.36 * (np.diff(x).min() if len(x) > 1 else 1.0)
    tops = {1: np.zeros(len(x)), -1: np.zeros(len(x))}
    for series in layers:
        values = series.values.reindex(places.index).fillna(0.0).to_numpy(float)
        shapes: list[np.ndarray] = []
        for sign, start in tops.items():
            end = tops[sign] = start + sign * np.maximum(sign * values, 0.0)
            if not as_area:
                corners = np.array([[x - half, start], [x + half, start], [x + half, end], [x - half, end]])
                shapes += list(corners.transpose(2, 0, 1)[end != start])
            elif (end != start).any():
                shapes.append(np.column_stack([np.r_[x, x[::-1]], np.r_[start, end[::-1]]]))
        turned = [shape[:, ::-1] for shape in shapes] if panel.horizontal else shapes
        ax.add_collection(PolyCollection(turned, **_fill(series)))
    if len(x) == 1:
        return 2 * half
    if layers:
        return 0.0 if as_area else half
    return 0.02 * float(np.ptp(x)) if is_number else half


def _share_range(group: list[Axes], horizontal: bool) -> None:
    """From zero, or from below it, to a little over the largest value in any of the panels."""
    spans = np.array([ax.dataLim.intervalx if horizontal else ax.dataLim.intervaly for ax in group])
    spans = np.where(np.isfinite(spans), spans, 0.0)
    low, high = min(spans.min(), 0.0), max(spans.max(), 0.0)
    margin = 0.05 * (high - low) or 1.0
    below_zero = low < -0.02 * margin
    for ax in group:
        (ax.set_xlim if horizontal else ax.set_ylim)(low - margin if below_zero else 0.0, high + margin)
        if below_zero:
            (ax.axvline if horizontal else ax.axhline)(0, color=MUTED, linewidth=0.7, zorder=1.5)


def _fill(series: Series) -> dict:
    if series.hatch:
        marks = "white" if is_dark(series.colour) else INK
        return {"facecolor": series.colour, "edgecolor": marks, "linewidth": 0, "hatch": series.hatch}
    return {"facecolor": series.colour, "edgecolor": "white", "linewidth": 0.25}


def _stroke(series: Series, lone: bool = False) -> dict:
    # A line through one point would not show.
    is_point = lone and series.values.count() == 1
    if series.mark == "limit":
        # It often lies on the net total, and on dark bars.
        halo = [withStroke(linewidth=2.8, foreground="white")]
        stroke = {
            "color": series.colour,
            "linewidth": 1.5,
            "linestyle": DASHES["limit"],
            "path_effects": halo,
        }
        return stroke | ({"marker": "_", "markersize": 24, "markeredgewidth": 1.5} if is_point else {})
    if series.mark == "wide":
        ends = {"marker": "_", "markersize": 24, "markeredgewidth": 7} if is_point else {}
        return {"color": series.colour, "linewidth": 7, "solid_capstyle": "butt", "zorder": 1.4} | ends
    needs_marker = series.mark == "points" or is_point
    return {
        "color": series.colour,
        "linestyle": DASHES[series.mark],
        "marker": series.marker or ("o" if needs_marker else "none"),
        "markeredgecolor": "white",
        "markeredgewidth": 0.5,
        "markersize": 5.4 if series.mark == "points" else 4.8,
        "zorder": 2.2 if series.mark == "points" else 2,
    }
