"""Every table of a plant, declared once."""

from dataclasses import replace
from math import nan
from typing import Any

from esom.system.declaration import Column, Table
from esom.system.tables.keys import DESCRIPTION, flag, share, value

STEAM = ("steam_high", "steam_medium", "steam_low")
UTILITIES = ("fuel", *STEAM, "electricity", "water")
FUEL_USES = ("furnace", "power_plant", "flare")
# Streams of these kinds leave the plant at the unit that makes them.
VENTED = ("loss", "co2", "burnt")
STREAM_PROPERTIES = ("density", "sulfur")
# The stages of the life cycle that are computed.
REFINERY, COMBUSTION, UPTAKE = "refinery", "combustion", "biogenic uptake"


def _optional(name: str, doc: str, unit: str = "", **bounds: Any) -> Column:
    return Column(name, doc, "number", nan, unit=unit, **bounds)


def _amount(name: str, doc: str, unit: str, **bounds: Any) -> Column:
    return Column(name, doc, "number", 0.0, unit=unit, **bounds)


def _range(what: str, unit: str = "", /, **bounds: Any) -> tuple[Column, Column]:
    return (
        _optional("minimum", f"The least {what}.", unit, **bounds),
        _optional("maximum", f"The greatest {what}.", unit, **bounds),
    )


def _shares(what: str) -> tuple[Column, Column]:
    return _range(f"share {what}", minimum=0, maximum=1)


STREAM = Column("stream", "A stream.", names_from=("streams",))
STREAMS = Column("stream", "A stream or a stream group.", names_from=("streams", "stream_groups"))
FEED = replace(STREAMS, name="feed")
UNIT = Column("unit", "A unit.", names_from=("units",))
PRODUCT = Column("product", "A product.", names_from=("products",))
PROPERTY = Column("property", "A property.", names_from=("properties",))
STAGE = Column("stage", "A stage of the life cycle.")
ENABLED = flag("enabled", "It is part of the plant.", True)

