"""Whatever a user passes as results, as a list of labelled runs."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from esom.errors import InputError, did_you_mean, first_few
from esom.formats.netcdf import open_results

OneResult = xr.Dataset | str | os.PathLike[str]
Results = OneResult | Sequence[OneResult] | Mapping[str, OneResult]
Runs = dict[str, xr.Dataset]
_RUN_DIMS = {"region", "period", "technology"}


class NoDataError(InputError):
    """The results hold nothing that this figure or table could show."""


def opened(results: OneResult) -> xr.Dataset:
    """A Dataset as it is; else a results file, or the folder that `run`, `compare` or `sweep` wrote."""
    if isinstance(results, xr.Dataset):
        return results
    if not isinstance(results, str | os.PathLike):
        raise InputError(
            f"Expected results, and got a {type(results).__name__}. "
            "Pass what esom.run or esom.compare returns, or the path of saved results."
        )
    path = Path(results)
    if any((path / f"{side}.nc").is_file() for side in ("static", "dynamic")):
        newest = max(path.glob("*.nc"), key=lambda file: file.stat().st_mtime)
        if newest.name != "results.nc":
            from esom.studies.compare import open_comparison

            return open_comparison(path)
    is_sweep = (path / "sweep.nc").is_file() and not (path / "results.nc").is_file()
    return open_results(path / "sweep.nc" if is_sweep else path)


def runs_of(results: Results, region: str | None = None) -> Runs:
    """Each solved run by its label. A comparison gives one for each accounting.

    With `region`, variables along that dimension keep it alone. Lists such as `entry` stay whole.
    """
    given: list[tuple[str, OneResult]]
    if isinstance(results, xr.Dataset | str | os.PathLike) or not isinstance(results, Mapping | Sequence):
        given = [("", results)]
    elif isinstance(results, Mapping):
        given = [(str(label), one) for label, one in results.items()]
    else:
        given = [("", one) for one in results]
    found = [(label, run) for label, one in given for run in _solved_sides(opened(one))]
    if not found:
        raise NoDataError("There is no solved run in these results.")
    runs = dict(zip(_labels(found), (run for _, run in found), strict=True))
    return runs if region is None else {label: _in_region(run, region) for label, run in runs.items()}


def holding(runs: Runs, variable: str, otherwise: str) -> Runs:
    """The runs that have values of this variable. `otherwise` says why none has."""
    found = {label: run for label, run in runs.items() if variable in run and run[variable].notnull().any()}
    if not found:
        raise NoDataError(otherwise)
    return found


def chosen_period(runs: Runs, period: int | None, near: int | None = None) -> int:
    """A period that all runs have: the one asked for, else the one nearest to `near`, else the last."""
    shared = sorted(set.intersection(*(set(run["period"].to_numpy().tolist()) for run in runs.values())))
    if not shared:
        raise NoDataError("These runs have no period in common. Draw them one at a time.")
    if period is None:
        return shared[-1] if near is None else min(shared, key=lambda year: abs(year - near))
    if period not in shared:
        raise InputError(f"There is no period {period}. Use one of {', '.join(map(str, shared))}.")
    return period


def check_name(name: str, known: Sequence[str] | np.ndarray, kind: str) -> None:
    """Refuse a name that the results do not hold."""
    names = [str(one) for one in known]
    if name not in names:
        fix = did_you_mean(name, names) or (f"Use one of {first_few(names, 12)}." if names else "")
        raise InputError(f"There is no {kind} '{name}'. {fix}".rstrip())


def _solved_sides(results: xr.Dataset) -> list[xr.Dataset]:
    if "activity" not in results or set(results["activity"].dims) - {"accounting"} != _RUN_DIMS:
        raise NoDataError(
            "These are not the whole results of a run or a comparison. "
            "A sweep has figures of its own in `esom plot`, and exports as csv or xlsx."
        )
    if "accounting" not in results.coords:
        return [results]
    is_one = "accounting" not in results.dims
    sides = [results] if is_one else [results.sel(accounting=side) for side in results["accounting"].values]
    return [_with_own_attributes(side) for side in sides if side["activity"].notnull().any()]


def _with_own_attributes(side: xr.Dataset) -> xr.Dataset:
    own = {name: side[name].item() for name in ("accounting", "objective", "status") if name in side}
    return side.drop_vars(list(own)).assign_attrs(own)


def _labels(found: list[tuple[str, xr.Dataset]]) -> list[str]:
    """The given label or the scenario's name, with the accounting where only that tells runs apart."""
    names = [label or str(run.attrs.get("scenario", "run")) for label, run in found]
    counts, seen, labels = Counter(names), Counter[str](), []
    for name, (given, run) in zip(names, found, strict=True):
        accounting = run.attrs.get("accounting")
        is_side = "cost_difference" in run and not given
        if (counts[name] > 1 or is_side) and accounting:
            alone = len(counts) == 1 and not given
            name = f"{accounting.capitalize()} accounting" if alone else f"{name}, {accounting}"
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels


def _in_region(run: xr.Dataset, region: str) -> xr.Dataset:
    check_name(region, run["region"].to_numpy(), "region")
    return run.sel(region=[region]).assign_attrs(regions_in_all=int((~run["region_is_link"]).sum()))
