import pickle
import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esom
from esom import sources
from esom.errors import InputError
from esom.system.changes import EDITABLE
from tests.folders import OPTIMUM, TABLES, problems_of, series, write_scenario
from tests.shared import shared_file

POLICIES = """
description = "Parent"
accounting = "static"
[caps.co2]
unit = "Mt CO2/yr"
value = { 2020 = 2, 2030 = 1 }
[prices.tax]
emission = "co2"
unit = "€/t"
value = { 2025 = 50 }
[budgets.co2]
first_year = 2020
last_year = 2034
value = 20000
[mandates.green]
fuel = "blend"
component = "biofuel"
value = { 2030 = "6%" }
[blend_limits.wall]
fuel = "blend"
component = "biogas"
value = 0.5
"""


def load(directory, text, **tables):
    return sources.load(write_scenario(directory, text, **tables))


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    directory = tmp_path_factory.mktemp("source")
    opened = pickle.dumps(sources.open_source(write_scenario(directory, POLICIES)))
    shutil.rmtree(directory)
    return pickle.loads(opened)


def test_policies_become_rows(source):
    system = source.system()
    assert series(system, "emission_limits", region="global") == {2020: 2000, 2025: 1500, 2030: 1000}
    assert series(system, "emission_prices") == {2025: 0.05, 2030: 0.05}
    assert series(system, "emission_budgets", "last_year", region="global") == {2034: 20000}
    assert series(system, "blend_limits", sense="min") == {2030: 0.06}
    assert series(system, "blend_limits", sense="max") == {2020: 0.5, 2025: 0.5, 2030: 0.5}
    assert (system.scenario.name, system.scenario.accounting) == ("case", "static")


def test_any_value_can_be_set_by_its_address_with_no_files(source):
    values = {"caps.co2.value.2030": np.float64(0), "prices.tax.scale": 2, "settings.discount_rate": 0.03}
    system = source.system(values | {"mandates.green.enabled": False})
    assert series(system, "emission_limits", region="global") == {2020: 2000, 2025: 1000, 2030: 0}
    assert series(system, "emission_prices") == {2025: 0.1, 2030: 0.1}
    assert set(system["blend_limits"]["sense"]) == {"max"}
    assert system.settings.discount_rate == 0.03
    assert source.text.values["caps"]["co2"]["value"]["2030"] == 1
    assert [source.unit_of(address) for address in (*values, "budgets.co2.value")] == [
        "Mt CO2/yr",
        "",
        "",
        "kt",
    ]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"cap.co2.value": 1}, "Did you mean 'caps'?"),
        ({"budgets.co2.value.2030": 1}, "budgets.co2.value has no part '2030'"),
        ({"system": "other"}, "cannot be varied"),
    ],
)
def test_a_bad_address(source, values, message):
    with pytest.raises(InputError, match=message):
        source.system(values)


def test_a_child_changes_replaces_and_drops_what_it_inherits(tmp_path):
    write_scenario(tmp_path / "elsewhere", POLICIES, "parent")
    child = tmp_path / "child.toml"
    child.write_text(
        r"""
        extends = 'elsewhere\parent.toml'
        caps.co2.value = { 2025 = 1.2 }
        prices.tax = { replace = true, emission = "co2", value = 7 }
        mandates.green.enabled = false
        budgets.enabled = false
        """
    )
    system = sources.load(child)
    assert series(system, "emission_limits", region="global") == {2025: 1200}
    assert series(system, "emission_prices") == {2020: 7, 2025: 7, 2030: 7}
    assert set(system["blend_limits"]["sense"]) == {"max"}
    assert system["emission_budgets"].empty
    assert (system.scenario.accounting, system.scenario.description) == ("static", "")


def test_rows_are_set_scaled_and_removed_in_order(tmp_path):
    system = load(
        tmp_path,
        """
        [changes]
        one_year = { table = "demands", region = "NO", commodity = "heat", value = { 2025 = 1 } }
        doubled = { table = "demands", region = "N?", period = [2025, 2030], scale = 2 }
        dearer = { table = "variable_costs", technology = "supply", scale = { 2025 = 1, 2035 = 3 } }
        free = { table = "variable_costs", technology = "digester", region = "NA", remove = true }
        """,
        technology_groups="group,technology\nsupply,import_gas\nsupply,digester\n",
    )
    assert series(system, "demands") == {2020: 8, 2025: 2, 2030: 24}
    assert series(system, "variable_costs", technology="import_gas") == {2020: 2.5, 2025: 2.5, 2030: 5}
    assert series(system, "variable_costs", technology="digester", region="NA") == {}


