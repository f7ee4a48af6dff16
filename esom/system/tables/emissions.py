"""Tables of what emits, and of the policies that act on emissions."""

from dataclasses import replace

from esom.system.declaration import Column, Table
from esom.system.tables.keys import (
    COMMODITY,
    EMISSION,
    INPUT,
    OPERATION,
    OUTPUT,
    PERIOD,
    PROCESS,
    SCOPE,
    SENSE,
    SITE,
    flag,
    share,
    value,
)

_APPLIED = flag(
    "applied", "The model applies the row. Say no where `process_emissions` already holds it.", True
)

TABLES = (
    Table(
        "fuel_emissions",
        "The static factor of a fuel, charged to each technology that burns it.",
        (SITE, PERIOD, COMMODITY, EMISSION),
        (*value("The emission per unit burnt.", "{emission}/{commodity}"), _APPLIED),
        "hold",
    ),
    Table(
        "process_emissions",
        "Emissions that do not come from burning a fuel. Removal from the air is negative.",
        (*PROCESS, replace(INPUT, wildcard=True), replace(OUTPUT, wildcard=True), EMISSION),
        value("The emission per unit of output.", "{emission}/{activity}"),
        "hold",
    ),
    Table(
        "emission_credits",
        "Corrections that the accounting books on a flow.",
        (
            *OPERATION,
            INPUT,
            OUTPUT,
            EMISSION,
            Column("booked_in", "For a correction by the ledger: the region that it counts in.", default=""),
        ),
        value("The emission per unit of output; a credit is negative.", "{emission}/{output}"),
        generated=True,
    ),
    Table(
        "carbon_capture",
        "A technology that captures part of its fuel and process emissions, as a commodity in the same unit.",
        (*PROCESS, EMISSION, replace(COMMODITY, doc="What the captured gas becomes.")),
        share("The captured share."),
        "hold",
    ),
    Table(
        "construction_emissions",
        "Emissions of building, spread evenly over the period of the vintage.",
        (*PROCESS, EMISSION),
        value("The emission per unit of new capacity.", "{emission}/({capacity})"),
        "hold",
    ),
    Table(
        "scrap_emissions",
        "Emissions at the end of life.",
        (*PROCESS, EMISSION),
        value("The emission per unit retired.", "{emission}/({capacity})"),
        "hold",
    ),
    Table(
        "emission_totals",
        "Weighted totals, such as CO2 equivalents. A total can be capped and priced like any emission.",
        (replace(EMISSION, name="total", doc="The total."), replace(EMISSION, doc="A member.")),
        (*value("The member's weight.", "{total}/{emission}"), _APPLIED),
    ),
    Table(
        "emission_limits",
        "Yearly caps.",
        (SCOPE, PERIOD, EMISSION, replace(SENSE, default="max")),
        value("The net emission a year.", "{emission}", per_year=True),
        "between",
    ),
    Table(
        "emission_budgets",
        "Caps on the sum over a span of years.",
        (
            SCOPE,
            EMISSION,
            Column("first_year", "The first year that counts.", "year"),
            Column("last_year", "The last year that counts.", "year"),
        ),
        value("The net emission over those years.", "{emission}"),
    ),
    Table(
        "emission_prices",
        "Taxes on net emissions.",
        (SITE, PERIOD, EMISSION),
        value("The price.", "{currency}/{emission}"),
        "onward",
        absent=0,
    ),
)
