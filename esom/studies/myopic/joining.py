"""The kept periods of all windows as one Dataset, laid out and costed like a run with perfect foresight."""

from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from esom.model.formulation import Formulation
from esom.model.joins import PROCESS, lookup, positions
from esom.results.dataset import to_dataset
from esom.solvers.matrix import Solution

_ROUNDING = 1e-7
_COMBINED_BY: dict[str, Any] = {"objective": sum, "traced_solves": sum, "traced_agrees": min}
_APPORTIONED = (
    "A plug-in adds costs that it does not book by period in `costs`. The myopic total shares them among a "
    "window's periods by their discounted years, so it is an estimate."
)


def within(results: xr.Dataset, periods: Sequence[int]) -> xr.Dataset:
    """A window's results for these periods. Its `objective` becomes the costs that `costs` does not hold."""
    rows = {dim: np.isin(results[f"{dim}_period"], periods) for dim in _lists(results)}
    kept = results.isel(rows).sel(period=list(periods))
    unbooked = results.attrs["objective"] - float(results["costs"].sum())
    if abs(unbooked) <= _ROUNDING * float(abs(results["costs"]).sum()):
        return kept.assign_attrs(objective=0.0)
    share = float(kept["period_weight"].sum() / results["period_weight"].sum())
    warnings = [results.attrs["warnings"], _APPORTIONED if share < 1 else ""]
    return kept.assign_attrs(objective=unbooked * share, warnings="\n".join(filter(None, warnings)))


def joined(horizon: Formulation, parts: Sequence[xr.Dataset], comparable: bool) -> xr.Dataset:
    """Join what `within` kept. With `comparable`, investment is charged to the end of the horizon."""
    results = _end_to_end(parts)
    whole = _with_only_investment(horizon, results)
    results = results.isel({dim: _order(results, whole, dim) for dim in _lists(whole)})
    # A window takes earlier builds for existing stock, which has no investment to spread over its life.
    for name in ("annual_costs", "costs") if comparable else ("annual_costs",):
        results[name].loc[{"cost_type": "investment"}] = whole[name].sel(cost_type="investment").variable

    attrs = _combined([part.attrs for part in parts])
    objective = float(results["costs"].sum()) + attrs["objective"]
    return results.assign_attrs(attrs, objective=objective, warnings="\n".join(_warnings(parts)))


def _combined(windows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Most numbers are a size or an error, of which the largest counts."""
    attrs = {name: value for window in windows for name, value in window.items()}
    for name, value in attrs.items():
        if isinstance(value, Real):
            combine = sum if name.startswith("seconds_") else _COMBINED_BY.get(name, max)
            attrs[name] = combine(window[name] for window in windows if name in window)
    return attrs


def _warnings(parts: Sequence[xr.Dataset]) -> list[str]:
    """A warning that only one window gives may be about periods that it saw and did not keep."""
    givers: dict[str, list[str]] = {}
    for part in parts:
        for line in part.attrs["warnings"].splitlines():
            givers.setdefault(line, []).append(part.attrs["windows"])
    return [line if len(seen) > 1 else f"In the window {seen[0]}: {line}" for line, seen in givers.items()]


def _lists(results: xr.Dataset) -> list[Hashable]:
    """The dimensions that list what exists, period by period."""
    return [dim for dim in results.dims if f"{dim}_period" in results.coords]


def _end_to_end(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    along = ["period", *{dim for part in parts for dim in _lists(part)}]
    coordinates = {name for part in parts for name in part.coords}
    arrays = {}
    for name in dict.fromkeys(name for part in parts for name in part.variables if name not in part.dims):
        pieces = [part[name].reset_coords(drop=True) for part in parts if name in part.variables]
        dim = next((dim for dim in along if dim in pieces[0].dims), None)
        arrays[name] = pieces[-1] if dim is None else xr.concat(pieces, dim, join="outer")
    results = xr.Dataset(arrays)
    return results.set_coords([name for name in arrays if name in coordinates])


def _with_only_investment(horizon: Formulation, results: xr.Dataset) -> xr.Dataset:
    """The results of the whole horizon for a plan that only builds what the windows built."""
    built = results["new_capacity"].rename(period="vintage").to_series().rename("value").reset_index()
    values = np.zeros(len(horizon.matrix.cost))
    new = horizon.capacity.new.matrix
    values[: new.shape[1]] = new.T @ lookup(horizon.network.processes, built, PROCESS, 0.0)
    return to_dataset(horizon, Solution(0.0, values, np.zeros(len(horizon.matrix.row_lower)), ""))


def _order(results: xr.Dataset, model: xr.Dataset, dim: Hashable) -> np.ndarray:
    """The order that the items of a list have in the model."""
    names = [str(name) for name, values in model.coords.items() if values.dims == (dim,)]
    ours, theirs = (
        pd.DataFrame({name: data[name].to_numpy() for name in names}) for data in (results, model)
    )
    return np.argsort(positions(ours, theirs, names), kind="stable")
