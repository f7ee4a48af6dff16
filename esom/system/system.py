"""An energy system as complete tables, ready for the model."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import pandas as pd

from esom.errors import InputError, did_you_mean
from esom.system.scenario import Scenario
from esom.system.settings import Settings
from esom.system.tables import TABLES


@dataclass(frozen=True, repr=False, eq=False)
class System:
    """Settings and tables, with every wildcard expanded, year interpolated and unit converted.

    `system["flows"]` is a table. Treat it as read-only, and make changed systems with `with_tables`.
    """

    settings: Settings
    tables: Mapping[str, pd.DataFrame]
    scenario: Scenario = field(default_factory=Scenario)
    name: str = ""
    warnings: tuple[str, ...] = ()
    # What plug-ins read from their own files, by plug-in name, so that a system needs no disk once loaded.
    attachments: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self.tables:
            return self.tables[name]
        return _empty(name).copy(deep=False)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(self[name])} {name}" for name in ("regions", "periods", "technologies"))
        return f"<System {self.name!r}: {sizes}>"

    @classmethod
    def from_tables(cls, settings: Settings, tables: Mapping[str, pd.DataFrame], **rest: Any) -> "System":
        """Make a system from tables that list every region, period and vintage."""
        return cls(settings, {}, **rest).with_tables(**tables)

    def with_tables(self, **tables: pd.DataFrame) -> "System":
        """A copy with these tables in place of its own."""
        changed = {name: _conformed(name, rows) for name, rows in tables.items()}
        return replace(self, tables={**self.tables, **changed})

    def with_rows(self, **tables: pd.DataFrame) -> "System":
        """A copy with these rows added. A row replaces one that has the same keys."""
        merged = {}
        for name, rows in tables.items():
            parts = [part for part in (self[name], _conformed(name, rows)) if len(part)]
            if parts:
                merged[name] = pd.concat(parts).drop_duplicates(TABLES[name].key_names, keep="last")
        return self.with_tables(**merged)

    def with_warnings(self, *warnings: str) -> "System":
        """A copy that also carries these warnings, which a run shows and saves."""
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def fingerprint(self) -> str:
        """A hash of the data, whatever form it was read from."""
        digest = hashlib.sha256(self.settings.model_dump_json().encode())
        for name, table in TABLES.items():
            if len(self.tables.get(name, ())):
                rows = self[name][[column.name for column in table.columns]]
                digest.update(name.encode())
                digest.update(pd.util.hash_pandas_object(rows, index=False).to_numpy().tobytes())
        for name, attachment in sorted(self.attachments.items()):
            if hasattr(attachment, "fingerprint"):
                digest.update(f"{name}:{attachment.fingerprint()}".encode())
        return digest.hexdigest()


@cache
def _empty(name: str) -> pd.DataFrame:
    return _conformed(name, None)


def _conformed(name: str, rows: pd.DataFrame | None) -> pd.DataFrame:
    if name not in TABLES:
        raise InputError(f"There is no table '{name}'. {did_you_mean(name, TABLES)}".rstrip())
    return TABLES[name].conform(rows)
