"""Periods, time slices and their order."""

import numpy as np
import pandas as pd

from esom.formats.temoa.source import Source
from esom.system.matching import found_in

TOLERANCE = 0.001


def slice_names(rows: pd.DataFrame, season: str = "season", tod: str = "tod") -> pd.Series:
    """Our names for Temoa's pairs of season and time of day."""
    return rows[season].astype(object) + "." + rows[tod].astype(object)


def read_periods(source: Source) -> pd.DataFrame:
    """Every future year but the last, which only closes the horizon."""
    years = source["time_period"].sort_values("period")
    future = years[years["flag"] == "f"]
    if len(future) < 2:
        source.fail(
            "It has fewer than two future years.", "Flag the periods f, and one more year to end them."
        )
    late = (years["flag"] == "e") & (years["period"] > future["period"].min())
    source.refuse(years[late], "The past year {period} is later than the first future year.")
    return future.iloc[:-1].assign(length=np.diff(future["period"]))


def read_slices(source: Source) -> pd.DataFrame:
    """The slices in order, with `season`, `tod`, `share`, `hours` and `next`."""
    seasons, times = _in_sequence(source["time_season"]), _in_sequence(source["time_of_day"])
    if source.version == 4:
        slices = _slices_from_hours(source, seasons, times)
    else:
        slices = _slices_from_fractions(source, seasons, times)
    slices["slice"] = slice_names(slices)
    source.refuse(slices[slices["slice"].duplicated()], "Two slices are named '{slice}'.", "Rename one.")
    total = slices["share"].sum()
    if abs(total - 1) > TOLERANCE:
        source.fail(f"The time slices make up {total:.6g} of a year.", "Make their fractions sum to 1.")
    source.stop_if_faulty()
    return slices.assign(next=_successors(source, slices))


def read_season_sequence(source: Source, slices: pd.DataFrame) -> pd.DataFrame:
    """The blocks through which seasonal storage passes."""
    blocks = _in_sequence(source["time_season_sequential"]).rename(columns={"value": "share"})
    technologies = source["technology"]
    seasonal = technologies[(technologies["flag"] == "ps") & (technologies["seas_stor"] > 0)]
    sequencing = source.options.time_sequencing
    if seasonal.empty:
        return source.keep(blocks, np.zeros(len(blocks), bool), "sequential seasons that no storage uses")
    if blocks.empty and sequencing in ("representative_periods", "manual"):
        what = f"{{technology}} is seasonal storage, and under {sequencing} the seasons have no order."
        source.refuse(seasonal, what, "Fill in time_season_sequential.")
    if len(blocks):
        seasons = slices.drop_duplicates("season")
        absent = ~found_in(seasons, blocks, ["season"])
        source.refuse(seasons[absent], "The season '{season}' is missing from the sequential seasons.")
    shares = blocks["share"] if len(blocks) else slices.groupby("season", sort=False)["share"].sum()
    if sequencing == "consecutive_days" and (shares.diff().abs() >= TOLERANCE).any():
        source.fail("Under consecutive_days, seasonal storage needs seasons of equal length.")
    return blocks


def _in_sequence(rows: pd.DataFrame) -> pd.DataFrame:
    if "sequence" not in rows:
        return rows
    return rows.sort_values("sequence", kind="stable", na_position="first")


def _slices_from_hours(source: Source, seasons: pd.DataFrame, times: pd.DataFrame) -> pd.DataFrame:
    if seasons.empty:
        seasons = pd.DataFrame({"season": ["S"], "value": 1.0, "origin": "time_season", "note": ""})
    if times.empty:
        times = pd.DataFrame({"tod": ["D"], "hours": 1.0})
    times = times.assign(hours=times["hours"].fillna(1.0))
    source.refuse(times[times["hours"] <= 0], "The hours are {hours:g}.", "They must be above 0.")
    source.refuse(seasons[seasons["value"] <= 0], "The fraction is {value:g}.", "It must be above 0.")
    source.stop_if_faulty()
    slices = seasons.merge(times[["tod", "hours"]], how="cross")
    return slices.assign(share=slices["value"] * slices["hours"] / times["hours"].sum())


def _slices_from_fractions(source: Source, seasons: pd.DataFrame, times: pd.DataFrame) -> pd.DataFrame:
    pairs = seasons[["season", "origin"]].merge(times[["tod"]], how="cross")
    fractions = source["time_segment_fraction"]
    lacking = pairs[~found_in(pairs, fractions, ["season", "tod"])]
    source.refuse(lacking, "The slice {season}, {tod} has no fraction of the year.")
    slices = pairs[["season", "tod"]].merge(fractions, on=["season", "tod"])
    slices = slices.rename(columns={"value": "share"})
    source.refuse(slices[slices["share"] <= 0], "The fraction is {share:g}.", "It must be above 0.")
    return slices.assign(hours=24 * slices.groupby("tod")["share"].transform("sum"))


def _successors(source: Source, slices: pd.DataFrame) -> np.ndarray:
    sequencing = "consecutive_days" if source.version == 2 else source.options.time_sequencing
    names = slices["slice"].to_numpy()
    manual = source["time_manual"]
    if sequencing != "manual":
        unused = f"the manual order of slices, since time_sequencing is {sequencing}"
        source.keep(manual, np.zeros(len(manual), bool), unused)
        rows = 1 if sequencing == "consecutive_days" else slices["season"].nunique()
        return np.roll(names.reshape(rows, -1), -1, axis=1).ravel()
    following = dict(zip(slice_names(manual), slice_names(manual, "season_next", "tod_next"), strict=True))
    for known, what in ((following, "has no next slice"), (set(following.values()), "follows no slice")):
        lacking = slices[~slices["slice"].isin(known)]
        source.refuse(lacking, f"The slice {{season}}, {{tod}} {what}.", "Add it to time_manual.")
    return slices["slice"].map(following).to_numpy()
