"""The share of a vintage that still stands, year by year."""

import numpy as np
import pandas as pd

from esom.model.joins import PROCESS, Floats, Rows, marked, pairs


class Survival:
    """Survival curves, interpolated to whole years. A process without one survives whole."""

    def __init__(self, processes: pd.DataFrame, curves: pd.DataFrame) -> None:
        curves = curves.sort_values("age")
        process, row = pairs(processes, curves, PROCESS)
        self.has_curve = marked(len(processes), process)
        self._curve_of = np.where(self.has_curve, np.cumsum(self.has_curve), 0)
        ages = np.arange(curves["age"].to_numpy().max(initial=0) + 2)
        # Row 0 serves the processes that have no curve.
        self._shares = np.ones((self.has_curve.sum() + 1, len(ages)))
        for owner, points in curves.iloc[np.sort(row)].groupby(process[np.argsort(row)]):
            self._shares[self._curve_of[owner]] = np.interp(ages, points["age"], points["value"], right=0.0)

    def at(self, process: Rows, age: np.ndarray) -> Floats:
        """S(age)."""
        return self._shares[self._curve_of[process], np.minimum(age.astype(int), self._shares.shape[1] - 1)]

    def sum_before(self, process: Rows, age: np.ndarray, rate: float = 0.0) -> Floats:
        """Σ S(y) (1+rate)^−y over the years y before this age, for processes that have a curve."""
        width = self._shares.shape[1]
        running = np.cumsum(self._shares * (1.0 + rate) ** -np.arange(width, dtype=float), axis=1)
        sums = running[self._curve_of[process], np.clip(age - 1, 0, width - 1).astype(int)]
        return np.where(age > 0, sums, 0.0)
