"""What a wildcard stands for: the combinations of keys that exist."""

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property, partial

import numpy as np
import pandas as pd

from esom.system.declaration import Table
from esom.system.expansion import SCOPE_ONLY, Domain
from esom.system.matching import Columns, columns_of
from esom.system.tables import TABLES
from esom.system.tables.keys import SCOPE, SITE

PROCESS = ["region", "technology", "vintage"]
PLACE = ["region", "technology"]
WHOLE_YEAR = "year"  # the one slice and season of a system without `time_slices`


class Domains:
    """Looks in the tables that are complete so far: names, then flows and lifetimes, then the rest."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables = tables
        self._known: dict[Hashable, Columns] = {}

    def of(self, table: Table) -> list[Domain]:
        """The domains whose product holds every key of the table that may be a wildcard."""
        keys = table.key_names
        domains: list[Domain] = []
        if "technology" in keys and table.name != "existing_capacity":
            names = [name for name in (*PROCESS, "input", "output") if name in keys]
            names += ["period"] * ("period" in keys and "vintage" in keys)
            domains.append(
                (names, partial(self._once, self._of_technologies, tuple(names), SCOPE in table.keys))
            )
        covered = {name for names, _ in domains for name in names}
        for key in table.keys:
            if key.wildcard and key.name not in covered:
                with_links = key is SITE and "technology" not in keys
                domains.append(
                    ([key.name], partial(self._once, self._labels, key.name, key.choices, with_links))
                )
        return domains

    def _once(self, find: Callable[..., pd.DataFrame], *arguments: Hashable) -> Columns:
        if (find, arguments) not in self._known:
            self._known[find, arguments] = columns_of(find(*arguments))
        return self._known[find, arguments]

    def _labels(self, name: str, choices: tuple[str, ...], with_links: bool) -> pd.DataFrame:
        if name == "region":
            labels = [
                *self.tables["regions"]["region"],
                *(self.tables["links"]["link"] if with_links else ()),
            ]
        elif name == "period":
            return pd.DataFrame({name: self.periods})
        elif name in ("slice", "season"):
            labels = list(self.tables["time_slices"][name].unique()) or [WHOLE_YEAR]
        else:
            labels = list(choices)
        return pd.DataFrame({name: labels}, dtype=object)

    def _of_technologies(self, keys: tuple[str, ...], with_groups: bool) -> pd.DataFrame:
        names = list(keys)
        if "period" in names:
            return self.operations
        if names == PROCESS and not with_groups:
            return self.processes
        rows = (self.processes if set(names) <= set(PROCESS) else self.tables["flows"])[
            names
        ].drop_duplicates()
        if with_groups:
            members = self.tables["technology_groups"][["group", "technology"]]
            of_groups = rows.merge(members, on="technology").drop(columns="technology")
            rows = pd.concat([rows, of_groups.rename(columns={"group": "technology"})]).drop_duplicates()
            rows = self._with_scopes(rows) if "vintage" in names else rows
        return rows

    def _with_scopes(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add the rows as each region group sees them."""
        groups = self.tables["region_groups"][["group", "region"]]
        grouped = rows.merge(groups, on="region").drop(columns="region").rename(columns={"group": "region"})
        wider = pd.concat([grouped, rows.assign(region=SCOPE.choices[0])]).drop_duplicates()
        return pd.concat([rows.assign(**{SCOPE_ONLY: False}), wider.assign(**{SCOPE_ONLY: True})])

    @cached_property
    def periods(self) -> np.ndarray:
        """The first year of each period, in order."""
        return np.sort(self.tables["periods"]["period"].to_numpy())

    @cached_property
    def processes(self) -> pd.DataFrame:
        """Each region, technology and vintage that has flows."""
        return self.tables["flows"][PROCESS].drop_duplicates(ignore_index=True)

    @cached_property
    def operations(self) -> pd.DataFrame:
        """Each process in each period in which it lives."""
        lives = self.processes.merge(self.tables["lifetimes"][[*PROCESS, "value"]], how="left", on=PROCESS)
        vintage = lives["vintage"].to_numpy()[:, None]
        death = vintage + lives["value"].fillna(TABLES["lifetimes"].absent).to_numpy()[:, None]
        process, period = np.nonzero((vintage <= self.periods) & (self.periods < death))
        return self.processes.iloc[process].assign(period=self.periods[period])

    def vintages(self, places: pd.DataFrame) -> pd.DataFrame:
        """The vintages of technologies in regions: their existing stock, and each period open to building."""
        spans = places.merge(self.tables["technologies"][["technology", "first_vintage", "last_vintage"]])
        too_early = self.periods < spans["first_vintage"].to_numpy()[:, None]
        too_late = self.periods > spans["last_vintage"].to_numpy()[:, None]
        place, period = np.nonzero(~too_early & ~too_late)
        stock = self.tables["existing_capacity"][PROCESS].merge(places)
        stock = stock[stock["vintage"] < self.periods[0]].sort_values("vintage", kind="stable")
        return pd.concat(
            [stock, spans[PLACE].iloc[place].assign(vintage=self.periods[period])], ignore_index=True
        )
