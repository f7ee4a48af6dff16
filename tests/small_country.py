"""Solved systems for the tests of figures and exports. Each is solved once, and must not be changed.

In 2030 the small country has, in PJ:

    crude 117.5 -0.8-> diesel 94 --+
    crops 12 --0.5--> biodiesel 6 -+-> road fuel 100 -> cars       CO2 100 x 74.07 - 6 x 74.07 = 6,962.58 kt
    gas 24 --0.5--> 12 -+
    wind 20 --0.4--> 8 -+-> electricity 20 -0.9-> 18 -> lamps      CO2 24 x 56.1 = 1,346.4 kt
    coal 8 -> kiln -> 2 Mt cement                                  CO2 8 x 100 + 2 x 500 = 1,800 kt

In 2020 there is no biodiesel, so crude is 125. CO2 is taxed at 50 EUR/t and capped at 12,000 kt in 2030.
"""

from functools import cache

import esom
from tests.systems import make_system

FLOWS = [
    ("market", "oil_import", "crude", 1.0),
    ("market", "gas_import", "gas", 1.0),
    ("market", "coal_import", "coal", 1.0),
    ("market", "farm", "crops", 1.0),
    ("crude", "refinery", "diesel", 0.8),
    ("crops", "ester_plant", "biodiesel", 0.5),
    ("diesel", "blender", "road_fuel", 1.0),
    ("biodiesel", "blender", "road_fuel", 1.0),
    ("road_fuel", "car", "travel", 1.0),
    ("gas", "gas_plant", "electricity", 0.5),
    ("wind", "turbine", "electricity", 0.4),
    ("electricity", "grid", "mains", 0.9),
    ("mains", "lamp", "light", 1.0),
    ("coal", "kiln", "cement", 0.25),
]
SECTORS = dict(
    oil_import="supply", gas_import="supply", coal_import="supply", farm="supply", refinery="refining",
    ester_plant="biofuels", blender="blending", grid="blending", car="transport", gas_plant="electricity",
    turbine="electricity", lamp="residential", kiln="industry",
)  # fmt: skip
COMMODITIES = {
    "crude": dict(family="oil", form="liquid"),
    "diesel": dict(family="oil", form="liquid", role="fossil"),
    "road_fuel": dict(family="oil", form="liquid"),
    "biodiesel": dict(family="biomass", form="liquid", role="biofuel"),
    "crops": dict(family="biomass", form="solid"),
    "gas": dict(family="gas", form="gas"),
    "coal": dict(family="coal", form="solid"),
    "wind": dict(family="wind"),
    "electricity": dict(family="electricity"),
    "mains": dict(family="electricity"),
    "cement": dict(unit="Mt"),
}
HOSTILE = {
    "road_fuel": '<script>alert("fuel")</script>',
    "biodiesel": "=SUM(A1)",
    "car": "=cmd|' /C calc'!A0",
    "transport": '$5 and $\\frac{ "it\'s" </svg><img src=x onerror=alert(1)>',
    "residential": "_hidden\x07 &amp; {{ 7*7 }}",
    "home": "@home",
    "small": "</title><script>alert('$x^$')</script>",
}


def country(cap=12_000, names=None, **more):
    """`names` renames commodities, technologies, sectors, the region and the scenario."""

    def renamed(thing):
        if isinstance(thing, dict):
            return {renamed(key): renamed(value) for key, value in thing.items()}
        if isinstance(thing, list | tuple):
            return [renamed(part) for part in thing]
        return (names or {}).get(thing, thing) if isinstance(thing, str) else thing

    plants = {name: dict(capacity_unit="GW") for name in ("gas_plant", "turbine")}
    tables = dict(
        flows=FLOWS,
        regions=["home"],
        scenario=dict(name="small"),
        periods={2020: 10, 2030: 10},
        technologies={name: dict(sector=sector, **plants.get(name, {})) for name, sector in SECTORS.items()},
        commodities=COMMODITIES,
        demands={"travel": 100, "light": 18, "cement": 2},
        variable_costs={"oil_import": 8, "gas_import": 5, "coal_import": 2, "farm": 20},
        capacity_to_activity={"gas_plant": 30, "turbine": 8},
        fixed_costs=dict.fromkeys(SECTORS, 0.0) | {"gas_plant": 30, "turbine": 8, "car": 1},
        fuel_emissions=[
            dict(commodity=fuel, emission="co2", value=factor)
            for fuel, factor in (("road_fuel", 74.07), ("gas", 56.1), ("coal", 100))
        ],
        process_emissions=[dict(technology="kiln", emission="co2", value=500)],
        activity_limits=[
            dict(technology="turbine", sense="max", value=8),
            dict(technology="ester_plant", period=2030, sense="min", value=6),
        ],
        emission_prices={"co2": 0.05},
        emission_limits=[dict(period=2030, emission="co2", sense="max", value=cap)],
    )
    return make_system(**renamed(tables | more))


@cache
def comparison():
    return esom.compare(country())


@cache
def dynamic_run():
    return esom.run(country(), "dynamic")


@cache
def hostile_comparison():
    return esom.compare(country(names=HOSTILE))


@cache
def one_sided_comparison():
    """The static count cannot go below 7,407 + 1,346.4 + 1,800 = 10,553.4 kt."""
    return esom.compare(country(cap=9_000))


@cache
def bare_run():
    """No families, sectors, roles, emissions or costs, and one period."""
    return esom.run(
        make_system(
            [("ground", "well", "stuff", 1.0), ("stuff", "stove", "warmth", 0.8)], demands={"warmth": 8}
        )
    )


@cache
def trading_run():
    """The north blends 30 PJ of fossil gas with 10 of biomethane, and sends it south, where 36 PJ arrive."""
    north = [
        ("market", "well", "natural_gas"),
        ("market", "digester", "biomethane"),
        ("natural_gas", "blender", "grid_gas"),
        ("biomethane", "blender", "grid_gas"),
    ]
    flows = [dict(region="north", input=i, technology=t, output=o, value=1.0) for i, t, o in north]
    flows += [
        dict(region="pipe", input="grid_gas", technology="pipeline", output="grid_gas", value=0.9),
        dict(region="south", input="grid_gas", technology="boiler", output="warmth", value=1.0),
    ]
    system = make_system(
        flows,
        regions=("north", "south"),
        links=[{"link": "pipe", "from": "north", "to": "south"}],
        demands=[dict(region="south", commodity="warmth", value=36)],
        variable_costs={"well": 1},
        activity_limits=[dict(technology="digester", sense="max", value=10)],
        fuel_emissions=[dict(commodity="grid_gas", emission="co2", value=50)],
        emission_limits=[dict(region="south", emission="co2", sense="max", value=5_000)],
    )
    return esom.run(system)
