"""Scaling rows and columns so that coefficients, costs and bounds are all near 1."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from esom.solvers.matrix import Matrix


def scaled(matrix: Matrix) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """The scaled matrix, and the factors that turn its duals and its values back into the original's.

    The factors minimise the squared logarithms of all entries (Curtis and Reid), with the costs and the row
    bounds counted as entries too. That evens out the units of commodities, which equilibrating the
    coefficients alone leaves as they are. They are powers of 2, so scaling rounds nothing.
    """
    entries, (height, width) = matrix.coefficients.tocoo(), matrix.coefficients.shape
    movable = matrix.lower < matrix.upper
    counts = movable[entries.coords[1]] & (entries.data != 0)
    row, column = (index[counts] for index in entries.coords)
    size = np.log2(np.abs(entries.data[counts]))
    bound = np.where(np.isfinite(matrix.row_upper), matrix.row_upper, matrix.row_lower)
    margins = np.concatenate([_relative_size(bound), _relative_size(matrix.cost * movable)])

    pattern = sparse.csr_array((np.ones(len(row)), (row, column)), shape=(height, width))
    ends = np.concatenate([row, height + column])
    degree = np.bincount(ends, minlength=height + width) + ~np.isnan(margins) + 1e-3
    normal = sparse.block_array([[None, pattern], [pattern.T, None]], format="csr") + sparse.diags_array(
        degree
    )
    target = -np.bincount(ends, np.tile(size, 2), height + width) - np.nan_to_num(margins)
    exponents = cg(normal, target, M=sparse.diags_array(1 / degree), maxiter=100, rtol=1e-3)[0]
    rows, columns = np.split(2.0 ** exponents.round(), [height])

    result = replace(
        matrix,
        coefficients=sparse.csr_array(
            sparse.diags_array(rows) @ matrix.coefficients @ sparse.diags_array(columns)
        ),
        cost=matrix.cost * columns,
        row_lower=matrix.row_lower * rows,
        row_upper=matrix.row_upper * rows,
        lower=matrix.lower / columns,
        upper=matrix.upper / columns,
    )
    return result, rows, columns


def _relative_size(values: np.ndarray) -> np.ndarray:
    """The logarithm of each value against the median one; NaN for zero and infinity."""
    counts = np.isfinite(values) & (np.abs(values) > 1e-11)
    sizes = np.full(len(values), np.nan)
    if counts.any():
        sizes[counts] = np.log2(np.abs(values[counts]))
        sizes -= np.median(sizes[counts])
    return sizes
