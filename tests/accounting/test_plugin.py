"""What the accounting does to a system's tables, before any solve."""

import pandas as pd
import pytest
from pytest import approx

import esom
from esom.accounting.plugin import AccountingPlugin
from esom.errors import InputError
from tests.accounting.gas_system import GHG, RIGHT, ROLES, gas_system, row, typed_system
from tests.systems import make_system

GENERATED = {("blender", "biomethane", "co2"): -50, ("blender", "hydrogen", "co2"): -50}
BURNT = {("boiler", "gas", "co2"): 62.5}


def changed(system, accounting=None):
    return AccountingPlugin().change_system(esom.load(system, accounting))


def values(system, table):
    return system[table].set_index(["technology", "input", "emission"])["value"].to_dict()


def test_typed_credits_of_any_input_and_gas_give_way_with_a_warning():
    typed = [row("blender", name, -40) for name in ROLES]
    system = typed_system(*typed, row("blender", "biomethane", -1, "ch4"))
    for accounting, generated in (("static", {}), ("dynamic", GENERATED)):
        after = changed(system, accounting)
        assert values(after, "process_emissions") == BURNT
        assert values(after, "emission_credits") == generated
        assert "credits typed on blender" in after.warnings[0]
        assert "credits on ch4 are not generated again" in after.warnings[1]
    assert values(changed(system, "as-is"), "process_emissions") == values(system, "process_emissions")


def test_a_process_emission_on_a_blending_path_stays_also_inside_a_credit_and_a_total():
    system = typed_system(
        row("blender", "fossil_gas", 2),
        row("blender", "hydrogen", 2),
        row("blender", "biomethane", 2 - 50),
        row("blender", "biomethane", 0.1, "ch4"),
        row("blender", "biomethane", 2 - 50 + 3, "ghg"),
        emission_totals=GHG,
    )
    after = changed(system)
    kept = values(after, "process_emissions")
    assert [kept["blender", name, "co2"] for name in ("fossil_gas", "hydrogen", "biomethane")] == [2, 2, 2]
    assert kept["blender", "biomethane", "ghg"] == approx(5)
    assert values(after, "emission_credits")["blender", "biomethane", "ghg"] == -50


def test_a_total_that_never_held_the_credit_gains_nothing_when_it_goes():
    system = typed_system(*RIGHT, row("boiler", "gas", 62.5, "ghg"), emission_totals=GHG)
    assert values(changed(system, "static"), "process_emissions") == BURNT | {("boiler", "gas", "ghg"): 62.5}


def test_totals_of_totals_get_the_credit_once_and_derived_totals_get_no_row():
    totals = [
        dict(total="ghg", emission="co2", value=1, applied=False),
        dict(total="carbon", emission="ghg", value=0.25, applied=False),
        dict(total="derived", emission="co2", value=1),
    ]
    burnt = [row("boiler", "gas", 62.5, "ghg"), row("boiler", "gas", 62.5 / 4, "carbon")]
    credits = values(changed(typed_system(*burnt, emission_totals=totals)), "emission_credits")
    credited = {gas: value for (_, source, gas), value in credits.items() if source == "hydrogen"}
    assert credited == {"co2": -50, "ghg": -50, "carbon": -12.5}


def test_removals_are_not_credits():
    removals = [
        row("beccs", "biomethane", -150),
        row("gasifier_ccs", "wood", -160),
        row("methanation", "hydrogen", -50),
        row("blender", "fossil_gas", -1, "captured"),
    ]
    system = typed_system(
        *removals,
        more_flows=[
            ("biomethane", "beccs", "power", 0.4),
            ("wood", "gasifier_ccs", "hydrogen", 0.5),
            ("hydrogen", "methanation", "synthetic", 0.9),
            ("market", "pipe", "stored", 1.0),
        ],
        roles={"wood": "biofuel"},
        linked_technologies=[dict(technology="blender", emission="captured", driven="pipe", value=-1)],
    )
    after = changed(system)
    assert values(after, "process_emissions") == values(system, "process_emissions")
    assert values(after, "emission_credits") == GENERATED


