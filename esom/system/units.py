"""Units as energy modellers write them, converted with pint.

Pint's own registry would read `kt` as knots and `a` as a Julian year, so this one holds only what the
field uses. A word that it lacks, such as `vkm`, is a dimension of its own that takes the usual prefixes.
"""

import re
import unicodedata
from fractions import Fraction
from functools import cache
from math import isclose
from typing import Any

from esom.system.findings import quoted

_DEFINITIONS = """
J = [energy]
t = [mass]
h = [time]
m = [length]
s = h / 3600
day = 24 h
yr = 8760 h
W = J / s
Wh = W * h
cal = 4.1868 J
Btu = 1055.05585262 J
therm = 1e5 Btu
toe = 41.868e9 J
tce = 29.3076e9 J
g = 1e-6 t
mg = 1e-9 t
l = 1e-3 m ** 3
bbl = 158.987294928 l
ha = 1e4 m ** 2
vkm = 1e3 m
"""
_KNOWN = {line.split()[0] for line in _DEFINITIONS.strip().splitlines()}
_SPELLINGS = {
    **dict.fromkeys(("a", "y", "yrs", "year", "years", "annum"), "yr"),
    **dict.fromkeys(("hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("d", "days"), "day"),
    **dict.fromkeys(("ton", "tons", "tonne", "tonnes"), "t"),
    **dict.fromkeys(("litre", "litres", "liter", "liters"), "l"),
    **dict.fromkeys(("eur", "euro", "euros"), "EUR"),
    **dict.fromkeys(("veh", "vehicle", "vehicles"), "vehicle"),
    **{
        name.lower(): name
        for name in ("J", "W", "Wh", "Btu", "USD", "GBP", "CHF", "PLN", "vkm", "pkm", "tkm")
    },
    **{name: name for name in ("toe", "tce", "l", "t")},
}
_PREFIXES = {"MM": 1e6, "bn": 1e9, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "B": 1e9, "T": 1e12, "P": 1e15}
_PREFIXES |= {"E": 1e18}
_AMOUNTS = {"%": 0.01, "percent": 0.01, "ppm": 1e-6, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_AMOUNTS |= {"mln": 1e6, "mio": 1e6, "bn": 1e9, "k": 1e3, "fraction": 1, "share": 1, "ratio": 1, "pu": 1}
_NO_UNIT = {"", "-", "–", "1", "dimensionless", "none", "p.u."}
_MONEY = {"US$": "USD", "€": "EUR", "$": "USD", "£": "GBP"}

# A label says what is measured, as in "t CO2" or "kW_el". These two kinds change the amount.
_OTHER_BASIS = {"c", "hhv", "gcv", "input", "in"}
_ATTACHED_LABEL = re.compile(r"(?<=[a-zWJ])(?=CO2|CH4|N2O|H2|C\b)|(?<=[Wh])(?=(?:el?|th|p)\b)(?<![^W]h)")
_TOKEN = re.compile(r"\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?|\^-?\d{1,2}|[^\W\d_][^\W_]*|[%/()*]|\S")
_LONGEST = 100


class UnitError(ValueError):
    """A unit that cannot be converted. Its arguments are what is wrong and the fix."""


@cache
def conversion_factor(given: str, expected: str, per_year: bool = False) -> float:
    """What a number in the `given` unit is multiplied by. With `per_year`, "/yr" may be added to it."""
    if _compact(given) == _compact(expected) or {given.lower(), expected} <= _NO_UNIT:
        return 1.0
    source, target = _Parser(given), _Parser(expected)
    ratio = (source.quantity / target.quantity).to_base_units()
    if per_year and source.has_year and not ratio.dimensionless:
        ratio = (ratio * _registry().Quantity(1.0, "yr")).to_base_units()
    wanted = quoted(_compact(expected, keep_spaces=True)) if expected else "a plain number or %"
    if not ratio.dimensionless or not 0 < ratio.magnitude < float("inf") or _labels_clash(source, target):
        fix = f"Give the value in {wanted}, or in a unit of that kind."
        if any(money in _MONEY.values() for money in source.words ^ target.words):
            fix += " Currencies and price years are not converted."
        raise UnitError(f"the unit {quoted(given)} cannot be converted to {wanted}.", fix)
    return float(f"{ratio.magnitude:.14e}")  # drops the noise that the chain of factors leaves


def converted(values: Any, factor: float) -> Any:
    """Values times a factor. Taken as a fraction, it keeps 7% at exactly 0.07 and 90 €/MWh at 25 €/GJ."""
    fraction = Fraction(factor).limit_denominator(10**6)
    if isclose(fraction, factor, rel_tol=1e-14):
        return values * float(fraction.numerator) / fraction.denominator
    return values * factor


def _compact(unit: str, keep_spaces: bool = False) -> str:
    unit = re.sub(r"\(([^/*() ]+)\)", r"\1", unit)
    return unit if keep_spaces else unit.replace(" ", "")


def _labels_clash(source: "_Parser", target: "_Parser") -> bool:
    if (source.labels ^ target.labels) & _OTHER_BASIS:
        return True
    return bool(source.labels and target.labels and not source.labels & target.labels)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines())


@cache
def _own_dimension(word: str) -> str:
    name = f"own_{word.encode().hex()}_"
    _registry().define(f"{name} = [{name}]")
    return name


def _base_word(word: str) -> str | None:
    return word if word in _KNOWN else _SPELLINGS.get(word.lower())


def _split_prefix(word: str) -> tuple[float, str, bool]:
    """A word's multiplier, its base, and whether that base is a unit that we know."""
    if base := _base_word(word):
        return 1.0, base, True
    for prefix, size in _PREFIXES.items():
        head, rest = word[: len(prefix)], word[len(prefix) :]
        base = _base_word(rest)
        # Nobody means milliwatt-hours by "mwh", but "mt" and "mEUR" could be either.
        any_case = base in ("W", "Wh", "J", "toe", "Btu") and head.upper() == prefix
        if base and (head == prefix or any_case) and base not in ("yr", "day", "h", "s"):
            return size, base, True
    if prefixed := re.fullmatch(r"([kMGB])([a-z]{3,}|[A-Z]{3}\d*)", word):
        return _PREFIXES[prefixed[1]], prefixed[2], False
    return 1.0, word, False


class _Parser:
    """Reads a unit. A product binds tighter than a slash, so that €/kW·yr is €/(kW·yr)."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.labels: set[str] = set()
        self.words: set[str] = set()
        self.tokens = [] if text.lower() in _NO_UNIT else _TOKEN.findall(self._spelt_out())[::-1]
        try:
            self.quantity = self._quotient() if self.tokens else _registry().Quantity(1.0)
        except (IndexError, ZeroDivisionError, OverflowError) as error:
            raise self._unreadable() from error
        if self.tokens:
            raise self._unreadable()
        self.has_year = "yr" in self.words

    def _unreadable(self) -> UnitError:
        return UnitError(
            f"the unit {quoted(self.text)} cannot be read.", "Write it like EUR/kW or Mt CO2/yr."
        )

    def _spelt_out(self) -> str:
        if len(self.text) > _LONGEST:
            raise self._unreadable()
        text = unicodedata.normalize("NFKC", self.text).replace("**", "^").replace("−", "-")
        for symbol, code in _MONEY.items():
            text = text.replace(symbol, code)
        text = re.sub(r"(?i)(EUR|USD|GBP)[ _]?\(?(\d{4})\)?", r"\1\2", text)
        text = re.sub(r"(?i)CO2[ _-]?eq?\b\.?", "CO2", text)
        text = re.sub(r"\b([kMGB]?[vpt])[-·.]km\b", r"\1km", text)
        text = re.sub(r"(?<=m)([23])\b|(?<=[^\W\d])(-1)\b", lambda power: f"^{power[0]}", text)
        text = re.sub(r"\bper\b", "/", _ATTACHED_LABEL.sub(" ", text.replace("_", " ")))
        return re.sub(r"[·⋅×]|(?<=[^\W\d])[-.](?=[^\W\d])", "*", text)

    def _next_is(self, *tokens: str) -> bool:
        return bool(self.tokens) and self.tokens[-1] in tokens

    def _quotient(self) -> Any:
        quantity = _registry().Quantity(1.0) if self._next_is("/") else self._product()
        while self._next_is("/"):
            self.tokens.pop()
            quantity = quantity / self._product()
        return quantity

    def _product(self) -> Any:
        quantity = self._power()
        while self.tokens and not self._next_is("/", ")"):
            if self._next_is("*"):
                self.tokens.pop()
            elif not quantity.unitless and self._is_label(self.tokens[-1]):
                label = self.tokens.pop().lower()
                self.labels.add("el" if label == "e" else label)
                continue
            quantity = quantity * self._power()
        return quantity

    @staticmethod
    def _is_label(token: str) -> bool:
        is_word = token[0].isalpha() and token.lower() not in _AMOUNTS
        return is_word and (token == "th" or not _split_prefix(token)[2])

    def _power(self) -> Any:
        quantity = self._single(self.tokens.pop())
        if self.tokens and re.fullmatch(r"\^-?\d+", self.tokens[-1]):
            quantity = quantity ** int(self.tokens.pop()[1:])
        return quantity

    def _single(self, token: str) -> Any:
        units = _registry()
        if token == "(":
            quantity = self._quotient()
            self.tokens.pop()
            return quantity
        if token[0].isdecimal() or token.lower() in _AMOUNTS:
            return units.Quantity(float(_AMOUNTS.get(token.lower(), token)))
        if not token[0].isalpha():
            raise self._unreadable()
        size, base, _ = _split_prefix(token)
        self.words.add(base)
        # Mm2 is a million square metres to a modeller, while km2 is a square kilometre to everyone.
        if base == "m" and size > 1e3 and self._next_is("^2", "^3"):
            return size * units.Quantity(1.0, "m") ** int(self.tokens.pop()[1:])
        return units.Quantity(size, base if base in _KNOWN else _own_dimension(base))
