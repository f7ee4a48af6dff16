"""The errors that esom raises on purpose. Each carries the command line's exit status."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong, and the likely fix."""

    where: str
    what: str
    fix: str = ""

    def __str__(self) -> str:
        text = f"{self.where}: {self.what}" if self.where else self.what
        return f"{text} {self.fix}".rstrip()


class EsomError(Exception):
    """Base of every error that has a message meant for the user."""

    exit_status = 2


class InputError(EsomError):
    """The input cannot be used. `problems` lists every fault found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem("", problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NoSolutionError(EsomError):
    """The model is infeasible or unbounded, as `status` says. The message explains why."""

    exit_status = 3

    def __init__(self, status: str, explanation: str = "") -> None:
        self.status = status
        self.explanation = explanation
        super().__init__(status, explanation)

    def __str__(self) -> str:
        return f"The model is {self.status}. {self.explanation}".rstrip()


class SolverStoppedError(EsomError):
    """The solver stopped before it reached an optimum."""

    exit_status = 4
    status = "stopped"


def first_few(names: Iterable[str], most: int) -> str:
    """Names as a message lists them, cut short after `most`."""
    names = list(names)
    return ", ".join(names[:most] + ["…"] * (len(names) > most))


def did_you_mean(name: object, known: Iterable[object]) -> str:
    """Suggest the known name nearest to a misspelt one, or nothing when none is near."""
    by_lower_case = {str(candidate).lower(): candidate for candidate in known}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    return f"Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
