"""From whatever a user names as a SOURCE to a complete, checked system."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from esom import shipped_data
from esom.checks import checked_system
from esom.errors import InputError, Problem, did_you_mean
from esom.formats.folder import read_system
from esom.formats.scenario_file import as_path, beside, is_file, is_scenario, read_scenario, shipped_scenarios
from esom.formats.tables import WORKBOOK_SUFFIXES
from esom.system.blending import with_blending
from esom.system.changes import EDITABLE, SECTIONS
from esom.system.completion import Draft
from esom.system.findings import Findings, quoted
from esom.system.scenario import Scenario, ScenarioFile
from esom.system.scenario_text import ScenarioText, changes_in, steps_of, valid_parts
from esom.system.settings import Settings
from esom.system.system import System
from esom.system.validation import validated

_DATABASE_SUFFIXES = (".sqlite", ".sqlite3", ".db", ".sql")
_KINDS = "Give a scenario (.toml), a system folder, a workbook (.xlsx) or a Temoa database (.sqlite, .sql)."


def load(source: str | os.PathLike[str]) -> System:
    """Read and check a scenario, a shipped scenario's name, a system folder or workbook, or a Temoa file."""
    return open_source(source).system()


def open_source(source: str | os.PathLike[str]) -> "Source":
    """Read a source's files once, to make systems from it with different values."""
    path = locate(source)
    if not is_scenario(path):
        return _open_system(path)
    text = read_scenario(path)
    stated_in = text.files.get(("system",), path)
    name = text.values.get("system")
    if not isinstance(name, str) or not name:
        problem = Problem(
            path.name, "it names no system.", 'Write system = "FOLDER", or extends = "baseline".'
        )
        raise InputError([*_faults_in(text), problem])
    try:
        base = _open_system(_system_path(name, stated_in))
    except InputError as error:
        raise InputError([*_faults_in(text), *error.problems]) from error
    return replace(base, text=text, plant=_read_plant(text))


def locate(source: str | os.PathLike[str]) -> Path:
    """The file or folder that a source names. A local one wins over a shipped one of the same name."""
    name = os.fspath(source)
    path = as_path(name)
    shipped = shipped_scenarios() | {shipped_data.REFERENCE_SYSTEM.name: shipped_data.REFERENCE_SYSTEM}
    # A folder of results is often named after its scenario, and must not hide it.
    if name and os.path.exists(path) and not (name in shipped and _lacks_tables(path)):  # noqa: PTH110
        return path
    for local in (Path(f"{path}.toml"), Path("scenarios", f"{name}.toml")):
        if is_file(local):
            return local
    if name in shipped:
        return shipped[name]
    fix = _nearest(path, shipped) or f"{_KINDS} The shipped scenarios are: {', '.join(shipped_scenarios())}."
    raise InputError(f"There is no file, folder or shipped scenario {quoted(name, 200)}. {fix}")


