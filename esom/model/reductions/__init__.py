"""Exact reductions: fewer variables and rows for the same optimum and prices."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from esom.model.joins import Mask, take
from esom.model.network import Network
from esom.model.nodes import Nodes
from esom.model.programme import Programme
from esom.model.reductions.mixing import share_mixing
from esom.model.reductions.pools import leaders
from esom.model.reductions.recipes import find_recipes
from esom.model.reductions.sums import SharedSums
from esom.model.reductions.timing import find_timing

# With these, every emission's expression stays exact, so that a plug-in or a user can constrain any of them.
FOR_OPEN_MODELS = ("pools", "recipes", "profiles", "mixing", "free_capacity", "slices", "sums")
ALL = (*FOR_OPEN_MODELS, "reports")


class Reductions:
    """What the `chosen` reductions do to a network. With none chosen, this describes the plain model."""

    def __init__(
        self, programme: Programme, nodes: Nodes, free: Mask, chosen: Collection[str], whole: Collection[str]
    ) -> None:
        self.chosen = tuple(chosen)
        self.sums = SharedSums(programme, "sums" in chosen)
        network = nodes.network
        operations = network.operations
        kept_whole = operations["technology"].isin(list(whole)) | operations["storage"]
        self.reducible = ~kept_whole.to_numpy() & bool(chosen)
        pools, recipes, profiles, mixing, slices = (
            self.reducible & (name in chosen) for name in ("pools", "recipes", "profiles", "mixing", "slices")
        )
        factors = _watched_factors(network) if "reports" in chosen else network.factors
        self.leader = leaders(network, factors, pools)
        self.carries_flow = self.leader == np.arange(len(operations))
        all_recipes = find_recipes(network, factors, self.carries_flow, recipes)
        self.recipes, self.mixing = share_mixing(nodes, all_recipes, factors, mixing & profiles)

        has_free_vintage = np.bincount(self.leader, free[operations["process"]], len(operations)) > 0
        self.uncapped = operations["unlimited"].to_numpy() | has_free_vintage
        self.timing = find_timing(nodes, self.recipes, self.carries_flow, self.uncapped, profiles, slices)


def _watched_factors(network: Network) -> pd.DataFrame:
    """The factors of emissions that are capped or priced, or drive a technology. The rest only report."""
    tables = ("emission_limits", "emission_budgets", "emission_prices", "linked_technologies")
    watched = {name for table in tables for name in network.system[table]["emission"].unique()}
    return take(network.factors, network.factors["emission"].isin(watched).to_numpy())
