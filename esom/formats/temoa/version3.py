"""What is particular to Temoa 3.0 and 3.1: tables that vary by period, where version 4's do not."""

import numpy as np
import pandas as pd

from esom.formats.temoa.layouts import BY_PERIOD_IN_V3
from esom.formats.temoa.source import Source, is_undated, stacked

_NOT_KEYS = ("period", "value", "sequence", "origin", "units", "note")
_MIGRATE = "Give it one value, or open the file that `temoa migrate` makes, which keeps only one."


def upgrade(source: Source) -> None:
    """Bring the tables to version 4's shape, or refuse what that would change."""
    for table in (*BY_PERIOD_IN_V3, "time_segment_fraction", "time_season_sequential", "time_manual"):
        source.tables[table] = _without(source, source[table], "period")
    levels = source["limit_storage_level_fraction"]
    source.tables["limit_storage_level_fraction"] = _without(source, levels, "vintage")
    source.tables["time_season"] = source["time_season"].drop_duplicates("season").drop(columns="period")
    source.tables["time_season_sequential"] = _blocks_as_fractions(source)
    source.tables["limit_annual_capacity_factor"] = _factors_by_vintage(source)
    _warn_of_uneven_days(source)
    origins = [origin for way in ("up", "down") for origin in source[f"ramp_{way}_hourly"]["origin"]]
    if any("hourly" not in origin.lower() for origin in origins):
        source.warn("The rates in RampUp and RampDown are read as hourly, as `temoa migrate` reads them.")


def _without(source: Source, rows: pd.DataFrame, year: str) -> pd.DataFrame:
    """Drop a year column in which the values do not vary."""
    if rows.empty:
        return rows.drop(columns=year, errors="ignore")
    keys = [name for name in rows.columns if name not in (*_NOT_KEYS, year)]
    if "value" in rows:
        first = rows.groupby(keys)["value"].transform("first")
        varying = rows[~np.isclose(rows["value"], first, rtol=1e-9, atol=0)]
        source.refuse(varying, f"This value varies by {year}, which Temoa 4 and esom do not model.", _MIGRATE)
    return rows.drop_duplicates(keys).drop(columns=year)


def _blocks_as_fractions(source: Source) -> pd.DataFrame:
    blocks, year = source["time_season_sequential"], source.options.days_per_period
    days = blocks["value"].sum()
    return blocks.assign(value=blocks["value"] / (days if abs(days - year) <= 1 else year))


def _factors_by_vintage(source: Source) -> pd.DataFrame:
    """Version 3.0 limits a whole technology in each period; later versions limit each vintage."""
    rows = source["limit_annual_capacity_factor"]
    if rows.empty:
        return rows
    by_period = is_undated(rows["vintage"].fillna(0)) if "vintage" in rows else pd.Series(True, rows.index)
    old = _without(source, rows[by_period].drop(columns="vintage", errors="ignore"), "period")
    if len(old):
        source.warn(
            "Annual capacity factors given by period now hold for each vintage, as in Temoa 4. "
            "Temoa 3.0 applied them to all vintages together, so its optimum can be lower."
        )
    vintages = source["efficiency"][["region", "technology", "vintage", "output"]].drop_duplicates()
    everywhere = vintages.drop(columns="region").drop_duplicates()
    single = old["region"].isin(vintages["region"])
    spread = [old[single].merge(vintages), old[~single].merge(everywhere)]
    return stacked([*spread, rows[~by_period].drop(columns="period")])


def _warn_of_uneven_days(source: Source) -> None:
    fractions = source["time_segment_fraction"]
    season, time = (fractions.groupby(key)["value"].transform("sum") for key in ("season", "tod"))
    if not np.allclose(fractions["value"] * fractions["value"].sum(), season * time, rtol=1e-7):
        source.warn(
            "The seasons divide their days differently. The file's own fractions are used; "
            "`temoa migrate` would average them, and reach another optimum."
        )
