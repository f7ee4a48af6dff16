import json
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import esom
from esom.cli import app
from esom.studies.sweep import job
from esom.studies.sweep.assembly import assembled
from esom.studies.sweep.design import make_design
from esom.studies.sweep.records import Record

CAP, GAS = "caps.co2.value.2030", "changes.gas.scale"


@pytest.fixture
def solved(monkeypatch):
    """The runs that are solved in this process."""
    runs, solve = [], job._solved
    monkeypatch.setattr(job, "_solved", lambda work, run, basis: runs.append(run) or solve(work, run, basis))
    return runs


def test_a_grid_has_a_dimension_for_each_value_and_records_infeasible_runs(serial):
    # 2020 burns 10 PJ of gas. A cap of 50 kt leaves 5 in 2030, and 5 at 3: 10·10 + 10·(5 + 15) = 300.
    folder, results = serial
    assert results["objective"].dims == (CAP, GAS)
    np.testing.assert_allclose(results["objective"], [[np.nan, np.nan], [300, 450], [260, 430]])
    np.testing.assert_allclose(results["cumulative_co2"].sel({GAS: 1}), [np.nan, 1500, 1700])
    assert results["activity"].dims == (CAP, GAS, "region", "period", "technology")
    assert results[CAP].attrs["units"].startswith("kt")
    impossible = results.sel({CAP: 0, GAS: 1})
    assert impossible["status"] == "infeasible"
    assert "20 kt below what can be reached" in impossible["explanation"].item()
    assert impossible["activity"].isnull().all()
    xr.testing.assert_identical(esom.open_results(folder / "sweep.nc"), results)


def test_a_sweep_resumes_without_repeating_or_losing_a_run(serial, scenario, grid, solved, tmp_path):
    folder, results = serial
    runs = shutil.copytree(folder / "sweep-runs", tmp_path / "sweep-runs")
    (runs / "run-000004.npz").unlink()
    (runs / "run-000002.npz").write_bytes((runs / "run-000002.npz").read_bytes()[:200])
    xr.testing.assert_identical(esom.sweep(scenario, grid, serial=True, output=tmp_path), results)
    assert solved == [2, 4]


def test_a_sweep_does_not_resume_onto_other_input(serial, scenario, grid, solved, tmp_path):
    shutil.copytree(serial[0] / "sweep-runs", tmp_path / "sweep-runs")
    edited = shutil.copytree(scenario.parent, tmp_path / "edited")
    (edited / "system" / "demands.csv").write_text("commodity,value\nheat,11", encoding="utf-8")
    with pytest.raises(esom.InputError, match=r"differs in its input\. .*--restart"):
        esom.sweep(edited / scenario.name, grid, serial=True, output=tmp_path)
    assert solved == []
    assert esom.sweep(scenario, {CAP: [60]}, serial=True, output=tmp_path, restart=True)["objective"] == 280


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"settings.discount_rte": [0.01]}, "Did you mean 'discount_rate'"),
        ({"settings.discount_rate": [0.01, 2, 0.05]}, "With settings.discount_rate = 2"),
        ({CAP: [50, "lots"]}, "lots"),
    ],
)
def test_a_bad_address_or_value_is_refused_before_any_solve(scenario, solved, vary, message):
    with pytest.raises(esom.InputError, match=message):
        esom.sweep(scenario, vary, serial=True)
    assert solved == []


def test_without_dask_the_message_says_what_to_do(scenario, grid, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(esom.InputError, match=r"needs Dask.*--serial"):
        esom.sweep(scenario, grid)


def test_the_command_runs_a_scenarios_own_sample_and_tries_failed_runs_again(scenario, tmp_path, monkeypatch):
    plan = f"extends = '{scenario}'\n[sweep]\nsamples = 2\n[sweep.vary]\n{GAS} = {{ from = 1, to = 2 }}"
    (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
    arguments = ["sweep", str(tmp_path / "plan.toml"), "-o", str(tmp_path), "--serial", "--json"]
    with monkeypatch.context() as broken:
        broken.setattr(job, "run_system", lambda *_: 1 / 0)
        outcome = CliRunner().invoke(app, arguments)
    assert (outcome.exit_code, json.loads(outcome.stdout)["statuses"]) == (4, {"failed": 2})

    outcome = CliRunner().invoke(app, arguments)
    assert json.loads(outcome.stdout)["statuses"] == {"optimal": 2}
    assert "2 of 2 runs done" in outcome.stderr
    results = esom.open_results(tmp_path / "sweep.nc")
    assert results[GAS].dims == ("sample",)
    np.testing.assert_allclose(results["objective"], 200 * results[GAS])
    assert {path.name for path in tmp_path.glob("*.png")} == {"uncertainty_fans.png", "cost_against_co2.png"}


def test_runs_with_different_items_are_lined_up_by_their_labels():
    def record(technologies, weight):
        names = np.array(technologies, object)
        coords = {
            "entry_technology": xr.Variable("entry", names),
            "period": xr.Variable("period", [2020]),
            "period_length": xr.Variable("period", [5]),
            "period_weight": xr.Variable("period", [weight]),
        }
        made = xr.Variable("entry", [float(len(name)) for name in names])
        return Record({"status": "optimal", "explanation": "", "warnings": ""}, {"production": made}, coords)

    records = [record(["a", "ccc"], 4.0), Record.of_failure("stopped", ""), record(["bb", "a"], 3.0)]
    results = assembled(make_design({"x": [1, 2, 3]}, None, None, 0), lambda run: records[run].packed(), {})
    assert results["entry_technology"].to_numpy().tolist() == ["a", "ccc", "bb"]
    np.testing.assert_array_equal(results["production"], [[1, 3, np.nan], [np.nan] * 3, [1, np.nan, 2]])
    assert (results["period_length"].dims, results["period_weight"].dims) == (("period",), ("x", "period"))


def test_the_figures_show_the_solved_runs_only(serial):
    from esom import plots

    results = serial[1]
    burnt = results["activity"].sel(technology="boiler").sum("region")
    (ax,) = plots.uncertainty_fans(results, values=burnt).axes
    widest = ax.collections[-2].get_paths()[0].vertices
    assert sorted(set(widest[widest[:, 0] == 2030, 1])) == pytest.approx([5, 7])

    (ax,) = plots.cost_against_co2(results).axes
    points = np.ma.compress_rows(np.ma.masked_invalid(ax.collections[-1].get_offsets()))
    np.testing.assert_allclose(points, [[1.5, 300], [1.5, 450], [1.7, 260], [1.7, 430]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "Net CO₂ of all years, as booked (Mt)",
        "Discounted cost (million EUR)",
    )
