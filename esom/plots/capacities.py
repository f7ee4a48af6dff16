"""Standing capacity."""

import pandas as pd

from esom.errors import first_few
from esom.plots import grouping
from esom.plots.chart import Chart, Panel, Series, largest, without_traces
from esom.plots.colours import FAMILY_COLOURS
from esom.plots.page import figure
from esom.statistics.kinds import Kinds, kinds_of, sector_label
from esom.statistics.runs import NoDataError, Results, check_name, runs_of
from esom.statistics.scales import as_given
from esom.statistics.technology_traits import traits
from esom.statistics.vocabulary import FAMILY_LABELS, sector_named

_SPELT_OUT = {"Mvehicle": "million vehicles", "kvehicle": "thousand vehicles"}
_FIRST = ("electricity", "transport", "hydrogen", "residential", "industry")


@figure
def capacity(
    results: Results, *, sector: str | None = None, by: str = "fuel", region: str | None = None
) -> Chart:
    """Standing capacity, with a panel for each sector and unit. `by` is fuel, output or technology."""
    check_name(by, ("fuel", "output", "technology"), "grouping")
    runs = runs_of(results, region)
    kinds = {label: kinds_of(run) for label, run in runs.items()}
    standing = {label: run["capacity"].sum("region").to_pandas() for label, run in runs.items()}
    members = {label: _members(kinds[label], table) for label, table in standing.items()}
    every = pd.concat(members.values())
    # Mines and the like have no fuel. They are shown when asked for, or when there is nothing else.
    fuelled = every[every["fuel"] != "other"]
    counts = (every if sector or fuelled.empty else fuelled)[["sector", "unit"]].value_counts()
    if sector is not None:
        known = pd.concat([one.sectors for one in kinds.values()]).unique()
        sector = sector if sector in known else sector_named(sector) or sector
        check_name(sector, known, "sector")
        counts = counts[counts.index.get_level_values("sector") == sector]
    if counts.empty:
        raise NoDataError(f"No technology{f' of the sector {sector}' if sector else ''} has any capacity.")
    if by == "fuel" and not fuelled["sector"].isin(counts.index.get_level_values("sector")).any():
        by = "technology"
    shown = _leading(counts, (4 if len(runs) == 1 else 2) if sector is None else 4, one_each=sector is None)
    panels = []
    for name, unit in shown:
        tables = {}
        for label, rows in members.items():
            own = rows.index[(rows["sector"] == name) & (rows["unit"] == unit)]
            labels = _fuels(kinds[label]) if by == "fuel" else grouping.groups(kinds[label], by)
            tables[label] = grouping.by_group(standing[label][own], labels)
        for label, table in (without_traces(tables) if by == "fuel" else largest(tables)).items():
            title = grouping.of_run(sector_label(name), label, runs)
            stack = _fuel_stack(table) if by == "fuel" else grouping.group_stack(table, by, kinds[label])
            panels.append(
                Panel(
                    title,
                    f"Capacity ({_SPELT_OUT.get(unit) or as_given(unit).unit})",
                    stack,
                    scale=name,
                    row=name + unit,
                )
            )
    others = [] if sector else sorted(set(every["sector"]) - {name for name, _ in shown})
    note = f"Not shown: {first_few(others, 12)}." if others else ""
    return Chart(grouping.titled(f"Capacity by {by}", runs), panels, note)


def _members(kinds: Kinds, standing: pd.DataFrame) -> pd.DataFrame:
    """The sector, unit and fuel of each technology that has capacity."""
    rows = kinds.technologies.rename(columns={"capacity_unit": "unit"})[["sector", "unit", "fuel"]]
    return rows[standing.max() > 1e-9]


def _leading(counts: pd.Series, most: int, one_each: bool) -> list[tuple[str, str]]:
    """Sectors in the order of interest, each with the unit that most of its technologies have."""
    pairs = pd.DataFrame(list(counts.index), columns=["sector", "unit"])
    pairs = pairs.drop_duplicates("sector") if one_each else pairs
    rank = pairs["sector"].map({name: place for place, name in enumerate(_FIRST)})
    return list(
        pairs.loc[rank.sort_values(kind="stable").index].head(most).itertuples(index=False, name=None)
    )


def _fuels(kinds: Kinds) -> pd.Series:
    own = traits(kinds)
    labels = own["fuel"].map(FAMILY_LABELS).fillna("Other")
    return labels.mask(own["captures"], labels + " with capture").mask(own["stores"], "Storage")


def _fuel_stack(table: pd.DataFrame) -> list[Series]:
    layers = [
        (label + suffix, FAMILY_COLOURS[family], hatch)
        for family, label in FAMILY_LABELS.items()
        for suffix, hatch in (("", ""), (" with capture", "/////"))
    ]
    layers.append(("Storage", FAMILY_COLOURS["electricity"], "-----"))
    return [Series(label, table[label], fill, hatch=hatch) for label, fill, hatch in layers if label in table]
