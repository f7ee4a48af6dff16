"""The carbon ledger: carbon's way through the system, the accounting gap, and life-cycle intensities."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from esom.plots import grouping
from esom.plots.chart import Chart, Panel, Series, stacked
from esom.plots.colours import FAMILY_COLOURS, GREY, PALETTE, SECTOR_COLOURS, colour
from esom.plots.page import figure
from esom.plots.sankey_drawing import sankey_figure
from esom.plots.style import INK, SMALL_TEXT
from esom.statistics.kinds import kinds_of, plain_name, sector_label
from esom.statistics.runs import NoDataError, Results, Runs, check_name, chosen_period, holding, runs_of
from esom.statistics.scales import Scale, mass_scale

# The fossil fuel comparator for transport in Directive (EU) 2018/2001, Annex V.
EU_COMPARATOR = 94.0

_NO_LEDGER = "There is no carbon ledger, as no fuel has a role. Give roles in the system or under [blending]."
_MOST_FUELS = 18
_ORIGINS = {
    "fossil": ("Fossil", colour("fossil")),
    "recycled_fossil": ("Fossil, captured and reused", colour("synfuel")),
    "biogenic": ("Biogenic", colour("biogenic")),
    "air": ("From the air", FAMILY_COLOURS["hydro"]),
}
_FATES = {
    "air": "To the air",
    "storage": "Stored",
    "products": "In products",
    "abroad": "Exported",
    "lost": "Lost unburnt",
}
_STAGES = {
    "extraction": ("Extraction and imports", FAMILY_COLOURS["oil"]),
    "crops": ("Crops and biomass", FAMILY_COLOURS["biomass"]),
    "refining": ("Refining", SECTOR_COLOURS["refining"]),
    "hydrogen": ("Hydrogen", FAMILY_COLOURS["hydrogen"]),
    "electricity": ("Electricity and heat", FAMILY_COLOURS["electricity"]),
    "processing": ("Other processing", FAMILY_COLOURS["gas"]),
    "distribution": ("Distribution", FAMILY_COLOURS["solar"]),
    "reused_co2": ("CO₂ from air or plants", FAMILY_COLOURS["synthetic"]),
    "combustion": ("Combustion", GREY),
}


@figure
def carbon_sankey(results: Results, *, period: int | None = None, region: str | None = None) -> Figure:
    """Carbon by origin, by the sector in which it ends and by fate; by default in the last period."""
    runs = holding(runs_of(results, region), "carbon_ledger", _NO_LEDGER)
    period = chosen_period(runs, period)
    carbon = {label: run["carbon_ledger"].sel(period=period).sum("region") for label, run in runs.items()}
    scale = _scale(runs, max(float(amounts.sum()) for amounts in carbon.values()))
    diagrams = {grouping.run_title(label, runs): _links(one * scale.factor) for label, one in carbon.items()}
    return sankey_figure(
        diagrams,
        grouping.titled(f"Carbon by origin and fate in {period} ({scale.unit} CO₂/yr)", runs),
        note="Colours are origins. Captured carbon stands under the sector that stores it or burns it again. "
        "Fuels with no static factor, such as firewood, are not counted.",
        pooled=True,
    )


@figure
def accounting_gap(results: Results, *, region: str | None = None) -> Chart:
    """Booked net CO2 less the ledger's, by cause."""
    runs = holding(runs_of(results, region), "accounting_gap", _NO_LEDGER)
    gaps = {label: run["accounting_gap"].sum("region") for label, run in runs.items()}
    largest = max(float(abs(gap).max()) for gap in gaps.values())
    if largest <= 1e-6 * max(float(run["gross_co2"].sum("region").max()) for run in runs.values()):
        raise NoDataError("The books agree with the carbon ledger: there is no gap to draw.")
    scale, panels = _scale(runs, largest), []
    for label, gap in gaps.items():
        table = gap.transpose("period", "cause").to_pandas().rename(columns=plain_name) * scale.factor
        fills = dict(zip(table.columns, (*PALETTE, GREY), strict=False))
        shown = table.loc[:, table.abs().max() > 1e-3 * largest * scale.factor]
        series = [*stacked(shown, fills), Series("Net gap", table.sum(axis=1), INK, "points")]
        panels.append(Panel(grouping.run_title(label, runs), f"CO₂ ({scale.yearly})", series))
    note = "Above zero the books charge too much. Below zero they hold credits that nothing has earned."
    return Chart(grouping.titled("Booked CO₂ less the carbon ledger's, by cause", runs), panels, note)


