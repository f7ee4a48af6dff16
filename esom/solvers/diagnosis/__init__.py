"""Why a model has no solution, in the model's own words."""

import logging
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from esom.errors import NoSolutionError
from esom.solvers.diagnosis.conflicts import find_conflicts
from esom.solvers.diagnosis.pumps import describe_pumps
from esom.solvers.diagnosis.sentences import describe_conflict
from esom.solvers.diagnosis.subject import Subject, subject_of
from esom.solvers.diagnosis.trials import OutOfTimeError, Trials
from esom.solvers.matrix import Matrix

if TYPE_CHECKING:
    from esom.pipeline import Built

MOST_CONFLICTS = 8
_LEAST_SECONDS = 60.0
_SOLVES_WORTH = 3


def allowed_seconds(time_limit: float | None, solve_seconds: float) -> float:
    """How long a diagnosis may take: as long as a solve may, or else a few times what the solve took."""
    return time_limit or max(_LEAST_SECONDS, _SOLVES_WORTH * solve_seconds)


def diagnosed(status: str, built: "Built", matrix: Matrix, compiled: Any, seconds: float) -> NoSolutionError:
    """The error to raise for a matrix that a solver called infeasible or unbounded."""
    logging.getLogger("esom").info("There is no solution. Looking for the cause")
    trials = Trials(seconds)
    subject = subject_of(built, matrix, compiled)
    findings: list[str] = []
    try:
        if status == "infeasible":
            for finding in _conflicts(subject, trials):
                findings.append(finding)
        # A solver's presolve may not tell the two apart, so a model without a conflict may still have a pump.
        if not findings:
            for finding in describe_pumps(subject, trials):
                status = "unbounded"
                findings.append(finding)
        if not findings:
            findings.append(_nothing_found(matrix))
    except OutOfTimeError:
        sought = "further causes" if findings else "the cause"
        findings.append(
            f"The search for {sought} gave up after {seconds:.3g} s. A longer --time-limit gives it more."
        )
    except Exception as error:  # whatever stops the search, the user must still learn the status
        findings.append(f"The search for {'further causes' if findings else 'the cause'} gave up: {error}")
    return NoSolutionError(status, "\n".join(findings))


def _conflicts(subject: Subject, trials: Trials) -> Iterator[str]:
    count = 0
    told: dict[Hashable, set[Hashable]] = {}
    for count, conflict in enumerate(find_conflicts(subject, trials), start=1):
        if count > MOST_CONFLICTS:
            yield "There are more conflicts. Mend these and run again."
            return
        yield ("" if count == 1 else "With that eased: ") + describe_conflict(subject, conflict, told)
    if subject.integer is None:
        return
    whole = subject.matrix.column_blocks
    names = ", ".join(block.name for block in whole if subject.integer[block.span].any())
    if count:
        yield f"These amounts let {names} take fractions. With whole numbers, more easing may be needed."
    elif trials.solve(replace(subject.without_costs(), integer=subject.integer)) is None:
        yield f"It has a solution only if these whole-number variables may take fractions: {names}."


def _nothing_found(matrix: Matrix) -> str:
    sizes = abs(matrix.coefficients.data[matrix.coefficients.data != 0])
    return (
        "No cause was found beyond the solver's tolerance, so this may be numerical trouble. The model's "
        f"coefficients run from {sizes.min(initial=1.0):.0e} to {sizes.max(initial=1.0):.0e}: "
        "check the units, loosen any limit that is only just met, or try another solver."
    )
