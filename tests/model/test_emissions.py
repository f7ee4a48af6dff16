from pytest import approx

from tests.systems import make_system

# Coal power emits 2 × 50 = 100 a unit, and wind costs 2 more: 0.02 for each unit of CO2 avoided.
PLANTS = dict(
    flows=[("coal", "plant", "power", 0.5), ("wind", "turbine", "power", 1.0)],
    demands={"power": 10},
    variable_costs={"plant": 1, "turbine": 3},
    fuel_emissions=[dict(commodity="coal", emission="co2", value=50)],
)


def total(results, emission="co2"):
    return results.emissions.sel(emission=emission).sum(["region", "technology"]).values


def test_a_fuel_is_charged_on_input_and_a_process_on_output(run):
    system = make_system(**PLANTS, process_emissions=[dict(technology="plant", emission="co2", value=7)])
    assert total(run(system)) == approx([20 * 50 + 10 * 7])


def test_a_cap_has_a_positive_undiscounted_price(run):
    system = make_system(
        **PLANTS, periods={2030: 5}, settings={"discount_rate": 0.05}, emission_limits={"co2": 400}
    )
    results = run(system)
    assert total(results) == approx([400])
    assert results.emission_price.item() == approx(0.02)
    assert results.emission_cap.item() == 400


def test_a_price_acts_once_it_passes_the_cost_of_avoiding(run):
    cheap, dear = (run(make_system(**PLANTS, emission_prices={"co2": price})) for price in (0.01, 0.03))
    assert (cheap.objective, dear.objective) == approx((10 + 10, 30))
    exempt = make_system(
        **PLANTS, emission_prices={"co2": 0.03}, technologies={"plant": {"price_exempt": True}}
    )
    assert run(exempt).objective == approx(10)


def test_a_budget_counts_the_years_in_its_span_and_is_spent_early(run):
    budget = [dict(emission="co2", first_year=2020, last_year=2026, value=5400)]
    system = make_system(
        **PLANTS,
        periods={2020: 5, 2025: 5},
        emission_budgets=budget,
        emission_limits=[dict(emission="co2", period=2025, value=100)],
    )
    # 5 × 1000 + 2 × 100 fit the budget.
    assert total(run(system)) == approx([1000, 100])
    tight = run(
        make_system(**PLANTS, periods={2020: 5, 2025: 5}, emission_budgets=[budget[0] | dict(value=4000)])
    )
    # A unit a year in 2025 uses 2 of the budget, against 5 in 2020, and saves as much.
    assert total(tight) == approx([400, 1000])
    assert tight.emission_price.values.ravel() == approx([0.02, 0.02 * 2 / 5])


def test_a_cap_on_a_total_prices_each_member_by_its_weight(run):
    system = make_system(
        **PLANTS,
        process_emissions=[dict(technology="plant", emission="ch4", value=4)],
        emission_totals=[
            dict(total="ghg", emission="co2", value=1),
            dict(total="ghg", emission="ch4", value=25),
        ],
        emission_limits={"ghg": 400},
    )
    results = run(system)
    assert total(results) == approx([200])
    assert results.emission_price.sel(emission=["co2", "ch4"]).values.ravel() == approx([0.01, 0.25])


def test_captured_co2_leaves_the_air_and_must_go_somewhere(run):
    system = make_system(
        **PLANTS
        | dict(
            flows=[PLANTS["flows"][0], ("captured", "well", "ground", 1.0)], variable_costs={"well": 0.01}
        ),
        commodities={"ground": {"kind": "sink"}},
        carbon_capture=[dict(technology="plant", emission="co2", commodity="captured", value=0.9)],
    )
    results = run(system)
    assert total(results) == approx([100])
    assert results.objective == approx(9)


def test_a_linked_technology_follows_the_emission(run):
    system = make_system(
        **PLANTS
        | dict(
            flows=[PLANTS["flows"][0], ("nothing", "scrubber", "ground", 1.0)], variable_costs={"scrubber": 1}
        ),
        commodities={"ground": {"kind": "sink"}},
        process_emissions=[dict(technology="plant", emission="caught", value=-3)],
        linked_technologies=[dict(technology="plant", emission="caught", driven="scrubber", value=-1)],
    )
    assert run(system).objective == approx(30)


def test_annual_linked_technologies_agree_in_every_slice(run):
    # The plant would deliver 0.8 by day and the scrubber run evenly, so neither can run.
    system = make_system(
        [("coal", "plant", "power", 1.0), ("wind", "dear", "power", 1.0), ("air", "scrubber", "ground", 1.0)],
        slices={"day": 0.5, "night": 0.5},
        demands={"power": 10},
        demand_profiles=[
            dict(commodity="power", slice=s, value=v) for s, v in (("day", 0.8), ("night", 0.2))
        ],
        technologies={"plant": {"annual": True}, "scrubber": {"annual": True}},
        commodities={"ground": {"kind": "sink"}},
        variable_costs={"dear": 7},
        process_emissions=[dict(technology="plant", emission="caught", value=-3)],
        linked_technologies=[dict(technology="plant", emission="caught", driven="scrubber", value=-1)],
    )
    assert run(system).objective == approx(70)


def test_a_fuel_is_charged_where_it_is_burnt_and_not_where_it_is_passed_on(run):
    system = make_system(
        [
            ("grid_gas", "pipes", "town_gas", 1.0),
            ("town_gas", "boiler", "heat", 1.0),
            ("grid_gas", "cracker", "plastic", 1.0),
        ],
        demands={"heat": 2, "plastic": 5},
        technologies={"cracker": {"carbon": "product"}},
        fuel_emissions=[dict(commodity=name, emission="co2", value=56) for name in ("grid_gas", "town_gas")],
    )
    assert run(system).emissions.sel(technology=["pipes", "boiler", "cracker"]).values.ravel() == approx(
        [0, 112, 0]
    )
