"""Long sums that several rows repeat, written once as a variable. The matrix gets sparser, not smaller."""

import numpy as np
import pandas as pd
from scipy import sparse

from esom.model.joins import Rows, distinct
from esom.model.linear import Linear
from esom.model.programme import Programme

# Below this saving in non-zeros, the extra rows are not worth their place.
LEAST_SAVING = 10_000


class SharedSums:
    """Rewrites expressions to use subtotals, or leaves them as they are when switched off."""

    def __init__(self, programme: Programme, enabled: bool) -> None:
        self.programme, self.enabled = programme, enabled

    def across_slices(self, name: str, body: Linear, slices: int) -> Linear:
        """In each run of `slices` rows, sum the variables whose coefficients have the same shape."""
        if not self.enabled or body.matrix.nnz < LEAST_SAVING or slices < 3:
            return body
        entries = body.matrix.tocsc()
        entries.eliminate_zeros()
        entries = entries.tocoo()
        row, column = entries.coords
        run = row // slices
        starts = np.append(True, (np.diff(column) != 0) | (np.diff(run) != 0))
        term, first = np.cumsum(starts) - 1, np.flatnonzero(starts)
        shape = entries.data / np.abs(entries.data[first])[term]
        marks = pd.DataFrame({"row": row, "shape": shape.round(11)})
        signature = np.add.reduceat(
            pd.util.hash_array(pd.util.hash_pandas_object(marks, index=False).to_numpy()), first
        )
        _, example, group, terms = np.unique(
            signature, return_index=True, return_inverse=True, return_counts=True
        )
        saving = (terms - 1) * (np.bincount(term)[example] - 1) - 2
        worthwhile = saving > slices
        if saving[worthwhile].sum() < LEAST_SAVING:
            return body

        subtotal, summed = np.cumsum(worthwhile) - 1, worthwhile[group]
        parts = (np.abs(entries.data[first[summed]]), (subtotal[group[summed]], column[first[summed]]))
        size, width = int(worthwhile.sum()), body.matrix.shape[1]
        totals = self._variables(name, Linear(sparse.csr_array(parts, shape=(size, width)), np.zeros(size)))
        stays, shown = ~summed[term], summed[term] & (example[group[term]] == term)
        rest = sparse.csr_array((entries.data[stays], (row[stays], column[stays])), shape=body.matrix.shape)
        uses = totals.sum_into(len(body), row[shown], subtotal[group[term[shown]]], shape[shown])
        return Linear(rest, body.constant) + uses

    def repeated(self, name: str, sums: Linear, keys: pd.DataFrame) -> Linear:
        """Rows with the same keys hold the same sum. Give each a variable. No sum may be negative."""
        if not self.enabled or sums.matrix.nnz < LEAST_SAVING:
            return sums
        group = distinct(keys, list(keys))[1]
        example: Rows = np.unique(group, return_index=True)[1]
        totals = self._variables(name, sums[example])
        return totals[group]

    def _variables(self, name: str, sums: Linear) -> Linear:
        labels = pd.DataFrame({"number": np.arange(len(sums))})
        totals = self.programme.variables(
            f"{name}_subtotal", "A sum that several rows use.", len(sums), labels
        )
        self.programme.constrain(
            f"{name}_subtotal_sum", "A subtotal equals its terms.", labels, sums - totals, "equal"
        )
        return totals
