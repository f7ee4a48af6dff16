"""The interior-point solve of a large programme: scaled, without crossover, to a stated gap."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from esom.errors import NoSolutionError, SolverStoppedError
from esom.solvers.instance import Session, Status, stopped
from esom.solvers.matrix import Matrix, Solution
from esom.solvers.scaling import scaled

TARGET_GAP = 5e-7
# The method can stall just short of its target. Such a point still counts if it is this good.
ACCEPTED_GAP = 1e-6
_ACCEPTED_RESIDUAL = 1e-6


def solve(matrix: Matrix, session: Session) -> Solution:
    """Solve with the penalty columns at zero, and let them in only if the optimum needs them.

    Their costs are so far above the rest that the method stalls on them.
    """
    if matrix.penalties is None or not matrix.penalties.any():
        return _solve(matrix, session)
    held = matrix.penalties & (matrix.lower == 0)
    try:
        solution = _solve(replace(matrix, upper=np.where(held, 0.0, matrix.upper)), session)
    except (NoSolutionError, SolverStoppedError) as error:
        # The method may stall, rather than prove it, where the programme is infeasible without them.
        if error.status == "unbounded" or session.is_over:
            raise
    else:
        reduced_cost = matrix.cost - solution.duals @ matrix.coefficients
        if (reduced_cost[held] >= -TARGET_GAP * matrix.cost[held]).all():
            return solution
    logging.getLogger("esom").info("Solving again, with the penalty supplies")
    return _solve(matrix, session)


def _solve(matrix: Matrix, session: Session) -> Solution:
    balanced, row_factors, column_factors = scaled(matrix)
    defaults = {"solver": "ipx", "run_crossover": "off", "ipm_optimality_tolerance": TARGET_GAP}
    if session.options.get("run_crossover", "off") == "off":
        # After a stall HiGHS would start the simplex method from scratch.
        defaults["simplex_iteration_limit"] = 0
    solver = session.prepare(balanced, **defaults)
    session.run(solver)

    found, status = solver.getSolution(), solver.getModelStatus()
    info: Any = solver.getInfo()  # its type stub lacks the residuals
    gap = info.primal_dual_objective_error
    residual = max(info.max_relative_primal_infeasibility, info.max_relative_dual_infeasibility)
    is_close = (
        found.value_valid and found.dual_valid and 0 <= gap <= ACCEPTED_GAP and residual <= _ACCEPTED_RESIDUAL
    )
    if status != Status.kOptimal and not (status == Status.kUnknown and is_close):
        raise stopped(solver, "Try the solver option run_crossover=on, or solver=simplex.")
    values, duals = np.array(found.col_value) * column_factors, np.array(found.row_dual) * row_factors
    if solver.getBasis().valid:
        return matrix.solution(values, duals, "interior point with crossover")
    # HiGHS divides by 1 + |primal| + |dual|; the stated gap is relative to the objective.
    return matrix.solution(values, duals, "interior point", max(2 * gap, np.finfo(float).eps))
