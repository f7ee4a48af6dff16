"""The programme to be diagnosed, in which everything that can be blamed is a labelled row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from esom.errors import InputError
from esom.model.formulation import Formulation
from esom.model.joins import Mask, Rows, take
from esom.solvers.matrix import Block, Matrix
from esom.system.system import System

if TYPE_CHECKING:
    from esom.pipeline import Built

# Above this size, a larger programme would use up the time of the diagnosis.
_UNDO_UP_TO_ROWS = 50_000


@dataclass(frozen=True)
class Item:
    """One row or column. `added` says that a user or a plug-in made it."""

    name: str
    doc: str
    labels: dict[str, Any]
    added: bool

    @property
    def series(self) -> tuple[Any, ...]:
        """What it has in common with its like in other periods, vintages and slices."""
        varying = self.labels if self.added else ("period", "vintage", "slice")
        return (
            re.sub(r"\[.*?\]", "", self.name),
            *(label for name, label in self.labels.items() if name not in varying),
        )


@dataclass(frozen=True)
class Subject:
    """A linear programme whose variables are free or non-negative. Any other bound has become a row."""

    matrix: Matrix
    integer: Mask | None
    built: "Built"
    reductions: Sequence[str]
    first_bound: int  # the rows from here on stand for bounds
    _raised: dict[str, Matrix] = field(default_factory=dict)

    @property
    def system(self) -> System:
        """The system as it was built."""
        return self.built.system

    def without_costs(self) -> Matrix:
        """The same rows and columns with nothing to minimise."""
        return replace(self.matrix, cost=np.zeros_like(self.matrix.cost), offset=0.0)

    def is_added(self, block: Block) -> bool:
        """Whether a block of rows is not the formulation's own."""
        return block.start >= self.built.formulation.matrix.coefficients.shape[0]

    def block_of(self, row: int) -> Block:
        """The block that holds this row."""
        return _holding(self.matrix.row_blocks, row)

    def row(self, row: int) -> Item:
        """What a row is."""
        block = self.block_of(row)
        return _item(block, row, self.is_added(block))

    def column(self, column: int) -> Item:
        """What a column is."""
        added = column >= len(self.built.formulation.matrix.cost)
        return _item(_holding(self.matrix.column_blocks, column), column, added)

    def with_values_raised(self, table: str) -> Matrix:
        """The programme, reduced as this one is, with every value in a table of limits one higher."""
        if table not in self._raised:
            limits = self.system[table]
            system = self.system.with_tables(**{table: limits.assign(value=limits["value"] + 1)})
            self._raised[table] = _formulation(self.built, system, self.reductions).matrix
        return self._raised[table]


def subject_of(built: "Built", matrix: Matrix, compiled: Any) -> Subject:
    """Prepare the matrix that was solved. Recipes hide the splits, so they are undone where that is cheap."""
    reductions: Sequence[str] = built.formulation.reductions.chosen
    hides_splits = built.formulation.reductions.recipes.obeys_splits.any()
    users_own_model = compiled is not None and compiled.model._esom is built
    if hides_splits and len(matrix.row_lower) <= _UNDO_UP_TO_ROWS and not users_own_model:
        reductions = [name for name in reductions if name != "recipes"]
        built = replace(built, formulation=_formulation(built, built.system, reductions))
        matrix = built.formulation.matrix
        if compiled is not None:
            from esom.pipeline import pyomo_model

            compiled = type(compiled)(pyomo_model(built), matrix)
            matrix = compiled.matrix
    if compiled is not None:
        matrix = _with_fixed_variables_as_columns(compiled, built.formulation.matrix)
    labelled = replace(
        matrix,
        row_blocks=_cached(matrix.row_blocks),
        column_blocks=_cached(matrix.column_blocks),
        integer=None,
        penalties=None,
    )
    return Subject(_with_bounds_as_rows(labelled), matrix.integer, built, reductions, len(matrix.row_lower))


def _formulation(built: "Built", system: System, reductions: Sequence[str]) -> Formulation:
    whole = {name for plugin in built.plugins for name in plugin.whole_technologies(built.system)}
    return Formulation(system, reductions, whole)


def _with_fixed_variables_as_columns(compiled: Any, layout: Matrix) -> Matrix:
    """Compiling turns a fixed variable into a constant, and a constant cannot be named as a cause."""
    nothing = compiled.model.component("nothing")
    fixed = [v for v in compiled.variables if v is not None and v.fixed and v is not nothing]
    if not fixed:
        return compiled.matrix
    try:
        for variable in fixed:
            variable.unfix()
        freed = type(compiled)(compiled.model, layout).matrix
    except InputError:  # a product of variables was linear only while one of them was fixed
        return compiled.matrix
    finally:
        for variable in fixed:
            variable.fix()
    return replace(
        freed, lower=compiled.matrix.lower, upper=compiled.matrix.upper, integer=compiled.matrix.integer
    )


def _with_bounds_as_rows(matrix: Matrix) -> Matrix:
    low, high = matrix.lower, matrix.upper
    used = np.bincount(matrix.coefficients.indices, minlength=len(low)) > 0
    bounded = ((np.isfinite(low) & (low != 0)) | np.isfinite(high)) & (
        used | (matrix.cost != 0) | (low > high)
    )
    columns = np.flatnonzero(bounded)
    blocks, start = list(matrix.row_blocks), len(matrix.row_lower)
    for block in matrix.column_blocks:
        members = np.flatnonzero(bounded[block.span])
        blocks.append(Block(block.name, block.doc, start, len(members), partial(_labels_of, block, members)))
        start += len(members)
    return replace(
        matrix,
        coefficients=sparse.vstack(
            [matrix.coefficients, sparse.eye_array(len(low), format="csr")[columns]], format="csr"
        ),
        row_lower=np.append(matrix.row_lower, np.where((low == 0) & (high > 0), -np.inf, low)[columns]),
        row_upper=np.append(matrix.row_upper, high[columns]),
        lower=np.where((low >= 0) & (high >= 0), 0.0, -np.inf),
        upper=np.full(len(low), np.inf),
        row_blocks=blocks,
    )


def _labels_of(block: Block, members: Rows) -> pd.DataFrame:
    return take(block.labels(), members)


def _cached(blocks: Sequence[Block]) -> list[Block]:
    return [replace(block, labels=cache(block.labels)) for block in blocks]


def _holding(blocks: Sequence[Block], position: int) -> Block:
    return next(block for block in blocks if block.start <= position < block.start + block.size)


def _item(block: Block, position: int, added: bool) -> Item:
    labels = {str(name): column.iloc[position - block.start] for name, column in block.labels().items()}
    return Item(block.name, block.doc, labels, added)
