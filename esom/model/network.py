"""What exists in a system, with its coefficients: processes, their operations, and the paths through them."""

from functools import cached_property

import numpy as np
import pandas as pd

from esom.model.emission_factors import path_emission_factors, with_totals
from esom.model.joins import (
    NODE,
    OPERATION,
    PROCESS,
    Floats,
    Mask,
    Rows,
    lookup,
    marked,
    pairs,
    positions,
    stack,
    take,
)
from esom.model.survival import Survival
from esom.model.timeline import Timeline
from esom.system.system import System
from esom.system.tables import TABLES

_TRAITS = ["kind", "annual", "unlimited", "retirable", "reserve", "discards", "price_exempt", "carbon"]


class Network:
    """The tables over which the model is written. Rows refer to each other by position.

    processes:  a vintage of a technology in a region (or on a link)
    operations: a process in a period in which it lives
    paths:      an operation's way from one input to one output; sorted by operation
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.time = Timeline(system)
        self.processes = self._processes()
        self.survival = Survival(self.processes, system["survival_curves"])
        self.operations = self._operations()
        self.paths = self._paths()

    def parameter(self, table: str, frame: pd.DataFrame) -> Floats:
        """A table's value for each row of the frame, or the value declared for an absent row."""
        absent = TABLES[table].absent
        return lookup(
            frame, self.system[table], TABLES[table].key_names, np.nan if absent is None else absent
        )

    def of_paths(self, column: str) -> np.ndarray:
        """A column of the operations, for each path."""
        return self.operations[column].to_numpy()[self.paths["operation"].to_numpy()]

    def any_path(self, condition: Mask) -> Mask:
        """The operations with a path for which the condition holds."""
        return marked(len(self.operations), self.paths["operation"].to_numpy()[condition])

    def per_output(self, table: str, column: str) -> pd.DataFrame:
        """A table given by process, for each of its paths: `path`, that column and `value`."""
        rows = self.system[table]
        process, row = pairs(self.processes, rows, PROCESS)
        path, match = pairs(self.paths, pd.DataFrame({"process": process}), ["process"])
        return take(rows[[column, "value"]], row[match]).assign(path=path)

    @cached_property
    def input_ratios(self) -> Floats:
        """Input per unit of output, by path and slice."""
        ratios = 1 / self.paths["efficiency"].to_numpy()[:, None]
        varying = self.system["slice_efficiency"]
        if len(varying):
            ratios = ratios / self.time.by_slice(self.paths, varying, [*PROCESS, "input", "output"], 1.0)
        if not self.system.settings.link_losses:
            ratios = np.where(self.of_paths("link")[:, None], 1.0, ratios)
        return np.broadcast_to(ratios, (len(self.paths), self.time.count))

    @cached_property
    def first_paths(self) -> Rows:
        """Where each operation's paths start."""
        return np.searchsorted(self.paths["operation"].to_numpy(), np.arange(len(self.operations)))

    @cached_property
    def efficiency_varies(self) -> Mask:
        """The paths whose efficiency differs between slices."""
        return np.ptp(self.input_ratios, axis=1) > 0

    @cached_property
    def has_one_outlet(self) -> Mask:
        """The operations whose paths all serve the same demand, or none."""
        operation, demand = self.paths["operation"].to_numpy(), self.paths["demand"].to_numpy()
        return ~self.any_path(demand != demand[self.first_paths[operation]])

    @cached_property
    def must_follow(self) -> Mask:
        """The paths that deliver in each slice to a demand whose suppliers each follow its profile."""
        return np.append(~self.dispatched, False)[self.paths["demand"].to_numpy()] & ~self.of_paths("annual")

    @cached_property
    def slice_availability(self) -> Floats:
        """The multiplier on availability, by operation and slice."""
        by_process = self.time.by_slice(self.processes, self.system["slice_availability"], PROCESS, 1.0)
        shaped = ~self.operations["annual"].to_numpy()
        if self.system.settings.annual_delivery == "profile":
            shaped |= self.any_path(self.paths["demand"].to_numpy() >= 0)
        return np.where(shaped[:, None], by_process[self.operations["process"].to_numpy()], 1.0)

    @cached_property
    def demand_profiles(self) -> Floats:
        """Each slice's share, by row of `demands`."""
        given = self.time.by_slice(self.system["demands"], self.system["demand_profiles"], NODE, np.nan)
        return np.where(np.isnan(given).all(axis=1, keepdims=True), self.time.shares, np.nan_to_num(given))

    @cached_property
    def dispatched(self) -> Mask:
        """The rows of `demands` whose suppliers need not each follow the profile."""
        return (
            positions(self.system["demands"], self.system["dispatched_demands"], ["region", "commodity"]) >= 0
        )

    @cached_property
    def factor_parts(self) -> pd.DataFrame:
        """Emission per unit of a path's output, or of its input where `per_input`, by cause (`part`).

        Weighted totals are left out. Rows of the part "capture" name the `commodity` that they become.
        """
        return path_emission_factors(self)

    @cached_property
    def factors(self) -> pd.DataFrame:
        """Net emission by `path`, `emission`, `per_input` and `booked_in`, weighted totals included."""
        keys = ["path", "emission", "per_input", "booked_in"]
        parts = with_totals(self.factor_parts[[*keys, "value"]], self.system)
        return parts.groupby(keys, sort=False, as_index=False)["value"].sum()

    @cached_property
    def side_flows(self) -> pd.DataFrame:
        """What a path makes (positive) or uses (negative) beside its own input and output."""
        used = self.per_output("auxiliary_inputs", "commodity")
        captured = self.factor_parts[self.factor_parts["part"] == "capture"]
        flows = [
            used.assign(value=-used["value"], per_input=False),
            self.per_output("byproducts", "commodity").assign(per_input=False),
            captured[["commodity", "path", "per_input"]].assign(value=-captured["value"]),
        ]
        return stack(flows)

    def _processes(self) -> pd.DataFrame:
        system, first_period = self.system, self.time.periods[0]
        processes = system["flows"][PROCESS].drop_duplicates().sort_values(PROCESS)
        processes = processes.merge(system["technologies"][["technology", *_TRAITS]], on="technology")
        link = positions(processes.rename(columns={"region": "link"}), system["links"], ["link"])
        ends = {end: np.append(system["links"][end].to_numpy(object), "")[link] for end in ("from", "to")}
        processes = processes.assign(
            life=self.parameter("lifetimes", processes),
            existing=self.parameter("existing_capacity", processes),
            c2a=self.parameter("capacity_to_activity", processes),
            availability=self.parameter("availability", processes),
            storage=processes["kind"].isin(["storage", "seasonal_storage"]),
            link=link >= 0,
            origin=np.where(link >= 0, ends["from"], processes["region"]),
            destination=np.where(link >= 0, ends["to"], processes["region"]),
            new=processes["vintage"].isin(self.time.periods),
        )
        inherited = (processes["vintage"] < first_period) & (
            processes["existing"].notna() | processes["unlimited"]
        )
        # A life that ends as the horizon starts has no operation, but its scrap falls in the first period.
        in_horizon = processes["vintage"] + processes["life"] >= first_period
        return take(processes, ((processes["new"] | inherited) & in_horizon).to_numpy())

    def _operations(self) -> pd.DataFrame:
        time = self.time
        vintage = self.processes["vintage"].to_numpy()
        death = vintage + self.processes["life"].to_numpy()
        process, when = np.nonzero((vintage[:, None] <= time.periods) & (time.periods < death[:, None]))
        period, length = time.periods[when], time.lengths[when]
        years_alive = np.minimum(death[process] - period, length)
        age = period - vintage[process]
        surviving = self.survival.sum_before(process, age + length) - self.survival.sum_before(process, age)
        own_years = self.system.settings.last_years == "own"
        operations = take(self.processes, process).assign(
            process=process,
            period=period,
            length=length,
            standing=np.where(self.survival.has_curve[process], surviving, years_alive) / length,
            weight=time.weight(period, years_alive if own_years else length),
        )
        return operations.assign(variable_cost=self.parameter("variable_costs", operations))

    def _paths(self) -> pd.DataFrame:
        flows = self.system["flows"].sort_values(["input", "output"])
        owners = pd.DataFrame({"process": positions(flows, self.processes, PROCESS)})
        operation, row = pairs(self.operations, owners, ["process"])
        order = np.lexsort((row, operation))
        operation, row = operation[order], row[order]
        paths = take(self.operations[[*OPERATION, "process", "origin", "destination"]], operation).assign(
            operation=operation,
            input=flows["input"].to_numpy()[row],
            output=flows["output"].to_numpy()[row],
            efficiency=flows["value"].to_numpy()[row],
        )
        deliveries = paths[["destination", "period", "output"]].set_axis(NODE, axis=1)
        return paths.assign(demand=positions(deliveries, self.system["demands"], NODE))
