"""Charts laid out as figures for print."""

import functools
import inspect
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple, ParamSpec

from matplotlib.figure import Figure

from esom.plots.chart import Chart, Panel, Series
from esom.plots.lettering import printable, shortened, text_height, text_width, wrapped
from esom.plots.marks import draw_panels, legend_handle
from esom.plots.style import MUTED, PAGE_WIDTH, SMALL_TEXT, TEXT_SIZE, TITLE_SIZE, new_figure, styled

Arguments = ParamSpec("Arguments")

MARGIN = 0.08
_LONE_WIDTH = 5.2
_LEGEND_SIZE, _LEGEND_ROW, _LEGEND_KEY = TEXT_SIZE - 0.5, 0.185, 0.48


class Frame(NamedTuple):
    """What surrounds a figure's content, which lies between `bottom` and `top` inches."""

    title: str
    legend: list[Series]
    note: str
    bottom: float
    top: float


def figure(describe: Callable[Arguments, Chart | Figure]) -> Callable[Arguments, Figure]:
    """Make a public figure function of one that returns a `Chart`, or draws a figure of its own.

    The report calls the function beneath, `__wrapped__`, to lay the panels out in its own way.
    """

    @functools.wraps(describe)
    def drawn(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with styled():
            made = describe(*args, **kwargs)
            return as_figure(made) if isinstance(made, Chart) else made

    drawn.__signature__ = inspect.signature(describe).replace(return_annotation=Figure)  # type: ignore[attr-defined]
    return drawn


def as_figure(chart: Chart) -> Figure:
    """The panels in a grid, with the title above and the legend and note below."""
    rows = _grid(chart.panels)
    columns = max(map(len, rows))
    width = _LONE_WIDTH if columns == 1 else PAGE_WIDTH if columns == 2 else 3.1 * columns
    heights = [max(map(panel_height, row)) + (0.4 if len(chart.panels) == 1 else 0.0) for row in rows]
    with styled():
        made, bottom, top = framed(chart.title, chart.legend(), chart.note, width, sum(heights))
        made.set_layout_engine("constrained", rect=(0, bottom, 1, top - bottom), w_pad=MARGIN, h_pad=0.05)
        grid = made.add_gridspec(len(rows), columns, height_ratios=heights)
        axes = [made.add_subplot(grid[i, j]) for i, row in enumerate(rows) for j in range(len(row))]
        draw_panels(axes, chart.panels, width / columns)
    return made


def panel_height(panel: Panel) -> float:
    """In inches, with its title and labels."""
    return max(1.6, 0.95 + 0.3 * len(panel.table())) if panel.horizontal else 2.75


def framed(
    title: str, legend: list[Series], note: str, width: float, height: float
) -> tuple[Figure, float, float]:
    """A figure with its title, legend and note around a free band of this height, and that band's ends."""
    room = width - 2 * MARGIN
    texts = printable(title), legend, note
    title = wrapped(title, room, TITLE_SIZE, bold=True)
    note = wrapped(note, room, SMALL_TEXT, lines=6)
    labels = [shortened(series.label, min(room - _LEGEND_KEY, 3.0), _LEGEND_SIZE) for series in legend]
    columns = _legend_columns(labels, room)
    note_top = MARGIN + text_height(note, SMALL_TEXT)
    below = note_top + (_LEGEND_ROW * -(-len(labels) // columns) + 0.1 if labels else 0.0)
    total = below + height + text_height(title, TITLE_SIZE) + 1.5 * MARGIN
    made = new_figure(width, total, layout=None)
    made.frame = Frame(*texts, below, below + height)  # type: ignore[attr-defined]
    left = MARGIN / width
    made.suptitle(title, x=left, y=1 - MARGIN / total, ha="left", va="top").set_in_layout(False)
    made.text(left, MARGIN / total, note, size=SMALL_TEXT, color=MUTED, va="bottom").set_in_layout(False)
    if labels:
        made.legend(
            [legend_handle(series) for series in legend],
            [" "] * len(labels),
            loc="upper center",
            bbox_to_anchor=(0.5, below / total),
            ncols=columns,
            borderaxespad=0,
            columnspacing=1.4,
            handlelength=1.7,
            handletextpad=0.6,
        )
        # Set afterwards, since some versions of matplotlib drop a label that starts with an underscore.
        for text, label in zip(made.legends[0].get_texts(), labels, strict=True):
            text.set_text(label)
    return made, below / total, (below + height) / total


def _legend_columns(labels: list[str], room: float) -> int:
    """As many as give the fewest rows that fit. Matplotlib fills column by column, the longer ones first."""
    widths = [text_width(label, _LEGEND_SIZE) + _LEGEND_KEY for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = -(-len(labels) // rows)
        short, longer = divmod(len(labels), columns)
        starts = [column * short + min(column, longer) for column in range(columns + 1)]
        if sum(max(widths[starts[i] : starts[i + 1]]) for i in range(columns)) <= room:
            return columns
    return 1


def _grid(panels: list[Panel]) -> list[list[Panel]]:
    """Rows of two or three. Panels that name the same row stay together."""
    groups = [list(group) for _, group in groupby(panels, lambda panel: panel.row)]
    if all(len(group) == 1 for group in groups):
        groups = [panels]
    longest = max(map(len, groups))
    columns = 2 if longest in (2, 4) else min(longest, 3)
    return [group[start : start + columns] for group in groups for start in range(0, len(group), columns)]
