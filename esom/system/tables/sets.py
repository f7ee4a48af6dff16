"""Tables that name things: time, places, commodities, technologies and their groups."""

from dataclasses import replace
from math import nan

from esom.system.declaration import Column, Table
from esom.system.tables.keys import COMMODITY, DESCRIPTION, ROLES, TECHNOLOGY, flag

FAMILIES = (
    *("coal", "oil", "gas", "biomass", "nuclear", "hydro", "wind", "solar", "geothermal"),
    *("electricity", "heat", "hydrogen", "synthetic", "co2", "other"),
)
_SHARE_OF_YEAR = Column("share", "Its share of the year.", "number", positive=True, maximum=1)
_GROUP = Column("group", "The group's name.")

TABLES = (
    Table(
        "periods",
        "The periods to optimise. Each stands for `length` equal years, and the next starts where it ends.",
        (Column("period", "Its first year.", "year"),),
        (Column("length", "Its length in years.", "year", positive=True),),
    ),
    Table(
        "time_slices",
        "The parts of a year, in order. Without this table a year is one slice.",
        (Column("slice", "Its name."),),
        (
            Column("season", "The season whose typical day it is part of."),
            _SHARE_OF_YEAR,
            Column(
                "hours",
                "Its clock hours, for ramping. Default: its part of 24.",
                "number",
                nan,
                positive=True,
            ),
            Column(
                "next",
                "The slice that follows. Default: the next in its season, and after the last the first.",
                default="",
                names_from=("time_slices",),
            ),
        ),
    ),
    Table(
        "season_sequence",
        "The order in which seasons pass, for seasonal storage. Default: each season once.",
        (Column("block", "A stretch of the year."),),
        (Column("season", "The season that it is like."), _SHARE_OF_YEAR),
    ),
    Table("regions", "Places with their own balances.", (Column("region", "Its name."),), (DESCRIPTION,)),
    Table(
        "links",
        "One direction of trade. Give a technology the link as its region. Where the opposite link has the "
        "same technology and vintage, the two have equal capacity and each pays its own costs.",
        (Column("link", "Its name."),),
        (
            Column("from", "The region that supplies the input.", names_from=("regions",)),
            Column("to", "The region that receives the output.", names_from=("regions",)),
        ),
    ),
    Table(
        "region_groups",
        "Regions that a limit takes together. A group named `global` replaces the built-in one.",
        (_GROUP, Column("region", "A member.", names_from=("regions", "links"))),
    ),
    Table(
        "commodities",
        "Everything that flows into or out of a technology.",
        (Column("commodity", "Its name."),),
        (
            Column(
                "kind",
                "A `carrier` is balanced, a `demand` must be met, a `source` is free to take and a `sink` "
                "is free to fill.",
                default="carrier",
                choices=("carrier", "demand", "source", "sink"),
            ),
            Column("unit", "The unit of its amounts.", default="PJ"),
            Column(
                "balance",
                "A carrier balances in each `slice` or over the `year`. `auto` is `year` where all its "
                "producers are annual.",
                default="slice",
                choices=("slice", "year", "auto"),
            ),
            flag("surplus", "More may be made than is used."),
            flag(
                "open", "It is not balanced in a region and period where it lacks a producer or a consumer."
            ),
            Column("role", "What it is as part of a blend.", default="", choices=ROLES),
            Column(
                "biogenic_share",
                "The biogenic share of its carbon. Default: 1 for a biofuel, else what is traced.",
                "number",
                nan,
                minimum=0,
                maximum=1,
            ),
            Column(
                "air_share",
                "The share of its carbon that was taken from the air outside the model, as in an imported "
                "synfuel. It applies to the carbon that no capture in the model supplies.",
                "number",
                nan,
                minimum=0,
                maximum=1,
            ),
            Column(
                "energy_density", "For blend limits by volume.", "number", nan, positive=True, unit="MJ/l"
            ),
            Column("family", "For figures and exports: what it is made of.", default="", choices=FAMILIES),
            Column("form", "For exports: a fuel's state.", default="", choices=("solid", "liquid", "gas")),
            Column(
                "level",
                "For figures and exports: its place in the energy balance.",
                default="",
                choices=("primary", "secondary", "final"),
            ),
            DESCRIPTION,
        ),
    ),
    Table("commodity_groups", "Commodities that a blend limit takes together.", (_GROUP, COMMODITY)),
    Table(
        "emissions",
        "Gases, and weighted totals of them.",
        (Column("emission", "Its name."),),
        (
            Column("unit", "The unit of its amounts.", default="kt"),
            flag("co2", "It is CO2 released to the air. Leave it off for a total."),
            DESCRIPTION,
        ),
    ),
    Table(
        "technologies",
        "Everything that turns commodities into others.",
        (replace(TECHNOLOGY, doc="Its name.", names_from=()),),
        (
            Column(
                "kind",
                "`baseload` runs level through each season. `storage` shifts energy between slices, and "
                "`seasonal_storage` also between seasons.",
                default="ordinary",
                choices=("ordinary", "baseload", "storage", "seasonal_storage"),
            ),
            Column("sector", "For figures and exports.", default=""),
            Column(
                "capacity_unit", "The unit of its capacity. Default: its output's unit a year.", default=""
            ),
            Column("first_vintage", "The first year in which it can be built.", "number", nan),
            Column("last_vintage", "The last year in which it can be built.", "number", nan),
            flag("annual", "It has one flow a year, spread over the slices."),
            flag("unlimited", "It needs no capacity."),
            flag("retirable", "Its capacity may retire early."),
            flag("reserve", "It counts in the reserve margin."),
            flag(
                "discards",
                "While it lives, any surplus of its outputs may be thrown away; evenly, if it is annual.",
            ),
            flag("price_exempt", "It pays no emission price on its activity. Caps still count it."),
            Column(
                "carbon",
                "What becomes of the carbon in its inputs. Only `burnt` is charged `fuel_emissions`. `auto` "
                "is `passed_on` for storage, links and outputs that have a fuel factor, and else `burnt`.",
                default="auto",
                choices=("auto", "burnt", "passed_on", "exported", "product", "stored"),
            ),
            DESCRIPTION,
        ),
    ),
    Table(
        "technology_groups",
        "Technologies that a limit takes together.",
        (_GROUP, TECHNOLOGY),
        (Column("weight", "How much the member counts.", "number", 1.0),),
    ),
)
