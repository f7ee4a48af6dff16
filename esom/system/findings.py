"""Collecting every fault in the input, so that the user sees them all at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import pandas as pd

from esom.errors import InputError, Problem

# One slip, such as a renamed region, can spoil thousands of rows.
MOST_OF_A_KIND = 50

Row = dict[str, Any]


@dataclass
class Findings:
    """The problems found so far, and the tables that lost rows to them."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    damaged: set[str] = field(default_factory=set)

    def copy(self) -> "Findings":
        """The same findings, to add to."""
        return Findings(list(self.problems), list(self.warnings), set(self.damaged))

    def add(self, where: str, what: str, fix: str = "") -> None:
        """Note one problem."""
        self.problems.append(Problem(where, what, fix))

    def add_rows(self, rows: pd.DataFrame, describe: Callable[[Row], tuple[str, str]]) -> None:
        """Note a problem at the origin of each row. `describe` gives what is wrong, and the fix."""
        if rows.empty:
            return
        rows = rows.drop_duplicates("origin")
        for row in rows.head(MOST_OF_A_KIND).to_dict("records"):
            self.add(row["origin"], *describe(row))
        if len(rows) > MOST_OF_A_KIND:
            more = len(rows) - MOST_OF_A_KIND
            self.add(rows["origin"].iloc[MOST_OF_A_KIND], f"{more:,} more rows from here on have this fault.")

    def raise_any(self) -> None:
        """Raise an `InputError` with every problem, file by file and row by row, if there is one."""
        files: dict[str, int] = {}

        def place(problem: Problem) -> tuple[int, int]:
            file, _, row = problem.where.partition(" row ")
            return files.setdefault(file, len(files)), int(row) if row.isdecimal() else 0

        if self.problems:
            raise InputError(sorted(dict.fromkeys(self.problems), key=place))


def quoted(text: object, longest: int = 80) -> str:
    """A user's text as a message shows it: on one line, in quotes, and cut if long."""
    shown = str(text)
    shown = shown if len(shown) <= longest else f"{shown[:longest]}…"
    return "'" + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + "'"


def sure_match(name: str, known: Iterable[str]) -> str | None:
    """The known name that a misspelt one surely means. Checks go on with it, to find the other faults."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    return next(
        (by_lower_case[match] for match in get_close_matches(name.lower(), by_lower_case, 1, 0.75)), None
    )


def counted(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun: '1 region', '2 regions'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
