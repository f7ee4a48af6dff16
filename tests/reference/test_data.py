"""The shipped tables, with no solve."""

import re

import pandas as pd
import pytest

import esom
from esom.shipped_data import REFERENCE_SYSTEM
from esom.system.tables import TABLES

WITH_FIGURES = [
    path
    for path in sorted(REFERENCE_SYSTEM.glob("*.csv"))
    if path.stem in TABLES and any(field.name == "value" for field in TABLES[path.stem].fields)
]


@pytest.fixture(scope="module")
def system():
    return esom.load(REFERENCE_SYSTEM)


def test_it_loads_without_a_warning(system):
    assert system.warnings == ()
    assert 100 <= len(system["technologies"]) <= 130
    assert list(system["periods"]["period"]) == list(range(2020, 2051, 5))


def test_every_figure_names_a_source_that_the_readme_explains():
    readme = (REFERENCE_SYSTEM / "README.md").read_text(encoding="utf-8")
    explained = set(re.findall(r"^\| `([^`]+)` \|", readme, flags=re.MULTILINE))
    tables = [pd.read_csv(path, keep_default_na=False) for path in WITH_FIGURES]
    commodities = pd.read_csv(REFERENCE_SYSTEM / "commodities.csv", keep_default_na=False)
    tables.append(commodities[commodities["energy_density"] != ""])
    cited = {key for table in tables for cell in table["source"] for key in cell.split("; ")}
    assert len(tables) > 20
    assert cited <= explained


def test_only_capture_from_air_or_biomass_has_a_negative_factor(system):
    rows = system["process_emissions"]
    assert set(rows["technology"][rows["value"] < 0]) == {"direct_air_capture", "biomass_plant_ccs"}


def test_a_synfuel_takes_in_the_co2_that_its_blends_are_charged(system):
    commodities, flows, factors = system["commodities"], system["flows"], system["fuel_emissions"]
    synfuels = commodities["commodity"][commodities["role"] == "synfuel"]
    extras = system["auxiliary_inputs"]
    taken = extras[extras["commodity"] == "captured_co2"].groupby("technology")["value"].first()
    taken = taken.rename(flows.groupby("technology")["output"].first())
    charged = factors[factors["emission"] == "co2"].groupby("commodity")["value"].first()
    paths = flows[flows["input"].isin(synfuels)]
    assert set(paths["input"]) == set(synfuels) == set(taken.index)
    assert list(paths["input"].map(taken)) == pytest.approx(
        list(paths["output"].map(charged) * paths["value"])
    )


def test_no_plant_captures_co2_from_a_blend_with_hydrogen_in_it(system):
    flows, commodities = system["flows"], system["commodities"]
    hydrogen = commodities["commodity"][commodities["role"] == "hydrogen"]
    with_hydrogen = set(flows["output"][flows["input"].isin(hydrogen)])
    burnt = set(flows["input"][flows["technology"].isin(system["carbon_capture"]["technology"])])
    assert burnt
    assert not burnt & with_hydrogen


def test_nothing_comes_from_a_source_for_free(system):
    flows, commodities = system["flows"], system["commodities"]
    sources = commodities["commodity"][commodities["kind"] == "source"]
    takers = flows[flows["input"].isin(sources)]
    costs = pd.concat([system["variable_costs"], system["fixed_costs"]])
    assert set(takers["technology"]) <= set(costs["technology"][costs["value"] > 0])
    assert not set(takers["output"]) & set(system["demands"]["commodity"])
