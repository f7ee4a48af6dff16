"""One pass from a loaded system to results: plug-ins, formulation, solver, Dataset."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from esom.accounting.ledger.plugin import LedgerPlugin
from esom.accounting.plugin import AccountingPlugin
from esom.errors import NoSolutionError
from esom.model.formulation import Formulation
from esom.model.reductions import FOR_OPEN_MODELS
from esom.plugins import Plugin, Solved, adds_to_model, installed_plugin
from esom.results.dataset import to_dataset
from esom.solvers import highs
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Matrix, Solution
from esom.system.system import System

log = logging.getLogger("esom")


@dataclass(frozen=True)
class RunOptions:
    """How to run a system."""

    solver: SolverChoice
    reduce: bool = True
    plugins: Sequence[Plugin] = ()


@dataclass(frozen=True)
class Built:
    """A system after the plug-ins' changes, written as a programme."""

    system: System
    formulation: Formulation
    plugins: Sequence[Plugin]
    input_hash: str
    seconds: float

    def __deepcopy__(self, memo: dict[int, Any]) -> "Built":
        # Nothing here changes, so a cloned Pyomo model may share it.
        return self


def plugins_of(system: System, extra: Sequence[Plugin] = ()) -> list[Plugin]:
    """The plug-ins of a run, in order. The accounting comes last, to see what the others add."""
    plugins: list[Plugin] = []
    if "refinery" in system.attachments:
        from esom.refinery.embedding import RefineryPlugin

        plugins.append(RefineryPlugin())
    plugins += [installed_plugin(name, options) for name, options in system.scenario.plugins.items()]
    return [*plugins, *extra, AccountingPlugin(), LedgerPlugin()]


def formulate(system: System, reduce: bool, plugins: Sequence[Plugin], for_user: bool = False) -> Built:
    """Let exactly these plug-ins change the system, and write its programme."""
    log.info("Building the model")
    started, input_hash = time.perf_counter(), system.fingerprint()
    for plugin in plugins:
        system = plugin.change_system(system)
    whole = {name for plugin in plugins for name in plugin.whole_technologies(system)}
    is_open = for_user or any(map(adds_to_model, plugins))
    formulation = Formulation(system, FOR_OPEN_MODELS if reduce and is_open else reduce, whole)
    return Built(system, formulation, plugins, input_hash, time.perf_counter() - started)


def pyomo_model(built: Built) -> Any:
    """The Pyomo model, with what the plug-ins add. It remembers what it was built from."""
    from pyomo.common.gc_manager import PauseGC

    from esom.model.pyomo_model import to_pyomo

    started = time.perf_counter()
    # The collector would scan the millions of new terms again and again.
    with PauseGC():
        model = to_pyomo(built.formulation)
    for plugin in built.plugins:
        plugin.add_to_model(model, built.system)
    model._esom = replace(built, seconds=built.seconds + time.perf_counter() - started)
    return model


def solve_built(
    built: Built, solver: SolverChoice, warm_start: highs.WarmStart | None = None, model: Any = None
) -> xr.Dataset:
    """Solve, and make the results. The matrix goes straight to HiGHS unless something needs Pyomo."""
    started = time.perf_counter()
    matrix, compiled = built.formulation.matrix, None
    if model is None and (not solver.is_highs or any(map(adds_to_model, built.plugins))):
        model = pyomo_model(built)
    if model is not None:
        from esom.solvers.pyomo_matrix import CompiledModel

        compiled = CompiledModel(model, matrix)
        matrix = compiled.matrix
    has_matrix = time.perf_counter()

    solution = _solve(built, matrix, compiled, solver, warm_start)
    solved = time.perf_counter()

    log.info("Collecting the results")
    if compiled is not None:
        compiled.load(solution)
        solution = replace(solution, objective=compiled.sign * solution.objective)
    results = to_dataset(built.formulation, solution)
    for plugin in built.plugins:
        results = plugin.add_to_results(results, Solved(built.system, built.formulation.network, model))
    return results.assign_attrs(
        input_hash=built.input_hash,
        solver=solver.name,
        rows=matrix.coefficients.shape[0],
        columns=matrix.coefficients.shape[1],
        seconds_read=0.0,
        seconds_build=built.seconds + has_matrix - started,
        seconds_solve=solved - has_matrix,
        seconds_results=time.perf_counter() - solved,
    )


def run_once(system: System, options: RunOptions, warm_start: highs.WarmStart | None = None) -> xr.Dataset:
    """Build and solve one linear programme."""
    built = formulate(system, options.reduce, plugins_of(system, options.plugins))
    return solve_built(built, options.solver, warm_start)


def _solve(
    built: Built, matrix: Matrix, compiled: Any, solver: SolverChoice, warm_start: highs.WarmStart | None
) -> Solution:
    log.info("Solving {:,} rows and {:,} columns".format(*matrix.coefficients.shape))
    started = time.perf_counter()
    try:
        if solver.is_highs:
            return highs.solve(matrix, solver, warm_start)
        from esom.solvers import through_pyomo

        return through_pyomo.solve(compiled, solver)
    except NoSolutionError as error:
        if not solver.diagnose:
            raise
        from esom.solvers.diagnosis import allowed_seconds, diagnosed

        seconds = allowed_seconds(solver.time_limit, time.perf_counter() - started)
        raise diagnosed(error.status, built, matrix, compiled, seconds) from None
