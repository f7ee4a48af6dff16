"""Each way in which the plain credit goes wrong: the gap under dynamic accounting, and none under traced."""

import pytest
from pytest import approx

from tests.accounting.ledger.cases import (
    blend_system,
    booked,
    check_case,
    emits,
    ends,
    gaps,
    run,
    shares,
    static_factors,
)
from tests.systems import make_system

BOILER = ("gas", "boiler", "heat", 1.0)
FIFTH_BIO = {"methane": 0.8, "biomethane": 0.2}
MIXED = {"methane": 0.7, "biomethane": 0.2, "hydrogen": 0.1}


def test_the_published_example_has_no_gap():
    # 98 PJ × 56.1 = 5,497.8 kt, less the credit on 15% of it.
    recipe = {"methane": 0.8, "synthetic": 0.05, "biomethane": 0.1, "hydrogen": 0.05}
    system = blend_system([BOILER], recipe, efficiency=0.98, factors={"gas": 56.1}, demands={"heat": 98})
    results = check_case(system, ledger=4673.13, gap={})
    assert float(results.cef_dynamic.sel(commodity="gas").squeeze()) == approx(47.685)
    assert ends(results)[("fossil", "air")] == approx(4673.13)
    assert ends(results)[("biogenic", "air")] == approx(549.78)
    assert results.attrs["warnings"] == ""


def test_static_accounting_misses_the_credit_of_what_is_burnt():
    # Of 30 PJ of biomethane, the 20 that are burnt here earn 20 × 50.
    system = blend_system(
        [BOILER, ("gas", "exporter", "sales", 1.0)],
        FIFTH_BIO,
        demands={"heat": 100, "sales": 50},
        technologies={"exporter": {"carbon": "exported"}},
    )
    results = run(system, "static")
    assert gaps(results) == approx({"credit": 1000})
    assert "static accounting gives no credit (blender)" in results.attrs["warnings"]


@pytest.mark.parametrize(
    ("carbon", "cause", "fate"), [("exported", "exported", "abroad"), ("product", "feedstock", "products")]
)
def test_a_blend_that_is_not_burnt_avoids_nothing(carbon, cause, fate):
    # 50 PJ leave unburnt, a fifth of them credited: 10 × 50. The boiler burns 80 PJ of methane.
    system = blend_system(
        [BOILER, ("gas", "buyer", "sales", 1.0)],
        FIFTH_BIO,
        demands={"heat": 100, "sales": 50},
        technologies={"buyer": {"carbon": carbon}},
    )
    results = check_case(system, ledger=4000, gap={cause: -500})
    assert ends(results)[("biogenic", fate)] == approx(500)
    assert ends(results)[("fossil", fate)] == approx(2000)
    assert booked(results, "end_use_emissions", technology="boiler") == approx(4000)
    assert booked(results, "end_use_emissions", technology="blender") == approx(-500)
    warning = results.attrs["warnings"]
    assert "10.0% of gross CO2" in warning and f"`{cause}`" in warning and "(buyer)" in warning


def test_a_gap_below_half_a_per_cent_gives_no_warning():
    # 2 PJ × 0.2 × 50 = 20 kt, of 5,000 gross.
    system = blend_system(
        [BOILER, ("gas", "buyer", "sales", 1.0)],
        FIFTH_BIO,
        demands={"heat": 100, "sales": 2},
        technologies={"buyer": {"carbon": "exported"}},
    )
    results = run(system)
    assert gaps(results) == approx({"exported": -20})
    assert results.attrs["warnings"] == ""


def test_losses_after_the_blender_lose_their_credit():
    # 100 PJ are blended and credited 1,000; a tenth is lost. The boiler burns 90 × 0.8 × 50.
    system = blend_system(
        [("grid_gas", "mains", "gas", 0.9), BOILER],
        FIFTH_BIO,
        into="grid_gas",
        factors={"grid_gas": 50, "gas": 50},
        demands={"heat": 90},
    )
    results = check_case(system, ledger=3600, gap={"lost": -100})
    assert ends(results)[("biogenic", "lost")] == approx(100)
    assert float(results.cef_dynamic.sel(commodity="gas").squeeze()) == approx(40)
    assert booked(results, "end_use_emissions", technology="boiler") == approx(3600)


