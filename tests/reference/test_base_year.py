"""2020 against the same year in TEMOA-Italy 3.5 (MAHTEP Group, Politecnico di Torino)."""

import pytest

from tests.reference.readings import co2, consumption

TRANSPORT = ["transport", "aviation", "shipping"]
FUELS = {
    "gas": ["building_gas", "industry_gas", "road_gas"],
    "electricity": ["retail_electricity", "industry_electricity"],
    "gas oil": ["road_gas_oil", "marine_gas_oil", "heating_gas_oil", "farm_gas_oil"],
    "gasoline": ["road_gasoline"],
    "jet fuel": ["jet_fuel"],
    "other oil and coal": ["retail_lpg", "marine_fuel_oil", "industry_oil", "industry_coal"],
    "biomass": ["firewood", "industry_wood"],
    "heat": ["district_heat"],
}
FINAL_ENERGY = [
    (
        ["residential"],
        {"gas": 644, "electricity": 226, "gas oil": 31, "other oil and coal": 44, "biomass": 242, "heat": 38},
    ),
    (["commercial"], {"gas": 295, "electricity": 284, "gas oil": 5, "other oil and coal": 19}),
    (["agriculture"], {"gas": 6, "electricity": 21, "gas oil": 90}),
    (["industry"], {"gas": 359, "electricity": 395, "other oil and coal": 155, "biomass": 33, "heat": 95}),
    (
        TRANSPORT,
        {
            "gas": 38,
            "electricity": 35,
            "gas oil": 937,
            "gasoline": 268,
            "jet fuel": 150,
            "other oil and coal": 186,
        },
    ),
]
ELECTRICITY = [
    (["gas_combined_cycle", "gas_turbine", "gas_chp"], 433),
    (["hydro"], 177),
    (["solar_pv"], 85),
    (["coal_plant"], 56),
    (["oil_plant"], 51),
    (["biomass_plant", "biogas_engine"], 46),
    (["import_electricity", "wind_onshore", "geothermal"], 228),
]
CO2 = [
    (["residential"], 41),
    (["commercial"], 18),
    (["agriculture"], 7),
    (["industry", "hydrogen"], 55),
    (TRANSPORT, 115),
    (["electricity", "heat"], 70),
]


@pytest.mark.parametrize(("sectors", "expected"), FINAL_ENERGY, ids=lambda value: next(iter(value)))
def test_final_energy(solved, sectors, expected):
    rows = consumption(solved("baseline"))
    rows = rows[(rows["period"] == 2020) & rows["sector"].isin(sectors)]
    found = {fuel: rows["value"][rows["commodity"].isin(names)].sum() for fuel, names in FUELS.items()}
    assert found == pytest.approx(dict.fromkeys(FUELS, 0) | expected, rel=0.07, abs=2)


@pytest.mark.parametrize(("technologies", "expected"), ELECTRICITY)
def test_power_mix(solved, technologies, expected):
    made = solved("baseline")["activity"].sel(period=2020, technology=technologies).sum()
    assert float(made) == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize(("sectors", "expected"), CO2)
def test_co2_by_sector(solved, sectors, expected):
    by_sector = (
        co2(solved("baseline"), "end_use_emissions").sel(period=2020).groupby("technology_sector").sum()
    )
    assert float(by_sector.sel(technology_sector=sectors).sum()) == pytest.approx(expected, rel=0.12)


def test_total_co2(solved):
    assert float(co2(solved("baseline")).sel(period=2020).sum()) == pytest.approx(322, rel=0.06)


@pytest.mark.parametrize("scenario", ["baseline", "net_zero"])
def test_the_existing_stock_meets_the_first_period(solved, scenario):
    results = solved(scenario).sel(period=2020)
    outside_the_refinery = results["technology_sector"] != "refining"
    assert float(results["new_capacity"].where(outside_the_refinery).sum()) == pytest.approx(0, abs=1e-6)
