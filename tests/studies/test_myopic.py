import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import esom
from esom.cli import app
from esom.pipeline import RunOptions, run_once
from esom.solvers.choice import SolverChoice
from esom.studies.myopic import run_myopic, windows_of, with_window
from esom.system.scenario import Myopic
from tests.shared import shared_file
from tests.systems import make_system

STOVES = [("forest", "stove", "heat", 1), ("well", "boiler", "heat", 1)]
DECADES = {2020: 10, 2030: 10}


def by_period(results, name, technology):
    return results[name].sel(technology=technology).sum("region").to_numpy().tolist()


def test_windows_step_on_until_one_sees_the_end():
    assert list(windows_of([1, 2, 3, 4, 5, 6], Myopic(window=3, step=2))) == [
        ([1, 2, 3], [1, 2]),
        ([3, 4, 5], [3, 4]),
        ([5, 6], [5, 6]),
    ]


def test_short_sight_strands_an_asset_and_pays_for_all_of_it():
    # A boiler costs 40 and a stove 60; both last 20 years. The boiler's fuel costs 10 a year from 2030.
    # Foresight buys the stove: 60. Seeing only 2020, the boiler wins, and 2030 adds a stove: 40 + 60/2.
    system = make_system(
        STOVES,
        periods=DECADES,
        demands={"heat": 1},
        lifetimes={"stove": 20, "boiler": 20},
        investment_costs={"stove": 60, "boiler": 40},
        variable_costs=[dict(technology="boiler", period=2030, value=10)],
    )
    myopic = esom.run(system, window=1)
    assert myopic.attrs["objective"] == pytest.approx(70)
    assert by_period(myopic, "capacity", "boiler") == pytest.approx([1, 1])
    assert myopic.attrs["windows"] == "2020, 2030"
    assert esom.run(system, window=2).attrs["objective"] == pytest.approx(60)


def test_where_foresight_is_worth_nothing_every_result_is_that_of_foresight(tmp_path):
    # Cars wear out along a curve and leave scrap. The old plant closes early once its demand is gone.
    system = make_system(
        [
            ("road", "car", "km", 1),
            dict(input="mine", technology="plant", output="power", value=1, vintage=2010),
        ],
        periods={2020: 5, 2025: 5, 2030: 10},
        settings={"discount_rate": 0.05},
        technologies={"plant": {"retirable": True}},
        commodities={"steel": {"kind": "sink"}},
        demands=[
            *(
                dict(commodity="km", period=year, value=km)
                for year, km in ((2020, 10), (2025, 12), (2030, 15))
            ),
            *(
                dict(commodity="power", period=year, value=pj)
                for year, pj in ((2020, 4), (2025, 3), (2030, 1))
            ),
        ],
        existing_capacity=[dict(technology="plant", vintage=2010, value=6)],
        lifetimes={"car": 20, "plant": 40},
        survival_curves=[
            dict(technology=name, age=age, value=share)
            for name, life in (("car", 20), ("plant", 40))
            for age, share in ((0, 1), (life, 0))
        ],
        scrap_outputs=[dict(technology=name, commodity="steel", value=2) for name in ("car", "plant")],
        scrap_emissions=[dict(technology="car", emission="co2", value=3)],
        emission_limits=[dict(period=2030, emission="co2", value=1000)],
        investment_costs={"car": 100},
        fixed_costs={"plant": 7},
        variable_costs=[
            dict(technology="car", vintage=year, value=cost)
            for year, cost in ((2020, 3), (2025, 2), (2030, 1))
        ],
    )
    foresight, myopic = esom.run(system), esom.run(system, window=1)
    assert float(myopic["early_retirement"].sum()) > 1
    assert myopic.attrs["objective"] == pytest.approx(foresight.attrs["objective"])
    prices = ["commodity_price", "slice_price"]
    xr.testing.assert_allclose(myopic.drop_vars(prices), foresight.drop_vars(prices), atol=1e-9)
    assert {name: myopic[name].attrs for name in myopic} == {
        name: foresight[name].attrs for name in foresight
    }
    esom.save_results(myopic, tmp_path / "results.nc")
    xr.testing.assert_identical(esom.open_results(tmp_path), myopic)


def test_resources_budgets_and_a_plugins_technologies_carry_over():
    class AddsSolar(esom.Plugin):
        def change_system(self, system):
            rows = pd.DataFrame({"region": "home", "technology": "solar", "vintage": list(DECADES)})
            return system.with_rows(
                technologies=pd.DataFrame({"technology": ["solar"]}),
                flows=rows.assign(input="forest", output="heat", value=1.0),
                investment_costs=rows.assign(value=1000.0),
            )

    # 2020 takes 10 · 4 of wood (all that a year allows) and 10 · 5 of gas. That leaves 20 and 10 for 2030.
    system = make_system(
        STOVES,
        periods=DECADES,
        demands={"heat": 10},
        variable_costs={"stove": 1, "boiler": 2},
        activity_limits=[dict(technology=t, sense="max", value=v) for t, v in (("stove", 4), ("boiler", 5))],
        resource_limits=[dict(technology="stove", sense="equal", value=60)],
        process_emissions=[dict(technology="boiler", emission="co2", value=2)],
        emission_budgets=[dict(emission="co2", first_year=2020, last_year=2039, value=120)],
    )
    results = esom.run(system, window=1, plugins=[AddsSolar()])
    assert by_period(results, "activity", "stove") == pytest.approx([4, 2])
    assert by_period(results, "activity", "boiler") == pytest.approx([5, 1])
    assert by_period(results, "new_capacity", "solar") == pytest.approx([1, 6])


