"""The interior-point solve of a large programme: scaled, without crossover, to a stated gap."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from esom.errors import NoSolutionError, SolverStoppedError
from esom.solvers import simplex
from esom.solvers.instance import Session, Status, stopped
from esom.solvers.matrix import Matrix, Solution
from esom.solvers.scaling import scaled

TARGET_GAP = 5e-7
# The method can stall just short of its target. Such a point still counts if it is this good.
ACCEPTED_GAP = 1e-6
_ACCEPTED_RESIDUAL = 1e-6
_ROUNDING = 1e-15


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
        proven = _proven_with_penalties(matrix, solution, held, session)
        if proven is not None:
            return proven
    logging.getLogger("esom").info("Solving again, with the penalty supplies")
    return _solve(matrix, session)


def _proven_with_penalties(
    matrix: Matrix, solution: Solution, held: np.ndarray, session: Session
) -> Solution | None:
    """The solution with duals at which no held column pays, or None if there are none.

    Where the duals are not unique, the method may leave them at extreme values. A small programme over the
    idle rows and those with extreme duals, with the other rows priced in, finds better ones. Its optimum is a
    lower bound on that of the whole.
    """
    rows, duals = matrix.coefficients, solution.duals.copy()
    reduced_cost = matrix.cost - duals @ rows
    if (reduced_cost[held] >= 0).all():
        return solution
    is_idle = abs(rows) @ np.abs(solution.values) == 0
    loose = np.flatnonzero(is_idle | (np.abs(duals) > matrix.cost[held].min()))
    # Without an upper bound, a reduced cost is below zero only by the solver's tolerance.
    trusted = np.where(held | np.isfinite(matrix.upper), reduced_cost, np.maximum(reduced_cost, 0.0))
    rounding = _ROUNDING * (np.abs(duals[loose]) @ abs(rows[loose]))
    relaxed = replace(
        matrix,
        cost=trusted + duals[loose] @ rows[loose] + rounding,
        offset=0.0,
        coefficients=rows[loose],
        row_lower=matrix.row_lower[loose],
        row_upper=matrix.row_upper[loose],
        row_blocks=(),
    )
    try:
        best = simplex.solve(relaxed, replace(session, options={}), None, False)
    except (NoSolutionError, SolverStoppedError):
        return None
    # What the relaxation saves on our solution, and what our solution leaves unused in the priced rows.
    saving = relaxed.cost @ solution.values - best.objective
    duals[loose] = 0.0
    activity = rows @ solution.values
    bound = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    unused = np.abs(duals * np.where(np.isfinite(bound), activity - bound, 0.0)).sum()
    gap = max(solution.gap, (saving + unused) / max(abs(solution.objective), 1.0))
    duals[loose] = best.duals
    return replace(solution, duals=duals, gap=gap) if gap <= max(ACCEPTED_GAP, 1.1 * solution.gap) else None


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
