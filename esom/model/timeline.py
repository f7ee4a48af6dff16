"""Periods, time slices and discounting."""

import numpy as np
import pandas as pd

from esom.model.joins import Floats, Rows, pairs
from esom.system.system import System

WHOLE_YEAR = "year"


def annuity(rate: Floats | float, years: Floats) -> Floats:
    """The present value of 1 paid at the end of each year: (1 − (1+x)^−n) / x."""
    safe_rate = np.where(rate == 0, 1.0, rate)
    return np.where(rate == 0, years, (1 - (1 + safe_rate) ** -np.asarray(years, float)) / safe_rate)


class Timeline:
    """The periods and slices of a system, as arrays."""

    def __init__(self, system: System) -> None:
        self.settings = system.settings
        periods = system["periods"].sort_values("period")
        self.periods = periods["period"].to_numpy()
        self.lengths = periods["length"].to_numpy(float)
        self.end = int(self.periods[-1] + self.lengths[-1])
        self.base_year = self.settings.base_year or int(self.periods[0])
        self.weights = self.weight(self.periods, self.lengths)

        slices = system["time_slices"]
        if not len(slices):
            slices = pd.DataFrame(
                {"slice": [WHOLE_YEAR], "season": WHOLE_YEAR, "share": 1.0, "hours": np.nan, "next": ""}
            )
        self.slices = slices["slice"].to_numpy(object)
        self.count = len(slices)
        self.shares = slices["share"].to_numpy(float)
        self.season_of, seasons = pd.factorize(slices["season"])
        self.seasons = np.asarray(seasons, object)
        self.season_shares = np.bincount(self.season_of, self.shares)
        default_hours = 24 * self.shares / self.season_shares[self.season_of]
        self.hours = np.where(slices["hours"].isna(), default_hours, slices["hours"])
        self.next_in_season = np.empty(self.count, np.intp)
        for season in range(len(self.seasons)):
            members = np.flatnonzero(self.season_of == season)
            self.next_in_season[members] = np.roll(members, -1)
        stated_next = self.slice_positions(slices["next"])
        self.next = np.where(stated_next >= 0, stated_next, self.next_in_season)
        self.first_of_season = np.unique(self.season_of, return_index=True)[1]

    def discount(self, years: np.ndarray) -> Floats:
        """What a payment that belongs to the start of these years is worth in the base year."""
        early = self.settings.payments == "year_start"
        return (1.0 + self.settings.discount_rate) ** (self.base_year - years + float(early))

    def weight(self, periods: np.ndarray, years: Floats) -> Floats:
        """The worth of 1 a year, for so many years from the start of each period."""
        return annuity(self.settings.discount_rate, years) * self.discount(periods)

    def period_positions(self, periods: pd.Series | np.ndarray) -> Rows:
        """Each period's position."""
        return np.searchsorted(self.periods, np.asarray(periods))

    def slice_positions(self, names: pd.Series) -> Rows:
        """Each slice's position, or -1."""
        return pd.Index(self.slices).get_indexer(names)

    def season_positions(self, names: pd.Series) -> Rows:
        """Each season's position, or -1."""
        return pd.Index(self.seasons).get_indexer(names)

    def by_slice(self, frame: pd.DataFrame, table: pd.DataFrame, on: list[str], default: float) -> Floats:
        """A table's values as an array with a row for each of the frame's and a column for each slice."""
        values = np.full((len(frame), self.count), default, float)
        rows, found = pairs(frame, table, on)
        values[rows, self.slice_positions(table["slice"])[found]] = table["value"].to_numpy()[found]
        return values
