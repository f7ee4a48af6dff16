"""Linear interpolation of many series at once, along one or two kinds of year."""

from dataclasses import dataclass

import numpy as np

from esom.system.cells import LAST_YEAR

_SPAN = LAST_YEAR + 1


@dataclass(frozen=True)
class Reading:
    """What the series say for each wanted point. Beyond its ends, a series keeps its end values."""

    value: np.ndarray
    sources: list[np.ndarray]  # the given points that the value comes from; the earliest is first
    early: np.ndarray  # before the series' first year
    late: np.ndarray  # after its last


def interpolate(
    series: np.ndarray,
    years: list[np.ndarray],
    values: np.ndarray,
    wanted_series: np.ndarray,
    wanted_years: list[np.ndarray],
) -> Reading:
    """Read each wanted series, numbered from 0, at its wanted years. The last axis is done first."""
    if not years:
        point = np.unique(series, return_index=True)[1][wanted_series]
        inside = np.zeros(len(point), dtype=bool)
        return Reading(values[point], [point], inside, inside)
    # One sorted axis holds all the series, one after another.
    knots, knot_of = np.unique(series * _SPAN + years[0].astype(np.int64), return_inverse=True)
    wanted = wanted_series * _SPAN + wanted_years[0].astype(np.int64)
    left = np.maximum(np.searchsorted(knots, wanted, "right") - 1, 0)
    right = np.minimum(np.searchsorted(knots, wanted, "left"), len(knots) - 1)
    early = (knots[left] > wanted) | (knots[left] // _SPAN != wanted_series)
    late = (knots[right] < wanted) | (knots[right] // _SPAN != wanted_series)
    left, right = np.where(early, right, left), np.where(late, left, right)
    below, above = (interpolate(knot_of, years[1:], values, knot, wanted_years[1:]) for knot in (left, right))
    share = (wanted - knots[left]) / np.maximum(knots[right] - knots[left], 1)
    with np.errstate(invalid="ignore", over="ignore"):
        value = np.where(left == right, below.value, below.value + share * (above.value - below.value))
    return Reading(
        value,
        below.sources + above.sources,
        early | below.early | above.early,
        late | below.late | above.late,
    )
