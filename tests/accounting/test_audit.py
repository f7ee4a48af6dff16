import json
import tomllib

import pytest
from pytest import approx
from typer.testing import CliRunner

import esom
from esom.cli import app
from tests.accounting.databases import scenario, write_database
from tests.accounting.gas_system import GHG, RIGHT, gas_system, row, typed_system

CHAIN = [("biomethane", "grid", "grid_gas", 1.0), ("grid_gas", "blender", "gas", 1.0)]
TOTALS = [dict(entry, emission="ghg") for entry in (*RIGHT, row("boiler", "gas", 62.5))]


def found(system):
    return {
        (f.kind, f.technology, f.input, f.emission, f.found, f.expected) for f in esom.audit(system).findings
    }


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        (row("blender", "hydrogen", -55), ("wrong_credit", -50)),
        (row("blender", "hydrogen", -50, "other_co2"), ("wrong_credit", 0)),
        (row("blender", "hydrogen", 2), ("missing_credit", -48)),
        (row("blender", "synthetic", -50), ("unearned_credit", 0)),
        (row("blender", "fossil_gas", -5), ("unearned_credit", 0)),
        (row("blender", "biomethane", -0.1, "ch4"), ("credit_on_other_gas", 0)),
        (row("buy_biomethane", "market", -50), ("double_credit", 0)),
        (row("blender", "fossil_gas", 50), ("double_charge", 0)),
        (row("buy_fossil_gas", "market", 60), ("double_charge", 10)),
    ],
)
def test_each_fault_is_one_finding(fault, finding):
    emissions = {"other_co2": {"co2": True}}
    kind, expected = finding
    where = (fault["technology"], fault["input"], fault["emission"])
    assert found(typed_system(*RIGHT, fault, emissions=emissions)) == {
        (kind, *where, fault["value"], expected)
    }


def test_sound_books_have_no_finding():
    # Rounding, a drifted consumer, upstream emissions, reforming, BECCS and a synfuel's capture.
    system = typed_system(
        row("blender", "biomethane", -50.02),
        row("blender", "hydrogen", -50),
        row("oven", "gas", 107),
        row("buy_fossil_gas", "market", 8),
        row("reformer", "fossil_gas", 55),
        row("beccs", "biomethane", -125),
        row("buy_synthetic", "market", -50),
        more_flows=[
            ("gas", "oven", "bread", 0.5),
            ("fossil_gas", "reformer", "hydrogen", 0.9),
            ("biomethane", "beccs", "power", 0.4),
        ],
        fuel_emissions=[dict(commodity="gas", emission="co2", value=50, applied=False)],
    )
    assert found(system) == set()


def test_our_own_tables_need_no_typed_credit_but_can_charge_twice():
    factors = [dict(commodity=name, emission="co2", value=50) for name in ("gas", "fossil_gas")]
    assert found(gas_system()) == set()
    assert found(gas_system(fuel_emissions=factors, technologies={"blender": {"carbon": "burnt"}})) == {
        ("double_charge", "blender", "fossil_gas", "co2", 50, 0)
    }


@pytest.mark.parametrize(
    ("role", "at"),
    [("", ("blender", "grid_gas")), ("biofuel", ("grid", "biomethane"))],
    ids=["blend", "biofuel"],
)
def test_a_credit_given_twice_along_a_chain(role, at):
    twice = row("grid", "biomethane", -50), row("blender", "grid_gas", -50)
    system = typed_system(*RIGHT, *twice, more_flows=CHAIN, roles={"grid_gas": role})
    assert found(system) == {("double_credit", *at, "co2", -50, 0)}


def test_a_credit_at_the_supply_alone_is_misplaced():
    kinds = {finding[:2] for finding in found(typed_system(RIGHT[1], row("buy_biomethane", "market", -50)))}
    assert kinds == {("misplaced_credit", "buy_biomethane"), ("missing_credit", "blender")}


def test_totals_out_of_step_but_not_a_dropped_trifle_or_a_removal_on_the_total():
    system = typed_system(
        *RIGHT,
        *TOTALS[1:],
        row("boiler", "gas", 0.1, "ch4"),
        row("buy_fossil_gas", "market", 0.001),
        row("air_capture", "market", -1, "ghg"),
        more_flows=[("market", "air_capture", "stored", 1.0)],
        emission_totals=GHG,
    )
    assert found(system) == {
        ("total_out_of_step", "blender", "biomethane", "ghg", 0, -50),
        ("total_out_of_step", "boiler", "gas", "ghg", 62.5, 65.5),
    }
    assert "air_capture book a removal on ghg alone" in esom.audit(system).warnings[-1]


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_database_is_audited_by_vintage_and_valued_on_its_last_solution(tmp_path, version):
    result = CliRunner().invoke(app, ["audit", str(scenario(write_database(tmp_path, version))), "--json"])
    report = json.loads(result.stdout)
    assert (result.exit_code, report["solution"], report["proposal"]) == (1, "later", None)
    by_flow = {(f["kind"], f["input"], f["emission"]): f for f in report["findings"]}
    assert set(by_flow) == {
        ("missing_credit", "bio_gas", "co2"),
        ("wrong_credit", "bio_gas", "co2"),
        ("missing_credit", "h2", "co2"),
        ("unearned_credit", "syn_gas", "co2"),
    }
    # The old vintage blends 4 by day and 6 by night, at 50 t each.
    missing = report["findings"][0]
    assert missing.pop("advice") == "bio_gas goes into gas with no credit. Give it a co2 row of -50."
    assert missing == dict(
        kind="missing_credit", region="town", technology="blender", vintages=[2010], input="bio_gas",
        output="gas", emission="co2", found=0, expected=-50, kt={"2020": approx(0.5)}, unit="kt",
    )  # fmt: skip
    assert by_flow["wrong_credit", "bio_gas", "co2"]["vintages"] == [2020, 2025]


def test_with_no_roles_it_proposes_a_scenario_that_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = CliRunner().invoke(app, ["audit", write_database(tmp_path).name])
    proposed = first.stdout[first.stdout.index("system = ") :]
    roles = dict(co2=["co2"], biofuel=["bio_gas"], hydrogen=["h2"], synfuel=["syn_gas"])
    assert tomllib.loads(proposed)["blending"] == roles | {"totals": {"ghg": {"co2": 1}}}
    (tmp_path / "roles.toml").write_text(proposed, encoding="utf-8")
    second = CliRunner().invoke(app, ["audit", "roles.toml"])
    assert second.exit_code == 1
    assert "[blending]" not in second.stdout
    assert "Missing credit: blender in town, bio_gas -> gas, vintage 2010" in second.stdout
    assert "co2 is too high by, in kt/yr: 2020: 0.5." in second.stdout
