"""Static against dynamic accounting: two runs, and what their difference is made of."""

import logging
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from esom.accounting.ledger.gap import warnings_beyond_overstatement
from esom.accounting.roles import require_roles
from esom.api import Source, load
from esom.errors import InputError, NoSolutionError
from esom.formats.netcdf import open_results
from esom.pipeline import RunOptions
from esom.plugins import Plugin
from esom.results.coordinates import is_co2
from esom.results.grid import common_unit, label, variable
from esom.solvers.highs import WarmStart
from esom.studies.runs import choose_solver, run_system

SIDES = ("static", "dynamic")
Outcome = xr.Dataset | NoSolutionError

# Attributes that belong to one run. The comparison has the first two as variables.
_OF_ONE_RUN = ("objective", "status", "accounting", "method", "gap", "rows", "columns")
# The side that solves carries the other's fate, so that its file alone gives back the comparison.
_OTHER_STATUS, _OTHER_EXPLANATION = "other_status", "other_explanation"


def compare(
    source: Source,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    reduce: bool = True,
    plugins: Sequence[Plugin] = (),
) -> xr.Dataset:
    """Run under static and under dynamic accounting, and return both along `accounting`.

    A side with no solution is NaN, and has its `status` and `explanation`. If neither has a solution, this
    raises `NoSolutionError`.
    """
    return combine(run_sides(source, solver, time_limit, solver_options, reduce, plugins))


def run_sides(
    source: Source,
    solver: str | None = None,
    time_limit: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    reduce: bool = True,
    plugins: Sequence[Plugin] = (),
) -> dict[str, Outcome]:
    """The results of each accounting, or the reason why it has none."""
    started = time.perf_counter()
    system = load(source)
    seconds_read = time.perf_counter() - started
    if not (plugins or system.scenario.plugins):
        require_roles(system, "A comparison")
    options = RunOptions(choose_solver(system, solver, time_limit, solver_options), reduce, plugins)
    warm_start = WarmStart()
    outcomes: dict[str, Outcome] = {}
    for side in SIDES:
        logging.getLogger("esom").info("%s accounting", side.capitalize())
        try:
            results = run_system(load(system, side), options, warm_start)
            outcomes[side] = results.assign_attrs(seconds_read=seconds_read)
        except NoSolutionError as error:
            outcomes[side] = error
    for side, other in (SIDES, SIDES[::-1]):
        own, fate = outcomes[side], outcomes[other]
        if isinstance(own, xr.Dataset) and isinstance(fate, NoSolutionError):
            own.attrs |= {_OTHER_STATUS: fate.status, _OTHER_EXPLANATION: fate.explanation}
    return outcomes


def open_comparison(folder: str | os.PathLike[str]) -> xr.Dataset:
    """Rebuild a comparison from the `static.nc` and `dynamic.nc` that `esom compare` wrote."""
    paths = {side: Path(folder) / f"{side}.nc" for side in SIDES}
    found = {side: open_results(path) for side, path in paths.items() if path.exists()}
    outcomes: dict[str, Outcome] = dict(found)
    for side, other in (SIDES, SIDES[::-1]):
        if side in found and found[side].attrs.get("accounting") != side:
            raise InputError(f"{paths[side]}: it does not hold a {side} run. Run `esom compare` again.")
        if side not in found:
            attrs = found[other].attrs if other in found else {}
            if _OTHER_STATUS not in attrs:
                raise InputError(f"{paths[side]}: there is no such file. Give a folder from `esom compare`.")
            outcomes[side] = NoSolutionError(attrs[_OTHER_STATUS], attrs[_OTHER_EXPLANATION])
    if len({results.attrs["input_hash"] for results in found.values()}) > 1:
        raise InputError(f"{folder}: its two runs had different inputs. Run `esom compare` again.")
    return combine(outcomes)


def combine(outcomes: Mapping[str, Outcome]) -> xr.Dataset:
    """Both sides along `accounting`, with their difference taken apart."""
    sides = [outcomes[side] for side in SIDES]
    solved = [side for side in sides if isinstance(side, xr.Dataset)]
    if not solved:
        raise _neither(*(side for side in sides if isinstance(side, NoSolutionError)))
    data = [side if isinstance(side, xr.Dataset) else _blank(solved[0]) for side in sides]
    both = xr.concat(data, "accounting", data_vars="all", coords="minimal", compat="override", join="outer")
    both = both.assign_coords(accounting=label("accounting", SIDES, "accounting that the plan is made under"))
    both.attrs = {
        name: value
        for name, value in solved[-1].attrs.items()
        if name not in (*_OF_ONE_RUN, _OTHER_STATUS, _OTHER_EXPLANATION) and not name.startswith("seconds_")
    } | {"warnings": _warnings(solved)}
    both = both.assign(_fates(sides, both.attrs["currency"]))
    return both.assign(_effects(both))


def _warnings(solved: list[xr.Dataset]) -> str:
    """Each warning once. One that a single side has says which."""
    lines = {run.attrs["accounting"]: warnings_beyond_overstatement(run) for run in solved}
    told = (
        line if all(line in others for others in lines.values()) else f"In the {side} run: {line}"
        for side, own in lines.items()
        for line in own
    )
    return "\n".join(dict.fromkeys(told))


def _neither(static: NoSolutionError, dynamic: NoSolutionError) -> NoSolutionError:
    if str(static) == str(dynamic):
        return NoSolutionError(static.status, f"That is so under both accountings. {static.explanation}")
    told = f"Neither accounting has a solution.\nStatic: {static}\nDynamic: {dynamic}"
    return NoSolutionError(dynamic.status, told)


def _blank(like: xr.Dataset) -> xr.Dataset:
    blanks = {
        name: xr.full_like(values, "") if values.dtype.kind in "OUT" else xr.full_like(values, np.nan, float)
        for name, values in like.data_vars.items()
    }
    return like.assign(blanks)


def _fates(sides: list[Outcome], currency: str) -> dict[str, xr.Variable]:
    objective, status, explanation, gap = zip(
        *(
            (side.attrs["objective"], side.attrs["status"], "", side.attrs["gap"])
            if isinstance(side, xr.Dataset)
            else (np.nan, side.status, side.explanation, np.nan)
            for side in sides
        ),
        strict=True,
    )
    return {
        "objective": variable("accounting", np.array(objective), currency, "total discounted cost"),
        "status": variable("accounting", np.array(status, object), "", "how the solve ended"),
        "explanation": variable("accounting", np.array(explanation, object), "", "why there is no solution"),
        "solver_gap": variable("accounting", np.array(gap, float), "1", "relative gap of the solve"),
        "cost_difference": variable((), objective[1] - objective[0], currency, "dynamic less static cost"),
    }


def _effects(both: xr.Dataset) -> dict[str, xr.Variable]:
    co2 = is_co2(both)
    static, dynamic, booked = (
        both[name].isel(emission=co2).sum(["region", "technology", "emission"], skipna=False).to_numpy()
        for name in ("emissions_static", "emissions_dynamic", "emissions")
    )
    unit = common_unit(both["emission_unit"].to_series()[co2], "emission_unit", "{}/yr")
    by_side = ("accounting", "period")
    return {
        "net_co2": variable(by_side, booked, unit, "net CO2 as booked"),
        "overstatement": variable(by_side, static - dynamic, unit, "CO2 that static factors add to a plan"),
        "counting_effect": variable(
            "period", dynamic[0] - static[0], unit, "change in CO2 from counting the static plan dynamically"
        ),
        "plan_effect": variable(
            "period", dynamic[1] - dynamic[0], unit, "change in CO2 from the other plan, counted dynamically"
        ),
    }
