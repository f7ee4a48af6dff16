"""Columns that many tables share."""

from dataclasses import replace
from typing import Any

from esom.system.declaration import Column

GLOBAL = "global"
ROLES = ("fossil", "biofuel", "hydrogen", "synfuel")

REGION = Column("region", "A region.", names_from=("regions",), wildcard=True)
SITE = Column("region", "A region, or a link.", names_from=("regions", "links"), wildcard=True)
SCOPE = Column(
    "region",
    "A region, a link, a region group, or `global` for all of them together.",
    choices=(GLOBAL,),
    names_from=("regions", "links", "region_groups"),
    wildcard=True,
)
PERIOD = Column("period", "The year to which the value applies.", "year", wildcard=True)
VINTAGE = Column("vintage", "The year in which the capacity is built.", "year", wildcard=True)
SLICE = Column("slice", "A time slice.", names_from=("time_slices",), wildcard=True)
SEASON = Column("season", "A season of `time_slices`.", wildcard=True)
TECHNOLOGY = Column("technology", "A technology.", names_from=("technologies",))
TECHNOLOGIES = Column(
    "technology", "A technology or a technology group.", names_from=("technologies", "technology_groups")
)
COMMODITY = Column("commodity", "A commodity.", names_from=("commodities",))
INPUT = replace(COMMODITY, name="input", doc="The commodity that goes in.")
OUTPUT = replace(COMMODITY, name="output", doc="The commodity that comes out.")
EMISSION = Column("emission", "An emission.", names_from=("emissions",))
SENSE = Column("sense", "Whether the value is a ceiling, a floor or exact.", choices=("max", "min", "equal"))
DESCRIPTION = Column("description", "Free text.", default="")

PROCESS = (SITE, TECHNOLOGY, VINTAGE)
OPERATION = (SITE, PERIOD, TECHNOLOGY, VINTAGE)


def value(doc: str, unit: str = "", **bounds: Any) -> tuple[Column]:
    """The single numeric field of a parameter table."""
    return (Column("value", doc, "number", unit=unit, **bounds),)


def share(doc: str) -> tuple[Column]:
    """A `value` between 0 and 1."""
    return value(doc, minimum=0, maximum=1)


def flag(name: str, doc: str, default: bool = False) -> Column:
    """A yes-or-no field."""
    return Column(name, doc, "flag", default=default)
