"""How each vintage may run: demand profiles, splits, baseload, ramping and linked technologies."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from esom.model.capacity import Capacity
from esom.model.flows import Flows, keyed
from esom.model.joins import OPERATION, Floats, Mask, Rows, distinct, pairs, positions, spread, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Programme, repeated
from esom.model.reductions.recipes import applicable_splits


def follow_profiles(programme: Programme, network: Network, flows: Flows) -> None:
    """A supplier's delivery in a slice = its delivery in the peak slice × the ratio of the two shares."""
    slices = network.time.count
    has_own_slices = flows.reductions.recipes.mix @ ~flows.reductions.timing.shaped > 0
    paths = np.flatnonzero(network.must_follow & has_own_slices)
    suppliers, supplier = distinct(take(network.paths, paths), ["operation", "output", "demand"])
    delivery = flows.sum_by_slice(len(suppliers), supplier, paths)
    profile = network.demand_profiles[suppliers["demand"].to_numpy(np.intp)]
    rows = np.arange(len(suppliers))
    peak = np.repeat(rows * slices + profile.argmax(axis=1), slices)
    programme.constrain(
        "demand_profile",
        "Each supplier of a demand follows its profile.",
        repeated(keyed(suppliers[["operation", "output"]], network), rows, slice=network.time.slices),
        delivery - delivery[peak] * (profile / profile.max(axis=1, keepdims=True)),
        "equal",
    )


def keep_splits(programme: Programme, network: Network, flows: Flows) -> None:
    """A commodity's flow, against its share of all the operation's input or output."""
    splits, split, path, named = applicable_splits(
        network, flows.reductions.carries_flow & ~flows.reductions.recipes.obeys_splits
    )
    one_shape = network.operations["annual"].to_numpy() | flows.reductions.timing.rigid
    _tie_flows(
        programme,
        flows,
        ("split", "A commodity keeps its share of a vintage's input or output"),
        keyed(splits[["operation", "side", "commodity", "sense", "over"]], network),
        _senses(splits, flows.reductions.reducible),
        one_shape[splits["operation"].to_numpy(np.intp)] | (splits["over"] == "year").to_numpy(),
        (
            split,
            path,
            named - splits["value"].to_numpy()[split],
            (splits["side"] == "input").to_numpy()[split],
        ),
    )


def _senses(splits: pd.DataFrame, reducible: Mask) -> np.ndarray:
    """Minimum shares that sum to 1 are exact. Saying so keeps an interior-point method from stalling."""
    is_floor = (splits["sense"] == "min").to_numpy()
    side = distinct(splits, ["operation", "side", "over"])[1]
    fills = np.abs(np.bincount(side, splits["value"].to_numpy() * is_floor)[side] - 1) < 1e-12
    return np.where(
        is_floor & fills & reducible[splits["operation"].to_numpy(np.intp)], "equal", splits["sense"]
    )


def run_baseload_level(programme: Programme, network: Network, flows: Flows) -> None:
    """Output / share of the year is the same in every slice of a season."""
    time = network.time
    baseload = np.flatnonzero(
        flows.reductions.carries_flow & (network.operations["kind"] == "baseload").to_numpy()
    )
    first = time.first_of_season[time.season_of]
    ratio = np.tile(time.shares / time.shares[first], len(baseload))
    in_first = flows.activity[(baseload[:, None] * time.count + first).ravel()]
    body = flows.activity[spread(baseload, time.count)] - in_first * ratio
    programme.constrain(
        "baseload", "Baseload runs level through a season.", flows.labels(baseload), body, "equal"
    )


