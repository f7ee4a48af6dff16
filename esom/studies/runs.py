"""A run of a loaded system, in as many solves as its scenario needs."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from esom.accounting.ledger.traced import run_traced
from esom.accounting.roles import co2_emissions
from esom.pipeline import RunOptions, run_once
from esom.solvers.choice import SolverChoice
from esom.solvers.highs import WarmStart
from esom.studies.myopic import run_myopic
from esom.system.system import System


def choose_solver(
    system: System, name: str | None, time_limit: float | None, options: Mapping[str, Any] | None
) -> SolverChoice:
    """The caller's choices, over the scenario's. A scenario's options are for its own solver only."""
    scenario = system.scenario
    own = scenario.solver or "highs"
    inherited = scenario.solver_options if name in (None, own) else {}
    return SolverChoice(name or own, time_limit, {**inherited, **(options or {})})


def run_system(system: System, options: RunOptions, warm_start: WarmStart | None = None) -> xr.Dataset:
    """Run a system under its scenario's accounting and foresight."""
    if system.scenario.myopic:
        return run_myopic(system, options, run_with_foresight)
    return run_with_foresight(system, options, warm_start)


def run_with_foresight(
    system: System, options: RunOptions, warm_start: WarmStart | None = None
) -> xr.Dataset:
    """Run all the periods that the plug-ins leave in the system at once."""
    if system.scenario.accounting == "traced" and co2_emissions(system):
        return run_traced(system, options, warm_start)
    return run_once(system, options, warm_start)
