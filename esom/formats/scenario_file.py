"""Scenario files: reading them with those that they extend, and writing one."""

from pathlib import Path
from typing import Any

from esom import shipped_data
from esom.errors import InputError, Problem, did_you_mean
from esom.format_version import FORMAT_VERSION
from esom.formats.atomic import replacing
from esom.formats.toml_text import as_toml, read_document, read_toml
from esom.system import size_limits
from esom.system.findings import quoted
from esom.system.scenario_text import ScenarioText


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


def write_scenario(values: dict[str, Any], path: Path) -> None:
    """Write a scenario that states these values."""
    values = {"format_version": FORMAT_VERSION, **values}
    with replacing(path) as draft:
        draft.write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in values.items()), "utf-8")


def is_scenario(path: Path) -> bool:
    """Whether the path is a TOML file, and not Temoa's."""
    is_toml = path.suffix.lower() == ".toml" and path.is_file()
    return is_toml and not {"input_database", "scenario_mode"} & read_toml(path).keys()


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
        values = read_document(path)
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
