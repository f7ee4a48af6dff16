"""The records of all runs as one Dataset. It depends on the runs alone, and not on who made them or when."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from esom import __version__
from esom.format_version import FORMAT_VERSION
from esom.results.grid import label, variable
from esom.studies.sweep.design import ACCOUNTING, SAMPLE, Design
from esom.studies.sweep.records import Record

_SHARED_ATTRIBUTES = ("currency", "system", "scenario", "solver", "accounting")


def assembled(design: Design, read: Callable[[int], bytes], units: Mapping[str, str]) -> xr.Dataset:
    """Stack the runs. One without a solution is NaN."""
    axes, attrs = _Axes(), []
    for run in range(design.count):
        record = Record.unpacked(read(run), ("coords",))
        axes.include(record)
        attrs.append(record.attrs)
    variables: dict[str, xr.Variable] = {}
    coords: dict[str, xr.Variable] = {}
    for run in range(design.count):
        record = Record.unpacked(read(run))
        places = axes.places(record)
        described = {name: values for name, values in record.coords.items() if name not in axes.coords}
        for stacks, members in ((variables, record.variables), (coords, described)):
            for name, values in members.items():
                if name not in stacks:
                    stacks[name] = axes.blank(values, design.count)
                axes.put(stacks[name], run, values, places)

    solved = np.array([each["status"] == "optimal" for each in attrs])
    sizes = {_dimension(address): size for address, size in design.sizes.items()}
    common = _common_warnings(attrs, solved)
    results = xr.Dataset(
        {name: _unstacked(values, sizes) for name, values in (_fates(attrs, common) | variables).items()},
        _varied(design, units)
        | axes.labelled()
        | {name: _shared_or_unstacked(values, sizes, solved) for name, values in coords.items()},
    )
    if "objective" not in results:
        results["objective"] = variable(list(sizes), np.full(list(sizes.values()), np.nan), "", "total cost")
    return results.assign_attrs(_attributes(design, attrs, solved), warnings="\n".join(common))


class _Axes:
    """The labels of each dimension over all runs, since a varied value may add a technology or a flow."""

    def __init__(self) -> None:
        self.labels: dict[str, pd.MultiIndex] = {}
        self.coords: dict[str, xr.Variable] = {}  # one run's, of those that identify an item

    def include(self, record: Record) -> None:
        for dim, labels in self._own(record).items():
            known = self.labels.setdefault(dim, labels)
            if not known.equals(labels):
                self.labels[dim] = known.append(labels[~labels.isin(known)])
            self.coords |= {name: record.coords[name] for name in labels.names}

    def places(self, record: Record) -> dict[str, np.ndarray]:
        return {
            dim: np.arange(len(own)) if self.labels[dim].equals(own) else self.labels[dim].get_indexer(own)
            for dim, own in self._own(record).items()
        }

    def blank(self, like: xr.Variable, runs: int) -> xr.Variable:
        shape = [
            len(self.labels[str(dim)]) if dim in self.labels else size for dim, size in like.sizes.items()
        ]
        is_text = like.dtype.kind == "O"
        data = np.full((runs, *shape), "" if is_text else np.nan, object if is_text else float)
        return xr.Variable(("run", *like.dims), data, like.attrs, encoding={"kind": like.dtype})

    def put(
        self, stack: xr.Variable, run: int, values: xr.Variable, places: Mapping[str, np.ndarray]
    ) -> None:
        at = [places.get(str(dim), np.arange(size)) for dim, size in values.sizes.items()]
        stack.data[(run, *np.ix_(*at))] = values.to_numpy()[()]

    def labelled(self) -> dict[str, xr.Variable]:
        return {
            name: label(dim, labels.get_level_values(name), self.coords[name].attrs.get("long_name", name))
            for dim, labels in self.labels.items()
            for name in labels.names
        }

    @staticmethod
    def _own(record: Record) -> dict[str, pd.MultiIndex]:
        """A dimension's own labels, or for a plain list such as `entry`, all of its coordinates together."""
        along: dict[str, list[str]] = {}
        for name, values in record.coords.items():
            if values.ndim == 1:
                along.setdefault(str(values.dims[0]), []).append(name)
        keys = {dim: [dim] if dim in names else names for dim, names in along.items()}
        return {
            dim: pd.MultiIndex.from_arrays([record.coords[name].to_numpy() for name in names], names=names)
            for dim, names in keys.items()
        }


