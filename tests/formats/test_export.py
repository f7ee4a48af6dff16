import csv

import pandas as pd
import pytest
import xarray as xr
from python_calamine import CalamineWorkbook

import esom
from esom.errors import InputError
from esom.formats.folder import write_folder
from esom.formats.workbook import write_workbook
from tests.outside_checks import check_in_pyam
from tests.shared import shared_file
from tests.small_country import (
    HOSTILE,
    bare_run,
    comparison,
    country,
    dynamic_run,
    hostile_comparison,
    one_sided_comparison,
    trading_run,
)


def iamc(results, folder):
    return pd.read_csv(esom.export(results, folder, "iamc"))


def test_iamc_names_units_and_values(tmp_path):
    table = iamc(dynamic_run(), tmp_path)
    assert list(table.columns) == ["Model", "Scenario", "Region", "Variable", "Unit", "2020", "2030"]
    found = table.set_index(["Variable", "Unit"])["2030"]
    # The arithmetic is in tests/small_country.py.
    expected = {
        ("Emissions|CO2", "Mt CO2/yr"): 10.10898,
        ("Emissions|CO2|Energy|Demand|Transportation", "Mt CO2/yr"): 6.96258,
        ("Emissions|CO2|Energy|Demand|Industry", "Mt CO2/yr"): 0.8,
        ("Emissions|CO2|Industrial Processes", "Mt CO2/yr"): 1.0,
        ("Emissions|CO2|Energy|Supply|Electricity", "Mt CO2/yr"): 1.3464,
        ("Final Energy", "EJ/yr"): 0.126,
        ("Final Energy|Transportation|Liquids|Biomass", "EJ/yr"): 0.006,
        ("Final Energy|Residential and Commercial|Electricity", "EJ/yr"): 0.018,
        ("Primary Energy|Oil", "EJ/yr"): 0.1175,
        ("Primary Energy|Wind", "EJ/yr"): 0.008,  # the electricity that it yields
        ("Secondary Energy|Electricity", "EJ/yr"): 0.02,
        ("Secondary Energy|Electricity|Gas|w/o CCS", "EJ/yr"): 0.012,
        ("Capacity|Electricity", "GW"): 1.4,
        ("Price|Carbon", "EUR/t CO2"): 50,
        ("Price|Primary Energy|Oil", "EUR/GJ"): 8,
        ("Price|Secondary Energy|Electricity", "EUR/GJ"): 16.61,
        ("Price|Final Energy|Transportation|Liquids", "EUR/GJ"): 10 + 74.07 * 0.05,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("results", [comparison, trading_run])
def test_iamc_parts_sum_to_their_totals(results, tmp_path):
    table = iamc(results(), tmp_path).drop(columns=["Model", "Unit"])
    totals = table.set_index(["Scenario", "Region", "Variable"])
    parents = table.assign(Variable=table["Variable"].str.rpartition("|")[0])
    sums = parents.groupby(["Scenario", "Region", "Variable"]).sum()
    shared = totals.index.intersection(sums.index)
    assert len(shared) > 5
    assert totals.loc[shared].to_numpy() == pytest.approx(sums.loc[shared].to_numpy())


def test_iamc_has_a_scenario_for_each_solved_side(tmp_path):
    assert set(iamc(comparison(), tmp_path)["Scenario"]) == {"small, static", "small, dynamic"}
    assert set(iamc(one_sided_comparison(), tmp_path)["Scenario"]) == {"small, dynamic"}


def test_iamc_says_what_has_no_unit(tmp_path):
    run = esom.run(shared_file("temoa/v4/test_system.sql"))
    with pytest.warns(UserWarning) as caught:
        table = iamc(run, tmp_path)
    assert [str(one.message)[:18] for one in caught] == ["These emissions ar", "Energy is left out"]
    assert set(table["Unit"]) == {"GW", "GW/yr"}


def test_pyam_accepts_a_workbook_of_several_regions_and_runs(tmp_path):
    path = esom.export({"a": comparison(), "b": trading_run()}, tmp_path / "iamc.xlsx", "iamc")
    assert check_in_pyam(path) == ["a, dynamic", "a, static", "b"]


def test_csv_has_every_variable_with_its_unit(tmp_path):
    run = dynamic_run()
    esom.export(run, tmp_path, "csv")
    assert list(pd.read_csv(tmp_path / "variables.csv")["variable"]) == list(run.data_vars)
    assert pd.read_csv(tmp_path / "costs.csv")["value"].sum() == pytest.approx(run.attrs["objective"])
    for name, unit, value in (("flow_in", "PJ/yr", 8), ("flow_out", "Mt/yr", 2)):
        kiln = pd.read_csv(tmp_path / f"{name}.csv").query("technology == 'kiln' and period == 2030")
        assert (set(kiln["unit"]), kiln["value"].sum()) == ({unit}, pytest.approx(value))


def test_a_second_export_leaves_nothing_of_the_first_but_keeps_other_files(tmp_path):
    (tmp_path / "mine.csv").write_text("a")
    esom.export(comparison(), tmp_path, "csv")
    esom.export(bare_run(), tmp_path, "csv")
    assert not (tmp_path / "cost_difference.csv").exists()
    assert (tmp_path / "mine.csv").read_text() == "a"


def test_a_workbook_has_years_across(tmp_path):
    book = CalamineWorkbook.from_path(esom.export(one_sided_comparison(), tmp_path, "xlsx"))
    header, *rows = book.get_sheet_by_name("demand").to_python()
    assert header == ["accounting", "region", "commodity", "unit", 2020, 2030]
    assert ["dynamic", "home", "cement", "Mt/yr", 2, 2] in rows
    assert ["static", "", "infeasible"] in book.get_sheet_by_name("status").to_python()


def test_names_never_become_formulas(tmp_path):
    results = hostile_comparison().assign({"../odd: name": xr.DataArray(float("inf"))})
    esom.export(results, tmp_path, "csv")
    esom.export(results, tmp_path, "iamc")
    assert (tmp_path / "___odd__name.csv").is_file()
    cells = {
        cell
        for file in tmp_path.glob("*.csv")
        for row in csv.reader(file.read_text("utf-8-sig").splitlines())
        for cell in row
    }
    assert {"'" + HOSTILE["car"], "'@home", HOSTILE["road_fuel"]} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    # A formula would come back as its value.
    book = CalamineWorkbook.from_path(esom.export(results, tmp_path, "xlsx"))
    assert HOSTILE["car"] in [row[0] for row in book.get_sheet_by_name("technologies").to_python()]


def test_a_system_is_never_overwritten(tmp_path):
    write_folder(country(), tmp_path / "system")
    write_workbook(country(), tmp_path / "system.xlsx")
    for path, to in (("system", "csv"), ("system/demands.csv", "iamc"), ("system.xlsx", "xlsx")):
        with pytest.raises(InputError, match="holds a system's tables"):
            esom.export(bare_run(), tmp_path / path, to)


@pytest.mark.parametrize(
    ("path", "to", "message"),
    [
        ("a.xlsx", "xls", "Did you mean 'xlsx'"),
        ("results.nc", "iamc", "End the name in .csv or .xlsx"),
        ("a.csv", "csv", "Give a folder"),
    ],
)
def test_a_wrong_format_or_name_is_refused(tmp_path, path, to, message):
    with pytest.raises(InputError, match=message):
        esom.export(bare_run(), tmp_path / path, to)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("results", [dynamic_run, hostile_comparison])
def test_saved_results_reopen_identical_in_plain_xarray(results, tmp_path):
    esom.save_results(results(), tmp_path / "results.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "results.nc"), results())
