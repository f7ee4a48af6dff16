"""Weighted totals whose rows are typed beside their members', so that the model does not sum them."""

import pandas as pd

from esom.model.joins import stack
from esom.system.system import System


def typed_total_weights(system: System) -> pd.DataFrame:
    """The `weight` of each plain `emission` in each typed `total`, also through totals of totals."""
    totals = system["emission_totals"]
    links = totals[["total", "emission", "value"]].rename(columns={"value": "weight"})
    # A total that is declared but has no row is not in use, and a credit alone would make it negative.
    in_use = totals["total"].isin(system["process_emissions"]["emission"].unique())
    layers = [links[~totals["applied"] & in_use]]
    for _ in range(totals["total"].nunique() - 1):
        deeper = layers[-1].merge(links, left_on="emission", right_on="total", suffixes=("", "_inner"))
        deeper = deeper.assign(
            emission=deeper["emission_inner"], weight=deeper["weight"] * deeper["weight_inner"]
        )
        layers.append(deeper[links.columns])
    weights = stack(layers)
    weights = weights[~weights["emission"].isin(totals["total"])]
    return weights.groupby(["total", "emission"], as_index=False)["weight"].sum()


def totals_of(members: pd.DataFrame, weights: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows that the totals have, by these keys, if they follow these rows of their members."""
    parts = members[[*keys, "emission", "value"]].merge(weights, on="emission")
    parts = parts.assign(emission=parts["total"], value=parts["value"] * parts["weight"])
    return parts.groupby([*keys, "emission"], as_index=False, sort=False)["value"].sum()
