"""A scenario's values as they were written: merged across files, and addressed by dotted names."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from esom.errors import InputError, Problem
from esom.system.changes import SECTIONS, Change, read_change
from esom.system.findings import Findings, quoted
from esom.system.scenario import ScenarioFile
from esom.system.validation import Address, validated

_NOT_INHERITED = ("name", "description")


@dataclass(frozen=True)
class ScenarioText:
    """A scenario's values with those that it inherits, and the file that states each."""

    values: dict[str, Any] = field(default_factory=dict)
    files: dict[Address, Path] = field(default_factory=dict)

    def file_of(self, address: Address) -> Path | None:
        """The last file to state this value or, failing that, the table around it."""
        return next(
            (self.files[address[:n]] for n in range(len(address), -1, -1) if address[:n] in self.files), None
        )

    def where(self, address: Address) -> str:
        """The file and table of a value, for messages."""
        file = self.file_of(address)
        depth = _entry_depth(address)
        is_table = bool(address) and isinstance(self.values.get(address[0]), dict)
        return " ".join([file.name if file else "scenario"] + [f"[{'.'.join(address[:depth])}]"] * is_table)

    def extend(self, values: dict[str, Any], file: Path) -> None:
        """Lay a file's values over those read so far."""
        for key in _NOT_INHERITED:
            self.values.pop(key, None)
        _merge(self.values, values, (), file, self.files)
        self.files[()] = file

    def with_values(self, values: Mapping[str, Any]) -> "ScenarioText":
        """A copy with the value at each dotted address set, such as caps.co2.value.2050."""
        changed = copy.deepcopy(self.values)
        for address, value in values.items():
            _set(changed, address, value.item() if hasattr(value, "item") else value)
        for address in values:
            _check_in_use(changed, address, values)
        return ScenarioText(changed, self.files)


def _entry_depth(address: Address) -> int:
    return 2 if address and address[0] in (*SECTIONS, "plugins") else 1


def valid_parts(text: ScenarioText, findings: Findings) -> ScenarioFile:
    """The scenario's valid parts, without those that `enabled = false` turns off."""
    values = _enabled(text.values, (), text, findings)
    for section in (*SECTIONS, "plugins"):
        if isinstance(values.get(section), dict):
            values[section] = _enabled(values[section], (section,), text, findings)
    if "myopic" in text.values:
        values.setdefault("myopic", None)
    if (file := validated(ScenarioFile, values, text.where, findings)) is None:
        sound = {
            key: value
            for key, value in values.items()
            if validated(ScenarioFile, {key: value}, str, Findings())
        }
        file = ScenarioFile.model_validate(sound)
    if file.myopic and file.myopic.step > file.myopic.window:
        what = f"step is {file.myopic.step}, more than the window of {file.myopic.window}."
        findings.add(text.where(("myopic",)), what, "A solve cannot keep periods that it does not see.")
    return file


def _enabled(
    values: dict[str, Any], above: Address, text: ScenarioText, findings: Findings
) -> dict[str, Any]:
    kept = {}
    for key, value in values.items():
        if isinstance(value, dict) and "enabled" in value:
            if not isinstance(value["enabled"], bool):
                findings.add(text.where((*above, key)), "enabled must be true or false.")
            if not value["enabled"]:
                continue
            value = {name: inner for name, inner in value.items() if name != "enabled"}
        kept[key] = value
    return kept


def changes_in(file: ScenarioFile, text: ScenarioText, findings: Findings) -> list[Change]:
    """The changes to tables, in the order in which they are made."""
    changes = [
        read_change(section, name, entry, text.where((section, name)), findings)
        for section in SECTIONS
        for name, entry in getattr(file, section).items()
    ]
    return [change for change in changes if change]


def _merge(
    into: dict[str, Any], new: dict[str, Any], above: Address, file: Path, files: dict[Address, Path]
) -> None:
    """Tables merge key by key. Lists, values by year and tables with `replace = true` are taken whole."""
    for key, value in new.items():
        address = (*above, key)
        files[address] = file
        if not isinstance(value, dict):
            into[key] = value
            continue
        replaces = isinstance(value.get("replace"), bool) and value.pop("replace")
        by_year = bool(value) and all(year.isdecimal() for year in value)
        if replaces or by_year or not isinstance(into.get(key), dict):
            into[key] = {}
        elif len(address) <= _entry_depth(address):
            into[key].pop("enabled", None)  # restating what was turned off brings it back
        _merge(into[key], value, address, file, files)


def steps_of(address: str) -> list[str]:
    """The keys in a dotted address. One that holds a dot is in double quotes."""
    return [quoted_step or step for quoted_step, step in re.findall(r'"([^"]+)"|([^."]+)', address)]


def _set(values: Any, address: str, value: Any) -> None:
    steps = steps_of(address)
    if not steps or steps[0] in ("system", "extends", "format_version"):
        raise InputError(Problem(address, "this cannot be varied.", "Write a scenario file for each case."))
    for depth, step in enumerate(steps):
        key: Any = step
        if isinstance(values, list) and step.isdecimal() and int(step) < len(values):
            key = int(step)
        elif not isinstance(values, dict):
            whole = ".".join(steps[:depth])
            raise InputError(
                Problem(address, f"{whole} has no part {quoted(step)}.", f"Vary {whole} itself.")
            )
        if depth == len(steps) - 1:
            values[key] = value
        else:
            values = values.setdefault(key, {}) if isinstance(values, dict) else values[key]


def _check_in_use(values: Any, address: str, varied: Mapping[str, Any]) -> None:
    steps = steps_of(address)
    for depth, step in enumerate(steps[:-1], 1):
        values = values.get(step) if isinstance(values, dict) else None
        switch = ".".join([*steps[:depth], "enabled"])
        if isinstance(values, dict) and values.get("enabled") is False and switch not in varied:
            raise InputError(Problem(address, f"this has no effect, because {switch} is false."))
