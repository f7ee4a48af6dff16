"""Captured CO2: the commodities that are made of it, and the linked technologies that make them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from esom.accounting.ledger.arrays import named
from esom.accounting.ledger.books import Amounts, Books
from esom.model.joins import OPERATION, Floats, Mask, Rows, marked, pairs, positions, take
from esom.system.units import UnitError, conversion_factor

_CO2_NAME = "co2|carbon"
_MASS_UNITS = ("kg", "t", "kt", "Mt", "Gt")


@dataclass(frozen=True)
class Linked:
    """What paths hand to their linked technologies. Items and `junction` number the driven operations."""

    captured: Amounts  # taken out of what the books release
    flue_gas: Amounts  # booked as released; the driven technology may then book a capture
    unreleased: Amounts  # `captured` again, by the emission that drives it
    junction: Rows  # for each path of a driven operation, else NONE
    on_flue_gas: Mask  # by path
    count: int


def linked_capture(books: Books) -> Linked:
    """The links that follow CO2."""
    network, table = books.network, books.system["linked_technologies"]
    operations, rows = network.operations, books.booked + books.other_gases
    if not len(table):
        empty = rows[:0]
        return Linked(empty, empty, empty, np.full(books.size, -1), np.zeros(books.size, bool), 0)
    primary, row = pairs(operations, table, ["region", "technology"])
    wanted = take(operations[OPERATION], primary).assign(technology=table["driven"].to_numpy()[row])
    driven = positions(wanted, operations, OPERATION)
    emission = books.emissions.get_indexer(table["emission"])[row]
    makes_co2 = named(books.commodities, _CO2_NAME)[books.node_commodity[books.output]]
    of_carbon = (books.is_co2 | named(books.emissions, _CO2_NAME))[emission] | network.any_path(makes_co2)[
        driven
    ]
    links = pd.DataFrame({"operation": primary, "emission": emission})[(driven >= 0) & of_carbon]

    rows = rows[np.isin(rows.item, emission)]
    emitted = pd.DataFrame({"operation": books.operation[rows.path], "emission": rows.item})
    link, found = pairs(links, emitted, ["operation", "emission"])
    link, rows = links.index.to_numpy()[link], rows[found]
    sign = table["value"].to_numpy()[row[link]]
    followers, junction = np.unique(driven[link], return_inverse=True)
    handed = Amounts(rows.path, junction, rows.amount * sign)
    released = books.is_co2[rows.item] & (sign > 0)
    junction_of = pd.Index(followers).get_indexer(books.operation)
    return Linked(
        handed[~released],
        handed[released],
        Amounts(rows.path, rows.item, handed.amount)[~released],
        junction_of,
        np.isin(junction_of, junction[released]),
        len(followers),
    )


def co2_contents(books: Books, linked: Linked) -> Floats:
    """By commodity: the CO2 in a unit of captured CO2, and 0 for anything else."""
    count, commodity = len(books.commodities), books.node_commodity
    used, made = commodity[books.input], commodity[books.output]
    is_fuel = marked(count, commodity[books.node_factor > 0]) | (books.of_commodities("role") != "")
    possible = (books.of_commodities("kind") == "carrier") & ~is_fuel

    capture, units = books.system["carbon_capture"], books.of_commodities("unit")
    co2_unit = books.system["emissions"]["unit"].to_numpy()[books.is_co2][0]
    removes = books.process_rows.by_path(books.size) < 0
    suggested = marked(count, commodity[books.makes.item[removes[books.makes.path]]])
    suggested |= marked(count, used[books.declares("stored")])
    plausible = named(books.commodities, _CO2_NAME) | ((units == co2_unit) & (co2_unit in _MASS_UNITS))
    is_co2 = possible & (
        (books.of_commodities("family") == "co2")
        | books.commodities.isin(
            capture["commodity"][capture["emission"].isin(books.emissions[books.is_co2])]
        )
        | marked(count, made[(linked.junction >= 0) & ~linked.on_flue_gas])
        | (suggested & plausible)
    )

    # Pipelines and collectors give about as much as they take.
    conveys = possible[made] & (books.ratio > 0.95) & (books.ratio < 2) & (units[used] == units[made])
    conveys &= books.declares("auto", "passed_on") & books.any_node(books.uses.item)[books.output]
    while (reached := conveys & is_co2[used] & ~is_co2[made]).any():
        is_co2[made[reached]] = True

    contents = is_co2.astype(float)
    for position in np.flatnonzero(is_co2 & (units != co2_unit) & np.isin(units, _MASS_UNITS)):
        try:
            contents[position] = conversion_factor(units[position], co2_unit)
        except UnitError:
            continue
    return contents
