"""Temoa's run configuration: a TOML file that names a database and says how to run it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from esom.errors import InputError, Problem, did_you_mean
from esom.formats.scenario_file import beside, is_file
from esom.formats.temoa.options import Options
from esom.formats.temoa.reader import read_database
from esom.formats.toml_text import read_toml
from esom.system.scenario import Myopic, Scenario
from esom.system.system import System

_READ = ("input_database", "scenario", "scenario_mode", "myopic", "solver", "solver_name", "extensions")
# These shape Temoa's output and checks, or belong to its other modes. None affects the optimum.
_IDLE = (
    *("output_database", "output_path", "neos", "silent", "stream_output", "price_check", "check_units"),
    *("plot_commodity_network", "graphviz_output", "cycle_count_limit", "cycle_length_limit", "sqlite"),
    *("MGA", "SVMGA", "morris", "monte_carlo", "monte_carlo_tweaks", "stochastic", "stochastic_config"),
    *("execution", "model", "pricing"),
)
_IDLE_PREFIXES = ("save_", "output_threshold_")
_MYOPIC_KEYS = {"window": "view_depth", "step": "step_size"}


def read_configuration(path: Path | str) -> System:
    """Read the database that a run configuration names, with its settings."""
    configuration = _Configuration(Path(path))
    database, options, scenario = configuration.database(), configuration.options(), configuration.scenario()
    if configuration.problems:
        raise InputError(configuration.problems)
    return replace(read_database(database, options), scenario=scenario)


def database_of(path: Path) -> Path:
    """The database that a run configuration names."""
    configuration = _Configuration(path)
    database = configuration.database()
    if configuration.problems:
        raise InputError(configuration.problems)
    return database


class _Configuration:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.problems: list[Problem] = []
        self.values: dict[str, Any] = read_toml(path)
        self.mode = str(self.values.get("scenario_mode", "perfect_foresight")).lower()

    def fail(self, key: str, what: str, fix: str = "") -> None:
        self.problems.append(Problem(f"{self.path.name}, {key}", what, fix))

    def database(self) -> Path:
        name = self.values.get("input_database")
        if not isinstance(name, str) or not name:
            self.fail("input_database", "It must name a file.", 'Write input_database = "model.sqlite".')
            return self.path
        database = beside(self.path, name)
        if not is_file(database):
            self.fail("input_database", f"There is no file {database}.", "Give it relative to this file.")
        return database

    def options(self) -> Options:
        known = (*_READ, *_IDLE, *Options.model_fields)
        for key in self.values:
            if key not in known and not key.startswith(_IDLE_PREFIXES):
                self.fail(key, "Temoa has no such setting.", did_you_mean(key, known))
        if extensions := self.values.get("extensions"):
            names = ", ".join(map(str, extensions)) if isinstance(extensions, list) else extensions
            self.fail(
                "extensions", f"esom does not have these extensions: {names}.", "Remove them to run without."
            )
        try:
            always_traced = {"source_trace": True} if self.mode == "myopic" else {}
            return Options.model_validate(self.values | always_traced)
        except ValidationError as error:
            self._report(error, {})
            return Options()

    def scenario(self) -> Scenario:
        if self.mode not in ("perfect_foresight", "myopic"):
            self.fail("scenario_mode", f"esom has no mode '{self.mode}'.", "Use perfect_foresight or myopic.")
        solver = self.values.get("solver", self.values.get("solver_name"))
        name, options = (
            (solver.get("name"), solver.get("options", {})) if isinstance(solver, dict) else (solver, {})
        )
        try:
            return Scenario(
                name=self.values.get("scenario", ""),
                solver=None if name in ("appsi_highs", "highs") else name,
                solver_options=options,
                myopic=self._myopic() if self.mode == "myopic" else None,
            )
        except ValidationError as error:
            self._report(error, {"name": "scenario", "solver_options": "solver.options"} | _MYOPIC_KEYS)
            return Scenario()

    def _myopic(self) -> Myopic | None:
        section = self.values.get("myopic")
        if not isinstance(section, dict):
            self.fail(
                "myopic", "A myopic run needs this section.", "Give view_depth and step_size in [myopic]."
            )
            return None
        if section.get("evolving") and section.get("evolution_script"):
            what = "esom does not run scripts that change a database between windows."
            self.fail("myopic.evolution_script", what, "Set evolving to false.")
        given = {ours: section[theirs] for ours, theirs in _MYOPIC_KEYS.items() if theirs in section}
        myopic = Myopic(totals="temoa", **given)
        if myopic.step > myopic.window:
            self.fail("step_size", f"It is {myopic.step}, more than the view_depth of {myopic.window}.")
        return myopic

    def _report(self, error: ValidationError, spellings: dict[str, str]) -> None:
        for fault in error.errors():
            key = str(fault["loc"][0])
            found = "It is missing." if fault["type"] == "missing" else f"It is {fault['input']!r}."
            self.fail(spellings.get(key, key), found, f"{fault['msg']}.")
