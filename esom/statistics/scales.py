"""The units in which numbers are shown: Mt rather than kt, EUR/t rather than MEUR/kt."""

import re
from typing import NamedTuple

from esom.system.units import UnitError, conversion_factor

UNKNOWN_UNIT = "model units"

_MONEY = re.compile(
    r"(?P<before>k|M|G|B|bn|thousand|million|billion)?[ _]?"
    r"(?P<money>[A-Z]{3}|[€$£]|US\$|[Dd]ollars?|[Ee]uros?)[ _]?(?P<year>\d{4})?[ _]?(?P<after>k|M|B|bn)?"
)
_MULTIPLES = {None: 1.0, "k": 1e3, "thousand": 1e3, "M": 1e6, "million": 1e6}
_CODES = {"€": "EUR", "euro": "EUR", "£": "GBP", "US$": "USD", "dollar": "$"}


class Scale(NamedTuple):
    """A number in the model's unit, times `factor`, is in `unit`."""

    factor: float
    unit: str

    @property
    def yearly(self) -> str:
        return f"{self.unit}/yr"


def factor_to(unit: str, wanted: str) -> float | None:
    """What turns an amount in `unit` into `wanted`, or None where they are not of one kind."""
    try:
        return conversion_factor(unit, wanted) if unit else None
    except UnitError:
        return None


def as_given(unit: str) -> Scale:
    """The model's own unit. Temoa databases often name none."""
    return Scale(1.0, UNKNOWN_UNIT if unit in ("", "unit", "money") else unit)


def mass_scale(unit: str, largest: float = float("inf")) -> Scale:
    """Mt, or kt or t where the largest amount is below 1 Mt."""
    for shown in ("Mt", "kt", "t"):
        factor = factor_to(unit, shown)
        if factor is not None and (abs(largest) * factor >= 1 or shown == "t"):
            return Scale(factor, shown)
    return as_given(unit)


def money_unit(currency: str) -> Scale | None:
    """MEUR is 1e6 EUR. None for a label that is not plainly money."""
    match = _MONEY.fullmatch(currency.strip())
    if match is None or (match["before"] and match["after"]):
        return None
    money = match["money"]
    code = _CODES.get(money) or _CODES.get(money.lower().rstrip("s"), money)
    return Scale(_MULTIPLES.get(match["before"] or match["after"], 1e9), code + (match["year"] or ""))


def money_scale(currency: str, largest: float) -> Scale:
    """Billions, millions or thousands, whichever suits the largest amount."""
    money = money_unit(currency)
    if money is None:
        return as_given(currency)
    for size, word in ((1e9, "billion"), (1e6, "million"), (1e3, "thousand")):
        if abs(largest) * money.factor >= size:
            return Scale(money.factor / size, f"{word} {money.unit}")
    return money


def price_scale(currency: str, unit: str) -> Scale:
    """Money per tonne for a mass, and per GJ for energy."""
    money = money_unit(currency)
    for per in ("GJ", "t"):
        factor = factor_to(unit, per)
        if money is not None and factor is not None:
            return Scale(money.factor / factor, f"{money.unit}/{per}")
    return _ratio(currency, unit)


def intensity_scale(mass_unit: str, energy_unit: str) -> Scale:
    """An emission factor in kt/PJ, which is also g/MJ."""
    mass, energy = factor_to(mass_unit, "kt"), factor_to(energy_unit, "PJ")
    return Scale(mass / energy, "kt/PJ") if mass and energy else _ratio(mass_unit, energy_unit)


def rounded(value: float, digits: int = 3) -> str:
    """A number to about this many significant digits, with thousands marked and a true minus sign."""
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2] or 0)
    text = f"{value + 0.0:,.{max(0, digits - 1 - exponent)}f}" if exponent > -5 else f"{value:.1e}"
    return "0" if value == 0 else text.replace("-", "−")


def _ratio(above: str, below: str) -> Scale:
    names = [as_given(unit).unit for unit in (above, below)]
    return Scale(1.0, UNKNOWN_UNIT if UNKNOWN_UNIT in names else "/".join(names))
