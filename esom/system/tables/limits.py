"""Tables of limits on capacity, activity and shares."""

from dataclasses import replace

from esom.system.declaration import Column, Table
from esom.system.tables.keys import (
    COMMODITY,
    OUTPUT,
    PERIOD,
    ROLES,
    SCOPE,
    SEASON,
    SENSE,
    SITE,
    TECHNOLOGIES,
    TECHNOLOGY,
    VINTAGE,
    flag,
    share,
    value,
)

_SIDE = Column("side", "Whether the share is of inputs or of outputs.", choices=("input", "output"))
_FUELS = ("commodities", "commodity_groups")

TABLES = (
    Table(
        "blend_limits",
        "Limits and mandates on a component's share of a fuel, over the year.",
        (
            SCOPE,
            PERIOD,
            Column("fuel", "The blend: a commodity or a commodity group.", names_from=_FUELS),
            Column(
                "component", "A commodity, a commodity group or a role.", choices=ROLES, names_from=_FUELS
            ),
            SENSE,
            Column("basis", "What the share is measured in.", default="energy", choices=("energy", "volume")),
        ),
        share("The component's share."),
        "between",
    ),
    Table(
        "splits",
        "A commodity's share of what each vintage of a technology takes or makes.",
        (
            SITE,
            PERIOD,
            TECHNOLOGY,
            _SIDE,
            COMMODITY,
            SENSE,
            Column(
                "over",
                "It holds in each slice, or over the year.",
                default="slice",
                choices=("slice", "year"),
            ),
        ),
        value("The share.", minimum=0),
        "between",
    ),
    Table(
        "commodity_share_limits",
        "A commodity's share of what a group takes or makes in a year, over all vintages.",
        (SCOPE, PERIOD, TECHNOLOGIES, _SIDE, COMMODITY, SENSE),
        value("The share.", minimum=0),
        "between",
    ),
    Table(
        "capacity_limits",
        "Limits on the capacity that stands in a period.",
        (SCOPE, PERIOD, TECHNOLOGIES, SENSE),
        value("The capacity.", "{capacity}"),
        "between",
    ),
    Table(
        "new_capacity_limits",
        "Limits on the capacity built in a period.",
        (SCOPE, PERIOD, TECHNOLOGIES, SENSE),
        value("The capacity built in the whole period.", "{capacity}"),
        "between",
    ),
    Table(
        "activity_limits",
        "Limits on yearly output.",
        (SCOPE, PERIOD, TECHNOLOGIES, SENSE),
        value("The output a year.", "{activity}", per_year=True),
        "between",
    ),
    Table(
        "share_limits",
        "One group's share of another.",
        (
            SCOPE,
            PERIOD,
            Column("quantity", "What is compared.", choices=("activity", "capacity", "new_capacity")),
            TECHNOLOGIES,
            replace(TECHNOLOGIES, name="of", doc="The technology or group that it is a share of."),
            SENSE,
        ),
        value("The share.", minimum=0),
        "between",
    ),
    Table(
        "resource_limits",
        "Limits on output over the whole horizon.",
        (SCOPE, TECHNOLOGIES, SENSE),
        (
            *value("The output.", "{activity}"),
            flag("every_year", "Every year counts. Say no to count one year of each period.", True),
        ),
    ),
    Table(
        "utilisation_limits",
        "Limits on how hard a vintage runs over the year, in every period.",
        (SCOPE, TECHNOLOGIES, VINTAGE, replace(OUTPUT, wildcard=True), SENSE),
        value("That output, as a share of what the capacity could make.", minimum=0),
        "hold",
    ),
    Table(
        "seasonal_utilisation_limits",
        "Limits on how hard a technology runs in a season, in every period.",
        (SCOPE, TECHNOLOGIES, SEASON, SENSE),
        value("Output, as a share of what the capacity could make.", minimum=0),
    ),
    Table(
        "storage_level_limits",
        "Limits on how full a store is at the start of a slice, in every period.",
        (
            SITE,
            TECHNOLOGY,
            Column("slice", "A time slice.", names_from=("time_slices",)),
            Column("block", "For seasonal storage: a block of `season_sequence`.", default=""),
            SENSE,
        ),
        share("The level, as a share of the store's size."),
    ),
)
