"""Rows that the model would ignore."""

from collections.abc import Collection, Iterator
from functools import partial

import numpy as np
import pandas as pd

from esom.checks.subject import QUANTITIES, Subject
from esom.errors import did_you_mean
from esom.model.joins import NODE, PROCESS, Mask, marked
from esom.system.changes import EDITABLE
from esom.system.declaration import Table
from esom.system.findings import Findings, Row, quoted
from esom.system.matching import found_in
from esom.system.tables.keys import SCOPE

# The rows that meet a condition for having an effect, why the others have none, and the fix.
Test = tuple[Mask, str, str]

_WORDS = ("side", "quantity")  # keys that read as part of a sentence
_DELETE = "Correct the row, or delete it."
_OF_NEW_CAPACITY = {
    *("investment_costs", "loan_rates", "loan_lifetimes", "construction_inputs", "construction_emissions"),
    "new_capacity_limits",
}
_OF_CAPACITY = _OF_NEW_CAPACITY | {
    *("existing_capacity", "survival_curves", "capacity_to_activity", "availability", "slice_availability"),
    *("fixed_costs", "scrap_outputs", "scrap_emissions", "storage_hours", "ramp_rates", "capacity_credits"),
    *("reserve_derates", "capacity_limits", "utilisation_limits", "seasonal_utilisation_limits"),
    "storage_level_limits",
}
_EMITTING = (
    "fuel_emissions",
    "process_emissions",
    "emission_totals",
    "construction_emissions",
    "scrap_emissions",
)


def check(subject: Subject, findings: Findings) -> None:
    """Note each given row that has no effect. One with wildcards needs an effect only somewhere."""
    for table in EDITABLE.values():
        if subject.judges(table.name):
            rows = subject.rows(table.name)
            effective = np.ones(len(rows), dtype=bool)
            for passes, why, fix in _tests(subject, table, rows):
                before, effective = effective, effective & np.asarray(passes)
                if (before & ~effective).any():
                    idle = _wholly_idle(rows, table, effective) & ~_wholly_idle(rows, table, before) & before
                    _report(rows[idle & (rows["origin"] != "").to_numpy()], why, fix, findings)


def check_new_names(subject: Subject, origins: Collection[str], findings: Findings) -> None:
    """A misspelt name in a scenario adds a thing that nothing uses, in place of changing the one meant."""
    for name in ("commodities", "emissions", "technologies"):
        rows, key = subject.rows(name), EDITABLE[name].keys[0].name
        if not rows["origin"].isin(origins).any():
            continue
        system = subject.network.system
        columns = [(t.name, c.name) for t in EDITABLE.values() for c in t.columns if name in c.names_from]
        used = {label for table, column in columns for label in system[table][column].unique()}
        has_use = rows[key].isin(used).groupby(rows["origin"]).transform("any")
        for label, origin in rows.loc[~has_use & rows["origin"].isin(origins), [key, "origin"]].to_numpy():
            findings.add(
                origin, f"nothing uses the {key} {quoted(label)}.", did_you_mean(label, used) or _DELETE
            )


def _report(rows: pd.DataFrame, why: str, fix: str, findings: Findings) -> None:
    def describe(row: Row) -> tuple[str, str]:
        names = {
            key: quoted(name) for key, name in row.items() if isinstance(name, str) and key not in _WORDS
        }
        return f"this row has no effect: {why.format_map(row | names)}.", fix

    findings.add_rows(rows, describe)


def _wholly_idle(rows: pd.DataFrame, table: Table, effective: Mask) -> Mask:
    """The rows whose origin has no effect, not even as a point from which other years are interpolated."""
    if effective.all():
        return ~effective
    useful = pd.Series(effective, index=rows.index)
    labels = [key.name for key in table.keys if not (key.wildcard and key.kind == "year")]
    if len(labels) < len(table.keys):
        useful = useful.groupby([rows[label] for label in labels]).transform("any")
    fixed_years = [rows[name] for name in table.year_keys if name in labels]
    return ~useful.groupby([rows["origin"], *fixed_years]).transform("any").to_numpy()


