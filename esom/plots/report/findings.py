"""What the results say, in a few numbers and plain sentences."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from esom.plots.blending import blends_in
from esom.plots.report.web import Table
from esom.statistics import emitted
from esom.statistics.kinds import co2_emissions
from esom.statistics.runs import NoDataError, Runs
from esom.statistics.scales import mass_scale, money_scale, price_scale, rounded
from esom.studies import compare_summary

# A smaller share of a total is the solver's noise.
_NOISE = 1e-6


@dataclass(frozen=True)
class KeyFigure:
    """A number to see at a glance."""

    value: str
    meaning: str
    alarming: bool = False


class _Co2:
    """The CO2 of one run."""

    def __init__(self, run: xr.Dataset) -> None:
        self.run, self.gases = run, co2_emissions(run)
        if not self.gases:
            raise NoDataError("No emission is marked as CO2.")
        self.unit = emitted.unit_of(run, self.gases)
        self.booked = emitted.net(run, "emissions", self.gases)
        self.noise = _NOISE * self.booked.abs().max()
        self.years = run["period_length"].to_series()
        self.horizon = compare_summary.horizon(run)

    def words(self, amount: float) -> str:
        amount *= abs(amount) > self.noise
        scale = mass_scale(self.unit, amount or self.booked.abs().max())
        return f"{rounded(amount * scale.factor)} {scale.unit}"

    def in_all(self, yearly: pd.Series) -> float:
        return float((yearly * self.years).sum())

    def overstated(self) -> pd.Series | None:
        if "emissions_static" not in self.run:
            return None
        static, dynamic = (
            emitted.net(self.run, f"emissions_{way}", self.gases) for way in ("static", "dynamic")
        )
        return static - dynamic

    def price(self) -> tuple[pd.Series, str]:
        scale = price_scale(self.run.attrs["currency"], self.unit)
        return emitted.co2_price(self.run, self.gases).max(axis=1) * scale.factor, scale.unit


def key_figures(runs: Runs, comparison: xr.Dataset | None) -> list[KeyFigure]:
    """For a comparison or a single run. Several unrelated runs have the table instead."""
    if comparison is None and len(runs) > 1:
        return []
    run = list(runs.values())[-1]
    figures = []
    if comparison is not None:
        for side in comparison["accounting"].to_numpy()[comparison["objective"].isnull()]:
            status = comparison["status"].sel(accounting=side).item()
            figures.append(KeyFigure("No solution", f"under {side} accounting: the model is {status}", True))
    with suppress(NoDataError):
        figures += _co2_figures(_Co2(run), comparison is not None)
    figures.insert(min(len(figures), 1), _cost_figure(runs))
    with suppress(NoDataError):
        figures += _price_figure(runs)
    return figures[:4]


def sentences(runs: Runs, comparison: xr.Dataset | None) -> list[str]:
    """The findings, the weightiest first."""
    lines = [] if comparison is None else compare_summary.findings(comparison)
    for label, run in runs.items():
        own = (
            []
            if comparison is not None
            else [f"The plan costs {_money(run, run.attrs['objective'])}, discounted."]
        )
        with suppress(NoDataError):
            co2 = _Co2(run)
            if comparison is None:
                own += [*_pathway(co2), *_overstatement(co2)]
            # A comparison's own sentences cover its static side.
            if comparison is None or run is list(runs.values())[-1]:
                own += [*_lowest_factor(run), *_gap(co2)]
        if comparison is not None:
            own = [f"In the {run.attrs['accounting']} plan, {line[0].lower()}{line[1:]}" for line in own]
        lines += [f"{label}: {' '.join(own)}"] if comparison is None and len(runs) > 1 else own
    return [line.replace(" CO2", " CO₂") for line in lines]


def totals_table(runs: Runs) -> Table:
    """Each run's cost and net CO2, to more digits than the sentences give."""
    columns: dict[str, dict[str, str]] = {}
    for label, run in runs.items():
        cost = run.attrs["objective"]
        columns[label] = {
            f"Discounted cost ({run.attrs['currency']})": rounded(cost, 8 if abs(cost) > 1e4 else 6)
        }
        with suppress(NoDataError):
            co2 = _Co2(run)
            scale = mass_scale(co2.unit, co2.booked.abs().max())
            ends = co2.booked.iloc[[0, -1]]
            amounts = {f"Net CO₂ in {year} ({scale.yearly})": amount for year, amount in ends.items()}
            amounts[f"Net CO₂ {co2.horizon} ({scale.unit})"] = co2.in_all(co2.booked)
            columns[label] |= {
                name: rounded(amount * (abs(amount) > co2.noise) * scale.factor, 5)
                for name, amount in amounts.items()
            }
    names = dict.fromkeys(name for column in columns.values() for name in column)
    return Table(
        "", ["", *columns], [[name, *(own.get(name, "") for own in columns.values())] for name in names]
    )


