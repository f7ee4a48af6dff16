"""The results of Colucci et al. (2022), doi 10.46855/energy-proceedings-10294, on the shipped system."""

import pytest

import esom
from esom.shipped_data import SCENARIOS
from tests.reference.readings import blended, co2

ROAD_DIESEL_USERS = ["diesel_car", "diesel_van", "diesel_truck"]


def test_the_baseline_has_one_optimum_under_both_solvers_and_both_accountings(solved):
    other = esom.run(SCENARIOS / "baseline.toml", accounting="static", solver="glpk")
    assert (other.attrs["solver"], other.attrs["accounting"]) == ("glpk", "static")
    assert other.attrs["objective"] == pytest.approx(solved("baseline").attrs["objective"], rel=1e-7)


def test_six_per_cent_biodiesel_lowers_the_co2_of_road_gas_oil_by_six_per_cent(solved):
    results = solved("baseline").sel(period=2030)
    fuel = results.sel(commodity="road_gas_oil")
    assert float(fuel["blend_share"].sel(role="biofuel")) == pytest.approx(0.06)
    assert float(fuel["cef_dynamic"]) == pytest.approx(69.6258)  # 74.07 * (1 - 0.06)
    # One plan counted both ways, because the optimum need not be unique.
    chain = ["blend_road_gas_oil", *ROAD_DIESEL_USERS]
    static, dynamic = (
        co2(results, f"emissions_{way}").sel(technology=chain).sum() for way in ("static", "dynamic")
    )
    assert float(static) == pytest.approx(74.07 * float(fuel["blend_made"]) / 1000)
    assert float(dynamic / static) == pytest.approx(0.94)


def test_under_the_cap_dynamic_accounting_blends_more_and_costs_less(solved):
    static, dynamic = solved("net_zero", "static"), solved("net_zero", "dynamic")
    low_carbon = [blended(run, "biofuel", "hydrogen", "synfuel").sum() for run in (static, dynamic)]
    credited = [blended(run, "biofuel", "hydrogen").sum() for run in (static, dynamic)]
    assert low_carbon[1] > 1.5 * low_carbon[0]
    assert credited[1] > 3 * credited[0]
    assert dynamic.attrs["objective"] < static.attrs["objective"]
