"""What one solve leaves for the next."""

from dataclasses import dataclass

import numpy as np

from esom.solvers.matrix import Matrix, Solution


@dataclass
class WarmStart:
    """Pass the same one to solves of similar models. Its fields are plain, so that a sweep can save it."""

    # The statuses of the last basis.
    rows: np.ndarray | None = None
    columns: np.ndarray | None = None
    # The last solution, for a programme that turns out to be the very same.
    solved: str = ""
    values: np.ndarray | None = None
    duals: np.ndarray | None = None
    method: str = ""
    gap: float = 0.0

    def basis(self, matrix: Matrix) -> tuple[np.ndarray, np.ndarray] | None:
        """The last basis, if it has this matrix's shape."""
        if self.rows is None or self.columns is None:
            return None
        fits = (len(self.rows), len(self.columns)) == matrix.coefficients.shape
        return (self.rows, self.columns) if fits else None

    def recall(self, matrix: Matrix) -> Solution | None:
        """The last solution, if it is of this programme."""
        if self.values is None or self.duals is None or self.solved != matrix.fingerprint():
            return None
        return matrix.solution(self.values, self.duals, self.method, self.gap)

    def keep(self, matrix: Matrix, solution: Solution) -> None:
        """Remember this solve."""
        self.rows, self.columns = solution.basis or (None, None)
        self.solved, self.values, self.duals = matrix.fingerprint(), solution.values, solution.duals
        self.method, self.gap = solution.method, solution.gap