def test_a_scenario_adds_a_technology(tmp_path):
    system = load(
        tmp_path,
        """
        [changes]
        a = { table = "technologies", technology = "solar", first_vintage = 2030 }
        b = { table = "flows", technology = "solar", input = "well", output = "heat", value = 1 }
        c = { table = "lifetimes", technology = "solar", value = 20 }
        d = { table = "variable_costs", technology = "solar", value = 3.6, unit = "€/MWh" }
        """,
    )
    # In 2030, 2 regions × 5 years × 12 PJ cost 1 in place of 2.5 / 0.8.
    assert esom.run(system).attrs["objective"] == pytest.approx(OPTIMUM - 120 * (2.5 / 0.8 - 1))


def test_what_a_scenario_removes_takes_its_rows_along(tmp_path):
    system = load(
        tmp_path,
        """
        [changes]
        a = { table = "technologies", technology = "digester", remove = true }
        b = { table = "periods", period = 2030, remove = true }
        c = { table = "technologies", technology = "*er", sector = "heating" }
        """,
        activity_limits="technology,sense,2030\ndigester,max,1\nboiler,max,99\n",
    )
    assert set(system["variable_costs"]["technology"]) == {"import_gas"}
    assert system["activity_limits"].empty
    assert series(system, "demands") == {2020: 8, 2025: 10}
    assert system["technologies"][["sector", "unlimited"]].to_numpy().tolist() == [
        ["", True],
        ["heating", True],
        ["heating", False],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('acounting = "static"', "case.toml: there is no key 'acounting'. Did you mean 'accounting'?"),
        ('accounting = "dinamic"', "accounting is 'dinamic', but it must be 'static', 'dynamic'"),
        ("format_version = 2", "Upgrade esom"),
        (
            "accounting = static",
            "case.toml line 2: this is not valid TOML: Invalid value. Put text in quotes.",
        ),
        ("settings.discount = 0.1", "[settings]: there is no key 'discount'. Did you mean 'discount_rate'?"),
        ("myopic = { window = 1, step = 2 }", "step is 2, more than the window of 1"),
        ("blending.biofuels = []", "Did you mean 'biofuel'?"),
        ("caps.co2 = 5", "caps.co2 is '5', but it must be a table"),
        (
            "caps.co2.values = 5",
            "[caps.co2]: there is no key 'values' for emission_limits. Did you mean 'value'?",
        ),
        ('caps.co2.unit = "Mt"', "[caps.co2]: the key 'value' is missing"),
        ("caps.CO2.value = 5", "[caps.CO2]: emission 'CO2' is not in emissions. Did you mean 'co2'?"),
        ("caps.ch4.value = 5", "[caps.ch4]: this row has no effect: nothing emits 'ch4' in 'global'"),
        ("caps.co2.value = { 2030 = 5, 2060 = 0 }", "[caps.co2]: the year 2060 has no effect"),
        ("caps.co2.value = { soon = 5 }", "the year 'soon' is not a number"),
        ("caps.co2.value = [1, 2]", "value is a list"),
        ('prices.co2 = { value = 5, unit = "$/t" }', "Currencies and price years are not converted"),
        (
            'mandates.a = { fuel = "blend", component = "biogas", value = 6 }',
            "For a percentage, add the % sign",
        ),
        ('mandates.a = { fuel = "blend", value = 0.1 }', "the key 'component' is missing"),
        ('changes.a = { table = "demand", scale = 2 }', "Did you mean 'demands'?"),
        ('changes.a = { table = "demands", commodity = "heet", scale = 2 }', "Did you mean 'heat'?"),
        ('changes.a = { table = "demands", period = 2031, remove = true }', "no row of demands matches"),
        ('changes.a = { table = "demands", scale = -1 }', "[changes.a]: value is -8, but must be at least 0"),
        ('changes.a = { table = "demands", scale = 2, remove = true }', "mixes ways to change rows"),
        ('changes.a = { table = "commodities", commodity = "gaz", role = "synfuel" }', "Did you mean 'gas'?"),
        ('extends = "case.toml"', "extend each other in a circle: case.toml -> case.toml"),
        ('extends = "nowhere"', "extends 'nowhere', but there is no such scenario"),
    ],
)
def test_a_faulty_scenario_gets_one_message(tmp_path, text, message):
    (problem,) = problems_of(write_scenario(tmp_path, text))
    assert message in problem


def test_circles_and_deep_nesting_are_refused(tmp_path):
    for number in range(30):
        (tmp_path / f"{number}.toml").write_text(f'extends = "{number + 1 if number < 29 else 27}"')
    assert "27.toml -> 28.toml -> 29.toml -> 27.toml" in problems_of(tmp_path / "25.toml")[0]
    assert "more than 20 deep" in problems_of(tmp_path / "0.toml")[0]


