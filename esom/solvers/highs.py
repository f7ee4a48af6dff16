"""Solving a matrix with HiGHS."""

import threading
from dataclasses import dataclass

import highspy
import numpy as np

from esom.errors import InputError, NoSolutionError, SolverStoppedError
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Matrix, Solution

Status = highspy.HighsModelStatus


@dataclass
class WarmStart:
    """What one solve leaves for the next. Pass the same one to solves of similar models."""

    # Plain arrays of basis statuses, so that a sweep can send them to workers and save them.
    rows: np.ndarray | None = None
    columns: np.ndarray | None = None

    def apply(self, solver: highspy.Highs) -> None:
        """Start from the basis, if it fits the solver's model."""
        if self.rows is None or self.columns is None:
            return
        if (len(self.rows), len(self.columns)) == (solver.getNumRow(), solver.getNumCol()):
            basis = highspy.HighsBasis()
            basis.row_status = list(map(highspy.HighsBasisStatus, self.rows.tolist()))
            basis.col_status = list(map(highspy.HighsBasisStatus, self.columns.tolist()))
            solver.setBasis(basis)

    def keep(self, solver: highspy.Highs) -> None:
        """Remember the solver's basis, if it has one."""
        basis = solver.getBasis()
        if basis.valid:
            self.rows = np.fromiter(map(int, basis.row_status), np.int8)
            self.columns = np.fromiter(map(int, basis.col_status), np.int8)


class _SilentHighs(highspy.Highs):
    def enableCallbacks(self) -> None:
        # The constructor calls this, which prints a banner on standard output unless logging is already off.
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def load(matrix: Matrix) -> highspy.Highs:
    """A silent HiGHS that holds this matrix."""
    solver = _SilentHighs()
    rows = matrix.coefficients
    integer = np.zeros(rows.shape[1]) if matrix.integer is None else matrix.integer
    status = solver.passModel(
        *(rows.shape[1], rows.shape[0], rows.nnz, int(highspy.MatrixFormat.kRowwise), 1, matrix.offset),
        *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data, integer.astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        largest = np.abs(rows.data).max(initial=0.0)
        raise InputError(
            f"HiGHS refuses the model; its largest coefficient is {largest:.3g}. Check the units."
        )
    return solver


def has_impossible_empty_row(matrix: Matrix) -> bool:
    """Whether a row with no variable rules out zero, as a demand with no supplier does."""
    empty = np.diff(matrix.coefficients.indptr) == 0
    return bool((empty & ((matrix.row_lower > 1e-9) | (matrix.row_upper < -1e-9))).any())


def solve(matrix: Matrix, choice: SolverChoice, warm_start: WarmStart | None = None) -> Solution:
    """Find the optimum, or raise."""
    if has_impossible_empty_row(matrix):
        raise NoSolutionError("infeasible")
    solver = load(matrix)
    if choice.time_limit is not None:
        solver.setOptionValue("time_limit", float(choice.time_limit))
    for name, value in choice.options.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS does not accept the option {name} = {value!r}. See its list of options.")
    if warm_start is not None:
        warm_start.apply(solver)
    run(solver)
    status = solver.getModelStatus()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kUnbounded):
        raise NoSolutionError("unbounded" if status == Status.kUnbounded else "infeasible")
    if status not in (Status.kOptimal, Status.kModelEmpty):
        raise SolverStoppedError(f"HiGHS stopped before an optimum: {solver.modelStatusToString(status)}.")
    if warm_start is not None:
        warm_start.keep(solver)
    found = solver.getSolution()
    values = np.array(found.col_value)
    return Solution(float(matrix.cost @ values + matrix.offset), values, np.array(found.row_dual), "simplex")


def run(solver: highspy.Highs) -> None:
    """Run in a thread, so that Ctrl-C reaches Python and stops the solve."""
    solver.HandleUserInterrupt = True
    worker = threading.Thread(target=solver.run, daemon=True)
    worker.start()
    try:
        while worker.is_alive():
            worker.join(0.2)
    except KeyboardInterrupt:
        solver.cancelSolve()
        worker.join(2)
        raise
