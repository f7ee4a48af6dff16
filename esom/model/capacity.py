"""Capacity: what is built, what retires, and how much output it allows."""

import numpy as np
import pandas as pd

from esom.model.joins import OPERATION, PROCESS, Mask, Rows, pairs, positions, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Programme


class Capacity:
    """`new` and `built` have a row for each process; the other expressions one for each operation."""

    def __init__(self, programme: Programme, network: Network, free: Mask) -> None:
        self.network, self.free = network, free
        processes, operations = network.processes, network.operations
        limited = ~processes["unlimited"].to_numpy()
        self.new = Linear.of_constants(np.zeros(len(processes)))
        for name, doc, chosen in (
            ("new_capacity", "Capacity built in a period.", processes["new"].to_numpy() & limited & ~free),
            ("free_capacity", "Capacity that is sized after the solve.", free),
        ):
            new = programme.variables(name, doc, int(chosen.sum()), take(processes[PROCESS], chosen))
            self.new += new.sum_into(len(processes), np.flatnonzero(chosen))
        self.built = self.new + Linear.of_constants(np.nan_to_num(processes["existing"].to_numpy()) * limited)
        self.built += self._leeway(programme)
        self.retired, self.kept = self._retire_early(programme)
        self.standing = self.kept * operations["standing"].to_numpy()
        self.potential = self.standing * operations["c2a"].to_numpy()
        self.usable = self.potential * operations["availability"].to_numpy()
        self._pair_links(programme)

    def available(self, operations: Rows) -> Linear:
        """The most that these operations can make, with a row for each slice."""
        network = self.network
        shape = network.slice_availability[operations] * network.time.shares
        return self.usable[np.repeat(operations, network.time.count)] * shape

    def construction(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Linear]:
        """A table given per unit built, as yearly amounts in the period of the vintage."""
        time, processes = self.network.time, self.network.processes
        process, row = pairs(processes, table, PROCESS)
        is_new = processes["new"].to_numpy()[process]
        process, rows = process[is_new], take(table, row[is_new])
        length = time.lengths[time.period_positions(rows["vintage"])]
        return rows.assign(period=rows["vintage"], process=process), self.new[process] * (1 / length)

    def scrapping(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Linear]:
        """A table given per unit retired, with the capacity that retires each year of each period.

        R(p) = [K(previous)·S(p) − K(p)·S(p + length)] / length
        """
        network, time = self.network, self.network.time
        process, row = pairs(network.processes, table, PROCESS)
        vintage = network.processes["vintage"].to_numpy()[process]
        death = vintage + network.processes["life"].to_numpy()[process]
        match, when = np.nonzero((vintage[:, None] <= time.periods) & (time.periods <= death[:, None]))
        process, period, length = process[match], time.periods[when], time.lengths[when]
        age = period - vintage[match]

        def kept_in(periods: np.ndarray) -> Linear:
            wanted = pd.DataFrame({"process": process, "period": periods})
            operation = positions(wanted, network.operations, ["process", "period"])
            choices = Linear.stack([self.kept, self.built])
            return choices[np.where(operation >= 0, operation, len(self.kept) + process)]

        at_start = kept_in(np.append(-1, time.periods)[when]) * network.survival.at(process, age)
        outlives = death[match] >= period + length
        at_end = kept_in(period) * (network.survival.at(process, age + length) * outlives)
        return take(table, row[match]).assign(period=period, process=process), (at_start - at_end) * (
            1 / length
        )

    def _leeway(self, programme: Programme) -> Linear:
        """What the solver may add to existing capacity whose size is known only within a tolerance."""
        processes, table = self.network.processes, self.network.system["capacity_leeway"]
        process, row = pairs(processes, table, PROCESS)
        labels, doc = take(processes[PROCESS], process), "Rounding in capacity from an earlier solve."
        added = programme.variables("capacity_leeway", doc, len(process), labels)
        programme.constrain("capacity_leeway_size", doc, labels, added, "max", table["value"].to_numpy()[row])
        return added.sum_into(len(processes), process)

    def _retire_early(self, programme: Programme) -> tuple[Linear, Linear]:
        """K(p) = built − Σ retired(q) / S(q) over the periods q up to p."""
        network, operations = self.network, self.network.operations
        process, period = operations["process"].to_numpy(), operations["period"].to_numpy()
        age = period - operations["vintage"].to_numpy()
        surviving = network.survival.at(process, age)
        lasts = age + operations["length"].to_numpy() <= operations["life"].to_numpy()
        allowed = (operations["retirable"] & ~operations["unlimited"]).to_numpy()
        retiring = np.flatnonzero(allowed & (age > 0) & lasts & (surviving > 0))
        labels = take(operations[OPERATION], retiring)
        retired = programme.variables("early_retirement", "Capacity closed early.", len(retiring), labels)
        later, earlier = pairs(operations, take(operations, retiring), ["process"])
        counts = period[retiring[earlier]] <= period[later]
        later, earlier = later[counts], earlier[counts]
        closed = retired.sum_into(len(operations), later, earlier, 1 / surviving[retiring[earlier]])
        kept = self.built[process] - closed
        is_last = np.diff(process[retiring], append=-1) != 0
        doc = "No more retires than was built."
        programme.constrain("retirement_limit", doc, take(labels, is_last), kept[retiring[is_last]], "min")
        return retired.sum_into(len(operations), retiring), kept

    def _pair_links(self, programme: Programme) -> None:
        operations = self.network.operations
        links = np.flatnonzero((operations["link"] & ~operations["unlimited"]).to_numpy())
        outward = take(operations, links)
        reverse = outward.rename(columns={"origin": "destination", "destination": "origin"})
        one, other = pairs(outward, reverse, ["origin", "destination", "period", "technology", "vintage"])
        one, other = links[one[one < other]], links[other[one < other]]
        programme.constrain(
            "link_capacity",
            "Both directions of a link have the same capacity.",
            take(operations[OPERATION], one).assign(opposite=operations["region"].to_numpy()[other]),
            self.standing[one] - self.standing[other],
            "equal",
        )
