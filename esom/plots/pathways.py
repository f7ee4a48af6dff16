"""Emissions over time."""

import pandas as pd
import xarray as xr

from esom.plots import grouping
from esom.plots.chart import Chart, Panel, Series, largest, peak, total
from esom.plots.colours import colour, shaded
from esom.plots.page import figure
from esom.statistics import emitted
from esom.statistics.kinds import co2_emissions, kinds_of, plain_name
from esom.statistics.runs import NoDataError, Results, Runs, holding, runs_of
from esom.statistics.scales import Scale, mass_scale

CAP_COLOUR = "#d1242f"
NO_ROLES = "No fuel has a role, so nothing is blended. Give roles in the system, or under [blending]."


@figure
def emissions(
    results: Results, *, emission: str | None = None, by: str | None = None, region: str | None = None
) -> Chart:
    """Emissions by sector, with the net total and the cap.

    `emission` is CO2 by default. `by` is sector, output or technology.
    """
    runs = runs_of(results, region)
    gases = {label: emitted.chosen_emissions(run, emission) for label, run in runs.items()}
    tables = {}
    for label, run in runs.items():
        amounts = emitted.summed(run, emitted.where_burnt(run), gases[label]).sum("region").to_pandas()
        kinds = kinds_of(run)
        by = by or grouping.telling_grouping(kinds, amounts.abs().sum())
        tables[label] = grouping.by_group(amounts, grouping.groups(kinds, by))
    first = next(iter(runs))
    gas = "CO₂" if set(gases[first]) <= set(co2_emissions(runs[first])) else plain_name(gases[first][0])
    if not peak(tables):
        raise NoDataError(f"No technology emits {gas}.")
    scales = _scales(runs, gases, peak(tables))
    shown = largest(
        {label: table * scales[label].factor for label, table in tables.items()},
        keep=14 if by == "sector" else 10,
    )
    panels = []
    for label, run in runs.items():
        table, scale = shown[label], scales[label]
        lines = [total("Net total", table), *_cap(run, gases[label], scale, over_bars=True)]
        stack = grouping.group_stack(table, str(by), kinds_of(run))
        panels.append(Panel(grouping.run_title(label, runs), f"{gas} ({scale.yearly})", stack + lines))
    is_credited = any(run.attrs.get("accounting") in ("dynamic", "traced") for run in runs.values())
    note = "Credits for blending are passed on to those who burn the blend." if is_credited else ""
    return Chart(grouping.titled(f"{gas} emissions by {by}", runs), panels, note)


@figure
def accounting_effects(results: Results, *, region: str | None = None) -> Chart:
    """CO2 counted with fixed and with dynamic factors.

    For a comparison, the difference is split into the effect of the counting and that of the other plan.
    """
    runs = holding(runs_of(results, region), "emissions_static", NO_ROLES)
    gases = {label: emitted.chosen_emissions(run) for label, run in runs.items()}
    counts = {
        label: pd.DataFrame({way: emitted.net(run, f"emissions_{way}", gases[label]) for way in _WAYS})
        for label, run in runs.items()
    }
    scales = _scales(runs, gases, peak(counts) / 2)
    counts = {label: table * scales[label].factor for label, table in counts.items()}
    caps = {label: _cap(run, gases[label], scales[label]) for label, run in runs.items()}
    title = grouping.titled("CO₂ with fixed and with dynamic factors", runs)
    if list(runs) == ["Static accounting", "Dynamic accounting"]:
        static, dynamic = counts.values()
        panels = _two_effects(static, dynamic, caps["Static accounting"], scales["Static accounting"])
        note = (
            "Solid lines count each plan as it was optimised. The counting effect recounts the static plan "
            "with dynamic factors; the plan effect is the rest, from choosing another plan."
        )
        return Chart(title, panels, note)
    panels = []
    for label, count in counts.items():
        unit, excess = scales[label].yearly, count["static"] - count["dynamic"]
        lines = [
            Series("Fixed factors", count["static"], colour("static"), "line", marker="o"),
            Series("Dynamic factors", count["dynamic"], colour("dynamic"), "line", marker="s"),
        ]
        heading = f"{label}, counted both ways" if len(runs) > 1 else "One plan, counted both ways"
        bars = [Series("Overstated by fixed factors", excess, _COUNTING)]
        panels.append(Panel(heading, f"Net CO₂ ({unit})", lines + caps[label], row=label))
        panels.append(Panel("The difference", f"Overstated CO₂ ({unit})", bars, row=label))
    return Chart(title, panels)


_WAYS = ("static", "dynamic")
_COUNTING, _PLAN = shaded(colour("dynamic"), 0.55), "#e69f00"


def _two_effects(static: pd.DataFrame, dynamic: pd.DataFrame, cap: list[Series], scale: Scale) -> list[Panel]:
    lines = [
        Series("Static plan", static["static"], colour("static"), "line", marker="o"),
        Series("Static plan, dynamic factors", static["dynamic"], colour("static"), "dotted"),
        Series("Dynamic plan", dynamic["dynamic"], colour("dynamic"), "line", marker="s"),
        Series("Dynamic plan, fixed factors", dynamic["static"], colour("dynamic"), "dotted"),
    ]
    effects = [
        Series("Counting effect", static["dynamic"] - static["static"], _COUNTING),
        Series("Plan effect", dynamic["dynamic"] - static["dynamic"], _PLAN),
    ]
    effects.append(total("Both effects", pd.DataFrame({one.label: one.values for one in effects})))
    return [
        Panel("Each plan, counted both ways", f"Net CO₂ ({scale.yearly})", lines + cap),
        Panel("Dynamic plan less static plan", f"Difference in CO₂ ({scale.yearly})", effects),
    ]


def _scales(runs: Runs, gases: dict[str, list[str]], largest_amount: float) -> dict[str, Scale]:
    units = {label: emitted.unit_of(run, gases[label]) for label, run in runs.items()}
    size = largest_amount if len(set(units.values())) == 1 else float("inf")
    return {label: mass_scale(unit, size) for label, unit in units.items()}


def _cap(run: xr.Dataset, gases: list[str], scale: Scale, over_bars: bool = False) -> list[Series]:
    cap = emitted.cap_on(run, gases) * scale.factor
    if cap.empty:
        return []
    # Beneath lines it is wide and pale, because a plan that the cap binds runs right along it.
    return [
        Series("Cap", cap, CAP_COLOUR, "limit")
        if over_bars
        else Series("Cap", cap, shaded(CAP_COLOUR, 0.72), "wide")
    ]
