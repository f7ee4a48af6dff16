"""Data that is missing, or that cannot all be true."""

from graphlib import CycleError, TopologicalSorter

import pandas as pd

from esom.checks.subject import QUANTITIES, Subject
from esom.model.joins import NODE, PROCESS, marked
from esom.system.changes import EDITABLE
from esom.system.declaration import Table
from esom.system.findings import Findings, quoted
from esom.system.rows import keys_of
from esom.system.structure import SUM_TOLERANCE, check_seasons

_ROUNDING = 1e-9


def check(subject: Subject, faults: Findings, fatal: Findings) -> None:
    """Note the contradictions. Those in `fatal` would leave even an imported system without a meaning."""
    for single in (_flags, _stock, _demands, _survival, _splits, _mandates, _budgets):
        single(subject, faults)
    for single in (_totals, _densities):
        single(subject, fatal)
    for table in EDITABLE.values():
        if "sense" in table.key_names and subject.judges(table.name):
            _floors_and_ceilings(subject.rows(table.name), table, faults)
            _floors_on_nothing(subject, table, faults)
        if "season" in table.key_names and subject.judges(table.name):
            check_seasons(subject.rows(table.name), subject.system["time_slices"], fatal)


def _flags(subject: Subject, findings: Findings) -> None:
    technologies = subject.rows("technologies")
    kind, unlimited = technologies["kind"], technologies["unlimited"]
    for faulty, words in (
        (technologies["annual"] & (kind != "ordinary"), "is annual, so it cannot be {kind}"),
        (unlimited & kind.isin(["storage", "seasonal_storage"]), "is a store, so it cannot be unlimited"),
        (unlimited & technologies["retirable"], "is unlimited, so it has no capacity to retire"),
        (unlimited & technologies["reserve"], "is unlimited, so it has no capacity to hold in reserve"),
        (
            technologies["first_vintage"] > technologies["last_vintage"],
            "has a first_vintage after its last_vintage",
        ),
    ):
        for row in technologies[faulty].to_dict("records") if faulty.any() else ():
            findings.add(
                row["origin"],
                f"{quoted(row['technology'])} {words.format_map(row)}.",
                "Change one of the two.",
            )
    commodities = subject.rows("commodities")
    findings.add_rows(
        commodities[commodities["biogenic_share"] + commodities["air_share"] > 1 + _ROUNDING],
        lambda row: (
            f"the biogenic and air shares of {quoted(row['commodity'])} sum to more than 1.",
            "Lower one.",
        ),
    )
    emissions = subject.rows("emissions")
    findings.add_rows(
        emissions[emissions["co2"] & emissions["emission"].isin(subject.system["emission_totals"]["total"])],
        lambda row: (
            f"{quoted(row['emission'])} is a weighted total, so its CO2 would count twice.",
            "Set co2 to no.",
        ),
    )


def _stock(subject: Subject, findings: Findings) -> None:
    rows, first = subject.rows("existing_capacity"), subject.network.time.periods[0]
    findings.add_rows(
        rows[rows["vintage"] >= first],
        lambda row: (
            f"the vintage {row['vintage']} is not before the first period, {first}.",
            f"Date it {first - 1}, or force it with a minimum in new_capacity_limits.",
        ),
    )


def _demands(subject: Subject, findings: Findings) -> None:
    commodities = subject.system["commodities"]
    demands = subject.rows("demands").merge(commodities[["commodity", "kind"]])
    findings.add_rows(
        demands[demands["kind"] != "demand"],
        lambda row: (
            f"{quoted(row['commodity'])} is a {row['kind']}.",
            "Set its kind to demand in commodities.",
        ),
    )
    if subject.judges("demand_profiles", "demand_profiles"):
        profiles = subject.rows("demand_profiles")
        sums = profiles.assign(faulty=profiles["value"].isna()).groupby(NODE, sort=False, as_index=False)
        sums = sums.agg(total=("value", "sum"), faulty=("faulty", "any"), origin=("origin", "first"))
        findings.add_rows(
            sums[((sums["total"] - 1).abs() > SUM_TOLERANCE) & ~sums["faulty"]],
            lambda row: (
                f"the shares for {keys_of(row, NODE)} sum to {row['total']:.6g}, not 1.",
                "Correct them.",
            ),
        )


def _survival(subject: Subject, findings: Findings) -> None:
    if not subject.judges("survival_curves", "survival_curves"):
        return
    points = subject.rows("survival_curves").sort_values("age", kind="stable")
    points = points.merge(subject.network.processes[[*PROCESS, "life"]])
    curves = points.groupby(PROCESS, sort=False)
    is_first, is_last = curves.cumcount() == 0, curves.cumcount(ascending=False) == 0
    end = points["age"].where(points["value"] <= 0).groupby(curves.ngroup()).transform("min")
    for faulty, what in (
        (is_first & ((points["age"] != 0) | (points["value"] < 1)), "must start with 1 at age 0"),
        (curves["value"].diff() > 0, "rises at age {age}"),
        (is_last & (points["value"] > 0), "must end with 0"),
        (
            (points["age"] == end) & (end != points["life"]),
            "reaches 0 at age {age}, but its lifetime is {life:g}",
        ),
    ):
        for row in points[faulty].drop_duplicates("origin").to_dict("records"):
            findings.add(row["origin"], f"the curve of {quoted(row['technology'])} {what.format_map(row)}.")


