"""Tiny systems for tests.

    make_system(
        flows=[("well", "supply", "gas", 1.0), ("gas", "boiler", "heat", 0.8)],
        demands={"heat": 8},
        variable_costs={"supply": 2},
        activity_limits=[dict(technology="supply", sense="max", value=20)],
    )

A table is a list of rows, or {name: value} for its one required key. A key that a row leaves out takes every
value that exists. `technologies`, `commodities` and `emissions` are {name: {field: value}}; other names are
found from the tables. By default there is one region "home", one period 2020 of one year, and no discounting.
"""

from itertools import product

import pandas as pd

from esom.system.scenario import Scenario
from esom.system.settings import Settings
from esom.system.system import System
from esom.system.tables import TABLES


def make_system(flows, periods=None, regions=("home",), slices=None, settings=None, scenario=None, **tables):
    """`periods` is {year: length}, and `slices` {name: share} for a year of one season."""
    periods = periods or {2020: 1}
    traits = {name: tables.pop(name, {}) for name in ("technologies", "commodities", "emissions")}
    if slices:
        tables["time_slices"] = [
            dict(slice=name, season="all", share=share) for name, share in slices.items()
        ]
    columns = ("input", "technology", "output", "value")
    flows = [row if isinstance(row, dict) else dict(zip(columns, row, strict=True)) for row in flows]
    rows = {name: _as_rows(name, table) for name, table in {"flows": flows, **tables}.items()}
    times = rows.get("time_slices", [dict(slice="year", season="year")])

    def options(key, row):
        paths = [flow for flow in flows if flow["technology"] == row.get("technology")]
        stock = [
            r["vintage"]
            for r in rows.get("existing_capacity", [])
            if r["technology"] == row.get("technology")
        ]
        return {
            "region": list(dict.fromkeys(r for flow in paths for r in _listed(flow, "region", regions)))
            or regions,
            "period": list(periods),
            "vintage": sorted({*stock, *periods}),
            "slice": [time["slice"] for time in times],
            "season": list(dict.fromkeys(time["season"] for time in times)),
            "input": list(dict.fromkeys(flow["input"] for flow in paths)),
            "output": list(dict.fromkeys(flow["output"] for flow in paths)),
            "direction": ["up", "down"],
        }[key]

    def expanded(name, row):
        absent = [key.name for key in TABLES[name].keys if key.wildcard and key.name not in row]
        choices = [regions if name == "flows" and key == "region" else options(key, row) for key in absent]
        return [row | dict(zip(absent, labels, strict=True)) for labels in product(*choices)]

    frames = {
        name: pd.DataFrame([full for row in table for full in expanded(name, row)])
        for name, table in rows.items()
    }
    sets = {
        "periods": pd.DataFrame({"period": list(periods), "length": list(periods.values())}),
        "regions": pd.DataFrame({"region": list(regions)}),
        **_named_things(rows, traits),
    }
    system = System.from_tables(
        Settings(**{"discount_rate": 0.0, **(settings or {})}),
        sets,
        scenario=Scenario(**(scenario or {})),
        name="test",
    )
    return system.with_rows(**frames)


def _listed(row, key, default):
    return [row[key]] if key in row else default


def _as_rows(name, table):
    if not isinstance(table, dict):
        return list(table)
    (key,) = [key.name for key in TABLES[name].keys if not key.wildcard and key.default is None]
    return [{key: label, "value": value} for label, value in table.items()]


def _named_things(rows, traits):
    def names(*columns, tables=rows):
        return dict.fromkeys(
            row[c] for table in tables for row in rows.get(table, []) for c in columns if c in row
        )

    made = {*names("output"), *names("commodity", tables=("byproducts", "carbon_capture", "scrap_outputs"))}
    demanded = names("commodity", tables=("demands",))
    defaults = {
        "technologies": {name: {} for name in names("technology", tables=("flows",))},
        "commodities": {
            name: {"kind": "demand" if name in demanded else "carrier" if name in made else "source"}
            for name in names("input", "output", "commodity")
        },
        "emissions": {name: {"co2": name == "co2"} for name in names("emission", "total")},
    }
    return {
        table: pd.DataFrame(
            {TABLES[table].key_names[0]: name, **found.get(name, {}), **traits[table].get(name, {})}
            for name in found | traits[table]
        )
        for table, found in defaults.items()
    }
