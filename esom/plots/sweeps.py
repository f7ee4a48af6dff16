"""Figures of a sweep: how widely its runs spread, and what less CO2 costs."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from esom.errors import InputError
from esom.plots.chart import Chart, Panel, Series
from esom.plots.colours import colours, shaded
from esom.plots.lettering import printable
from esom.plots.marks import tick_text
from esom.plots.page import figure
from esom.plots.style import MUTED, SMALL_TEXT
from esom.statistics.runs import NoDataError, OneResult, opened
from esom.statistics.scales import mass_scale, money_scale, price_scale

_FAN = "#1f5f9e"
_BANDS = {
    "Middle half of the runs": (0.25, 0.75, shaded(_FAN, 0.5)),
    "All runs": (0.0, 1.0, shaded(_FAN, 0.8)),
}
_MARKERS = "osD^"
_MOST_LABELS = 15


@figure
def uncertainty_fans(results: OneResult, *, values: xr.DataArray | None = None) -> Chart:
    """The spread of net CO2, cost and CO2 price over the runs, or that of `values`, by period."""
    sweep = _sweep(results)
    quantities = _usual_quantities(sweep) if values is None else {_heading(values): values}
    panels = []
    for heading, amounts in quantities.items():
        tables = {side: _by_run(own, sweep) for side, own in _by_accounting(amounts).items()}
        tables = {side: table for side, table in tables.items() if len(table)}
        if not tables:
            raise NoDataError("No solved run has these values.")
        everything = np.concatenate([table.to_numpy().ravel() for table in tables.values()])
        ends = min(np.nanmin(everything), 0.0), max(np.nanmax(everything), 0.0)
        for side, table in tables.items():
            keys = [Series(name, table.median() * 0, fill) for name, (_, _, fill) in _BANDS.items()]
            median = Series("Median", table.median(), _FAN, "line")
            title = side or heading.partition(" (")[0]
            finish = partial(_draw_bands, table, ends)
            panels.append(Panel(title, heading, [*keys, median], row=heading, finish=finish))
    return Chart("The spread of the runs", panels, _note(sweep))


@figure
def cost_against_co2(results: OneResult) -> Chart:
    """Each run's discounted cost against its CO2 over all years."""
    sweep = _sweep(results)
    if "cumulative_co2" not in sweep:
        raise NoDataError("No emission is marked as CO2. Name it under `co2` in the scenario's [blending].")
    mass = mass_scale(sweep["cumulative_co2"].attrs["units"], float(abs(sweep["cumulative_co2"]).max()))
    money = money_scale(sweep["system_cost"].attrs["units"], float(abs(sweep["system_cost"]).max()))
    points = xr.Dataset(
        {"x": sweep["cumulative_co2"] * mass.factor, "y": sweep["system_cost"] * money.factor}
    )
    sides = {side or "One run": own for side, own in _by_accounting(points).items()}
    inks = colours(sides) if len(sides) > 1 else dict.fromkeys(sides, _FAN)
    # The series only fill the legend: runs may share an x, which a series cannot hold.
    keys = [
        Series(side, pd.Series([np.nan], [0.0]), inks[side], "points", marker=marker)
        for side, marker in zip(sides, _MARKERS, strict=False)
    ]
    along = _strongest_dimension(points["x"], sweep)
    panel = Panel(
        "",
        f"Discounted cost ({money.unit})",
        keys,
        x=f"Net CO₂ of all years, as booked ({mass.unit})",
        finish=partial(_draw_curves, sides, keys, along),
    )
    joined = f" Lines and any labels follow {_heading(sweep[along])}." if along else ""
    return Chart(
        "Cost against CO₂", [panel], f"{_note(sweep)}{joined} Emission taxes are not counted as cost."
    )


def _sweep(results: OneResult) -> xr.Dataset:
    if isinstance(results, str | Path) and (Path(results) / "sweep.nc").is_file():
        results = Path(results) / "sweep.nc"
    sweep = opened(results[0] if isinstance(results, list) and len(results) == 1 else results)
    if "varied" not in sweep.attrs:
        raise NoDataError("This figure needs the results of `esom sweep`.")
    if not (sweep["status"] == "optimal").any():
        raise NoDataError("No run of the sweep has a solution.")
    return sweep


def _usual_quantities(sweep: xr.Dataset) -> dict[str, xr.DataArray]:
    currency, found = sweep["system_cost"].attrs["units"], {}
    if "net_co2" in sweep:
        unit = sweep["cumulative_co2"].attrs["units"]
        mass, price = mass_scale(unit, float(abs(sweep["net_co2"]).max())), price_scale(currency, unit)
        found[f"Net CO₂ ({mass.yearly})"] = sweep["net_co2"] * mass.factor
        if (abs(sweep["co2_price"]) > 1e-9).any():
            found[f"CO₂ price ({price.unit})"] = sweep["co2_price"] * price.factor
    money = money_scale(currency, float(abs(sweep["yearly_cost"]).max()))
    return found | {f"Cost ({money.yearly})": sweep["yearly_cost"] * money.factor}


