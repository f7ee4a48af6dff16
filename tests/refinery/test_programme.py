import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

from esom import NoSolutionError, refinery
from esom.refinery.reading import SHIPPED_PLANT
from tests.refinery.small_plants import PAPER, TEXTBOOK, make_plant, shipped


def amounts(variable):
    return {name: value for name, value in variable.to_pandas().items() if value}


def test_williams_refinery_reaches_its_published_optimum():
    result = refinery.solve(TEXTBOOK / "williams")
    assert result.attrs["objective"] == approx(211_365.134769, abs=1e-5)
    assert amounts(result["bought"]) == approx({"crude_1": 15_000, "crude_2": 30_000})
    assert amounts(result["used"].sel(unit="cracker")) == approx({"light_oil": 4200, "heavy_oil": 3800})
    sold = {"premium": 6817.78, "regular": 17_044.45, "jet": 15_156, "lube_oil": 500}
    assert amounts(result["sold"]) == approx(sold, abs=0.01)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_gueret_refinery_reaches_its_published_optimum(solver):
    result = refinery.solve(TEXTBOOK / "gueret", solver)
    assert result.attrs["objective"] == approx(1_175_400, rel=1e-9)
    assert list(result["throughput"].values) == approx([440_000, 30_000, 40_000, 50_000])
    assert list(result["sold"].values) == approx([20_000, 40_000, 30_000, 42_000])


def test_cost_and_margin():
    # 100 t of crude at 500, 140 TJ / 50 = 2.8 t of gas at 300, and 20 t reformed at 10.
    cost = 50_000 + 840 + 200
    assert refinery.solve(make_plant(PAPER)).attrs["objective"] == approx(cost)
    priced = make_plant(PAPER, settings={"objective": "margin", "co2_price": 100})
    assert refinery.solve(priced).attrs["objective"] == approx(
        27 * 900 + 30 * 800 + 43 * 400 - cost - 7 * 100
    )


def test_a_band_lets_a_yield_rise_by_its_width_and_mass_still_closes():
    result = refinery.solve(make_plant(PAPER, settings={"band": 0.03}))
    crude = 30 / (0.3 * 1.03)
    assert result["bought"].sel(stream="crude").item() == approx(crude)
    shares = result["made"].sel(unit="still", stream=["light", "naphtha", "gas_oil", "residue"]) / crude
    assert shares.sum().item() == approx(1)
    assert np.abs(shares / [0.1, 0.2, 0.3, 0.4] - 1).max() <= 0.03 + 1e-9


def test_a_band_also_holds_a_second_input():
    # The reformer's throughput is 20% dear gas, or 18% at the edge of the band.
    plant = make_plant(
        PAPER,
        units={"reformer": {"band": 0.1}},
        yields={"reformer": {"naphtha": {"gas": {"value": 0.2, "side": "input"}}}},
    )
    used = refinery.solve(plant)["used"].sel(unit="reformer")
    assert amounts(used) == approx({"naphtha": 20, "gas": 20 * 0.18 / 0.82})


def test_removed_sulfur_draws_hydrogen_and_leaves_as_hydrogen_sulfide():
    # Gas oil has 2% of sulfur, and the sweet oil none. 100 t hold 2 t, which take 2 × 2.016 / 32.06 t of
    # hydrogen. Another 5 kg a tonne join the oil, so 100 − 2 + 0.5 t of it are left.
    plant = make_plant(
        {
            "streams": {
                "gas_oil": {"sulfur": 20_000},
                "sweet": {"sulfur": 0},
                "h2": {"kind": "hydrogen"},
                "h2s": {"kind": "hydrogen_sulfide"},
            },
            "purchases": {"gas_oil": {"minimum": 100, "price": 1}, "h2": True},
            "units": {"treater": {"sulfur": "hydrotreated"}},
            "yields": {"treater": {"gas_oil": {"sweet": 1}}},
            "utilities": {"treater": {"*": {"hydrogen": 5}}},
            "products": {"diesel": True, "acid_gas": True},
            "components": {"diesel": {"sweet": True}, "acid_gas": {"h2s": True}},
        }
    )
    result, drawn = refinery.solve(plant), 2 * 2.016 / 32.06
    assert amounts(result["bought"]) == approx({"gas_oil": 100, "h2": 0.5 + drawn})
    assert amounts(result["sold"]) == approx({"diesel": 98.5, "acid_gas": 2 + drawn})


def test_the_power_plant_and_recovered_steam():
    # Steam at 3 MJ/kg: the still takes 30 TJ at low pressure, and the reformer gives 6 TJ at high. The other
    # 24 TJ take 30 TJ of gas, or 1.5 kt of CO2: 62.5 g/MJ. Of 36 TJ of power, a quarter is bought at 100 g/MJ
    # (0.9 kt) and the rest takes 27 / 0.4 TJ of gas (3.375 kt). Pumping water is a fifth of the power.
    plant = make_plant(
        PAPER,
        settings={
            **{"steam_energy": 3, "steam_efficiency": 0.8, "power_efficiency": 0.4, "water_energy": 2},
            **{"bought_power_share": 0.25, "power_co2": 100},
        },
        utilities={
            "still": {"*": {"steam_low": 100, "electricity": 80, "water": 10}},
            "reformer": {"*": {"steam_high": -100}},
        },
        fuels={"power_plant": {"gas": True}},
    )
    emitted = refinery.solve(plant)["unit_emissions"]
    power = 0.9 + 3.375
    assert amounts(emitted.sel(unit="still")) == approx(
        {"fuel": 5, "steam": 30 * 0.0625, "electricity": 0.8 * power, "water": 0.2 * power}
    )
    assert amounts(emitted.sel(unit="reformer")) == approx({"fuel": 2, "steam": -6 * 0.0625})


