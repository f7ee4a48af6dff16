"""The two figures that explain dynamic accounting, after Colucci, Nicoli, Lerede and Savoldi (2022)."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from esom.plots import grouping
from esom.plots.blending import CREDITED, ROLE_LABELS, Blends, Fuels, blends_of, chosen_fuels
from esom.plots.chart import Chart, Panel, Series
from esom.plots.colours import colour
from esom.plots.page import figure
from esom.plots.style import INK, MUTED, SMALL_TEXT
from esom.statistics import emitted
from esom.statistics.runs import NoDataError, Results, chosen_period
from esom.statistics.scales import mass_scale, rounded

# Each fuel's static factor in kt/PJ, and the blend limit by energy that the paper gives for it.
_PUBLISHED = {
    "Gas oil": (74.07, 0.062, "biodiesel"),
    "Gasoline": (69.30, 0.067, "ethanol"),
    "Natural gas": (56.10, 0.054, "hydrogen"),
}
_SHARE = "Biofuel and hydrogen (% of energy)"
_ZOOM = 10


@figure
def factor_lines(results: Results | None = None, *, fuel: Fuels = None, region: str | None = None) -> Chart:
    """How the dynamic factor falls with the share of biofuel and hydrogen.

    Without results, it draws the fuels of the paper. With them, it draws their blends and marks each period.
    """
    note = "Blend limits are those of Colucci et al. (2022)."
    title = "The dynamic factor falls in a straight line with the low-carbon share"
    if results is None:
        lines = [_line(name, static, colour(name)) for name, (static, *_) in _PUBLISHED.items()]
        unit = "kt/PJ"
    else:
        lines, unit = _blend_lines(blends_of(results, region)[1], fuel)
        note = "Each dot is the blend of one period. " + (note if _limits(lines) else "")
    panels = [Panel("All shares", f"CO₂ factor ({unit})", lines, _SHARE, finish=_whole_range)]
    if unit == "kt/PJ" and (limits := _limits(lines)):
        ends = [0.0, float(_ZOOM)]
        near = [
            Series(line.label, pd.Series(np.interp(ends, [0, 100], line.values), ends), line.colour, "line")
            for line in lines
            if line.mark == "line"
        ]
        marked = partial(_mark_limits, limits=limits, lines=near)
        panels.append(Panel("Near the usual blend limits", "CO₂ factor (kt/PJ)", near, _SHARE, finish=marked))
    return Chart(title, panels, note)


def _line(label: str, static: float, stroke: str) -> Series:
    return Series(label, pd.Series([static, 0.0], [0.0, 100.0]), stroke, "line")


def _blend_lines(found: dict[str, Blends], asked: Fuels) -> tuple[list[Series], str]:
    """One line for each static factor, named after the largest blend that has it."""
    fuels, _ = chosen_fuels(found, asked, sum(len(one.made.columns) for one in found.values()))
    lines: dict[float, list[Series]] = {}
    unit = ""
    for name in fuels:
        having = [one for one in found.values() if name in one.made]
        scale = having[0].factor_scale(name)
        static = float(having[0].static[name].dropna().iloc[0]) * scale.factor
        if scale.unit != (unit := unit or scale.unit) or (not asked and round(static, 2) in lines):
            continue
        shares = pd.concat([100 * one.credited()[name] / one.made[name] for one in having])
        reached = pd.concat([one.dynamic[name] * scale.factor for one in having]).set_axis(shares).dropna()
        stroke = grouping.fuel_colour(having[0].kinds, name)
        dots = Series("", reached[~reached.index.duplicated()].sort_index(), stroke, "points")
        lines.setdefault(round(static, 2), []).extend([_line(having[0].label(name), static, stroke), dots])
    kept = list(lines.values()) if asked else list(lines.values())[:4]
    return [series for group in kept for series in group], unit


def _limits(lines: list[Series]) -> list[tuple[float, float, str]]:
    statics = [line.values.iloc[0] for line in lines if line.mark == "line"]
    return [limit for limit in _PUBLISHED.values() if np.isclose(statics, limit[0], atol=0.005).any()]


def _whole_range(ax: Axes) -> None:
    ax.set_xlim(0, 100)


def _mark_limits(ax: Axes, limits: list[tuple[float, float, str]], lines: list[Series]) -> None:
    values = pd.concat([line.values for line in lines])
    ax.set(xlim=(0, _ZOOM), ylim=(5 * np.floor(values.min() / 5 - 0.2), 5 * np.ceil(values.max() / 5 + 0.1)))
    for static, share, component in limits:
        point = 100 * share, static * (1 - share)
        ax.plot(*point, marker="D", color=INK, markersize=4)
        # Gasoline's line runs just under gas oil's, so only gas oil is labelled above.
        above = component == "biodiesel"
        ax.annotate(
            f"{point[1]:.2f} at {share:.1%}\n{component}",
            point,
            (0, 5) if above else (0, -6),
            textcoords="offset points",
            ha="left" if above else "right",
            va="bottom" if above else "top",
            size=SMALL_TEXT,
        )


@figure
def blend_emissions(
    results: Results, *, fuel: Fuels = None, period: int | None = None, region: str | None = None
) -> Chart:
    """The CO2 of one blend in one period, counted both ways and split by component.

    By default, the period nearest to 2030 and the fuel that earns the largest credit in it.
    """
    runs, found = blends_of(results, region)
    credits = pd.concat([one.credited() * one.static for one in found.values()]).groupby(level=0).max()
    credits = credits[chosen_fuels(found, fuel, len(credits.columns))[0]]
    blending = credits.index[(credits > 0).any(axis=1)]
    near = min(blending, key=lambda year: abs(year - 2030), default=2030)
    period = chosen_period(runs, period, near)
    names = list(credits.columns) if fuel else [str(credits.loc[period].fillna(0.0).idxmax())]
    components = _components(list(found.values()), names, period)
    panels = [
        _both_counts(one, name, period, grouping.of_run(one.label(name), label, runs), components)
        for name in names
        for label, one in found.items()
        if name in one.made and one.made.loc[period, name] > 0
    ]
    if not panels:
        raise NoDataError(f"No {' or '.join(names)} is made in {period}. Choose another fuel or period.")
    note = (
        "Each pair of bars counts one plan in two ways. The fixed factor charges all of the blend as fossil."
    )
    return Chart(grouping.titled(f"CO₂ of a blend in {period}", runs), panels, note)


def _both_counts(blends: Blends, fuel: str, period: int, title: str, components: dict[str, str]) -> Panel:
    run = blends.kinds.run
    charged = {
        role: table.loc[period, fuel] * blends.static.loc[period, fuel]
        for role, table in blends.by_role.items()
    }
    scale = mass_scale(emitted.unit_of(run, emitted.chosen_emissions(run)), sum(charged.values()))
    ways = ["Static factor", "Dynamic factor"]
    stack = [
        Series(
            components[role],
            pd.Series([amount, 0.0 if role in CREDITED else amount], ways) * scale.factor,
            colour(role),
        )
        for role, amount in charged.items()
        if amount > 1e-9 * sum(charged.values())
    ]
    static, dynamic = np.sum([series.values for series in stack], axis=0)
    return Panel(
        title,
        f"CO₂ ({scale.yearly})",
        stack,
        "",
        scale=fuel,
        row=fuel,
        finish=partial(_totals, static, dynamic),
    )


def _components(found: list[Blends], fuels: list[str], period: int) -> dict[str, str]:
    """Each role's name, or that of its input where all the blends have only one."""
    inputs = []
    for kinds in (one.kinds for one in found):
        flows = kinds.flows[kinds.run["flow_out"].to_numpy().sum(axis=-1) > 1e-9]
        inputs.append(
            kinds.commodities.loc[
                flows.loc[flows["output"].isin(fuels) & (flows["period"] == period), "input"]
            ]
        )
    named = pd.concat(inputs)[["role", "title"]].drop_duplicates()
    named = named[named["role"] != "fossil"]
    return ROLE_LABELS | dict(named.drop_duplicates("role", keep=False).to_numpy())


def _totals(static: float, dynamic: float, ax: Axes) -> None:
    ax.set_ylim(0, ax.get_ylim()[1] * 1.08)
    ax.plot([0.36, 1.36], [static, static], color=MUTED, linewidth=0.8, linestyle=(0, (3, 2)))
    change = f" (−{1 - dynamic / static:.1%})" if static - dynamic > 5e-4 * static else ""
    for place, text in enumerate((rounded(static, 4), rounded(dynamic, 4) + change)):
        ax.annotate(text, (place, static), (0, 3), textcoords="offset points", ha="center", va="bottom")
