"""Small operations on the ledger's columns."""

import numpy as np
import pandas as pd

from esom.model.joins import Floats, Mask, Rows


def named(names: pd.Index, pattern: str) -> Mask:
    """The names in which a regular expression is found, whatever their case."""
    return np.asarray(names.str.contains(pattern, case=False), bool)


def quotient(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, as exactly 1 where only rounding says otherwise, and 0 where there is no divisor."""
    ratio = np.divide(numerator, denominator, out=np.zeros(len(numerator)), where=denominator > 0)
    return np.where(np.abs(ratio - 1) < 1e-12, 1.0, ratio)


def without_rounding(difference: Floats, scale: Floats) -> Floats:
    """The difference, or 0 where it is only the rounding of numbers of this scale."""
    return np.where(np.abs(difference) > 1e-12 * scale, difference, 0.0)


def matches(left: Rows, right: Rows) -> tuple[Rows, Rows]:
    """The positions of every pair of equal numbers."""
    order = np.argsort(right, kind="stable")
    start, end = np.searchsorted(right[order], left), np.searchsorted(right[order], left, "right")
    row = np.repeat(np.arange(len(left)), end - start)
    return row, order[np.arange(len(row)) + (end - np.cumsum(end - start))[row]]
