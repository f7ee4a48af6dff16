"""Figures for a page. Each panel is its own picture, so that a phone stacks them and need not shrink them."""

import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from esom.plots.chart import Chart, Series
from esom.plots.colours import is_dark
from esom.plots.lettering import printable, text_height, text_width
from esom.plots.marks import draw_panels, panel_title
from esom.plots.page import panel_height
from esom.plots.style import TEXT_SIZE, new_figure
from esom.statistics.scales import rounded

# At this width in inches, a panel's text is about 11 pixels high on a phone.
_PANEL_WIDTH = 3.4
_PIXELS_PER_INCH = 102
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@dataclass(frozen=True)
class Table:
    """Numbers as text."""

    caption: str
    header: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, caption: str, frame: pd.DataFrame, corner: str) -> "Table":
        """With one number of decimals for all, so that the solver's noise rounds to zero."""
        values = frame.to_numpy(float)
        size = np.abs(values[np.isfinite(values)]).max(initial=0.0)
        decimals = len(rounded(size, 4).partition(".")[2])
        rows = [
            [
                f"{name:g}" if isinstance(name, float) else printable(name),
                *(_cell(value, decimals) for value in row),
            ]
            for name, row in zip(frame.index, values, strict=True)
        ]
        return cls(caption, [corner, *map(printable, frame.columns)], rows)


@dataclass(frozen=True)
class WebFigure:
    """`least_width` is set for one wide picture, which scrolls sideways on a narrower screen."""

    name: str
    title: str
    note: str
    pictures: list[Markup]
    legend: list[dict[str, str]]
    tables: list[Table]
    least_width: int = 0


def for_the_web(made: Chart | Figure, name: str) -> WebFigure:
    """A chart or a finished figure as inline SVG. Its title, legend and note become the page's own text."""
    if isinstance(made, Figure):
        return _whole(made, name)
    figures = [new_figure(_PANEL_WIDTH, panel_height(panel), layout=None) for panel in made.panels]
    axes = [figure.add_axes((0, 0, 1, 1)) for figure in figures]
    draw_panels(axes, made.panels, _PANEL_WIDTH)
    titles = max(text_height(panel_title(panel, _PANEL_WIDTH), TEXT_SIZE + 0.5) for panel in made.panels)
    pictures, tables = [], []
    for number, (figure, ax, panel) in enumerate(zip(figures, axes, made.panels, strict=True)):
        caption = printable(": ".join(filter(None, [panel.title, panel.y])))
        _fit(ax, figure.get_figheight(), titles)
        pictures.append(_svg(figure, f"{name}-{number}", caption))
        if panel.series:
            tables.append(Table.of(caption, panel.table(), panel.x))
    return WebFigure(name, printable(made.title), made.note, pictures, list(map(_key, made.legend())), tables)


def _whole(figure: Figure, name: str) -> WebFigure:
    least_width, frame = round(figure.get_figwidth() * _PIXELS_PER_INCH), getattr(figure, "frame", None)
    if frame is None:
        return WebFigure(name, "", "", [_svg(figure, name, figure.get_suptitle())], [], [], least_width)
    for artist in (*figure.texts, *figure.legends):
        artist.set_visible(False)
    band = Bbox.from_extents(0, frame.bottom, figure.get_figwidth(), frame.top)
    picture = _svg(figure, name, frame.title, band)
    return WebFigure(name, frame.title, frame.note, [picture], list(map(_key, frame.legend)), [], least_width)


def _fit(ax: Axes, height: float, titles: float) -> None:
    """Leave room for the labels. Measuring them here is several times faster than a layout engine."""
    ticks = ax.yaxis.get_major_formatter().format_ticks(list(ax.yaxis.get_majorticklocs()))
    widest = max((text_width(tick, TEXT_SIZE - 0.5) for tick in ticks), default=0.0)
    left = widest + text_height(ax.get_ylabel()) + 0.16
    rows = ax.xaxis.get_major_formatter().format_ticks(list(ax.xaxis.get_majorticklocs()))
    bottom = max(map(text_height, rows), default=0.0) + text_height(ax.get_xlabel()) + 0.13
    right, top = 0.17, titles + 0.12
    width, tall = _PANEL_WIDTH - left - right, height - bottom - top
    ax.set_position((left / _PANEL_WIDTH, bottom / height, width / _PANEL_WIDTH, tall / height))
    ax.xaxis.set_label_coords(0.5, (text_height(ax.get_xlabel()) - bottom) / tall)
    ax.yaxis.set_label_coords((text_height(ax.get_ylabel()) + 0.02 - left) / width, 0.5)


def _svg(figure: Figure, prefix: str, description: str, band: Bbox | None = None) -> Markup:
    """Matplotlib escapes all text, so users' names stay text."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=_NO_METADATA, bbox_inches=band)
    opening, _, body = text.getvalue()[text.getvalue().index("<svg") :].partition(">")
    body = re.sub(r"<style.*?</style>", "", body, flags=re.DOTALL)

    def own_ids(tag: re.Match[str]) -> str:
        """Pictures share the page's ids. Long decimals would double its size."""
        unique = re.sub(r'( id="|url\(#|href="#)', rf"\1{prefix}-", re.sub(r'^<g id="[^"]*"', "<g", tag[0]))
        return re.sub(r"(\.\d\d)\d+(?=[\s\"])", r"\1", " ".join(unique.split()))

    box = re.findall(r'viewBox="([^"]*)"', opening)[0]
    start = Markup('<svg viewBox="{}" role="img" aria-label="{}">').format(box, description)
    return start + Markup(re.sub(r"(?<=>)\s+(?=<)", "", re.sub(r"<[^>]*>", own_ids, body)))


def _key(series: Series) -> dict[str, str]:
    return {
        "label": printable(series.label),
        "colour": series.colour,
        "mark": series.mark,
        "marker": series.marker or ("o" if series.mark == "points" else ""),
        "hatch": series.hatch[:1],
        "hatch_colour": "#fff" if is_dark(series.colour) else "#000",
    }


def _cell(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−") if np.isfinite(value) else ""
