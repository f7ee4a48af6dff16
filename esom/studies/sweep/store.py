"""The finished runs of a sweep, each saved as it arrives, so that a killed sweep can go on."""

import dataclasses
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from esom.errors import InputError
from esom.format_version import FORMAT_VERSION, check_format_version
from esom.formats.atomic import replacing
from esom.solvers.highs import WarmStart
from esom.studies.sweep.job import Outcome
from esom.studies.sweep.records import FINAL, pack, unpack

_MANIFEST, _BASIS = "sweep.json", "basis.npz"
_RUN_FILES = "run-[0-9]*.npz"


class Store:
    """A folder with a file for each run. `statuses` holds those that need not be made again."""

    def __init__(self, folder: Path, identity: Mapping[str, str], restart: bool) -> None:
        self.folder = folder
        if not restart and any(folder.glob(_RUN_FILES)):
            self._check_same(identity)
        else:
            self._begin(identity)
        self.statuses: dict[int, str] = {}
        for path in folder.glob(_RUN_FILES):
            header, number = _header(path), path.stem.removeprefix("run-")
            if header and number.isdecimal() and header["attrs"]["status"] in FINAL:
                self.statuses[int(number)] = header["attrs"]["status"]

    def add(self, outcome: Outcome) -> None:
        """Save a run."""
        self._write(self._path(outcome.run), outcome.record)
        self.statuses[outcome.run] = outcome.status

    def read(self, run: int) -> bytes:
        """A run's packed record."""
        return self._path(run).read_bytes()

    def save_basis(self, start: WarmStart) -> None:
        """Keep the start that all runs share."""
        fields = {field.name: getattr(start, field.name) for field in dataclasses.fields(start)}
        arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
        others = {name: value for name, value in fields.items() if name not in arrays}
        self._write(self.folder / _BASIS, pack({"arrays": list(arrays), "others": others}, arrays))

    def basis(self) -> WarmStart | None:
        """The start that all runs share, if it has been found."""
        if not _header(self.folder / _BASIS):
            return None
        header, arrays = unpack((self.folder / _BASIS).read_bytes())
        return WarmStart(**header["others"] | {name: arrays[name] for name in header["arrays"]})

    def _path(self, run: int) -> Path:
        return self.folder / f"run-{run:06d}.npz"

    def _write(self, path: Path, data: bytes) -> None:
        with replacing(path) as draft:
            draft.write_bytes(data)

    def _begin(self, identity: Mapping[str, str]) -> None:
        try:
            for path in (*self.folder.glob(_RUN_FILES), *self.folder.glob(_BASIS)):
                path.unlink()
        except OSError as error:
            raise InputError(
                f"Cannot clear {self.folder}: {error.strerror}. Choose another place."
            ) from error
        manifest = {"format_version": FORMAT_VERSION, "identity": identity}
        self._write(self.folder / _MANIFEST, json.dumps(manifest, indent=1).encode())

    def _check_same(self, identity: Mapping[str, str]) -> None:
        fix = "Give another folder after -o, or --restart to discard them."
        try:
            manifest = json.loads((self.folder / _MANIFEST).read_bytes())
            version, earlier = manifest["format_version"], dict(manifest["identity"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.folder} holds runs, but no readable {_MANIFEST}. {fix}") from error
        check_format_version(version, str(self.folder / _MANIFEST))
        if changed := [name for name in identity if earlier.get(name) != identity[name]]:
            raise InputError(
                f"{self.folder} holds runs of another sweep, "
                f"which differs in its {' and '.join(changed)}. {fix}"
            )


def _header(path: Path) -> dict | None:
    """A file's header, or None where the file is missing or damaged, as after a power cut."""
    try:
        with zipfile.ZipFile(path) as archive:
            return None if archive.testzip() else unpack(path.read_bytes())[0]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        return None
