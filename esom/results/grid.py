"""The labelled axes of the results, and tables laid out along them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from esom.model.groups import sites
from esom.model.joins import summed
from esom.model.network import Network


class Grid:
    """The dimensions of a system's results."""

    def __init__(self, network: Network) -> None:
        system = network.system
        self.labels: dict[str, Any] = {
            "region": np.array(sites(system), object),
            "period": network.time.periods,
            "slice": network.time.slices,
            "technology": system["technologies"]["technology"].to_numpy(object),
            "commodity": system["commodities"]["commodity"].to_numpy(object),
            "emission": system["emissions"]["emission"].to_numpy(object),
        }

    def places(self, frame: pd.DataFrame, dims: Sequence[str]) -> tuple[np.ndarray, ...]:
        """Where each row of the frame lies along these dimensions."""
        return tuple(pd.Index(self.labels[dim]).get_indexer(frame[dim]) for dim in dims)

    def summed(self, frame: pd.DataFrame, dims: Sequence[str], values: np.ndarray) -> np.ndarray:
        """The values added up by the frame's labels, with zero where it has none."""
        return summed([len(self.labels[dim]) for dim in dims], self.places(frame, dims), values)

    def placed(self, frame: pd.DataFrame, dims: Sequence[str], values: np.ndarray) -> np.ndarray:
        """The values at the frame's labels, with NaN where it has none. Further axes of the values stay."""
        array = np.full([*(len(self.labels[dim]) for dim in dims), *values.shape[1:]], np.nan)
        array[self.places(frame, dims)] = values
        return array


def variable(dims: str | Sequence[str], values: Any, units: str, long_name: str) -> xr.Variable:
    """A result with the two attributes that every result has."""
    return xr.Variable(dims, values, {"units": units, "long_name": long_name})


def label(dim: str, values: Any, long_name: str) -> xr.Variable:
    """A coordinate that describes the entries of a dimension."""
    array = np.asarray(values)
    return xr.Variable(
        dim, array.astype(object) if array.dtype.kind in "OUT" else array, {"long_name": long_name}
    )


def row_labels(dim: str, frame: pd.DataFrame, columns: Sequence[str]) -> dict[str, xr.Variable]:
    """Coordinates `<dim>_<column>` for a dimension that lists only what exists."""
    return {f"{dim}_{column}": label(dim, frame[column], f"{column} of the {dim}") for column in columns}


def common_unit(units: pd.Series, coordinate: str, pattern: str = "{}") -> str:
    """The one unit that all share, or the name of the coordinate that holds each one's."""
    found = set(units) - {""}
    return pattern.format(found.pop() if len(found) == 1 else f"[{coordinate}]")