def test_a_loss_that_is_booked_as_burnt_has_no_gap():
    # The compressors burn 10 PJ, booked as 500 kt on 90 PJ delivered.
    system = blend_system(
        [("grid_gas", "mains", "gas", 0.9), BOILER],
        FIFTH_BIO,
        into="grid_gas",
        factors={"grid_gas": 50, "gas": 50},
        demands={"heat": 90},
        process_emissions=[emits("mains", 500 / 90)],
    )
    check_case(system, ledger=4000, gap={})


def test_a_discarded_surplus_loses_its_credit():
    # The blender must make 150 PJ, and 50 are thrown away: 50 × 0.2 × 50.
    system = blend_system(
        [BOILER],
        FIFTH_BIO,
        demands={"heat": 100},
        commodities={"gas": {"surplus": True}},
        activity_limits=[dict(technology="blender", sense="equal", value=150)],
    )
    assert "(blender)" in check_case(system, ledger=4000, gap={"lost": -500}).attrs["warnings"]


def test_two_fuel_technologies_that_give_no_credit():
    # The first blend has no factor and the second no biofuel input: 90 × 0.3 × 50 is never credited.
    system = blend_system(
        [("grid_gas", "mains", "gas", 0.9), BOILER], MIXED, into="grid_gas", demands={"heat": 90}
    )
    results = check_case(system, ledger=3150, gap={"chained": 1350})
    assert booked(results, "end_use_emissions", technology="boiler") == approx(3150)


def test_two_fuel_technologies_that_give_two_credits():
    # Green gas is credited as it is made (25 PJ) and again as it is blended (20 PJ). The mains lose 5 PJ.
    system = blend_system(
        [
            ("outside", "well", "methane", 1.0),
            ("methane", "mains", "gas", 0.8),
            ("green", "mains", "gas", 0.8),
            BOILER,
        ],
        ["biomethane"],
        into="green",
        factors={"green": 50, "gas": 50},
        commodities={"green": {"role": "biofuel"}},
        splits=shares("mains", {"methane": 0.8, "green": 0.2}),
        demands={"heat": 100},
    )
    check_case(system, ledger=4000, gap={"chained": -1000, "lost": -250})


def test_hydrogen_has_no_carbon_to_capture():
    # The books capture 90% of 5,000 kt, but the hydrogen's tenth is not there: 450 kt.
    # To the air go 10% of 3,500 fossil; 90% of 1,000 biogenic is stored: 350 − 900.
    system = blend_system(
        [("gas", "plant", "power", 0.5), ("captured", "injection", "aquifer", 1.0)],
        MIXED,
        demands={"power": 50},
        commodities={"captured": {"unit": "kt"}, "aquifer": {"kind": "sink"}},
        carbon_capture=[dict(technology="plant", emission="co2", commodity="captured", value=0.9)],
    )
    results = check_case(system, ledger=-550, gap={"capture": -450})
    assert ends(results) == approx(
        {
            ("fossil", "air"): 350,
            ("biogenic", "air"): 100,
            ("fossil", "storage"): 3150,
            ("biogenic", "storage"): 900,
        }
    )
    assert booked(results, "end_use_emissions", technology="plant") == approx(-550)


