"""Joins on plain arrays. A system has many small tables, and a join in pandas takes milliseconds on any."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

Columns = Mapping[str, np.ndarray]


def numbered(columns: Sequence[np.ndarray], size: int) -> np.ndarray:
    """A number for each row, from 0 in order of appearance. Rows that agree in every column share one."""
    numbers = np.zeros(size, dtype=np.intp)
    for column in columns:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    return numbers


class Join:
    """Which left and right rows agree on some columns. With no columns, all do."""

    def __init__(self, left: Columns, right: Columns, on: Sequence[str]) -> None:
        split, rest = (len(next(iter(side.values()))) for side in (left, right))
        numbers = numbered([np.concatenate([left[name], right[name]]) for name in on], split + rest)
        sizes = np.bincount(numbers[split:], minlength=split + rest)
        self._order = np.argsort(numbers[split:], kind="stable")
        self._starts = (np.cumsum(sizes) - sizes)[numbers[:split]]
        self.counts = sizes[numbers[:split]]

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions of every matching pair, in the order of the left rows and then of the right."""
        left = np.repeat(np.arange(len(self.counts)), self.counts)
        within = np.arange(len(left)) - (np.cumsum(self.counts) - self.counts)[left]
        return left, self._order[self._starts[left] + within]


def columns_of(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    """A frame's columns as arrays."""
    return {str(name): column.to_numpy() for name, column in frame.items()}


def frame_of(columns: Columns) -> pd.DataFrame:
    """Arrays as a frame. Text keeps the object type, as in every complete table."""
    index = pd.RangeIndex(len(next(iter(columns.values()))))
    series = {name: pd.Series(values, index, values.dtype, copy=False) for name, values in columns.items()}
    return pd.DataFrame(series, index)


def taken(columns: Columns, rows: np.ndarray) -> dict[str, np.ndarray]:
    """These rows of every column."""
    return {name: values[rows] for name, values in columns.items()}


def row_keys(frame: pd.DataFrame, on: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's values in these columns."""
    return zip(*(frame[name].to_numpy().tolist() for name in on), strict=True)


def found_in(rows: pd.DataFrame, among: pd.DataFrame | set[tuple[Any, ...]], on: Sequence[str]) -> np.ndarray:
    """The rows whose keys are among a frame's, or in a set of keys."""
    if not (len(rows) and len(among)):
        return np.zeros(len(rows), dtype=bool)
    keys = among if isinstance(among, set) else set(row_keys(among, on))
    return np.fromiter(map(keys.__contains__, row_keys(rows, on)), dtype=bool, count=len(rows))
