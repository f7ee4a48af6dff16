"""The plant as a Pyomo block, the same for the stand-alone and the embedded use.

Masses are in kt a year, energies in TJ a year, and money in kEUR a year.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import isnan
from typing import Any

import pyomo.environ as pyo

from esom.refinery.bands import add_bands
from esom.refinery.components import (
    Terms,
    add_constraints,
    add_expressions,
    bounds,
    share_relations,
    variables,
)
from esom.refinery.flowsheet import Flowsheet, is_vented
from esom.refinery.operations import (
    fossil_co2_per_mass,
    stream_of_kind,
)
from esom.refinery.tables import STEAM


@dataclass(frozen=True)
class Embedded:
    """The system sets capacities, and the demand for what is `delivered` to it. Other amounts are scaled."""

    scale: float
    delivered: Collection[str]


def fill_block(block: Any, sheet: Flowsheet, embedded: Embedded | None = None) -> None:
    """Write the plant into an empty block or model."""
    _add_variables(block, sheet)
    _add_units(block, sheet)
    _add_stream_balances(block, sheet)
    _add_utilities(block, sheet)
    _add_products(block, sheet)
    _add_amount_limits(block, sheet, embedded)
    _add_totals(block, sheet)


def _add_variables(block: Any, sheet: Flowsheet) -> None:
    block.feed = variables(((o.unit, o.feed) for o in sheet.operations), "A unit's throughput with one feed.")
    block.throughput = variables(sheet.units, "All that a unit takes in, except the hydrogen utility.")
    block.bought = variables(sheet.purchases, "Purchases.")
    block.blended = variables(_pairs(sheet.components), "A component in a product.")
    block.sold = variables(sheet.products, "A product's mass.")
    block.burnt = variables(_pairs(sheet.fuels), "Fuel for the furnaces, the power plant or the flare.")
    block.discarded = variables((s for s, stream in sheet.streams.items() if stream.discard), "Surplus.")
    block.supplied = variables(
        ("steam", "electricity"), "Energy that the power plant makes or that is bought."
    )
    block.let_down = variables(STEAM[:-1], "Steam passed to the next lower pressure.")
    block.spilt = variables(("fuel", *STEAM, "electricity"), "Recovered energy that nothing uses.")


def _pairs(lists: Mapping[str, list[str]]) -> list[tuple[str, str]]:
    return [(owner, stream) for owner, streams in lists.items() for stream in streams]


def _add_units(block: Any, sheet: Flowsheet) -> None:
    made, used, utility, feeds = (Terms(list) for _ in range(4))
    hydrogen = stream_of_kind(sheet.streams, "hydrogen")
    for operation in sheet.operations:
        feed = block.feed[operation.unit, operation.feed]
        feeds[operation.unit].append(feed)
        for terms, amounts in (
            (made, operation.outputs),
            (used, operation.inputs),
            (utility, operation.utilities),
        ):
            for name, amount in amounts.items():
                terms[operation.unit, name].append(amount * feed)
        if operation.hydrogen:
            used[operation.unit, hydrogen].append(operation.hydrogen * feed)
    add_constraints(
        block,
        "unit_total",
        "A unit's throughput is the sum over its feeds.",
        {unit: block.throughput[unit] == pyo.quicksum(feeds[unit]) for unit in sheet.units},
    )
    add_bands(block, sheet, made, used)
    add_expressions(block, "made", "A unit's output of a stream.", made)
    add_expressions(block, "used", "A unit's intake of a stream.", used)
    add_expressions(block, "utility", "A unit's net use of a utility.", utility)
    add_constraints(
        block,
        "feed_share",
        "A feed's share of a unit's throughput.",
        share_relations(sheet.feed_limits, dict(block.feed.items()), block.throughput),
    )


def _add_stream_balances(block: Any, sheet: Flowsheet) -> None:
    net = Terms(list)
    flows = (block.made, block.bought, block.used, block.blended, block.burnt, block.discarded)
    for component, sign in zip(flows, (1, 1, -1, -1, -1, -1), strict=True):
        for index, flow in component.items():
            net[index if isinstance(index, str) else index[1]].append(sign * flow)
    add_constraints(
        block,
        "stream_balance",
        "What is made or bought is used, blended, burnt or discarded.",
        {
            name: pyo.quicksum(net[name]) == 0
            for name, stream in sheet.streams.items()
            if not is_vented(stream)
        },
    )


def _add_utilities(block: Any, sheet: Flowsheet) -> None:
    settings = sheet.settings
    fired = {(use, stream): sheet.streams[stream].lhv * mass for (use, stream), mass in block.burnt.items()}
    add_expressions(
        block,
        "fired",
        "The energy burnt in each use.",
        {use: [fired[use, s] for s in sheet.fuels[use]] for use in sheet.fuels},
    )
    needed, recovered = Terms(list), Terms(list)
    for operation in sheet.operations:
        for name, energy in operation.utilities.items():
            carrier, amount = (
                "electricity" if name == "water" else name,
                energy * block.feed[operation.unit, operation.feed],
            )
            needed[carrier].append(amount)
            if energy < 0:
                recovered[carrier].append(-amount)
    high, medium, low = STEAM
    supply = {
        "fuel": block.fired["furnace"],
        high: block.supplied["steam"] - block.let_down[high],
        medium: block.let_down[high] - block.let_down[medium],
        low: block.let_down[medium],
        "electricity": block.supplied["electricity"],
    }
    balances = {name: supply[name] == pyo.quicksum(needed[name]) + block.spilt[name] for name in supply}
    add_constraints(block, "utility_balance", "Each utility's supply meets its net use.", balances)
    spills = {name: block.spilt[name] <= pyo.quicksum(recovered[name]) for name in supply}
    add_constraints(block, "spill_limit", "Only recovered energy can be spilt.", spills)
    block.power_plant = pyo.Constraint(
        expr=block.fired["power_plant"]
        == block.supplied["steam"] * (1 - settings.bought_steam_share) / settings.steam_efficiency
        + block.supplied["electricity"] * (1 - settings.bought_power_share) / settings.power_efficiency,
        doc="The power plant burns fuel for the steam and electricity that are not bought.",
    )
    relations = share_relations(sheet.fuel_limits, fired, block.fired)
    add_constraints(block, "fuel_share", "A fuel's share of the energy burnt in one use.", relations)


def _add_products(block: Any, sheet: Flowsheet) -> None:
    totals = {
        product: block.sold[product] == pyo.quicksum(block.blended[product, stream] for stream in streams)
        for product, streams in sheet.components.items()
    }
    add_constraints(block, "product_total", "A product is the sum of its components.", totals)
    shares = share_relations(sheet.component_limits, dict(block.blended.items()), block.sold)
    add_constraints(block, "component_share", "A component's share of a product's mass.", shares)
    qualities = {}
    for limit in sheet.specifications:
        for sense, sign, bound in bounds(limit):
            terms = zip(limit.values, limit.excess(bound), strict=True)
            excess = pyo.quicksum(sign * q * block.blended[limit.product, s] for s, q in terms if q)
            qualities[limit.product, limit.name, sense] = excess >= 0
    add_constraints(
        block, "quality", "Σ m·ν·(q − limit) has the sign that the specification asks.", qualities
    )
    ratios = {
        (row.product, row.of, sense): sign * (block.sold[row.product] - bound * block.sold[row.of]) >= 0
        for row in sheet.ratios
        for sense, sign, bound in bounds(row)
    }
    add_constraints(block, "product_ratio", "One product's amount against another's.", ratios)


def _add_amount_limits(block: Any, sheet: Flowsheet, embedded: Embedded | None) -> None:
    scale, delivered = (embedded.scale, embedded.delivered) if embedded else (1.0, ())
    demands, purchases = (
        {
            (name, sense): sign * (amount[name] - bound * scale) >= 0
            for name, row in rows.items()
            for sense, sign, bound in bounds(row)
        }
        for rows, amount in ((sheet.products, block.sold), (sheet.purchases, block.bought))
    )
    for name, product in sheet.products.items():
        if not isnan(product.demand) and name not in delivered:
            demands[name, "equal"] = block.sold[name] == product.demand * scale
    capacities = {}
    for name, unit in sheet.units.items():
        if unit.minimum > 0:
            capacities[name, "min"] = block.throughput[name] >= unit.minimum * scale
        if not (embedded or isnan(unit.capacity)):
            capacities[name, "max"] = block.throughput[name] <= unit.capacity
    add_constraints(block, "demand", "Limits on a product's amount.", demands)
    add_constraints(block, "availability", "Limits on a purchase.", purchases)
    add_constraints(block, "capacity", "Limits on a unit's throughput.", capacities)


def _add_totals(block: Any, sheet: Flowsheet) -> None:
    settings, streams = sheet.settings, sheet.streams
    shares = {"electricity": settings.bought_power_share, "steam": settings.bought_steam_share}
    add_expressions(
        block, "imported", "Bought energy.", {c: [share * block.supplied[c]] for c, share in shares.items()}
    )
    burnt = [fossil_co2_per_mass(streams[name]) * mass for (_, name), mass in block.burnt.items()]
    vented = [
        fossil_co2_per_mass(streams[s]) * mass for (_, s), mass in block.made.items() if is_vented(streams[s])
    ]
    block.own_co2 = pyo.Expression(
        expr=pyo.quicksum(burnt + vented), doc="Fossil CO2 from fuels and processes."
    )
    power, steam = block.imported["electricity"], block.imported["steam"]
    block.total_co2 = pyo.Expression(
        expr=block.own_co2 + (settings.power_co2 * power + settings.steam_co2 * steam) / 1000,
        doc="Own CO2, and that of bought power and steam.",
    )
    block.cost = pyo.Expression(
        expr=pyo.quicksum(row.price * block.bought[name] for name, row in sheet.purchases.items())
        + pyo.quicksum(unit.cost * block.throughput[name] for name, unit in sheet.units.items())
        + settings.power_plant_cost * block.fired["power_plant"]
        + settings.power_price * power
        + settings.steam_price * steam
        + settings.co2_price * block.own_co2,
        doc="Purchases, running costs and the price of CO2.",
    )
    sales = (row.price * block.sold[name] for name, row in sheet.products.items() if not isnan(row.price))
    block.sales = pyo.Expression(expr=pyo.quicksum(sales), doc="The value of the products.")
