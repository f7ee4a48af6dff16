import pytest
from pytest import approx

from esom.errors import InputError
from esom.formats.temoa import read_database
from esom.formats.temoa.options import Options
from tests.formats.temoa.tiny import FIVE_YEARS, V4, database, optimum, table

ORDER = [("winter", "night"), ("summer", "day"), ("winter", "day"), ("summer", "night")]
MANUAL = table(
    "time_manual", "season, tod, season_next, tod_next", *(ORDER[i - 1] + ORDER[i] for i in range(4))
)


def test_the_optimum_names_and_notes(tmp_path):
    system = read_database(database(tmp_path, V4))
    assert optimum(system) == approx(10 * 2 * FIVE_YEARS)
    assert system.warnings == ()
    assert system.settings.currency == "M$"
    assert system["variable_costs"]["note"].item() == "[M$/PJ] a guess"
    assert system["technologies"].iloc[1][["sector", "description"]].tolist() == ["homes", "Old"]
    assert system["commodities"]["kind"].tolist() == ["source", "carrier", "demand"]
    assert system["emissions"]["unit"].item() == "Mt"
    shares = system["time_slices"].set_index("slice")["share"].to_dict()
    assert shares == approx(
        {"winter.night": 0.15, "winter.day": 0.45, "summer.night": 0.1, "summer.day": 0.3}
    )


@pytest.mark.parametrize(
    ("sequencing", "following"),
    [
        ("seasonal_timeslices", "winter.day winter.night summer.day summer.night"),
        ("consecutive_days", "winter.day summer.night summer.day winter.night"),
        ("manual", "summer.day summer.night winter.night winter.day"),
    ],
)
def test_the_order_of_slices(tmp_path, sequencing, following):
    system = read_database(database(tmp_path, V4, MANUAL), Options(time_sequencing=sequencing))
    assert system["time_slices"]["next"].tolist() == following.split()


def test_links_and_groups_of_regions(tmp_path):
    trade = """
    INSERT INTO region VALUES ('south', '');
    INSERT INTO technology (tech, flag, exchange) VALUES ('pipe', 'p', 1);
    INSERT INTO efficiency VALUES ('north-south', 'gas', 'pipe', 2020, 'gas', 0.5, ''),
        ('south-north', 'gas', 'pipe', 2020, 'gas', 0.5, ''),
        ('south', 'gas', 'boiler', 2020, 'heat', 1.0, '');
    INSERT INTO demand VALUES ('south', 2020, 'heat', 3);
    INSERT INTO limit_activity VALUES ('global', 2020, 'pipe', 'le', 0),
        ('north+south', 2020, 'boiler', 'le', 11)
    """
    system = read_database(database(tmp_path, V4, trade))
    assert optimum(system) == approx((10 + 3 / 0.5) * 2 * FIVE_YEARS)
    assert system["activity_limits"]["region"].tolist() == ["north+south"]
    assert system["region_groups"].groupby("group")["region"].agg(list).to_dict() == {
        "global": ["north", "south"],
        "north+south": ["north", "south"],
    }


def test_what_temoa_skips_is_dropped_with_one_warning_for_each_kind(tmp_path):
    skipped = (
        "INSERT INTO limit_emission VALUES ('north', 2020, 'co2', 'ge', 5)",
        "INSERT INTO limit_emission VALUES ('global', 2020, 'co2', 'le', -1)",
        table("limit_growth_capacity", "region, rate", ("north", 0)),
        table("my_costs", "region, tech, cost", ("north", "well", 1)),
        table("to_do", "text", ("tidy up",)),
    )
    system = read_database(database(tmp_path, V4, *skipped))
    assert system["emission_limits"].empty
    growth, unknown, caps = system.warnings
    assert "growth_rates" in growth
    assert "my_costs" in unknown
    assert "gas that nothing emits: 2 in limit_emission" in caps
    assert "row 1 (north, 2020, co2)" in caps


