"""Files saved in format version 1. Every release must open them as they are, so never write them again."""

from pathlib import Path

import xarray as xr
from pytest import approx

import esom

SAVED = Path(__file__).parent / "version_1"


def test_a_saved_system_and_scenario_still_reach_their_optimum():
    # The cap of 4,000 allows 80 of fossil gas at 1. Biomethane, at 3, gives the other 20.
    assert esom.run(SAVED / "capped.toml").objective == approx(140)


def test_saved_results_open_whole_and_still_make_a_report(tmp_path):
    results = esom.open_results(SAVED / "results.nc")
    assert set(xr.load_dataset(SAVED / "results.nc").variables) <= set(results.variables)
    assert results.cef_dynamic.sel(commodity="gas").item() == approx(40)
    esom.plots.write_report(results, tmp_path / "report.html")
    assert "capped" in (tmp_path / "report.html").read_text(encoding="utf-8")
