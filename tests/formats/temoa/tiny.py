"""One small model, as Temoa 2 and Temoa 4 would store it, and version 4 rewritten as 3.1 and 3.0.

A boiler of efficiency 0.8 meets a heat demand of 8 with 10 of gas, at 2 each, in one period of five years.
"""

import sqlite3
from contextlib import closing

from esom.model.formulation import Formulation
from esom.solvers import highs
from esom.solvers.choice import SolverChoice

V4 = """
BEGIN;
CREATE TABLE metadata (element, value);
INSERT INTO metadata VALUES ('DB_MAJOR', 4), ('DB_MINOR', 0);
CREATE TABLE metadata_real (element, value);
INSERT INTO metadata_real VALUES ('global_discount_rate', 0.1), ('default_loan_rate', 0.1);
CREATE TABLE time_period (sequence, period, flag);
INSERT INTO time_period VALUES (1, 2010, 'e'), (2, 2020, 'f'), (3, 2025, 'f');
CREATE TABLE time_season (sequence, season, segment_fraction);
INSERT INTO time_season VALUES (2, 'summer', 0.4), (1, 'winter', 0.6);
CREATE TABLE time_of_day (sequence, tod, hours);
INSERT INTO time_of_day VALUES (1, 'night', 6), (2, 'day', 18);
CREATE TABLE region (region, notes);
INSERT INTO region VALUES ('north', 'Up the hill');
CREATE TABLE commodity (name, flag, description, units);
INSERT INTO commodity VALUES ('earth', 's', NULL, NULL), ('gas', 'p', 'Town gas', 'PJ'),
    ('heat', 'd', '', 'PJ'), ('co2', 'e', '', 'Mt');
CREATE TABLE technology (tech, flag, sector, unlim_cap, annual, reserve, flex, exchange, description);
INSERT INTO technology VALUES ('well', 'p', 'supply', 1, 0, 0, 0, 0, ''),
    ('boiler', 'p', 'homes', 0, 0, 0, 0, 0, 'Old');
CREATE TABLE efficiency (region, input_comm, tech, vintage, output_comm, efficiency, notes);
INSERT INTO efficiency VALUES ('north', 'earth', 'well', 2020, 'gas', 1.0, NULL),
    ('north', 'gas', 'boiler', 2020, 'heat', 0.8, 'measured');
CREATE TABLE demand (region, period, commodity, demand);
INSERT INTO demand VALUES ('north', 2020, 'heat', 8);
CREATE TABLE cost_variable (region, period, tech, vintage, cost, units, notes);
INSERT INTO cost_variable VALUES ('north', 2020, 'well', 2020, 2, 'M$/PJ', 'a guess');
CREATE TABLE limit_activity (region, period, tech_or_group, operator, activity);
CREATE TABLE limit_emission (region, period, emis_comm, operator, value);
COMMIT;
"""

V2 = """
CREATE TABLE GlobalDiscountRate (rate);
INSERT INTO GlobalDiscountRate VALUES (0.1);
CREATE TABLE time_periods (t_periods, flag);
INSERT INTO time_periods VALUES (2010, 'e'), (2020, 'f'), (2025, 'f');
CREATE TABLE time_season (t_season);
INSERT INTO time_season VALUES ('winter'), ('summer');
CREATE TABLE time_of_day (t_day);
INSERT INTO time_of_day VALUES ('night'), ('day');
CREATE TABLE SegFrac (season_name, time_of_day_name, segfrac);
INSERT INTO SegFrac VALUES ('summer', 'day', 0.3), ('summer', 'night', 0.1), ('winter', 'day', 0.4),
    ('winter', 'night', 0.2);
CREATE TABLE regions (regions);
INSERT INTO regions VALUES ('north');
CREATE TABLE commodities (comm_name, flag, comm_desc, comm_units);
INSERT INTO commodities VALUES ('earth', 'p', '', ''), ('gas', 'p', '', 'PJ'), ('heat', 'd', '', 'PJ'),
    ('co2', 'e', '', 'kt');
CREATE TABLE technologies (tech, flag, sector, tech_desc);
INSERT INTO technologies VALUES ('well', 'r', 'supply', ''), ('boiler', 'p', 'homes', '');
CREATE TABLE Efficiency (regions, input_comm, tech, vintage, output_comm, efficiency);
INSERT INTO Efficiency VALUES ('north', 'earth', 'well', 2020, 'gas', 1),
    ('north', 'gas', 'boiler', 2020, 'heat', 0.8);
CREATE TABLE Demand (regions, periods, demand_comm, demand);
INSERT INTO Demand VALUES ('north', 2020, 'heat', 8);
CREATE TABLE CostVariable (regions, periods, tech, vintage, cost_variable);
INSERT INTO CostVariable VALUES ('north', 2020, 'well', 2020, 2);
"""

