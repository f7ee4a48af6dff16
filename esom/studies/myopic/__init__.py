"""Limited foresight: the horizon is solved window by window, and each window inherits what was decided."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Integral

import xarray as xr

from esom import pipeline
from esom.errors import InputError, NoSolutionError, SolverStoppedError
from esom.model.formulation import Formulation
from esom.pipeline import RunOptions
from esom.studies.myopic.joining import joined, within
from esom.studies.myopic.window import Window, overdrawn_resources
from esom.system.scenario import Myopic
from esom.system.system import System

# Relative room in what a window inherits. It is given only if the exact figures leave no solution.
_LEEWAYS = (1e-7, 1e-5)

Solve = Callable[[System, RunOptions], xr.Dataset]


def with_window(system: System, window: int | None, step: int | None) -> System:
    """The system with this window and step in place of its scenario's, where they are given."""
    given = {name: value for name, value in (("window", window), ("step", step)) if value is not None}
    if not given:
        return system
    for name, value in given.items():
        if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
            raise InputError(f"The myopic {name} is {value!r}. Give a whole number of periods, 1 or more.")
    stated = system.scenario.myopic.model_dump() if system.scenario.myopic else {}
    if "window" not in stated | given:
        raise InputError("A myopic step needs a window: the number of periods that each solve sees.")
    myopic = Myopic.model_validate(stated | given)
    return replace(system, scenario=system.scenario.model_copy(update={"myopic": myopic}))


def run_myopic(system: System, options: RunOptions, solve: Solve) -> xr.Dataset:
    """Run each window with `solve`, and join the periods that they keep."""
    myopic = system.scenario.myopic
    assert myopic is not None
    if myopic.step > myopic.window:
        raise InputError(
            f"The myopic step of {myopic.step} periods is longer than the window of {myopic.window}. "
            "A solve cannot keep periods that it does not see."
        )
    periods = sorted(system["periods"]["period"].tolist())
    if myopic.window >= len(periods):
        return solve(system, options).assign_attrs(windows=_span(periods))

    started = time.perf_counter()
    horizon = pipeline.formulate(system, True, pipeline.plugins_of(system, options.plugins)).formulation
    seconds_build = time.perf_counter() - started
    windows = list(windows_of(periods, myopic))
    kept: list[xr.Dataset] = []
    for number, (seen, keeps) in enumerate(windows, start=1):
        name = f"window {number} of {len(windows)} ({_span(seen)})"
        logging.getLogger("esom").info(f"Myopic {name}")
        window = Window(horizon, seen, tuple(kept), as_temoa=myopic.totals == "temoa")
        results = _solved(system, options, solve, window, name)
        kept.append(within(results.assign_attrs(windows=_span(seen)), keeps))
    return _finished(horizon, kept, myopic, seconds_build).assign_attrs(
        windows=", ".join(_span(seen) for seen, _ in windows)
    )


def windows_of(periods: list[int], myopic: Myopic) -> Iterator[tuple[list[int], list[int]]]:
    """The periods that each window sees, and those that it keeps. The first to see the end keeps all."""
    for start in range(0, len(periods), myopic.step):
        seen = periods[start : start + myopic.window]
        if seen[-1] == periods[-1]:
            yield seen, seen
            return
        yield seen, seen[: myopic.step]


def _solved(system: System, options: RunOptions, solve: Solve, window: Window, name: str) -> xr.Dataset:
    try:
        return solve(system, replace(options, plugins=(*options.plugins, window)))
    except SolverStoppedError as error:
        raise SolverStoppedError(f"In the myopic {name}: {error}") from None
    except NoSolutionError as error:
        failure = error
    if failure.status == "infeasible" and window.past:
        undiagnosed = replace(options.solver, diagnose=False)
        for leeway in _LEEWAYS:
            eased = replace(window, leeway=leeway)
            try:
                return solve(system, replace(options, solver=undiagnosed, plugins=(*options.plugins, eased)))
            except NoSolutionError:
                continue
    inherited = " It inherits what earlier windows built and used; a longer window may see this coming."
    hint = inherited if window.past and failure.status == "infeasible" else ""
    raise NoSolutionError(failure.status, f"The myopic {name} has no solution.{hint}\n{failure.explanation}")


def _finished(
    horizon: Formulation, kept: list[xr.Dataset], myopic: Myopic, seconds_build: float
) -> xr.Dataset:
    started = time.perf_counter()
    results = joined(horizon, kept, comparable=myopic.totals == "comparable")
    warnings = [*results.attrs["warnings"].splitlines(), *overdrawn_resources(horizon, kept, myopic)]
    return results.assign_attrs(
        warnings="\n".join(warnings),
        seconds_build=results.attrs["seconds_build"] + seconds_build,
        seconds_results=results.attrs["seconds_results"] + time.perf_counter() - started,
    )


def _span(periods: list[int]) -> str:
    return f"{periods[0]} to {periods[-1]}" if len(periods) > 1 else str(periods[0])