def _heading(values: xr.DataArray) -> str:
    name, unit = values.attrs.get("long_name") or values.name or "Value", values.attrs.get("units")
    return f"{name} ({unit})" if unit else str(name)


def _by_accounting(data: xr.DataArray | xr.Dataset) -> dict:
    if "accounting" not in data.dims:
        return {"": data}
    return {
        f"{side.capitalize()} accounting": data.sel(accounting=side) for side in data["accounting"].values
    }


def _by_run(values: xr.DataArray, sweep: xr.Dataset) -> pd.DataFrame:
    """A row for each solved run, and a column for each period."""
    if "period" not in values.dims or (extra := set(values.dims) - {"period", *sweep["status"].dims}):
        what = (
            "have no period" if "period" not in values.dims else f"also run along {sorted(map(str, extra))}"
        )
        raise InputError(f"A fan shows one number for each run and period, but these values {what}.")
    # A sum over NaN is 0, which must not pass for the result of a run that has none.
    solved = (sweep["status"] == "optimal").sel(
        {d: values[d] for d in sweep["status"].dims if d in values.coords}
    )
    values = values.where(solved.any([dim for dim in solved.dims if dim not in values.dims]))
    rows = values.transpose(..., "period").to_numpy().reshape(-1, values.sizes["period"])
    return pd.DataFrame(rows, columns=values["period"].to_numpy()).dropna(how="all")


def _draw_bands(table: pd.DataFrame, ends: tuple[float, float], ax: Axes) -> None:
    years = table.columns.to_numpy(float)
    # One period alone is drawn as a bar.
    x = years if len(years) > 1 else years + np.array([-0.2, 0.2])
    for low, high, fill in reversed(_BANDS.values()):
        below, above = (np.broadcast_to(table.quantile(share), x.shape) for share in (low, high))
        ax.fill_between(x, below, above, color=fill, linewidth=0, zorder=1.2)
    margin = 0.05 * (ends[1] - ends[0]) or 1.0
    ax.set_ylim(ends[0] - margin * (ends[0] < -0.02 * margin), ends[1] + margin)
    if len(years) > 1:
        ax.set_xlim(years[0], years[-1])


def _strongest_dimension(co2: xr.DataArray, sweep: xr.Dataset) -> str:
    """Of a grid's varied numbers, the one that moves CO2 the most."""
    varied = [name for name in json.loads(sweep.attrs["varied"]) if co2.sizes.get(name, 0) > 1]
    spans = {
        name: float((co2.max(name) - co2.min(name)).mean()) for name in varied if co2[name].dtype.kind in "if"
    }
    return max(spans, key=spans.__getitem__, default="")


def _draw_curves(sides: dict[str, xr.Dataset], keys: list[Series], along: str, ax: Axes) -> None:
    for key in keys:
        own = sides[key.label].sortby(along).transpose(along, ...) if along else sides[key.label]
        x, y = (own[name].to_numpy().reshape(own.sizes.get(along, 1), -1) for name in "xy")
        if along:
            ax.plot(x, y, color=key.colour, linewidth=1.2 if x.shape[1] == 1 else 0.7)
        size = 26 if x.size < 200 else 10
        ax.scatter(x, y, size, key.colour, marker=key.marker, edgecolors="white", linewidths=0.5, zorder=3)
    ax.autoscale()
    ax.margins(0.09)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(tick_text))
    if along and x.shape[1] == 1 and len(x) <= _MOST_LABELS:
        _label_points(ax, x.ravel(), y.ravel(), own[along].to_numpy())


def _label_points(ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray) -> None:
    """Each point's varied value, unless it would print over the one before."""
    spans, last = (np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())), np.full(2, np.inf)
    for point, value in zip(np.column_stack([x, y]), values, strict=True):
        if (np.abs(point - last) / spans).max() > 0.06:
            text = printable(tick_text(value))
            ax.annotate(
                text,
                point,
                (-4, -5),
                textcoords="offset points",
                ha="right",
                va="top",
                size=SMALL_TEXT,
                color=MUTED,
            )
            last = point


def _note(sweep: xr.Dataset) -> str:
    runs, solved = sweep["status"].size, int((sweep["status"] == "optimal").sum())
    varied = json.loads(sweep.attrs["varied"])
    kind = "a sample" if "sample" in sweep["status"].coords else "a grid"
    over = " and ".join(varied) if len(varied) <= 2 else f"{len(varied)} scenario values"
    left_out = f" Those without a solution ({runs - solved:,}) are left out."
    return f"{runs:,} runs in {kind} that varies {over}.{left_out if solved < runs else ''}"
