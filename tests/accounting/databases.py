"""The town's gas as a Temoa database with faulty credits, in any version.

The blender's 2010 vintage has no credit for biogas, and the later ones have 55 for a factor of 50. Hydrogen
has none, and a process emission of 2. Synthetic gas has one that it does not earn. `ghg` follows CO2.
"""

import json
import sqlite3
from contextlib import closing

YEARS = (2020, 2025)
PRICES = {"fossil_gas": 1, "bio_gas": 3, "syn_gas": 2, "h2": 5}
TECHNOLOGIES = ["blender", "boiler", "heat_pump", *(f"buy_{name}" for name in PRICES)]

_FLOWS = [
    *(("market", f"buy_{name}", year, name, 1) for name in PRICES for year in YEARS),
    *((name, "blender", year, "gas", 0.98) for name in PRICES for year in YEARS),
    *((name, "blender", 2010, "gas", 0.98) for name in ("fossil_gas", "bio_gas")),
    *(("gas", "boiler", year, "heat", 0.8) for year in YEARS),
    *(("market", "heat_pump", year, "heat", 1) for year in YEARS),
]
_EMITTED = [
    ("gas", "boiler", "heat", 62.5),
    ("bio_gas", "blender", "gas", -55),
    ("syn_gas", "blender", "gas", -50),
    ("h2", "blender", "gas", 2),
]
_COSTS = {f"buy_{name}": price for name, price in PRICES.items()} | {"heat_pump": 10}
_SOLVED = [("earlier", "day", 99), ("later", "day", 4), ("later", "night", 6)]

# Version 4's tables: their columns, and their rows.
TABLES = {
    "metadata": ("element value", [("DB_MAJOR", 4), ("DB_MINOR", 0)]),
    "metadata_real": ("element value", [("global_discount_rate", 0.05), ("default_loan_rate", 0.05)]),
    "time_period": ("period flag sequence", [(2010, "e", 0), (2020, "f", 1), (2025, "f", 2), (2030, "f", 3)]),
    "time_season": ("season sequence segment_fraction", [("all", 1, 1)]),
    "time_of_day": ("tod sequence hours", [("day", 1, 12), ("night", 2, 12)]),
    "region": ("region", [("town",)]),
    "commodity": (
        "name flag description units",
        [
            *[
                ("market", "s", "", "PJ"),
                ("heat", "d", "", "PJ"),
                ("co2", "e", "", "t"),
                ("ghg", "e", "", "t"),
            ],
            *((name, "p", "", "PJ") for name in (*PRICES, "gas")),
        ],
    ),
    "technology": ("tech flag sector", [(name, "p", "supply") for name in TECHNOLOGIES]),
    "efficiency": ("region input_comm tech vintage output_comm efficiency", [("town", *f) for f in _FLOWS]),
    "existing_capacity": ("region tech vintage capacity", [("town", "blender", 2010, 90)]),
    "demand": ("region period commodity demand", [("town", year, "heat", 80) for year in YEARS]),
    "cost_invest": ("region tech vintage cost", [("town", "blender", year, 4) for year in YEARS]),
    "cost_variable": (
        "region period tech vintage cost",
        [("town", p, name, v, cost) for name, cost in _COSTS.items() for p in YEARS for v in YEARS if v <= p],
    ),
    "emission_activity": (
        "region emis_comm input_comm tech vintage output_comm activity units notes",
        [
            ("town", gas, source, name, year, output, value, "t / (PJ)", "ours")
            for source, name, output, value in _EMITTED
            for gas in ("co2", "ghg")
            for year in YEARS
        ],
    ),
    "limit_emission": (
        "region period emis_comm value operator",
        [("town", 2020, "co2", 4000, "le"), ("town", 2025, "ghg", 2000, "le")],
    ),
    "limit_activity": (
        "region period tech_or_group activity operator",
        [("town", year, "buy_bio_gas", 40, "le") for year in YEARS],
    ),
    "output_flow_out": (
        "scenario region period season tod input_comm tech vintage output_comm flow",
        [
            (run, "town", 2020, "all", tod, "bio_gas", "blender", 2010, "gas", flow)
            for run, tod, flow in _SOLVED
        ],
    ),
}
_HALVES = [("all", "day", 0.5), ("all", "night", 0.5)]


def _camel(tables):
    return {name.title().replace("_", ""): table for name, table in tables.items()}


def _version_3():
    changed = {
        "metadata": ("element value", [("DB_MAJOR", 3), ("DB_MINOR", 1)]),
        "time_segment_fraction": ("season tod segfrac", _HALVES),
    }
    return _camel(TABLES | changed)


def _version_2():
    same = ("efficiency", "existing_capacity", "demand", "cost_invest", "cost_variable", "emission_activity")
    commodities, rows = TABLES["commodity"]
    return _camel({name: TABLES[name] for name in same}) | {
        "GlobalDiscountRate": ("rate", [(0.05,)]),
        "time_periods": TABLES["time_period"],
        "time_season": TABLES["time_season"],
        "time_of_day": TABLES["time_of_day"],
        "SegFrac": ("season tod segfrac", _HALVES),
        "regions": TABLES["region"],
        "commodities": (commodities, [(name, flag.replace("s", "p"), *rest) for name, flag, *rest in rows]),
        "technologies": TABLES["technology"],
        "EmissionLimit": TABLES["limit_emission"],
        "MaxActivity": TABLES["limit_activity"],
        "Output_VFlow_Out": (
            "scenario regions t_periods t_season t_day input_comm tech vintage output_comm vflow_out",
            TABLES["output_flow_out"][1],
        ),
    }


def write_database(folder, version=4, suffix=".sqlite", schema=""):
    """`schema` is a script that makes the tables; without it they have only the columns that are used."""
    path = folder / f"town{suffix}"
    with closing(sqlite3.connect(":memory:")) as draft:
        draft.executescript(f"{schema}; PRAGMA foreign_keys = OFF")
        for name, (columns, rows) in {2: _version_2(), 3: _version_3(), 4: TABLES}[version].items():
            listed = columns.replace(" ", ", ")
            draft.execute(f"CREATE TABLE IF NOT EXISTS {name} ({listed})")
            draft.executemany(
                f"REPLACE INTO {name} ({listed}) VALUES ({', '.join('?' * len(rows[0]))})", rows
            )
        draft.commit()
        if suffix == ".sql":
            path.write_text("\n".join(draft.iterdump()), encoding="utf-8")
        else:
            with closing(sqlite3.connect(path)) as file:
                draft.backup(file)
    return path


def scenario(database, more=""):
    path = database.with_suffix(".toml")
    roles = 'co2 = ["co2"]\nbiofuel = ["bio_*"]\nhydrogen = ["h2"]\nsynfuel = ["syn_*"]'
    text = f"system = {json.dumps(database.name)}\n[blending]\n{roles}\ntotals = {{ ghg = {{ co2 = 1 }} }}\n"
    path.write_text(text + more, encoding="utf-8")
    return path
