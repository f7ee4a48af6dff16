"""One window of a myopic run: the system cut to its periods, with what earlier windows left it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from esom.model.formulation import Formulation
from esom.model.groups import covered
from esom.model.joins import OPERATION, PROCESS, Floats, lookup, positions, stack, take
from esom.plugins import Plugin
from esom.system.scenario import Myopic
from esom.system.system import System
from esom.system.tables import TABLES

_TEMOA_DROPS_BELOW = 1e-3
_NOISE = 1e-9


@dataclass(frozen=True)
class Window(Plugin):
    """A plug-in that runs after the others, so that what they add to the system carries over too."""

    horizon: Formulation
    periods: Sequence[int]
    past: Sequence[xr.Dataset]  # the kept periods of earlier windows
    as_temoa: bool = False
    leeway: float = 0.0

    def change_system(self, system: System) -> System:
        """The system as this window sees it."""
        tables = {name: self._visible(name, rows) for name, rows in system.tables.items()}
        settings = system.settings.model_copy(update={"base_year": self.horizon.network.time.base_year})
        system = replace(system, tables=tables, settings=settings).with_tables(
            resource_limits=self._resources(), emission_budgets=self._budgets(), **self._stock()
        )
        return self._without_forgotten_scrap(system) if self.as_temoa else system

    def _without_forgotten_scrap(self, system: System) -> System:
        """Temoa forgets what an earlier window built if its life ends just as a window starts."""
        starts = [self.periods[0], *(results["period"].to_numpy()[0] for results in self.past)]
        processes = self.horizon.network.processes
        forgotten = processes[processes["new"] & (processes["vintage"] + processes["life"]).isin(starts)]
        for name in ("scrap_outputs", "scrap_emissions"):
            lost = positions(system[name], forgotten, PROCESS) >= 0
            if lost.any():
                system = system.with_tables(**{name: system[name][~lost]}).with_warnings(
                    f"Ignored, as in Temoa, the {name} of new capacity whose life ends as a window starts."
                )
        return system

    def _visible(self, name: str, rows: pd.DataFrame) -> pd.DataFrame:
        keys = TABLES[name].key_names
        if "period" in keys:
            rows = take(rows, rows["period"].isin(self.periods).to_numpy())
        if "vintage" in keys:
            rows = take(rows, rows["vintage"].to_numpy() <= self.periods[-1])
        return rows

    @property
    def _end(self) -> int:
        time = self.horizon.network.time
        return int(self.periods[-1] + time.lengths[time.period_positions(np.array(self.periods))][-1])

    def _stock(self) -> dict[str, pd.DataFrame]:
        """Each vintage as built, less what closed early. Wear is left to its survival curve and its life.

        A vintage that was never built stays, with no capacity, so that the results list all its flows.
        """
        if not self.past:
            return {}
        last, operations = self.past[-1], self.horizon.network.operations
        alive = operations[(operations["period"] == last["period"].to_numpy()[-1]) & ~operations["unlimited"]]
        solved = pd.DataFrame({name: last[f"operation_{name}"].to_numpy() for name in OPERATION})
        standing = lookup(alive, solved.assign(value=last["vintage_capacity"].to_numpy()), OPERATION, 0.0)
        share = alive["standing"].to_numpy()
        size = np.divide(np.maximum(standing, 0.0), share, out=np.zeros(len(alive)), where=share > 0)
        stock = alive[PROCESS].assign(value=size)
        if not self.leeway:
            dropped = self.as_temoa & (standing < _TEMOA_DROPS_BELOW)
            return {"existing_capacity": stock.assign(value=np.where(dropped, 0.0, size))}
        room = self._room(size) * (alive["new"] | alive["retirable"]).to_numpy()
        least = np.maximum(size - room, 0.0)
        return {
            "existing_capacity": stock.assign(value=least),
            "capacity_leeway": stock.assign(value=size + room - least)[room > 0],
        }

    def _resources(self) -> pd.DataFrame:
        """A window may use all that is left. Only the last must meet a floor, which spans the horizon."""
        limits = self.horizon.network.system["resource_limits"]
        restarts = _restarting(limits, self.as_temoa)
        left = self._remainder(limits, resources_used(self.horizon, self.past) * ~restarts)
        room = self._room(limits["value"].to_numpy())
        sees_end = self._end == self.horizon.network.time.end
        ceilings = left.assign(sense="max", value=left["value"] + room)[limits["sense"] != "min"]
        floors = left.assign(sense="min", value=left["value"] - room)[
            (limits["sense"] != "max") & (sees_end | restarts)
        ]
        # An exact limit has become two, which may repeat the keys of another row. The tighter one counts.
        both = stack([ceilings.sort_values("value"), floors.sort_values("value", ascending=False)])
        return both.drop_duplicates(TABLES["resource_limits"].key_names)

    def _budgets(self) -> pd.DataFrame:
        """A window may emit all that is left. A negative budget is due only when its end is in sight."""
        budgets = self.horizon.network.system["emission_budgets"]
        spent = np.zeros(len(budgets))
        for results in self.past if len(budgets) else ():
            places = _as_table(results["emissions"].sum("technology"))
            budget, place, years = self.horizon.emissions.years_in_budgets(places)
            spent += np.bincount(budget, places["value"].to_numpy()[place] * years, len(budgets))
        left = self._remainder(budgets, spent)
        last_year = np.minimum(budgets["last_year"], self.horizon.network.time.end - 1)
        overlaps = (budgets["first_year"] < self._end) & (last_year >= self.periods[0])
        due = (budgets["value"] >= 0) | (last_year < self._end)
        return left.assign(value=left["value"] + self._room(budgets["value"].to_numpy()))[overlaps & due]

    def _remainder(self, limits: pd.DataFrame, used: Floats) -> pd.DataFrame:
        whole = limits["value"].to_numpy()
        left = np.where(np.abs(whole - used) <= _NOISE * np.abs(whole), 0.0, whole - used)
        origins = limits["origin"].fillna("") if "origin" in limits else [""] * len(limits)
        notes = [
            ", ".join(filter(None, [f"what earlier windows left of {value:,.10g}" if spent else "", origin]))
            for value, spent, origin in zip(whole, used, origins, strict=True)
        ]
        return limits.assign(value=left, origin=notes)

    def _room(self, sizes: Floats) -> Floats:
        return self.leeway * np.maximum(np.abs(sizes), 1.0)


def resources_used(horizon: Formulation, past: Sequence[xr.Dataset]) -> Floats:
    """What these periods count against each row of `resource_limits`."""
    system, time = horizon.network.system, horizon.network.time
    limits = system["resource_limits"]
    used = np.zeros(len(limits))
    for results in past if len(limits) else ():
        output = _as_table(results["activity"])
        limit, row, weight = covered(system, limits, output, ["region", "technology"])
        lengths = time.lengths[time.period_positions(output["period"])][row]
        years = np.where(limits["every_year"].to_numpy()[limit], lengths, 1.0)
        used += np.bincount(limit, output["value"].to_numpy()[row] * weight * years, len(limits))
    return used


def overdrawn_resources(horizon: Formulation, kept: Sequence[xr.Dataset], myopic: Myopic) -> list[str]:
    """Warnings for the resource limits that Temoa's way of running lets the plan exceed."""
    limits = horizon.network.system["resource_limits"]
    limits = limits.assign(used=resources_used(horizon, kept))
    exceeded = (limits["sense"] != "min") & (limits["used"] > limits["value"] * (1 + 1e-6))
    return [
        f"The plan uses {row.used:,.6g} of {row.technology} in {row.region}, above its resource limit of "
        f"{row.value:,.6g}, because Temoa gives each myopic window the whole limit. Run the database with "
        "--window to carry the limit over."
        for row in limits[exceeded & _restarting(limits, myopic.totals == "temoa")].itertuples()
    ]


def _restarting(limits: pd.DataFrame, as_temoa: bool) -> np.ndarray:
    """The resource limits that came from Temoa, in a run that follows Temoa."""
    return ~limits["every_year"].to_numpy(bool) & as_temoa


def _as_table(values: xr.DataArray) -> pd.DataFrame:
    series = values.to_series()
    return series[series != 0].rename("value").reset_index()
