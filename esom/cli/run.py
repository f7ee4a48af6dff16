"""`esom run`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from esom.cli import common

if TYPE_CHECKING:
    import xarray as xr


def run(
    source: common.SourceArgument,
    output: common.OutputFolder = common.DEFAULT_OUTPUT,
    accounting: common.AccountingOption = None,
    solver: common.SolverOption = None,
    solver_option: common.SolverOptions = None,
    time_limit: common.TimeLimitOption = None,
    reduce: common.ReduceOption = True,
    window: Annotated[
        int | None, typer.Option(metavar="PERIODS", help="Run myopically: each solve sees so many periods.")
    ] = None,
    step: Annotated[
        int | None, typer.Option(metavar="PERIODS", help="How many of them each solve keeps. Default: 1.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the cheapest pathway, and write DIR/results.nc."""
    path = output / "results.nc"
    with common.json_on_failure(as_json), common.progress():
        from esom import api
        from esom.formats.netcdf import save_results

        common.check_output_folder(output)
        options = common.parse_solver_options(solver_option)
        results = api.run(
            source,
            accounting,
            solver=solver,
            time_limit=time_limit,
            solver_options=options,
            reduce=reduce,
            window=window,
            step=step,
        )
        save_results(results, path)
    common.print_warnings(results.attrs["warnings"].splitlines())
    if as_json:
        common.print_json(run_as_json(results))
    else:
        print_summary(results)
        typer.echo(f"Results: {path}")


def run_as_json(results: "xr.Dataset") -> dict[str, Any]:
    """What `--json` says of a solved run."""
    attrs = results.attrs
    seconds = {stage: attrs[f"seconds_{stage}"] for stage in ("read", "build", "solve", "results")}
    return {name: attrs[name] for name in ("status", "objective", "rows", "columns", "gap")} | {
        "seconds": seconds
    }


def print_summary(results: "xr.Dataset") -> None:
    """The cost, and emissions by period."""
    attrs = results.attrs
    accounting = f", {attrs['accounting']} accounting" if "accounting" in attrs else ""
    gap = f" (interior point, relative gap {attrs['gap']:.1e})" if attrs["gap"] else ""
    typer.echo(f"{attrs['scenario']}{accounting}: {attrs['status']}{gap}")
    if "windows" in attrs:
        typer.echo(f"Myopic windows: {attrs['windows']}")
    digits = 1 if abs(attrs["objective"]) >= 1000 else 4
    typer.echo(f"Total discounted cost: {attrs['objective']:,.{digits}f} {attrs['currency']}")
    if columns := _emission_columns(results):
        cells = {heading: map(_cell, values) for heading, values in columns.items()}
        common.print_by_period(results["period"].to_numpy(), cells)
    seconds = ", ".join(f"{stage} {time:.1f} s" for stage, time in run_as_json(results)["seconds"].items())
    typer.echo(f"{attrs['rows']:,} rows, {attrs['columns']:,} columns; {seconds}")


def _cell(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.{0 if abs(value) >= 1000 else 2}f}"


def _emission_columns(results: "xr.Dataset") -> dict[str, Any]:
    """Net CO2 and its price; or, where no emission is marked as CO2, the largest few."""
    from esom.results.coordinates import is_co2
    from esom.statistics.scales import price_scale

    totals = results["emissions"].sum(["region", "technology"])
    co2 = is_co2(results)
    units = results["emission_unit"].to_numpy()
    if not co2.any():
        sizes = abs(totals).sum("period").to_numpy()
        largest = [column for column in (-sizes).argsort()[:4] if sizes[column] > 0]
        names = results["emission"].to_numpy()
        return {
            f"{names[i]} ({units[i]}/yr)" if units[i] else names[i]: totals.to_numpy()[:, i] for i in largest
        }
    unit, currency = units[co2][0], results.attrs["currency"]
    columns = {f"Net CO2 ({unit}/yr)" if unit else "Net CO2": totals.to_numpy()[:, co2].sum(axis=1)}
    price = results["emission_price"].isel(emission=co2).max(["region", "emission"]).to_numpy()
    if price.any():
        scale = price_scale(currency, unit)
        columns[f"Highest CO2 price ({scale.unit})"] = price * scale.factor
    return columns
