"""Storage: levels that follow charging and discharging, within the store's power and size."""

import numpy as np
import pandas as pd

from esom.model.capacity import Capacity
from esom.model.flows import Flows
from esom.model.joins import OPERATION, PROCESS, Rows, distinct, pairs, spread, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Programme, repeated


def add_storage(programme: Programme, network: Network, flows: Flows, capacity: Capacity) -> None:
    """Add every store. A level is measured at the start of a slice and sums all the days of its season."""
    operations, slices = network.operations, network.time.count
    paths = np.flatnonzero(network.of_paths("storage"))
    stored = flows.input[spread(paths, slices)] * (1 / network.input_ratios[paths])
    stored = stored.sum_into(len(operations) * slices, spread(flows.operation_of[paths], slices))

    limited = np.flatnonzero((operations["storage"] & ~operations["unlimited"]).to_numpy())
    rows = spread(limited, slices)
    programme.constrain(
        "storage_throughput",
        "Charging and discharging together fit the capacity.",
        flows.labels(limited),
        stored[rows] + flows.activity[rows] - capacity.available(limited),
        "max",
    )
    for kind, add in (("storage", _add_daily), ("seasonal_storage", _add_seasonal)):
        stores = np.flatnonzero((operations["kind"] == kind).to_numpy())
        rows = spread(stores, slices)
        days = capacity.potential[stores] * (
            network.parameter("storage_hours", take(operations, stores)) / 24
        )
        add(programme, flows, stores, stored[rows] - flows.activity[rows], days)


def _add_daily(programme: Programme, flows: Flows, stores: Rows, gain: Linear, days: Linear) -> None:
    """level(next) = level + gain, and level ≤ capacity · c2a · hours/24 · the season's share of the year."""
    network, time = flows.network, flows.network.time
    store, now = np.divmod(np.arange(len(gain)), time.count)
    labels = take(network.operations[OPERATION], stores[store]).assign(slice=time.slices[now])
    shared = network.system.settings.storage_start == "shared"
    own = np.flatnonzero((now > 0) | (not shared))
    level = programme.variables("storage_level", "What a store holds.", len(own), take(labels, own))
    level = level.sum_into(len(gain), own)
    if shared:
        processes, process = distinct(take(network.operations, stores), PROCESS)
        start = programme.variables(
            "storage_start", "What a store holds as a year starts.", len(processes), processes
        )
        level += start.sum_into(len(gain), np.flatnonzero(now == 0), process)
    after = level[store * time.count + time.next[now]]
    programme.constrain(
        "storage_balance", "A level follows the flows.", labels, after - level - gain, "equal"
    )

    size = days[store] * time.season_shares[time.season_of[now]]
    bounded = ~network.operations["unlimited"].to_numpy()[stores[store]] & (
        (now < time.count - 1) | (not shared)
    )
    held = after if shared else level
    _limit_levels(programme, network, "storage", take(labels, bounded), held[bounded], size[bounded])


def _add_seasonal(programme: Programme, flows: Flows, stores: Rows, gain: Linear, days: Linear) -> None:
    """Levels chain within a season, on top of a base level that carries from block to block of the year."""
    network, time = flows.network, flows.network.time
    blocks = network.system["season_sequence"]
    if not len(blocks):
        blocks = pd.DataFrame({"block": time.seasons, "season": time.seasons, "share": time.season_shares})
    names, season = blocks["block"].to_numpy(object), time.season_positions(blocks["season"])
    scale = blocks["share"].to_numpy() / time.season_shares[season]
    operations = network.operations[OPERATION]
    level = programme.variables("seasonal_level", "A level above the base.", len(gain), flows.labels(stores))
    block_labels = repeated(operations, stores, block=names)
    base = programme.variables(
        "seasonal_base", "A block's base level.", len(stores) * len(names), block_labels
    )

    def at(inner: Rows, width: int) -> Rows:
        return (np.arange(len(stores))[:, None] * width + inner).ravel()

    def held(levels: Linear, block: Rows, now: Rows) -> Linear:
        return base[at(block, len(names))] + levels[at(now, time.count)] * np.tile(scale[block], len(stores))

    after = level + gain
    inner = np.flatnonzero(time.next_in_season > np.arange(time.count))
    programme.constrain(
        "seasonal_storage_balance",
        "A level follows the flows within a season.",
        repeated(operations, stores, slice=time.slices[inner]),
        level[at(time.next_in_season[inner], time.count)] - after[at(inner, time.count)],
        "equal",
    )
    block, following = np.arange(len(names)), np.roll(np.arange(len(names)), -1)
    last = np.argsort(time.next_in_season)[time.first_of_season]
    programme.constrain(
        "seasonal_storage_carry",
        "A block starts with what the one before it left.",
        block_labels,
        held(after, block, last[season]) - held(level, following, time.first_of_season[season[following]]),
        "equal",
    )

    block, now = np.nonzero(season[:, None] == time.season_of)
    store = np.repeat(np.arange(len(stores)), len(now))
    labels = take(operations, stores[store]).assign(
        block=np.tile(names[block], len(stores)), slice=np.tile(time.slices[now], len(stores))
    )
    size = days[store] * (1 / network.system.settings.days_per_year)
    bounded = ~network.operations["unlimited"].to_numpy()[stores[store]]
    levels = held(level, block, now)
    _limit_levels(
        programme, network, "seasonal_storage", take(labels, bounded), levels[bounded], size[bounded]
    )


def _limit_levels(
    programme: Programme, network: Network, name: str, labels: pd.DataFrame, held: Linear, size: Linear
) -> None:
    programme.constrain(f"{name}_size", "A store holds no more than its size.", labels, held - size, "max")
    limits = network.system["storage_level_limits"]
    row, limit = pairs(labels, limits, ["region", "technology", "slice"])
    if "block" in labels:
        block = limits["block"].to_numpy()[limit]
        applies = (block == "") | (block == labels["block"].to_numpy()[row])
        row, limit = row[applies], limit[applies]
    limits = take(limits, limit)
    programme.constrain(
        f"{name}_level_limit",
        "A store's level keeps to its limit.",
        take(labels, row).assign(sense=limits["sense"], stated_for=limits["block"]),
        held[row] - size[row] * limits["value"].to_numpy(),
        limits["sense"],
    )
