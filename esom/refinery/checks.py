"""Faults that no single row shows."""

from math import isnan

import pandas as pd

from esom.errors import did_you_mean
from esom.refinery.flowsheet import Flowsheet, Tables, is_vented, per_stream, records, stream_groups
from esom.refinery.operations import co2_per_mass
from esom.refinery.settings import PlantSettings
from esom.refinery.tables import COMBUSTION, REFINERY, STREAM_PROPERTIES, TABLES, UPTAKE, VENTED
from esom.system.declaration import EVERY
from esom.system.findings import Findings, quoted


def check_tables(tables: Tables, settings: PlantSettings, findings: Findings) -> None:
    """Note rows that contradict themselves, and rows that would have no effect."""
    for name in ("streams", "purchases", "products"):
        if tables[name].empty:
            findings.add(f"{name}.csv", "the table is missing or empty.", "A plant needs it.")
    _check_ranges(tables, findings)
    _check_names(tables, settings, findings)
    _check_feeds(tables, findings)
    _check_stages(tables, findings)
    for table, key, listing in (("units", "unit", "yields"), ("products", "product", "components")):
        findings.add_rows(
            tables[table][~tables[table][key].isin(tables[listing][key])],
            lambda row, key=key, listing=listing: (  # type: ignore[misc]
                f"{key} {quoted(row[key])} has no rows in {listing}.",
                did_you_mean(row[key], set(tables[listing][key])) or "Add them, or remove it.",
            ),
        )
    products = tables["products"]
    findings.add_rows(
        products[products["demand"].notna() & products[["minimum", "maximum"]].notna().any(axis=1)],
        lambda row: (
            f"product {quoted(row['product'])} has a demand and also a limit.",
            "Keep one of the two.",
        ),
    )
    if settings.objective == "margin":
        findings.add_rows(
            products[products["enabled"] & products["price"].isna()],
            lambda row: (
                f"product {quoted(row['product'])} has no price, which the margin needs.",
                "Give one, or 0.",
            ),
        )


def _check_ranges(tables: Tables, findings: Findings) -> None:
    for name, rows in tables.items():
        upper = "capacity" if name == "units" else "maximum"
        if {"minimum", upper} <= {column.name for column in TABLES[name].fields}:
            findings.add_rows(
                rows[rows["minimum"] > rows[upper]],
                lambda row, upper=upper: (  # type: ignore[misc]
                    f"the minimum {row['minimum']:g} is above the {upper} {row[upper]:g}.",
                    "Correct one of them.",
                ),
            )
    for name in ("specifications", "feed_limits", "ratios"):
        findings.add_rows(
            tables[name][tables[name][["minimum", "maximum"]].isna().all(axis=1)],
            lambda _: ("the row has neither a minimum nor a maximum.", "Give one, or remove the row."),
        )


def _check_names(tables: Tables, settings: PlantSettings, findings: Findings) -> None:
    streams, groups, properties = tables["streams"], tables["stream_groups"], tables["properties"]
    findings.add_rows(
        groups[groups["group"].isin(streams["stream"])],
        lambda row: (f"group {quoted(row['group'])} has the name of a stream.", "Rename one of them."),
    )
    findings.add_rows(
        properties[properties["property"].isin(STREAM_PROPERTIES)],
        lambda row: (f"{row['property']} is built in.", "Remove the row, and give its values in streams."),
    )
    single = streams[streams["kind"].isin(["hydrogen", "hydrogen_sulfide"])]
    findings.add_rows(
        single[single.duplicated("kind")],
        lambda row: (f"stream {quoted(row['stream'])} is a second of kind {row['kind']}.", "Keep one."),
    )
    known = [*streams["stream"], *groups["group"]]
    if settings.heating_gas and settings.heating_gas not in known:
        what = f"heating_gas {quoted(settings.heating_gas)} is not in streams or stream_groups."
        findings.add("settings", what, did_you_mean(settings.heating_gas, known))
    vented = streams.loc[streams["kind"].isin(VENTED), "stream"]
    yields = tables["yields"]
    users = [tables[name] for name in ("stream_groups", "purchases", "fuels", "components")]
    for rows in (*users, yields[yields["side"] == "input"], yields.assign(stream=yields["feed"])):
        findings.add_rows(
            rows[rows["stream"].isin(vented)],
            lambda row: (
                f"stream {quoted(row['stream'])} leaves at the unit that makes it, and cannot be used.",
                "Change its kind to material, or remove the row.",
            ),
        )


