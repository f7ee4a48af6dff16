"""Loading a plant: a folder or workbook of tables, and the configurations that change it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from esom.errors import InputError, did_you_mean
from esom.format_version import check_format_version
from esom.formats.tables import WORKBOOK_SUFFIXES, read_tables
from esom.formats.toml_text import read_document
from esom.refinery.changes import changed_tables
from esom.refinery.plant import Plant
from esom.refinery.settings import PlantSettings
from esom.refinery.tables import TABLES
from esom.shipped_data import REFERENCE_SYSTEM
from esom.system.cells import CellError, Notation, simplified
from esom.system.findings import Findings, quoted
from esom.system.validation import validated

SHIPPED_PLANT = REFERENCE_SYSTEM / "refinery"
DEFAULT_PLANT = "lp_study"
_MOST_NESTED = 20

PlantSource = str | os.PathLike[str] | Plant


@dataclass(frozen=True)
class _Draft:
    """A plant whose changes may not all have been made, and that is not yet checked as a whole."""

    name: str
    settings: PlantSettings
    tables: Mapping[str, pd.DataFrame]


def load_plant(source: PlantSource = DEFAULT_PLANT, changes: Mapping[str, Any] | None = None) -> Plant:
    """Read a shipped configuration by name, a configuration file, or a folder or workbook of tables.

    `changes` has the form of a configuration, such as `{"units": {"coker": False}}`.
    """
    if isinstance(source, Plant) and not changes:
        return source
    return plant_from(source, changes or {}, Path(), "changes")


def plant_from(source: PlantSource, changes: Mapping[str, Any], folder: Path, where: str) -> Plant:
    """Load a plant whose path is relative to `folder`. Messages call the changes `where`."""
    findings = Findings()
    if isinstance(source, Plant):
        draft, findings.warnings = _Draft(source.name, source.settings, source.tables), list(source.warnings)
    else:
        draft = _read(_located(source, folder, ()), findings, ())
    draft = _changed(draft, changes, where, findings)
    findings.raise_any()
    return Plant(draft.name, draft.settings, draft.tables, tuple(findings.warnings))


def _located(source: str | os.PathLike[str], folder: Path, readers: tuple[Path, ...]) -> Path:
    """A name means a configuration in `folder` or else a shipped one. It comes before a folder of results."""
    path = folder / source
    shipped = {file.stem: file for file in SHIPPED_PLANT.glob("*.toml")}
    if str(source) in shipped and not (path / "streams.csv").is_file():
        return shipped[str(source)]
    if str(source) and os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        return path
    fix = (
        did_you_mean(source, shipped)
        or f"Give a folder, a .toml file, or one of: {', '.join(sorted(shipped))}."
    )
    raise InputError(
        f"{readers[-1].name + ': t' if readers else 'T'}here is no plant {quoted(source)}. {fix}"
    )


def _read(path: Path, findings: Findings, readers: tuple[Path, ...]) -> _Draft:
    if path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES:
        if path.is_dir() and (path / "technologies.csv").is_file():
            raise InputError(f"{path} holds an energy system. Give the folder of a plant's tables.")
        tables = read_tables(path, TABLES, findings)
        settings = _settings(tables.pop("settings"), findings)
        findings.raise_any()
        return _Draft(path.resolve().stem, settings, tables)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path} is not a plant. Give the folder of its tables, a workbook or a .toml file.")
    chain = (*readers, path.resolve())
    if chain[-1] in readers or len(chain) > _MOST_NESTED:
        names = " → ".join(file.name for file in chain)
        raise InputError(
            f"These configurations build on each other in a circle, or over {_MOST_NESTED} deep: {names}."
        )
    changes = read_document(path)
    changes.pop("description", None)
    base = changes.pop("plant", None)
    if not isinstance(base, str):
        raise InputError(
            f'{path.name}: it names no plant to change. Add a line such as plant = "{DEFAULT_PLANT}".'
        )
    draft = _read(_located(base, path.parent, chain), findings, chain)
    return _changed(replace(draft, name=path.stem), changes, path.name, findings)


def _changed(draft: _Draft, changes: Mapping[str, Any], where: str, findings: Findings) -> _Draft:
    changes = dict(changes)
    given = changes.pop("settings", {})
    values = draft.settings.model_dump() | given if isinstance(given, dict) else given
    settings = validated(PlantSettings, values, lambda _: f"{where} settings", findings) or draft.settings
    return _Draft(draft.name, settings, changed_tables(draft.tables, changes, where, findings))


def _settings(rows: pd.DataFrame, findings: Findings) -> PlantSettings:
    values, origins = {}, {}
    for row in rows[rows["value"] != ""].to_dict("records"):
        name, text = simplified(row["setting"]), row["value"]
        declared = PlantSettings.model_fields.get(name)
        try:
            is_number = name == "format_version" or (declared and declared.annotation is float)
            value = Notation().number(text) / (100 if text.endswith("%") else 1) if is_number else text
        except CellError as fault:
            findings.add(row["origin"], f"{name} {quoted(text)} {fault.args[0]}", fault.args[1])
            continue
        value = simplified(text) if name == "objective" else value
        if name == "format_version":
            check_format_version(value, row["origin"])
        else:
            values[name], origins[name] = value, row["origin"]
    return validated(PlantSettings, values, lambda address: origins[address[0]], findings) or PlantSettings()


def with_biomethane(plant: PlantSource = DEFAULT_PLANT, g_per_mj: float = 10.0) -> Plant:
    """The plant with its `heating_gas` replaced by biomethane that counts this much over its life cycle."""
    plant = load_plant(plant)
    gases = plant.flowsheet.members(plant.settings.heating_gas)
    if not gases:
        raise InputError(
            "The plant has no heating gas to replace. Name its stream in the setting heating_gas."
        )
    stages = plant["supply_emissions"]["stage"].unique()
    changes = {
        "streams": {gas: {"co2": g_per_mj, "biogenic_share": 0} for gas in gases},
        "supply_emissions": {gas: dict.fromkeys(stages, 0) for gas in gases},
    }
    return plant_from(plant, changes, Path(), "biomethane:")
