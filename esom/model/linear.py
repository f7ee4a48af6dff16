"""A column of linear expressions, held as a sparse matrix so that equations act on whole tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from esom.model.joins import Floats, Mask, Rows


@dataclass(frozen=True)
class Linear:
    """`matrix @ x + constant`, one expression a row. Variables declared later count as zero columns."""

    matrix: sparse.csr_array
    constant: Floats

    @classmethod
    def of_constants(cls, values: Floats) -> "Linear":
        """Expressions with no variable."""
        return cls(sparse.csr_array((len(values), 0)), np.asarray(values, float))

    @classmethod
    def of_columns(cls, start: int, count: int) -> "Linear":
        """One variable each."""
        entries = (np.ones(count), np.arange(start, start + count), np.arange(count + 1))
        return cls(sparse.csr_array(entries, shape=(count, start + count)), np.zeros(count))

    @classmethod
    def stack(cls, parts: Sequence["Linear"]) -> "Linear":
        """Several columns of expressions, one below another."""
        width = max(part.matrix.shape[1] for part in parts)
        matrix = sparse.vstack([part.widened(width) for part in parts], format="csr")
        return cls(matrix, np.concatenate([part.constant for part in parts]))

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Rows | Mask) -> "Linear":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Linear(self.matrix[rows], self.constant[rows])

    def __mul__(self, factors: Floats | float) -> "Linear":
        by_row = np.broadcast_to(np.ravel(factors), len(self))
        matrix = self.matrix
        data = matrix.data * np.repeat(by_row, np.diff(matrix.indptr))
        return Linear(
            sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape), self.constant * by_row
        )

    def __add__(self, other: "Linear") -> "Linear":
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(self.widened(width) + other.widened(width), self.constant + other.constant)

    def __sub__(self, other: "Linear") -> "Linear":
        return self + other * -1.0

    def widened(self, width: int) -> sparse.csr_array:
        """The matrix with zero columns added up to this width."""
        matrix = self.matrix
        return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(len(self), width))

    def sum_into(
        self, size: int, targets: Rows, rows: Rows | None = None, weights: Floats | float = 1.0
    ) -> "Linear":
        """`size` sums. Each of `rows` (default: all), times its weight, is added to its target."""
        rows = np.arange(len(self)) if rows is None else rows
        by_row = np.broadcast_to(np.ravel(weights), len(rows))
        adder = sparse.csr_array((by_row, (targets, rows)), shape=(size, len(self)))
        return Linear(adder @ self.matrix, adder @ self.constant)

    def total(self) -> "Linear":
        """The sum of all rows."""
        return self.sum_into(1, np.zeros(len(self), np.intp))

    def value(self, solution: Floats) -> Floats:
        """Each expression's value."""
        return self.matrix @ solution[: self.matrix.shape[1]] + self.constant
