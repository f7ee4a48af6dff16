"""A refinery as checked tables."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from esom.refinery.checks import check_flowsheet, check_tables
from esom.refinery.flowsheet import Flowsheet, resolve
from esom.refinery.settings import PlantSettings
from esom.refinery.tables import TABLES
from esom.system.findings import Findings


@dataclass(frozen=True, repr=False, eq=False)
class Plant:
    """Settings and tables, from `load_plant`. `plant["units"]` is a table; treat it as read-only."""

    name: str
    settings: PlantSettings
    tables: Mapping[str, pd.DataFrame]
    warnings: tuple[str, ...] = ()
    flowsheet: Flowsheet = field(init=False)

    def __post_init__(self) -> None:
        findings = Findings()
        check_tables(self.tables, self.settings, findings)
        flowsheet = resolve(self.tables, self.settings, findings)
        check_flowsheet(flowsheet, findings)
        findings.raise_any()
        object.__setattr__(self, "flowsheet", flowsheet)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def __repr__(self) -> str:
        sheet = self.flowsheet
        return f"<Plant {self.name!r}: {len(sheet.units)} units, {len(sheet.products)} products>"

    def fingerprint(self) -> str:
        """A hash of the data, whatever form it was read from."""
        digest = hashlib.sha256(self.settings.model_dump_json().encode())
        for name, rows in self.tables.items():
            declared = rows[[column.name for column in TABLES[name].columns]]
            digest.update(name.encode())
            digest.update(pd.util.hash_pandas_object(declared, index=False).to_numpy().tobytes())
        return digest.hexdigest()
