import pytest
from pytest import approx

import esom
from tests.systems import make_system

DAY = {"day": 0.5, "night": 0.5}
GRID = [("fuel", "cheap", "power", 1.0), ("fuel", "dear", "power", 1.0), ("power", "lamp", "light", 1.0)]
PEAKY = dict(
    slices=DAY,
    demands={"light": 10},
    demand_profiles=[
        dict(commodity="light", slice="day", value=0.8),
        dict(commodity="light", slice="night", value=0.2),
    ],
    variable_costs={"cheap": 1, "dear": 10},
)


def output(results, technology):
    return results.flow_out.where(results.flow_technology == technology).sum("flow").values


def test_capacity_meets_the_peak_slice(run):
    results = run(make_system(GRID, **PEAKY, fixed_costs={"cheap": 1, "lamp": 2}))
    # 8 in half the year needs 16. One more unit by day costs 1 to run and 2 to hold.
    assert results.objective == approx(10 + 16 + 32)
    assert results.slice_price.sel(commodity="power").values.ravel() == approx([3, 1])


def test_each_supplier_follows_the_profile_unless_the_demand_is_dispatched(run):
    tables = dict(
        flows=[("sun", "solar", "light", 1.0), ("fuel", "dear", "light", 1.0), ("wax", "dear", "light", 1.0)],
        slice_availability=[dict(technology="solar", slice="night", value=0)],
        **PEAKY | dict(variable_costs={"dear": 10}),
    )
    assert run(make_system(**tables)).objective == approx(100)
    assert run(make_system(**tables, dispatched_demands=[dict(commodity="light")])).objective == approx(20)


def test_an_annual_technology_follows_the_profile_or_delivers_evenly(run):
    tables = dict(
        flows=[("fuel", "cheap", "light", 1.0), ("fuel", "dear", "light", 1.0)],
        technologies={"cheap": {"annual": True}},
        dispatched_demands=[dict(commodity="light")],
        **PEAKY,
    )
    assert output(run(make_system(**tables)), "cheap") == approx([8, 2])
    assert output(run(make_system(**tables, settings={"annual_delivery": "even"})), "cheap") == approx([2, 2])


def test_a_yearly_balance_lets_day_supply_the_night(run):
    dark = [dict(technology="cheap", slice="night", value=0)]
    assert run(make_system(GRID, **PEAKY, slice_availability=dark)).objective == approx(8 + 20)
    yearly = {"power": {"balance": "year"}}
    assert run(make_system(GRID, **PEAKY, slice_availability=dark, commodities=yearly)).objective == approx(
        10
    )


def test_baseload_runs_level_unless_its_surplus_may_be_thrown_away(run):
    baseload = {"cheap": {"kind": "baseload"}}
    assert output(run(make_system(GRID, **PEAKY, technologies=baseload)), "cheap") == approx([2, 2])
    spilling = make_system(GRID, **PEAKY, technologies=baseload, commodities={"power": {"surplus": True}})
    assert output(run(spilling), "cheap") == approx([8, 8])
    discarding = make_system(GRID, **PEAKY, technologies=baseload | {"dear": {"discards": True}})
    assert output(run(discarding), "cheap") == approx([8, 8])


def test_an_annual_technology_discards_evenly(run):
    # Its level output can cover only the night's 2, since a surplus at night must be matched by day.
    annual = {"cheap": {"annual": True, "discards": True}}
    assert run(make_system(GRID, **PEAKY, technologies=annual)).objective == approx(4 * 1 + 6 * 10)


def test_ramping_bounds_the_change_between_slices(run):
    system = make_system(
        GRID,
        **PEAKY,
        ramp_rates={"cheap": 0.025},
        capacity_limits=[dict(technology="cheap", sense="max", value=20)],
    )
    # 0.025 × 12 h × 20 = 6 a year, which is 3 in half a year.
    assert output(run(system), "cheap") == approx([5, 2])


def test_efficiency_varies_by_slice(run):
    flows = [("well", "cheap", "power", 1.0), ("power", "lamp", "light", 0.5)]
    system = make_system(flows, **PEAKY, slice_efficiency=[dict(technology="lamp", slice="night", value=0.5)])
    assert output(run(system), "cheap") == approx([16, 8])


