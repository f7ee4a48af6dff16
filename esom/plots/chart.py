"""What a chart shows, apart from how it is laid out.

A figure function describes its panels. They are then drawn side by side in one figure, or one by one for the
report, which lets them flow to the reader's screen.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from esom.plots.colours import colours
from esom.plots.style import INK

Mark = Literal["stack", "line", "dashed", "dotted", "points", "limit", "wide"]
_MOST_BARS = 10
_HATCHES = ("", "/////", "-----", "xxxx")


@dataclass(frozen=True)
class Series:
    """Values by year, by another number, or by category. Stacks pile up in order, negatives downwards."""

    label: str
    values: pd.Series
    colour: str
    mark: Mark = "stack"
    hatch: str = ""
    marker: str = ""


@dataclass(frozen=True)
class Panel:
    """One pair of axes. `y` says what the values are, with their unit, and `x` what they are indexed by."""

    title: str
    y: str
    series: list[Series] = field(default_factory=list)
    x: str = "Year"
    # Categories run down the side, which suits long names.
    horizontal: bool = False
    # Panels with the same `y` and the same scale share their range.
    scale: str = ""
    # Panels in one row of the figure's grid; a new name starts a new row.
    row: str = ""
    # Draws what series cannot: notes, reference lines, or the whole panel.
    finish: Callable[[Axes], object] | None = None

    def table(self) -> pd.DataFrame:
        """The numbers drawn, with a column for each series."""
        return pd.DataFrame({series.label: series.values for series in self.series if series.label})

    def index(self) -> pd.Index:
        """The years, numbers or categories that any series has, in order of appearance."""
        first, *others = (series.values.index for series in self.series)
        return first.append(others).unique()


@dataclass(frozen=True)
class Chart:
    """Panels with one title and one legend. `note` says how to read them."""

    title: str
    panels: list[Panel]
    note: str = ""

    def legend(self) -> list[Series]:
        """One series for each label, in the panels' order, stacks first."""
        first = {series.label: series for panel in self.panels[::-1] for series in panel.series}
        labels: list[str] = []
        for panel in self.panels:
            place = len(labels)
            # A label that is new goes before the one that follows it in its own panel.
            for label in (series.label for series in panel.series[::-1] if series.label):
                if label not in labels:
                    labels.insert(place, label)
                place = labels.index(label)
        return sorted((first[label] for label in labels), key=lambda series: series.mark != "stack")


def stacked(table: pd.DataFrame, fills: Mapping[str, str] | None = None) -> list[Series]:
    """A stack with a layer for each column."""
    fills = fills or colours(table.columns)
    # Where two names have one colour, hatching tells them apart.
    repeats = pd.Series([fills[name] for name in table.columns]).to_frame().groupby(0).cumcount()
    return [
        Series(name, table[name], fills[name], hatch=_HATCHES[repeat % len(_HATCHES)])
        for name, repeat in zip(table.columns, repeats, strict=True)
    ]


def total(label: str, table: pd.DataFrame) -> Series:
    """The sum of a stack, to draw over it."""
    if suits_bars(table.index):
        return Series(label, table.sum(axis=1), INK, "points", marker="D")
    return Series(label, table.sum(axis=1), INK, "line")


def suits_bars(index: pd.Index) -> bool:
    """Categories, or a few years about evenly spaced. Other stacks are drawn as areas."""
    if not pd.api.types.is_numeric_dtype(index) or len(index) < 2:
        return True
    gaps = np.diff(np.sort(index))
    return len(index) <= _MOST_BARS and bool(gaps.min() >= 0.7 * gaps.mean())


def without_traces(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Without the columns that are too small to see, which would only lengthen the legend."""
    least = 1e-4 * peak(tables)
    return {label: table.loc[:, table.abs().max() > least] for label, table in tables.items()}


def peak(tables: Mapping[str, pd.DataFrame]) -> float:
    """The height of the tallest stack."""
    return max(float(np.nan_to_num(table.abs().sum(axis=1).max())) for table in tables.values())


def largest(tables: Mapping[str, pd.DataFrame], keep: int = 10) -> dict[str, pd.DataFrame]:
    """The tables with the same columns: the largest few in their own order, and the rest as 'Other'."""
    sizes = pd.concat([table.abs().max() for table in tables.values()]).groupby(level=0, sort=False).max()
    present = sizes[sizes > 1e-9 * sizes.max()]
    visible = present[present > 2e-3 * sizes.max()].drop("Other", errors="ignore")
    kept = visible.nlargest(keep if len(present) <= keep else keep - 1).index
    names, rest = [name for name in sizes.index if name in kept], present.index.difference(kept)
    shown = {label: table.reindex(columns=names, fill_value=0.0) for label, table in tables.items()}
    if rest.empty:
        return shown
    return {
        label: shown[label].assign(Other=table.reindex(columns=rest).sum(axis=1))
        for label, table in tables.items()
    }
