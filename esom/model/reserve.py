"""The planning reserve margin."""

import numpy as np
import pandas as pd

from esom.model.capacity import Capacity
from esom.model.flows import Flows
from esom.model.joins import PROCESS, Floats, Rows, distinct, lookup, pairs, spread, stack, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Programme, repeated


def keep_reserve(programme: Programme, network: Network, flows: Flows, capacity: Capacity) -> None:
    """Firm supply ≥ (1 + margin) × the load on the reserve technologies, in each slice.

    A link adds to both sides where it arrives, and takes from both where it leaves.
    """
    system, operations, slices = network.system, network.operations, network.time.count
    reserve = operations.assign(operation=np.arange(len(operations)))[operations["reserve"]]
    leaving = reserve[reserve["link"]]
    members = stack(
        [
            reserve.assign(region=reserve["destination"], sign=1.0),
            leaving.assign(region=leaving["origin"], sign=-1.0),
        ]
    )
    members = take(members, members["region"].isin(system["reserve_margins"]["region"]).to_numpy())
    places, place = distinct(members, ["region", "period"])
    operation, sign = members["operation"].to_numpy(), members["sign"].to_numpy()

    firm = _firm_supply(network, flows, capacity, operation)
    firm = firm.sum_into(len(places) * slices, spread(place, slices), weights=sign.repeat(slices))

    member, path = pairs(members, network.paths, ["operation"])
    load = flows.sum_by_slice(len(places), place[member], path, sign[member], per_input=sign[member] < 0)
    if system.settings.reserve_net_of_charging:
        charging = members["storage"].to_numpy()[member]
        load -= flows.sum_by_slice(len(places), place[member[charging]], path[charging], per_input=True)

    margin = lookup(places, system["reserve_margins"], ["region"], 0.0)
    programme.constrain(
        "reserve_margin",
        "Firm supply exceeds the load by the reserve margin.",
        repeated(places, np.arange(len(places)), slice=network.time.slices),
        flows.reductions.sums.across_slices("reserve", firm - load * (1 + margin).repeat(slices), slices),
        "min",
    )


def _firm_supply(network: Network, flows: Flows, capacity: Capacity, operation: Rows) -> Linear:
    time, members = network.time, take(network.operations, operation)
    if network.system.settings.reserve == "static":
        credit = network.parameter("capacity_credits", members)
        return capacity.potential[operation.repeat(time.count)] * np.outer(credit, time.shares)
    storage = members["storage"].to_numpy()
    member, path = pairs(
        pd.DataFrame({"operation": np.where(storage, operation, -1)}), network.paths, ["operation"]
    )
    discharge = flows.sum_by_slice(len(members), member, path) - flows.sum_by_slice(
        len(members), member, path, per_input=True
    )
    supply = capacity.available(operation) * (~storage).repeat(time.count).astype(float) + discharge
    return supply * _derates(network, members)


def _derates(network: Network, members: pd.DataFrame) -> Floats:
    time, table = network.time, network.system["reserve_derates"]
    by_season = np.ones((len(members), len(time.seasons)))
    member, row = pairs(members, table, PROCESS)
    by_season[member, time.season_positions(table["season"])[row]] = table["value"].to_numpy()[row]
    return by_season[:, time.season_of]
