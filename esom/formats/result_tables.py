"""Every variable of a Dataset as a plain table."""

import re
from collections.abc import Hashable, Iterator
from itertools import chain, count

import numpy as np
import pandas as pd
import xarray as xr

from esom.statistics.kinds import described

INDEX = "variables"
# Along these, most combinations do not exist, so a table leaves out its zeros.
_SPARSE = {"technology", "operation", "flow", "entry"}
_DESCRIBED = {"technology": "technologies", "commodity": "commodities"}
_LONGEST_NAME = 31  # of a sheet


def result_tables(results: xr.Dataset, years_across: bool = False) -> Iterator[tuple[str, pd.DataFrame]]:
    """`about`, `variables`, a table for each variable, and what technologies and commodities are."""
    taken = {"about", INDEX, *_DESCRIBED.values()}
    names = {variable: _table_name(str(variable), taken) for variable in results.data_vars}
    attrs = [(name, value if np.ndim(value) == 0 else str(value)) for name, value in results.attrs.items()]
    yield "about", pd.DataFrame(attrs, columns=["attribute", "value"], dtype=object)
    meanings = [
        (name, variable, results[variable].attrs.get("long_name", ""), _zeros_note(results[variable]))
        for variable, name in names.items()
    ]
    yield INDEX, pd.DataFrame(meanings, columns=["table", "variable", "meaning", "a missing row is"])
    for variable, name in names.items():
        rows = _rows(results, variable)
        yield name, _across(rows, results[variable]) if years_across else rows
    for dim, name in _DESCRIBED.items():
        if dim in results.dims:
            yield name, described(results, dim, _columns_of(results, dim)).rename_axis(dim).reset_index()


def _table_name(variable: str, taken: set[str]) -> str:
    """A name that suits a file and a sheet, whatever a plug-in called its variable."""
    stem = re.sub(r"[^A-Za-z0-9_]", "_", variable)[:_LONGEST_NAME] or "_"
    numbered = (f"{stem[: _LONGEST_NAME - 5]}_{number}" for number in count(2))
    name = next(name for name in chain([stem], numbered) if name.lower() not in taken)
    taken.add(name.lower())
    return name


def _is_sparse(values: xr.DataArray) -> bool:
    return bool(_SPARSE & set(values.dims)) or values.name == "demand"


def _zeros_note(values: xr.DataArray) -> str:
    return "zero" if _is_sparse(values) else "not defined"


def _columns_of(results: xr.Dataset, dim: Hashable) -> list[str]:
    own = (str(name) for name, values in results.coords.items() if values.dims == (dim,))
    return [name.removeprefix(f"{dim}_") for name in own if name.startswith(f"{dim}_")]


def _rows(results: xr.Dataset, variable: Hashable) -> pd.DataFrame:
    values = results[variable]
    array = np.atleast_1d(values.to_numpy())
    present = pd.notna(array) & ((array != 0) if _is_sparse(values) else True)
    columns: dict[str, np.ndarray] = {}
    for dim, place in zip(values.dims, np.nonzero(present), strict=False):
        if dim in results.coords:
            columns[str(dim)] = results[dim].to_numpy()[place]
        else:
            own = {name: results[f"{dim}_{name}"].to_numpy()[place] for name in _columns_of(results, dim)}
            columns |= own or {str(dim): place}
    rows = pd.DataFrame(columns | {"unit": "", "value": array[present]})
    return rows.assign(unit=_units(results, values, rows))


def _units(results: xr.Dataset, values: xr.DataArray, rows: pd.DataFrame) -> pd.Series:
    """`[commodity_unit]/yr` spelt out for each row."""
    units = pd.Series("", rows.index, object)
    commodity = {"flow_in": "input", "flow_out": "output"}.get(str(values.name), "commodity")
    for part in re.split(r"(\[\w+\])", str(values.attrs.get("units", ""))):
        lookup = results.coords.get(part[1:-1]) if part.startswith("[") else None
        column = "" if lookup is None else str(lookup.dims[0]).replace("commodity", commodity)
        units += (
            rows[column].map(lookup.to_series()).astype(object)
            if lookup is not None and column in rows
            else part
        )
    return units


def _across(rows: pd.DataFrame, values: xr.DataArray) -> pd.DataFrame:
    """A column for each period."""
    keys = list(rows.columns.drop(["period", "value"], errors="ignore"))
    if "period" not in rows or rows.empty or rows.duplicated([*keys, "period"]).any():
        return rows
    line = rows.groupby(keys, sort=False, dropna=False).ngroup()
    years = rows.assign(line=line).pivot(index="line", columns="period", values="value")
    labels = rows.loc[~line.duplicated(), keys].reset_index(drop=True)
    return pd.concat([labels, years.fillna(0.0) if _is_sparse(values) else years], axis=1)
