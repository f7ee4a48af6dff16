"""Figures of the refinery inside an energy system."""

from itertools import cycle

import pandas as pd

from esom.plots.chart import Chart, Panel, Series, largest, stacked
from esom.plots.page import figure
from esom.plots.refinery_plant import CARRIER_COLOURS, STAGE, fuel_colour, label
from esom.statistics.runs import Results, Runs, holding, runs_of

# Oil products are shades of one colour, so their markers tell them apart.
_MARKERS = "osD^vPX"


def _with_refinery(results: Results, region: str | None) -> Runs:
    return holding(runs_of(results, region), "refinery_intensity", "No refinery runs in these results.")


@figure
def refinery_intensity(results: Results, *, region: str | None = None) -> Chart:
    """Each fuel's refinery stage over time, under the scenario's allocation method."""
    runs, panels = _with_refinery(results, region), []
    for name, run in runs.items():
        fuels = run.isel(refinery_product=run["refinery_product_is_fuel"].to_numpy())
        is_made = fuels["refinery_intensity"].notnull()
        allocated, energy = (
            fuels[f"refinery_{v}"].where(is_made).sum("region", min_count=1)
            for v in ("allocated", "product_energy")
        )
        table = pd.DataFrame((allocated / energy).to_pandas())
        lines = [
            Series(label(fuel), table[fuel], fuel_colour(fuel), "line", marker=marker)
            for fuel, marker in zip(table, cycle(_MARKERS))
            if table[fuel].notna().any()
        ]
        panels.append(Panel(name, STAGE, lines))
    methods = dict.fromkeys(run["refinery_intensity"].attrs.get("method", "chosen") for run in runs.values())
    note = f"With bought power, by the {' and '.join(methods)} method. A gap is a fuel that is not made."
    return Chart("Refinery emissions per unit of fuel", panels, note)


@figure
def refinery_purchases(results: Results, *, region: str | None = None) -> Chart:
    """The energy that the refinery buys: crude, and beside it gas, hydrogen, fats and blend components."""
    crude, others = {}, {}
    for name, run in _with_refinery(results, region).items():
        table = pd.DataFrame(run["refinery_purchase_energy"].sum("region").to_pandas())
        is_crude = run["refinery_purchase_is_crude"].to_numpy()
        crude[name] = table.loc[:, is_crude].sum(axis=1).to_frame("Crude oil")
        others[name] = table.loc[:, ~is_crude].rename(columns=label)
    panels = [
        Panel(f"{what}, {name}", "Energy (PJ/yr)", stacked(table), scale=what, row=what)
        for what, tables in (("Crude", crude), ("Other purchases", largest(others, keep=8)))
        for name, table in tables.items()
    ]
    return Chart("What the refinery buys", panels, "Electricity is left out.")


@figure
def refinery_co2(results: Results, *, region: str | None = None) -> Chart:
    """The refinery's CO2 by energy carrier."""
    panels = []
    for name, run in _with_refinery(results, region).items():
        table = pd.DataFrame(run["refinery_emissions"].sum(["region", "refinery_unit"]).to_pandas()) / 1000
        table = table.loc[:, table.abs().max() > 1e-6].rename(columns=str.capitalize)
        panels.append(Panel(name, "CO₂ (Mt/yr)", stacked(table, CARRIER_COLOURS)))
    note = "With bought power. Bought gas counts with the factor of its blend."
    return Chart("The refinery's emissions by energy carrier", panels, note)
