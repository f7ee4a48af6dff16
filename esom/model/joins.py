"""Matching the rows of tables by their key columns, as arrays of row positions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from esom.system.matching import Join, numbered

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

PROCESS = ["region", "technology", "vintage"]
OPERATION = ["region", "period", "technology", "vintage"]
PATH = [*OPERATION, "input", "output"]
TECHNOLOGY_PERIOD = ["region", "period", "technology"]
NODE = ["region", "period", "commodity"]


def pairs(left: pd.DataFrame, right: pd.DataFrame, on: Sequence[str]) -> tuple[Rows, Rows]:
    """The positions of every left and right row that agree on these columns."""
    if not (len(left) and len(right)):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    left_keys, right_keys = ({name: frame[name].to_numpy() for name in on} for frame in (left, right))
    return Join(left_keys, right_keys, on).pairs()


def positions(frame: pd.DataFrame, table: pd.DataFrame, on: Sequence[str]) -> Rows:
    """For each row of the frame, the position of its match in the table, or -1."""
    found = np.full(len(frame), -1, np.intp)
    left, right = pairs(frame, table, on)
    found[left] = right
    return found


def lookup(frame: pd.DataFrame, table: pd.DataFrame, on: Sequence[str], default: float | Floats) -> Floats:
    """For each row of the frame, the table's `value`, or the default."""
    values = np.full(len(frame), default, float)
    left, right = pairs(frame, table, on)
    values[left] = table["value"].to_numpy()[right]
    return values


def distinct(frame: pd.DataFrame, on: Sequence[str]) -> tuple[pd.DataFrame, Rows]:
    """The distinct combinations of these columns, and which of them each row has."""
    group = numbered([frame[name].to_numpy() for name in on], len(frame))
    return take(frame[list(on)], np.unique(group, return_index=True)[1]), group


def take(frame: pd.DataFrame, rows: Rows | Mask) -> pd.DataFrame:
    """These rows, numbered from zero."""
    return frame.iloc[rows].reset_index(drop=True)


def stack(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Frames one below another. Empty ones are left out, so that they change no column's type."""
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def summed(shape: Sequence[int], places: Sequence[Any], values: Floats) -> Floats:
    """An array of this shape, with the values added up at their places."""
    flat = np.ravel_multi_index(tuple(places), tuple(shape))
    return np.bincount(flat, values, int(np.prod(shape))).astype(float).reshape(shape)


def spread(rows: Rows, width: int) -> Rows:
    """Where these rows lie once every row is split into `width` slices."""
    return (rows[:, None] * width + np.arange(width)).ravel()


def marked(size: int, rows: Rows) -> Mask:
    """A mask that is true at these positions."""
    mask = np.zeros(size, bool)
    mask[rows] = True
    return mask
