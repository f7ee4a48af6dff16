"""Limits on capacity, activity, resources, shares and blends."""

from functools import partial

import numpy as np
import pandas as pd

from esom.model.capacity import Capacity
from esom.model.flows import Flows
from esom.model.groups import commodity_members, covered, expand, region_members
from esom.model.joins import TECHNOLOGY_PERIOD, marked, pairs, positions, spread
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Programme
from esom.system.tables import TABLES


class Limits:
    """Adds a constraint for each row of each table of limits."""

    def __init__(self, programme: Programme, network: Network, flows: Flows, capacity: Capacity) -> None:
        self.programme, self.network, self.flows, self.capacity = programme, network, flows, capacity
        self.system = network.system
        self.quantities = {
            "activity": (network.operations, flows.yearly_activity),
            "capacity": (network.operations, capacity.standing),
            "new_capacity": (network.processes.rename(columns={"vintage": "period"}), capacity.new),
        }

    def add(self) -> None:
        """Add the limits of every table that has rows."""
        adders = {f"{quantity}_limits": partial(self._amounts, quantity) for quantity in self.quantities} | {
            "share_limits": self._shares,
            "resource_limits": self._resources,
            "commodity_share_limits": self._commodity_shares,
            "blend_limits": self._blends,
            "utilisation_limits": self._utilisation,
            "seasonal_utilisation_limits": self._seasonal_utilisation,
        }
        for table, add in adders.items():
            if len(self.system[table]):
                add()

    def _constrain(
        self, table: str, limits: pd.DataFrame, body: Linear, bound: np.ndarray | float = 0.0
    ) -> None:
        keys = TABLES[table].key_names
        if "period" in limits and "period" not in keys:
            keys = [*keys, "period"]
        name = table.removesuffix("s")
        self.programme.constrain(name, TABLES[table].doc, limits[keys], body, limits["sense"], bound)

    def _total(self, quantity: str, limits: pd.DataFrame) -> Linear:
        frame, amounts = self.quantities[quantity]
        return amounts.sum_into(len(limits), *covered(self.system, limits, frame, TECHNOLOGY_PERIOD))

    def _in_every_period(self, table: str) -> pd.DataFrame:
        return self.system[table].merge(pd.DataFrame({"period": self.network.time.periods}), how="cross")

    def _amounts(self, quantity: str) -> None:
        limits = self.system[f"{quantity}_limits"]
        self._constrain(
            f"{quantity}_limits", limits, self._total(quantity, limits), limits["value"].to_numpy()
        )

    def _shares(self) -> None:
        """The group's total, against share × the total of the group that it is part `of`."""
        limits = self.system["share_limits"].sort_values("quantity")
        bodies = []
        for quantity in sorted(self.quantities):
            rows = limits[limits["quantity"] == quantity]
            whole = self._total(quantity, rows.assign(technology=rows["of"]))
            bodies.append(self._total(quantity, rows) - whole * rows["value"].to_numpy())
        self._constrain("share_limits", limits, Linear.stack(bodies))

    def _resources(self) -> None:
        """Σ yearly output × the period's length, over all periods."""
        limits, operations = self.system["resource_limits"], self.network.operations
        limit, operation, weight = covered(self.system, limits, operations, ["region", "technology"])
        years = np.where(
            limits["every_year"].to_numpy()[limit], operations["length"].to_numpy()[operation], 1.0
        )
        body = self.flows.yearly_activity.sum_into(len(limits), limit, operation, weight * years)
        self._constrain("resource_limits", limits, body, limits["value"].to_numpy())

    def _commodity_shares(self) -> None:
        """One commodity's yearly flow, against share × all of the group's input or output."""
        limits, paths = self.system["commodity_share_limits"], self.network.paths
        limit, path, weight = covered(self.system, limits, paths, TECHNOLOGY_PERIOD)
        on_input = (limits["side"] == "input").to_numpy()[limit]
        carried = np.where(on_input, paths["input"].to_numpy()[path], paths["output"].to_numpy()[path])
        named = carried == limits["commodity"].to_numpy()[limit]
        part = self.flows.sum_yearly(len(limits), limit, path, weight * named, on_input)
        whole = self.flows.sum_yearly(len(limits), limit, path, weight, on_input)
        if (weight >= 0).all():
            whole = self.flows.reductions.sums.repeated(
                "commodity_share", whole, limits[[*TECHNOLOGY_PERIOD, "side"]]
            )
        self._constrain("commodity_share_limits", limits, part - whole * limits["value"].to_numpy())

    def _blends(self) -> None:
        """Σ x/h over the component, against share × Σ x/h over the fuel; h = 1 for a limit by energy."""
        system, limits = self.system, self.system["blend_limits"]
        members = commodity_members(system)
        fuels = expand(expand(limits, "region", region_members(system)), "fuel", members)
        paths = self.network.paths
        row, path = pairs(fuels.rename(columns={"fuel": "output"}), paths, ["region", "period", "output"])
        # Storage and trade move a blend that is already made.
        blending = paths["input"].to_numpy()[path] != paths["output"].to_numpy()[path]
        limit, path = fuels["limit"].to_numpy()[row[blending]], path[blending]

        inputs = pd.DataFrame({"limit": limit, "commodity": paths["input"].to_numpy()[path]})
        components = expand(limits[["component"]], "component", members).rename(
            columns={"component": "commodity"}
        )
        is_component = marked(len(inputs), pairs(inputs, components, ["limit", "commodity"])[0])
        commodity = positions(inputs, system["commodities"], ["commodity"])
        density = system["commodities"]["energy_density"].to_numpy()[commodity]
        measure = np.where((limits["basis"] == "volume").to_numpy()[limit], 1 / density, 1.0)
        weights = (is_component - limits["value"].to_numpy()[limit]) * measure
        self._constrain("blend_limits", limits, self.flows.sum_yearly(len(limits), limit, path, weights))

    def _utilisation(self) -> None:
        """A vintage's yearly output of a commodity, against factor × capacity × c2a."""
        limits, network = self._in_every_period("utilisation_limits"), self.network
        limit, path, weight = covered(
            self.system, limits, network.paths, [*TECHNOLOGY_PERIOD, "vintage", "output"]
        )
        output = self.flows.sum_yearly(len(limits), limit, path, weight)
        # Once any member makes the commodity, the capacity of every member counts.
        owner, operation, share = covered(
            self.system, limits, network.operations, [*TECHNOLOGY_PERIOD, "vintage"]
        )
        counted = share * marked(len(limits), limit)[owner]
        potential = self.capacity.potential.sum_into(len(limits), owner, operation, counted)
        self._constrain("utilisation_limits", limits, output - potential * limits["value"].to_numpy())

    def _seasonal_utilisation(self) -> None:
        """Output in a season, against factor × capacity × c2a × the season's share of the year."""
        limits, time = self._in_every_period("seasonal_utilisation_limits"), self.network.time
        limit, operation, weight = covered(self.system, limits, self.network.operations, TECHNOLOGY_PERIOD)
        season = time.season_positions(limits["season"])
        in_season = (season[limit, None] == time.season_of) * weight[:, None]
        rows = spread(operation, time.count)
        output = self.flows.activity.sum_into(len(limits), limit.repeat(time.count), rows, in_season)
        potential = self.capacity.potential.sum_into(len(limits), limit, operation, weight)
        allowed = potential * (limits["value"].to_numpy() * time.season_shares[season])
        self._constrain("seasonal_utilisation_limits", limits, output - allowed)
