"""The plant inside the shipped scenarios."""

import pytest
from pytest import approx

import esom
import esom.plots


@pytest.fixture(scope="module")
def net_zero():
    return esom.run("net_zero")


def test_crude_runs_and_refinery_co2_fall_in_net_zero(net_zero):
    crude = net_zero["refinery_throughput"].sel(refinery_unit="atmospheric_distillation").values.ravel()
    co2 = net_zero["refinery_emissions"].sum(["region", "refinery_unit", "refinery_carrier"]).values
    assert crude[0] == approx(59_000, rel=0.15)
    assert crude[-1] < 0.4 * crude[0]
    assert co2[-1] < 0.25 * co2[0]


def test_the_plant_allocates_the_co2_that_the_system_books(net_zero):
    booked = net_zero["emissions"].sel(emission="co2")
    plant = (booked["technology_sector"] == "refining") | (booked["technology"] == "blend_refinery_gas")
    own = booked.where(plant, 0).sum(["region", "technology"]).values
    direct = net_zero["refinery_emissions"].sel(refinery_carrier=["fuel", "steam", "process", "flare"])
    total = net_zero["refinery_allocated"].sum(["region", "refinery_product"]).values
    assert (direct.sum(["region", "refinery_unit", "refinery_carrier"]).values <= own + 1e-6).all()
    # The rest is bought power.
    assert (own <= total + 1e-6).all() and total == approx(own, rel=0.1, abs=100)


def test_biogenic_products_are_credited_once_in_net_zero(net_zero):
    flows = net_zero[["flow_in", "flow_out"]].sum("slice").to_dataframe()
    blended = flows[flows["flow_input"].str.startswith("refinery_diesel_")]
    products = net_zero.sel(refinery_product=["diesel", "heating_oil"])
    made = (products["refinery_biogenic_share"] * products["refinery_product_energy"]).sum().item()
    assert net_zero["refinery_throughput"].sel(refinery_unit="fat_pretreatment").max() > 0
    assert blended["flow_in"].sum() == approx(made) and made > 0

    # No refinery technology earns a credit, and the road blend earns one for each PJ of biofuel.
    co2 = net_zero["emissions"].sel(emission="co2")
    assert co2.where(co2["technology_sector"] == "refining", 0).min() >= -1e-9
    biofuels = net_zero["commodity"].values[net_zero["commodity_role"] == "biofuel"]
    road = flows[(flows["flow_technology"] == "blend_road_gas_oil") & flows["flow_input"].isin(biofuels)]
    assert co2.sel(technology="blend_road_gas_oil").sum().item() == approx(-74.07 * road["flow_out"].sum())


def test_the_figures_of_the_pathway(net_zero):
    lines = esom.plots.refinery_intensity(net_zero).axes[0].lines
    diesel = net_zero["refinery_intensity"].sel(refinery_product="diesel").values.ravel()
    assert lines[2].get_ydata() == approx(diesel, nan_ok=True)
    crude, _ = esom.plots.refinery_purchases.__wrapped__(net_zero).panels
    intake = net_zero["activity"].sel(technology="refinery_intake_crude_oil").values.ravel()
    assert crude.table()["Crude oil"].to_numpy() == approx(intake)
    (emitted,) = esom.plots.refinery_co2.__wrapped__(net_zero).panels
    assert emitted.table().sum().sum() == approx(net_zero["refinery_allocated"].sum().item() / 1000)


def test_all_three_options_are_taken_in_refinery_transition():
    results = esom.run("refinery_transition").isel(region=0)
    assert results["refinery_throughput"].sel(refinery_unit="fat_pretreatment").max() > 100
    bought = results["refinery_purchases"].sel(refinery_purchase="hydrogen")
    assert bought[0] == 0 and bought.max() > 10
    assert results["blend_share"].sel(commodity="refinery_gas", role="biofuel").max() > 0.5
