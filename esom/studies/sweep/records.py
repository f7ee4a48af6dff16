"""One run's results as bytes, which travel from a worker and are saved as they come.

They are NumPy archives, which are far quicker to read than NetCDF and, unlike pickles, hold no code.
"""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

_HEADER = "header"
# The outcomes that another try would not change.
FINAL = ("optimal", "infeasible", "unbounded", "bad input")


@dataclass(frozen=True)
class Record:
    """A run's attributes, which hold its `status` and `explanation`, and its arrays."""

    attrs: dict[str, Any]
    variables: dict[str, xr.Variable]
    coords: dict[str, xr.Variable]

    @classmethod
    def of_failure(cls, status: str, explanation: str) -> "Record":
        """A run without results."""
        return cls({"status": status, "explanation": explanation}, {}, {})

    def packed(self) -> bytes:
        """The record as bytes."""
        groups = {"variables": self.variables, "coords": self.coords}
        header = {
            group: [[name, values.dims, values.attrs] for name, values in members.items()]
            for group, members in groups.items()
        }
        arrays = {
            f"{group}_{position}": values.to_numpy()
            for group, members in groups.items()
            for position, values in enumerate(members.values())
        }
        return pack(header | {"attrs": self.attrs}, arrays)

    @classmethod
    def unpacked(cls, data: bytes, groups: tuple[str, ...] = ("variables", "coords")) -> "Record":
        """The record that `packed` gave, with only these groups of arrays."""
        header, arrays = unpack(data)
        found = {
            group: {
                name: xr.Variable(dims, _with_plain_text(arrays[f"{group}_{position}"]), attrs)
                for position, (name, dims, attrs) in enumerate(header[group])
            }
            for group in groups
        }
        return cls(header["attrs"], found.get("variables", {}), found.get("coords", {}))


def pack(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> bytes:
    """Arrays with a JSON header."""
    storable: dict[str, Any] = {
        name: values.astype(str) if values.dtype.kind in "OT" else values for name, values in arrays.items()
    }
    storable[_HEADER] = np.frombuffer(
        json.dumps(header, default=lambda item: item.tolist()).encode(), np.uint8
    )
    archive = io.BytesIO()
    np.savez_compressed(archive, **storable)
    return archive.getvalue()


def unpack(data: bytes) -> tuple[dict[str, Any], Mapping[str, np.ndarray]]:
    """The header, and the arrays, each of which is read when it is asked for."""
    arrays = np.load(io.BytesIO(data), allow_pickle=False)
    return json.loads(arrays[_HEADER].tobytes()), arrays


def _with_plain_text(values: np.ndarray) -> np.ndarray:
    return values.astype(object) if values.dtype.kind == "U" else values
