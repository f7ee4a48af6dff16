"""The published method: its worked example and its three results."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import esom
from tests.accounting.gas_system import GHG, bought, capped, gas_system, row, typed_system


def of_gas(values):
    return values.sel(commodity="gas").squeeze().to_numpy()


def co2(values, **where):
    return values.sel(emission="co2", **where).sum().item()


def test_the_worked_example():
    limits = bought(synthetic=5, biomethane=10, hydrogen=5)
    system = gas_system(efficiency=0.98, factor=56.1, demands={"heat": 98 * 0.8}, activity_limits=limits)
    results = esom.run(system)
    assert results.attrs["accounting"] == "dynamic"
    assert of_gas(results.blend_made) == approx(98)
    assert of_gas(results.blend_share) == approx([0.80, 0.10, 0.05, 0.05])
    assert co2(results.emissions, technology="boiler") == co2(results.emissions_static) == approx(5497.80)
    assert co2(results.emissions, technology="blender") == approx(-824.67)
    assert co2(results.emissions) == co2(results.emissions_dynamic) == approx(4673.13)
    assert (of_gas(results.cef_static), of_gas(results.cef_dynamic)) == approx((56.1, 47.685))
    assert co2(results.end_use_emissions, technology="boiler") == approx(47.685 * 98)
    assert co2(results.end_use_emissions, technology="blender") == approx(0, abs=1e-9)
    assert results.cef_dynamic.attrs["units"] == "kt/PJ"


def test_the_dynamic_factor_falls_in_line_with_the_share():
    # One region for each point of the paper's lines: static factor, component, share, published factor.
    points = {
        "all_biomethane": (56.1, "biomethane", 100, 0),
        "half_biomethane": (56.1, "biomethane", 50, 28.05),
        "hydrogen": (56.1, "hydrogen", 5.4, 53.07),
        "ethanol": (69.3, "biomethane", 6.7, 64.66),
        "biodiesel": (74.07, "biomethane", 6.2, 69.48),
        "synfuel": (56.1, "synthetic", 40, 56.1),
    }
    system = gas_system(
        regions=list(points),
        fuel_emissions=[
            dict(region=r, commodity="gas", emission="co2", value=p[0]) for r, p in points.items()
        ],
        activity_limits=[dict(bought(**{p[1]: p[2]})[0], region=r) for r, p in points.items()],
    )
    factors = of_gas(esom.run(system).cef_dynamic.sel(region=list(points)))
    assert factors == approx([point[3] for point in points.values()], abs=0.005)


def test_with_no_cap_or_price_the_optimum_is_the_same_and_6_percent_biofuel_is_6_percent_less_co2():
    both = esom.compare(gas_system(factor=74.07, activity_limits=bought(biomethane=6)))
    assert both.objective.to_numpy() == approx([94 + 6 * 3] * 2)
    plan = both.sel(accounting="static")
    assert co2(plan.emissions) == co2(plan.end_use_emissions) == approx(7407)
    assert co2(plan.emissions_dynamic) == approx(7407 * 0.94)
    assert of_gas(plan.cef_dynamic) == approx(74.07 * 0.94)


@settings(max_examples=4, derandomize=True, deadline=None)
@given(cap=st.integers(0, 4900), feedstock=st.integers(1, 100), efficiency=st.floats(0.8, 1))
def test_under_a_cap_dynamic_accounting_blends_more_and_never_costs_more(cap, feedstock, efficiency):
    limit = [dict(technology="buy_biomethane", sense="max", value=feedstock)]
    both = esom.compare(capped(cap, activity_limits=limit, efficiency=efficiency))
    static, dynamic = both.activity.sel(technology=["buy_biomethane", "buy_hydrogen"]).sum("technology")
    assert dynamic.item() > static.item()
    assert both.cost_difference < 0
    assert (both.net_co2 <= cap + 1e-6).all()
    assert co2(both.end_use_emissions) == approx(co2(both.emissions), abs=1e-6)


def test_every_vintage_is_credited_at_the_factor_of_the_period():
    system = gas_system(
        periods={2020: 5, 2025: 5},
        existing_capacity=[dict(technology="blender", vintage=2010, value=100)],
        investment_costs=[dict(technology="blender", vintage=year, value=99) for year in (2020, 2025)],
        fuel_emissions=[
            dict(period=p, commodity="gas", emission="co2", value=v) for p, v in [(2020, 50), (2025, 60)]
        ],
        activity_limits=bought(biomethane=10),
    )
    results = esom.run(system)
    assert results.new_capacity.sel(technology="blender").sum() == approx(0)
    assert results.emissions.sel(technology="blender").squeeze().to_numpy() == approx([-500, -600])


def test_burners_share_the_credit_by_their_input_and_that_of_exports_stays_behind():
    system = gas_system(
        [
            ("gas", "oven", "bread", 0.5),
            ("gas", "export", "abroad", 1.0),
            ("sun", "collector", "warmth", 1.0),
        ],
        demands={"heat": 80, "bread": 25, "abroad": 50, "warmth": 10},
        auxiliary_inputs=[dict(technology="collector", commodity="gas", value=5)],
        technologies={"export": {"carbon": "exported"}},
        activity_limits=bought(biomethane=50),
    )
    # 250 of gas, a fifth of it biomethane: each burner has 40 per unit of gas.
    results = esom.run(system)
    burners = results.end_use_emissions.sel(technology=["boiler", "oven", "collector"])
    assert burners.squeeze().to_numpy() == approx([4000, 2000, 2000])
    assert co2(results.end_use_emissions) == approx(co2(results.emissions)) == approx(10000 - 2500)


def test_the_dynamic_factor_is_nan_where_none_is_made():
    results = esom.run(capped(0), "static")
    assert of_gas(results.cef_static) == 50
    assert np.isnan(of_gas(results.cef_dynamic))
    assert np.isnan(of_gas(results.blend_share)).all()
    assert results.cef_static.sel(commodity="heat").isnull().all()


@pytest.mark.parametrize(("accounting", "booked"), [("as-is", 4000), ("static", 5000), ("dynamic", 4500)])
def test_a_typed_plan_is_counted_both_ways_under_every_accounting(accounting, booked):
    # 10 of biomethane with a credit of 60, and 10 of synfuel with one of 40; the total follows CO2.
    typed = [("biomethane", -60), ("synthetic", -40)]
    system = typed_system(
        row("boiler", "gas", 62.5, "ghg"),
        *(row("blender", source, value, gas) for source, value in typed for gas in ("co2", "ghg")),
        emission_totals=GHG,
        activity_limits=bought(biomethane=10, synthetic=10),
    )
    results = esom.run(system, accounting).sel(emission=["co2", "ghg"]).sum(["region", "period"])
    for name, expected in dict(emissions=booked, emissions_static=5000, emissions_dynamic=4500).items():
        assert results[name].sum("technology").to_numpy() == approx([expected] * 2)
    assert results.end_use_emissions.sum("technology").to_numpy() == approx([booked] * 2)
