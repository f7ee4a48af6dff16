"""A system as a folder of CSV files, and what that form shares with a workbook."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from math import isnan
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from esom.checks import checked_system
from esom.errors import InputError, Problem
from esom.format_version import FORMAT_VERSION, check_format_version
from esom.formats.atomic import replacing
from esom.formats.tables import read_given_tables
from esom.system.cells import CellError, Notation, as_flag, as_year, protected, simplified
from esom.system.changes import EDITABLE
from esom.system.completion import Draft
from esom.system.declaration import Column, Table
from esom.system.findings import Findings
from esom.system.rows import without_repeats
from esom.system.settings import Settings
from esom.system.system import System
from esom.system.validation import validated

SETTINGS = Table(
    "settings",
    "The single values of a system.",
    (Column("setting", "Its name."),),
    (Column("value", "Its value. Leave it blank for the default.", default=""),),
)
DECLARATIONS = {"settings": SETTINGS} | EDITABLE


def read_system(path: Path) -> Draft:
    """Read a system folder or workbook. Its faults are in the draft's findings."""
    findings = Findings()
    tables = read_given_tables(path, DECLARATIONS, findings)
    if not tables and not findings.problems:
        what = "there are no tables of a system here."
        fix = "Give a scenario, or the folder that holds the CSV files. `esom init DIR` makes both."
        raise InputError(Problem(str(path), what, fix))
    settings = _settings(
        tables.pop("settings", None), "settings.csv" if path.is_dir() else "settings", findings
    )
    return Draft(path.resolve().name if path.is_dir() else path.stem, settings, tables, findings)


def _settings(rows: pd.DataFrame | None, where: str, findings: Findings) -> Settings:
    values, origins = {}, {}
    if rows is not None:
        rows = without_repeats(rows.assign(setting=rows["setting"].map(simplified)), SETTINGS, findings)
        for name, text, origin in rows[["setting", "value", "origin"]].to_numpy():
            if name == "format_version":
                check_format_version(_whole_number(text), origin)
            elif text or name not in Settings.model_fields:
                values[name], origins[name] = _typed_setting(name, text), origin
    found = Findings() if "settings" in findings.damaged else findings
    settings = validated(Settings, values, lambda address: origins.get(address[0], where), found)
    # With stand-ins, the tables can still be checked.
    stand_ins = {
        "currency": str(values.get("currency", "MEUR")),
        "interpolate": values.get("interpolate") is not False,
    }
    return settings or Settings(discount_rate=0, **stand_ins)  # type: ignore[arg-type]


def _whole_number(text: str) -> int | str:
    with suppress(CellError):
        return as_year(text)
    return text


def _typed_setting(name: str, text: str) -> Any:
    """The text as its setting's type. What cannot be read stays text, for the validation to report."""
    annotation = Settings.model_fields[name].annotation if name in Settings.model_fields else str
    kinds = (annotation, *get_args(annotation))
    with suppress(CellError):
        if bool in kinds:
            return as_flag(text)
        if int in kinds:
            return as_year(text)
        if float in kinds:
            number = Notation().number(text.replace(",", "."))  # no setting runs into thousands
            return number / 100 if text.endswith("%") else number
    return simplified(text) if simplified(text) in kinds else text


def write_folder(system: System, directory: Path | str) -> None:
    """Write a CSV file for each table, with every row spelt out. It reads back as the same system."""
    directory, tables = Path(directory), dict(written_tables(system))
    with ExitStack() as drafts:
        for name, rows in tables.items():
            write_csv(drafts.enter_context(replacing(directory / f"{name}.csv")), rows)
        # A table left from another system would become part of this one.
        for name in DECLARATIONS.keys() - tables.keys():
            if (directory / f"{name}.csv").is_file():
                header = [column.name for column in DECLARATIONS[name].columns]
                write_csv(drafts.enter_context(replacing(directory / f"{name}.csv")), [header])


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Write cells as UTF-8, with the mark by which spreadsheets know it."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([_csv_cell(cell) for cell in row] for row in rows)


def _csv_cell(cell: Any) -> str:
    return protected(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def written_tables(system: System) -> Iterator[tuple[str, list[Sequence[Any]]]]:
    """Each table's header and rows. A cell is a number, or text that is empty for a blank."""
    settings = system.settings.model_dump() | {"interpolate": _survives_interpolation(system)}
    rows = [(name, _plain(value)) for name, value in settings.items() if value is not None]
    yield "settings", [("setting", "value"), ("format_version", FORMAT_VERSION), *rows]
    for name, table in EDITABLE.items():
        if len(system.tables.get(name, ())):
            frame = system[name]
            names = [column.name for column in table.columns]
            names += [note for note in ("source", "note") if note in frame and frame[note].fillna("").any()]
            columns = [[_plain(cell) for cell in frame[column].tolist()] for column in names]
            yield name, [names, *zip(*columns, strict=True)]


def _plain(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None or (isinstance(cell, float) and isnan(cell)) else cell


def _survives_interpolation(system: System) -> bool:
    """Whether reading with `interpolate` on gives this system, with no row added and none refused."""
    if not system.settings.interpolate:
        return False
    tables = {name: rows.assign(origin=name) for name, rows in system.tables.items() if name in EDITABLE}
    try:
        again = checked_system(
            Draft(system.name, system.settings, tables), (), lambda same, _: same, Findings()
        )
    except InputError:
        return False
    return again.fingerprint() == replace(system, tables=tables, attachments={}).fingerprint()
