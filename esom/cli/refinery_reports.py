"""What the refinery commands print, as tables or as JSON."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import typer
import xarray as xr
from rich import box
from rich.table import Table

from esom.cli import common


def show(
    result: xr.Dataset, report: Callable[[xr.Dataset], Any], written: Iterable[Path], as_json: bool
) -> None:
    """Print the warnings, the report, and what was written."""
    common.print_warnings(result.attrs.get("warnings", "").splitlines())
    content = report(result)
    if as_json:
        common.print_json(_finite(content))
        return
    for path in written:
        typer.echo(f"Wrote {path}")


def _finite(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    return None if isinstance(content, float) and not math.isfinite(content) else content


def _frame(result: xr.Dataset, **variables: str) -> pd.DataFrame:
    return pd.DataFrame({heading: result[name].to_pandas() for heading, name in variables.items()})


def _print_table(title: str, table: pd.DataFrame, digits: int | list[int]) -> None:
    """Columns with nothing in them are left out. Too many for the screen go on in a further table."""
    places = pd.Series(digits, index=table.columns)
    table = table.dropna(axis=1, how="all")
    if table.empty:
        return
    console = common.console()
    widest = max(9, *map(len, map(str, table.columns))) + 3
    room = max((console.width - max(map(len, map(str, [title, *table.index])))) // widest, 4)
    for start in range(0, table.shape[1], room):
        part = table.iloc[:, start : start + room].dropna(how="all")
        shown = Table(box=box.SIMPLE_HEAD, show_edge=False)
        shown.add_column(title, overflow="fold")
        for heading in part:
            shown.add_column(str(heading), justify="right", overflow="fold")
        for name, values in part.iterrows():
            cells = (
                "" if pd.isna(v) else f"{round(v, places[c]) + 0.0:,.{places[c]}f}" for c, v in values.items()
            )
            shown.add_row(str(name), *cells)
        console.print()
        console.print(shown)


def solution_json(result: xr.Dataset) -> dict[str, Any]:
    """The optimum, with the amounts bought, processed and sold."""
    bought = result["bought"].to_pandas()
    return {
        **{name: result.attrs[name] for name in ("status", "objective", "goal", "money_unit")},
        "total": result["total"].item(),
        "purchases": bought[bought > 0].to_dict(),
        "throughput": result["throughput"].to_pandas().to_dict(),
        "products": result["sold"].to_pandas().to_dict(),
    }


def print_solution(result: xr.Dataset) -> None:
    """Purchases, units, products, recipes and qualities."""
    attrs, mass = result.attrs, result["sold"].attrs["units"]
    typer.echo(
        f"{attrs['plant']}: optimal. {attrs['goal'].capitalize()}: "
        f"{attrs['objective']:,.2f} {attrs['money_unit']}"
    )
    if result["total"].item():
        typer.echo(f"CO2, with bought power and steam: {result['total'].item():,.1f} kt")
    bought = result["bought"].to_pandas()
    _print_table("Purchase", bought[bought > 0].to_frame(mass), 1)
    units = _frame(result, **{mass: "throughput", "Capacity": "capacity"})
    emitted = result["unit_emissions"].sum("carrier").to_pandas()
    _print_table("Unit", units.assign(**{"kt CO2": emitted if emitted.any() else math.nan}), 1)
    made = result.isel(product=result["sold"].to_numpy() > 0)
    biogenic = {
        "% biogenic by energy": "biogenic_energy_share",
        "% biogenic by carbon": "biogenic_carbon_share",
    }
    shares = (100 * _frame(made, **biogenic)).where(lambda table: table > 0)
    _print_table("Product", _frame(made, **{mass: "sold", "PJ/yr": "energy"}).join(shares), 1)
    blends = made.isel(product=made["quality"].notnull().any("property").to_numpy())
    recipes = pd.DataFrame((100 * blends["blended"] / blends["sold"]).to_pandas()).T.where(
        lambda table: table > 0
    )
    _print_table("Recipe, % by mass", recipes, 1)
    _print_table("Quality", blends["quality"].to_pandas().T, 2)


def allocation_json(result: xr.Dataset) -> dict[str, Any]:
    """The total, and each product that is made."""
    made = result.isel(product=result["sold"].to_numpy() > 0)
    names = {
        "emissions": "emissions",
        "g_per_mj": "g_per_mj",
        "g_per_kg": "g_per_kg",
        "mass": "sold",
        "energy": "energy",
    }
    return {
        "method": result.attrs["method"],
        "total": result["total"].item(),
        "mean_g_per_mj": result["mean_g_per_mj"].item(),
        "products": _frame(made, **names, well_to_wheel="well_to_wheel").to_dict("index"),
    }


def print_allocation(result: xr.Dataset) -> None:
    """Products, and for the fuels their units, carriers and life cycles."""
    typer.echo(
        f"{result.attrs['plant']}, {result.attrs['method']} method: "
        f"{result['total'].item():,.1f} kt CO2e in all"
    )
    if not math.isnan(mean := result["mean_g_per_mj"].item()):
        typer.echo(f"Energy-weighted mean of the fuels: {mean:.2f} g/MJ")
    made = result.isel(product=result["sold"].to_numpy() > 0)
    columns = {
        result["sold"].attrs["units"]: "sold",
        "kt CO2e": "emissions",
        "g/MJ": "g_per_mj",
        "g/kg": "g_per_kg",
    }
    _print_table("Product", _frame(made, **columns), [1, 1, 2, 1])
    fuels = made.isel(product=(made["product_is_fuel"] & (made["energy"] > 0)).to_numpy())
    for dim, other in (("unit", "carrier"), ("carrier", "unit")):
        parts = (fuels["breakdown"].sum(other, skipna=False) / fuels["energy"]).to_pandas().T
        _print_table(f"By {dim}, g/MJ", parts[(parts != 0).any(axis=1)], 2)
    if "crude_per_kg" in fuels:
        carried = {"kg crude": "crude_per_kg", "MJ heat": "heat_per_kg", "kWh power": "electricity_per_kg"}
        _print_table("Backpack, per kg", _frame(fuels, **carried).T, 3)
    stages = pd.concat([fuels["life_cycle"].to_pandas(), _frame(fuels, total="well_to_wheel").T])
    _print_table("Well to wheel, g/MJ", stages, 2)


def _best_recipes(study: xr.Dataset) -> pd.DataFrame:
    return study["share"].isel(run=study.attrs["best_run"]).to_pandas().T.where(lambda table: table > 0)


def study_json(study: xr.Dataset) -> dict[str, Any]:
    """The counts, the time, and the best run."""
    run, best = study.attrs["best_run"], None
    if run >= 0:
        recipes = {product: shares.dropna().to_dict() for product, shares in _best_recipes(study).items()}
        best = {"run": run, "mean_g_per_mj": study["mean_g_per_mj"][run].item(), "recipes": recipes}
    return {
        "runs": study.sizes["run"],
        "feasible": int(study["feasible"].sum()),
        "seconds": study.attrs["seconds"],
        "best": best,
    }


def print_study(study: xr.Dataset) -> None:
    """The spread of the feasible runs, and the best of them."""
    counts = study_json(study)
    typer.echo(
        f"{study.attrs['plant']}: {counts['feasible']:,} of {counts['runs']:,} runs are feasible "
        f"({counts['seconds']:.1f} s)"
    )
    if counts["best"] is None:
        typer.echo("Move the bounds in blend_study nearer to the recipes that `esom refinery solve` finds.")
        return
    table = study["g_per_mj"].isel(product=study["product_is_fuel"].to_numpy()).to_pandas()
    table = pd.concat([table, study["mean_g_per_mj"].to_pandas().rename("mean of the fuels")], axis=1)
    spread = table.quantile([0, 0.25, 0.5, 0.75, 1]).set_axis(["Least", "25%", "Median", "75%", "Most"])
    _print_table("g/MJ", spread.T.dropna(how="all"), 2)
    best = study.isel(run=counts["best"]["run"])
    mean = "" if best["mean_g_per_mj"].isnull() else f"a mean of {best['mean_g_per_mj'].item():.2f} g/MJ and "
    typer.echo(
        f"\nThe best is run {counts['best']['run']}, with {mean}{best['total'].item():,.1f} kt CO2e in all."
    )
    _print_table("Recipe, % by mass", 100 * _best_recipes(study).dropna(how="all"), 1)


def _biogenic_shares(result: xr.Dataset) -> pd.DataFrame:
    return _frame(result, **{str(name): str(name) for name in result if str(name).startswith("biogenic")})


def pathway_json(result: xr.Dataset) -> dict[str, Any]:
    """Each product by each method, and its biogenic shares where it is co-processed."""
    products: dict[str, Any] = {product: {} for product in result.indexes["product"]}
    for product, content in products.items():
        for method in result.indexes["allocation"]:
            one = result.sel(product=product, allocation=method)
            content[method] = {
                str(name): one[name].item() for name in one if result[name].dims == ("allocation", "product")
            }
            content[method] |= {
                "stages": one["intensity"].to_pandas().to_dict(),
                "inputs": one["input_use"].to_pandas().to_dict(),
            }
    for product, shares in _biogenic_shares(result).to_dict("index").items():
        products[product] |= shares
    return {"products": products}


def print_pathway(result: xr.Dataset) -> None:
    """Yields, inputs and intensities by both methods."""
    typer.echo(": ".join(filter(None, (result.attrs["pathway"], result.attrs["description"]))))
    for method in result.indexes["allocation"]:
        one = result.sel(allocation=method)
        yields = {
            "feed, kg per kg": "feed_rate",
            "yield": "fuel_yield",
            "allocation factor": "allocation_factor",
        }
        _print_table(
            f"Method {method}", _frame(one, **yields, **{"yield after allocation": "allocated_yield"}).T, 4
        )
        _print_table("Inputs, MJ per kg", one["input_use"].to_pandas().T, 3)
        stages = pd.concat(
            [one["intensity"].to_pandas(), _frame(one, **{"well to tank": "well_to_tank"})], axis=1
        )
        _print_table("gCO2e/MJ", stages.T, 2)
    shares = _biogenic_shares(result).rename(columns=lambda name: f"by {name.split('_')[1]}")
    _print_table("Biogenic share, %", 100 * shares.T, 2)
