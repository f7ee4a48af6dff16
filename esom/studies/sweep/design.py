"""Which runs a sweep makes: a grid or a Latin hypercube of scenario values, for each accounting."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np

from esom.errors import InputError, Problem, did_you_mean
from esom.system.scenario import Accounting

MOST_RUNS = 100_000
SAMPLE = "sample"
ACCOUNTING = "accounting"

Value = bool | int | float | str
_RANGE_KEYS = ("from", "to", "steps")
_HOW = "Give a list of values, or a range such as { from = 0, to = 100, steps = 5 }."


@dataclass(frozen=True)
class Design:
    """`values` holds each address's list. A sample runs the lists together, and a grid crosses them."""

    values: dict[str, list[Value]]
    accountings: list[str]  # empty for the scenario's own
    samples: int | None
    seed: int

    @property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the sweep, by address."""
        varied = {address: len(values) for address, values in self.values.items()}
        accounting = {ACCOUNTING: len(self.accountings)} if self.accountings else {}
        return accounting | ({SAMPLE: self.samples} if self.samples else varied)

    @property
    def count(self) -> int:
        """The number of runs."""
        return math.prod(self.sizes.values())

    @property
    def middle(self) -> int:
        """A run in the middle of the grid, which is the likeliest to resemble the others."""
        shape = tuple(self.sizes.values())
        return int(np.ravel_multi_index([size // 2 for size in shape], shape))

    def point(self, run: int) -> dict[str, Value]:
        """The values that a run sets."""
        sizes = self.sizes
        place = dict(zip(sizes, np.unravel_index(run, tuple(sizes.values())), strict=True))
        lists: dict[str, Any] = {ACCOUNTING: self.accountings} if self.accountings else {}
        return {
            address: values[place[address if address in place else SAMPLE]]
            for address, values in (lists | self.values).items()
        }

    def probes(self) -> list[dict[str, Value]]:
        """A few points that between them try every text and the extremes of every number."""
        tried = {address: _telling(values) for address, values in self.values.items()}
        count = max(map(len, tried.values()))
        return [{address: some[i % len(some)] for address, some in tried.items()} for i in range(count)]


def make_design(
    vary: Mapping[str, Any], accounting: str | Sequence[str] | None, samples: int | None, seed: int
) -> Design:
    """Check what the user asked for, and list the values."""
    problems = [
        Problem(name, f"it is {value!r}.", f"Give a whole number from {least} to {most:,}.")
        for name, value, least, most in (("samples", samples, 1, MOST_RUNS), ("seed", seed, 0, 2**63 - 1))
        if value is not None and not (_is_whole(value) and least <= value <= most)
    ]
    if not isinstance(vary, Mapping) or not vary:
        fix = "Give --vary ADDRESS=VALUES, such as caps.co2.value.2050=0,50,100, or write [sweep.vary]."
        problems.append(Problem("", "Nothing is varied.", fix))
    if problems:
        raise InputError(problems)
    values = {}
    for address, given in _flattened(vary, ""):
        try:
            if address in values:
                raise ValueError("it is varied twice.", "Keep one.")
            values[address] = _listed(address, given, samples, seed)
        except ValueError as fault:
            problems.append(Problem(address, *fault.args))
    design = Design(values, _accountings(accounting, problems), samples and int(samples), int(seed))
    if not problems and design.count > MOST_RUNS:
        problems.append(
            Problem("", f"That makes {design.count:,} runs, and the limit is {MOST_RUNS:,}.", "Use a sample.")
        )
    if problems:
        raise InputError(problems)
    return design


def _flattened(vary: Mapping[str, Any], above: str) -> Iterable[tuple[str, Any]]:
    """TOML reads an address without quotes as nested tables."""
    for key, given in vary.items():
        address = above + (f'"{key}"' if above and "." in str(key) else str(key))
        if isinstance(given, Mapping) and given and not given.keys() & set(_RANGE_KEYS):
            yield from _flattened(given, f"{address}.")
        else:
            yield address, given


def _accountings(given: str | Sequence[str] | None, problems: list[Problem]) -> list[str]:
    known = get_args(Accounting)
    names = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    for name in names:
        if name not in known:
            fix = did_you_mean(name, known) or f"Use one of {', '.join(known)}."
            problems.append(Problem("", f"There is no accounting '{name}'.", fix))
    return list(dict.fromkeys(map(str, names)))


def _listed(address: str, given: Any, samples: int | None, seed: int) -> list[Value]:
    if address == ACCOUNTING:
        raise ValueError("it has an option of its own.", "Give --accounting static,dynamic.")
    if address.split(".")[0] in ("sweep", "name", "description"):
        raise ValueError("this has no effect on a run.")
    if samples and isinstance(given, tuple) and len(given) == 2 and all(map(_is_number, given)):
        given = {"from": given[0], "to": given[1]}
    if isinstance(given, Mapping):
        low, high = _range(given, bool(samples))
        if samples:
            return (low + (high - low) * _strata(address, samples, seed)).tolist()
        # Rounded, so that 0.3 can be selected as 0.3.
        return _choices([float(f"{value:.12g}") for value in np.linspace(low, high, given["steps"])])
    choices = _choices(given)
    if samples:
        return [choices[int(share * len(choices))] for share in _strata(address, samples, seed)]
    return choices


def _range(given: Mapping[str, Any], sampled: bool) -> tuple[float, float]:
    if unknown := [key for key in given if key not in _RANGE_KEYS]:
        raise ValueError(f"a range has no key '{unknown[0]}'.", did_you_mean(unknown[0], _RANGE_KEYS) or _HOW)
    if not all(_is_number(given.get(end)) and math.isfinite(given[end]) for end in ("from", "to")):
        raise ValueError("a range needs a number at each end.", _HOW)
    if given["from"] == given["to"]:
        raise ValueError("the range is empty.", "Give two different ends.")
    if sampled and "steps" in given:
        raise ValueError("a sample draws from the whole range.", "Leave out the steps.")
    if not sampled and not (_is_whole(given.get("steps")) and 2 <= given["steps"] <= MOST_RUNS):
        raise ValueError(
            f"a range in a grid needs from 2 to {MOST_RUNS:,} steps.", "Give them, or ask for a sample."
        )
    return given["from"], given["to"]


def _choices(given: Any) -> list[Value]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ValueError(f"it is {given!r}.", _HOW)
    values = [value.item() if isinstance(value, np.generic) else value for value in given]
    if not values:
        raise ValueError("it has no values.", _HOW)
    for value in values:
        if not isinstance(value, Value) or (isinstance(value, float) and not math.isfinite(value)):
            raise ValueError(f"{value!r} is not a finite number, a text, true or false.")
    if len(set(values)) < len(values):
        raise ValueError("a value is repeated.", "Give each once.")
    return values


def _strata(address: str, samples: int, seed: int) -> np.ndarray:
    """One draw from each of `samples` equal parts of 0 to 1, shuffled.

    Each address has its own stream, so that adding or reordering others leaves its values as they were.
    NumPy keeps a bit generator's raw output the same across versions, which it does not promise for shuffles.
    """
    raw = np.random.PCG64([seed, *address.encode()]).random_raw((2, samples))
    return (np.argsort(raw[0], kind="stable") + (raw[1] >> np.uint64(11)) / 2**53) / samples


def _telling(values: list[Value]) -> list[Value]:
    """Bounds on a number are a range, so its ends tell all, with one fraction in case it must be whole."""
    numbers = [value for value in values if _is_number(value)]
    ends = [min(numbers), max(numbers)] if numbers else []
    fractions = [value for value in (*ends, *numbers) if not float(value).is_integer()][:1]
    return list(dict.fromkeys([*ends, *fractions, *(value for value in values if not _is_number(value))]))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
