import re

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esom
from esom.solvers import diagnosis
from tests.systems import make_system

HEATING = [("well", "supply", "gas", 1.0), ("gas", "boiler", "heat", 0.8)]
GAS_CO2 = [dict(commodity="gas", emission="co2", value=50)]
DRIVING = [
    *(("well", "oil", "diesel", 1), ("farm", "crop", "fame", 1)),
    *(("diesel", "blender", "fuel", 1), ("fame", "blender", "fuel", 1), ("fuel", "car", "km", 1)),
]


def failure(system, status="infeasible", solve=esom.run, **options):
    with pytest.raises(esom.NoSolutionError) as caught:
        solve(system, **options)
    assert caught.value.status == status
    return caught.value.explanation


def blend(sense, value, basis="energy"):
    return dict(fuel="fuel", component="fame", sense=sense, value=value, basis=basis)


def at_most(technology, value):
    return dict(technology=technology, sense="max", value=value)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_an_impossible_cap_is_measured_and_its_other_side_named(solver):
    # The heat pump gives 100 PJ; the other 198.4 PJ take 248 PJ of gas at 50 kt/PJ = 12,400 kt.
    system = make_system(
        [*HEATING, ("air", "heat_pump", "heat", 1)],
        periods={2040: 10, 2050: 10},
        demands={"heat": 298.4},
        fuel_emissions=GAS_CO2,
        activity_limits=[at_most("heat_pump", 100)],
        emission_limits=[
            dict(period=2040, emission="co2", value=20_000, origin="caps.csv row 2"),
            dict(period=2050, emission="co2", value=0, origin="caps.csv row 3"),
        ],
    )
    text = failure(system, solver=solver)
    assert "The 2050 CO2 cap of 0 kt (caps.csv row 3) is 12,400 kt below what can be reached" in text
    assert "the 2050 activity limit on heat_pump of at most 100 PJ" in text
    assert "2040" not in text


def test_two_caps_that_share_a_resource_are_not_blamed_twice():
    # 10 PJ of wood can spare 625 kt in either year, but not in both. Each year emits 625 kt without it.
    system = make_system(
        [*HEATING, ("forest", "stove", "heat", 1)],
        periods={2020: 1, 2021: 1},
        demands={"heat": 10},
        fuel_emissions=GAS_CO2,
        resource_limits=[at_most("stove", 10)],
        emission_limits=[dict(emission="co2", value=100)],
    )
    text = failure(system)
    assert re.findall(r"is ([\d,.]+) kt below", text) == ["425"]
    assert "the resource limit on stove of at most 10 PJ" in text
    assert "2020 CO2 cap" in text and "2021 CO2 cap" in text


def test_a_budget_is_measured_over_its_years():
    # 10 PJ of gas emit 500 kt in each of 5 years.
    budget = dict(emission="co2", first_year=2020, last_year=2024, value=2000)
    system = make_system(
        HEATING, periods={2020: 10}, demands={"heat": 8}, fuel_emissions=GAS_CO2, emission_budgets=[budget]
    )
    assert "CO2 budget of 2,000 kt for 2020 to 2024 is 500 kt below" in failure(system)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (  # 5 PJ of gas give 4 PJ of heat.
            dict(activity_limits=[at_most("supply", 5)]),
            ["short by 4 PJ of 8 PJ in 2020", "activity limit on supply of at most 5 PJ"],
        ),
        (
            dict(flows=HEATING[1:], commodities={"gas": {"kind": "carrier"}}),
            ["short by 8 PJ of 8 PJ in 2020", "No technology makes gas in 2020"],
        ),
        (
            dict(byproducts=[dict(technology="boiler", commodity="ash", value=0.1)]),
            ["No technology uses ash in 2020"],
        ),
        (
            dict(
                flows=[dict(input="well", technology="stove", output="heat", value=1, vintage=2000)],
                periods={2020: 10, 2030: 10},
                existing_capacity=[dict(technology="stove", vintage=2000, value=6)],
                lifetimes={"stove": 30},
            ),
            [
                "short by 2 PJ of 8 PJ in 2020 and 8 PJ of 8 PJ in 2030",
                "No technology makes heat in 2030. Check the vintages, lifetimes and regions of stove.",
                "the existing capacity of stove",
            ],
        ),
        (
            dict(
                slices={"day": 0.5, "night": 0.5},
                slice_availability=[dict(technology="supply", slice="night", value=0)],
            ),
            ["the lack of available supply capacity in night"],
        ),
        (
            dict(flows=[("heat_store", "a", "gas", 1), ("gas", "b", "heat_store", 1), HEATING[1]]),
            ["the balance of", "which no source feeds"],
        ),
    ],
    ids=["limit", "no supplier", "no outlet", "old stock", "unavailable", "closed loop"],
)
def test_an_unsuppliable_demand_names_what_holds_it_back(changes, expected):
    text = failure(make_system(**{"flows": HEATING, "demands": {"heat": 8}, **changes}))
    assert text.startswith("The demand for heat cannot be met")
    assert [part for part in expected if part not in text] == []


