"""The linear programme under construction: named blocks of variables and constraints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from esom.model.joins import Floats, Mask, Rows, take
from esom.model.linear import Linear
from esom.solvers.matrix import Block, Matrix

Labels: TypeAlias = pd.DataFrame | Callable[[], pd.DataFrame]


@dataclass(frozen=True)
class Constraints:
    """Where a block's expressions went. Those that hold whatever the variables are have no row."""

    block: Block
    kept: Mask

    def duals(self, all_duals: Floats) -> Floats:
        """A dual for each expression that was offered; NaN for those without a row."""
        duals = np.full(len(self.kept), np.nan)
        duals[self.kept] = all_duals[self.block.span]
        return duals


class Programme:
    """Collects variables, which are all non-negative, and constraints."""

    def __init__(self) -> None:
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self._bodies = [Linear.of_constants(np.empty(0))]
        self._lower = [np.empty(0)]
        self._upper = [np.empty(0)]

    def variables(self, name: str, doc: str, size: int, labels: Labels) -> Linear:
        """Declare a block of variables."""
        start = sum(block.size for block in self.column_blocks)
        self.column_blocks.append(Block(name, doc, start, size, lambda: _made(labels)))
        return Linear.of_columns(start, size)

    def constrain(
        self,
        name: str,
        doc: str,
        labels: Labels,
        body: Linear,
        sense: str | pd.Series | np.ndarray,
        bound: Floats | float = 0.0,
    ) -> Constraints:
        """Hold each expression to its bound, as a "max", a "min" or "equal"."""
        senses = np.asarray(sense)
        limit = bound - body.constant
        lower = np.where(senses != "max", limit, -np.inf)
        upper = np.where(senses != "min", limit, np.inf)
        matrix = body.matrix.copy()
        # Terms that cancel leave rounding errors behind.
        matrix.data[np.abs(matrix.data) < 1e-13] = 0.0
        matrix.eliminate_zeros()
        rounding = 1e-9 * np.maximum(1.0, np.abs(body.constant))
        kept = (np.diff(matrix.indptr) > 0) | (lower > rounding) | (upper < -rounding)
        start = sum(block.size for block in self.row_blocks)
        block = Block(name, doc, start, int(kept.sum()), lambda: take(_made(labels), kept))
        self.row_blocks.append(block)
        self._bodies.append(Linear(matrix, body.constant)[kept])
        self._lower.append(lower[kept])
        self._upper.append(upper[kept])
        return Constraints(block, kept)

    def matrix(self, objective: Linear) -> Matrix:
        """The finished programme, which minimises this one expression."""
        width = sum(block.size for block in self.column_blocks)
        return Matrix(
            cost=objective.widened(width).toarray()[0],
            offset=float(objective.constant[0]),
            coefficients=Linear.stack(self._bodies).widened(width),
            row_lower=np.concatenate(self._lower),
            row_upper=np.concatenate(self._upper),
            lower=np.zeros(width),
            upper=np.full(width, np.inf),
            row_blocks=self.row_blocks,
            column_blocks=self.column_blocks,
        )


def repeated(frame: pd.DataFrame, rows: Rows, **inner: np.ndarray) -> Labels:
    """Labels for these rows of a frame, each repeated for every entry of the inner columns."""

    def make() -> pd.DataFrame:
        width = len(next(iter(inner.values())))
        tiled = {name: np.tile(column, len(rows)) for name, column in inner.items()}
        return take(frame, np.repeat(rows, width)).assign(**tiled)

    return make


def _made(labels: Labels) -> pd.DataFrame:
    return labels if isinstance(labels, pd.DataFrame) else labels()
