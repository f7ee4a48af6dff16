import pytest
from pytest import approx

from esom.errors import InputError
from esom.formats.temoa import read_database
from tests.formats.temoa.tiny import FIVE_YEARS, V2, V4, database, optimum, table

PROCESS = "regions, tech, vintage, value"
INVESTMENT = table("CostInvest", PROCESS, ("north", "boiler", 2020, 3))
GAS_FACTOR = table("CommodityEmissionFactor", "input_comm, emis_comm, ef", ("gas", "co2", 56))
V3 = (
    V4.replace("'DB_MAJOR', 4", "'DB_MAJOR', 3").replace("metadata_real", "MetaDataReal")
    .replace("time_period", "TimePeriod").replace("time_season", "TimeSeason")
    .replace("time_of_day", "TimeOfDay").replace("cost_variable", "CostVariable")
)  # fmt: skip
SEGMENTS = table(
    "TimeSegmentFraction",
    "season, tod, segfrac",
    *((season, tod, 0.25) for season in ("winter", "summer") for tod in ("day", "night")),
)


def annuity(rate, years):
    return (1 - (1 + rate) ** -years) / rate


def test_version_2_pays_as_the_year_starts_on_a_ten_year_loan_at_5_percent(tmp_path):
    system = read_database(database(tmp_path, V2, INVESTMENT))
    investment = 8 * 3 * annuity(0.1, 10) / annuity(0.05, 10) * FIVE_YEARS / annuity(0.1, 40)
    assert optimum(system) == approx((10 * 2 * FIVE_YEARS + investment) * 1.1)
    slices = system["time_slices"]
    assert slices["next"].tolist() == ["winter.day", "summer.night", "summer.day", "winter.night"]
    assert slices["share"].tolist() == [0.2, 0.4, 0.1, 0.3]


def test_version_2_tables_become_ours(tmp_path):
    shape = [("north", "winter", "night", "heat", 0), ("north", "winter", "day", "heat", 1)]
    system = read_database(
        database(
            tmp_path,
            V2,
            INVESTMENT,
            GAS_FACTOR,
            "INSERT INTO commodities VALUES ('steel', 'm', '', 't'), ('ghg', 'e', '', 'kt')",
            table(
                "EmissionActivity", "r, e, i, t, v, o, x", ("north", "co2", "gas", "boiler", 2020, "heat", 70)
            ),
            table("EmissionAggregation", "emis_comm, emis_agg, weight", ("co2", "ghg", 1)),
            table(
                "MaterialIntensity",
                "r, c, t, v, x",
                *(("north", "steel", t, 2020, 4) for t in ("boiler", "well")),
            ),
            table("DemandSpecificDistribution", "r, s, d, c, x", *shape),
            table("tech_reserve", "tech", ("well",)),
            table("groups", "group_name", ("all",)),
            table("TechGroupWeight", "tech, group_name, weight", ("boiler", "all", 0.5)),
            table("MaxInputGroup", "r, p, c, g, x", ("north", 2020, "gas", "all", 1)),
            table("MaxResource", "r, t, x", ("north", "well", 99)),
        )
    )

    def row(name, *columns):
        return system[name][list(columns)].to_numpy().tolist()

    assert row("fuel_emissions", "commodity", "value", "applied") == [["gas", 56, False]]
    assert row("emission_totals", "total", "emission", "applied") == [["ghg", "co2", False]]
    assert row("construction_inputs", "technology", "value") == [["boiler", 4 * 5]]
    assert row("dispatched_demands", "commodity") == [["heat"]]
    assert row("reserve_margins", "value") + row("capacity_credits", "value") == [[0.2], [1]]
    assert row("technology_groups", "group", "weight") == [["all", 0.5]]
    assert row("commodity_share_limits", "technology", "side", "sense") == [["all", "input", "max"]]
    assert row("resource_limits", "value", "every_year") == [[99, True]]


def test_version_2_applies_no_capacity_factor_to_storage(tmp_path):
    tank = """
    INSERT INTO technologies VALUES ('tank', 'ps', '', '');
    INSERT INTO Efficiency VALUES ('north', 'gas', 'tank', 2020, 'gas', 1)"""
    factors = table("CapacityFactor", PROCESS, ("north", "tank", 2020, 0.2), ("north", "boiler", 2020, 0.9))
    system = read_database(database(tmp_path, V2, tank, factors))
    assert system["availability"]["technology"].tolist() == ["boiler"]
    assert "capacity factors of storage: 1 in CapacityFactor" in system.warnings[0]


@pytest.mark.parametrize(
    ("scripts", "message"),
    [
        ((V2, GAS_FACTOR), "unprocessed database: gas has a factor for co2"),
        ((V2, table("GrowthRateMax", "regions, tech, rate", ("north", "well", 1))), "GrowthRateMax.*growth"),
        ((V2, table("tech_flex", "tech", ("well",))), "tech_flex.*flexible"),
        ((V2, table("MaxWater", "regions, periods, x", ("north", 2020, 1))), "MaxWater.*model input"),
        ((V2, "DELETE FROM SegFrac WHERE segfrac = 0.1"), "summer, night has no fraction"),
        ((V3, SEGMENTS, table("LimitGrowthCapacity", "region", ("north",))), "growth_rates"),
        (
            (
                V3,
                SEGMENTS,
                table(
                    "CapacityFactorTech",
                    "region, period, season, tod, tech, factor",
                    *(
                        ("north", year, "winter", "day", "boiler", x)
                        for year, x in ((2020, 0.5), (2025, 0.6))
                    ),
                ),
            ),
            "CapacityFactorTech row 2: This value varies by period",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, scripts, message):
    with pytest.raises(InputError, match=message):
        read_database(database(tmp_path, *scripts))


def test_version_3_0_has_a_table_for_each_bound_and_one_shape_for_all_periods(tmp_path):
    share = ("north", 2020, "boiler", "all", 0.5)
    system = read_database(
        database(
            tmp_path,
            V3,
            SEGMENTS,
            table(
                "DemandSpecificDistribution",
                "region, season, tod, demand_name, dds",
                ("north", "winter", "day", "heat", 1),
            ),
            table("TechGroup", "group_name", ("all",)),
            table("TechGroupMember", "group_name, tech", ("all", "boiler")),
            table(
                "MaxNewCapacityGroup", "region, period, group_name, max_new_cap", ("north", 2020, "all", 70)
            ),
            table("MinNewCapacityShare", "region, period, tech, group_name, max_proportion", share),
            table(
                "MaxAnnualCapacityFactor",
                "region, period, tech, output_comm, factor",
                ("north", 2020, "boiler", "heat", 0.2),
            ),
            table("CostFixed", "region, period, tech, vintage, cost", ("north", 2020, "boiler", 2020, 1)),
        )
    )
    # The winter day needs a capacity of 8 / 0.25, and the annual factor one of 8 / 0.2.
    assert optimum(system) == approx((10 * 2 + 40) * FIVE_YEARS)
    assert system["demand_profiles"][["period", "slice"]].to_numpy().tolist() == [[2020, "winter.day"]]
    assert system["new_capacity_limits"][["technology", "sense"]].to_numpy().tolist() == [["all", "max"]]
    assert system["share_limits"][["quantity", "of", "sense"]].to_numpy().tolist() == [
        ["new_capacity", "all", "min"]
    ]
