import pytest

from esom import sources
from tests.folders import TABLES, load_system, problems_of, write_scenario, write_system


def more(table, rows):
    return {table: TABLES[table] + rows + "\n"}


def boiler(column, value):
    header, *others, last = TABLES["technologies"].splitlines()
    return {"technologies": "\n".join([f"{header},{column}", *others, f"{last},{value}"])}


SLICES = {"time_slices": "slice,season,share\nday,all,0.5\nnight,all,0.5\n"}
BLENDS = "fuel,component,sense,basis,value\n"
SPLITS = "technology,side,commodity,sense,value\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"periods": "period,length\n2020,4\n2025,5\n2030,5\n"},
            "row 2: the period 2020 lasts 4 years, but the next",
        ),
        ({"regions": None}, "regions: this table is missing or empty"),
        ({"time_slices": "slice,season,share\nday,all,0.6\n"}, "the shares of the year sum to 0.6, not 1"),
        (SLICES | {"demand_profiles": "commodity,slice,value\nheat,day,0.9\n"}, "'heat' sum to 0.9, not 1"),
        (
            {"technology_groups": "group,technology\nmixer,boiler\n"},
            "the name 'mixer' is also in technologies",
        ),
        ({"links": "link,from,to\nloop,NO,NO\n"}, "leads from 'NO' to itself"),
        (boiler("kind,annual", "baseload,yes"), "row 5: 'boiler' is annual, so it cannot be baseload"),
        ({"lifetimes": None}, "technologies.csv row 5: 'boiler' has no lifetime in 'NO'"),
        (
            {"existing_capacity": "technology,2020\nboiler,1\n"},
            "the vintage 2020 is not before the first period",
        ),
        (more("demands", "2020,gas,1"), "row 4: 'gas' is a carrier. Set its kind to demand"),
        (
            {"commodities": TABLES["commodities"].replace("blend,carrier", "blend,sink")},
            "would come from nowhere",
        ),
        ({"survival_curves": "technology,age,value\nboiler,0,1\nboiler,9,0\n"}, "but its lifetime is 15"),
        ({"emission_totals": "total,emission,value\nch4,ch4,1\n"}, "a total is a member of itself"),
        ({"emission_totals": "total,emission,value\nco2,ch4,1\n"}, "its CO2 would count twice"),
        (
            {"splits": SPLITS + "mixer,input,gas,min,0.7\nmixer,input,biogas,equal,0.4\n"},
            "sum to at least 1.1",
        ),
        (
            {"splits": SPLITS + "mixer,input,gas,max,0.7\nmixer,input,biogas,equal,0.2\n"},
            "sum to at most 0.9",
        ),
        (
            {"blend_limits": BLENDS + "blend,biogas,max,volume,0.1\n"},
            "needs the energy density of 'biogas', 'gas'",
        ),
        ({"blend_limits": BLENDS + "blend,synfuel,min,energy,0.1\n"}, "but none can go in"),
        (
            {"blend_limits": BLENDS + "blend,biogas,min,energy,0.1\nblend,biogas,max,energy,0.07\n"},
            "row 2: the mandate of 10% is above the blend limit of 7% in blend_limits.csv row 3",
        ),
        (
            {"capacity_limits": "technology,sense,2020,2030\nboiler,min,0,40\nboiler,max,19,19\n"},
            "the minimum of 20 is above the maximum of 19 in capacity_limits.csv row 3, for region 'NO'",
        ),
        (
            boiler("last_vintage", "2025")
            | {"new_capacity_limits": "technology,sense,value\nboiler,min,1\n"},
            "'boiler' can have no new capacity in 'NO' in 2030",
        ),
        (
            {"seasonal_utilisation_limits": "technology,season,sense,value\nboiler,yaer,max,1\n"},
            "season 'yaer' is not in time_slices. Did you mean 'year'?",
        ),
    ],
)
def test_contradictions(tmp_path, tables, message):
    (problem,) = problems_of(write_system(tmp_path, **tables))
    assert message in problem


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            more("technologies", "spare,no"),
            "technologies.csv row 6: this row has no effect: 'spare' has no flows",
        ),
        ({"investment_costs": "technology,value\nmixer,1\n"}, "'mixer' is unlimited, so it has no capacity"),
        (
            {"existing_capacity": "technology,1990,2015\nboiler,1,1\n"},
            "the 1990 vintage of 'boiler' ends before",
        ),
        ({"loan_rates": "technology,value\nboiler,0.1\n"}, "'boiler' has no investment cost"),
        ({"storage_hours": "technology,value\nboiler,4\n"}, "'boiler' is not a store"),
        ({"capacity_credits": "technology,value\nboiler,1\n"}, "'boiler' does not count in the reserve"),
        ({"reserve_margins": "value\n0.1\n"}, "no technology in 'NO' counts in the reserve"),
        (boiler("annual", "yes") | {"ramp_rates": "technology,value\nboiler,1\n"}, "does not ramp"),
        (
            {"process_emissions": "technology,input,emission,value\nboiler,gas,co2,1\n"},
            "with the input 'gas'",
        ),
        (
            {"carbon_capture": "technology,emission,commodity,value\nmixer,co2,gas,1\n"},
            "'mixer' emits no 'co2'",
        ),
        ({"emission_prices": "emission,value\nch4,1\n"}, "nothing emits 'ch4' in 'NO'"),
        ({"emission_prices": "emission,2035\nco2,1\n"}, "the year 2035 has no effect"),
        ({"emission_limits": "emission,2022\nco2,1\n"}, "The periods are 2020, 2025, 2030"),
        (
            {"emission_budgets": "emission,first_year,last_year,value\nco2,2040,2050,1\n"},
            "covers only 2020 to 2034",
        ),
        ({"splits": SPLITS + "mixer,output,gas,max,0.5\n"}, "'gas' is not an output of 'mixer'"),
        ({"blend_limits": BLENDS + "blend,hydrogen,max,energy,0.1\n"}, "'hydrogen' does not go into 'blend'"),
        ({"blend_limits": BLENDS + "well,gas,max,energy,0.1\n"}, "nothing makes 'well' in 'NO'"),
        ({"dispatched_demands": "commodity\ngas\n"}, "there is no demand for 'gas'"),
        (
            {"share_limits": "quantity,technology,of,sense,value\ncapacity,boiler,mixer,max,1\n"},
            "'mixer' has no capacity in 'NO'",
        ),
        (
            {"links": "link,from,to\nA,NO,NA\n", "fixed_costs": "region,technology,value\nA,boiler,1\n"},
            "fixed_costs.csv row 2: this row has no effect: 'boiler' has no flows in 'A'",
        ),
    ],
)
def test_rows_that_the_model_would_ignore(tmp_path, tables, message):
    (problem,) = problems_of(write_system(tmp_path, **tables))
    assert message in problem