@figure
def well_to_wheel(
    results: Results, *, period: int | None = None, region: str | None = None, fuel: str | None = None
) -> Chart:
    """Life-cycle intensity by stage: of the main delivered fuels in a period, or of one `fuel` over time."""
    runs = holding(runs_of(results, region), "life_cycle", _NO_LEDGER)
    tables = {label: _intensities(run) for label, run in runs.items()}
    if fuel is not None:
        check_name(fuel, pd.concat(tables.values()).index.unique("commodity").to_numpy(), "delivered fuel")
        tables = {
            label: table[table.index.isin([fuel], "commodity")].droplevel("commodity")
            for label, table in tables.items()
        }
        title = f"{_names(runs)[fuel]}, well to wheel"
    else:
        period = chosen_period(runs, period)
        tables = _main_fuels(tables, runs, period)
        title = f"Well-to-wheel intensity in {period}"

    unit = next(iter(runs.values()))["life_cycle"].attrs["units"]
    is_known = unit == "g CO2e/MJ"
    least = 1e-3 * max(table[list(_STAGES)].abs().max().max() for table in tables.values())
    stages = [
        stage for stage in _STAGES if any((table[stage].abs() > least).any() for table in tables.values())
    ]
    panels = [
        Panel(
            grouping.run_title(label, runs),
            "g CO₂e/MJ" if is_known else "CO₂e per unit of fuel (model units)",
            [
                *(Series(_STAGES[stage][0], table[stage], _STAGES[stage][1]) for stage in stages),
                Series("Well to wheel", table[list(_STAGES)].sum(axis=1, min_count=1), INK, "points"),
            ],
            x="Year" if fuel else "",
            horizontal=fuel is None,
            finish=(lambda axes: _mark_comparator(axes, fuel is None)) if is_known else None,
        )
        for label, table in tables.items()
    ]
    note = "All stages but combustion add up to well to tank."
    if any(run.sizes["region"] > 1 for run in runs.values()):
        note += " Regions are weighted by the fuel that they use."
    return Chart(grouping.titled(title, runs), panels, note)


def _scale(runs: Runs, largest: float) -> Scale:
    return mass_scale(next(iter(runs.values()))["carbon_ledger"].attrs["units"].removesuffix("/yr"), largest)


def _links(carbon: xr.DataArray) -> pd.DataFrame:
    rows = carbon.to_series().rename("value").reset_index()
    rows = rows[rows["value"] > 1e-9 * rows["value"].sum()]
    origins = rows["carbon_origin"]
    rows = rows.assign(
        sector=rows["sector"].map(sector_label), colour=[_ORIGINS[name][1] for name in origins]
    )
    first = rows.assign(source=[_ORIGINS[name][0] for name in origins], target=rows["sector"])
    second = rows.assign(source=rows["sector"], target=rows["carbon_fate"].map(_FATES))
    return pd.concat([first, second]).groupby(["source", "target", "colour"], as_index=False)["value"].sum()


def _intensities(run: xr.Dataset) -> pd.DataFrame:
    """By period and commodity: each stage's mean over the regions, and the `amount` made."""
    index = ["region", "period", "commodity"]
    stages = run["life_cycle"].transpose(*index, "stage").to_series().dropna().unstack("stage")
    used = pd.DataFrame({name: run[f"entry_{name}"].to_numpy() for name in index})
    amount = used.assign(amount=run["consumption"].to_numpy()).groupby(index)["amount"].sum()
    # A fuel that goes straight to a demand has no consumer, and still needs a weight.
    amount = amount.reindex(stages.index).fillna(0.0).clip(lower=1e-12)
    total = amount.groupby(index[1:]).sum()
    return stages.mul(amount, axis=0).groupby(index[1:]).sum().div(total, axis=0).assign(amount=total)


def _main_fuels(tables: dict[str, pd.DataFrame], runs: Runs, period: int) -> dict[str, pd.DataFrame]:
    """The most used final fuels, the same in every table, from the highest intensity down."""
    tables = {
        label: table[table.index.isin([period], "period")].droplevel("period")
        for label, table in tables.items()
    }
    every = pd.concat(tables.values())
    if every.empty:
        raise NoDataError(f"No fuel is delivered in {period}.")
    levels = pd.concat([run["commodity_level"].to_series() for run in runs.values()])
    final = every[every.index.isin(levels.index[levels == "final"])]
    every = final if len(final) else every
    largest = every["amount"].groupby(level=0).max().nlargest(_MOST_FUELS).index
    order = (
        every[list(_STAGES)].sum(axis=1).groupby(level=0).max()[largest].sort_values(ascending=False).index
    )
    names = _names(runs)[order]
    names = names.where(~names.duplicated(keep=False), names.index)
    return {label: table.reindex(order).set_axis(names) for label, table in tables.items()}


def _names(runs: Runs) -> pd.Series:
    labels = pd.concat([kinds_of(run).commodities["label"] for run in runs.values()])
    return labels[~labels.index.duplicated()]


def _mark_comparator(axes: Axes, horizontal: bool) -> None:
    (axes.axvline if horizontal else axes.axhline)(EU_COMPARATOR, color=INK, linewidth=0.8, linestyle="--")
    low, high = axes.get_xlim() if horizontal else axes.get_ylim()
    (axes.set_xlim if horizontal else axes.set_ylim)(low, max(high, 1.08 * EU_COMPARATOR))
    place = (EU_COMPARATOR, 0.01) if horizontal else (0.995, EU_COMPARATOR)
    axes.annotate(
        f"EU comparator, {EU_COMPARATOR:g}",
        place,
        xycoords=("data", "axes fraction") if horizontal else ("axes fraction", "data"),
        xytext=(-3, 2),
        textcoords="offset points",
        ha="right",
        va="bottom",
        fontsize=SMALL_TEXT,
        color=INK,
    )