def test_a_credit_at_the_supply_is_kept_with_a_warning():
    after = changed(typed_system(row("buy_biomethane", "market", -50)))
    assert values(after, "process_emissions")["buy_biomethane", "market", "co2"] == -50
    assert "rows of buy_biomethane look like credits" in after.warnings[0]


def test_a_chain_typed_twice_is_credited_once_where_the_biofuel_enters():
    chain = [("biomethane", "grid", "grid_gas", 1.0), ("grid_gas", "blender", "gas", 1.0)]
    system = typed_system(row("grid", "biomethane", -50), row("blender", "grid_gas", -50), more_flows=chain)
    after = changed(system)
    assert values(after, "process_emissions") == BURNT
    assert values(after, "emission_credits") == GENERATED | {("grid", "biomethane", "co2"): -50}


def test_storing_a_biofuel_that_has_a_factor_earns_nothing():
    factors = [dict(commodity=name, emission="co2", value=50) for name in ("gas", "biomethane")]
    system = gas_system([("biomethane", "tank", "biomethane", 1.0)], fuel_emissions=factors)
    assert values(changed(system), "emission_credits") == GENERATED


def test_credits_add_to_corrections_that_are_there_already():
    system = gas_system()
    correction = changed(system)["emission_credits"].assign(value=20.0)
    after = changed(system.with_tables(emission_credits=correction), "traced")
    assert after["emission_credits"]["value"].tolist() == [-30, -30]


def test_the_factor_is_read_from_consumers_despite_drift_and_an_export():
    system = typed_system(
        row("oven", "gas", 100, vintage=2020),
        row("oven", "gas", 104, vintage=2025),
        more_flows=[("gas", "oven", "bread", 0.5), ("gas", "export", "abroad", 1.0)],
        periods={2020: 5, 2025: 5},
    )
    after = changed(system)
    assert set(after["emission_credits"]["value"]) == {-50}
    assert after["fuel_emissions"][["value", "applied"]].to_numpy().tolist() == [[50, False]] * 2
    assert "gas 50 (co2)" in after.warnings[0]


def test_each_region_has_the_factor_of_its_own_consumers():
    system = typed_system(row("boiler", "gas", 75, region="south"), regions=["north", "south"])
    credits = changed(system)["emission_credits"]
    assert credits.groupby("region")["value"].mean().to_dict() == {"north": -50, "south": -60}


def test_consumers_that_disagree_are_asked_about_unless_a_factor_is_declared():
    system = typed_system(row("oven", "gas", 104), more_flows=[("gas", "oven", "bread", 0.5)])
    with pytest.raises(InputError, match=r"50 for boiler 2020 and 52 for oven 2020.*static_factors"):
        changed(system)
    assert "consumers disagree" in changed(system, "as-is").warnings[0]
    declared = dict(region="home", period=2020, commodity="gas", emission="co2", applied=False)
    for factor, credits in ((51, {-51}), (0, set())):
        after = changed(system.with_rows(fuel_emissions=pd.DataFrame([declared | {"value": factor}])))
        assert set(after["emission_credits"]["value"]) == credits


def test_a_fuel_cell_earns_nothing_from_a_kiln_that_runs_on_electricity():
    users = [("power", name, f"{name}_use", 1.0) for name in ("kiln", "lamp", "motor")]
    system = typed_system(row("kiln", "power", 400), more_flows=[("hydrogen", "cell", "power", 0.5), *users])
    assert values(changed(system), "emission_credits") == GENERATED


def test_an_undeclared_total_marked_as_co2_is_pointed_out():
    system = typed_system(row("boiler", "gas", 62.5, "all_co2"), emissions={"all_co2": {"co2": True}})
    assert "counted more than once" in changed(system).warnings[-1]


def test_without_roles_the_default_is_as_is_and_any_other_says_what_is_lacking():
    system = make_system([("gas", "boiler", "heat", 1.0)], process_emissions=[row("boiler", "gas", 1, "c")])
    assert changed(system).attachments["accounting"].accounting == "as-is"
    with pytest.raises(
        InputError, match=r"(?s)Static accounting needs fuel roles.*marked as CO2.*\[blending\]"
    ):
        changed(system, "static")