def _splits(subject: Subject, findings: Findings) -> None:
    if not subject.judges("splits", "splits"):
        return
    side = ["region", "period", "technology", "side"]
    carried = subject.carried
    splits = subject.rows("splits").merge(carried)
    splits = splits.assign(
        floor=splits["value"].where(splits["sense"] != "max"),
        ceiling=splits["value"].where(splits["sense"] != "min"),
    )
    shares = splits.groupby([*side, "commodity"], sort=False, as_index=False)
    shares = shares.agg(floor=("floor", "max"), ceiling=("ceiling", "min"), origin=("origin", "last"))
    sums = carried.merge(shares, how="left").fillna({"floor": 0, "ceiling": 1}).groupby(side, as_index=False)
    sums = sums.agg(floor=("floor", "sum"), ceiling=("ceiling", "sum"), origin=("origin", "last"))
    sums = sums.assign(total=sums["floor"].where(sums["floor"] > 1 + _ROUNDING, sums["ceiling"]))
    findings.add_rows(
        sums[(sums["floor"] > 1 + _ROUNDING) | (sums["ceiling"] < 1 - _ROUNDING)],
        lambda row: (
            f"the {row['side']} shares of {quoted(row['technology'])} in {row['period']} sum to "
            f"{'at least' if row['total'] > 1 else 'at most'} {row['total']:.10g}, so it could never run.",
            "Let them sum to 1.",
        ),
    )


def _mandates(subject: Subject, findings: Findings) -> None:
    if not subject.judges("blend_limits"):
        return
    limits, inputs = subject.rows("blend_limits"), subject.blend_inputs
    is_made = marked(len(limits), inputs["limit"].to_numpy())
    goes_in = marked(len(limits), inputs["limit"][inputs["is_component"]].to_numpy())
    findings.add_rows(
        limits[is_made & ~goes_in & (limits["sense"] != "max") & (limits["value"] > 0)],
        lambda row: (
            f"{quoted(row['fuel'])} must hold {quoted(row['component'])} in {row['period']}, "
            "but none can go in.",
            "Add a row to flows that blends it in.",
        ),
    )


def _densities(subject: Subject, findings: Findings) -> None:
    limits, commodities = subject.rows("blend_limits"), subject.network.system["commodities"]
    if not (limits["basis"] == "volume").any():
        return
    unknown = commodities["commodity"][commodities["energy_density"].isna()]
    inputs = subject.blend_inputs
    lacking = inputs[
        inputs["commodity"].isin(unknown) & (limits["basis"] == "volume").to_numpy()[inputs["limit"]]
    ]
    for origin, names in lacking["commodity"].groupby(
        limits["origin"].to_numpy()[lacking["limit"]], sort=False
    ):
        what = f"a share by volume needs the energy density of {', '.join(map(quoted, names.unique()))}."
        findings.add(str(origin), what, "Give energy_density in commodities, or state the share by energy.")


def _budgets(subject: Subject, findings: Findings) -> None:
    budgets = subject.rows("emission_budgets")
    findings.add_rows(
        budgets[budgets["first_year"] > budgets["last_year"]],
        lambda row: (f"first_year {row['first_year']} is after last_year {row['last_year']}.", "Swap them."),
    )


def _totals(subject: Subject, findings: Findings) -> None:
    totals = subject.rows("emission_totals")
    try:
        TopologicalSorter(totals.groupby("total")["emission"].agg(list).to_dict()).prepare()
    except CycleError as error:
        circle = error.args[1]
        origin = totals["origin"][totals["total"].isin(circle) & totals["emission"].isin(circle)].iloc[-1]
        findings.add(
            origin, f"a total is a member of itself: {' in '.join(map(quoted, circle))}.", "Remove a row."
        )


def _floors_and_ceilings(rows: pd.DataFrame, table: Table, findings: Findings) -> None:
    if rows["sense"].nunique() < 2:
        return
    keys = [name for name in table.key_names if name not in ("sense", "over")]
    ceilings = rows.loc[rows["sense"] != "min", [*keys, "value", "origin"]]
    both = rows[rows["sense"] != "max"].merge(ceilings, on=keys, suffixes=("", "_of_ceiling"))
    above = both[both["value"] - both["value_of_ceiling"] > _ROUNDING * both["value"].abs()]
    blend = table.name == "blend_limits"
    floor, ceiling, form = (
        ("mandate", "blend limit", "{:.4g}%") if blend else ("minimum", "maximum", "{:,.6g}")
    )
    scale = 100 if blend else 1
    findings.add_rows(
        above,
        lambda row: (
            f"the {floor} of {form.format(scale * row['value'])} is above the {ceiling} of "
            f"{form.format(scale * row['value_of_ceiling'])} in {row['origin_of_ceiling']}, "
            f"for {keys_of(row, keys)}.",
            "Change one of the two.",
        ),
    )


def _floors_on_nothing(subject: Subject, table: Table, findings: Findings) -> None:
    quantity = table.name.removesuffix("_limits")
    if quantity not in QUANTITIES:
        return
    rows = subject.rows(table.name)
    floors = rows[(rows["sense"] != "max") & (rows["value"] > 0)]
    if len(floors):
        findings.add_rows(
            floors[
                ~subject.has(floors, QUANTITIES[quantity], ["region", "period", "technology"], groups=True)
            ],
            lambda row: (
                f"{quoted(row['technology'])} can have no {quantity.replace('_', ' ')} "
                f"in {quoted(row['region'])} in {row['period']}, so it cannot reach {row['value']:,.6g}.",
                "Check its flows, vintages and lifetime.",
            ),
        )