@pytest.mark.parametrize(
    ("rows", "link"),
    [
        pytest.param([emits("plant", 10)], None, id="capture folded into the row"),
        pytest.param(
            [emits("plant", 10), emits("plant", 90, "co2_taken")], ("co2_taken", 1), id="positive driver"
        ),
        pytest.param(
            [emits("plant", 100), emits("plant", -90, "co2_net")], ("co2_net", -1), id="negative driver"
        ),
        pytest.param([emits("plant", 100), emits("scrubber", -0.9)], ("co2", 1), id="flue gas"),
    ],
)
def test_capture_in_typed_rows(rows, link):
    # The same plant as above, in each of the ways that a database books it.
    flows, tables = [("gas", "plant", "power", 0.5)], {}
    if link:
        flows += [("outside", "scrubber", "co2_stream", 1.0), ("co2_stream", "injection", "aquifer", 1.0)]
        tables = dict(
            linked_technologies=[
                dict(technology="plant", emission=link[0], driven="scrubber", value=link[1])
            ],
            commodities={"aquifer": {"kind": "sink"}},
            emissions={"co2_net": {"co2": True}} if link[0] == "co2_net" else {},
        )
    typed = static_factors({"gas": 50}, applied=False)
    system = blend_system(
        flows, MIXED, demands={"power": 50}, fuel_emissions=typed, process_emissions=rows, **tables
    )
    results = check_case(system, ledger=-550, gap={"capture": -450})
    assert ends(results)[("biogenic", "storage")] == approx(900)


def test_captured_co2_that_is_vented_is_still_emitted():
    system = blend_system(
        [("gas", "plant", "power", 0.5), ("captured", "vent", "sky", 1.0)],
        FIFTH_BIO,
        demands={"power": 50},
        commodities={"sky": {"kind": "sink"}},
        carbon_capture=[dict(technology="plant", emission="co2", commodity="captured", value=0.9)],
    )
    check_case(system, ledger=4000, gap={"capture": -4500})


def test_a_partly_biogenic_input_earns_that_share():
    # 20 PJ are credited in full, but 63% of them are fossil: 20 × 0.63 × 50.
    system = blend_system(
        [BOILER], FIFTH_BIO, demands={"heat": 100}, commodities={"biomethane": {"biogenic_share": 0.37}}
    )
    results = check_case(system, ledger=4630, gap={"partly_biogenic": -630})
    assert float(results.cef_dynamic.sel(commodity="gas").squeeze()) == approx(46.3)
    assert booked(results, "end_use_emissions", technology="boiler") == approx(4630)


def test_a_co_processed_fossil_input_earns_its_share():
    # 80 PJ × 5% × 50 get no credit.
    traits = {"methane": {"role": "fossil", "biogenic_share": 0.05}}
    system = blend_system([BOILER], FIFTH_BIO, demands={"heat": 100}, commodities=traits)
    check_case(system, ledger=3800, gap={"partly_biogenic": 200})


def test_synfuel_is_credited_where_captured_and_charged_where_burnt():
    # The south takes 20 × 50 kt from the air, and the north burns 100 PJ at the full factor.
    def flow(region, source, technology, target):
        return dict(region=region, input=source, technology=technology, output=target, value=1.0)

    system = make_system(
        [
            flow("south", "air", "air_capture", "co2_stream"),
            flow("south", "power", "methanation", "synthetic"),
            flow("route", "synthetic", "ship", "synthetic"),
            flow("north", "synthetic", "blender", "gas"),
            flow("north", "methane", "blender", "gas"),
            flow("north", *BOILER[:3]),
        ],
        regions=("north", "south"),
        links=[{"link": "route", "from": "south", "to": "north"}],
        commodities={"synthetic": {"role": "synfuel"}},
        auxiliary_inputs=[dict(technology="methanation", commodity="co2_stream", value=50)],
        process_emissions=[emits("air_capture", -1)],
        fuel_emissions=static_factors({"gas": 50}),
        splits=shares("blender", {"synthetic": 0.2}),
        demands=[dict(region="north", commodity="heat", value=100)],
    )
    results = check_case(system, ledger=4000, gap={})
    assert results.ledger_co2.squeeze().to_series().to_dict() == approx(
        {"north": 5000, "south": -1000, "route": 0}
    )
    assert ends(results) == approx({("fossil", "air"): 4000, ("air", "air"): 1000})


@pytest.mark.parametrize(
    ("declared", "ledger", "gap"), [({}, 5000, {}), ({"air_share": 1}, 4000, {"synfuel": 1000})]
)
def test_synfuel_from_outside_is_fossil_unless_declared(declared, ledger, gap):
    recipe = {"methane": 0.8, "synthetic": 0.2}
    system = blend_system([BOILER], recipe, demands={"heat": 100}, commodities={"synthetic": declared})
    check_case(system, ledger, gap)