@dataclass(frozen=True)
class Source:
    """A source whose files have been read. It can be pickled, and needs no disk afterwards."""

    draft: Draft
    base: System | None = None  # what a Temoa file gave, for its run options and attachments
    text: ScenarioText = field(default_factory=ScenarioText)
    plant: Any = None  # the refinery that the scenario names

    def system(self, values: Mapping[str, Any] | None = None) -> System:
        """The checked system, after setting the scenario's values at these dotted addresses."""
        text = self.text.with_values(values) if values else self.text
        findings = self.draft.findings.copy()
        file = valid_parts(text, findings)
        changes = changes_in(file, text, findings)
        settings = self.draft.settings.model_dump() | file.settings
        valid = validated(Settings, settings, lambda address: text.where(("settings", *address)), findings)
        draft = replace(self.draft, settings=valid or self.draft.settings)
        return checked_system(draft, changes, partial(self._finished, file, text), findings)

    def unit_of(self, address: str) -> str:
        """The unit of the value at an address, or nothing where it has none or that depends on the row."""
        section, name, key, *_ = *steps_of(address), "", "", ""
        if section not in SECTIONS or key != "value":
            return ""
        entry = self.text.values.get(section, {}).get(name, {})
        table = EDITABLE.get(SECTIONS[section][0] or entry.get("table"))
        if "unit" in entry or table is None or table.measure is None:
            return str(entry.get("unit", ""))
        known = {"currency": self.draft.settings.currency}
        for column, names in (("emission", "emissions"), ("commodity", "commodities")):
            rows = self.draft.tables.get(names, EDITABLE[names].conform())
            for unit in rows["unit"][rows[column] == str(entry.get(column, name))]:
                known[column] = unit
        try:
            return table.measure.unit.format_map(known)
        except KeyError:
            return ""

    def fingerprint(self) -> str:
        """A hash of the data and the scenario, wherever their files are."""
        values = {key: value for key, value in self.text.values.items() if key != "system"}
        options = self.base.scenario.model_dump() if self.base else None
        digest = hashlib.sha256(
            json.dumps([values, options, self.draft.settings.model_dump()], default=str).encode()
        )
        for name, rows in sorted(self.draft.tables.items()):
            data = rows.drop(columns=["origin", "source", "note"], errors="ignore")
            digest.update(name.encode() + pd.util.hash_pandas_object(data, index=False).to_numpy().tobytes())
        if hasattr(self.plant, "fingerprint"):
            digest.update(self.plant.fingerprint().encode())
        return digest.hexdigest()

    def _finished(self, file: ScenarioFile, text: ScenarioText, system: System, findings: Findings) -> System:
        """Add what the scenario says beyond its changes to tables."""
        base = self.base or system
        stated = {name: getattr(file, name) for name in file.model_fields_set & Scenario.model_fields.keys()}
        system = replace(
            system, scenario=base.scenario.model_copy(update=stated), attachments=base.attachments
        )
        if file.blending:
            system = with_blending(system, file.blending, text.where(("blending",)), findings)
        if file.refinery is None or findings.problems:
            return system
        return self._with_refinery(system, file.refinery, findings)

    def _with_refinery(self, system: System, options: dict[str, Any], findings: Findings) -> System:
        from esom.refinery.embedding import attach

        if self.plant is not None and options.get("plant") == self.text.values["refinery"]["plant"]:
            options = options | {"plant": self.plant}
        try:
            return attach(system, options, _plant_folder(self.text))
        except InputError as error:
            findings.problems += error.problems
            return system


def _read_plant(text: ScenarioText) -> Any:
    options = text.values.get("refinery")
    if (
        not isinstance(options, dict)
        or not isinstance(options.get("plant"), str)
        or options.get("enabled") is False
    ):
        return None
    from esom.refinery.reading import plant_from

    # `attach` meets the same faults again, and they are reported then, with all the others.
    with suppress(InputError):
        return plant_from(options["plant"], {}, _plant_folder(text), text.where(("refinery",)))
    return None


def _plant_folder(text: ScenarioText) -> Path:
    file = text.file_of(("refinery", "plant"))
    return file.parent if file else Path()


def _lacks_tables(path: Path) -> bool:
    return path.is_dir() and not any(
        file.name.lower() in ("settings.csv", "flows.csv") for file in path.glob("*")
    )


def _nearest(path: Path, others: Mapping[str, Path]) -> str:
    neighbours: list[str] = []
    with suppress(OSError, ValueError):
        neighbours = [file.name for file in path.parent.iterdir() if file.name != path.name]
    return did_you_mean(path.name, [*neighbours, *others])


def _system_path(name: str, stated_in: Path) -> Path:
    path = beside(stated_in, name)
    if os.path.exists(path):  # noqa: PTH110
        return path
    if name == shipped_data.REFERENCE_SYSTEM.name:
        return shipped_data.REFERENCE_SYSTEM
    fix = _nearest(path, {}) or "A path is relative to the scenario file."
    raise InputError(Problem(stated_in.name, f"the system {quoted(name, 200)} is not there.", fix))


def _open_system(path: Path) -> Source:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in WORKBOOK_SUFFIXES:
        return Source(read_system(path))
    if is_scenario(path):
        raise InputError(Problem(path.name, "this is a scenario, not a system.", "Name it with `extends`."))
    if suffix not in (".toml", *_DATABASE_SUFFIXES):
        fix = {
            ".csv": "Give the folder that holds it.",
            ".xls": "Save it as .xlsx.",
            ".ods": "Save it as .xlsx.",
        }
        raise InputError(Problem(path.name, "esom does not read this kind of file.", fix.get(suffix, _KINDS)))
    from esom.formats import temoa

    system = temoa.read_configuration(path) if suffix == ".toml" else temoa.read_database(path)
    return Source(Draft.of(system), system)


def _faults_in(text: ScenarioText) -> list[Problem]:
    findings = Findings()
    valid_parts(text, findings)
    return findings.problems
