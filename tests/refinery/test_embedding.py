from math import isnan

import pytest
from pytest import approx

import esom
from esom import InputError, refinery
from esom.refinery.embedding import attach
from tests.refinery.small_plants import PAPER, make_plant, merged, shipped
from tests.systems import make_system


def test_with_demands_and_prices_fixed_one_period_equals_the_plant_alone():
    # The system sells each purchase at the plant's price, taxes CO2 alike, and demands what the plant alone
    # sells, at that plant's prices. Capacity is sunk and cannot grow.
    full = shipped("full_conversion")
    plant = refinery.load_plant(
        full,
        {
            "settings": {"co2_price": 60, "power_co2": 0},
            "units": {
                name: {"built": "", "investment": "", "fixed_cost": 0} for name in full["units"]["unit"]
            },
            "purchases": {
                name: {"commodity": name, "premium": 0}
                for name in full["purchases"]["stream"]
                if name != "water"
            },
            "products": {
                **{name: {"commodity": ""} for name in full["products"]["product"]},
                "diesel": {"commodity": "diesel", "demand": 4500, "lhv": 43},
                "gasoline_95": {"commodity": "gasoline", "demand": 2200, "lhv": 43},
            },
        },
    )
    sheet = plant.flowsheet
    prices = {
        name: row.price / sheet.streams[name].lhv for name, row in sheet.purchases.items() if row.commodity
    }
    prices["electricity"] = plant.settings.power_price
    system = make_system(
        [("market", f"import_{name}", name, 1.0) for name in prices]
        + [(fuel, f"sell_{fuel}", f"{fuel}_demand", 1.0) for fuel in ("diesel", "gasoline")],
        commodities={"diesel": {"kind": "carrier"}, "gasoline": {"kind": "carrier"}},
        demands={"diesel_demand": 4.5 * 43, "gasoline_demand": 2.2 * 43},
        variable_costs={f"import_{name}": price for name, price in prices.items()},
        emission_prices={"co2": 0.06},
    )
    embedded, alone = esom.run(attach(system, {"plant": plant})), refinery.allocate(plant)
    sales = 4500 * 826 + 2200 * 890
    assert 1000 * embedded.attrs["objective"] == approx(sales - alone.attrs["objective"], rel=1e-8)
    embedded = embedded.isel(region=0, period=0)
    assert embedded["emissions"].sum().item() == approx(alone["total"].item(), rel=1e-6)
    assert embedded["refinery_throughput"].values == approx(alone["throughput"].values, rel=1e-6, abs=1e-6)
    assert embedded["refinery_products"].values == approx(alone["sold"].values, rel=1e-6, abs=1e-6)
    assert embedded["refinery_emissions"].values == approx(alone["unit_emissions"].values, abs=1e-4)
    diesel = embedded["refinery_intensity"].sel(refinery_product="diesel").item()
    assert diesel == approx(alone["g_per_mj"].sel(product="diesel").item(), rel=1e-3)


# The paper plant, which must also treat 5 t of fat to 4 t of renewable diesel (176 TJ) when it is built.
JOINED = merged(
    PAPER,
    {
        "streams": {
            "fat": {"lhv": 37, "co2": 76, "biogenic_share": 1},
            "renewable": {"lhv": 44, "co2": 70, "biogenic_share": 1, "counts_as": "biodiesel"},
            "water": {"kind": "loss"},
        },
        "purchases": {
            "crude": {"commodity": "crude"},
            "gas": {"commodity": "plant_gas"},
            "fat": {"commodity": "fat", "maximum": 5},
        },
        "units": {"treater": True},
        "yields": {"treater": {"fat": {"renewable": 0.8, "water": 0.2}}},
        "products": {"diesel": {"commodity": "diesel"}, "gasoline": {"price": 0}, "rest": {"price": 0}},
        "components": {"diesel": {"renewable": True}},
    },
)


def run_joined(accounting="dynamic", plant=None, options=None, biomethane=100.0, **tables):
    """1.466 PJ of road fuel: the 1.29 PJ of diesel from 100 t of crude, and the 0.176 PJ from the fat."""
    supplies = {"crude": 10.0, "fat": 1.0, "gas": 5.0, "biomethane": biomethane, "biodiesel": 500.0}
    flows = [("market", f"buy_{name}", name, 1.0) for name in supplies]
    flows += [(name, "blend_gas", "plant_gas", 1.0) for name in ("gas", "biomethane")]
    flows += [(name, "blend_road", "road_fuel", 1.0) for name in ("diesel", "biodiesel")]
    system = make_system(
        [*flows, ("road_fuel", "truck", "haulage", 1.0)],
        commodities={
            **{name: {"role": "biofuel"} for name in ("fat", "biomethane", "biodiesel")},
            **{name: {"role": "fossil", "kind": "carrier"} for name in ("crude", "gas", "diesel")},
        },
        variable_costs={f"buy_{name}": price for name, price in supplies.items()},
        fuel_emissions=[
            dict(commodity=c, emission="co2", value=v) for c, v in (("plant_gas", 50), ("road_fuel", 74))
        ],
        **{"demands": {"haulage": 1.466}, **tables},
    )
    system = attach(system, {"plant": make_plant(JOINED, **(plant or {})), **(options or {})})
    return esom.run(system, accounting)


