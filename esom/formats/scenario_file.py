"""Scenario files: reading them, and those that they extend."""

import re
import tomllib
from pathlib import Path
from typing import Any

from esom import shipped_data
from esom.errors import InputError, Problem, did_you_mean
from esom.formats.text import read_text
from esom.system import size_limits
from esom.system.findings import quoted
from esom.system.scenario_text import ScenarioText

_DEEPEST = 10


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any of the usual encodings."""
    text = read_text(path, size_limits.SCENARIO_BYTES).replace("\r\n", "\n").replace("\r", "\n")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        where = f"{path.name} line {line[1]}" if line else path.name
        fix = _likely_fix(text.split("\n")[int(line[1]) - 1]) if line else ""
        raise InputError(
            Problem(where, f"this is not valid TOML: {str(error).split(' (at ')[0]}.", fix)
        ) from error
    if _depth(values, 0) > _DEEPEST:
        raise InputError(Problem(path.name, f"tables are nested more than {_DEEPEST} deep, the limit."))
    return values


def _likely_fix(line: str) -> str:
    for pattern, fix in (
        (r"[“”‘’]", 'Use straight quotes: ".'),
        (r'"[^"]*\\', "Write a path with / in place of \\."),
        ("\u00a0", "Replace the no-break space with a plain one."),
        (r"=\s*-?\d+,\d", "Write decimals with a point."),
        (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "Write true or false."),
        (r"""=\s*(?!true|false)[^\s\d"'\[{+-]|=\s*[\d.]+\s*%""", "Put text in quotes."),
    ):
        if re.search(pattern, line):
            return fix
    return ""


def _depth(value: Any, above: int) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return above if above > _DEEPEST else max((_depth(item, above + 1) for item in inner), default=above)


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios that come with esom, by name."""
    return {path.stem: path for path in sorted(shipped_data.SCENARIOS.glob("*.toml"))}


def as_path(name: str) -> Path:
    """A path as a user types it, with ~ for the home folder."""
    path = Path(name.replace("\0", ""))
    return path.expanduser() if path.parts[:1] == ("~",) else path


def beside(file: Path, name: str) -> Path:
    """A path as a file states it. Backslashes work on every platform."""
    return file.parent / as_path(name.replace("\\", "/"))


def read_scenario(path: Path) -> ScenarioText:
    """A scenario, merged onto the ones that it extends."""
    merged = ScenarioText()
    for file, values in _lineage(path, (), {}).values():
        merged.extend(values, file)
    merged.values.setdefault("name", path.stem)
    return merged


_Lineage = dict[Path, tuple[Path, dict[str, Any]]]


def _lineage(path: Path, children: tuple[Path, ...], found: _Lineage) -> _Lineage:
    """Each file once, with its values, after all that it extends."""
    real = path.resolve()
    if real in children:
        circle = " -> ".join(file.name for file in (*children[children.index(real) :], real))
        what = f"the scenarios extend each other in a circle: {circle}."
        raise InputError(Problem(children[-1].name, what, "Remove one `extends`."))
    if len(children) >= size_limits.SCENARIO_DEPTH:
        what = f"scenarios extend each other more than {size_limits.SCENARIO_DEPTH} deep, the limit."
        raise InputError(Problem(children[0].name, what))
    if real not in found:
        values = read_toml(path)
        size_limits.check_format_version(values.pop("format_version", size_limits.FORMAT_VERSION), path.name)
        parents = values.pop("extends", [])
        for parent in parents if isinstance(parents, list) else [parents]:
            _lineage(_parent(path, parent), (*children, real), found)
        found[real] = (path.absolute(), values)
    return found


def _parent(child: Path, name: Any) -> Path:
    if not isinstance(name, str) or not name:
        raise InputError(Problem(child.name, f"extends is {quoted(name)}, but must name a scenario."))
    shipped = shipped_scenarios()
    for path in (beside(child, name), beside(child, f"{name}.toml")):
        # A file may extend the shipped scenario whose name it has.
        if is_file(path) and not (name in shipped and path.resolve() == child.resolve()):
            return path
    if name in shipped:
        return shipped[name]
    fix = did_you_mean(
        name, [*shipped, *(file.name for file in child.parent.glob("*.toml") if file != child)]
    )
    raise InputError(Problem(child.name, f"extends {quoted(name)}, but there is no such scenario.", fix))


def is_file(path: Path) -> bool:
    """Whether the path is a file. A name that the platform cannot hold is not."""
    try:
        return path.is_file()
    except OSError:
        return False