def test_an_annual_supplier_of_an_absent_demand_is_warned_of(tmp_path):
    system = read_database(database(tmp_path, V4, "UPDATE technology SET annual = 1; DELETE FROM demand"))
    assert "boiler can deliver heat in north in 2020, where it has no demand" in system.warnings[0]


def test_tracing_decides_whether_a_stray_row_is_an_error(tmp_path):
    path = database(tmp_path, V4, "INSERT INTO cost_variable VALUES ('north', 2020, 'well', 2010, 9, '', '')")
    with pytest.raises(InputError, match=r"cost_variable row 2: well of vintage 2010 .* source_trace"):
        read_database(path)
    traced = read_database(path, Options(source_trace=True))
    assert traced["variable_costs"]["value"].tolist() == [2]
    assert "1 in cost_variable" in traced.warnings[0]


@pytest.mark.parametrize(
    ("changes", "messages"),
    [
        (
            "UPDATE cost_variable SET cost = NULL; UPDATE demand SET demand = '8,5', period = 2020.5;"
            "UPDATE efficiency SET efficiency = 9e999 WHERE tech = 'well';"
            "INSERT INTO limit_activity VALUES ('north', 2020, 'well', '<=', 1);"
            "INSERT INTO limit_activity VALUES (NULL, 2020, 'well', 'le', 1);"
            "INSERT INTO time_of_day VALUES (3, 'day', 2)",
            [
                "cost_variable row 1: cost is empty (NULL)",
                "demand row 1: demand is '8,5', which is not a finite number",
                "period is 2020.5, which is not a year",
                "efficiency row 1: efficiency is inf",
                "limit_activity row 1: The operator is '<='",
                "limit_activity row 2: region is empty",
                "time_of_day row 3: An earlier row has the same keys",
            ],
        ),
        (
            "UPDATE efficiency SET input_comm = 'Gas' WHERE tech = 'boiler';"
            "UPDATE demand SET region = 'nort';"
            "UPDATE technology SET flag = 'x' WHERE tech = 'well'; UPDATE cost_variable SET tech = '{oops}';"
            "INSERT INTO limit_emission VALUES ('north', 2021, 'gas', 'le', 1)",
            [
                "Did you mean 'gas'?",
                "'nort' is not a declared region. Did you mean 'north'?",
                "technology row 1: The flag is 'x'",
                "'{oops}' is not a declared technology",
                "2021 is not a declared period",
                "'gas' is not a declared emission",
            ],
        ),
        (
            "UPDATE demand SET demand = -8; UPDATE technology SET reserve = 1; DELETE FROM metadata_real;"
            "UPDATE efficiency SET efficiency = 0 WHERE tech = 'boiler'",
            [
                "demand row 1: The value is -8",
                "well is both unlim_cap and reserve",
                "global_discount_rate is not given",
                "efficiency row 2: The efficiency is 0",
                "No technology can deliver heat in north in 2020",
            ],
        ),
        ("UPDATE time_season SET segment_fraction = 0.4", ["slices make up 0.8 of a year"]),
        ("DELETE FROM time_period WHERE period = 2025", ["fewer than two future years"]),
        ("DELETE FROM efficiency", ["no efficiency rows"]),
        ("ALTER TABLE demand RENAME COLUMN demand TO amount", ["table demand: It lacks the column demand"]),
    ],
    ids=["cells", "names", "meanings", "slices", "periods", "empty", "column"],
)
def test_faults_are_reported_together(tmp_path, changes, messages):
    with pytest.raises(InputError) as raised:
        read_database(database(tmp_path, V4, changes))
    assert [message for message in messages if message not in str(raised.value)] == []


def test_text_that_is_not_utf8_is_still_read(tmp_path):
    system = read_database(database(tmp_path, V4, "UPDATE region SET notes = CAST(x'466F726CEC' AS TEXT)"))
    assert system["regions"]["description"].item().startswith("Forl")
