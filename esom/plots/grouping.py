"""What the figures of a run's results share: groups of technologies, and the marks of each run."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from esom.plots.chart import Series, stacked
from esom.plots.colours import PALETTE, colour, colours
from esom.statistics.kinds import Kinds, described, plain_name, sector_label
from esom.statistics.runs import Runs, check_name
from esom.statistics.vocabulary import SECTOR_LABELS

MARKERS = "osD^v<>p"
_SIDES = [f"{name} accounting" for name in ("Static", "Dynamic", "Traced", "As-is")]
GROUPINGS = ("sector", "output", "technology")


def groups(kinds: Kinds, by: str) -> pd.Series:
    """The label under which each technology is shown: its sector, what it makes, or its own name."""
    check_name(by, GROUPINGS, "grouping")
    if by == "sector":
        return kinds.sectors.map(sector_label)
    names = kinds.sectors.index.to_series()
    if by == "technology":
        return names.map(plain_name)
    return kinds.technologies["output"].map(kinds.commodities["title"]).fillna(names.map(plain_name))


def telling_grouping(kinds: Kinds, amounts: pd.Series) -> str:
    """By sector; or by output where one sector has nearly all, as in a model of transport alone."""
    by_sector = amounts.abs().groupby(kinds.sectors).sum()
    return "sector" if by_sector.max() < 0.97 * by_sector.sum() else "output"


def by_group(table: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """A table with a column per technology, summed by label: sectors in their usual order, others by size."""
    summed = table.T.groupby(labels).sum().T
    usual = [label for label in SECTOR_LABELS.values() if label in summed and label != "Other"]
    return summed[[*usual, *summed.drop(columns=usual).abs().sum().sort_values(ascending=False).index]]


def group_stack(table: pd.DataFrame, by: str, kinds: Kinds) -> list[Series]:
    """A stack of `by_group`'s columns. Sectors and fuels keep their own colours."""
    fuels = kinds.commodities[(kinds.commodities["energy"] > 0) & (kinds.commodities["family"] != "other")]
    fuels = fuels[fuels["title"].isin(table.columns if by == "output" else [])]
    own = {
        title: colour(title, family) for title, family in zip(fuels["title"], fuels["family"], strict=True)
    }
    return stacked(table, colours(table.columns, own=by == "sector") | own)


def run_lines(values: Mapping[str, pd.Series], runs: Runs) -> list[Series]:
    """A line for each run. A run keeps its colour and marker in every panel."""
    place = {label: number for number, label in enumerate(runs)}
    return [
        Series(
            label,
            line,
            colour(label) if label in _SIDES else PALETTE[place[label] % len(PALETTE)],
            "line",
            marker=MARKERS[place[label] % len(MARKERS)],
        )
        for label, line in values.items()
    ]


def by_period(rows: pd.DataFrame, column: str, run: xr.Dataset) -> pd.DataFrame:
    """The `value` of rows, with a row for each of the run's periods and a column for each label."""
    table = rows.groupby(["period", column])["value"].sum().unstack(fill_value=0.0)
    return table.reindex(run["period"].to_numpy(), fill_value=0.0)


def run_title(label: str, runs: Runs) -> str:
    """A panel's title. A lone run is named in the figure's."""
    return label if len(runs) > 1 else ""


def of_run(subject: str, label: str, runs: Runs) -> str:
    """A name for something of one run, where there are several."""
    if len(runs) == 1:
        return subject
    return f"{subject}, {label.split()[0].lower()} plan" if label in _SIDES else f"{subject}, {label}"


def titled(title: str, runs: Runs) -> str:
    """A figure's title, with the scenario if all runs share one, and the region if one was chosen."""
    first = next(iter(runs.values()))
    scenarios = {run.attrs.get("scenario") for run in runs.values()}
    is_named_by_panels = len(runs) > 1 and not set(runs) <= set(_SIDES)
    parts = [] if len(scenarios) > 1 or is_named_by_panels else [str(scenarios.pop())]
    if len(runs) == 1:
        accounting = first.attrs.get("accounting", "as-is")
        parts = parts if set(runs) <= set(_SIDES) else list(runs)
        parts += [f"{accounting} accounting"] if accounting != "as-is" else []
    if "regions_in_all" in first.attrs:
        parts.append(str(first["region"].item()))
    return f"{title}: {', '.join(parts)}" if parts else title


def fuel_colour(kinds: Kinds, name: str) -> str:
    """The colour of a commodity."""
    return colour(*kinds.commodities.loc[name, ["title", "family"]])


def commodity_unit(run: xr.Dataset, name: str) -> str:
    """The unit of a commodity."""
    return str(described(run, "commodity", ("unit",)).loc[name, "unit"])
