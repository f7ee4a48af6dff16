"""Limits on shares, measured in shares.

Such a limit is the row part − value · whole, so its breach is an amount of fuel or capacity, and is least
where the whole is small. The best share is the optimum of a ratio, which the Charnes–Cooper substitution
y = t·x turns into one linear programme.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from esom.model.joins import Floats, positions
from esom.solvers.diagnosis.blame import LIMIT_TABLES
from esom.solvers.diagnosis.subject import Item, Subject
from esom.solvers.diagnosis.trials import Trials
from esom.solvers.matrix import Matrix
from esom.system.system import System
from esom.system.tables import TABLES

if TYPE_CHECKING:
    from esom.solvers.diagnosis.conflicts import Conflict

SHARE_TABLES = (
    *("blend_limits", "share_limits", "commodity_share_limits", "splits"),
    *("utilisation_limits", "seasonal_utilisation_limits", "storage_level_limits"),
)
_MARGIN = 1e-8


@dataclass(frozen=True)
class Share:
    """How near a row's share can come to its limit. `whole` ends with its constant."""

    row: int
    miss: float  # the share reached, less the limit
    whole: Floats
    duals: Floats
    values: Floats

    def applied_to(self, matrix: Matrix) -> Matrix:
        """The matrix with the limit moved to the share reached."""
        move = self.whole * (self.miss + np.sign(self.miss) * _MARGIN)
        place = sparse.csr_array(([1.0], ([self.row], [0])), shape=(len(matrix.row_lower), 1))
        lower, upper = matrix.row_lower.copy(), matrix.row_upper.copy()
        bound = _bound(matrix, self.row) + move[-1]
        lower[self.row], upper[self.row] = (bound, np.inf) if self.miss < 0 else (-np.inf, bound)
        coefficients = matrix.coefficients - place @ sparse.csr_array(move[None, :-1])
        return replace(matrix, coefficients=coefficients, row_lower=lower, row_upper=upper)


def stated_row(system: System, item: Item) -> pd.Series:
    """The row of a table of limits from which a constraint came."""
    table = LIMIT_TABLES[item.name]
    labels = item.labels | ({"block": item.labels["stated_for"]} if "stated_for" in item.labels else {})
    keys = TABLES[table].key_names
    return system[table].iloc[positions(pd.DataFrame([labels]), system[table], keys)[0]]


def nearest_share(subject: Subject, matrix: Matrix, conflict: "Conflict", trials: Trials) -> Share | None:
    """The nearest share, where the conflict is about one."""
    row = int(conflict.rows[0])
    item = subject.row(row)
    if item.added or LIMIT_TABLES.get(item.name) not in SHARE_TABLES:
        return None
    excess = _with_constant(subject.matrix, row)
    whole = _whole(subject, item, excess)
    if whole is None or (size := whole @ np.append(conflict.values, 1.0)) <= 0:
        return None

    others = np.arange(len(matrix.row_lower)) != row
    floors = np.flatnonzero(np.isfinite(matrix.row_lower) & others)
    ceilings = np.flatnonzero(np.isfinite(matrix.row_upper) & (matrix.row_lower != matrix.row_upper) & others)
    rows = np.append(floors, ceilings)
    bounds = np.append(matrix.row_lower[floors], matrix.row_upper[ceilings])
    is_equation = (matrix.row_lower == matrix.row_upper)[floors]
    scaled = sparse.hstack([matrix.coefficients[rows], sparse.csr_array(-bounds[:, None])])
    solution = trials.solve(
        Matrix(
            cost=np.sign(conflict.misses[0]) * excess,
            offset=0.0,
            coefficients=sparse.vstack([scaled, sparse.csr_array(whole[None, :])], format="csr"),
            row_lower=np.concatenate([np.zeros(len(floors)), np.full(len(ceilings), -np.inf), [size]]),
            row_upper=np.concatenate([np.where(is_equation, 0.0, np.inf), np.zeros(len(ceilings)), [size]]),
            lower=np.append(matrix.lower, 0.0),
            upper=np.append(matrix.upper, np.inf),
        )
    )
    if solution is None:
        return None
    miss = float(excess @ solution.values / size)
    duals = np.bincount(rows, solution.duals[:-1], len(others)).astype(float)
    return Share(row, miss, whole, duals, solution.values[:-1])


def _whole(subject: Subject, item: Item, excess: Floats) -> Floats | None:
    """What the share is of: the amount by which the row falls when its stated value rises by one."""
    raised = subject.with_values_raised(LIMIT_TABLES[item.name])
    block = next(block for block in raised.row_blocks if block.name == item.name)
    (found,) = positions(pd.DataFrame([item.labels]), block.labels(), list(item.labels))
    if found < 0 or len(raised.cost) != len(subject.built.formulation.matrix.cost):
        return None
    changed = _with_constant(raised, block.start + found)
    return excess - np.insert(changed, -1, np.zeros(len(excess) - len(changed)))


def _with_constant(matrix: Matrix, row: int) -> Floats:
    return np.append(matrix.coefficients[[row]].toarray()[0], -_bound(matrix, row))


def _bound(matrix: Matrix, row: int) -> float:
    return float(matrix.row_lower[row] if np.isfinite(matrix.row_lower[row]) else matrix.row_upper[row])