_ALL = (
    Table(
        "settings",
        "The plant's single values.",
        (Column("setting", "Its name."),),
        (Column("value", "Its value.", default=""),),
    ),
    Table(
        "streams",
        "Everything that flows through the plant.",
        (Column("stream", "Its name."),),
        (
            Column(
                "kind",
                "`hydrogen` is what the hydrogen utility draws, and `hydrogen_sulfide` what removed sulfur "
                "becomes. A `loss`, `co2` or `burnt` stream leaves at the unit that makes it, and the "
                "last two are its process emissions.",
                default="material",
                choices=("material", "crude", "hydrogen", "hydrogen_sulfide", *VENTED),
            ),
            _optional("lhv", "Its lower heating value.", "MJ/kg", minimum=0, maximum=150),
            _optional("co2", "CO2 from burning it, biogenic CO2 included.", "g/MJ", minimum=0),
            _optional("density", "Needed where a property blends by volume.", "kg/m3", positive=True),
            _optional("sulfur", "Its sulfur content.", "mg/kg", minimum=0, maximum=1e6),
            _amount("biogenic_share", "The biogenic share of its carbon.", "", minimum=0, maximum=1),
            flag("discard", "A surplus may be thrown away at no cost."),
            Column(
                "counts_as",
                "Embedded: the commodity whose blend limits its biogenic part counts towards.",
                default="",
            ),
            DESCRIPTION,
        ),
    ),
    Table(
        "stream_groups",
        "Streams that other tables name together, such as one cut of each crude.",
        (Column("group", "The group's name."), STREAM),
    ),
    Table(
        "properties",
        "How each property blends. `density` (by volume) and `sulfur` (by mass) are built in.",
        (Column("property", "Its name."),),
        (
            Column("basis", "What weighs a component.", choices=("volume", "mass")),
            Column(
                "exponent", "It blends as this power of its value.", "number", 1.0, positive=True, maximum=20
            ),
            _optional("default", "Its value for a stream that has no row in `qualities`."),
            DESCRIPTION,
        ),
    ),
    Table(
        "qualities",
        "The properties of blend components. A stream's own row comes before its group's.",
        (STREAMS, PROPERTY),
        value("The blending value."),
    ),
    Table(
        "purchases",
        "What the plant can buy.",
        (STREAM,),
        (
            ENABLED,
            _amount("price", "Its price.", "EUR/t"),
            *_range("amount a year", "kt", minimum=0),
            Column("commodity", "Embedded: the commodity that it is drawn from.", default=""),
            _amount("premium", "Embedded: what it costs above that commodity.", "EUR/t"),
        ),
    ),
    Table(
        "units",
        "The process units. A unit's throughput is all that it takes in, except the hydrogen utility.",
        (Column("unit", "Its name."),),
        (
            ENABLED,
            _optional("capacity", "The greatest throughput a year.", "kt", minimum=0),
            _optional("minimum", "The least throughput a year.", "kt", minimum=0),
            _amount("cost", "Its running cost, without utilities.", "EUR/t"),
            _optional("band", "Its own band. Default: the plant's.", minimum=0, maximum=1),
            Column(
                "sulfur",
                "What becomes of sulfur that its outputs lack: there is none (`kept`), it becomes hydrogen "
                "sulfide with hydrogen drawn (`hydrotreated`) or taken from the feed (`cracked`), or it "
                "leaves with the losses (`released`).",
                default="kept",
                choices=("kept", "hydrotreated", "cracked", "released"),
            ),
            _optional(
                "built",
                "Embedded: the vintage of its `capacity`. From the first period on, none stands and this is "
                "the first year in which it can be built. Default: the year before the first period.",
                minimum=0,
                maximum=9999,
            ),
            _optional("lifetime", "Embedded: its technical life.", "yr", positive=True),
            _optional(
                "investment", "Embedded: the cost of more. Blank: no more is built.", "EUR/(t/yr)", minimum=0
            ),
            _amount("fixed_cost", "Embedded: the yearly cost of keeping it.", "EUR/(t/yr)", minimum=0),
            DESCRIPTION,
        ),
    ),
    Table(
        "yields",
        "What a unit makes of each feed. A feed's outputs sum to 1. A stream's own rows replace its group's.",
        (UNIT, FEED, STREAM),
        (
            *share("Its share of the outputs, or of the throughput for an input."),
            Column(
                "side",
                "An `input` goes in beside the feed, which makes up the rest.",
                default="output",
                choices=("output", "input"),
            ),
        ),
    ),
    Table(
        "feed_limits",
        "Limits on a feed's part in a unit.",
        (UNIT, FEED),
        _shares("of the throughput"),
    ),
    Table(
        "utilities",
        "Use per tonne of throughput; a negative amount is recovered. A feed's own row replaces the `*` row.",
        (UNIT, replace(FEED, wildcard=True)),
        (
            _amount("fuel", "Fuel fired in its furnaces.", "MJ/t"),
            *(
                _amount(level, f"Steam at {level.removeprefix('steam_')} pressure.", "kg/t")
                for level in STEAM
            ),
            _amount("electricity", "Electricity.", "kWh/t"),
            _amount("water", "Cooling and process water.", "m3/t"),
            _amount("hydrogen", "Hydrogen, apart from what removing sulfur takes.", "kg/t", minimum=-999),
        ),
    ),
    Table(
        "fuels",
        "What may be burnt, and where.",
        (Column("use", "Where it burns.", choices=FUEL_USES), STREAMS),
        _shares("of the energy burnt there"),
    ),
    Table(
        "products",
        "What the plant delivers.",
        (Column("product", "Its name."),),
        (
            ENABLED,
            flag("fuel", "It counts in the mean refinery stage, and figures show it."),
            _optional("price", "Its price.", "EUR/t"),
            _optional(
                "demand", "The exact amount a year, in place of a minimum and a maximum.", "kt", minimum=0
            ),
            *_range("amount a year", "kt", minimum=0),
            _optional(
                "lhv", "Its heating value. Default: its components'.", "MJ/kg", positive=True, maximum=150
            ),
            Column("commodity", "Embedded: the commodity that it is delivered as.", default=""),
            DESCRIPTION,
        ),
    ),
    Table("components", "What each product may be blended from.", (PRODUCT, STREAMS), _shares("by mass")),
    Table(
        "specifications",
        "Limits on the quality of products.",
        (PRODUCT, replace(PROPERTY, choices=STREAM_PROPERTIES)),
        _range("value"),
    ),
    Table(
        "ratios",
        "Limits on one product's amount against another's.",
        (PRODUCT, replace(PRODUCT, name="of", doc="The product that it is set against.")),
        _range("ratio", minimum=0),
    ),
    Table(
        "blend_study",
        "The bounds of the blend study's recipes. A recipe leaves out any component that is not listed.",
        (PRODUCT, STREAM),
        (
            Column("minimum", "The least share by mass.", "number", 0.0, minimum=0, maximum=1),
            Column("maximum", "The greatest share by mass.", "number", 1.0, minimum=0, maximum=1),
        ),
    ),
    Table(
        "supply_emissions",
        "Emissions of bringing a purchase to the gate. They are not part of the refinery stage.",
        (STREAMS, STAGE),
        value("CO2e per unit of its energy.", "g/MJ"),
    ),
    Table(
        "life_cycle",
        "Stages after the gate. A row for a supply stage, or for `combustion`, replaces the computed figure.",
        (PRODUCT, STAGE),
        value("CO2e per unit of the product's energy.", "g/MJ"),
    ),
)
TABLES: dict[str, Table] = {table.name: table for table in _ALL}
