"""Single cells as people type them: text, numbers with either decimal mark, years, yes and no."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from esom.system.findings import quoted

# Spreadsheets save TRUE and FALSE in their own language.
_YES = {
    "yes",
    "y",
    "true",
    "t",
    "1",
    "x",
    "on",
    "vero",
    "wahr",
    "vrai",
    "verdadero",
    "waar",
    "si",
    "sì",
    "ja",
}
_NO = {"no", "n", "false", "f", "0", "off", "falso", "falsch", "faux", "onwaar", "nein"}

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a")) | {0xA0: " ", 0x202F: " "}
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’\u2009])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_OTHER_MARK = {".": ",", ",": "."}
_FORMULA_STARTS = ("=", "+", "-", "@")
LAST_YEAR = 9999


class CellError(ValueError):
    """A cell that cannot be read. Its arguments are what is wrong and the fix."""


def tidy(text: str) -> str:
    """Text without padding or invisible characters, and with one spelling for each accent."""
    if text.isascii():
        return text.strip(" \t\r\n\x1a")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def simplified(name: object) -> str:
    """The form in which the names of tables, columns and choices are compared."""
    return re.sub(r"[\s_-]+", "_", tidy(str(name)).casefold())


def protected(text: str, formulas: bool = True) -> str:
    """Text for a cell. An apostrophe keeps a spreadsheet from running it, and `as_text` removes that."""
    bare = text.lstrip("'")
    is_formula = bare.startswith(_FORMULA_STARTS) and (formulas or bare != text)
    return f"'{text}" if is_formula or bare.startswith("# ") or bare != tidy(bare) else text


def as_text(cell: object) -> str:
    """A cell as text. A spreadsheet's number 1.0 is the name '1'."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    text = str(cell)
    return text[1:] if text.startswith("'") and protected(text[1:]) == text else tidy(text)


def as_flag(cell: object) -> bool:
    """A cell as yes or no."""
    word = re.sub(r"[.,]0$", "", as_text(cell).casefold())
    if word not in _YES | _NO:
        raise CellError("is neither yes nor no.", "Write yes or no.")
    return word in _YES


def as_year(cell: object) -> int:
    """A cell as a whole number of years. 2020.0 and 2,020 are 2020."""
    text = re.sub(r"^([12])[., ](\d{3})(?<!000)$", r"\1\2", as_text(cell))
    number = Notation(".").number(re.sub(r"[.,]0{1,2}$", "", text))
    if not number.is_integer() or not 0 <= number <= LAST_YEAR:
        raise CellError(f"is not a whole number of years from 0 to {LAST_YEAR}.", "")
    return int(number)


@dataclass(frozen=True)
class Notation:
    """What a table means by the one doubtful kind of number, such as 1,234 or 1.234."""

    decimal: str = "."
    thousands: str = ""

    @classmethod
    def shown_by(cls, cells: Iterable[object], otherwise: "Notation") -> "Notation":
        """The notation that the undoubted numbers among these cells show."""
        decimals, groups = set(), set()
        for text in (_digits(cell) for cell in cells if isinstance(cell, str)):
            if _EITHER_WAY.fullmatch(text):
                continue
            if grouped := _GROUPED.fullmatch(text):
                groups.add(grouped[1])
                decimals.add(grouped[2] or _OTHER_MARK.get(grouped[1]))
            elif _PLAIN.fullmatch(text):
                decimals.update(mark for mark in ".," if mark in text)
        marks = [mark for mark in ".," if mark in decimals]
        if len(marks) != 1:
            return cls("") if marks else otherwise
        other = _OTHER_MARK[marks[0]]
        return cls(marks[0], other if other in groups or marks[0] == otherwise.decimal == "." else "")

    def number(self, cell: object) -> float:
        """A cell as a finite number."""
        number = cell if isinstance(cell, float) else self._parse(_digits(as_text(cell)))
        if not math.isfinite(number):
            raise CellError("is not a finite number.", "For no limit, leave the row out.")
        return number

    def _parse(self, text: str) -> float:
        if (doubtful := _EITHER_WAY.fullmatch(text)) and doubtful[1] != self.decimal:
            whole, fraction = text.replace(doubtful[1], ""), f"{text}0"
            if doubtful[1] == self.thousands:
                return float(whole)
            raise CellError(
                f"is ambiguous: {quoted(doubtful[1])} may be a decimal mark or separate thousands.",
                f"Write {whole} or {fraction}.",
            )
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        if grouped := _GROUPED.fullmatch(text):
            return float(text.replace(grouped[1], "").replace(",", "."))
        if text.startswith("="):
            raise CellError("is a formula that was never calculated.", "Write its value.")
        has_unit = re.match(r"[€$£] ?\d|[\d.,]+ *[^\d.,\s]+$", text)
        raise CellError("is not a number.", "A unit goes in a column named 'unit'." if has_unit else "")


def _digits(text: str) -> str:
    return tidy(text).removesuffix("%").rstrip().replace("−", "-").replace("–", "-")
