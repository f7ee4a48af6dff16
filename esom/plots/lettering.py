"""Users' names made to fit: measured, shortened and wrapped."""

from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from esom.plots.style import TEXT_SIZE

LINE_SPACING = 1.25
_BOLD_IS_WIDER = 1.14
_MEASURED_AT = 100


def printable(text: object) -> str:
    """Text on one line, without the control characters that SVG forbids."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in str(text)).split())


def text_width(text: str, size: float = TEXT_SIZE, bold: bool = False) -> float:
    """The width of the longest line, in inches."""
    widest = max(sum(map(_letter_width, line)) for line in text.split("\n"))
    return widest * size / 72 * (_BOLD_IS_WIDER if bold else 1)


def text_height(text: str, size: float = TEXT_SIZE) -> float:
    """The height of all lines, in inches."""
    return (text.count("\n") + 1) * size * LINE_SPACING / 72 if text else 0.0


def shortened(text: object, width: float, size: float = TEXT_SIZE, bold: bool = False) -> str:
    """One line of at most this width. The middle goes, because names often differ only at their end."""
    line = printable(text)
    keep = min(len(line), int(width * 72 / size / 0.25))
    fitted = line
    while keep > 1 and text_width(fitted, size, bold) > width:
        keep -= 1
        fitted = f"{line[: keep - keep // 3].rstrip()}…{line[len(line) - keep // 3 :].lstrip()}"
    return fitted


def wrapped(text: object, width: float, size: float = TEXT_SIZE, lines: int = 2, bold: bool = False) -> str:
    """Text broken at spaces into at most so many lines of this width."""
    rows: list[str] = []
    for word in printable(text).split(" "):
        if rows and (len(rows) == lines or text_width(f"{rows[-1]} {word}", size, bold) <= width):
            rows[-1] += f" {word}"
        else:
            rows.append(word)
    return "\n".join(shortened(row, width, size, bold) for row in rows)


@cache
def _font() -> FT2Font:
    font = FT2Font(font_manager.findfont("DejaVu Sans"))
    font.set_size(_MEASURED_AT, 72)
    return font


@cache
def _letter_width(letter: str) -> float:
    """As a share of the font's size. A letter that the font lacks is taken as square."""
    index = _font().get_char_index(ord(letter))
    return _font().load_glyph(index).linearHoriAdvance / 65536 / _MEASURED_AT if index else 1.0