def _money(run: xr.Dataset, amount: float) -> str:
    scale = money_scale(run.attrs["currency"], amount)
    return f"{rounded(amount * scale.factor)} {scale.unit}"


def _cost_figure(runs: Runs) -> KeyFigure:
    first, last = next(iter(runs.values())), list(runs.values())[-1]
    cost, change = first.attrs["objective"], last.attrs["objective"] - first.attrs["objective"]
    if len(runs) == 1:
        return KeyFigure(_money(first, cost), "total discounted cost")
    if abs(change) <= 1e-8 * abs(cost):
        return KeyFigure("Same cost", f"under both accountings: {_money(first, cost)}")
    share = f" ({rounded(100 * abs(change / cost), 2)}%)" if cost else ""
    return KeyFigure(
        _money(first, abs(change)), f"{'saved' if change < 0 else 'more'} with dynamic accounting{share}"
    )


def _co2_figures(co2: _Co2, is_comparison: bool) -> Iterator[KeyFigure]:
    excess = co2.overstated()
    if excess is not None:
        plan = f"the {co2.run.attrs['accounting']} plan" if is_comparison else "this plan"
        yield KeyFigure(
            co2.words(co2.in_all(excess)), f"of CO₂ overstated by fixed factors in {plan}, {co2.horizon}"
        )
    if not is_comparison:
        yield KeyFigure(co2.words(co2.booked.iloc[-1]), f"of net CO₂ a year in {co2.booked.index[-1]}")
    elif excess is not None and excess.max() > co2.noise and len(excess) > 1:
        yield KeyFigure(
            co2.words(excess.max()), f"a year overstated in {excess.idxmax()}, the most of any period"
        )


def _price_figure(runs: Runs) -> Iterator[KeyFigure]:
    prices = [_Co2(run).price() for run in runs.values()]
    (own, unit), (other, _) = prices[-1], prices[0]
    year = own.index[-1]
    if max(own[year], other[year]) > 1e-9:
        differs = not np.isclose(own[year], other[year], rtol=1e-3)
        against = f" with dynamic accounting, against {rounded(other[year])} with static" if differs else ""
        yield KeyFigure(f"{rounded(own[year])} {unit}", f"price of CO₂ in {year}{against}")


def _pathway(co2: _Co2) -> Iterator[str]:
    booked = co2.booked
    ends = [f"{co2.words(booked[year])} a year in {year}" for year in booked.index[[0, -1]]]
    yield f"Net CO2 goes from {ends[0]} to {ends[1]}." if len(booked) > 1 else f"Net CO2 is {ends[0]}."
    cap = emitted.cap_on(co2.run, co2.gases)
    if len(cap):
        binding = cap.index[cap - booked[cap.index] <= 10 * co2.noise]
        yield (
            f"It is at its cap in {', '.join(map(str, binding))}."
            if len(binding)
            else "It stays below its cap."
        )


def _overstatement(co2: _Co2) -> Iterator[str]:
    excess = co2.overstated()
    if excess is not None and excess.max() > co2.noise:
        yield (
            f"Fixed factors overstate this plan's CO2 by {co2.words(co2.in_all(excess))} {co2.horizon}, "
            "because they charge biofuel and hydrogen in blends as if they were fossil."
        )


def _lowest_factor(run: xr.Dataset) -> Iterator[str]:
    """Of the blend and the period with the largest credit."""
    if "cef_static" not in run or run["cef_static"].isnull().all():
        return
    blends = blends_in(run)
    credits = ((blends.static - blends.dynamic) * blends.made).fillna(0.0)
    if credits.max(axis=None) > _NOISE * (blends.static * blends.made).max(axis=None):
        fuel = credits.max().idxmax()
        year, scale = credits[fuel].idxmax(), blends.factor_scale(fuel)
        static, dynamic = (
            round(table.loc[year, fuel] * scale.factor, 6) for table in (blends.static, blends.dynamic)
        )
        yield (
            f"The largest credit goes to {fuel} in {year}: its factor is {rounded(dynamic)} {scale.unit}, "
            f"against the fixed {rounded(static)}."
        )


def _gap(co2: _Co2) -> Iterator[str]:
    if "accounting_gap" not in co2.run:
        return
    by_cause = co2.run["accounting_gap"].sum("region").to_pandas().mul(co2.years, axis=0).sum()
    if by_cause.abs().max() <= co2.noise:
        yield "The accounting gap is zero: following the carbon gives the same CO2 as the books."
        return
    gap, cause = by_cause.sum(), by_cause.abs().idxmax()
    yield (
        f"The accounting gap is {co2.words(abs(gap))} {co2.horizon}: the books show that much "
        f"{'more' if gap > 0 else 'less'} CO2 than following the carbon gives. "
        f"Its largest cause is “{cause.replace('_', ' ')}”, with {co2.words(by_cause[cause])}."
    )
