"""The system under check, seen as the model will see it."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from esom.model.emission_factors import with_totals
from esom.model.groups import commodity_members, expand, region_members, technology_members
from esom.model.joins import NODE, PROCESS, Mask, stack, take
from esom.model.network import Network
from esom.model.nodes import commodity_flows
from esom.system.matching import found_in, row_keys
from esom.system.system import System

# Where each quantity that a limit can name exists.
QUANTITIES = {"activity": "operations", "capacity": "sized", "new_capacity": "built"}


class Subject:
    """A system with its network. `judged` names the tables whose rows are in question; None means all."""

    def __init__(self, system: System, damaged: Collection[str], judged: Collection[str] | None) -> None:
        self.system, self.damaged, self.judged = system, damaged, judged
        self._keys: dict[tuple[str, tuple[str, ...], bool], set[tuple[Any, ...]]] = {}

    def rows(self, table: str) -> pd.DataFrame:
        """A table's rows, each with an origin."""
        rows = self.system[table]
        return rows if "origin" in rows else rows.assign(origin=table)

    def judges(self, table: str, *needs: str) -> bool:
        """Whether the table has rows to check, and what that check needs was read without loss."""
        in_question = self.judged is None or table in self.judged
        return (
            in_question and len(self.system.tables.get(table, ())) > 0 and not set(needs) & set(self.damaged)
        )

    @cached_property
    def network(self) -> Network:
        """What exists, with what an embedded refinery adds."""
        system = self.system
        if "refinery" in system.attachments:
            from esom.refinery.embedding import RefineryPlugin

            system = RefineryPlugin().change_system(system)
        return Network(system)

    @property
    def flows(self) -> pd.DataFrame:
        """Each way from an input to an output, by vintage."""
        return self.network.system["flows"]

    @property
    def processes(self) -> pd.DataFrame:
        """The vintages that the model has."""
        return self.network.processes

    @property
    def operations(self) -> pd.DataFrame:
        """Each vintage in each period in which it lives."""
        return self.network.operations

    @cached_property
    def carried(self) -> pd.DataFrame:
        """Each technology's commodities, by region, period and `side`."""
        place = ["region", "period", "technology"]
        paths = self.network.paths[[*place, "input", "output"]].drop_duplicates()
        return paths.melt(place, ["input", "output"], "side", "commodity").drop_duplicates()

    @cached_property
    def sized(self) -> pd.DataFrame:
        """The operations that have a capacity."""
        return self.network.operations[~self.network.operations["unlimited"]]

    @cached_property
    def built(self) -> pd.DataFrame:
        """The processes whose capacity the model may build. `period` is their vintage."""
        processes = self.network.processes
        return processes[processes["new"] & ~processes["unlimited"]].assign(
            period=lambda rows: rows["vintage"]
        )

    @cached_property
    def entries(self) -> pd.DataFrame:
        """What each path makes and uses."""
        return commodity_flows(self.network)

    @cached_property
    def emitters(self) -> pd.DataFrame:
        """Each operation with each emission that it has, weighted totals included."""
        network, system = self.network, self.network.system
        factors = network.factors
        running = take(network.paths[[*PROCESS, "period"]], factors["path"].to_numpy())
        stock = [
            with_totals(system[name], system)[[*PROCESS, "emission"]].merge(
                system["periods"][["period"]], how="cross"
            )
            for name in ("construction_emissions", "scrap_emissions")
            if len(system[name])
        ]
        return stack([running.assign(emission=factors["emission"]), *stock]).drop_duplicates()

    @cached_property
    def blend_inputs(self) -> pd.DataFrame:
        """The inputs of each blend limit's fuel: `limit`, `commodity` and whether it `is_component`."""
        system, paths = self.network.system, self.network.paths
        limits, members = self.system["blend_limits"], commodity_members(system)
        blending = paths.loc[paths["input"] != paths["output"], ["region", "period", "output", "input"]]
        blending = blending.drop_duplicates().set_axis([*NODE[:2], "fuel", "commodity"], axis=1)
        fuels = expand(expand(limits, "region", region_members(system)), "fuel", members)
        inputs = (
            fuels[["limit", "region", "period", "fuel"]]
            .merge(blending)[["limit", "commodity"]]
            .drop_duplicates()
        )
        components = expand(limits[["component"]], "component", members).rename(
            columns={"component": "commodity"}
        )
        return inputs.assign(is_component=found_in(inputs, components, ["limit", "commodity"]))

    def has(self, rows: pd.DataFrame, among: str, on: Sequence[str], groups: bool = False) -> Mask:
        """The rows whose keys occur in one of this class's frames. With `groups`, they may name groups."""
        wanted = (among, tuple(on), groups)
        if wanted not in self._keys:
            keys = set(row_keys(getattr(self, among), on))
            for place, name in enumerate(on):
                if groups and (covering := self._covering.get(name)):
                    keys = {
                        (*key[:place], label, *key[place + 1 :])
                        for key in keys
                        for label in covering.get(key[place], ())
                    }
            self._keys[wanted] = keys
        return found_in(rows, self._keys[wanted], on)

    @cached_property
    def _covering(self) -> dict[str, dict[str, list[str]]]:
        """For each region and technology, the names that a limit can count it under."""
        covering: dict[str, dict[str, list[str]]] = {"region": {}, "technology": {}}
        for key, members in (("region", region_members), ("technology", technology_members)):
            for name, member in row_keys(members(self.network.system), ["name", "member"]):
                covering[key].setdefault(member, []).append(name)
        return covering
