"""The extra solves of a diagnosis, which share one allowance of time."""

import time

from esom.errors import NoSolutionError, SolverStoppedError
from esom.solvers import highs
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Matrix, Solution


class OutOfTimeError(Exception):
    """The diagnosis has used its time."""


class Trials:
    """Solves with HiGHS, whichever solver the run used."""

    def __init__(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def solve(self, matrix: Matrix) -> Solution | None:
        """The optimum, or None where there is none."""
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise OutOfTimeError
        try:
            return highs.solve(matrix, SolverChoice(time_limit=left))
        except NoSolutionError:
            return None
        except SolverStoppedError:
            if time.monotonic() >= self._deadline:
                raise OutOfTimeError from None
            raise
