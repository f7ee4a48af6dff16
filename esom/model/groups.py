"""What the names in a limit stand for: groups of regions, technologies and commodities."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from esom.model.joins import Floats, Rows, pairs, stack, take
from esom.system.system import System
from esom.system.tables.keys import GLOBAL


def sites(system: System) -> list[str]:
    """Every region, then every link."""
    return [*system["regions"]["region"], *system["links"]["link"]]


def region_members(system: System) -> pd.DataFrame:
    """Each name that a limit's `region` may hold, with its members."""
    groups = system["region_groups"].rename(columns={"group": "name", "region": "member"})
    if GLOBAL not in {*groups["name"], *sites(system)}:
        groups = stack([groups, pd.DataFrame({"name": GLOBAL, "member": sites(system)})])
    return _with_singles(groups, sites(system))


def technology_members(system: System) -> pd.DataFrame:
    """Each name that a limit's `technology` may hold, with its members and their weights."""
    groups = system["technology_groups"].rename(columns={"group": "name", "technology": "member"})
    return _with_singles(groups, list(system["technologies"]["technology"]))


def named_technologies(system: System, columns: Iterable[pd.Series]) -> set[str]:
    """The technologies that these columns name, alone or through a group."""
    names = {name for column in columns for name in column.unique()}
    groups = system["technology_groups"]
    return names | set(groups["technology"][groups["group"].isin(names)])


def commodity_members(system: System) -> pd.DataFrame:
    """Each commodity, commodity group and role, with its members. An input with no role is fossil."""
    commodities = system["commodities"]
    roles = pd.DataFrame(
        {"name": commodities["role"].replace("", "fossil"), "member": commodities["commodity"]}
    )
    groups = system["commodity_groups"].rename(columns={"group": "name", "commodity": "member"})
    named = _with_singles(groups, list(commodities["commodity"]))
    # A commodity named after its own role, such as hydrogen, stands for the whole role.
    taken = named["name"][~named["name"].isin(roles["name"][roles["name"] == roles["member"]])]
    members = stack([named, roles[~roles["name"].isin(taken)].assign(weight=1.0)])
    return members.drop_duplicates(["name", "member"])


def expand(limits: pd.DataFrame, column: str, members: pd.DataFrame) -> pd.DataFrame:
    """A row for each member of each row's name. `limit` keeps the first position; weights multiply."""
    if "limit" not in limits:
        limits = limits.assign(limit=np.arange(len(limits)), weight=1.0)
    row, member = pairs(limits[[column]].set_axis(["name"], axis=1), members, ["name"])
    expanded = take(limits, row)
    weight = expanded["weight"].to_numpy() * members["weight"].to_numpy()[member]
    return expanded.assign(**{column: members["member"].to_numpy()[member]}, weight=weight)


def covered(
    system: System, limits: pd.DataFrame, frame: pd.DataFrame, on: list[str]
) -> tuple[Rows, Rows, Floats]:
    """Which rows of the frame each limit counts: limit positions, frame positions and weights."""
    if not len(limits):
        return np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)
    members = expand(limits[on], "region", region_members(system))
    if "technology" in on:
        members = expand(members, "technology", technology_members(system))
    member, row = pairs(members, frame, on)
    return members["limit"].to_numpy()[member], row, members["weight"].to_numpy()[member]


def _with_singles(groups: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    groups = groups.reindex(columns=["name", "member", "weight"], fill_value=1.0)
    singles = pd.DataFrame({"name": names, "member": names, "weight": 1.0})
    return stack([groups, singles[~singles["name"].isin(groups["name"])]])
