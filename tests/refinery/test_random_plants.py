"""Balances and conservation on random plants with recycles, bands, recovered steam and bought power."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from esom import refinery
from esom.refinery.methods import CONSERVING
from esom.refinery.tracing import reaching
from tests.refinery.small_plants import make_plant

SULFUR = {"a": 20_000, "b": 20_000, "c": 3000, "d": 3000, "e": 10, "f": 10, "gas": 0}


def random_plant(random):
    def split(names, total=1.0):
        return dict(zip(names, (total * random.dirichlet(np.full(len(names), 3.0))).tolist(), strict=True))

    oils, cuts = list(SULFUR)[:-1], split(list(SULFUR))
    units, yields = {"still": {"minimum": 50, "capacity": 100}}, {"still": {"crude": cuts}}
    for name in ("u1", "u2", "u3", "u4"):
        # A negative cost makes a unit run. It may make any oil that is no dirtier, even its own feeds.
        treatment = random.choice(["hydrotreated", "cracked"]).item()
        units[name] = {
            "capacity": random.uniform(5, 60),
            "cost": -random.uniform(20, 200),
            "sulfur": treatment,
        }
        yields[name] = {}
        for feed in random.choice(oils, 2, replace=False).tolist():
            outputs = random.choice([oil for oil in oils if SULFUR[oil] <= SULFUR[feed]], 2, replace=False)
            yields[name][feed] = (
                split(outputs.tolist(), 0.9) | {"gas": 0.05} | split(["lost", "co2", "h2"], 0.05)
            )
    utilities = {
        name: {
            "*": {
                **{level: random.uniform(-100, 150) for level in ("steam_high", "steam_medium", "steam_low")},
                **{"fuel": random.uniform(-200, 2000), "electricity": random.uniform(-10, 50)},
                **{
                    "water": random.uniform(0, 9),
                    "hydrogen": 0 if name == "still" else random.uniform(-3, 25),
                },
            }
        }
        for name in units
    }
    crude = {"kind": "crude", "lhv": 42, "sulfur": sum(part * SULFUR[name] for name, part in cuts.items())}
    return make_plant(
        {
            "settings": {
                **{"objective": "margin", "band": random.choice([0, 0.03]).item(), "water_energy": 0.3},
                **{"bought_power_share": random.uniform(), "bought_steam_share": random.uniform()},
                **{"power_co2": 80, "steam_co2": 70},
            },
            "streams": {
                name: {"lhv": random.uniform(39, 47), "co2": random.uniform(56, 78), "sulfur": s}
                for name, s in SULFUR.items()
            }
            | {"crude": crude, "h2": {"kind": "hydrogen"}, "h2s": {"kind": "hydrogen_sulfide"}}
            | {
                "lost": {"kind": "loss"},
                "co2": {"kind": "co2"},
                "bought_gas": {"lhv": 48, "co2": 56, "sulfur": 4},
            },
            "purchases": {"crude": {"price": 400}, "h2": {"price": 900}, "bought_gas": {"price": 300}},
            "units": units,
            "yields": yields,
            "utilities": utilities,
            "fuels": {
                "furnace": {"gas": True, "bought_gas": True},
                "power_plant": {"a": True, "bought_gas": True},
                "flare": {"gas": True},
            },
            "products": {
                name: {"price": random.uniform(300, 700)} for name in ("heavy", "middle", "light", "other")
            },
            "components": {
                "heavy": {"a": True, "b": True, "c": True},
                "middle": {"c": True, "d": True, "e": True},
                "light": {"f": True},
                "other": {"h2s": True, "h2": True},
            },
        }
    )


def has_recycle(result):
    passes = (result["made"].values @ result["used"].values.T > 0).astype(float)
    return any(np.trace(np.linalg.matrix_power(passes, depth)) for depth in range(1, 6))


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 10**6))
def test_balances_close_and_methods_conserve(seed):
    plant = random_plant(np.random.default_rng(seed))
    result = refinery.compare_methods(plant, CONSERVING)
    assume(has_recycle(result))
    made, used, bought = (result[name].values for name in ("made", "used", "bought"))
    sold, burnt = result["blended"].values.sum(axis=0), result["burnt"].values.sum(axis=0)
    streams = plant["streams"].set_index("stream").loc[result["stream"].values]
    vented = made.sum(axis=0) * streams.index.isin(["lost", "co2"])

    assert made.sum(axis=1) == approx(used.sum(axis=1), rel=1e-9)
    assert bought.sum() == approx((sold + burnt + vented).sum(), rel=1e-9)
    # Every stream balances, and hydrogen is one of them.
    assert bought + made.sum(axis=0) == approx(used.sum(axis=0) + sold + burnt + vented, rel=1e-9, abs=1e-9)
    sulfur = np.where(streams.index == "h2s", 32.06 / 34.076, streams["sulfur"].fillna(0) / 1e6)
    assert made @ sulfur == approx(used @ sulfur, rel=1e-9, abs=1e-12)
    assert result["sulfur"].sum().item() == approx(bought @ sulfur, rel=1e-9)

    # A hydrotreater draws at least the hydrogen that its hydrogen sulfide holds, less what it recovers.
    h2, h2s = (streams.index.get_loc(name) for name in ("h2", "h2s"))
    treats = plant["units"]["sulfur"].to_numpy() == "hydrotreated"
    typed = plant["utilities"]["hydrogen"].to_numpy() / 1000 * result["throughput"].values
    expected = typed + treats * made[:, h2s] * 2.016 / 34.076
    assert used[typed >= 0, h2] == approx(expected[typed >= 0], rel=1e-9, abs=1e-10)

    own = (
        burnt @ (streams["lhv"] * streams["co2"]).fillna(0).to_numpy() / 1000
        + vented[streams.index == "co2"].sum()
    )
    model = refinery.build(plant)
    refinery.solve(model)
    outside = (80 * model.imported["electricity"]() + 70 * model.imported["steam"]()) / 1000
    assert result["total"].item() == approx(own + outside, rel=1e-9)
    assert result["emissions"].sum("product").values == approx([own + outside] * len(CONSERVING), rel=1e-9)


def test_a_loop_with_no_way_out_does_not_stop_the_tracing():
    passed = np.array([[[0, 0.5, 0], [0, 0, 1], [0, 1, 0]]])
    assert reaching(passed, np.array([[[0.5], [0], [0]]])).ravel() == approx([0.5, 0, 0])