# What 1 a year for five years is worth at 10%, paid at the end of each year.
FIVE_YEARS = (1 - 1.1**-5) / 0.1


def database(folder, *scripts):
    path = folder / "tiny.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("PRAGMA synchronous = OFF;" + ";".join(scripts))
    return path


def table(name, columns, *rows):
    values = ", ".join(f"({', '.join(map(repr, row))})" for row in rows)
    return f"CREATE TABLE {name} ({columns}); INSERT INTO {name} VALUES {values}"


def optimum(system, reduce=True):
    return highs.solve(Formulation(system, reduce).matrix, SolverChoice()).objective


_PERIODS = "(SELECT period FROM time_period WHERE flag = 'f' ORDER BY period DESC LIMIT -1 OFFSET 1)"
_SEGMENTS = "season, tod, segment_fraction * hours / (SELECT sum(hours) FROM time_of_day) AS segfrac"
_TO_3_1 = {
    "time_segment_fraction": f"SELECT period, {_SEGMENTS} FROM {_PERIODS}, time_season, time_of_day",
    "time_season": f"SELECT period, sequence, season FROM {_PERIODS}, time_season",
    "time_of_day": "SELECT sequence, tod FROM time_of_day",
    "time_season_sequential": "SELECT period, sequence, seas_seq, season, segment_fraction * 365 AS num_days "
    f"FROM {_PERIODS}, time_season_sequential",
    "limit_storage_level_fraction": "SELECT DISTINCT period, vintage, level.* "
    f"FROM {_PERIODS}, limit_storage_level_fraction AS level JOIN efficiency USING (region, tech)",
    **{
        name: f"SELECT * FROM {_PERIODS}, {name}"
        for name in ("capacity_factor_tech", "capacity_factor_process", "efficiency_variable")
    },
}
_TO_3_0 = {
    "time_segment_fraction": f"SELECT {_SEGMENTS} FROM time_season, time_of_day",
    "time_season": "SELECT sequence, season FROM time_season",
    "time_of_day": "SELECT sequence, tod FROM time_of_day",
    "demand_specific_distribution": "SELECT DISTINCT region, season, tod, demand_name, dsd AS dds "
    "FROM demand_specific_distribution",
    "loan_lifetime_tech": "SELECT DISTINCT region, tech, lifetime FROM loan_lifetime_process",
    "ramp_up": "SELECT * FROM ramp_up_hourly",
    "ramp_down": "SELECT * FROM ramp_down_hourly",
    "emission_limit": "SELECT region, period, emis_comm, value FROM limit_emission",
    "max_resource": "SELECT region, tech_or_group AS tech, cum_act AS max_res FROM limit_resource",
    **{
        f"tech_{side}_split": f"SELECT region, period, {side}_comm, tech, proportion AS min_proportion "
        f"FROM limit_tech_{side}_split"
        for side in ("input", "output")
    },
    **{
        f"{bound}_{quantity}{group}": f"SELECT region, period, tech_or_group AS {name}, {quantity} AS "
        f"{bound}_{quantity[:3]} FROM limit_{quantity} WHERE operator = '{operator}' "
        f"AND tech_or_group {negation} IN (SELECT group_name FROM tech_group)"
        for bound, operator in (("max", "le"), ("min", "ge"))
        for quantity in ("activity", "capacity")
        for group, name, negation in (("", "tech", "NOT"), ("_group", "group_name", ""))
    },
}
_GONE_IN_3_0 = (
    *("limit_activity", "limit_capacity", "limit_emission", "limit_resource", "limit_tech_input_split"),
    *("limit_tech_output_split", "loan_lifetime_process", "ramp_up_hourly", "ramp_down_hourly"),
)


def rewrite_as_version_3(path, minor):
    """Lay a whole version 4 database out anew, in place."""
    queries = _TO_3_1 if minor else _TO_3_0
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        run = connection.execute
        run("BEGIN")
        kept = [name for (name,) in run("SELECT name FROM sqlite_master WHERE type = 'table'")]
        for name in {*kept, *queries} - set(() if minor else _GONE_IN_3_0):
            run(f"CREATE TEMP TABLE new_{name} AS {queries.get(name, f'SELECT * FROM {name}')}")
        for name in kept:
            run(f"DROP TABLE {name}")
        for (name,) in run("SELECT name FROM sqlite_temp_master").fetchall():
            run(f"CREATE TABLE {name.removeprefix('new_').title().replace('_', '')} AS SELECT * FROM {name}")
        run("UPDATE MetaData SET value = iif(element = 'DB_MAJOR', 3, ?) WHERE element LIKE 'DB%'", [minor])
        run("COMMIT")
