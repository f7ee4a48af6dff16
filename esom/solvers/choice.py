"""Which solver to use, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from esom.errors import InputError


@dataclass(frozen=True)
class SolverChoice:
    """A solver's name, a time limit in seconds, and options that are passed to it as they are."""

    name: str = "highs"
    time_limit: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    diagnose: bool = True  # where there is no solution, look for the cause

    def __post_init__(self) -> None:
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"The time limit is {self.time_limit}. Give a number of seconds above 0.")

    @property
    def is_highs(self) -> bool:
        """Whether the matrix goes straight to HiGHS, rather than through Pyomo's interface."""
        return self.name.lower() in ("highs", "appsi_highs")