def test_an_unsuppliable_demand_is_traced_to_what_is_missing(tmp_path):
    problems = problems_of(
        write_system(tmp_path, commodities=TABLES["commodities"].replace("source", "carrier"))
    )
    assert "(nor in 1 other region)" in problems[0]
    assert "demands.csv row 2: nothing can supply 'heat' in 'NO' in 2020, 2025, 2030" in problems[0]
    assert "'digester' needs 'well', and no technology makes that then" in problems[0]


def test_supply_is_traced_by_region_and_period_and_through_links(tmp_path):
    flows = "region," + TABLES["flows"].strip().replace("\n", "\nNO,").replace("NO,boiler", "*,boiler")
    tables = {
        "technologies": boiler("first_vintage", "")["technologies"] + "\npipe,yes,2025",
        "links": "link,from,to\nsouth,NO,NA\n",
        "flows": flows + "\nsouth,pipe,blend,blend,1",
    }
    (problem,) = problems_of(write_system(tmp_path, **tables))
    assert "nothing can supply 'heat' in 'NA' in 2020: 'boiler' needs 'blend'" in problem


def test_a_circle_needs_a_source_but_may_feed_its_own_auxiliaries(tmp_path):
    own_use = "technology,commodity,value\nimport_gas,blend,0.01\ndigester,blend,0.01\n"
    assert load_system(tmp_path, auxiliary_inputs=own_use).warnings == ()
    problems = problems_of(write_system(tmp_path, flows=TABLES["flows"].replace("well", "blend")))
    assert "can only be made in a circle" in problems[0]


def test_a_technology_that_can_never_run_is_a_warning(tmp_path):
    tables = more("commodities", "ash,carrier,") | {
        "byproducts": "technology,commodity,value\ndigester,ash,1\n"
    }
    (warning,) = load_system(tmp_path, **tables).warnings
    assert warning.startswith("technologies.csv row 3: 'digester' can never run: nothing takes its 'ash'")


def test_every_kind_of_problem_is_listed_at_once(tmp_path):
    folder = write_system(
        tmp_path,
        commodities=TABLES["commodities"] + "light,demand,\n",
        flows=TABLES["flows"].replace("boiler", "boilr").replace("well,gas,1", "well,gas,one"),
        demands="region,commodity,value\n*,heat,8\nNO,light,1\n",
        lifetimes="technology,vaule\nboiler,15\n",
        emission_limits="emission,value\nch4,1\n",
    )
    assert sorted(problem.split(":")[0] for problem in problems_of(folder)) == [
        "demands.csv row 3",
        "emission_limits.csv row 2",
        "flows.csv row 2",
        "flows.csv row 6",
        "lifetimes.csv row 1",
    ]


def test_an_imported_system_only_warns_unless_the_scenario_is_at_fault(tmp_path):
    tables = more("settings", "interpolate,no") | {"emission_limits": "emission,value\nch4,1\n"}
    (warning,) = sources.load(write_scenario(tmp_path, "caps.co2.value = 1", **tables)).warnings
    assert "nothing emits 'ch4'" in warning
    (problem,) = problems_of(write_scenario(tmp_path, "prices.ch4.value = 1", **tables))
    assert problem.startswith("case.toml [prices.ch4]")