@pytest.mark.parametrize(("noise", "solver"), [(1 + 2e-6, "highs"), (1 - 2e-6, "glpk")])
def test_solver_noise_does_not_make_the_next_window_infeasible(noise, solver):
    # Capacity and resource are exactly what the demand needs, and nothing can be built in 2030.
    system = make_system(
        [dict(input="well", technology="boiler", output="heat", value=1, vintage=2020)],
        periods=DECADES,
        demands={"heat": 5000},
        capacity_limits=[dict(technology="boiler", sense="max", value=5000)],
        resource_limits=[dict(technology="boiler", sense="equal", value=100_000)],
    )

    def noisy(system, options):
        results = run_once(system, options)
        return results.assign({name: results[name] * noise for name in ("vintage_capacity", "activity")})

    results = run_myopic(with_window(system, 1, None), RunOptions(SolverChoice(solver)), noisy)
    assert by_period(results, "capacity", "boiler") == pytest.approx([5000, 5000])


def test_traced_accounting_works_within_each_window():
    # Half of the blend is biofuel, and all of it is exported, so it earns no credit in either window.
    system = make_system(
        [
            *(("well", "drill", "diesel", 1), ("farm", "press", "fame", 1)),
            *(
                ("diesel", "blender", "fuel", 1),
                ("fame", "blender", "fuel", 1),
                ("fuel", "tanker", "cargo", 1),
            ),
        ],
        periods=DECADES,
        commodities={"diesel": {"role": "fossil"}, "fame": {"role": "biofuel"}},
        technologies={"tanker": {"carbon": "exported"}},
        demands={"cargo": 10},
        splits=[dict(technology="blender", side="input", commodity="fame", sense="equal", value=0.5)],
        fuel_emissions=[dict(commodity="fuel", emission="co2", value=70)],
        emission_prices={"co2": 1},
    )
    foresight, myopic = esom.run(system, "traced"), esom.run(system, "traced", window=1)
    xr.testing.assert_allclose(myopic["emissions"], foresight["emissions"], atol=1e-6)
    np.testing.assert_allclose(myopic["accounting_gap"], 0, atol=1e-6)
    assert myopic.attrs["traced_agrees"] == 1
    assert myopic.attrs["objective"] == pytest.approx(0, abs=1e-6)


def test_an_infeasible_window_is_named_with_what_was_left_to_it():
    # 2020 burns 100 of the 150 that the cheap boiler may emit. The stove can make only 2 of 2030's 10.
    system = make_system(
        STOVES,
        periods=DECADES,
        demands={"heat": 10},
        variable_costs={"stove": 1},
        activity_limits=[dict(technology="stove", period=2030, sense="max", value=2)],
        process_emissions=[dict(technology="boiler", emission="co2", value=1)],
        emission_budgets=[dict(emission="co2", first_year=2020, last_year=2039, value=150)],
    )
    with pytest.raises(esom.NoSolutionError) as caught:
        esom.run(system, window=1)
    assert "myopic window 2 of 2 (2030)" in str(caught.value)
    assert "of 50 kt for 2020 to 2039 (what earlier windows left of 150) is 30 kt below" in str(caught.value)


def test_temoas_way_restarts_a_resource_limit_and_says_so():
    system = make_system(
        STOVES,
        periods=DECADES,
        scenario={"myopic": {"window": 1, "totals": "temoa"}},
        demands={"heat": 10},
        variable_costs={"boiler": 1},
        resource_limits=[dict(technology="stove", sense="max", value=6, every_year=False)],
    )
    results = esom.run(system)
    assert by_period(results, "activity", "stove") == pytest.approx([6, 6])
    assert "uses 12 of stove in home, above its resource limit of 6" in results.attrs["warnings"]


@pytest.mark.parametrize(("totals", "cost"), [("comparable", 10 * 3), ("temoa", 0)])
def test_temoas_way_forgets_scrap_that_falls_as_a_window_starts(totals, cost):
    system = make_system(
        STOVES[:1],
        periods=DECADES,
        scenario={"myopic": {"window": 1, "totals": totals}},
        demands={"heat": 10},
        lifetimes={"stove": 10},
        capacity_limits=[dict(technology="stove", sense="max", value=10)],
        scrap_emissions=[dict(technology="stove", emission="dust", value=1)],
        emission_prices={"dust": 3},
    )
    results = esom.run(system)
    assert results.attrs["objective"] == pytest.approx(cost)
    assert ("scrap_emissions" in results.attrs["warnings"]) == (totals == "temoa")


@pytest.mark.parametrize(
    ("window", "step", "message"),
    [
        (0, None, "window is 0"),
        (2.5, None, "whole number"),
        (None, 1, "needs a window"),
        (1, 2, "longer than"),
    ],
)
def test_a_bad_window_is_refused(window, step, message):
    with pytest.raises(esom.InputError, match=message):
        esom.run(make_system(STOVES, demands={"heat": 1}), window=window, step=step)


def test_a_temoa_configuration_gives_temoas_total(tmp_path):
    shutil.copy(shared_file("temoa/v4/utopia.sql"), tmp_path)
    settings = shared_file("temoa/v4/utopia_myopic.toml").read_text(encoding="utf-8")
    (tmp_path / "run.toml").write_text(f'input_database = "utopia.sql"\n{settings}', encoding="utf-8")

    def objective(*options):
        arguments = ["run", str(tmp_path / "run.toml"), "-o", str(tmp_path), "--json", *options]
        return json.loads(CliRunner().invoke(app, arguments).stdout)["objective"]

    assert objective() == pytest.approx(34529.73114137067, rel=1e-6)
    assert np.isclose(
        objective("--window", "3"), esom.run(tmp_path / "utopia.sql").attrs["objective"], rtol=1e-9
    )