def _tests(subject: Subject, table: Table, rows: pd.DataFrame) -> Iterator[Test]:
    if table.name == "technologies":
        has_flows = rows["technology"].isin(subject.system["flows"]["technology"].unique())
        yield has_flows, "{technology} has no flows that can run", "Add a row to flows."
    elif "technology" in table.key_names and "region" in table.key_names:
        yield from _of_technologies(subject, table, rows)
    if table.name in _SPECIAL:
        yield from _SPECIAL[table.name](subject, rows)


def _of_technologies(subject: Subject, table: Table, rows: pd.DataFrame) -> Iterator[Test]:
    keys, exists = table.key_names, partial(subject.has, rows, groups=SCOPE in table.keys)
    place = ["region", "technology"]
    when = [*place, *(name for name in ("vintage", "period") if name in keys)]
    sides = [name for name in ("input", "output") if name in keys]
    yield (
        exists("flows", place),
        "{technology} has no flows in {region}",
        "Add them to flows, or delete the row.",
    )
    if table.name in _OF_CAPACITY:
        has_size = exists("sized", place) | ~exists("operations", place)
        yield has_size, "{technology} is unlimited, so it has no capacity", _DELETE
    if table.name in _OF_NEW_CAPACITY:
        fix = "Check its first_vintage and last_vintage."
        yield exists("built", when), "{technology} cannot be built in {region} then", fix
    elif table.name == "existing_capacity":
        lives = exists("processes", PROCESS) | (rows["vintage"] >= subject.network.time.periods[0])
        yield lives, "the life of the {vintage} vintage of {technology} ends before the first period", _DELETE
    else:
        among = "operations" if "period" in keys else "processes"
        yield exists(among, when), "no vintage of {technology} lives in {region} then", _DELETE
    if sides and table.name != "flows":
        why = "{technology} has no flow " + "from {input} " * ("input" in sides) + "to {output}"
        yield exists("flows", [*when, *sides]), why, _DELETE


def _trait(subject: Subject, rows: pd.DataFrame, column: str, *values: object) -> Mask:
    """The rows whose technology has one of these values in a column of `technologies`."""
    technologies = subject.system["technologies"]
    return rows["technology"].isin(technologies["technology"][technologies[column].isin(values)]).to_numpy()


