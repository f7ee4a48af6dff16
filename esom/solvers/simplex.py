"""A solve that ends at a vertex, with a basis that a later solve can start from."""

from dataclasses import replace

import highspy
import numpy as np

from esom.errors import NoSolutionError, SolverStoppedError
from esom.solvers.instance import Session, Status, stopped
from esom.solvers.matrix import Basis, Matrix, Solution

_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)


def solve(matrix: Matrix, session: Session, start: Basis | None, keep_basis: bool) -> Solution:
    """Solve by HiGHS's own choice of method, which for a linear programme is the dual simplex."""
    solver = session.prepare(matrix)
    if start is not None:
        basis = highspy.HighsBasis()
        basis.row_status, basis.col_status = (_STATUSES[codes].tolist() for codes in start)
        solver.setBasis(basis)
    session.run(solver)
    status = solver.getModelStatus()
    if status not in (Status.kOptimal, Status.kModelEmpty):
        if start is not None and status in (Status.kUnknown, Status.kSolveError, Status.kNotset):
            # A basis of another model can be too ill-conditioned for this one.
            return solve(matrix, session, None, keep_basis)
        raise stopped(solver)

    found, info = solver.getSolution(), solver.getInfo()
    if matrix.integer is not None:
        return _with_prices(matrix, session, np.array(found.col_value), max(info.mip_gap, 0.0))
    method = "simplex" if info.ipm_iteration_count <= 0 else "interior point with crossover"
    solution = matrix.solution(np.array(found.col_value), np.array(found.row_dual), method)
    basis = solver.getBasis()
    if not (keep_basis and basis.valid):
        return solution
    rows, columns = (np.fromiter(map(int, codes), np.int8) for codes in (basis.row_status, basis.col_status))
    return replace(solution, basis=(rows, columns))


def _with_prices(matrix: Matrix, session: Session, values: np.ndarray, gap: float) -> Solution:
    """A mixed-integer optimum has no duals. Take those of the programme with its integers fixed."""
    lower, upper = (np.where(matrix.integer, values.round(), bound) for bound in (matrix.lower, matrix.upper))  # type: ignore[arg-type]
    try:
        duals = solve(replace(matrix, lower=lower, upper=upper, integer=None), session, None, False).duals
    except (NoSolutionError, SolverStoppedError):
        duals = np.full(len(matrix.row_lower), np.nan)
    return matrix.solution(values, duals, "branch and bound", gap)
