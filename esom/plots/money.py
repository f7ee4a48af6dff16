"""Costs and prices."""

import numpy as np
import pandas as pd
import xarray as xr

from esom.plots import grouping
from esom.plots.blending import Fuels
from esom.plots.chart import Chart, Panel, Series, largest, peak, stacked, total
from esom.plots.page import figure
from esom.statistics import emitted
from esom.statistics.kinds import Kinds, described, kinds_of
from esom.statistics.runs import NoDataError, Results, Runs, check_name, runs_of
from esom.statistics.scales import money_scale, price_scale

_COST_LABELS = {
    "investment": "Investment",
    "fixed": "Fixed costs",
    "variable": "Fuel and variable costs",
    "emission": "Emission price",
}
_COST_COLOURS = dict(zip(_COST_LABELS.values(), ("#26547c", "#8fc1e3", "#e0a030", "#a23b72"), strict=True))
# A smaller share of the whole cost is within the solver's tolerance.
_SAME_COST = 1e-8


@figure
def costs(results: Results, *, by: str = "type", region: str | None = None) -> Chart:
    """Yearly cost, with investment spread over its life. `by` is type, sector, output or technology."""
    check_name(by, ("type", *grouping.GROUPINGS), "grouping")
    runs = runs_of(results, region)
    tables = {label: _yearly_costs(run, by) for label, run in runs.items()}
    if not (tallest := peak(tables)):
        raise NoDataError("Nothing has a cost.")
    panels = []
    for label, table in (tables if by == "type" else largest(tables)).items():
        scale = money_scale(runs[label].attrs["currency"], tallest)
        stack = (
            _cost_stack(table * scale.factor)
            if by == "type"
            else grouping.group_stack(table * scale.factor, by, kinds_of(runs[label]))
        )
        panels.append(Panel(grouping.run_title(label, runs), f"Cost ({scale.yearly})", stack))
    note = "Not discounted. Investment is spread over its life; that of the existing stock is not counted."
    return Chart(grouping.titled(f"Yearly cost by {by}", runs), panels, note)


@figure
def cost_difference(results: Results, *, region: str | None = None) -> Chart:
    """What each run costs more or less than the first: by year, and discounted by sector."""
    runs = runs_of(results, region)
    (first, base), *others = runs.items()
    if not others:
        raise NoDataError("A difference in cost needs two solved runs.")
    if len({run.attrs["currency"] for run in runs.values()}) > 1:
        raise NoDataError("These runs count in different currencies, so their costs cannot be compared.")
    differences = {label: _cost_differences(run, base) for label, run in others}
    yearly_peak, total_peak = (peak({k: pair[i] for k, pair in differences.items()}) for i in (0, 1))
    if total_peak <= _SAME_COST * float(abs(base["costs"]).sum()):
        raise NoDataError("The runs cost the same, in every sector.")
    yearly_scale, total_scale = (
        money_scale(base.attrs["currency"], size) for size in (yearly_peak, total_peak)
    )
    panels = []
    for label, (yearly, in_all) in differences.items():
        named = f"{label}, " if len(others) > 1 else ""
        yearly, in_all = yearly * yearly_scale.factor, in_all * total_scale.factor
        by_year = Panel(
            f"{named}by year" if named else "By year",
            f"Difference ({yearly_scale.yearly})",
            _with_net(yearly),
            row=label,
        )
        title = f"{named}in all" if named else "In all, discounted"
        by_sector = Panel(
            title, f"Difference ({total_scale.unit})", _with_net(in_all), "", horizontal=True, row=label
        )
        panels += [by_year, by_sector]
    which = f"{others[0][0]} less {first}" if len(others) == 1 else f"each run less {first}"
    which = which.replace("Dynamic accounting less Static accounting", "dynamic less static")
    return Chart(grouping.titled(f"Difference in cost ({which})", runs), panels, "Below zero is a saving.")


@figure
def co2_prices(results: Results, *, emission: str | None = None, region: str | None = None) -> Chart:
    """The price of CO2: the tax, plus the shadow price of caps and budgets."""
    runs = runs_of(results, region)
    lines: dict[str, dict[str, pd.Series]] = {}
    varies = False
    for label, run in runs.items():
        gases = emitted.chosen_emissions(run, emission)
        prices = emitted.co2_price(run, gases)
        scale = price_scale(run.attrs["currency"], emitted.unit_of(run, gases))
        lines.setdefault(scale.unit, {})[label] = prices.max(axis=1) * scale.factor
        varies |= bool((prices.max(axis=1) - prices.min(axis=1) > 1e-6 * prices.abs().max(axis=1)).any())
    if not any((line.abs() > 1e-9).any() for group in lines.values() for line in group.values()):
        raise NoDataError(f"{emission or 'CO₂'} has no price: there is no tax, and no cap that binds.")
    panels = [Panel("", f"Price ({unit})", grouping.run_lines(group, runs)) for unit, group in lines.items()]
    note = "The tax plus the shadow price of caps and budgets, not discounted."
    first, *others = (series.values for panel in panels for series in panel.series)
    if others and all(line.index.equals(first.index) and np.allclose(line, first) for line in others):
        note += " It is the same in each run."
    note += " It is the highest of the regions' prices." if varies else ""
    return Chart(grouping.titled(f"Price of {emission or 'CO₂'}", runs), panels, note)