def _loans(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    if "investment_costs" not in subject.damaged:
        has_cost = found_in(rows, subject.system["investment_costs"], PROCESS)
        yield (
            has_cost,
            "{technology} has no investment cost",
            "Add one to investment_costs, or delete the row.",
        )


def _storage(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    stores = _trait(subject, rows, "kind", "storage", "seasonal_storage")
    yield stores, "{technology} is not a store", "Set its kind to storage in technologies."
    if "block" in rows:
        blocks = list(subject.system["season_sequence"]["block"]) or list(subject.network.time.seasons)
        seasonal = _trait(subject, rows, "kind", "seasonal_storage") & rows["block"].isin(blocks)
        yield (
            seasonal | (rows["block"] == ""),
            "{technology} is not a seasonal store with the block {block}",
            _DELETE,
        )


def _by_slice(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    paths = subject.network.paths
    follows_demand = rows["technology"].isin(paths["technology"][paths["demand"] >= 0].unique()).to_numpy()
    follows_demand = follows_demand & (subject.system.settings.annual_delivery == "profile")
    yield (
        _trait(subject, rows, "annual", False) | follows_demand,
        "{technology} is annual",
        "Use availability instead.",
    )


def _ramps(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    yield _trait(subject, rows, "annual", False), "{technology} is annual, so it does not ramp", _DELETE


def _firm_shares(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    fix = "Set reserve to yes for it in technologies."
    yield _trait(subject, rows, "reserve", True), "{technology} does not count in the reserve", fix
    needed = "dynamic" if "season" in rows else "static"
    in_use = np.full(len(rows), subject.system.settings.reserve == needed)
    yield in_use, f"this table serves the {needed} reserve", f"Set reserve to {needed} in the settings."
    if "reserve_margins" not in subject.damaged:
        with_margin = [*subject.system["reserve_margins"]["region"], *subject.system["links"]["link"]]
        yield (
            rows["region"].isin(with_margin),
            "{region} has no reserve margin",
            "Add one to reserve_margins.",
        )


def _margins(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    reserve = subject.operations[subject.operations["reserve"]]
    has_reserve = rows["region"].isin({*reserve["origin"].unique(), *reserve["destination"].unique()})
    yield (
        has_reserve,
        "no technology in {region} counts in the reserve",
        "Set reserve to yes in technologies.",
    )


def _commodity_shares(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    is_carried = subject.has(rows, "carried", ["region", "technology", "side", "commodity"], groups=True)
    yield is_carried, "{commodity} is not an {side} of {technology}", _DELETE


def _share_limits(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    for key in ("technology", "of"):
        named, counted = rows.assign(technology=rows[key]), np.zeros(len(rows), dtype=bool)
        for quantity in rows["quantity"].unique():
            exists = subject.has(named, QUANTITIES[quantity], ["region", "period", "technology"], groups=True)
            counted |= exists & (rows["quantity"] == quantity).to_numpy()
        yield counted, f"{{{key}}} has no {{quantity}} in {{region}} then", _DELETE


def _blend_limits(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    inputs = subject.blend_inputs
    yield marked(len(rows), inputs["limit"].to_numpy()), "nothing makes {fuel} in {region} then", _DELETE
    is_input = marked(len(rows), inputs["limit"][inputs["is_component"]].to_numpy())
    # A mandate for what cannot go in is a contradiction, and is reported as one.
    mandated = ((rows["sense"] != "max") & (rows["value"] > 0)).to_numpy()
    yield is_input | mandated, "{component} does not go into {fuel}", "Add a row to flows that blends it in."


def _emission_policies(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    if "first_year" in rows:
        time = subject.network.time
        within = (rows["last_year"] >= time.periods[0]) & (rows["first_year"] < time.end)
        yield within, f"the model covers only {time.periods[0]} to {time.end - 1}", _DELETE
    if not set(_EMITTING) & set(subject.damaged):
        on = [name for name in ("region", "period", "emission") if name in rows]
        fix = "Give it a factor in fuel_emissions or process_emissions, or delete the row."
        yield subject.has(rows, "emitters", on, groups=True), "nothing emits {emission} in {region}", fix


def _from_emitters(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    if not set(_EMITTING) & set(subject.damaged):
        on = [name for name in (*PROCESS, "emission") if name in rows]
        yield subject.has(rows, "emitters", on), "{technology} emits no {emission}", _DELETE
    if "driven" in rows:
        runs = subject.has(rows.assign(technology=rows["driven"]), "operations", ["region", "technology"])
        yield runs, "{driven} has no flows in {region}", _DELETE


def _fuel_factors(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    in_use = subject.has(rows, "entries", NODE) | subject.has(rows, "carried", NODE)
    yield in_use, "nothing makes or uses {commodity} in {region}", _DELETE


def _of_demands(subject: Subject, rows: pd.DataFrame) -> Iterator[Test]:
    if "demands" not in subject.damaged:
        demanded = found_in(rows, subject.system["demands"], [name for name in NODE if name in rows])
        yield (
            demanded,
            "there is no demand for {commodity} in {region}",
            "Add one to demands, or delete the row.",
        )


_SPECIAL = {
    **dict.fromkeys(("loan_rates", "loan_lifetimes"), _loans),
    **dict.fromkeys(("storage_hours", "storage_level_limits"), _storage),
    **dict.fromkeys(("capacity_credits", "reserve_derates"), _firm_shares),
    **dict.fromkeys(("splits", "commodity_share_limits"), _commodity_shares),
    **dict.fromkeys(("emission_limits", "emission_budgets", "emission_prices"), _emission_policies),
    **dict.fromkeys(("carbon_capture", "linked_technologies"), _from_emitters),
    **dict.fromkeys(("demand_profiles", "dispatched_demands"), _of_demands),
    "slice_availability": _by_slice,
    "ramp_rates": _ramps,
    "reserve_margins": _margins,
    "share_limits": _share_limits,
    "blend_limits": _blend_limits,
    "fuel_emissions": _fuel_factors,
}
