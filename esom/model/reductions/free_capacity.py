"""Capacity that costs nothing and that nothing else refers to. It is sized after the solve."""

from collections.abc import Collection

import pandas as pd

from esom.model.groups import named_technologies
from esom.model.joins import Mask, marked
from esom.model.network import Network


def free_processes(network: Network, whole: Collection[str]) -> Mask:
    """The new vintages of which any amount can be built at no cost and with no other effect."""
    processes, operations = network.processes, network.operations
    unusable = (network.slice_availability <= 0).any(axis=1) | (operations["standing"].to_numpy() <= 0)
    ruled_out = unusable | (network.parameter("fixed_costs", operations) != 0)
    special = processes["unlimited"] | processes["storage"] | processes["reserve"] | processes["link"]
    free = processes["new"] & ~special & (processes["availability"] > 0) & processes["existing"].isna()
    free &= ~processes["technology"].isin([*whole, *_capacity_matters(network)])
    free &= network.parameter("investment_costs", processes) == 0
    return free.to_numpy() & ~marked(len(processes), operations["process"].to_numpy()[ruled_out])


def _capacity_matters(network: Network) -> set[str]:
    system = network.system
    shares = system["share_limits"]
    shares = shares[shares["quantity"] != "activity"]
    tables = (
        *("capacity_limits", "new_capacity_limits", "utilisation_limits", "seasonal_utilisation_limits"),
        *("ramp_rates", "construction_inputs", "scrap_outputs", "construction_emissions", "scrap_emissions"),
    )
    names: list[pd.Series] = [system[table]["technology"] for table in tables]
    return named_technologies(system, [*names, shares["technology"], shares["of"]])