def test_synfuel_from_a_stack_and_the_co2_that_its_plant_lets_go():
    # The kiln's 1,200 kt are all captured; 1,000 go into 20 PJ of synfuel and 200 escape, unbooked.
    system = blend_system(
        [
            ("stone", "kiln", "cement", 1.0),
            ("power", "methanation", "synthetic", 1 / 61),
            ("captured", "methanation", "synthetic", 1 / 61),
            BOILER,
        ],
        {"methane": 0.8, "synthetic": 0.2},
        splits=shares("methanation", {"captured": 60 / 61}),
        process_emissions=[emits("kiln", 120)],
        carbon_capture=[dict(technology="kiln", emission="co2", commodity="captured", value=1.0)],
        demands={"heat": 100, "cement": 10},
    )
    results = check_case(system, ledger=5200, gap={"synfuel": -200})
    assert ends(results) == approx({("fossil", "air"): 4000, ("recycled_fossil", "air"): 1200})


def test_methane_from_burning_biofuel_is_still_emitted():
    # The typed credit on CH4 is dropped, so all 100 PJ emit 0.01 each.
    system = blend_system(
        [BOILER],
        FIFTH_BIO,
        demands={"heat": 100},
        fuel_emissions=[*static_factors({"gas": 50}), dict(commodity="gas", emission="ch4", value=0.01)],
        process_emissions=[
            emits("blender", value, gas, input="biomethane") for gas, value in (("co2", -50), ("ch4", -0.01))
        ],
    )
    for results in (check_case(system, ledger=4000, gap={}), run(system, "traced")):
        assert float(results.emissions.sel(emission="ch4").sum()) == approx(1.0)
    as_typed = run(system, "as-is")
    assert float(as_typed.emissions.sel(emission="ch4").sum()) == approx(0.8)
    assert "ch4" in as_typed.attrs["warnings"] and "blender" in as_typed.attrs["warnings"]


def test_carbon_at_supply_and_at_combustion_counts_once():
    # The well books 80 × (50 + 4). The 4 are its own emissions; the 50 come again at the boiler.
    system = blend_system([BOILER], FIFTH_BIO, demands={"heat": 100}, process_emissions=[emits("well", 54)])
    assert "(well)" in check_case(system, ledger=4320, gap={"double_counted": 4000}).attrs["warnings"]


def test_a_row_that_has_drifted_gives_way_to_the_declared_factor():
    # 50 / 0.8 = 62.5 are due; the rows say 65 and 61, on 40 PJ each. The kiln's 300 hold process CO2.
    system = blend_system(
        [("gas", "old", "heat", 0.8), ("gas", "new", "steam", 0.8), ("gas", "kiln", "cement", 0.5)],
        FIFTH_BIO,
        demands={"heat": 40, "steam": 40, "cement": 10},
        fuel_emissions=static_factors({"gas": 50}, applied=False),
        process_emissions=[emits("old", 65), emits("new", 61), emits("kiln", 300)],
    )
    check_case(system, ledger=120 * 40 + 2000, gap={"drift": 40 * 2.5 - 40 * 1.5})


def test_a_consumer_without_a_row_does_not_burn():
    system = blend_system(
        [BOILER, ("gas", "GAS_EXP", "sales", 1.0), ("gas", "cracker", "plastic", 1.0)],
        FIFTH_BIO,
        demands={"heat": 100, "sales": 50, "plastic": 10},
        fuel_emissions=static_factors({"gas": 50}, applied=False),
        process_emissions=[emits("boiler", 50)],
    )
    check_case(system, ledger=4000, gap={"exported": -500, "feedstock": -100})


def test_typed_credits_of_the_wrong_size():
    # 20 PJ are credited 55 instead of 50, and the 10 PJ of hydrogen nothing.
    rows = [emits("blender", -55, input="biomethane")]
    system = blend_system([BOILER], MIXED, demands={"heat": 100}, process_emissions=rows)
    results = check_case(system, ledger=3500, gap={"credit": 500 - 100}, accounting="as-is")
    assert booked(results, "end_use_emissions", technology="boiler") == approx(4000)
