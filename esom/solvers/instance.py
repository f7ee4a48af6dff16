"""One HiGHS instance: loading it, running it so that Ctrl-C works, and reading its verdict."""

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np

from esom.errors import InputError, NoSolutionError, SolverStoppedError
from esom.solvers.matrix import Matrix

Status = highspy.HighsModelStatus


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


@dataclass
class Session:
    """The user's options, the deadline and the interrupt that all the runs of one solve share."""

    options: Mapping[str, Any]
    deadline: float | None
    interrupted: threading.Event = field(default_factory=threading.Event)

    @property
    def is_over(self) -> bool:
        """Whether the solve was interrupted or is out of time."""
        return self.interrupted.is_set() or (self.deadline is not None and time.monotonic() >= self.deadline)

    def prepare(self, matrix: Matrix, **defaults: Any) -> highspy.Highs:
        """Load a matrix. The user's options win over the defaults."""
        solver = load(matrix)
        for name, value in {**defaults, **self.options}.items():
            if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise InputError(
                    f"HiGHS does not accept the option {name} = {value!r}. Check its name and value against "
                    "the list of options in the HiGHS manual."
                )
        return solver

    def run(self, solver: highspy.Highs) -> None:
        """Run until done, out of time or interrupted. Raises if the model has no solution."""
        if self.deadline is not None:
            solver.setOptionValue(
                "time_limit", solver.getRunTime() + max(self.deadline - time.monotonic(), 1e-6)
            )
        for callback in (solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt):
            callback.subscribe(self._stop_if_interrupted)
        try:
            solver.run()
        finally:
            # HiGHS keeps a scheduler for each calling thread, and it must not outlive that thread.
            solver.resetGlobalScheduler(False)
        status = solver.getModelStatus()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kUnbounded):
            raise NoSolutionError("unbounded" if status == Status.kUnbounded else "infeasible")

    def _stop_if_interrupted(self, event: Any) -> None:
        if self.interrupted.is_set():
            event.interrupt()


def stopped(solver: highspy.Highs, advice: str = "") -> SolverStoppedError:
    """The error for a run that ended without an optimum."""
    status = solver.getModelStatus()
    advice = "Allow more time." if status == Status.kTimeLimit else advice
    return SolverStoppedError(
        f"HiGHS stopped before an optimum: {solver.modelStatusToString(status).lower()}. {advice}".rstrip()
    )