def test_steam_at_low_pressure_cannot_serve_high_and_earns_nothing_when_spilt():
    plant = make_plant(
        PAPER,
        settings={"steam_energy": 3, "bought_steam_share": 1, "steam_co2": 80, "steam_price": 1},
        utilities={"still": {"*": {"steam_high": 100}}, "reformer": {"*": {"steam_low": -100}}},
    )
    assert amounts(refinery.solve(plant)["unit_emissions"].sel(carrier="steam")) == approx(
        {"still": 30 * 0.08}
    )


@pytest.mark.parametrize(
    ("blending", "limit", "additive"),
    [
        # By mass: 10x + 0(1 − x) ≥ 2.
        ({"basis": "mass"}, {"minimum": 2}, 0.2),
        # By volume, at half the density: 2x(10 − 2) ≥ (1 − x)2.
        ({"basis": "volume"}, {"minimum": 2}, 1 / 9),
        # Through an index: 100x ≥ 4.
        ({"basis": "mass", "exponent": 2}, {"minimum": 2}, 0.04),
    ],
)
def test_a_minimum_is_met_on_each_basis(blending, limit, additive):
    plant = make_plant(
        {
            "streams": {"base": {"density": 1000}, "additive": {"density": 500}},
            "purchases": {"base": {"price": 1}, "additive": {"price": 2}},
            "properties": {"q": {**blending, "default": 0}},
            "qualities": {"additive": {"q": 10}},
            "products": {"fuel": {"demand": 1}},
            "components": {"fuel": {"base": True, "additive": True}},
            "specifications": {"fuel": {"q": limit}},
        }
    )
    result = refinery.solve(plant)
    assert result["bought"].sel(stream="additive").item() == approx(additive)
    assert result["quality"].item() == approx(2)


def test_a_constraint_added_to_the_model_counts():
    model = refinery.build(make_plant(PAPER, products={"diesel": {"demand": None, "minimum": 30}}))
    model.more = pyo.Constraint(expr=model.throughput["reformer"] >= 30)
    assert refinery.solve(model)["throughput"].sel(unit="still").item() == approx(150)


@pytest.mark.parametrize("name", ["lp_study", "full_conversion"])
def test_shipped_blends_meet_every_limit_when_recomputed_from_the_files(name):
    def table(title):
        return pd.read_csv(SHIPPED_PLANT / f"{title}.csv")

    streams, properties = table("streams").set_index("stream"), table("properties").set_index("property")
    qualities = table("qualities").merge(
        table("stream_groups"), how="left", left_on="stream", right_on="group"
    )
    values = qualities.assign(stream=qualities["stream_y"].fillna(qualities["stream_x"]))
    values = values.pivot(index="stream", columns="property", values="value").reindex(streams.index)
    values = values.fillna(properties["default"]).join(streams[["density", "sulfur"]])
    blended, checked = refinery.solve(shipped(name))["blended"].to_pandas(), set()
    for limit in table("specifications").query("product in @blended.index").itertuples():
        mass = blended.loc[limit.product].loc[lambda masses: masses > 0]
        weight = (
            mass
            if limit.property in ("sulfur", "oxygen", "polyaromatics", "viscosity_index")
            else mass / streams["density"][mass.index]
        )
        power = 1.25 if limit.property == "vapour_pressure" else 1
        value = np.average(values[limit.property][mass.index] ** power, weights=weight) ** (1 / power)
        assert np.isfinite(value)
        assert not value < limit.minimum * (1 - 1e-7) and not value > limit.maximum * (1 + 1e-7), limit
        checked.add(limit.product)
    assert checked >= {"gasoline_95", "gasoline_98", "diesel", "lpg"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"specifications": {"diesel": {"sulfur": {"maximum": 1}}}}, "'diesel' has 'sulfur' at most 1."),
        (
            {"specifications": {"gasoline_98": {"ron": {"minimum": 104}}}},
            "'gasoline_98' has 'ron' at least 104",
        ),
        ({"purchases": {"mtbe": False, "etbe": False}}, "'gasoline_95' has 'ron' at least 95"),
        # Some blend has this cetane number, but the plant cannot make enough of it.
        (
            {"specifications": {"diesel": {"cetane": {"minimum": 54}}}},
            "of 'diesel' that 'cetane' is at least 54",
        ),
    ],
)
def test_a_specification_that_cannot_be_met_is_named(changes, words):
    with pytest.raises(NoSolutionError) as raised:
        refinery.solve(refinery.load_plant(shipped(), changes))
    assert words in str(raised.value)


def test_a_demand_beyond_capacity_says_by_how_much():
    with pytest.raises(NoSolutionError) as raised:
        refinery.solve(make_plant(PAPER, products={"diesel": {"demand": 90}}))
    assert "'diesel', exactly 90 kt/yr, by 30 kt/yr" in str(raised.value)
    assert "'still', at most 200 kt/yr, by 100 kt/yr" in str(raised.value)


def test_an_endless_margin_names_its_flows():
    changes = {"units": {"still": {"capacity": ""}}, "products": {"diesel": {"demand": ""}}}
    with pytest.raises(NoSolutionError, match=r"unbounded.*'still'.*'crude'"):
        refinery.solve(make_plant(PAPER, settings={"objective": "margin"}, **changes))


def test_a_product_without_a_demand_that_cannot_be_blended_is_a_warning():
    plant = refinery.load_plant(
        shipped("full_conversion"), {"specifications": {"jet": {"density": {"minimum": 830}}}}
    )
    assert (
        refinery.solve(plant).attrs["warnings"]
        == "No blend of the components of 'jet' has 'density' at least 830."
    )
