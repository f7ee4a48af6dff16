"""Pools of vintages that run alike in a period, and so need only one set of flows."""

import numpy as np
import pandas as pd

from esom.model.groups import named_technologies
from esom.model.joins import Mask, Rows
from esom.model.network import Network


def leaders(network: Network, factors: pd.DataFrame, reducible: Mask) -> Rows:
    """For each operation, the one that carries its pool's flows: the newest vintage."""
    operations = network.operations
    own = np.arange(len(operations))
    poolable = reducible & ~operations["technology"].isin(limited_by_vintage(network))
    if not poolable.any():
        return own
    keys = operations[["region", "period", "technology"]].assign(
        behaviour=_behaviour(network, factors), alone=np.where(poolable, -1, own)
    )
    return pd.Series(own).groupby([keys[name] for name in keys], sort=False).transform("max").to_numpy()


def limited_by_vintage(network: Network) -> set[str]:
    """The technologies with a rule that holds for each vintage by itself."""
    system = network.system
    linked = system["linked_technologies"]
    tables = (system["utilisation_limits"], system["ramp_rates"], linked)
    return named_technologies(system, [*(table["technology"] for table in tables), linked["driven"]])


def _behaviour(network: Network, factors: pd.DataFrame) -> np.ndarray:
    """A hash of everything that tells one vintage's flows from another's."""
    paths, operations = network.paths, network.operations
    extras = np.zeros(len(paths), np.uint64)
    for rows in (factors, network.side_flows):
        np.add.at(extras, rows["path"].to_numpy(), row_hashes(rows.drop(columns="path")))
    by_path = paths[["input", "output"]].assign(
        ratios=row_hashes(pd.DataFrame(network.input_ratios)), extras=extras
    )
    all_paths = np.zeros(len(operations), np.uint64)
    np.add.at(all_paths, paths["operation"].to_numpy(), row_hashes(by_path))

    priced = factors["emission"].isin(network.system["emission_prices"]["emission"]).to_numpy()
    taxed = np.zeros(len(paths), bool)
    taxed[factors["path"].to_numpy()[priced]] = True
    weight = operations["weight"].to_numpy()
    traits = {
        "paths": all_paths,
        "cost": operations["variable_cost"].to_numpy() * weight,
        "tax_weight": network.any_path(taxed) * weight,
        "shape": row_hashes(pd.DataFrame(network.slice_availability)),
    }
    return row_hashes(pd.DataFrame(traits))


def row_hashes(frame: pd.DataFrame) -> np.ndarray:
    """A hash of each row. Sums of them tell sets of rows apart."""
    return pd.util.hash_array(pd.util.hash_pandas_object(frame, index=False).to_numpy())