def test_a_mandate_above_a_blend_limit_is_measured_in_shares():
    # 7% by volume is 0.07·33 / (0.07·33 + 0.93·36) = 6.4543% by energy.
    system = make_system(
        DRIVING,
        demands={"km": 100},
        commodities={"fame": {"energy_density": 33}, "diesel": {"energy_density": 36}},
        blend_limits=[blend("min", 0.2), blend("max", 0.07, "volume")],
    )
    text = failure(system)
    assert "mandate of at least 20% fame in fuel by energy is 13.546 percentage points above" in text
    assert "blend limit of at most 7% fame in fuel by volume" in text


def test_the_share_reached_is_the_best_ratio_and_not_that_of_the_smallest_breach():
    # The cars take 100 PJ with no fame. Up to 100 PJ more can be flared from a blender that mixes in 10%.
    # The breach of a 20% mandate is least with none of it (0%), but the share is best with all of it (5%).
    system = make_system(
        [
            *(("well", "oil", "diesel", 1), ("farm", "crop", "fame", 1)),
            *(("diesel", "plain", "fuel", 1), ("diesel", "mixer", "fuel", 1), ("fame", "mixer", "fuel", 1)),
            *(("fuel", "car", "km", 1), ("fuel", "flare", "smoke", 1)),
        ],
        commodities={"smoke": {"kind": "sink"}},
        demands={"km": 100},
        activity_limits=[at_most("mixer", 100)],
        splits=[dict(technology="mixer", side="input", commodity="diesel", sense="min", value=0.9)],
        blend_limits=[blend("min", 0.2)],
    )
    model = esom.build(system)
    model.tie = pyo.Constraint(
        expr=model.activity["home", 2020, "plain"] - model.activity["home", 2020, "car"] == 0
    )
    assert "can be reached: the most is 5%" in failure(model, solve=esom.solve)


def test_a_split_that_a_reduction_hides_is_named():
    split = dict(technology="blender", side="input", commodity="diesel", sense="min", value=0.9)
    text = failure(
        make_system(DRIVING, demands={"km": 100}, blend_limits=[blend("min", 0.2)], splits=[split])
    )
    assert "the most is 10%" in text
    assert "split of at least 90% diesel in the input of blender" in text


def test_a_limit_that_plays_no_part_is_not_named():
    # No plan emits less than nothing, whatever the mixer's recipe.
    system = make_system(
        [
            ("air", "heat_pump", "heat", 1),
            HEATING[0],
            ("gas", "mixer", "heat", 1),
            ("air", "mixer", "heat", 1),
        ],
        demands={"heat": 8},
        fuel_emissions=GAS_CO2,
        splits=[dict(technology="mixer", side="input", commodity="gas", sense="equal", value=0.5)],
        emission_limits=[dict(emission="co2", value=-5)],
    )
    assert (
        failure(system) == "The 2020 CO2 cap of -5 kt is 5 kt below what can be reached: the least is 0 kt."
    )


def test_a_demand_counts_as_a_use_and_its_short_slices_are_named():
    tables = dict(slices={"day": 0.5, "night": 0.5}, demands={"heat": 8})
    forced = make_system(HEATING, activity_limits=[dict(technology="boiler", sense="min", value=9)], **tables)
    assert failure(forced).endswith("the most is 8 PJ.\n  It conflicts with:\n  - the demand for heat")
    dark = [dict(technology="boiler", slice="night", value=0)]
    system = make_system(
        HEATING, dispatched_demands=[dict(commodity="heat")], slice_availability=dark, **tables
    )
    assert "short by 4 PJ of 8 PJ in 2020 (in night)." in failure(system)


def test_independent_conflicts_are_all_told_with_their_regions():
    system = make_system(
        HEATING,
        regions=("north", "south"),
        demands={"heat": 8},
        fuel_emissions=GAS_CO2,
        existing_capacity=[dict(region="north", technology="boiler", vintage=2010, value=12)],
        capacity_limits=[at_most("boiler", 9)],
        emission_limits=[dict(region="south", emission="co2", value=400)],
    )
    text = failure(system)
    assert "capacity limit on boiler of at most 9 PJ/yr in north is 3 PJ/yr below" in text
    assert "cap of 400 kt in south is 100 kt below" in text


