"""A town's gas, small enough to solve on paper.

Boilers of efficiency 0.8 meet a heat demand of 80 with 100 of gas, whose static factor is 50.
"""

from tests.systems import make_system

ROLES = {"fossil_gas": "fossil", "biomethane": "biofuel", "hydrogen": "hydrogen", "synthetic": "synfuel"}
COSTS = {"buy_fossil_gas": 1, "buy_biomethane": 3, "buy_synthetic": 4, "buy_hydrogen": 5}


def gas_system(more_flows=(), *, efficiency=1.0, factor=50, roles=None, costs=None, **tables):
    flows = [
        *(("market", f"buy_{name}", name, 1.0) for name in ROLES),
        *((name, "blender", "gas", efficiency) for name in ROLES),
        ("gas", "boiler", "heat", 0.8),
        *more_flows,
    ]
    defaults = dict(
        demands={"heat": 80},
        lifetimes={flow[1]: 40 for flow in flows},
        variable_costs=COSTS | (costs or {}),
        commodities={name: {"role": role} for name, role in (ROLES | (roles or {})).items()},
        fuel_emissions=[dict(commodity="gas", emission="co2", value=factor)],
    )
    return make_system(flows, **(defaults | tables))


def typed_system(*rows, more_flows=(), **tables):
    """The same with no table of factors, and combustion typed on the boiler: 50 / 0.8 = 62.5."""
    emissions = [row("boiler", "gas", 62.5), *rows]
    return gas_system(more_flows, **{"fuel_emissions": [], "process_emissions": emissions, **tables})


def row(technology, source, value, emission="co2", **keys):
    return dict(technology=technology, input=source, emission=emission, value=value, **keys)


def bought(**amounts):
    return [dict(technology=f"buy_{name}", sense="equal", value=value) for name, value in amounts.items()]


def capped(cap, *, heat_pump=True, **tables):
    """Under a CO2 cap, with a heat pump at 10 per unit of heat as the other way out."""
    return gas_system(
        [("market", "heat_pump", "heat", 1.0)] if heat_pump else [],
        costs={"heat_pump": 10} if heat_pump else {},
        emission_limits=[dict(emission="co2", value=cap)],
        **tables,
    )


RIGHT = (row("blender", "biomethane", -50), row("blender", "hydrogen", -50))
GHG = [
    dict(total="ghg", emission="co2", value=1, applied=False),
    dict(total="ghg", emission="ch4", value=30, applied=False),
]
