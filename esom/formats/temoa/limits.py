"""Limits, splits and emission policies. As in Temoa, one that matches no variable is skipped."""

from functools import cached_property

import numpy as np
import pandas as pd

from esom.formats.temoa.names import regions_of
from esom.formats.temoa.network import OPERATION, PROCESS, SITED, Network
from esom.formats.temoa.processes import Tables
from esom.formats.temoa.source import stacked
from esom.formats.temoa.timing import slice_names
from esom.system.matching import found_in
from esom.system.tables.keys import GLOBAL

_NO_VARIABLE = "limits that match no variable"
_ALL_RESERVE = "reserve technologies"


class Limits:
    """Reads the limits of a database, and the groups that they name."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.source = network.source
        members, notes = (
            self.source["tech_group_member"],
            self.source["tech_group"].set_index("group")["note"],
        )
        notes = members["note"].where(members["note"] != "", members["group"].map(notes))
        self.members = members.assign(weight=members.get("value", 1.0), note=notes)
        self.members = stacked([self.members, self._reserve_groups(), self.members.iloc[:0]])

    def tables(self) -> Tables:
        """Our tables of limits and groups, by name."""
        amounts = dict(self._amounts())
        yield from amounts.items()
        yield from self._utilisation()
        yield from self._emissions()
        yield "splits", self._splits()
        yield "storage_level_limits", self._storage_levels()
        yield "technology_groups", self._technology_groups(amounts["share_limits"])
        yield "region_groups", self._region_groups()

    def _technology_groups(self, shares: pd.DataFrame) -> pd.DataFrame:
        """A share of an empty group still binds, and here a group exists only through its members."""
        technologies = self.source["technology"]["technology"]
        empty = sorted({*shares["technology"], *shares["of"]} - {*technologies, *self.members["group"]})
        fillers = pd.DataFrame({"group": empty, "technology": technologies.iloc[0], "weight": 0.0})
        return stacked([fillers.assign(note="The group is empty, so this counts for nothing."), self.members])

    @cached_property
    def _scopes(self) -> pd.DataFrame:
        """The regions in each `A+B` and in `global`, which leaves out the links."""
        tables = [rows for name, rows in self.source.tables.items() if name.startswith("limit_")]
        names = dict.fromkeys(name for rows in tables for name in rows["region"].unique())
        pairs = [(n, r) for n in names if "+" in n for r in regions_of(n, self.network.regions)]
        pairs += [(GLOBAL, region) for region in self.source["region"]["region"] if GLOBAL in names]
        return pd.DataFrame(pairs, columns=["group", "region"], dtype=object)

    def _region_groups(self) -> pd.DataFrame:
        has_links = not self.network.processes["region"].isin(self.network.regions).all()
        return self._scopes[(self._scopes["group"] != GLOBAL) | has_links]

    def _reach(self, variables: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        """The keys of these variables, under their own names and under each group that holds them."""
        reach = variables[keys].drop_duplicates()
        for column, groups in (("technology", self.members), ("region", self._scopes)):
            if column in keys and len(groups):
                grouped = reach.merge(groups[["group", column]], on=column)
                reach = stacked([reach, grouped.assign(**{column: grouped["group"]})[keys].drop_duplicates()])
        return reach

    def _binding(self, rows: pd.DataFrame, variables: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        if rows.empty:
            return rows
        if "period" in keys:
            rows = self.network.in_horizon(rows)
        return self.source.keep(rows, found_in(rows, self._reach(variables, keys), keys), _NO_VARIABLE)

    def _amounts(self) -> Tables:
        network, source, keys = self.network, self.source, [*SITED, "period"]
        variables = {
            "activity": network.operations,
            "capacity": network.with_capacity(network.operations),
            "new_capacity": network.builds.assign(period=network.builds["vintage"]),
        }
        shares = [self._portfolio_standards()]
        for quantity, living in variables.items():
            yield f"{quantity}_limits", self._binding(source[f"limit_{quantity}"], living, keys)
            shares.append(self._shares(source[f"limit_{quantity}_share"], living).assign(quantity=quantity))
        yield "share_limits", stacked(shares)
        yield (
            "commodity_share_limits",
            self._binding(source["limit_commodity_share"], network.operations, keys),
        )
        resources = self._binding(source["limit_resource"], network.operations, SITED)
        yield "resource_limits", resources.assign(every_year=source.version == 2)

    def _shares(self, rows: pd.DataFrame, variables: pd.DataFrame) -> pd.DataFrame:
        if rows.empty:
            return rows
        rows, keys = self.network.in_horizon(rows), [*SITED, "period"]
        reach = self._reach(variables, keys)
        binds = found_in(rows, reach, keys) | found_in(rows.assign(technology=rows["of"]), reach, keys)
        if self.source.options.source_trace:
            # Tracing looks at the sub-group alone, and for several regions it looks in any region.
            several = rows["region"].isin(self._scopes["group"])
            binds &= np.where(several, found_in(rows, reach, keys[1:]), found_in(rows, reach, keys))
        return self.source.keep(rows, binds, _NO_VARIABLE)

    def _reserve_groups(self) -> pd.DataFrame:
        """A portfolio standard counts only `reserve` technologies, so it gets groups of those."""
        standards = self.source["rps_requirement"]
        if standards.empty:
            return self.members.iloc[:0]
        reserve = self.network.having("reserve")
        counted = self.members["group"].isin(standards["group"]) & self.members["technology"].isin(reserve)
        own = self.members[counted].assign(group=lambda rows: _ALL_RESERVE + " in " + rows["group"])
        return stacked([own, pd.DataFrame({"group": _ALL_RESERVE, "technology": reserve, "weight": 1.0})])

    def _portfolio_standards(self) -> pd.DataFrame:
        network = self.network
        rows = network.in_horizon(self.source["rps_requirement"])
        firm = network.operations[network.operations["technology"].isin(network.having("reserve"))]
        rows = self.source.keep(rows, found_in(rows, firm, ["region", "period"]), _NO_VARIABLE)
        rows = rows.assign(technology=_ALL_RESERVE + " in " + rows["group"], of=_ALL_RESERVE)
        return rows.assign(quantity="activity", sense="min")

    def _utilisation(self) -> Tables:
        network, source = self.network, self.source
        flows = network.with_capacity(network.operating_flows)
        yearly = self._binding(source["limit_annual_capacity_factor"], flows, [*PROCESS, "output"])
        yield "utilisation_limits", yearly
        yield (
            "seasonal_utilisation_limits",
            self._binding(source["limit_seasonal_capacity_factor"], flows, SITED),
        )

    def _emissions(self) -> Tables:
        network, source, keys = self.network, self.source, ["region", "period", "emission"]
        caps, prices = source["limit_emission"], source["cost_emission"]
        if caps.empty and prices.empty:
            return
        emitted = self._reach(self._emitted(), keys)
        for name, rows, what in (("emission_limits", caps, "limits"), ("emission_prices", prices, "prices")):
            rows = network.in_horizon(rows)
            yield (
                name,
                source.keep(rows, found_in(rows, emitted, keys), f"{what} on a gas that nothing emits"),
            )

    def _emitted(self) -> pd.DataFrame:
        """The regions and periods in which some variable has a factor for each gas."""
        network, source = self.network, self.source
        running = source["emission_activity"][[*PROCESS, "emission"]].drop_duplicates()
        built = source["emission_embodied"].merge(network.builds, on=PROCESS)
        scrap = network.with_capacity(source["emission_end_of_life"]).merge(network.processes, on=PROCESS)
        scrap = scrap.merge(network.periods[["period", "length"]], how="cross")
        age, left = scrap["period"] - scrap["vintage"], scrap["vintage"] + scrap["life"] - scrap["period"]
        retires = (left < scrap["length"]) | found_in(scrap, source["lifetime_survival_curve"], PROCESS)
        retires |= scrap["technology"].isin(network.having("retire")) & (age > 0)
        return stacked(
            [
                built.assign(period=built["vintage"]),
                scrap[retires & (age >= 0) & (left >= 0)],
                running.merge(network.operations[OPERATION], on=PROCESS),
            ]
        )

    def _splits(self) -> pd.DataFrame:
        network, source, keys = self.network, self.source, [*SITED, "period", "commodity"]
        annual, parts = network.having("annual"), []
        for side in ("input", "output"):
            sliced, old = source[f"limit_tech_{side}_split"], source[f"tech_{side}_split"]
            sliced = source.keep(
                sliced, ~sliced["technology"].isin(annual), "slice splits of annual technologies"
            )
            rows = stacked(
                [
                    sliced.assign(over="slice"),
                    old.assign(over=np.where(old["technology"].isin(annual), "year", "slice")),
                    source[f"limit_tech_{side}_split_annual"].assign(over="year"),
                ]
            )
            if len(rows):
                rows = network.in_horizon(rows)
                flows = network.operating_flows.rename(columns={side: "commodity"})
                rows = source.keep(rows, found_in(rows, flows, keys), "splits that match no flow")
            parts.append(rows.assign(side=side))
        return stacked(parts)

    def _storage_levels(self) -> pd.DataFrame:
        source = self.source
        rows = source["limit_storage_level_fraction"]
        stores = rows["technology"].isin(self.network.stores)
        source.refuse(rows[~stores], "{technology} is not a storage technology.")
        rows = source.keep(rows, found_in(rows, self.network.operations, SITED), _NO_VARIABLE)
        seasonal = rows["technology"].isin(self.network.having("seas_stor"))
        seasons = {season: season for season in self.network.slices["season"]}
        blocks = source["time_season_sequential"].set_index("block")["season"].to_dict() or seasons
        rows = rows.assign(season=rows["block"].map(blocks).where(seasonal, rows["block"].map(seasons)))
        what = "'{block}' does not suit {technology}."
        fix = "Name a sequential season for seasonal storage, and an ordinary season for other storage."
        source.refuse(rows[rows["season"].isna()], what, fix)
        rows = rows[rows["season"].notna()]
        return rows.assign(slice=slice_names(rows), block=rows["block"].where(seasonal, ""))
