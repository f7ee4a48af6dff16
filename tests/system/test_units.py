from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esom.system.units import UnitError, conversion_factor
from tests.folders import TABLES, load_system, problems_of, series, write_system


@pytest.mark.parametrize(
    ("given_unit", "expected", "factor"),
    [
        ("TWh", "PJ", 3.6),
        ("gwh", "PJ", 0.0036),
        ("ktoe", "PJ", 0.041868),
        ("MMBtu", "GJ", 1.05505585262),
        ("Mt", "kt", 1000),
        ("MtCO₂-eq", "kt CO2", 1000),
        ("g CO2/kWh", "kt/PJ", 1 / 3.6),
        ("€/kW", "MEUR/GW", 1),
        ("EUR per kWel", "M€/GW", 1),
        ("kEUR/MW", "million euro/GW", 1),
        ("€/kW", "MEUR/(PJ/yr)", 1 / 31.536),
        ("€/tCO2", "MEUR/kt", 0.001),
        ("€/MWh_th", "MEUR/PJ", 1 / 3.6),
        ("$/kW", "MUSD/GW", 1),
        ("k€/vehicle", "MEUR/Mveh", 1000),
        ("Mvkm", "Gvkm", 0.001),
        ("billion p-km", "Gpkm", 1),
        ("km/MJ", "Gvkm/PJ", 1),
        ("kcows", "Mcows", 0.001),
        ("million m²", "Mm2", 1),
        ("MJ/m3", "MJ/l", 0.001),
        ("kg/t steel", "kt/Mt", 1),
        ("%", "PJ/PJ", 0.01),
        ("-", "", 1),
        ("years", "yr", 1),
    ],
)
def test_units_that_modellers_write(given_unit, expected, factor):
    assert conversion_factor(given_unit, expected) == pytest.approx(factor, rel=1e-13)


@pytest.mark.parametrize("unit", ["€/kW/yr", "€/kW-yr", "EUR/(kW*a)", "€/kW·year", "EUR kW-1 yr-1"])
def test_only_a_yearly_amount_may_be_per_year(unit):
    assert conversion_factor(unit, "MEUR/GW", per_year=True) == 1
    with pytest.raises(UnitError):
        conversion_factor(unit, "MEUR/GW")


@pytest.mark.parametrize(
    ("given_unit", "expected"),
    [
        ("$/kW", "MEUR/GW"),
        ("EUR2010/kW", "MEUR/GW"),
        ("€/kWh", "MEUR/GW"),
        ("€/GJ", "MEUR/(PJ/yr)"),
        ("GW", "PJ"),
        ("MtC", "kt"),
        ("mt", "kt"),
        ("PJ HHV", "PJ"),
        ("t CO2e", "kt CH4"),
        ("Gpkm", "Gvkm"),
        ("%", "PJ"),
        ("9**9**9", ""),
        ("(PJ", "PJ"),
        ("0 PJ", "PJ"),
    ],
)
def test_units_that_are_refused(given_unit, expected):
    with pytest.raises(UnitError):
        conversion_factor(given_unit, expected, per_year=True)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.lists(st.sampled_from([*"/*()^-%0 9€.é²", "kW", "t", "yr", "1e99", "CO2", "m"]), max_size=7))
def test_any_text_gives_a_factor_or_a_refusal(parts):
    with suppress(UnitError):
        assert conversion_factor("".join(parts), "kW") > 0


IN_GW = TABLES["technologies"].replace("unlimited", "unlimited,capacity_unit").replace(",no", ",no,GW")


def test_each_row_is_converted_before_years_are_interpolated(tmp_path):
    system = load_system(
        tmp_path,
        technologies=IN_GW,
        investment_costs="technology,vintage,value,unit\nboiler,2020,100,€/kW\nboiler,2030,0.2,M€/MW\n",
        availability="technology,value\nboiler,7%\n",
    )
    assert series(system, "investment_costs", "vintage") == {2020: 100, 2025: 150, 2030: 200}
    assert set(system["availability"]["value"]) == {0.07}
    # 1 GW × 8760 h
    assert series(system, "capacity_to_activity", "technology") == {"boiler": 31.536}


def test_a_capacity_unit_that_says_nothing_of_output_needs_a_row(tmp_path):
    (problem,) = problems_of(write_system(tmp_path, technologies=IN_GW.replace("GW", "homes")))
    assert "how many PJ a year one homes of 'boiler' makes. Add a row to capacity_to_activity" in problem


def test_a_unit_is_refused_where_outputs_differ_in_theirs(tmp_path):
    folder = write_system(
        tmp_path,
        commodities="commodity,kind,unit\nwell,source,\ngas,,\nbiogas,,\nblend,,\nheat,demand,\nash,sink,kt\n",
        flows=TABLES["flows"] + "digester,well,ash,1\n",
    )
    (problem,) = problems_of(folder)
    assert "variable_costs.csv row 3: 'digester' counts in several units" in problem
