"""What a worker does: one run from a loaded source. It reads no file."""

import copy
import hashlib
import json
import logging
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import xarray as xr

import esom
from esom.errors import EsomError, InputError, Problem, did_you_mean
from esom.pipeline import RunOptions
from esom.plugins import Plugin
from esom.results.coordinates import is_co2
from esom.results.grid import common_unit, variable
from esom.solvers.highs import WarmStart
from esom.sources import Source
from esom.studies.runs import choose_solver, run_system
from esom.studies.sweep.design import Design
from esom.studies.sweep.records import Record

# By default a sweep leaves out what is listed by vintage or by slice, which is most of a run's size.
_BULKY_DIMENSIONS = {"flow", "operation", "slice"}
# Pyomo keeps global state, so a worker that was started with several threads still solves one run at a time.
_ONE_AT_A_TIME = threading.Lock()


class Outcome(NamedTuple):
    """A run's packed record. `basis` is what a run that started from nothing leaves for the others."""

    run: int
    status: str
    record: bytes
    basis: WarmStart | None = None


@dataclass(frozen=True)
class Job:
    """All that the runs of a sweep share."""

    source: Source
    design: Design
    solver: str | None
    time_limit: float | None
    solver_options: Mapping[str, Any]
    reduce: bool
    plugins: Sequence[Plugin]
    variables: Sequence[str] | None
    warm_start: bool
    version: str = esom.__version__

    def identity(self) -> dict[str, str]:
        """A hash of each thing that shapes the results. A resumed sweep may have another time limit."""
        parts = {
            "input": self.source.fingerprint(),
            "varied values": asdict(self.design),
            "solver settings": [self.solver, dict(self.solver_options), self.reduce, self.warm_start],
            "plug-ins": [[type(plugin).__qualname__, vars(plugin)] for plugin in self.plugins],
            "choice of variables": self.variables,
            "version of esom": self.version,
        }
        return {
            name: hashlib.sha256(json.dumps(part, default=repr).encode()).hexdigest()
            for name, part in parts.items()
        }

    def check(self) -> None:
        """Refuse a bad address or value, without a solve."""
        problems: dict[str, Problem] = {}
        for point in self.design.probes():
            try:
                system = self.source.system(point)
                choose_solver(system, self.solver, self.time_limit, self.solver_options)
            except InputError as error:
                values = ", ".join(f"{address} = {value!r}" for address, value in point.items())
                for problem in error.problems:
                    where = ", ".join(filter(None, [f"With {values}", problem.where]))
                    problems.setdefault(str(problem), replace(problem, where=where))
        if problems:
            raise InputError(problems.values())


def run_point(job: Job, run: int, start: WarmStart | None) -> Outcome:
    """Make one run. Whatever stops it is recorded, so that the sweep goes on."""
    if job.version != esom.__version__:
        raise InputError(
            f"A worker has esom {esom.__version__}, and the sweep was started with {job.version}. "
            "Install the same version on every machine."
        )
    # A copy, so that no run depends on what the same worker solved before it.
    basis = WarmStart() if start is None else copy.deepcopy(start)
    with _ONE_AT_A_TIME, quiet("esom", logging.WARNING):
        try:
            results = _solved(job, run, basis)
        except EsomError as error:
            status = getattr(error, "status", "bad input")
            record = Record.of_failure(status, getattr(error, "explanation", str(error)))
        except Exception as error:
            record = Record.of_failure("failed", f"{type(error).__name__}: {error}")
        else:
            record = _record(results, job.variables)
    return Outcome(run, record.attrs["status"], record.packed(), basis if start is None else None)


def _solved(job: Job, run: int, basis: WarmStart) -> xr.Dataset:
    system = job.source.system(job.design.point(run))
    solver = choose_solver(system, job.solver, job.time_limit, job.solver_options)
    if solver.is_highs:
        solver = replace(solver, options={"threads": 1, **solver.options})
    return run_system(system, RunOptions(solver, job.reduce, job.plugins), basis)


@contextmanager
def quiet(name: str, least: int) -> Iterator[None]:
    """Hold back a logger's messages below this level."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(least)
    try:
        yield
    finally:
        logger.setLevel(level)


def _record(results: xr.Dataset, wanted: Sequence[str] | None) -> Record:
    totals = _totals(results)
    names = [str(name) for name in results.data_vars]
    if wanted is None:
        wanted = [name for name in names if not _BULKY_DIMENSIONS.intersection(results[name].dims)]
    elif unknown := [name for name in wanted if name not in (*names, *totals)]:
        raise InputError(
            Problem("", f"The results have no variable '{name}'.", did_you_mean(name, names))
            for name in unknown
        )
    variables = totals | {name: results[name].variable for name in wanted if name in names}
    dims = {dim for values in variables.values() for dim in values.dims}
    coords = {str(name): values.variable for name, values in results.coords.items() if dims >= {*values.dims}}
    return Record(results.attrs | {"explanation": ""}, variables, coords)


def _totals(results: xr.Dataset) -> dict[str, xr.Variable]:
    """The figures by which runs are compared."""
    currency, objective = results.attrs["currency"], results.attrs["objective"]
    taxes = float(results["costs"].sel(cost_type="emission").sum())
    yearly = results["annual_costs"].drop_sel(cost_type="emission").sum(["region", "technology", "cost_type"])
    totals = {
        "objective": variable((), objective, currency, "total discounted cost"),
        "system_cost": variable(
            (), objective - taxes, currency, "total discounted cost, less emission taxes"
        ),
        "yearly_cost": variable("period", yearly.to_numpy(), f"{currency}/yr", "cost, less emission taxes"),
    }
    co2 = results.isel(emission=is_co2(results))
    if not co2.sizes["emission"]:
        return totals
    unit = common_unit(co2["emission_unit"].to_series(), "emission_unit")
    net = co2["emissions"].sum(["region", "technology", "emission"]).to_numpy()
    price = co2["emission_price"].max(["region", "emission"]).to_numpy()
    return totals | {
        "net_co2": variable("period", net, f"{unit}/yr", "net CO2 as booked"),
        "cumulative_co2": variable((), net @ co2["period_length"].to_numpy(), unit, "net CO2 of all years"),
        "co2_price": variable("period", price, f"{currency}/{unit}", "highest CO2 price of any region"),
    }
