"""The parts of a programme that share no row, such as regions that neither trade nor share a cap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from esom.solvers.matrix import Basis, Matrix, Solution

# Simplex time grows faster than size, while each run has a fixed cost. This many rows is a good run.
_ROWS_PER_PART = 2_500


@dataclass(frozen=True)
class Part:
    """Rows and columns that can be solved by themselves."""

    rows: np.ndarray
    columns: np.ndarray

    def of(self, matrix: Matrix) -> Matrix:
        """The part as a programme, without the objective's constant."""
        rows, columns = self.rows, self.columns
        return Matrix(
            cost=matrix.cost[columns],
            offset=0.0,
            coefficients=matrix.coefficients[rows][:, columns],
            row_lower=matrix.row_lower[rows],
            row_upper=matrix.row_upper[rows],
            lower=matrix.lower[columns],
            upper=matrix.upper[columns],
            penalties=None if matrix.penalties is None else matrix.penalties[columns],
        )

    def of_basis(self, basis: Basis | None) -> Basis | None:
        """The part's share of a basis."""
        return None if basis is None else (basis[0][self.rows], basis[1][self.columns])


def components(coefficients: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Number each row and each column by the connected part that it is in."""
    height, width = coefficients.shape
    ends = np.append(coefficients.indptr, np.full(width, coefficients.nnz))
    graph = sparse.csr_array(
        (np.ones(coefficients.nnz, bool), coefficients.indices + height, ends), (height + width,) * 2
    )
    labels = connected_components(graph, directed=False)[1]
    return labels[:height], labels[height:]


def independent_parts(matrix: Matrix) -> list[Part]:
    """Connected parts, with small ones put together."""
    of_row, of_column = components(matrix.coefficients)
    sizes = np.bincount(of_row, minlength=of_column.max(initial=-1) + 1)
    # Batched from the smallest up, so that small components join each other rather than a large one.
    order = np.argsort(sizes, kind="stable")
    batch = np.empty(len(sizes), np.intp)
    batch[order] = np.unique(np.cumsum(sizes[order]) // _ROWS_PER_PART, return_inverse=True)[1]
    rows, columns = (_members(batch[labels], batch.max(initial=0) + 1) for labels in (of_row, of_column))
    return [Part(*both) for both in zip(rows, columns, strict=True)]


def joined(matrix: Matrix, parts: Sequence[Part], solutions: Sequence[Solution]) -> Solution:
    """The solution of the whole."""
    row_order = np.argsort(np.concatenate([part.rows for part in parts]))
    column_order = np.argsort(np.concatenate([part.columns for part in parts]))
    values = np.concatenate([solution.values for solution in solutions])[column_order]
    duals = np.concatenate([solution.duals for solution in solutions])[row_order]
    bases = [solution.basis for solution in solutions if solution.basis is not None]
    basis = None
    if len(bases) == len(solutions):
        rows, columns = zip(*bases, strict=True)
        basis = np.concatenate(rows)[row_order], np.concatenate(columns)[column_order]
    objective = float(matrix.cost @ values + matrix.offset)
    slack = sum(solution.gap * abs(solution.objective) for solution in solutions)
    method = max(solutions, key=lambda solution: len(solution.duals)).method
    return Solution(objective, values, duals, method, slack / max(abs(objective), 1.0), basis)


def _members(batch: np.ndarray, count: int) -> list[np.ndarray]:
    return np.split(np.argsort(batch, kind="stable"), np.cumsum(np.bincount(batch, minlength=count))[:-1])
