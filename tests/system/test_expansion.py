import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esom.system.interpolation import interpolate
from tests.folders import TABLES, load_system, problems_of, series, write_system

YEARS = st.integers(1990, 2060)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.dictionaries(YEARS, st.floats(-1e6, 1e6), min_size=1), min_size=1, max_size=4), YEARS)
def test_many_series_at_once_equal_each_alone(tables, year):
    points = [(number, *point) for number, table in enumerate(tables) for point in table.items()]
    owner, years, values = map(np.array, zip(*points, strict=True))
    reading = interpolate(owner, [years], values, np.arange(len(tables)), [np.full(len(tables), year)])
    alone = [np.interp(year, *zip(*sorted(table.items()), strict=True)) for table in tables]
    assert list(reading.value) == pytest.approx(alone, abs=1e-6)
    assert list(reading.early) == [year < min(table) for table in tables]
    assert list(reading.late) == [year > max(table) for table in tables]


def test_each_fill_rule(tmp_path):
    system = load_system(
        tmp_path,
        demands="commodity,2023,2027\nheat,10,20\n",
        emission_prices="emission,2025\nco2,3\n",
        emission_limits="emission,2015,2025\nco2,2000,1000\n",
    )
    assert series(system, "demands") == {2020: 10, 2025: 15, 2030: 20}
    assert series(system, "emission_prices") == {2025: 3, 2030: 3}
    assert series(system, "emission_limits") == {2020: 1500, 2025: 1000}


def test_the_more_specific_row_wins(tmp_path):
    system = load_system(
        tmp_path,
        demands="region,commodity,period,value\n*,heat,2020,8\n*,heat,2030,12\nNA,heat,2020,1\n",
        availability="technology,value,2025\nboiler,0.9,0.5\n",
    )
    assert series(system, "demands") == {2020: 8, 2025: 10, 2030: 12}
    assert series(system, "demands", region="NA") == {2020: 1, 2025: 1, 2030: 1}
    assert series(system, "availability", "vintage") == {2020: 0.9, 2025: 0.5, 2030: 0.9}


def test_two_rows_that_are_equally_specific_need_a_third(tmp_path):
    slices = "slice,season,share\nday,all,0.5\nnight,all,0.5\n"
    rows = "region,technology,slice,value\nNO,boiler,*,0.9\n*,boiler,day,0.5\n"
    (problem,) = problems_of(write_system(tmp_path, time_slices=slices, slice_availability=rows))
    assert "row 3: this row and slice_availability.csv row 2 both apply to region 'NO'" in problem
    system = load_system(tmp_path, time_slices=slices, slice_availability=rows + "NO,boiler,day,0.7\n")
    assert series(system, "slice_availability", "slice", vintage=2020) == {"day": 0.7, "night": 0.9}
    assert series(system, "slice_availability", "slice", vintage=2020, region="NA") == {"day": 0.5}


def test_vintages_are_the_stock_and_the_periods_open_to_building(tmp_path):
    system = load_system(
        tmp_path,
        technologies=TABLES["technologies"]
        .replace("unlimited", "unlimited,last_vintage")
        .replace(",no", ",no,2025"),
        existing_capacity="region,technology,2010\nNO,boiler,5\n",
        fixed_costs="technology,2010,2030\nboiler,1,3\n",
    )
    assert list(series(system, "flows", "vintage", technology="boiler")) == [2010, 2020, 2025]
    assert list(series(system, "flows", "vintage", technology="boiler", region="NA")) == [2020, 2025]
    # A cost has a row only while its vintage lives: 2010 + 15 years.
    assert series(system, "fixed_costs", vintage=2010) == {2020: 1}
    assert series(system, "fixed_costs", vintage=2025) == {2025: 2.5, 2030: 2.5}


def test_an_unlimited_technology_has_one_living_vintage_in_each_period(tmp_path):
    costs = load_system(tmp_path)["variable_costs"]
    assert (costs["vintage"] == costs["period"]).all()
    assert len(costs) == 2 * 2 * 3


def test_a_cost_by_vintage_and_period_is_interpolated_along_both(tmp_path):
    system = load_system(
        tmp_path, fixed_costs="technology,vintage,2020,2030\nboiler,2020,1,3\nboiler,2030,,7\n"
    )
    assert series(system, "fixed_costs", vintage=2020) == {2020: 1, 2025: 2, 2030: 3}
    assert series(system, "fixed_costs", vintage=2025) == {2025: (2 + 7) / 2, 2030: (3 + 7) / 2}


def test_wildcards_reach_only_where_a_technology_or_group_is(tmp_path):
    flows = "region," + TABLES["flows"].strip().replace("\n", "\n*,").replace("*,digester", "NA,digester")
    system = load_system(
        tmp_path,
        flows=flows,
        technology_groups="group,technology\ngreen,digester\nstock,boiler\n",
        activity_limits="technology,sense,value\ngreen,max,1\n",
        utilisation_limits="region,technology,sense,value\nglobal,stock,max,0.9\n*,boiler,min,0.1\n",
    )
    assert set(system["activity_limits"]["region"]) == {"NA"}
    regions = system["utilisation_limits"].groupby("sense")["region"].agg(set)
    assert dict(regions) == {"max": {"global"}, "min": {"NO", "NA"}}


def test_survival_curves_are_taken_whole(tmp_path):
    curves = "technology,vintage,age,value\nboiler,2020,0,1\nboiler,2020,5,0.9\nboiler,2020,15,0\n"
    system = load_system(tmp_path, survival_curves=curves + "boiler,2030,0,1\nboiler,2030,15,0\n")
    assert series(system, "survival_curves", "age", vintage=2025) == {0: 1, 5: 0.9, 15: 0}
    assert series(system, "survival_curves", "age", vintage=2030) == {0: 1, 15: 0}


def test_without_interpolation_nothing_is_filled_in(tmp_path):
    flows = (
        "region,vintage," + TABLES["flows"].strip().replace("\n", "\nNO,2020,") + "\n*,*,boiler,gas,heat,0.9"
    )
    system = load_system(
        tmp_path,
        settings=TABLES["settings"] + "interpolate,no\n",
        flows=flows,
        demands="region,commodity,2020,2030\nNO,heat,8,12\n",
    )
    assert series(system, "demands") == {2020: 8, 2030: 12}
    assert series(system, "flows", "input", technology="boiler") == {"blend": 0.8, "gas": 0.9}
