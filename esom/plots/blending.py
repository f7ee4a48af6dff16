"""Blended fuels: what they are made of, and their emission factors over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from esom.plots import grouping
from esom.plots.chart import Chart, Panel, Series
from esom.plots.colours import colour
from esom.plots.page import figure
from esom.plots.pathways import NO_ROLES
from esom.plots.style import INK
from esom.statistics import emitted
from esom.statistics.kinds import Kinds, kinds_of
from esom.statistics.memory import per_run
from esom.statistics.runs import NoDataError, Results, Runs, check_name, holding, runs_of
from esom.statistics.scales import Scale, as_given, intensity_scale

ROLE_LABELS = {"fossil": "Fossil", "synfuel": "Synfuel", "biofuel": "Biofuel", "hydrogen": "Hydrogen"}
CREDITED = ["biofuel", "hydrogen"]
Fuels = str | Sequence[str] | None


@dataclass(frozen=True)
class Blends:
    """The fuels of one run that have a static factor. Tables are by period and fuel, over all regions."""

    kinds: Kinds
    made: pd.DataFrame
    by_role: dict[str, pd.DataFrame]
    static: pd.DataFrame
    dynamic: pd.DataFrame

    @classmethod
    def of(cls, run: xr.Dataset) -> "Blends":
        names = ["blend_made", "blend_share", "cef_static", "cef_dynamic"]
        fuels = run[names].reset_coords(drop=True)
        fuels = fuels.isel(commodity=fuels["cef_static"].notnull().any(["region", "period"]).to_numpy())
        made = fuels["blend_made"].where(fuels["blend_share"].notnull().any("role"), 0.0)
        total = made.sum("region")
        static, dynamic = ((fuels[name] * made).sum("region") / total.where(total > 0) for name in names[2:])
        parts = (fuels["blend_share"] * made).sum("region")
        return cls(
            kinds_of(run),
            total.to_pandas(),
            {role: parts.sel(role=role).to_pandas() for role in ROLE_LABELS},
            static.fillna(fuels["cef_static"].mean("region")).to_pandas(),
            dynamic.to_pandas(),
        )

    def label(self, fuel: str) -> str:
        return str(self.kinds.commodities.loc[fuel, "label"])

    def factor_scale(self, fuel: str) -> Scale:
        run = self.kinds.run
        co2_unit = emitted.unit_of(run, emitted.chosen_emissions(run))
        return intensity_scale(co2_unit, grouping.commodity_unit(run, fuel))

    def credited(self) -> pd.DataFrame:
        return self.by_role["biofuel"] + self.by_role["hydrogen"]


blends_in = per_run(Blends.of)


def blends_of(results: Results, region: str | None) -> tuple[Runs, dict[str, Blends]]:
    """The runs that have fuels with a static factor, and those fuels."""
    runs = holding(runs_of(results, region), "cef_static", NO_ROLES)
    return runs, {label: blends_in(run) for label, run in runs.items()}


def chosen_fuels(found: dict[str, Blends], asked: Fuels, most: int) -> tuple[list[str], str]:
    """The fuels asked for, else those with most blended in; and a note on those left out."""
    sizes = pd.concat([(one.made - one.by_role["fossil"]).sum() for one in found.values()], axis=1).max(
        axis=1
    )
    if asked:
        names = [asked] if isinstance(asked, str) else list(asked)
        for name in names:
            check_name(name, sizes.index, "fuel with a static factor")
        return names, ""
    sizes = sizes[sizes > 1e-9 * max(one.made.sum().max() for one in found.values())]
    if sizes.empty:
        raise NoDataError("No biofuel, hydrogen or synfuel is blended into any fuel.")
    note = f"Of {len(sizes)} blends, these {most} take the most low-carbon fuel." if len(sizes) > most else ""
    return list(sizes.nlargest(most).index), note


@figure
def factors(results: Results, *, fuel: Fuels = None, region: str | None = None) -> Chart:
    """Static and dynamic emission factors of blended fuels over time. `fuel` is one name or several."""
    runs, found = blends_of(results, region)
    fuels, note = chosen_fuels(found, fuel, 4)
    panels = []
    for name in fuels:
        having = {label: one for label, one in found.items() if name in one.made}
        first = next(iter(having.values()))
        scale = first.factor_scale(name)
        dynamic = {label: one.dynamic[name] * one.factor_scale(name).factor for label, one in having.items()}
        lines = [
            Series(
                grouping.of_run("Dynamic factor", line.label, runs),
                line.values,
                line.colour,
                "line",
                marker=line.marker,
            )
            for line in grouping.run_lines(dynamic, runs)
        ]
        static = Series("Static factor", first.static[name] * scale.factor, INK, "dashed")
        panels.append(Panel(first.label(name), f"CO₂ factor ({scale.unit})", [*lines, static]))
    note = f"A dynamic factor is not drawn where none of the fuel is made. {note}"
    return Chart(grouping.titled("Static and dynamic emission factors", runs), panels, note)


@figure
def blends(results: Results, *, fuel: Fuels = None, region: str | None = None) -> Chart:
    """What blended fuels are made of, by energy. `fuel` is one name or several."""
    runs, found = blends_of(results, region)
    fuels, note = chosen_fuels(found, fuel, 4 if len(runs) == 1 else 3)
    roles = [
        role
        for role in ROLE_LABELS
        if any((one.by_role[role].reindex(columns=fuels) > 1e-9).any(axis=None) for one in found.values())
    ]
    panels = []
    for name in fuels:
        for label, one in ((label, one) for label, one in found.items() if name in one.made):
            stack = [Series(ROLE_LABELS[role], one.by_role[role][name], colour(role)) for role in roles]
            unit = as_given(grouping.commodity_unit(runs[label], name)).yearly
            title = grouping.of_run(one.label(name), label, runs)
            panels.append(Panel(title, f"Fuel ({unit})", stack, scale=name, row=name))
    return Chart(grouping.titled("Composition of blended fuels", runs), panels, note)
