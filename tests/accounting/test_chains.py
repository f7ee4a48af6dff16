"""Blends whose factor is known only from the burners at the end of a chain.

The blender makes 125 of grid gas, 20% of it biomethane. The pipe loses a fifth, and boilers burn the 100
that arrive: they are charged 100 x 50 = 5000, the credit is 25 x 50 = 1250, and 1000 of it is earned.
"""

import pandas as pd
import pytest
from pytest import approx

import esom
from esom.accounting.credits import Credits
from tests.accounting.gas_system import bought, row
from tests.systems import make_system

BLENDER = [("fossil_gas", "blender", "grid_gas", 1.0), ("biomethane", "blender", "grid_gas", 1.0)]
INJECTION = [("fossil_gas", "terminal", "grid_gas", 1.0), ("biomethane", "blender", "grid_gas", 1.0)]
PIPE = [("grid_gas", "pipe", "gas", 0.8)]
TWO_PIPES = [("grid_gas", "main", "town_gas", 1.0), ("town_gas", "pipe", "gas", 0.8)]


def chain(flows, *rows):
    supply = [("market", f"buy_{name}", name, 1.0) for name in ("fossil_gas", "biomethane")]
    return make_system(
        [*supply, *flows, ("gas", "boiler", "heat", 0.8)],
        demands={"heat": 80},
        commodities={"biomethane": {"role": "biofuel"}},
        process_emissions=[row("boiler", "gas", 62.5), *rows],
        activity_limits=bought(biomethane=25),
    )


@pytest.mark.parametrize("flows", [BLENDER + PIPE, INJECTION + TWO_PIPES])
def test_a_blend_that_nothing_burns_takes_the_factor_of_what_it_becomes(flows):
    results = esom.run(chain(flows)).sum(["region", "period"])
    assert float(results.emissions.sel(technology="blender", emission="co2")) == approx(-1250)
    assert float(results.end_use_emissions.sel(technology="boiler", emission="co2")) == approx(4000)
    assert float(results.cef_dynamic.sel(commodity="gas")) == approx(40)
    assert float(results.accounting_gap.sel(cause="lost")) == approx(-250)


def test_a_second_credit_on_the_pipe_is_found_and_set_aside():
    system = chain(BLENDER + PIPE, row("blender", "biomethane", -50), row("pipe", "grid_gas", -10))
    assert [(f.kind, f.technology) for f in esom.audit(system).findings] == [("double_credit", "pipe")]
    assert float(esom.run(system, accounting="static").emissions.sum()) == approx(5000)


def test_a_blend_that_becomes_fuels_of_different_factors_needs_its_own():
    fork = [("grid_gas", "branch", "oil", 1.0), ("oil", "stove", "heat", 1.0)]
    with pytest.raises(esom.InputError, match=r"grid_gas .* 50 for pipe \(it makes gas\) and 70 for branch"):
        esom.run(chain(BLENDER + PIPE + fork, row("stove", "oil", 70)))


def test_power_from_a_biofuel_is_no_blend_although_gas_is_made_of_it():
    flows = [
        ("biomethane", "engine", "power", 0.55),
        ("market", "wind", "power", 1.0),
        ("power", "synthesis", "gas", 0.6),
    ]
    assert Credits(chain(flows)).generated.empty


def test_an_injected_fuel_is_a_blend_although_most_of_its_users_do_not_burn_it():
    flows = [("fossil_gas", "terminal", "gas", 1.0), ("biomethane", "injection", "gas", 1.0)]
    flows += [("gas", "export", "abroad", 1.0), ("gas", "chemicals", "plastic", 1.0)]
    assert set(Credits(chain(flows)).generated["value"]) == {-50}


def test_a_credit_of_the_wrong_sign_is_a_wrong_credit_and_no_process_emission():
    system = chain(
        [(source, name, "gas", 1.0) for source, name, *_ in BLENDER], row("blender", "biomethane", 50)
    )
    [finding] = esom.audit(system).findings
    assert (finding.kind, finding.found, finding.expected) == ("wrong_credit", 50, -50)
    assert float(esom.run(system).emissions.sum()) == approx(5000 - 1250)


def test_a_plant_with_linked_capture_does_not_dispute_the_factor():
    # It emits a tenth of 50 / 0.5.
    plant = [("gas", "plant", "power", 0.5), ("market", "store", "stored", 1.0)]
    system = chain(BLENDER + PIPE + plant, row("plant", "gas", 10), row("plant", "gas", 90, "captured"))
    assert Credits(system).problems
    link = dict(region="home", technology="plant", emission="captured", driven="store", value=1)
    credits = Credits(system.with_rows(linked_technologies=pd.DataFrame([link])))
    assert not credits.problems
    assert set(credits.generated["value"]) == {-50}


@pytest.mark.parametrize(("typed", "credited"), [([], False), ([row("engine", "biomethane", -250)], True)])
def test_power_earns_no_credit_from_the_process_emission_of_its_one_user(typed, credited):
    flows = [("biomethane", "engine", "power", 0.4), ("power", "kiln", "cement", 0.5)]
    system = chain(BLENDER + PIPE + flows, row("kiln", "power", 500), *typed)
    assert ("engine" in set(Credits(system).generated["technology"])) == credited
    assert any("No credit is given for making power" in w for w in esom.audit(system).warnings) != credited


@pytest.mark.parametrize("leak", [1, 12.5])
def test_a_pipe_that_emits_what_it_loses_and_has_two_outlets_is_no_burner(leak):
    # All of the loss is 50 x 0.2 / 0.8 = 12.5 for each unit that arrives.
    outlet = [("grid_gas", "pipe", "car_gas", 0.8), ("car_gas", "car", "travel", 0.5)]
    system = chain(BLENDER + PIPE + outlet, row("pipe", "grid_gas", leak), row("car", "car_gas", 100))
    assert set(Credits(system).generated["value"]) == {-50}
