"""A solve that ends at a vertex, with a basis that a later solve can start from."""

from collections.abc import Iterator
from dataclasses import replace

import highspy
import numpy as np

from esom.errors import NoSolutionError, SolverStoppedError
from esom.solvers.instance import Session, Status, stopped
from esom.solvers.matrix import Basis, Matrix, Solution

_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)


def solve(matrix: Matrix, session: Session, start: Basis | None, keep_basis: bool) -> Solution:
    """Solve by HiGHS's own choice of method, which for a linear programme is the dual simplex."""
    for solver in _attempts(matrix, session, start):
        session.run(solver)
        if solver.getModelStatus() not in (Status.kUnknown, Status.kSolveError, Status.kNotset):
            break
    if solver.getModelStatus() not in (Status.kOptimal, Status.kModelEmpty):
        raise stopped(solver, "Check for extreme costs or coefficients, or try another solver.")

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


def _attempts(matrix: Matrix, session: Session, start: Basis | None) -> Iterator[highspy.Highs]:
    """The runs to try in turn, for as long as numerical trouble leaves the outcome unknown."""
    if start is not None:
        solver, basis = session.prepare(matrix), highspy.HighsBasis()
        basis.row_status, basis.col_status = (_STATUSES[codes].tolist() for codes in start)
        solver.setBasis(basis)
        yield solver
    yield session.prepare(matrix)
    yield session.prepare(matrix, solver="ipx")


def _with_prices(matrix: Matrix, session: Session, values: np.ndarray, gap: float) -> Solution:
    """A mixed-integer optimum has no duals. Take those of the programme with its integers fixed."""
    whole = np.asarray(matrix.integer)
    lower, upper = (np.where(whole, values.round(), bound) for bound in (matrix.lower, matrix.upper))
    try:
        duals = solve(replace(matrix, lower=lower, upper=upper, integer=None), session, None, False).duals
    except (NoSolutionError, SolverStoppedError):
        duals = np.full(len(matrix.row_lower), np.nan)
    return matrix.solution(values, duals, "branch and bound", gap)
