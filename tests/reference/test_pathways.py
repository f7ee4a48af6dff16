"""Each scenario does what it says, along a path that could happen."""

import numpy as np
import pytest

import esom
from esom.shipped_data import SCENARIOS
from tests.reference.readings import blended, co2, consumption

# With no cap, the accounting changes only costs, so one solve shows that both have a solution.
RUNS = [
    ("baseline", "dynamic"),
    ("net_zero", "dynamic"),
    ("net_zero", "static"),
    ("carbon_price", "dynamic"),
    ("fuel_mandates", "dynamic"),
    ("hydrogen_blending", "dynamic"),
]
STOCKS = {
    "cars": "_car",
    "trucks": "_truck",
    "home heating": (
        "home_gas_boiler",
        "home_oil_boiler",
        "home_heat_pump",
        "home_wood_stove",
        "home_district_heating",
    ),
    "kilns": ("cement_kiln", "cement_kiln_ccs"),
    "ships": "_ship",
}


@pytest.mark.parametrize(("scenario", "accounting"), RUNS)
def test_no_stock_is_replaced_overnight(solved, scenario, accounting):
    results = solved(scenario, accounting)
    for name, endings in STOCKS.items():
        stock = results.sel(technology=[t for t in results["technology"].values if t.endswith(endings)])
        renewed = stock["new_capacity"].sum("technology") / stock["capacity"].sum("technology")
        shares = stock["activity"] / stock["activity"].sum("technology")
        assert renewed.max() < 0.45, name
        assert abs(shares.diff("period")).max() < 0.4, name


@pytest.mark.parametrize("accounting", ["static", "dynamic"])
def test_net_zero_is_reached_at_a_plausible_price(solved, accounting):
    results = solved("net_zero", accounting)
    net = co2(results).sum("technology").sel(period=slice(2025, None))
    price = 1000 * results["emission_price"].sel(emission="co2")
    assert float(net.sel(period=2050)) == pytest.approx(0, abs=1e-6)
    assert (net.diff("period") < 0).all()
    assert 200 < price.sel(period=2050) < {"dynamic": 500, "static": 1000}[accounting]
    assert results["activity"].sel(technology="co2_storage").max() <= 45_000 * (1 + 1e-9)


def test_net_zero_can_be_met_without_the_refinery(tmp_path):
    scenario = tmp_path / "imports_only.toml"
    parent = (SCENARIOS / "net_zero.toml").as_posix()
    scenario.write_text(f'extends = "{parent}"\n[refinery]\nenabled = false\n', encoding="utf-8")
    results = esom.run(scenario, accounting="static")
    assert float(results["activity"].sel(technology="import_crude_oil").sum()) == pytest.approx(0)
    assert float(co2(results).sel(period=2050).sum()) == pytest.approx(0, abs=1e-6)


def test_the_carbon_price_ends_between_the_baseline_and_net_zero(solved):
    baseline, priced = (co2(solved(name)).sel(period=2050).sum() for name in ("baseline", "carbon_price"))
    assert 0 < priced < 0.5 * baseline


def test_jet_fuel_follows_refueleu(solved):
    results = solved("fuel_mandates").sel(period=slice(2025, None))
    shares = results["blend_share"].sel(commodity="jet_fuel")
    sustainable = shares.sel(role=["biofuel", "synfuel"]).sum("role")
    assert (sustainable >= np.array([0.02, 0.06, 0.20, 0.34, 0.42, 0.70]) - 1e-7).all()
    assert (shares.sel(role="synfuel") >= np.array([0, 0.012, 0.05, 0.10, 0.15, 0.35]) - 1e-7).all()


def test_hydrogen_blending_puts_renewable_hydrogen_in_the_grid(solved):
    results = solved("hydrogen_blending")
    rows = consumption(results).query("period == 2040 and technology == 'blend_industry_gas'")
    volume = rows["value"] / np.where(rows["commodity"] == "grid_hydrogen", 0.0102, 0.0373)
    assert volume[rows["commodity"] == "grid_hydrogen"].sum() / volume.sum() == pytest.approx(0.10)
    in_2040 = results.sel(period=2040)
    assert in_2040["blend_share"].sel(commodity="building_gas", role="hydrogen") >= 0.054 - 1e-7
    injected = blended(in_2040, "hydrogen").sum()
    renewable = in_2040["activity"].sel(technology=["electrolyser", "import_hydrogen"]).sum()
    assert 20 < injected <= renewable + 1e-6
