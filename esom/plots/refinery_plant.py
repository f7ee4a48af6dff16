"""Figures of the stand-alone refinery: its flows, its allocation and its blend study."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from esom.plots.chart import Chart, Panel, Series, stacked
from esom.plots.colours import FAMILY_COLOURS, colour
from esom.plots.lettering import printable
from esom.plots.page import figure
from esom.plots.sankey_drawing import sankey_figure
from esom.plots.style import INK
from esom.statistics.kinds import plain_name
from esom.statistics.runs import NoDataError, OneResult, opened

STAGE = "Refinery stage (g CO₂/MJ)"
CARRIER_COLOURS = {
    "Fuel": colour("gas"),
    "Steam": colour("heat"),
    "Electricity": colour("electricity"),
    "Water": colour("hydro"),
    "Process": colour("co2"),
    "Flare": colour("geothermal"),
}
_ABBREVIATIONS = {"hds", "fcc", "lpg", "mtbe", "etbe", "co2"}


def label(name: object) -> str:
    """The name of a unit, stream or product, as a reader would write it."""
    return " ".join(
        word.upper() if word.lower() in _ABBREVIATIONS else word for word in plain_name(str(name)).split()
    )


def fuel_colour(name: object) -> str:
    """The colour that a refinery's fuel has everywhere."""
    return colour(str(name), "oil")


def _result(results: OneResult, variable: str, maker: str) -> xr.Dataset:
    result = opened(results)
    if variable not in result:
        raise NoDataError(f"This figure needs the result of esom.refinery.{maker}.")
    return result


def _fuels(result: xr.Dataset) -> xr.Dataset:
    """The products that are fuels, and that are made."""
    known = result["g_per_mj"].notnull().any([dim for dim in result["g_per_mj"].dims if dim != "product"])
    if not (shown := known & result["product_is_fuel"]).any():
        raise NoDataError(
            "No fuel has an intensity: the plant makes none, or its streams have no heating values."
        )
    return result.isel(product=shown.to_numpy())


@figure
def refinery_sankey(results: OneResult) -> Figure:
    """Mass from purchases through the units to products, own fuel and losses."""
    result = _result(results, "blended", "solve")
    sources = pd.concat(
        [
            pd.DataFrame(np.diag(result["bought"]), result.indexes["stream"], result.indexes["stream"]),
            result["made"].to_pandas(),
        ]
    )
    is_vented = result["stream_kind"].isin(["loss", "co2", "burnt"])
    ends = {
        "Burnt as fuel": result["burnt"].sum("use"),
        "Losses and process CO₂": result["made"].sum("unit") * is_vented + result["discarded"],
    }
    targets = pd.concat(
        [
            result["used"].to_pandas(),
            result["blended"].to_pandas(),
            pd.DataFrame({k: v.to_pandas() for k, v in ends.items()}).T,
        ]
    )
    units, products, streams = (
        [label(name) for name in result.indexes[dim]] for dim in ("unit", "product", "stream")
    )
    # One name may be a purchase, a unit and a product, and each is a node of its own.
    units = [f"{name} unit" if name in products else name for name in units]
    bought = [f"{name} bought" if name in (*products, *units) else name for name in streams]
    # Each stream mixes in proportion, and goes from its makers to its users.
    shares = (targets / targets.sum()).fillna(0.0).to_numpy()
    links = []
    for fill, chosen in _stream_colours(result).items():
        flows = pd.DataFrame(
            sources.to_numpy()[:, chosen] @ shares[:, chosen].T, [*bought, *units], [*units, *products, *ends]
        )
        links.append(
            flows.stack().rename_axis(["source", "target"]).rename("value").reset_index().assign(colour=fill)
        )
    table = pd.concat(links).query("value > 0 and source != target")
    legend = {name: fill for name, fill in _MATTER.items() if fill in set(table["colour"])}
    title = f"Mass flows of the refinery {result.attrs['plant']} ({result['sold'].attrs['units']})"
    return sankey_figure({"": table}, title, legend=legend, smallest=0.001, flow_height=3.4)


_MATTER = {
    "Oil, gas and other feed": FAMILY_COLOURS["oil"],
    "Burnt or lost": colour("gas"),
    "Hydrogen": colour("hydrogen"),
    "Biogenic": colour("biogenic"),
}


def _stream_colours(result: xr.Dataset) -> dict[str, np.ndarray]:
    kind = result["stream_kind"].to_numpy()
    only_burnt = (result["burnt"].sum("use") > 0) & (
        result["used"].sum("unit") + result["blended"].sum("product") == 0
    )
    matter = np.select(
        [
            kind == "hydrogen",
            result["stream_biogenic_share"] >= 0.5,
            only_burnt | np.isin(kind, ["loss", "co2", "burnt"]),
        ],
        ["Hydrogen", "Biogenic", "Burnt or lost"],
        "Oil, gas and other feed",
    )
    return {fill: matter == name for name, fill in _MATTER.items()}