def _check_feeds(tables: Tables, findings: Findings) -> None:
    members = tables["stream_groups"][["group", "stream"]].set_axis(["feed", "member"], axis=1)

    def expanded(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.merge(members, on="feed", how="left")
        return rows.assign(member=rows["member"].fillna(rows["feed"]))

    feeds = expanded(tables["yields"])[["unit", "member"]].drop_duplicates().assign(taken=1.0)
    for name in ("utilities", "feed_limits"):
        rows = expanded(tables[name][tables[name]["feed"] != EVERY]).merge(feeds, how="left")
        findings.add_rows(
            rows[rows.groupby(["unit", "feed"])["taken"].transform("count") == 0],
            lambda row: (
                f"unit {quoted(row['unit'])} has no yields for the feed {quoted(row['feed'])}.",
                "Add them, or remove the row.",
            ),
        )


def _check_stages(tables: Tables, findings: Findings) -> None:
    for name, computed in (
        ("supply_emissions", (REFINERY, COMBUSTION, UPTAKE)),
        ("life_cycle", (REFINERY, UPTAKE)),
    ):
        findings.add_rows(
            tables[name][tables[name]["stage"].isin(computed)],
            lambda row: (f"the stage {quoted(row['stage'])} is computed.", "Rename it, or remove the row."),
        )
    for _, rows in tables["supply_emissions"].groupby("stage"):
        per_stream(records(rows), "stream", stream_groups(tables), findings)


def check_flowsheet(sheet: Flowsheet, findings: Findings) -> None:
    """Note streams with no way out, and data that the plant needs but lacks."""
    _check_ways_out(sheet, findings)
    _check_qualities(sheet, findings)
    burnt = [name for names in sheet.fuels.values() for name in names]
    burnt += [name for name, stream in sheet.streams.items() if stream.kind == "burnt"]
    for name in dict.fromkeys(burnt):
        if isnan(co2_per_mass(stream := sheet.streams[name])) or not stream.lhv > 0:
            findings.add(
                stream.origin, f"stream {quoted(name)} is burnt, but lacks lhv or co2.", "Give both."
            )
    emits = burnt or any(stream.kind == "co2" for stream in sheet.streams.values())
    if sheet.settings.flow_unit != "kt/yr" and (emits or any(o.utilities for o in sheet.operations)):
        what = f"utilities and emissions need flows in kt/yr, not {quoted(sheet.settings.flow_unit)}."
        findings.add("settings", what, "Give every amount in kt, and remove the setting.")


def idle_units(sheet: Flowsheet) -> list[str]:
    """A warning for each unit that is switched on but can never run."""
    fed = {operation.unit for operation in sheet.operations}
    return [
        f"Unit {quoted(name)} is idle: nothing that is switched on supplies its feed."
        for name in sheet.units
        if name not in fed
    ]


def _check_ways_out(sheet: Flowsheet, findings: Findings) -> None:
    leaves = {name for names in (*sheet.components.values(), *sheet.fuels.values()) for name in names}
    leaves |= {name for name, stream in sheet.streams.items() if stream.discard or is_vented(stream)}
    if any(operation.hydrogen for operation in sheet.operations):
        leaves |= {name for name, stream in sheet.streams.items() if stream.kind == "hydrogen"}
    while more := {name for o in sheet.operations if leaves & set(o.outputs) for name in o.inputs} - leaves:
        leaves |= more
    makers = {name: operation.unit for operation in reversed(sheet.operations) for name in operation.outputs}
    taken = {name for operation in sheet.operations for name in operation.inputs}
    stranded = [name for name in makers if name not in leaves]
    # A dead end strands all that leads to it. Name the end itself, or else the loop.
    for name in [name for name in stranded if name not in taken] or stranded:
        what = f"stream {quoted(name)} has no way out: unit {quoted(makers[name])} makes it, and "
        what += "it only goes round a loop." if name in taken else "nothing that is switched on takes it."
        fix = "Feed it to a unit, list it in components or fuels, or set its discard to yes."
        findings.add(sheet.streams[name].origin, what, fix)


def _check_qualities(sheet: Flowsheet, findings: Findings) -> None:
    for limit in sheet.specifications:
        table = "streams" if limit.name in STREAM_PROPERTIES else "qualities"
        for name, value in limit.values.items():
            component = f"component {quoted(name)} of product {quoted(limit.product)}"
            if isnan(value):
                what = f"{component} has no {quoted(limit.name)}, which is specified."
                findings.add(limit.origin, what, f"Give it in {table}.")
            elif isnan(limit.weights[name]):
                what = f"{component} has no 'density', which blending by volume needs."
                findings.add(sheet.streams[name].origin, what, "Give it in kg/m3.")
        if limit.exponent != 1 and any(v < 0 for v in (limit.minimum, limit.maximum, *limit.values.values())):
            what = f"{quoted(limit.name)} blends through an exponent, so its values cannot be negative."
            findings.add(limit.origin, what, "Use an absolute scale.")