def limit_ramping(programme: Programme, network: Network, flows: Flows, capacity: Capacity) -> None:
    """Output / share changes to the next slice by at most rate × the two slices' mean hours × capacity."""
    time, rates = network.time, network.system["ramp_rates"]
    limited = np.flatnonzero(~network.operations["unlimited"].to_numpy())
    operation, row = pairs(take(network.operations, limited), rates, ["region", "technology"])
    reach = np.outer(rates["value"].to_numpy()[row], (time.hours + time.hours[time.next]) / 2)
    match, now = np.nonzero(reach < 1)
    operation, direction = limited[operation[match]], rates["direction"].to_numpy()[row[match]]

    def power(slices: Rows) -> Linear:
        return flows.activity[operation * time.count + slices] * (1 / time.shares[slices])

    change = (power(time.next[now]) - power(now)) * np.where(direction == "up", 1.0, -1.0)
    programme.constrain(
        "ramping",
        "Output changes no faster than the ramp rate.",
        take(network.operations[OPERATION], operation).assign(direction=direction, slice=time.slices[now]),
        change - capacity.potential[operation] * reach[match, now],
        "max",
    )


def drive_linked(programme: Programme, network: Network, flows: Flows) -> None:
    """The driven technology's output = a factor × the primary's emission, vintage by vintage."""
    operations, table = network.operations, network.system["linked_technologies"]
    primary, row = pairs(operations, table, ["region", "technology"])
    links = take(table[["emission", "driven", "value"]], row).assign(operation=primary)
    wanted = take(operations[OPERATION], primary).assign(technology=links["driven"])
    driven = positions(wanted, operations, OPERATION)
    driven_link, driven_path = pairs(pd.DataFrame({"operation": driven}), network.paths, ["operation"])

    # The ledger's corrections change the count, not the amount that is captured.
    factors = network.factors[network.factors["booked_in"] == ""]
    factors = factors[factors["emission"].isin(table["emission"])]
    factors = factors.assign(operation=flows.operation_of[factors["path"].to_numpy()])
    link, factor = pairs(links, factors, ["operation", "emission"])
    emitted = links["value"].to_numpy()[link] * factors["value"].to_numpy()[factor]
    # A yearly row is enough only between two flows that are both spread evenly.
    shaped = network.any_path(network.paths["demand"].to_numpy() >= 0)
    shaped &= network.system.settings.annual_delivery == "profile"
    even = np.append(operations["annual"].to_numpy() & ~shaped, True)
    _tie_flows(
        programme,
        flows,
        ("linked_output", "A driven technology's output follows the primary's emission"),
        keyed(links[["operation", "emission", "driven"]], network),
        np.full(len(links), "equal"),
        even[primary] & even[driven],
        (
            np.concatenate([driven_link, link]),
            np.concatenate([driven_path, factors["path"].to_numpy()[factor]]),
            np.concatenate([np.ones(len(driven_path)), -emitted]),
            np.concatenate([np.zeros(len(driven_path), bool), factors["per_input"].to_numpy(bool)[factor]]),
        ),
    )


def _tie_flows(
    programme: Programme,
    flows: Flows,
    title: tuple[str, str],
    labels: pd.DataFrame,
    sense: np.ndarray,
    yearly: Mask,
    terms: tuple[Rows, Rows, Floats, Mask],
) -> None:
    """Hold sums of flows against zero: the `yearly` ones over the year, the others in each slice."""
    name, doc = title
    slices = flows.network.time.slices

    def body(chosen: Mask, add: Callable[..., Linear]) -> Linear:
        counted = chosen[terms[0]]
        row = (np.cumsum(chosen) - 1)[terms[0][counted]]
        return add(int(chosen.sum()), row, *(column[counted] for column in terms[1:]))

    sliced_labels = repeated(labels, np.flatnonzero(~yearly), slice=slices)
    sliced_sense = sense[~yearly].repeat(len(slices))
    programme.constrain(
        name, f"{doc}, in each slice.", sliced_labels, body(~yearly, flows.sum_by_slice), sliced_sense
    )
    yearly_body = body(yearly, flows.sum_yearly)
    programme.constrain(
        f"annual_{name}", f"{doc}, over the year.", take(labels, yearly), yearly_body, sense[yearly]
    )