@pytest.mark.parametrize(
    ("splits", "cost"),
    [
        # Shares are of input. With a quarter wood, 1 of input gives 0.75 + 0.125 and costs 0.75 + 0.5.
        ([("wood", "min", 0.25)], 7 / 0.875 * 1.25),
        ([("coal", "max", 0.75)], 10),
        ([("wood", "equal", 0.25)], 10),
        ([("wood", "min", 0.25), ("coal", "min", 0.75)], 10),
        ([("coal", "min", 0.25)], 7),
    ],
)
def test_input_splits(run, splits, cost):
    system = make_system(
        [
            ("earth", "mine", "coal", 1.0),
            ("earth", "forest", "wood", 1.0),
            ("coal", "boiler", "heat", 1.0),
            ("wood", "boiler", "heat", 0.5),
        ],
        slices=DAY,
        demands={"heat": 7},
        variable_costs={"mine": 1, "forest": 2},
        splits=[dict(technology="boiler", side="input", commodity=c, sense=s, value=v) for c, s, v in splits],
    )
    assert run(system).objective == approx(cost)


def test_an_output_split_holds_in_each_slice_or_over_the_year(run):
    def heat_from_plant(over):
        system = make_system(
            [
                *GRID,
                ("fuel", "cheap", "heat", 1.0),
                ("fuel", "boiler", "heat", 1.0),
                ("heat", "stove", "warmth", 1.0),
            ],
            **PEAKY | dict(demands={"light": 10, "warmth": 10}),
            splits=[
                dict(technology="cheap", side="output", commodity="heat", sense="min", over=over, value=0.5)
            ],
        )
        results = run(system)
        return results.flow_out.where(
            (results.flow_technology == "cheap") & (results.flow_output == "heat")
        ).sum()

    assert heat_from_plant("slice") == approx(5 + 2)
    assert heat_from_plant("year") == approx(10)


def test_auxiliary_inputs_and_byproducts_follow_the_output(run):
    system = make_system(
        [
            ("water", "electrolyser", "hydrogen", 1.0),
            ("fuel", "plant", "power", 1.0),
            ("fuel", "boiler", "heat", 1.0),
        ],
        demands={"hydrogen": 10, "heat": 5},
        auxiliary_inputs=[dict(technology="electrolyser", commodity="power", value=1.5)],
        byproducts=[dict(technology="electrolyser", commodity="heat", value=0.2)],
        variable_costs={"plant": 1, "boiler": 1},
    )
    assert run(system).objective == approx(15 + 3)


def test_the_reserve_margin_holds_firm_capacity_above_the_peak(run):
    tables = dict(
        flows=GRID[::2],
        **PEAKY,
        technologies={"cheap": {"reserve": True}},
        fixed_costs={"cheap": 1},
        reserve_margins=[dict(value=0.25)],
        capacity_credits={"cheap": 0.5},
        reserve_derates={"cheap": 0.8},
    )
    assert run(make_system(**tables)).capacity.sel(technology="cheap").item() == approx(16 * 1.25 / 0.5)
    dynamic = run(make_system(**tables, settings={"reserve": "dynamic"}))
    assert dynamic.capacity.sel(technology="cheap").item() == approx(16 * 1.25 / 0.8)


def test_trade_takes_its_losses_from_the_origin_and_builds_both_ways(run):
    line = dict(input="power", technology="line", output="power", value=0.8)
    tables = dict(
        flows=[GRID[0], GRID[2], line | dict(region="north-south"), line | dict(region="south-north")],
        regions=("north", "south"),
        links=[
            {"link": "north-south", "from": "north", "to": "south"},
            {"link": "south-north", "from": "south", "to": "north"},
        ],
        demands=[dict(region="south", commodity="light", value=8)],
        variable_costs=[
            dict(region="north", technology="cheap", value=1),
            dict(region="south", technology="cheap", value=9),
        ],
        fixed_costs={"line": 0.5},
    )
    assert run(make_system(**tables)).objective == approx(10 + 2 * 4)
    assert run(make_system(**tables, settings={"link_losses": False})).objective == approx(8 + 2 * 4)


def test_a_carrier_with_no_producer_is_free_only_if_open(run):
    tables = dict(flows=GRID[2:], demands={"light": 1}, variable_costs={"lamp": 3})
    assert run(
        make_system(**tables, commodities={"power": {"kind": "carrier", "open": True}})
    ).objective == approx(3)
    with pytest.raises(esom.NoSolutionError):
        run(make_system(**tables, commodities={"power": {"kind": "carrier"}}))
