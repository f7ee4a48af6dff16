"""Results as NetCDF files that plain xarray opens."""

import os
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import xarray as xr
from xarray.backends import H5NetCDFStore

from esom.errors import InputError
from esom.format_version import FORMAT_VERSION
from esom.formats.atomic import replacing

_COMPRESS_ABOVE = 20_000
_WRITING = threading.Lock()


def save_results(results: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write results to a file. An earlier file stays as it is unless the whole write succeeds."""
    with replacing(Path(path)) as draft:
        write_netcdf(results, draft)


def write_netcdf(results: xr.Dataset, path: Path) -> None:
    """Write results straight to this path."""
    encoding = {
        name: {"zlib": True, "complevel": 1}
        for name, values in results.variables.items()
        if values.size > _COMPRESS_ABOVE and np.issubdtype(values.dtype, np.number)
    }
    # `to_netcdf` would import dask.distributed, where it is installed, only to choose this lock.
    with closing(H5NetCDFStore.open(str(path), mode="w", lock=_WRITING)) as store:
        results.dump_to_store(store, encoding=encoding)


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a results file, or the `results.nc` in a folder, into memory."""
    path = Path(path)
    path = path / "results.nc" if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give results that esom wrote.")
    try:
        results = xr.load_dataset(path, engine="h5netcdf")
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{path}: this is not a NetCDF file, or it is cut short. Run the model again."
        ) from error
    version = results.attrs.get("format_version")
    if "esom_version" not in results.attrs or not isinstance(version, int | np.integer):
        raise InputError(f"{path}: this NetCDF file does not hold results of esom.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format version is {version}, and this esom reads {FORMAT_VERSION}. Upgrade esom."
        )
    return results