def _unstacked(stack: xr.Variable, sizes: Mapping[str, int]) -> xr.Variable:
    data = stack.to_numpy().reshape(*sizes.values(), *stack.shape[1:])
    return xr.Variable((*sizes, *stack.dims[1:]), data, stack.attrs)


def _shared_or_unstacked(stack: xr.Variable, sizes: Mapping[str, int], solved: np.ndarray) -> xr.Variable:
    """A coordinate gains the sweep's dimensions only if it differs between runs, as `period_weight` may."""
    runs = pd.DataFrame(stack.to_numpy()[solved].reshape(solved.sum(), -1))
    given = runs.where(runs != "")
    first = given.bfill().iloc[0]
    if not (given.isna() | (given == first)).all(axis=None):
        return _unstacked(stack, sizes)
    kind = stack.encoding["kind"]
    values = first.to_numpy(object, na_value="") if kind.kind == "O" else first.to_numpy().astype(kind)
    return xr.Variable(stack.dims[1:], values.reshape(stack.shape[1:]), stack.attrs)


def _fates(attrs: list[dict[str, Any]], common: list[str]) -> dict[str, xr.Variable]:
    own_warnings = [
        [line for line in each.get("warnings", "").splitlines() if line not in common] for each in attrs
    ]
    texts = {
        "status": ([each["status"] for each in attrs], "how the run ended"),
        "explanation": ([each["explanation"] for each in attrs], "why there is no solution"),
        "run_warnings": (["\n".join(lines) for lines in own_warnings], "warnings that not all runs have"),
    }
    gaps = np.array([each.get("gap", np.nan) for each in attrs], float)
    return {
        name: variable("run", np.array(values, object), "", meaning)
        for name, (values, meaning) in texts.items()
    } | {"solver_gap": variable("run", gaps, "1", "relative gap of the solve")}


def _common_warnings(attrs: list[dict[str, Any]], solved: np.ndarray) -> list[str]:
    lists = [attrs[run]["warnings"].splitlines() for run in np.flatnonzero(solved)] or [[]]
    return [line for line in lists[0] if all(line in lines for lines in lists)]


def _varied(design: Design, units: Mapping[str, str]) -> dict[str, xr.Variable]:
    coords = {}
    if design.accountings:
        coords[ACCOUNTING] = label(ACCOUNTING, design.accountings, "accounting that the plan is made under")
    if design.samples:
        coords[SAMPLE] = label(SAMPLE, np.arange(design.samples), "number of the sample")
    for address, values in design.values.items():
        name = _dimension(address)
        # Mixed with text, numbers become text, as NetCDF needs.
        coords[name] = label(SAMPLE if design.samples else name, np.array(values), address)
        coords[name].attrs["units"] = units.get(address, "")
    return coords


def _attributes(design: Design, attrs: list[dict[str, Any]], solved: np.ndarray) -> dict[str, Any]:
    runs = [attrs[run] for run in np.flatnonzero(solved)]
    values = {name: {each.get(name) for each in runs} for name in _SHARED_ATTRIBUTES}
    shared = {name: found.pop() for name, found in values.items() if len(found) == 1 and None not in found}
    if design.accountings:
        shared.pop(ACCOUNTING, None)
    sampling = {"design": "latin hypercube", "seed": design.seed} if design.samples else {"design": "grid"}
    varied = json.dumps([_dimension(address) for address in design.values])
    return (
        {"format_version": FORMAT_VERSION, "esom_version": __version__, "varied": varied} | sampling | shared
    )


def _dimension(address: str) -> str:
    """NetCDF takes a slash in a name for a group."""
    return address.replace("/", "_")
