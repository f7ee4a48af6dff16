"""Seeded random systems that mix the features on which the reductions depend. All of them can be solved."""

import numpy as np

from tests.systems import make_system

PERIODS = {2020: 5, 2025: 5, 2030: 10}
SLICES = [
    dict(slice=f"{season} {time}", season=season, share=share)
    for season, time, share in (
        ("cold", "day", 0.2),
        ("cold", "night", 0.3),
        ("warm", "day", 0.4),
        ("warm", "night", 0.1),
    )
]
LAYERS = (["earth"], ["oil", "gas", "wood"], ["power", "steam"], ["heat", "light"])


def random_system(seed):
    rng = np.random.default_rng(seed)
    tables = {name: [] for name in ("flows", "splits", "existing_capacity", "lifetimes", "availability")}
    traits = {}

    def chance(probability):
        return rng.random() < probability

    def add(table, **row):
        tables.setdefault(table, []).append(row)

    def some(names):
        return [
            str(name) for name in rng.choice(names, min(len(names), rng.choice([1, 1, 2])), replace=False)
        ]

    def add_splits(technology, side, names):
        if len(names) > 1 and chance(0.7):
            first = rng.choice([0.25, 0.5])
            shares = [first, 1 - first] if chance(0.5) else [first, 0.125][: rng.integers(1, 3)]
            for name, share in zip(names, shares, strict=False):
                sense, over = rng.choice(["min"] * 4 + ["equal", "max"]), rng.choice(["slice"] * 4 + ["year"])
                add(
                    "splits",
                    technology=technology,
                    side=side,
                    commodity=name,
                    sense=sense,
                    over=over,
                    value=share,
                )

    def add_technology(name, inputs, outputs):
        kind = rng.choice(["ordinary"] * 6 + ["baseload", "annual", "unlimited"])
        traits[name] = {"kind": kind} if kind in ("ordinary", "baseload") else {kind: True}
        traits[name] |= {
            "retirable": chance(0.2),
            "reserve": "power" in outputs and kind == "ordinary" and chance(0.3),
        }
        add("existing_capacity", technology=name, vintage=2010, value=rng.uniform(0, 8))
        add("lifetimes", technology=name, value=rng.choice([12, 20, 40]))
        add("availability", technology=name, value=rng.uniform(0.5, 1))
        add("variable_costs", technology=name, value=rng.uniform(0.5, 3))
        improving, uneven = chance(0.3), chance(0.3)
        for input_, output in ((i, o) for i in inputs for o in outputs):
            base = rng.uniform(0.5, 1) if uneven else 0.8
            for vintage in (2010, *PERIODS):
                efficiency = base * (1 + improving * (vintage - 2010) / 100)
                add("flows", input=input_, technology=name, output=output, vintage=vintage, value=efficiency)
            if chance(0.1):
                add(
                    "process_emissions", technology=name, input=input_, output=output, emission="co2", value=5
                )
        add_splits(name, "input", inputs)
        add_splits(name, "output", outputs)
        if inputs != ["earth"] or chance(0.3):
            add("investment_costs", technology=name, value=rng.uniform(1, 30))
            add("fixed_costs", technology=name, value=rng.uniform(0, 0.5))
        if chance(0.3):
            for time in SLICES:
                add(
                    "slice_availability",
                    technology=name,
                    slice=time["slice"],
                    value=rng.choice([0, 0.5, 0.8, 1, 1]),
                )
        for table, row in (
            ("slice_efficiency", dict(slice="cold day", value=0.7)),
            ("auxiliary_inputs", dict(commodity="oil", value=0.1)),
            ("byproducts", dict(commodity="steam", value=0.05)),
            ("construction_inputs", dict(commodity="wood", value=0.5)),
            ("ramp_rates", dict(value=0.02)),
            ("activity_limits", dict(sense="max", value=6)),
            ("commodity_share_limits", dict(side="input", commodity=inputs[0], sense="max", value=0.6)),
            ("capacity_limits", dict(sense="max", value=12)),
            ("utilisation_limits", dict(sense="max", value=0.4)),
        ):
            if chance(0.06):
                add(table, technology=name, **row)

    for depth in range(1, len(LAYERS)):
        earlier = [name for layer in LAYERS[1:depth] for name in layer] or LAYERS[0]
        for commodity in LAYERS[depth]:
            add("flows", input="earth", technology=f"import {commodity}", output=commodity, value=1.0)
            add("variable_costs", technology=f"import {commodity}", value=5.0 * depth**2)
            for number in range(depth):
                outputs = list(dict.fromkeys([commodity, *some(LAYERS[depth])[1:]]))
                add_technology(f"{commodity} {number}", some(earlier), outputs)

    for commodity in LAYERS[-1]:
        for period in PERIODS:
            add("demands", commodity=commodity, period=period, value=rng.uniform(5, 20))
        if chance(0.7):
            weights = rng.choice([0, 1, 2, 3], len(SLICES)) + np.array([0, 1, 0, 0])
            for time, weight in zip(SLICES, weights / weights.sum(), strict=True):
                add("demand_profiles", commodity=commodity, slice=time["slice"], value=weight)
        if chance(0.3):
            add("dispatched_demands", commodity=commodity)
    if chance(0.5):
        add("flows", input="power", technology="battery", output="power", value=0.9)
        add("investment_costs", technology="battery", value=0.5)
        traits["battery"] = {"kind": "storage"}

    has_policy = int(chance(0.7))
    return make_system(
        **tables,
        periods=PERIODS,
        time_slices=SLICES,
        technologies=traits,
        commodities={
            name: {"balance": rng.choice(["slice"] * 3 + ["year"]), "surplus": chance(0.2)}
            for name in LAYERS[1] + LAYERS[2]
        },
        fuel_emissions=[
            dict(commodity="oil", emission="co2", value=7),
            dict(commodity="gas", emission="co2", value=5),
        ],
        emission_prices={"co2": rng.choice([0, 0.2])} if has_policy else {},
        emission_limits=[dict(emission="co2", period=2030, value=rng.uniform(20, 200))] * has_policy,
        reserve_margins=[dict(value=0.2)],
        capacity_credits=dict.fromkeys(traits, 0.9),
        settings={
            "discount_rate": 0.05,
            "last_years": rng.choice(["averaged", "own"]),
            "annual_delivery": rng.choice(["profile", "even"]),
        },
    )