@figure
def refinery_breakdown(results: OneResult) -> Chart:
    """Each fuel's refinery stage, by unit and energy carrier."""
    result = _fuels(_result(results, "breakdown", "allocate"))
    parts = result["breakdown"] / result["energy"]
    if not abs(parts).sum() > 0:
        raise NoDataError("The plant emits nothing.")
    sizes = abs(parts).sum("carrier").max("product")
    is_small = (sizes < 0.02 * sizes.max()).to_numpy()
    panels = []
    for product in result.indexes["product"]:
        table = parts.sel(product=product).to_pandas().rename(index=label, columns=str.capitalize)
        shown = table[~is_small]
        if sizes[is_small].any():
            shown = pd.concat([shown, table[is_small].sum().to_frame("Other units").T])
        shown = shown.loc[:, (abs(parts).max(["product", "unit"]) > 1e-9).to_numpy()]
        title = f"{label(product)}: {result['g_per_mj'].sel(product=product).item():.2f} g/MJ"
        panels.append(Panel(title, "g CO₂/MJ", stacked(shown, CARRIER_COLOURS), x="", horizontal=True))
    title = f"Refinery emissions by unit and energy carrier, {result.attrs['method']} method"
    return Chart(
        title, panels, "A negative part is energy that a unit recovers, or at the margin a fall in its use."
    )


@figure
def refinery_methods(results: OneResult) -> Chart:
    """Each fuel's refinery stage by every method."""
    result = _result(results, "g_per_kg", "compare_methods")
    if "allocation" not in result.dims:
        raise NoDataError("This figure needs the result of esom.refinery.compare_methods.")
    table = _fuels(result)["g_per_mj"].to_pandas().rename(index=str.capitalize)
    panels = [
        Panel(
            label(name),
            STAGE,
            [Series("", table[name], fuel_colour(name))],
            x="",
            horizontal=True,
            finish=partial(_write_values, table[name]),
        )
        for name in table
    ]
    note = "Every method but the marginal one shares out the same total."
    return Chart("One refinery, allocated by each method", panels, note)


def _write_values(values: pd.Series, ax: Axes) -> None:
    low, high = ax.get_xlim()
    ax.set_xlim(low, high + 0.14 * (high - low))
    for place, value in enumerate(values):
        text = "none" if np.isnan(value) else f"{round(value, 2) + 0.0:.2f}".replace("-", "−")
        ax.annotate(
            text,
            (max(np.nan_to_num(value), 0), place),
            (3, 0),
            textcoords="offset points",
            va="center",
            size=8,
        )


@figure
def refinery_blends(results: OneResult) -> Chart:
    """The spread of the blend study's feasible runs, and their mean against each fuel."""
    study = _result(results, "feasible", "blend_study")
    if not study["feasible"].any():
        raise NoDataError("No recipe of the study is feasible.")
    runs = _fuels(study.isel(run=study["feasible"].to_numpy()))
    table, mean = runs["g_per_mj"].to_pandas(), runs["mean_g_per_mj"].to_pandas()
    boxes = table.rename(columns=label).assign(Mean=mean)
    fills = [*map(fuel_colour, table), colour("other")]
    panels = [
        Panel(
            "All feasible runs",
            STAGE,
            x="",
            row="box",
            horizontal=True,
            series=[Series("", boxes.median(), INK, "limit")],
            finish=partial(_draw_boxes, boxes, fills),
        )
    ]
    best = (table.loc[mean.idxmin()], float(mean.min()))
    for name in table:
        draw = partial(
            _draw_cloud, table[name], mean, (best[0][name], best[1]), float(np.ptp(table, axis=0).max())
        )
        panels.append(
            Panel(
                label(name),
                "Mean of the fuels (g CO₂/MJ)",
                x=f"{label(name)} (g CO₂/MJ)",
                row="box",
                finish=draw,
            )
        )
    note = (
        f"{len(mean):,} of {study.sizes['run']:,} runs are feasible. Boxes span the quartiles, and whiskers "
        "the range. The star is the best run. The scatter plots have equally wide axes."
    )
    return Chart(f"Blend study, {study.attrs['method']} method", panels, printable(note))


def _draw_boxes(boxes: pd.DataFrame, fills: list[str], ax: Axes) -> None:
    for line in list(ax.lines):
        line.remove()
    spans = [
        dict(
            zip(
                ("whislo", "q1", "med", "q3", "whishi"),
                boxes[name].quantile([0, 0.25, 0.5, 0.75, 1]),
                strict=True,
            )
        )
        for name in boxes
    ]
    drawn = ax.bxp(
        spans,
        range(len(spans)),
        orientation="horizontal",
        showfliers=False,
        patch_artist=True,
        manage_ticks=False,
        widths=0.55,
        medianprops={"color": INK},
    )
    for box, fill in zip(drawn["boxes"], fills, strict=True):
        box.set(facecolor=fill, edgecolor=INK, linewidth=0.6)
    low, high = boxes.min().min(), boxes.max().max()
    margin = 0.05 * (high - low) or 1.0
    ax.set(xlim=(low - margin, high + margin), ylim=(len(spans) - 0.5, -0.5))


def _draw_cloud(fuel: pd.Series, mean: pd.Series, best: tuple[float, float], span: float, ax: Axes) -> None:
    ax.scatter(fuel, mean, s=4, color=fuel_colour(fuel.name), alpha=0.35, linewidths=0, rasterized=True)
    ax.plot(
        *best, marker="*", markersize=10, color=colour("biogenic"), markeredgecolor=INK, markeredgewidth=0.5
    )
    middle, half = (fuel.min() + fuel.max()) / 2, 0.56 * span or 0.5
    ax.set_xlim(middle - half, middle + half)
    ax.xaxis.set_major_locator(MaxNLocator(5))
