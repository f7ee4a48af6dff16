"""The ledger on the shipped system and on Temoa databases."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from pytest import approx

import esom
from esom import plots
from esom.statistics.runs import NoDataError
from tests.accounting.ledger.cases import blend_system, booked, gaps
from tests.shared import shared_file

ITALIAN_ROLES = """
[blending]
co2 = ["*_CO2"]
biofuel = ["BIO_DST1", "BIO_DST2", "BIO_HVO", "BIO_ETH", "BIO_ETBE", "BIO_KER", "BIO_HEFA", "BIO_METH"]
hydrogen = ["H2_BL"]
synfuel = ["SYN_*"]
"""


@pytest.fixture(scope="module")
def net_zero():
    return esom.run("net_zero")


def scenario(folder, system, text):
    path = folder / "scenario.toml"
    path.write_text(f"system = '{system.as_posix()}'\n{text}", encoding="utf-8")
    return path


def test_net_zero_closes_and_has_no_gap(net_zero):
    assert net_zero.attrs["ledger_closure"] < 1e-6
    assert gaps(net_zero) == {}
    carbon = net_zero.carbon_ledger.sel(period=2050).sum(["region", "sector"])
    released = carbon.sel(carbon_origin=["fossil", "recycled_fossil"], carbon_fate="air").sum()
    removed = carbon.sel(carbon_origin=["biogenic", "air"], carbon_fate="storage").sum()
    assert float(removed) > 1000
    assert float(released) == approx(float(removed), rel=1e-6)


def test_the_refining_stage_follows_the_refinery_s_own_allocation(net_zero):
    # Jet fuel is all refined at home in 2020. Bought power is a stage of its own here.
    year = net_zero.sel(period=2020).squeeze("region")
    refining = float(year.life_cycle.sel(commodity="jet_fuel", stage=["refining", "electricity"]).sum())
    assert refining == approx(float(year.refinery_intensity.sel(refinery_product="jet")), rel=0.05)


def test_figures_show_the_results(net_zero):
    texts = [text.get_text() for text in plots.carbon_sankey(net_zero).axes[0].texts]
    assert any(text.startswith("Stored") for text in texts)
    axes = plots.well_to_wheel(net_zero, fuel="road_gas_oil").axes[0]
    total = net_zero.well_to_wheel.sel(commodity="road_gas_oil").squeeze().to_numpy()
    assert any(
        np.shape(line.get_ydata()) == total.shape and np.allclose(line.get_ydata(), total)
        for line in axes.lines
    )
    assert "Road gas oil" in [
        label.get_text() for label in plots.well_to_wheel(net_zero).axes[0].get_yticklabels()
    ]
    with pytest.raises(NoDataError, match="no gap"):
        plots.accounting_gap(net_zero)
    with pytest.raises(esom.InputError, match="road_gas_oil"):
        plots.well_to_wheel(net_zero, fuel="road_gasoil")


def test_transport_closes_and_its_gap_is_drift_and_missing_credits(tmp_path):
    source = scenario(tmp_path, shared_file("temoa/italy/Transport.sqlite"), ITALIAN_ROLES)
    results = esom.run(source, "as-is")
    assert results.attrs["ledger_closure"] < 1e-6
    assert set(gaps(results)) == {"credit", "drift"}
    assert "TRA_FT_DST" in results.attrs["warnings"].splitlines()[-1]
    legend = plots.accounting_gap(results).legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["Drift", "Credit", "Net gap"]


def test_a_temoa_4_database_with_exports_and_linked_capture(tmp_path):
    # The sample's plant takes 20 PJ of gas and hands 30 of its 40 kt to a linked technology.
    # Another 10 PJ are sold. A tenth of the gas is hydrogen and a fifth is 50% biogenic, at 2 kt/PJ.
    # Fossil: 0.8 × 10 to the air. Biogenic: 0.1 × 30 stored. The books: 10 − 30 PJ × 0.3 × 2.
    database = tmp_path / "blend.sqlite"
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(shared_file("temoa/v4/simple_linked_tech.sql").read_text(encoding="utf-8"))
        connection.executescript(BLEND_SQL)
    roles = "[blending]\nco2 = ['CO2']\nbiofuel = ['BIO']\nhydrogen = ['H2']\nexported = ['SELL']\n"
    source = scenario(
        tmp_path, database, roles + "static_factors = { GAS = 2 }\nbiogenic_shares = { BIO = 0.5 }"
    )
    dynamic, traced = esom.run(source), esom.run(source, "traced")
    assert booked(dynamic) == approx(-8)
    assert gaps(dynamic) == approx({"exported": -4, "capture": -3, "partly_biogenic": -6})
    assert booked(traced) == approx(5)
    assert float(traced.activity.sel(technology="CCS").sum()) == approx(30)


BLEND_SQL = """
DELETE FROM demand WHERE commodity = 'ELC';
INSERT INTO demand (region, period, commodity, demand)
  VALUES ('linkville', 2000, 'ELC', 10), ('linkville', 2000, 'SALES', 10);
INSERT INTO commodity (name, flag) VALUES
  ('GAS', 'p'), ('BIO', 'p'), ('H2', 'p'), ('SALES', 'd'), ('TAKEN', 'e');
INSERT INTO technology (tech, flag, sector) VALUES ('MIX', 'p', 'supply'), ('FARM', 'p', 'supply'),
  ('SPLIT', 'p', 'supply'), ('SELL', 'p', 'supply');
UPDATE efficiency SET input_comm = 'GAS' WHERE tech = 'PLANT';
INSERT INTO efficiency (region, input_comm, tech, vintage, output_comm, efficiency) VALUES
  ('linkville', 'ETHOS', 'FARM', 2000, 'BIO', 1), ('linkville', 'ETHOS', 'SPLIT', 2000, 'H2', 1),
  ('linkville', 'NGA', 'MIX', 2000, 'GAS', 1), ('linkville', 'BIO', 'MIX', 2000, 'GAS', 1),
  ('linkville', 'H2', 'MIX', 2000, 'GAS', 1), ('linkville', 'GAS', 'SELL', 2000, 'SALES', 1);
INSERT INTO limit_tech_input_split (region, period, input_comm, tech, operator, proportion) VALUES
  ('linkville', 2000, 'BIO', 'MIX', 'e', 0.2), ('linkville', 2000, 'H2', 'MIX', 'e', 0.1);
DELETE FROM emission_activity;
INSERT INTO emission_activity (region, emis_comm, input_comm, tech, vintage, output_comm, activity) VALUES
  ('linkville', 'CO2', 'GAS', 'PLANT', 2000, 'ELC', 1),
  ('linkville', 'TAKEN', 'GAS', 'PLANT', 2000, 'ELC', -3);
UPDATE linked_tech SET emis_comm = 'TAKEN';
"""


@pytest.mark.parametrize("accounting", ["dynamic", "traced"])
def test_roles_with_no_factor_give_an_empty_ledger(accounting):
    system = blend_system(
        [("gas", "boiler", "heat", 1.0)],
        ["biomethane"],
        demands={"heat": 1},
        fuel_emissions=[],
        emissions={"co2": {"co2": True}},
    )
    results = esom.run(system, accounting)
    assert float(results.carbon_ledger.sum()) == 0
    assert gaps(results) == {}