@figure
def fuel_prices(results: Results, *, fuel: Fuels = None, region: str | None = None) -> Chart:
    """Marginal costs of fuels, by default the most used of each kind. `fuel` is one name or several."""
    runs = runs_of(results, region)
    kinds = {label: kinds_of(run) for label, run in runs.items()}
    found = {label: _used_prices(run) for label, run in runs.items()}
    names = [fuel] if isinstance(fuel, str) else list(fuel or _leading_fuels(kinds, found))
    for name in names:
        check_name(name, pd.concat([one.commodities for one in kinds.values()]).index.unique(), "commodity")
    panels = [
        panel for label in runs for panel in _price_panels(label, runs, kinds[label], found[label][0], names)
    ]
    if not panels:
        raise NoDataError("None of these fuels has a price: none is both supplied and used.")
    note = "Marginal cost in the periods in which a fuel is used, before any price on burning it."
    return Chart(grouping.titled("Fuel prices", runs), panels, note)


def _yearly_costs(run: xr.Dataset, by: str) -> pd.DataFrame:
    if by == "type":
        by_type = pd.DataFrame(run["annual_costs"].sum(["region", "technology"]).to_pandas())
        return by_type.rename(columns=_COST_LABELS)
    table = run["annual_costs"].sum(["region", "cost_type"]).to_pandas()
    return grouping.by_group(table, grouping.groups(kinds_of(run), by))


def _cost_stack(table: pd.DataFrame) -> list[Series]:
    present = table.loc[:, table.abs().max() > 1e-6 * table.abs().max(axis=None)]
    return stacked(present, _COST_COLOURS if set(present) <= set(_COST_COLOURS) else None)


def _with_net(table: pd.DataFrame) -> list[Series]:
    return [*_cost_stack(table), total("Net", table)]


def _cost_differences(run: xr.Dataset, base: xr.Dataset) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By period and type, and discounted by group and type with the total last."""
    yearly = (_yearly_costs(run, "type") - _yearly_costs(base, "type")).dropna()
    own, others = (one["costs"].sum(["region", "period"]).to_pandas() for one in (run, base))
    change, kinds = own.sub(others, fill_value=0.0).rename(columns=_COST_LABELS), kinds_of(run)
    by = grouping.telling_grouping(kinds, change.abs().sum(axis=1))
    labels = grouping.groups(kinds, by).combine_first(grouping.groups(kinds_of(base), by))
    grouped = largest({"": grouping.by_group(change.T, labels)}, keep=7)[""].T
    grouped = grouped.loc[sorted(grouped.index, key=lambda name: (name == "Other", grouped.loc[name].sum()))]
    return yearly, pd.concat([grouped, change.sum().to_frame("Total").T])


def _used_prices(run: xr.Dataset) -> tuple[pd.DataFrame, pd.Series]:
    """Prices by period and commodity, weighted by each region's use; and the use over all periods."""
    entries = described(run, "entry", ("region", "period", "commodity"))
    entries["value"] = run["consumption"].to_numpy()
    used = entries.groupby(["region", "period", "commodity"])["value"].sum()
    prices = run["commodity_price"].to_series().reindex(used.index).dropna()
    used = used[prices.index].loc[lambda amounts: amounts > 1e-7]
    paid, amounts = (
        rows.groupby(["period", "commodity"]).sum() for rows in (prices[used.index] * used, used)
    )
    return (paid / amounts).unstack().reindex(run["period"].to_numpy()), used.groupby("commodity").sum()


def _leading_fuels(kinds: dict[str, Kinds], found: dict[str, tuple[pd.DataFrame, pd.Series]]) -> list[str]:
    rows = []
    for label, (prices, used) in found.items():
        fuels = kinds[label].commodities.loc[used.index].assign(used=used, priced=prices.abs().max() > 1e-9)
        rows.append(fuels[(fuels["energy"] > 0) & fuels["priced"] & (fuels["kind"] == "carrier")])
    fuels = pd.concat(rows).sort_values("used", ascending=False)
    fuels = fuels[~fuels.index.duplicated()]
    leading = fuels.drop_duplicates(["family", "form"]).index
    return list(leading.append(fuels.index.difference(leading, sort=False))[: min(7, max(len(leading), 5))])


def _price_panels(
    label: str, runs: Runs, kinds: Kinds, prices: pd.DataFrame, names: list[str]
) -> list[Panel]:
    by_unit: dict[str, list[Series]] = {}
    for place, name in enumerate(names):
        if name in prices:
            scale = price_scale(kinds.run.attrs["currency"], grouping.commodity_unit(kinds.run, name))
            marker, stroke = (
                grouping.MARKERS[place % len(grouping.MARKERS)],
                grouping.fuel_colour(kinds, name),
            )
            line = Series(
                kinds.commodities.loc[name, "label"],
                prices[name] * scale.factor,
                stroke,
                "line",
                marker=marker,
            )
            by_unit.setdefault(scale.unit, []).append(line)
    return [
        Panel(grouping.run_title(label, runs), f"Price ({unit})", lines) for unit, lines in by_unit.items()
    ]
