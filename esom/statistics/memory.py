"""Work on a run that several figures need, done once."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import xarray as xr

Result = TypeVar("Result")

_kept: ContextVar[dict[tuple[Any, int], tuple[xr.Dataset, Any]] | None] = ContextVar("kept", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Keep what `per_run` functions return. Outside such a block nothing is kept, as users may edit a run."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def per_run(compute: Callable[[xr.Dataset], Result]) -> Callable[[xr.Dataset], Result]:
    """Within `remembering`, compute once for each run."""

    @functools.wraps(compute, updated=())
    def remembered(run: xr.Dataset) -> Result:
        kept = _kept.get()
        if kept is None:
            return compute(run)
        if (compute, id(run)) not in kept:
            # Holding the run keeps its id from passing to another.
            kept[compute, id(run)] = run, compute(run)
        return kept[compute, id(run)][1]

    return remembered
