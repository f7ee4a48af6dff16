"""`esom compare`."""

import logging
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from esom.cli import common
from esom.cli.run import run_as_json
from esom.errors import EsomError, InputError

if TYPE_CHECKING:
    import xarray as xr

    from esom.studies.compare import Outcome

_REPORT = "report.html"


def compare(
    source: common.SourceArgument,
    output: common.OutputFolder = common.DEFAULT_OUTPUT,
    solver: common.SolverOption = None,
    solver_option: common.SolverOptions = None,
    time_limit: common.TimeLimitOption = None,
    reduce: common.ReduceOption = True,
    as_json: common.JsonOption = False,
) -> None:
    """Solve under static and dynamic accounting, and write DIR/static.nc, dynamic.nc and report.html."""
    outcomes: dict[str, Outcome] = {}
    try:
        with common.progress():
            from esom.studies.compare import combine, run_sides

            common.check_output_folder(output)
            options = common.parse_solver_options(solver_option)
            outcomes = run_sides(source, solver, time_limit, options, reduce)
            comparison = combine(outcomes)
            written = _write(output, outcomes, comparison)
    except EsomError as error:
        if as_json:
            sides = {side: outcomes.get(side) for side in ("static", "dynamic")}
            failed = {side: own if isinstance(own, EsomError) else error for side, own in sides.items()}
            common.print_json(common.failure_as_json(error) | _sides_as_json(failed))
        raise
    common.print_warnings(comparison.attrs["warnings"].splitlines())
    if as_json:
        from esom.studies.compare_summary import findings

        common.print_json(_sides_as_json(outcomes) | {"findings": findings(comparison)})
    else:
        _print_summary(comparison)
        typer.echo(f"Written to {output}: {', '.join(written)}")


def _sides_as_json(outcomes: dict[str, Any]) -> dict[str, Any]:
    unsolved = {"rows": None, "columns": None, "seconds": None}
    return {
        side: common.failure_as_json(own) | unsolved if isinstance(own, EsomError) else run_as_json(own)
        for side, own in outcomes.items()
    }


def _write(folder: Path, outcomes: "dict[str, Outcome]", comparison: "xr.Dataset") -> list[str]:
    """Draft every file first, so that the folder never mixes two comparisons."""
    from esom.formats.atomic import replacing
    from esom.formats.netcdf import write_netcdf
    from esom.plots.report import write_report

    logging.getLogger("esom").info("Writing the results and the report")
    files = {f"{side}.nc": own for side, own in outcomes.items()}
    solved = {name: own for name, own in files.items() if not isinstance(own, EsomError)}
    for name in (*files, _REPORT):
        if (folder / name).is_dir():
            raise InputError(f"Cannot write {folder / name}: it is a folder. Choose another place.")
    with ExitStack() as drafts:
        for name, results in solved.items():
            write_netcdf(results, drafts.enter_context(replacing(folder / name)))
        write_report(comparison, drafts.enter_context(replacing(folder / _REPORT)))
        for name in files.keys() - solved:
            # An earlier comparison's file would pass for the result of the side that has none.
            (folder / name).unlink(missing_ok=True)
    return [*solved, _REPORT]


def _print_summary(comparison: "xr.Dataset") -> None:
    import numpy as np

    from esom.results.coordinates import is_co2
    from esom.studies.compare_summary import amount, findings

    typer.echo(f"{comparison.attrs['scenario']}: static against dynamic accounting\n")
    for line in findings(comparison):
        typer.echo(f"- {line}")
    if not is_co2(comparison).any():
        return
    booked, excess = comparison["net_co2"].to_numpy(), comparison["overstatement"].to_numpy()
    columns = {
        "Static plan,\nstatic count": booked[0],
        "+ counting\nblends": comparison["counting_effect"].to_numpy(),
        "+ changing\nthe plan": comparison["plan_effect"].to_numpy(),
        "= dynamic plan,\ndynamic count": booked[1],
    }
    if np.isnan(booked[0]).all():
        columns = {
            "Dynamic plan,\nstatic count": booked[1] + excess[1],
            "+ counting\nblends": -excess[1],
            "= dynamic\ncount": booked[1],
        }
    columns = {heading: values for heading, values in columns.items() if not np.isnan(values).all()}
    noise = 1e-7 * max(abs(values).max() for values in columns.values())
    cells = {heading: map(amount, values * (abs(values) > noise)) for heading, values in columns.items()}
    typer.echo(f"\nNet CO2 in {comparison['net_co2'].attrs['units']}:")
    common.print_by_period(comparison["period"].to_numpy(), cells, pad_edge=False)
