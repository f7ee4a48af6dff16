"""Well-to-tank and well-to-wheel intensities."""

import numpy as np
from pytest import approx

import esom
from tests.accounting.ledger.cases import blend_system, emits, ends, run, shares, static_factors


def stages(results, fuel):
    values = results.life_cycle.sel(commodity=fuel).squeeze().to_series()
    return values[abs(values) > 1e-9].to_dict()


def test_each_stage_reaches_the_fuel_through_losses_and_loops():
    # A PJ of gas takes 1 / 0.8 PJ: 0.875 of methane, 0.25 of biomethane and 0.125 of hydrogen.
    #   extraction  0.875 × (4 + 0.1 × 30) = 6.125     crops  0.25 × 20 = 5     distribution  1
    #   electricity 0.125 / 0.5 × 100 = 25, with a tenth of the power used by the plant itself
    #   combustion  0.7 × 50 + 0.01 × 30 = 35.3
    system = blend_system(
        [
            ("electricity", "electrolyser", "hydrogen", 0.5),
            ("coal", "plant", "electricity", 0.4),
            ("gas", "boiler", "heat", 1.0),
        ],
        {"methane": 0.7, "biomethane": 0.2, "hydrogen": 0.1},
        efficiency=0.8,
        demands={"heat": 100},
        fuel_emissions=[*static_factors({"gas": 50}), dict(commodity="gas", emission="ch4", value=0.01)],
        auxiliary_inputs=[dict(technology="plant", commodity="electricity", value=0.1)],
        process_emissions=[
            emits("well", 4),
            emits("well", 0.1, "ch4"),
            emits("farm", 20),
            emits("plant", 90),
            emits("blender", 1),
        ],
        emission_totals=[
            dict(total="ghg", emission="co2", value=1),
            dict(total="ghg", emission="ch4", value=30),
        ],
    )
    results = run(system)
    expected = {"extraction": 6.125, "crops": 5, "electricity": 25, "distribution": 1, "combustion": 35.3}
    assert stages(results, "gas") == approx(expected)
    assert float(results.well_to_tank.sel(commodity="gas").squeeze()) == approx(37.125)
    assert float(results.well_to_wheel.sel(commodity="gas").squeeze()) == approx(72.425)
    assert results.well_to_wheel.attrs["units"] == "g CO2e/MJ"
    # All that the system emits is in the one fuel that it delivers.
    assert float(results.emissions.sel(emission="ghg").sum()) == approx(100 * 72.425)
    assert np.isnan(results.well_to_wheel.sel(commodity="heat")).all()


def test_outputs_share_a_burden_by_energy_whatever_their_units():
    # The digester emits 30 t per TJ of biomethane, and makes half as much heat again: 20 g/MJ on each.
    system = blend_system(
        [
            ("manure", "digester", "biomethane", 1.0),
            ("gas", "boiler", "heat", 1.0),
            ("steam", "pipe", "warmth", 1.0),
        ],
        ["biomethane"],
        demands={"heat": 100, "warmth": 50 / 3.6},
        emissions={"co2": {"unit": "t"}},
        commodities={"gas": {"unit": "TJ"}, "biomethane": {"unit": "TJ"}, "steam": {"unit": "GWh"}},
        byproducts=[dict(technology="digester", commodity="steam", value=0.5 / 3.6)],
        process_emissions=[emits("digester", 30)],
    )
    results = run(system)
    assert stages(results, "gas") == approx({"crops": 20})
    assert stages(results, "steam") == approx({"crops": 20})


def test_removal_goes_to_the_captor_if_stored_and_to_the_synfuel_if_reused():
    # The wood plant captures 200 kt per PJ of power, 4,000 in all. Methanation takes 1,000 for 20 PJ,
    # and the other 3,000 are stored: −150 per PJ of power.
    system = blend_system(
        [
            ("wood", "wood_plant", "electricity", 0.3),
            ("electricity", "motor", "work", 1.0),
            ("wind", "methanation", "synthetic", 0.5),
            ("co2_stream", "injection", "aquifer", 1.0),
            ("gas", "boiler", "heat", 1.0),
        ],
        ["methane", "synthetic"],
        splits=shares("blender", {"synthetic": 0.2}),
        demands={"heat": 100, "work": 20},
        commodities={"aquifer": {"kind": "sink"}},
        byproducts=[dict(technology="wood_plant", commodity="co2_stream", value=200)],
        auxiliary_inputs=[dict(technology="methanation", commodity="co2_stream", value=50)],
        process_emissions=[emits("wood_plant", -200)],
    )
    results = run(system)
    assert ends(results) == approx(
        {("fossil", "air"): 4000, ("biogenic", "air"): 1000, ("biogenic", "storage"): 3000}
    )
    assert stages(results, "electricity") == approx({"electricity": -150})
    assert stages(results, "gas") == approx({"reused_co2": -10, "combustion": 50})


def test_a_store_and_efficiency_that_varies_keep_the_factor():
    # All gas is blended in summer, and the store loses a fifth. The boiler takes 50 + 50 / 0.5 PJ.
    # Winter's 100 PJ need 125 stored; of the 25 lost, 5 were credited.
    system = blend_system(
        [("gas", "cavern", "gas", 0.8), ("gas", "boiler", "heat", 1.0)],
        {"methane": 0.8, "biomethane": 0.2},
        slices={"summer": 0.5, "winter": 0.5},
        demands={"heat": 100},
        technologies={"cavern": {"kind": "storage"}},
        variable_costs={"well": 1},
        slice_availability=[dict(technology="blender", slice="winter", value=0)],
        slice_efficiency=[dict(technology="boiler", slice="winter", value=0.5)],
        construction_emissions=[emits("boiler", 0.5)],
        investment_costs={"boiler": 1},
    )
    results = run(system)
    assert float(results.cef_dynamic.sel(commodity="gas").squeeze()) == approx(40)
    assert results.blend_share.sel(commodity="gas").values.ravel() == approx([0.8, 0.2, 0, 0])
    assert float(results.accounting_gap.sel(cause="lost").sum()) == approx(-250)
    assert float(results.ledger_co2.sum()) == approx(150 * 40 + 50)
    assert float(run(system, "traced").emissions.sum()) == approx(150 * 40 + 50)


def test_no_ledger_without_roles():
    system = blend_system([("gas", "boiler", "heat", 1.0)], ["methane"], demands={"heat": 1})
    assert "accounting_gap" not in esom.run(system)
