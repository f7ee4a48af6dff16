"""Finding conflicts by elastic relaxation: rows may be broken, and the breach is minimised.

Each conflict is the least easing of one requirement, given the easings found before it. Together they make
the model feasible, and none can be smaller.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from esom.errors import SolverStoppedError
from esom.model.joins import Floats, Mask, Rows, distinct, marked, take
from esom.solvers.diagnosis.blame import DEMANDS, Stage, stages_of
from esom.solvers.diagnosis.shares import Share, nearest_share
from esom.solvers.diagnosis.subject import Subject
from esom.solvers.diagnosis.trials import Trials
from esom.solvers.matrix import Matrix

_TOLERANCE = 1e-7
_MARGIN = 1e-9


@dataclass(frozen=True)
class Conflict:
    """Rows that cannot hold, and the rows that keep them from it."""

    rows: Rows
    misses: Floats  # for each row: how far its value stays above (+) or below (−) its bound
    duals: Floats  # for all rows; not zero on the other side of the conflict
    values: Floats  # the plan that comes nearest
    eased: Mask  # the rows that earlier conflicts have eased
    share: Share | None = None  # the nearest that a limit on a share can come


def find_conflicts(subject: Subject, trials: Trials) -> Iterator[Conflict]:
    """The conflicts, from the latest stage that must yield back to the first."""
    search = _Search(subject, trials)
    stages = [stage for stage in Stage if (search.stages == stage).any()]
    for position, stage in enumerate(stages):
        if (breach := search.least_breach_of(stage)) is not None:
            yield from search.one_by_one(stage, breach)
            for earlier in reversed(stages[:position]):
                yield from search.one_by_one(earlier, _found(search.least_breach_of(earlier)))
            return


class _Search:
    def __init__(self, subject: Subject, trials: Trials) -> None:
        self.subject, self.trials = subject, trials
        self.stages = stages_of(subject)
        self.matrix = subject.without_costs()
        self.eased = np.zeros(len(self.stages), bool)

    def least_breach_of(self, stage: Stage) -> Conflict | None:
        """The least that a stage must yield once all earlier ones are lifted; None if that is not enough."""
        return self._least_breach(np.flatnonzero(self.stages == stage), self.stages < stage)

    def one_by_one(self, stage: Stage, breach: Conflict) -> Iterator[Conflict]:
        """Measure each requirement alone, since a sum of breaches may be shared out in many ways."""
        requirements = self._requirements(breach.rows)
        lifted = (self.stages < stage) | marked(len(self.stages), breach.rows)
        for rows in requirements:
            lifted[rows] = False
            conflict = breach if len(requirements) == 1 else _found(self._least_breach(rows, lifted))
            if not len(conflict.rows):
                continue
            share = nearest_share(self.subject, _lifting(self.matrix, lifted), conflict, self.trials)
            if share is None:
                conflict = self._without_bystanders(conflict, lifted)
            else:
                conflict = replace(conflict, share=share, duals=share.duals, values=share.values)
            yield conflict
            self._ease(conflict)

    def _without_bystanders(self, conflict: Conflict, lifted: Mask) -> Conflict:
        """Limits on shares often have duals by degeneracy. If lifting them gains nothing, none is a cause."""
        ratios = (self.stages != Stage.PHYSICS) & (
            (self.matrix.row_lower == 0) | (self.matrix.row_upper == 0)
        )
        ratios &= ~marked(len(ratios), conflict.rows)
        if not conflict.duals[ratios].any():
            return conflict
        plainer = self._least_breach(conflict.rows, lifted | ratios)
        if plainer is None or not np.isclose(abs(plainer.misses).sum(), abs(conflict.misses).sum(), 1e-9, 0):
            return conflict
        return replace(conflict, duals=plainer.duals)

    def _requirements(self, rows: Rows) -> list[Rows]:
        """The periods and slices of one demand are told together. Any other row stands alone."""
        requirements: list[Rows] = []
        for block in self.matrix.row_blocks:
            members = rows[(rows >= block.start) & (rows < block.start + block.size)]
            if not len(members):
                continue
            if block.name in DEMANDS and not self.subject.is_added(block):
                demands, demand = distinct(
                    take(block.labels(), members - block.start), ["region", "commodity"]
                )
                requirements += [members[demand == which] for which in range(len(demands))]
            else:
                requirements += list(members[:, None])
        return requirements

    def _least_breach(self, rows: Rows, lifted: Mask) -> Conflict | None:
        matrix = _lifting(self.matrix, lifted)
        raising, lowering = (
            rows[np.isfinite(matrix.row_lower[rows])],
            rows[np.isfinite(matrix.row_upper[rows])],
        )
        count, width = len(raising) + len(lowering), len(matrix.cost)
        signs = np.append(np.ones(len(raising)), -np.ones(len(lowering)))
        slacks = sparse.csr_array(
            (signs, (np.append(raising, lowering), np.arange(count))), shape=(len(lifted), count)
        )
        solution = self.trials.solve(
            Matrix(
                cost=np.append(np.zeros(width), np.ones(count)),
                offset=0.0,
                coefficients=sparse.hstack([matrix.coefficients, slacks], format="csr"),
                row_lower=matrix.row_lower,
                row_upper=matrix.row_upper,
                lower=np.append(matrix.lower, np.zeros(count)),
                upper=np.append(matrix.upper, np.full(count, np.inf)),
            )
        )
        if solution is None:
            return None
        misses = -(slacks @ solution.values[width:])
        broken = np.flatnonzero(np.abs(misses) > max(_TOLERANCE, solution.gap * solution.objective))
        return Conflict(broken, misses[broken], solution.duals, solution.values[:width], self.eased.copy())

    def _ease(self, conflict: Conflict) -> None:
        rows, matrix = conflict.rows, self.matrix
        self.eased[rows] = True
        if conflict.share is not None:
            self.matrix = conflict.share.applied_to(matrix)
            return
        lower, upper = matrix.row_lower.copy(), matrix.row_upper.copy()
        # The margin keeps rounding from making the next trial infeasible.
        size = abs(matrix.coefficients[rows]) @ np.abs(conflict.values)
        easing = np.abs(conflict.misses) + _MARGIN * size
        lower[rows] -= easing * (conflict.misses < 0)
        upper[rows] += easing * (conflict.misses > 0)
        self.matrix = replace(matrix, row_lower=lower, row_upper=upper)


def _lifting(matrix: Matrix, rows: Mask) -> Matrix:
    return replace(
        matrix,
        row_lower=np.where(rows, -np.inf, matrix.row_lower),
        row_upper=np.where(rows, np.inf, matrix.row_upper),
    )


def _found(conflict: Conflict | None) -> Conflict:
    if conflict is None:
        raise SolverStoppedError("what is left lies within the solver's tolerance.")
    return conflict