def by_technology(results, variable="emissions"):
    values = results[variable].sum([dim for dim in results[variable].dims if dim != "technology"]).to_pandas()
    return values[values.abs() > 1e-9].to_dict()


def test_coprocessed_fuel_is_credited_exactly_once():
    results = run_joined()
    expected = {"truck": 74 * 1.466, "blend_road": -74 * 0.176, "refinery_use_plant_gas": 7}
    assert by_technology(results) == approx(expected)
    assert results["cef_dynamic"].sel(commodity="road_fuel").item() == approx(74 * 1.29 / 1.466)
    assert results["refinery_biogenic_share"].sel(refinery_product="diesel").item() == approx(0.176 / 1.466)
    assert abs(results["accounting_gap"]).max().item() < 1e-9
    assert sum(by_technology(results, "refinery_burden_share").values()) == approx(1)


def test_static_accounting_gives_it_no_credit():
    assert by_technology(run_joined("static")) == approx({"truck": 74 * 1.466, "refinery_use_plant_gas": 7})


def test_a_co2_price_switches_the_heating_gas_to_biomethane():
    # Biomethane costs 3 more for each PJ, and saves 50 kt at 0.1.
    results = run_joined(biomethane=8.0, emission_prices={"co2": 0.1})
    assert by_technology(results)["blend_gas"] == approx(-7)
    assert abs(results["refinery_emissions"]).max().item() < 1e-9


def test_own_fuel_is_booked_once_and_allocated_by_the_chosen_method():
    # 120 TJ of off-gas at 60 g/MJ, and 20 TJ of bought gas at 50.
    plant = {"fuels": {"furnace": {"off_gas": True}}}
    results = run_joined(plant=plant, options={"allocation": "mass"})
    booked = by_technology(results)
    assert (booked["refinery_stacks"], booked["refinery_use_plant_gas"]) == approx((7.2, 1))
    assert results["refinery_allocated"].values.ravel() == approx([8.2 * mass / 101 for mass in (27, 34, 40)])


def test_the_biogenic_part_counts_in_the_blend_limit_of_its_like():
    limit = dict(fuel="road_fuel", component="biodiesel", sense="max", value=0.05)
    results = run_joined(blend_limits=[limit])
    assert results["blend_share"].sel(commodity="road_fuel", role="biofuel").item() == approx(0.05)


def test_a_minimum_holds_in_the_system_and_a_replaced_demand_is_a_warning():
    # The fat is dear, but 2 t must be bought.
    fat = {"commodity": "", "price": 5000, "minimum": 1}
    results = run_joined(plant={"purchases": {"fat": fat}}, options={"scale": 2})
    assert results["refinery_purchases"].sel(refinery_purchase="fat").item() == approx(2)
    assert "demand replaces the plant's own for 'diesel'" in results.attrs["warnings"]


def test_a_unit_retires_and_is_built_again():
    # The still of 2011 has 0.2 Mt and lasts ten years. In 2021, 0.1 Mt must be built.
    still = {"built": 2011, "lifetime": 10, "investment": 50, "fixed_cost": 2}
    results = run_joined(plant={"units": {"still": still}}, periods={2020: 1, 2021: 1})
    results = results.sel(technology="refinery_unit_still", region="home")
    assert results["new_capacity"].values == approx([0, 0.1])
    # Half of the old still costs without use, so it closes.
    assert results["capacity"].values == approx([0.1, 0.1])


def test_a_plant_stands_only_in_the_regions_that_scale_names():
    demands = [dict(region="home", commodity="haulage", value=2 * 1.466)]
    results = run_joined(regions=("home", "away"), demands=demands, options={"scale": {"home": 2}})
    assert results["refinery_throughput"].sel(refinery_unit="still").values.ravel() == approx([200, 0])
    assert isnan(results["refinery_intensity"].sel(region="away", refinery_product="diesel").item())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"comodities": {}}, "Did you mean 'commodities'?"),
        ({"commodities": {"crude": "oil"}}, "the system has no commodity 'oil'"),
        ({"scale": {"hom": 1}}, "Did you mean 'home'?"),
        ({"scale": 0}, "greater than 0"),
        ({"allocation": "marginal"}, "cannot be used here"),
        ({"co2": "ch4"}, "no emission 'ch4'"),
    ],
)
def test_a_faulty_refinery_table_is_refused(options, words):
    with pytest.raises(InputError) as raised:
        run_joined(options=options)
    assert words in str(raised.value)
