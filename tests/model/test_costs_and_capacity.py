from pytest import approx

from tests.systems import make_system

PLANT = [("fuel", "plant", "power", 1.0)]


def test_capacity_covers_demand_after_availability_and_conversion(run):
    system = make_system(
        PLANT,
        demands={"power": 60},
        capacity_to_activity={"plant": 30},
        availability={"plant": 0.5},
        lifetimes={"plant": 1},
        investment_costs={"plant": 10},
        fixed_costs={"plant": 2},
        variable_costs={"plant": 0.5},
    )
    results = run(system)
    # 60 / (30 × 0.5) = 4 units: 40 to build, 8 to keep and 30 to run.
    assert results.capacity.item() == approx(4)
    assert results.costs.squeeze().values == approx([40, 8, 30, 0])
    assert results.objective == approx(78)


def test_yearly_costs_fall_at_the_end_of_each_year(run):
    system = make_system(
        PLANT,
        {2020: 2, 2022: 1},
        settings={"discount_rate": 0.1},
        demands={"power": 1},
        variable_costs={"plant": 1},
    )
    results = run(system)
    assert results.objective == approx(1 / 1.1 + 1 / 1.1**2 + 1 / 1.1**3)
    assert results.commodity_price.sel(commodity="power").values.ravel() == approx([1, 1])


def test_payments_at_the_start_of_each_year(run):
    settings = {"discount_rate": 0.1, "payments": "year_start"}
    system = make_system(
        PLANT, {2020: 2}, settings=settings, demands={"power": 1}, variable_costs={"plant": 1}
    )
    assert run(system).objective == approx(1 + 1 / 1.1)


def test_a_loan_costs_its_interest_and_life_beyond_the_horizon_is_not_charged(run):
    system = make_system(
        PLANT,
        settings={"discount_rate": 0.1},
        demands={"power": 1},
        investment_costs={"plant": 100},
        lifetimes={"plant": 2},
        loan_lifetimes={"plant": 1},
        loan_rates={"plant": 0.21},
    )
    results = run(system)
    # One payment of 121 is worth 110.
    # The first of two years holds (1/1.1) / (1/1.1 + 1/1.21) = 11/21 of the life.
    assert results.objective == approx(110 * 11 / 21)
    assert results.annual_costs.sum().item() / 1.1 == approx(results.objective)


def test_stock_that_dies_within_a_period_counts_for_its_years(run):
    tables = dict(
        flows=[*PLANT, ("fuel", "imports", "power", 1.0)],
        periods={2020: 10},
        demands={"power": 10},
        existing_capacity=[dict(technology="plant", vintage=2000, value=10)],
        lifetimes={"plant": 24},
        new_capacity_limits=[dict(technology="plant", sense="max", value=0)],
        fixed_costs={"plant": 1},
        variable_costs={"plant": 1, "imports": 5},
    )
    # It stands for 4 of 10 years, so it makes 4 a year and 6 are imported.
    assert run(make_system(**tables)).objective == approx(10 * (4 + 4 + 30))
    assert run(make_system(**tables, settings={"last_years": "own"})).objective == approx(
        4 * (10 + 4) + 10 * 30
    )


def test_idle_capacity_retires_early_to_save_its_fixed_cost(run):
    tables = dict(
        flows=PLANT,
        periods={2020: 1, 2021: 1},
        demands=[
            dict(commodity="power", period=2020, value=10),
            dict(commodity="power", period=2021, value=4),
        ],
        investment_costs={"plant": 400},
        fixed_costs={"plant": 1},
    )
    kept, retired = (
        run(make_system(**tables)),
        run(make_system(**tables, technologies={"plant": {"retirable": True}})),
    )
    assert kept.objective - retired.objective == approx(6)
    assert retired.early_retirement.sum() == approx(6)


def test_a_survival_curve_wears_capacity_out(run):
    system = make_system(
        PLANT,
        {2020: 2},
        demands={"power": 3},
        lifetimes={"plant": 4},
        investment_costs={"plant": 10},
        survival_curves=[dict(technology="plant", age=0, value=1), dict(technology="plant", age=4, value=0)],
    )
    # S = 1, 0.75, 0.5, 0.25. The period's mean is 0.875, and 1.75 of 2.5 years fall in the horizon.
    assert run(system).objective == approx(3 / 0.875 * 10 * 1.75 / 2.5)


def test_building_takes_materials_and_scrapping_gives_them_back(run):
    system = make_system(
        [*PLANT, ("ore", "mine", "steel", 1.0)],
        {2020: 2, 2022: 2},
        demands={"power": 1},
        lifetimes={"plant": 2},
        variable_costs={"mine": 1},
        construction_inputs=[dict(technology="plant", commodity="steel", value=10)],
        scrap_outputs=[dict(technology="plant", commodity="steel", value=6)],
        construction_emissions=[dict(technology="plant", emission="co2", value=8)],
        scrap_emissions=[dict(technology="plant", emission="co2", value=2)],
    )
    results = run(system)
    # 10 over two years; then 10 less the 6 from the first plant.
    assert results.activity.sel(technology="mine").values.ravel() == approx([5, 2])
    assert results.emissions.sum("technology").values.ravel() == approx([4, 5])
