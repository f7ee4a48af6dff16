"""Exact reductions: fewer variables and rows for the same optimum and prices."""

from collections.abc import Collection

import numpy as np

from esom.model.joins import Mask
from esom.model.nodes import Nodes
from esom.model.programme import Programme
from esom.model.reductions.pools import leaders
from esom.model.reductions.recipes import find_recipes
from esom.model.reductions.sums import SharedSums
from esom.model.reductions.timing import find_timing

ALL = ("pools", "recipes", "profiles", "free_capacity", "slices", "sums")


class Reductions:
    """What the `chosen` reductions do to a network. With none chosen, this describes the plain model."""

    def __init__(
        self, programme: Programme, nodes: Nodes, free: Mask, chosen: Collection[str], whole: Collection[str]
    ) -> None:
        self.sums = SharedSums(programme, "sums" in chosen)
        network = nodes.network
        operations = network.operations
        kept_whole = operations["technology"].isin(list(whole)) | operations["storage"]
        self.reducible = ~kept_whole.to_numpy() & bool(chosen)
        pools, recipes, profiles, slices = (
            self.reducible & (name in chosen) for name in ("pools", "recipes", "profiles", "slices")
        )
        self.leader = leaders(network, pools)
        self.carries_flow = self.leader == np.arange(len(operations))
        self.recipes = find_recipes(network, self.carries_flow, recipes)

        has_free_vintage = np.bincount(self.leader, free[operations["process"]], len(operations)) > 0
        self.uncapped = operations["unlimited"].to_numpy() | has_free_vintage
        self.timing = find_timing(nodes, self.recipes, self.carries_flow, self.uncapped, profiles, slices)
