"""Solving a matrix with HiGHS."""

import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from esom.errors import InputError, NoSolutionError, SolverStoppedError
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Matrix, Solution

Status = highspy.HighsModelStatus


@dataclass
class WarmStart:
    """What one solve leaves for the next. Pass the same one to solves of similar models."""

    basis: Any = None
    shape: tuple[int, int] | None = None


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
    if warm_start and warm_start.shape == matrix.coefficients.shape:
        solver.setBasis(warm_start.basis)
    run(solver)
    status = solver.getModelStatus()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kUnbounded):
        raise NoSolutionError("unbounded" if status == Status.kUnbounded else "infeasible")
    if status not in (Status.kOptimal, Status.kModelEmpty):
        raise SolverStoppedError(f"HiGHS stopped before an optimum: {solver.modelStatusToString(status)}.")
    if warm_start is not None:
        warm_start.basis, warm_start.shape = solver.getBasis(), matrix.coefficients.shape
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
