"""What a modeller calls each row, with its value, its unit and where it was stated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from esom.model.groups import technology_members
from esom.results.coordinates import technology_units
from esom.solvers.diagnosis.blame import LIMIT_TABLES
from esom.solvers.diagnosis.shares import SHARE_TABLES, stated_row
from esom.solvers.diagnosis.subject import Item, Subject

_DIGITS = 5
_SENSES = {"max": "at most", "min": "at least", "equal": "exactly"}

# Each is filled from the labels of the row. {bound} reads "at most 5 PJ", and {kind} "limit" or "mandate".
_PHRASES = {
    "emission_limits": "the {period} {gas} {cap} of {amount}",
    "emission_budgets": "the {gas} budget of {amount} for {first_year} to {last_year}",
    "activity_limits": "the {period} activity limit on {technology} of {bound}",
    "capacity_limits": "the {period} capacity limit on {technology} of {bound}",
    "new_capacity_limits": "the {period} limit on new {technology} capacity of {bound}",
    "resource_limits": "the resource limit on {technology} of {bound}",
    "blend_limits": "the {period} {blend_rule} of {bound} {component} in {fuel} by {basis}",
    "share_limits": "the {period} limit on the {quantity} of {technology} of {bound} of that of {of}",
    "commodity_share_limits": "the {period} limit of {bound} {commodity} in the {side} of {technology}",
    "splits": "the {period} split of {bound} {commodity} in the {side} of {technology}",
    "utilisation_limits": "the {period} utilisation limit of {bound} on {technology} of {vintage}",
    "seasonal_utilisation_limits": "the {period} utilisation limit of {bound} on {technology} in {season}",
    "storage_level_limits": "the {period} level limit of {bound} on {technology} in {slice}",
    "reserve_margins": "the {period} reserve margin of {amount}",
}


@dataclass(frozen=True)
class Limit:
    """A row with a value that someone stated. A share's value is in per cent."""

    name: str
    value: float
    unit: str


def limit_of(subject: Subject, item: Item) -> Limit:
    """A row that came from a table of limits."""
    table, labels = LIMIT_TABLES[item.name], item.labels
    stated = stated_row(subject.system, item)
    is_share = table in (*SHARE_TABLES, "reserve_margins")
    value, unit = (
        (100 * stated["value"], "%") if is_share else (stated["value"], _unit(subject, table, labels))
    )
    sense = labels.get("sense", "max")
    words = {
        "amount": quantity(value, unit),
        "bound": f"{_SENSES[sense]} {quantity(value, unit)}",
        "gas": "CO2" if labels.get("emission") == "co2" else labels.get("emission"),
        "cap": {"max": "cap", "min": "floor", "equal": "target"}[sense],
        "blend_rule": "blend limit" if sense == "max" else "mandate",
    }
    origin = stated.get("origin")
    source = f" ({origin})" if isinstance(origin, str) and origin else ""
    return Limit(_PHRASES[table].format(**labels, **words) + place(subject, labels) + source, value, unit)


def added_name(subject: Subject, row: int) -> str:
    """A constraint or a bound that a user or a plug-in added, as Pyomo prints it."""
    item, matrix = subject.row(row), subject.matrix
    if row < subject.first_bound:
        return f"the constraint {indexed(item)}" + (f" ({item.doc.rstrip('.')})" if item.doc else "")
    lower, upper = matrix.row_lower[row], matrix.row_upper[row]
    if lower == upper:
        return f"the fixed value {number(lower)} of {indexed(item)}"
    bounds = [
        f"{word} {number(x)}" for word, x in (("at least", lower), ("at most", upper)) if np.isfinite(x)
    ]
    return f"the bound of {listed(bounds)} on {indexed(item)}"


def indexed(item: Item) -> str:
    """`name[label, label]`."""
    index = item.labels.get("index", tuple(item.labels.values()))
    if index is None:
        return item.name
    return f"{item.name}[{', '.join(map(str, index if isinstance(index, tuple) else [index]))}]"


def place(subject: Subject, labels: dict[str, Any]) -> str:
    """The region, where there is more than one."""
    if "region" not in labels or len(subject.system["regions"]) == 1:
        return ""
    return " in all regions together" if labels["region"] == "global" else f" in {labels['region']}"


def commodity_unit(subject: Subject, commodity: str) -> str:
    """The unit of a commodity's amounts."""
    return str(subject.system["commodities"].set_index("commodity")["unit"][commodity])


def number(value: float, digits: int = 8) -> str:
    """A number with thousands separators, without an exponent or trailing zeros."""
    if value == 0:
        return "0"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def quantity(value: float, unit: str) -> str:
    """A number with its unit."""
    return f"{number(value)}{'' if unit == '%' else ' '}{unit}".rstrip()


def rounded_up(miss: float) -> float:
    """The size of a miss in a few digits, never too small, so that easing a limit by it is enough."""
    step = min(1.0, 10.0 ** (math.floor(math.log10(abs(miss))) + 1 - _DIGITS))
    return math.ceil(round(abs(miss) / step, 3)) * step


def listed(parts: Sequence[str], most: int = 8) -> str:
    """ "a, b and c", cut short after `most`."""
    parts = [*parts[:most], f"{len(parts) - most} more"] if len(parts) > most + 1 else parts
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _unit(subject: Subject, table: str, labels: dict[str, Any]) -> str:
    system = subject.system
    if "emission" in labels:
        return str(system["emissions"].set_index("emission")["unit"][labels["emission"]])
    members = technology_members(system)
    named = system["technologies"]["technology"].isin(
        members["member"][members["name"] == labels["technology"]]
    )
    units = technology_units(subject.built.formulation.network)[named]
    found = set(units["capacity" if "capacity" in table else "activity"])
    return str(found.pop()) if len(found) == 1 else ""
