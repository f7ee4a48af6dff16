"""Running every check, and deciding what is an error, a warning or nothing.

A system written for esom must be free of faults and of rows without effect. An imported one must give the
answer that it gave at home, so there only what a scenario brings is an error.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from esom.checks import contradictions, idle_rows, supply
from esom.checks.subject import Subject
from esom.errors import Problem
from esom.system.changes import Change
from esom.system.completion import Completion, Draft
from esom.system.findings import Findings, counted
from esom.system.system import System
from esom.system.tables import sets

Finisher = Callable[[System, Findings], System]

_STRUCTURE = {"flows", "existing_capacity", "lifetimes", *(table.name for table in sets.TABLES)}
_HARMLESS = {"emission_prices", "investment_costs", "fixed_costs", "variable_costs"}
_WARNINGS_FOR_A_FILE = 3


@dataclass
class _Review:
    system: System | None = None
    faults: list[Problem] = field(default_factory=list)
    idle: list[Problem] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)


def checked_system(draft: Draft, changes: Sequence[Change], finish: Finisher, findings: Findings) -> System:
    """Complete the draft with the changes, let `finish` add to it, and raise every problem together."""
    touched = {change.table.name for change in changes}
    review = _review(draft, changes, finish, findings, touched)
    brought = {change.origin for change in changes}
    imported = draft.is_complete or not draft.settings.interpolate
    new_idle = [problem for problem in review.idle if problem.where in brought]
    old_idle = [problem for problem in review.idle if problem.where not in brought and not draft.is_complete]
    new_faults, old_faults = (review.faults, []) if changes or not imported else ([], review.faults)
    if changes and (old_idle or (imported and review.faults)):
        before = _review(draft, (), finish, draft.findings.copy(), touched)
        # Rows that only the scenario puts out of use are its intent.
        idle_before = {problem.where for problem in before.idle}
        old_idle = [problem for problem in old_idle if problem.where in idle_before]
        old_faults = before.faults if imported else []
        new_faults = [problem for problem in review.faults if problem not in set(old_faults)]

    errors, warnings = [*new_faults, *new_idle], [] if imported else review.doubts
    if not imported:
        errors += old_idle
    elif not draft.is_complete:
        warnings = [*old_faults, *old_idle]
    if review.system is not None and review.system.scenario.plugins:
        # A plug-in may add what is missing.
        errors, warnings = [], [*errors, *warnings]
    findings.problems += errors
    findings.raise_any()
    assert review.system is not None
    return review.system.with_warnings(*findings.warnings, *_abridged(warnings))


@np.errstate(all="ignore")  # values that are already reported as faulty may divide by zero
def _review(
    draft: Draft, changes: Sequence[Change], finish: Finisher, findings: Findings, touched: set[str]
) -> _Review:
    completion = Completion(draft, changes, findings)
    system = completion.system()
    if system is None:
        return _Review()
    system = finish(system, findings)
    if findings.damaged & _STRUCTURE:
        return _Review(system)
    if draft.is_complete and not touched:
        return _Review(system)
    subject = Subject(system, findings.damaged, touched if draft.is_complete else None)
    faults, idle, doubts = Findings(), completion.idle, Findings()
    idle_rows.check(subject, idle)
    idle_rows.check_new_names(subject, {change.origin for change in changes}, idle)
    if not draft.is_complete or touched - _HARMLESS:
        contradictions.check(subject, faults, findings)
        supply.check(subject, faults, doubts)
    return _Review(system, faults.problems, idle.problems, doubts.problems)


def _abridged(problems: list[Problem]) -> list[str]:
    """The first few warnings about each file."""
    seen: Counter[str] = Counter()
    shown = []
    for problem in dict.fromkeys(problems):
        seen[file := problem.where.split(" row ")[0]] += 1
        shown += [str(problem)] * (seen[file] <= _WARNINGS_FOR_A_FILE)
    hidden = {
        file: count - _WARNINGS_FOR_A_FILE for file, count in seen.items() if count > _WARNINGS_FOR_A_FILE
    }
    return shown + [f"{file}: {counted(count, 'more warning')}." for file, count in hidden.items()]
