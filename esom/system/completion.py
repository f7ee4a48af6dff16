"""From the tables as given, and a scenario's changes, to a complete system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from esom.system.changes import (
    EDITABLE,
    Change,
    matching,
    rows_to_set,
    with_selected_rows_changed,
    with_set_rows,
)
from esom.system.declaration import EVERY, Column, Table
from esom.system.defaults import with_capacity_to_activity, with_lifetimes
from esom.system.domains import PLACE, PROCESS, WHOLE_YEAR, Domains
from esom.system.expansion import Domain, Expansion, expand, expand_whole_curves
from esom.system.findings import Findings, Row, quoted
from esom.system.matching import columns_of, found_in
from esom.system.row_units import RowUnits
from esom.system.rows import check_bounds, no_rows, with_known_names
from esom.system.settings import Settings
from esom.system.structure import check_structure
from esom.system.system import System
from esom.system.tables import sets

_SETS = [table.name for table in sets.TABLES]
_FIRST = ["existing_capacity", "flows", "lifetimes"]  # these decide what exists
_DATA = _FIRST + [name for name in EDITABLE if name not in (*_SETS, *_FIRST)]


@dataclass(frozen=True)
class Draft:
    """A system as it was read, before a scenario changes it."""

    name: str
    settings: Settings
    tables: Mapping[str, pd.DataFrame]
    findings: Findings = field(default_factory=Findings)
    is_complete: bool = False  # another reader has expanded and checked the tables

    @classmethod
    def of(cls, system: System) -> "Draft":
        """A complete system, as something for a scenario to change."""
        findings = Findings(warnings=list(system.warnings))
        return cls(system.name, system.settings, system.tables, findings, is_complete=True)


class Completion:
    """Completes the tables in order. `idle` collects the given rows that led to no row."""

    def __init__(self, draft: Draft, changes: Sequence[Change], findings: Findings) -> None:
        self.draft, self.changes, self.findings, self.idle = draft, changes, findings, Findings()
        self.tables: dict[str, pd.DataFrame] = {}
        self.names: dict[str, list[str]] = {}
        self.removed: dict[str, set[str]] = {}
        self.domains = Domains(self.tables)
        self.units = RowUnits(draft.settings.currency, self.tables, [])
        self.dated_here = pd.DataFrame(columns=PLACE, dtype=object)  # where vintages were filled in

    def system(self) -> System | None:
        """The complete system, or None if faults leave too little to go on. Faults are in `findings`."""
        for name in _SETS:
            self._complete_set(EDITABLE[name])
        has_time_and_place = check_structure(self.tables, self._judged(), self.findings)
        given = {name: self._given(EDITABLE[name]) for name in _DATA}
        changes = {
            name: [(c, self._rows_to_set(c)) for c in self._changes_of(EDITABLE[name])] for name in _DATA
        }
        if not has_time_and_place:
            return None
        self.units.flows += [given["flows"], *(new for _, new in changes["flows"])]
        for name in _DATA:
            rows = self._completed(EDITABLE[name], given[name])
            for change, new in changes[name]:
                rows = self._changed(rows, change, new)
            self.tables[name] = rows
            self._add_implied_rows(name)
        tables = {name: rows for name, rows in self.tables.items() if len(rows)}
        return System(self.draft.settings, tables, name=self.draft.name)

    def _judged(self) -> set[str]:
        return {change.table.name for change in self.changes} if self.draft.is_complete else set(_SETS)

    def _complete_set(self, table: Table) -> None:
        """Each change to a table of names sees the names that those before it left."""
        key = table.keys[0].name
        listed = list(self.draft.tables.get(table.name, no_rows(table))[key].unique())
        self.names[table.name] = listed
        rows = self._completed(table, self._given(table))
        for change in self._changes_of(table):
            rows = self._changed(rows, change, self._rows_to_set(change, list(rows[key].unique())))
        self.tables[table.name] = rows
        names = list(rows[key].unique())
        self.removed[table.name] = set(listed) - set(names)
        self.names[table.name] = names or ([WHOLE_YEAR] if table.name == "time_slices" else [])

    def _given(self, table: Table) -> pd.DataFrame:
        """The draft's rows, less those that name something that the scenario removed."""
        if table.name not in self.draft.tables:
            return no_rows(table)
        rows = self.draft.tables[table.name]
        for column in table.columns:
            sources = (
                ["periods"]
                if column.name in table.year_keys and self.draft.is_complete
                else column.names_from
            )
            if gone := [name for source in sources for name in self.removed.get(source, ())]:
                rows = rows[~rows[column.name].isin(gone)].reset_index(drop=True)
        return rows if self.draft.is_complete else with_known_names(rows, table, self.names, self.findings)

    def _rows_to_set(self, change: Change, own_names: list[str] | None = None) -> pd.DataFrame:
        table = change.table
        look_up = partial(self._look_up, own_names=own_names if len(table.keys) == 1 else None)
        rows = rows_to_set(change, look_up, self.findings) if change.action == "set" else no_rows(table)
        return with_known_names(rows, table, self.names, self.findings)

    def _changes_of(self, table: Table) -> list[Change]:
        return [change for change in self.changes if change.table.name == table.name]

    def _look_up(self, pattern: str, column: Column, own_names: list[str] | None = None) -> list[str]:
        """The names that a name, a pattern or a group stands for in this column."""
        if pattern in column.choices or any(
            pattern in self.names.get(source, ()) for source in column.names_from
        ):
            return [pattern]
        for source, groups in (("technologies", "technology_groups"), ("regions", "region_groups")):
            if source in column.names_from and groups in self.tables and pattern in self.names[groups]:
                members = self.tables[groups]
                return list(members.iloc[:, 1][members["group"] == pattern])
        singles = [
            name for source in column.names_from if "group" not in source for name in self.names[source]
        ]
        return matching(pattern, singles or own_names or list(column.choices))

    def _converted(self, rows: pd.DataFrame, table: Table) -> pd.DataFrame:
        rows = self.units.convert(rows, table, self.findings)
        check_bounds(rows, table, self.findings)
        return rows

    def _completed(self, table: Table, given: pd.DataFrame) -> pd.DataFrame:
        if self.draft.is_complete or given.empty:
            return given
        given = self._converted(given, table)
        return _conformed(table, self._expand(given, table, self.draft.settings.interpolate, None).rows)

    def _changed(self, rows: pd.DataFrame, change: Change, new: pd.DataFrame) -> pd.DataFrame:
        table = change.table
        if change.action != "set":
            rows = with_selected_rows_changed(rows, change, self._look_up, self.findings)
        elif len(new):
            expansion = self._expand(self._converted(new, table), table, True, rows)
            expansion = replace(expansion, rows=_whole_years_for_blanks(expansion.rows, table))
            rows = with_set_rows(rows, expansion, change, self.findings)
        return _conformed(table, rows)

    def _expand(
        self, given: pd.DataFrame, table: Table, interpolate: bool, before: pd.DataFrame | None
    ) -> Expansion:
        domains = self._domain_of_flows(given, before) if table.name == "flows" else self.domains.of(table)
        fill = table.fill if interpolate else "exact"
        expander = expand_whole_curves if table.name == "survival_curves" else expand
        expansion = expander(given, table, domains, fill, self.findings)
        self.idle.add_rows(expansion.idle, partial(self._why_idle, table))
        return expansion

    def _domain_of_flows(self, given: pd.DataFrame, before: pd.DataFrame | None) -> list[Domain]:
        """A technology that has vintages keeps them. Any other gets each one that is open to it."""
        listed = no_rows(EDITABLE["flows"]) if before is None else before
        if before is None and not self.draft.settings.interpolate:
            listed = given[given["vintage"].notna() & (given["region"] != EVERY)]
        listed = listed.loc[listed["technology"].isin(given["technology"]), PROCESS].drop_duplicates()
        everywhere = given["region"] == EVERY
        places = given.loc[everywhere & ~given["technology"].isin(listed["technology"]), ["technology"]]
        places = places.drop_duplicates().merge(self.tables["regions"][["region"]], how="cross")
        places = pd.concat([places[PLACE], given.loc[~everywhere, PLACE]]).drop_duplicates()
        places = places[~found_in(places, listed, PLACE)]
        self.dated_here = pd.concat([self.dated_here, places]).drop_duplicates()
        processes = columns_of(pd.concat([listed, self.domains.vintages(places)]))
        return [(PROCESS, lambda: processes)]

    def _add_implied_rows(self, name: str) -> None:
        if name == "lifetimes":
            self.tables[name] = with_lifetimes(
                self.tables, self.domains.processes, self.dated_here, self.findings
            )
        elif name == "capacity_to_activity":
            self.tables[name] = with_capacity_to_activity(
                self.tables, self.units, self.dated_here, self.findings
            )

    def _why_idle(self, table: Table, row: Row) -> tuple[str, str]:
        if table.name == "flows":
            what = f"{quoted(row['technology'])} has no existing capacity and cannot be built."
            return what, "Check its first_vintage and last_vintage."
        periods = self.domains.periods
        dated = not np.isnan(row.get("period", np.nan))
        flows = self.tables.get("flows", no_rows(EDITABLE["flows"]))
        here = flows if row["region"] == EVERY else flows[flows["region"] == row["region"]]
        runs = row.get("technology") in (None, *self.names["technology_groups"], *here["technology"].unique())
        if dated and row["period"] not in periods and runs:
            what = f"the year {row['period']:g} has no effect: no period takes its value from it."
            return what, f"The periods are {', '.join(map(str, periods))}."
        wanted = "".join(
            f" with the {side} {quoted(row[side])}"
            for side in ("input", "output")
            if row.get(side, EVERY) != EVERY
        )
        place = "" if row["region"] == EVERY else f" in {quoted(row['region'])}"
        what = f"this row has no effect: {quoted(row.get('technology'))} has no flows{wanted}{place}"
        return what + (
            " in those years." if runs and not wanted else "."
        ), "Add them to flows, or delete the row."


def _conformed(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    if rows.empty:
        return no_rows(table)
    rows = table.conform(_whole_years_for_blanks(rows, table))
    notes = [name for name in ("source", "note", "origin") if name in rows and rows[name].hasnans]
    return rows.assign(**{name: rows[name].astype(object).fillna("") for name in notes}) if notes else rows


def _whole_years_for_blanks(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A missing or faulty year is reported elsewhere, but must fit in a column of integers."""
    years = [column.name for column in table.fields if column.kind == "year"]
    return rows.fillna(dict.fromkeys(years, 0)) if years else rows