def test_a_scenario_in_utf16_is_read(tmp_path):
    path = write_scenario(tmp_path, POLICIES)
    path.write_text(path.read_text(encoding="utf-8"), encoding="utf-16", newline="\r\n")
    assert series(sources.load(path), "emission_prices")[2030] == 0.05


VALUES = st.sampled_from(
    [
        "*",
        "heat",
        "boiler",
        "co2",
        "NO",
        "",
        "%",
        0,
        -1,
        2025,
        0.5,
        np.inf,
        True,
        [],
        ["a", 1],
        {},
        {"2030": 1},
    ]
)


@settings(derandomize=True, deadline=None, max_examples=20, database=None)
@given(st.data())
def test_any_change_gives_a_system_or_a_message(source, data):
    table = EDITABLE[data.draw(st.sampled_from(sorted(EDITABLE)))]
    keys = st.sampled_from([*(column.name for column in table.columns), "scale", "remove", "unit"])
    entry = data.draw(st.dictionaries(keys, VALUES, max_size=4))
    with suppress(InputError):
        assert len(source.system({"changes.any": entry | {"table": table.name}})["flows"])


def test_blending_sets_roles_and_figures(tmp_path):
    system = load(
        tmp_path,
        """
        [blending]
        co2 = ["*co2", "so2"]
        synfuel = "*gas"
        biofuel = ["biogas"]
        exported = ["boil*"]
        biogenic_shares = { biogas = 0.9 }
        energy_densities = { "*gas" = 0.036 }
        static_factors = { blend = 50 }
        """,
        emissions="emission\nco2\ntotal_co2\ncaught_co2\n",
        emission_totals="total,emission,value\ntotal_co2,co2,1\n",
        process_emissions="technology,emission,value\nimport_gas,caught_co2,1\n",
        linked_technologies="technology,emission,driven,value\nimport_gas,caught_co2,digester,1\n",
    )
    commodities = system["commodities"].set_index("commodity")
    assert commodities.loc["biogas", ["role", "biogenic_share", "energy_density"]].tolist() == [
        "biofuel",
        0.9,
        0.036,
    ]
    assert commodities.loc["gas", "role"] == "synfuel"
    assert list(system["emissions"]["co2"]) == [True, False, False]
    assert list(system["technologies"]["carbon"]) == ["auto", "auto", "auto", "exported"]
    assert set(zip(*system["fuel_emissions"][["value", "applied"]].to_numpy().T, strict=True)) == {(50, True)}
    assert system.warnings == ("case.toml [blending]: no emission matches 'so2'.",)


def test_factors_that_typed_rows_already_hold_are_not_applied_again(tmp_path):
    system = load(
        tmp_path,
        "[blending]\nstatic_factors = { blend = 56 }\ntotals = { ch4 = { co2 = 2 } }",
        fuel_emissions=None,
        process_emissions="technology,emission,value\nboiler,co2,70\nboiler,ch4,140\n",
    )
    assert list(system["fuel_emissions"]["applied"]) == [False] * 6
    assert list(system["emission_totals"]["applied"]) == [False]


def test_one_name_in_two_roles_is_an_error(tmp_path):
    (problem,) = problems_of(write_scenario(tmp_path, '[blending]\nbiofuel = ["bio*"]\nsynfuel = ["*ogas"]'))
    assert "'biogas' has the role biofuel and also synfuel" in problem


def test_a_scenario_changes_and_checks_a_temoa_database(tmp_path):
    path = tmp_path / "priced.toml"
    path.write_text(
        f"system = '{shared_file('temoa/v4/utopia.sql')}'\nprices.co2.value = {{ 1990 = 1, 2010 = 3 }}"
    )
    source = sources.open_source(path)
    system = source.system()
    assert series(system, "emission_prices", region="utopia") == {1990: 1, 2000: 2, 2010: 3}
    assert system.scenario.name == "priced"
    with pytest.raises(InputError, match="nothing can supply 'RL'"):
        source.system({"changes.dark": {"table": "technologies", "technology": "RL1", "remove": True}})


def test_problems_in_a_scenario_and_in_its_system_are_listed_together(tmp_path):
    path = write_scenario(
        tmp_path, "solvr = 1\ncaps.co2.value = 'x'", lifetimes=TABLES["lifetimes"] + "boiler,1\n"
    )
    assert [problem.split(":")[0] for problem in problems_of(path)] == [
        "lifetimes.csv row 3",
        "case.toml",
        "case.toml [caps.co2]",
    ]