@settings(derandomize=True, deadline=None, max_examples=3)
@given(st.floats(1, 1e4), st.floats(0.3, 0.95), st.floats(0.01, 0.9))
def test_the_stated_least_is_enough_and_less_is_not(demand, efficiency, clean_share):
    def capped(cap):
        return make_system(
            [HEATING[0], ("gas", "boiler", "heat", efficiency), ("air", "heat_pump", "heat", 1)],
            demands={"heat": demand},
            fuel_emissions=GAS_CO2,
            activity_limits=[at_most("heat_pump", clean_share * demand)],
            emission_limits=[dict(emission="co2", value=cap)],
        )

    stated = float(re.search(r"the least is ([\d,.]+) kt", failure(capped(1.0)))[1].replace(",", ""))
    least = demand * (1 - clean_share) / efficiency * 50
    assert least * (1 - 1e-7) <= stated <= least * (1 + 1e-4)


def test_a_users_constraint_or_fixed_variable_is_named():
    model = esom.build(make_system(HEATING, demands={"heat": 8}))
    model.quota = pyo.Constraint(expr=model.activity["home", 2020, "supply"] <= 4, doc="The import quota.")
    text = failure(model, solve=esom.solve)
    assert "The constraint quota (The import quota) cannot hold: at best it stays 6 above its bound" in text
    assert "the demand for heat" in text

    model.quota.deactivate()
    boiler = model.new_capacity["home", "boiler", 2020]
    boiler.fix(3)
    text = failure(model, solve=esom.solve)
    assert "fixed value 3 of new_capacity[home, boiler, 2020] cannot hold: at best it stays 5 above" in text
    assert boiler.fixed and boiler.value == 3


def test_a_plugins_constraint_is_named_against_a_cap():
    class MustRun(esom.Plugin):
        def add_to_model(self, model, system):
            @model.Constraint([2020], doc="The contract for gas.")
            def take_or_pay(m, period):
                return m.activity["home", period, "supply"] >= 4

    system = make_system(
        [*HEATING, ("air", "heat_pump", "heat", 1)],
        demands={"heat": 8},
        fuel_emissions=GAS_CO2,
        emission_limits=[dict(emission="co2", value=0)],
    )
    text = failure(system, plugins=[MustRun()])
    assert "is 200 kt below" in text
    assert "the constraint take_or_pay[2020] (The contract for gas)" in text


def test_whole_numbers_are_blamed_when_fractions_would_do():
    model = esom.build(make_system(HEATING, demands={"heat": 8}))
    model.cargoes = pyo.Var(within=pyo.Integers)
    model.by_ship = pyo.Constraint(expr=model.activity["home", 2020, "supply"] == 3 * model.cargoes)
    assert failure(model, solve=esom.solve).endswith("may take fractions: cargoes.")


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_a_money_pump_names_its_members_and_no_others(solver):
    # Each PJ through the loop earns 5 and loses half, which costs 0.5 · 2 to replace.
    system = make_system(
        [*HEATING, ("gas", "reformer", "hydrogen", 1), ("hydrogen", "methanation", "gas", 0.5)],
        demands={"heat": 8},
        variable_costs={"supply": 2, "reformer": -5},
    )
    text = failure(system, "unbounded", solver=solver)
    assert "reformer (gas to hydrogen) earns 100 MEUR" in text
    assert "supply (well to gas) spends 20 MEUR" in text
    assert "methanation" in text and "boiler" not in text


def test_each_of_two_pumps_is_named_once():
    system = make_system(
        [*HEATING, ("gas", "export", "abroad", 1), ("air", "removal", "ground", 1)],
        periods={2020: 5, 2025: 5},
        commodities={"abroad": {"kind": "sink"}, "ground": {"kind": "sink"}},
        demands={"heat": 8},
        variable_costs={"supply": 2, "export": -5},
        process_emissions=[dict(technology="removal", emission="co2", value=-1)],
        emission_prices={"co2": 0.1},
    )
    text = failure(system, "unbounded")
    assert text.count("money pump") == 2
    assert "export (gas to abroad) earns" in text and "removal (air to ground) earns" in text


def test_the_search_says_when_it_gives_up(monkeypatch):
    monkeypatch.setattr(diagnosis, "allowed_seconds", lambda *_: 0.0)
    text = failure(make_system(HEATING, demands={"heat": 8}, activity_limits=[at_most("supply", 5)]))
    assert text.startswith("The search for the cause gave up after 0 s")
