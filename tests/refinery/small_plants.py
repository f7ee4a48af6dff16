"""Plants small enough to solve on paper, written as a configuration would write them."""

from copy import deepcopy
from functools import cache
from pathlib import Path

from esom import refinery
from esom.refinery.changes import changed_tables
from esom.refinery.settings import PlantSettings
from esom.refinery.tables import TABLES
from esom.system.findings import Findings
from esom.system.rows import no_rows

TEXTBOOK = Path(__file__).parent / "plants"
_EMPTY = {name: no_rows(table) for name, table in TABLES.items() if name != "settings"}

shipped = cache(refinery.load_plant)


def make_plant(tables, **changes):
    tables, findings = merged(tables, changes), Findings()
    settings = PlantSettings(**tables.pop("settings", {}))
    filled = changed_tables(_EMPTY, tables, "test", findings)
    findings.raise_any()
    return refinery.Plant("test", settings, filled)


def merged(base, changes):
    result = deepcopy(base)
    for key, value in changes.items():
        if value is None:
            del result[key]
        else:
            both = isinstance(value, dict) and isinstance(result.get(key), dict)
            result[key] = merged(result[key], value) if both else value
    return result


# The still makes 100 t: 10 go to gasoline, 20 to the reformer, 30 to diesel, and 40 are sold. The reformer
# sends 17 of its 20 t to gasoline. The still burns 100 TJ of gas (5 kt of CO2), the reformer 40 TJ (2 kt).
PAPER = {
    "settings": {"heating_gas": "gas"},
    "streams": {
        "crude": {"kind": "crude", "lhv": 42, "co2": 73},
        "gas": {"lhv": 50, "co2": 50},
        "light": {"lhv": 44, "co2": 70},
        "naphtha": {"lhv": 44, "co2": 70},
        "gas_oil": {"lhv": 43, "co2": 74},
        "residue": {"lhv": 40, "co2": 77},
        "reformate": {"lhv": 44, "co2": 70},
        "off_gas": {"lhv": 40, "co2": 60},
    },
    "purchases": {"crude": {"price": 500}, "gas": {"price": 300}},
    "units": {"still": {"capacity": 200}, "reformer": {"cost": 10}},
    "yields": {
        "still": {"crude": {"light": 0.1, "naphtha": 0.2, "gas_oil": 0.3, "residue": 0.4}},
        "reformer": {"naphtha": {"reformate": 0.85, "off_gas": 0.15}},
    },
    "utilities": {"still": {"*": {"fuel": 1000}}, "reformer": {"*": {"fuel": 2000}}},
    "fuels": {"furnace": {"gas": True}},
    "products": {
        "gasoline": {"price": 900, "fuel": True},
        "diesel": {"price": 800, "fuel": True, "demand": 30},
        "rest": {"price": 400},
    },
    "components": {
        "gasoline": {"light": True, "reformate": True},
        "diesel": {"gas_oil": True},
        "rest": {"residue": True, "off_gas": True},
    },
}
