"""A linear programme as a solver takes it, with a label for every row and column, and its solution."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

# HiGHS's status of each row and each column.
Basis = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Block:
    """A run of rows or columns that share a name. Labels are made only when someone asks."""

    name: str
    doc: str
    start: int
    size: int
    labels: Callable[[], pd.DataFrame]

    @property
    def span(self) -> slice:
        """Where the block lies."""
        return slice(self.start, self.start + self.size)


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost @ x + offset`, with `coefficients @ x` and `x` each between their bounds."""

    cost: NDArray[np.float64]
    offset: float
    coefficients: sparse.csr_array
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    row_blocks: Sequence[Block] = ()
    column_blocks: Sequence[Block] = ()
    integer: NDArray[np.bool_] | None = None
    penalties: NDArray[np.bool_] | None = None  # columns so dear that an optimum most likely leaves them at 0

    def solution(self, values: np.ndarray, duals: np.ndarray, method: str, gap: float = 0.0) -> "Solution":
        """These values and duals, with their cost."""
        return Solution(float(self.cost @ values + self.offset), values, duals, method, gap)

    def fingerprint(self) -> str:
        """A hash of all the numbers."""
        rows, digest = self.coefficients, hashlib.sha256()
        bounds = (self.row_lower, self.row_upper, self.lower, self.upper)
        for numbers in (self.cost, *bounds, rows.indptr, rows.indices, rows.data, self.integer):
            digest.update(b"" if numbers is None else numbers.tobytes())
        return digest.hexdigest()

    def violation(self, values: NDArray[np.float64]) -> float:
        """The most by which these values break a row or a bound."""
        activity = self.coefficients @ values
        excesses = (
            self.row_lower - activity,
            activity - self.row_upper,
            self.lower - values,
            values - self.upper,
        )
        return float(np.concatenate(excesses).max(initial=0.0))


@dataclass(frozen=True)
class Solution:
    """An optimum. A dual is the rise in cost when its row's bound rises by one."""

    objective: float
    values: NDArray[np.float64]
    duals: NDArray[np.float64]
    method: str
    gap: float = 0.0  # relative; above zero where an interior point was not moved to a vertex
    basis: Basis | None = None
