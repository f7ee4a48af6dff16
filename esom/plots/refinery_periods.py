"""Figures of the refinery inside an energy system."""

import pandas as pd
import xarray as xr

from esom.plots.chart import Chart, Panel, Series, largest, stacked
from esom.plots.page import figure
from esom.plots.refinery_plant import CARRIER_COLOURS, STAGE, fuel_colours, label
from esom.statistics.runs import Results, Runs, holding, runs_of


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
        fills = fuel_colours(table.columns)
        lines = [
            Series(label(fuel), table[fuel], fills[fuel], "line", marker="o")
            for fuel in table.dropna(axis=1, how="all")
        ]
        panels.append(Panel(name, STAGE, lines))
    methods = dict.fromkeys(run["refinery_intensity"].attrs.get("method", "chosen") for run in runs.values())
    note = f"With bought power, by the {' and '.join(methods)} method. A gap is a fuel that is not made."
    return Chart("Refinery emissions per unit of fuel", panels, note)


@figure
def refinery_operation(results: Results, *, region: str | None = None) -> Chart:
    """What the refinery buys, and its CO2 by energy carrier."""
    runs = _with_refinery(results, region)
    bought = largest({name: _purchases(run) for name, run in runs.items()}, keep=7)
    panels = [
        Panel(f"Purchases, {name}", "Mass (Mt/yr)", stacked(table), row="bought")
        for name, table in bought.items()
    ]
    for name, run in runs.items():
        table = (
            run["refinery_emissions"]
            .sum(["region", "refinery_unit"])
            .to_pandas()
            .rename(columns=str.capitalize)
            / 1000
        )
        table = table.loc[:, table.abs().max() > 1e-6]
        panels.append(
            Panel(f"Emissions, {name}", "CO₂ (Mt/yr)", stacked(table, CARRIER_COLOURS), row="emitted")
        )
    return Chart(
        "The refinery's purchases and emissions", panels, "Heating gas counts with the factor of its blend."
    )


def _purchases(run: xr.Dataset) -> pd.DataFrame:
    table = run["refinery_purchases"].sum("region").to_pandas() / 1000
    is_crude = run["refinery_purchase_is_crude"].to_numpy()
    crude = table.loc[:, is_crude].sum(axis=1).rename("Crude oil")
    return pd.concat([crude, table.loc[:, ~is_crude].rename(columns=label)], axis=1)
