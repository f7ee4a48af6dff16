import json
import subprocess
import sys

import pytest
import xarray as xr
from pytest import approx
from typer.testing import CliRunner

import esom
from esom.cli import app
from esom.cli.run import print_summary
from esom.formats import netcdf
from esom.formats.folder import write_folder
from tests.systems import make_system


def system_folder(folder, capacity=20):
    system = make_system(
        [("coal", "[bold]plant", "power", 0.5)],
        demands={"power": 10},
        lifetimes={"[bold]plant": 20},
        variable_costs={"[bold]plant": 3},
        fuel_emissions=[dict(commodity="coal", emission="co2", value=95)],
        capacity_limits=[dict(technology="[bold]plant", sense="max", value=capacity)],
    )
    write_folder(system, folder)
    return str(folder)


def run(*arguments):
    return CliRunner().invoke(app, ["run", *map(str, arguments)])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def source(tmp_path):
    return system_folder(tmp_path / "system")


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.nc").write_text("earlier results")
    return tmp_path / "out"


def test_a_run_prints_a_summary_and_saves_what_python_returns(source, tmp_path):
    outcome = run(source, "-o", tmp_path / "out")
    assert outcome.exit_code == 0
    assert "30.0000 MEUR" in outcome.stdout
    assert "1,900" in outcome.stdout
    results = esom.run(source)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out" / "results.nc"), results)
    esom.save_results(results, tmp_path / "again.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "again.nc"), results)
    assert all({"units", "long_name"} <= set(values.attrs) for values in results.data_vars.values())


def test_json_is_all_that_the_process_prints(source, tmp_path):
    command = [sys.executable, "-m", "esom", "run", source, "-o", tmp_path / "out", "--json"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (found["status"], found["objective"]) == ("optimal", approx(30))
    assert found["rows"] > 0 and found["columns"] > 0
    assert list(found["seconds"]) == ["read", "build", "solve", "results"]


def test_no_solution_exits_3_and_changes_no_file(tmp_path, earlier):
    source = system_folder(tmp_path / "system", capacity=4)
    before = contents(tmp_path)
    outcome = run(source, "-o", earlier, "--json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["status"]) == (3, "infeasible")
    assert contents(tmp_path) == before


def test_an_interrupted_write_changes_no_file(source, tmp_path, earlier, monkeypatch):
    def write_half(results, path):
        path.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(netcdf, "write_netcdf", write_half)
    before = contents(tmp_path)
    assert run(source, "-o", earlier).exit_code == 130
    assert contents(tmp_path) == before


def test_a_solver_out_of_time_exits_4(source, tmp_path):
    outcome = run(source, "-o", tmp_path / "out", "--time-limit", "1e-9", "--solver-option", "presolve=off")
    assert outcome.exit_code == 4
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--accounting", "dinamic"], "Did you mean 'dynamic'?"),
        (["--time-limit", "0"], "above 0"),
        (["--solver-option", "fast"], "NAME=VALUE"),
        (["-o", __file__], "is a file"),
    ],
)
def test_a_bad_option_exits_2_with_the_fix(source, tmp_path, arguments, message):
    outcome = run(source, "-o", tmp_path / "out", *arguments)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


def test_help_loads_no_heavy_library():
    code = (
        "import sys, esom.cli; print(sorted({'numpy', 'pandas', 'pyomo', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"


def test_results_of_a_newer_format_and_foreign_files_are_refused(source, tmp_path):
    esom.save_results(esom.run(source).assign_attrs(format_version=2), tmp_path / "newer.nc")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "foreign.nc", engine="h5netcdf")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "newer.nc").read_bytes()[:500])
    for name, message in (("newer", "Upgrade esom"), ("foreign", "not hold results"), ("cut", "cut short")):
        with pytest.raises(esom.InputError, match=message):
            esom.open_results(tmp_path / f"{name}.nc")


@pytest.mark.parametrize(
    ("currency", "unit", "price"), [("MEUR", "EUR/t", "2,000"), ("kMXN", "MXN/t", "2.00")]
)
def test_the_summary_counts_co2_once_and_prices_it_by_the_tonne(capsys, currency, unit, price):
    # 20 of coal at 95 is 1,900 kt, and the total holds the same CO2. The price is 2 a kt.
    system = make_system(
        [("coal", "plant", "power", 0.5)],
        settings={"currency": currency},
        demands={"power": 10},
        lifetimes={"plant": 20},
        fuel_emissions=[dict(commodity="coal", emission="co2", value=95)],
        emission_totals=[dict(total="all_co2", emission="co2", value=1)],
        emission_prices=[dict(emission="co2", value=2)],
    )
    print_summary(esom.run(system.with_tables(emissions=system["emissions"].assign(co2=True))))
    printed = capsys.readouterr().out
    assert f"Highest CO2 price ({unit})" in printed
    assert ["2020", "1,900", price] in [line.split() for line in printed.splitlines()]
