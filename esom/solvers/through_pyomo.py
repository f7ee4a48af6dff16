"""GLPK, and any other solver that Pyomo knows."""

import math
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from esom.errors import InputError, NoSolutionError, SolverStoppedError, did_you_mean
from esom.solvers import highs
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Solution
from esom.solvers.pyomo_matrix import CompiledModel

_STOPPED = (
    TerminationCondition.maxTimeLimit,
    TerminationCondition.maxIterations,
    TerminationCondition.feasible,
)


def solve(compiled: CompiledModel, choice: SolverChoice) -> Solution:
    """Solve the Pyomo model, and give the solution in the order of the compiled matrix."""
    solver, matrix = _solver(choice.name.lower()), compiled.matrix
    options, arguments = dict(choice.options), {}
    if choice.time_limit is not None and choice.name.lower() == "glpk":
        options.setdefault("tmlim", math.ceil(choice.time_limit))
    elif choice.time_limit is not None:
        arguments["timelimit"] = choice.time_limit
    if highs.has_impossible_empty_row(matrix):
        raise NoSolutionError("infeasible")
    duals = compiled.dual_suffix()
    duals.clear()
    try:
        with LoggingIntercept(module="pyomo"):
            outcome = solver.solve(compiled.model, load_solutions=False, options=options, **arguments)
    except (ApplicationError, RuntimeError, ValueError) as error:
        raise InputError(f"The solver '{choice.name}' failed with the options {options}: {error}") from error

    condition = outcome.solver.termination_condition
    if condition != TerminationCondition.optimal:
        if condition not in _STOPPED:
            # GLPK does not always say why it ended. HiGHS raises if there is no solution.
            highs.solve(matrix, SolverChoice(time_limit=choice.time_limit))
        raise SolverStoppedError(
            f"{choice.name} stopped before an optimum ({condition}). Try more time, or HiGHS."
        )
    compiled.model.solutions.load_from(outcome)
    values = np.array([(variable is not None and variable.value) or 0.0 for variable in compiled.variables])
    row_duals = np.array([0.0 if row is None else duals.get(row, 0.0) for row in compiled.constraints])
    return matrix.solution(values, compiled.sign * row_duals, choice.name)


def _solver(name: str) -> Any:
    if name not in pyo.SolverFactory:
        fix = did_you_mean(name, ["highs", *pyo.SolverFactory]) or "Use highs or glpk."
        raise InputError(f"Pyomo knows no solver '{name}'. {fix}")
    # pip puts glpsol beside Python, which is not on the PATH unless the environment is activated.
    beside_python = shutil.which("glpsol", path=Path(sys.executable).parent) if name == "glpk" else None
    with LoggingIntercept(module="pyomo"):
        solver = pyo.SolverFactory(name, **({"executable": beside_python} if beside_python else {}))
        try:
            available = bool(solver.available(exception_flag=False))
        except (ApplicationError, ImportError, RuntimeError):
            available = False
    if not available:
        raise InputError(
            f"The solver '{name}' is not installed, or not on the PATH. Install it, or use highs."
        )
    return solver
