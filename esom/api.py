"""The steps of a run, and the run itself."""

import logging
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import xarray as xr

from esom import pipeline
from esom.errors import InputError, did_you_mean
from esom.plugins import Plugin
from esom.studies.myopic import with_window
from esom.studies.runs import choose_solver, run_system
from esom.system.scenario import Accounting
from esom.system.system import System

Source = str | os.PathLike[str] | System


def load(source: Source, accounting: str | None = None) -> System:
    """Read and check a scenario, a shipped scenario's name, a system or a Temoa database.

    `accounting` (static, dynamic, traced or as-is) replaces the scenario's own.
    """
    known = get_args(Accounting)
    if accounting is not None and accounting not in known:
        fix = did_you_mean(accounting, known) or f"Use one of {', '.join(known)}."
        raise InputError(f"There is no accounting '{accounting}'. {fix}")
    if not isinstance(source, System):
        from esom import sources

        logging.getLogger("esom").info("Reading the input")
        source = sources.load(source)
    if accounting is None:
        return source
    return replace(source, scenario=source.scenario.model_copy(update={"accounting": accounting}))


def build(
    source: Source, accounting: str | None = None, *, reduce: bool = False, plugins: Sequence[Plugin] = ()
) -> Any:
    """Make the Pyomo model. Without `reduce`, every vintage has its own variables."""
    system = load(source, accounting)
    if system.scenario.myopic or system.scenario.accounting == "traced":
        raise InputError(
            "A myopic or traced run takes several solves, so it has no single model. "
            "Use esom.run, and add your constraints through a plug-in."
        )
    built = pipeline.formulate(system, reduce, pipeline.plugins_of(system, plugins), for_user=True)
    return pipeline.pyomo_model(built)


def solve(
    model: Any,
    solver: str | None = None,
    *,
    time_limit: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Solve a model from `build`, with whatever was added, deactivated or fixed since."""
    built = getattr(model, "_esom", None)
    if built is None:
        raise InputError("esom.solve takes the model that esom.build returns. For a source, use esom.run.")
    return pipeline.solve_built(
        built, choose_solver(built.system, solver, time_limit, solver_options), model=model
    )


def run(
    source: Source,
    accounting: str | None = None,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    reduce: bool = True,
    plugins: Sequence[Plugin] = (),
    window: int | None = None,
    step: int | None = None,
) -> xr.Dataset:
    """Load, build and solve. Raises `InputError`, `NoSolutionError` or `SolverStoppedError`.

    With `window`, the run is myopic: each solve sees that many periods, and keeps `step` of them.
    """
    started = time.perf_counter()
    system = with_window(load(source, accounting), window, step)
    seconds_read = time.perf_counter() - started
    options = pipeline.RunOptions(choose_solver(system, solver, time_limit, solver_options), reduce, plugins)
    return run_system(system, options).assign_attrs(seconds_read=seconds_read)
