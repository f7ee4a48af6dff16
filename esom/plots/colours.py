"""One colour for each fuel and sector.

The colours of the families, and those of the sectors, stay apart under simulated protanopia, deuteranopia and
tritanopia. A single fuel takes a shade of its family's colour.
"""

from collections.abc import Iterable
from zlib import crc32

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from esom.statistics.vocabulary import FAMILY_LABELS, SECTOR_LABELS, family_named, sector_named
from esom.system.cells import simplified

GREY = "#c4c4c4"
FAMILY_COLOURS = {
    "coal": "#2b2b2b",
    "oil": "#79492a",
    "gas": "#ea9603",
    "biomass": "#29b34c",
    "nuclear": "#881e55",
    "hydro": "#0089b7",
    "wind": "#a8dff6",
    "solar": "#f5e663",
    "geothermal": "#c45121",
    "electricity": "#332288",
    "heat": "#f2ac8d",
    "hydrogen": "#4ac0ed",
    "synthetic": "#b53e99",
    "other": GREY,
}
SECTOR_COLOURS = {
    "transport": "#ce5500",
    "aviation": "#eda36c",
    "shipping": "#763d1e",
    "industry": "#6a7485",
    "residential": "#f6e966",
    "commercial": "#a875d9",
    "agriculture": "#92c233",
    "supply": "#2a2b2a",
    "refining": "#881e55",
    "carbon": "#1f8763",
    "electricity": FAMILY_COLOURS["electricity"],
    "hydrogen": FAMILY_COLOURS["hydrogen"],
    "other": GREY,
}
# For names with no colour of their own. None is a fuel's, so that cars are not taken for bioenergy.
PALETTE = (
    *("#417da9", "#dd5e72", "#dac488", "#1a6243", "#aacfec", "#6c2b53"),
    *("#3dab8f", "#8b8c22", "#b58cdd", "#2b2e67", "#f29d55"),
)

_FIXED = {
    **FAMILY_COLOURS,
    **SECTOR_COLOURS,
    "co2": SECTOR_COLOURS["carbon"],
    "biofuels": FAMILY_COLOURS["biomass"],
    "synfuels": FAMILY_COLOURS["synthetic"],
    "buildings": SECTOR_COLOURS["residential"],
    "blending": "#9aa5b1",
    "fossil": "#5d5651",
    **dict.fromkeys(("biofuel", "biogenic"), FAMILY_COLOURS["biomass"]),
    "synfuel": FAMILY_COLOURS["synthetic"],
    "static": "#6a7485",
    "dynamic": "#0072b2",
    "traced": "#881e55",
    "losses": "#cfd4da",
    "exports": "#9aa5b1",
}
_FIXED |= {simplified(label): _FIXED[key] for key, label in (FAMILY_LABELS | SECTOR_LABELS).items()}
_FIXED |= {f"{name}_accounting": _FIXED[name] for name in ("static", "dynamic", "traced")}

# Oil products often share a chart, so their shades are chosen and not drawn by lot.
_OIL_PRODUCTS = (
    (("crude",), FAMILY_COLOURS["oil"]),
    (("gasoline", "petrol"), "#d46a5f"),
    (("diesel", "gas_oil", "distillate"), "#66401f"),
    (("kerosene", "jet"), "#c2ab94"),
    (("fuel_oil",), "#33261f"),
    (("lpg", "liquefied_petroleum", "liquified_petroleum"), "#ecd3a8"),
    (("naphtha",), "#9c8578"),
)
_SHADES = (-0.32, -0.16, 0.0, 0.16)


def colour(name: str, family: str | None = None) -> str:
    """The colour of a family, role, sector, accounting, fuel or any other name. It depends on nothing else.

    `family` is a fuel's declared family. Without it, the name is searched for one.
    """
    return _own_colour(name, family) or PALETTE[_lot(name, len(PALETTE))]


def colours(names: Iterable[str], own: bool = True) -> dict[str, str]:
    """Colours for the names in one chart. One with no colour of its own moves on from any that is taken.

    Without `own`, names are not read as fuels or sectors: a diesel car is not diesel.
    """
    chosen = {name: _own_colour(name, None) if own or name == "Other" else "" for name in names}
    for name in sorted(name for name, fixed in chosen.items() if not fixed):
        start = _lot(name, len(PALETTE))
        free = (one for one in PALETTE[start:] + PALETTE[:start] if one not in chosen.values())
        chosen[name] = next(free, PALETTE[start])
    return chosen


def shaded(base: str, amount: float) -> str:
    """A colour moved this share of the way to white, or to black if the amount is negative."""
    rgb = np.array(to_rgb(base))
    red, green, blue = rgb + abs(amount) * (float(amount > 0) - rgb)
    return to_hex((red, green, blue))


def is_dark(fill: str) -> bool:
    """White marks show better on it than black ones."""
    return float(np.dot(to_rgb(fill), (0.299, 0.587, 0.114))) < 0.55


def _own_colour(name: str, family: str | None) -> str:
    key = simplified(name)
    if family is None and (fixed := _FIXED.get(key) or _FIXED.get(sector_named(name))):
        return fixed
    family = family_named(name) if family is None else family
    if family in ("", "other"):
        return ""
    if family == "oil":
        for words, shade in _OIL_PRODUCTS:
            if any(word in key for word in words):
                return shade
    is_plain = key in (family, "natural_gas")
    return shaded(_FIXED[family], 0.0 if is_plain else _SHADES[_lot(name, len(_SHADES))])


def _lot(name: str, choices: int) -> int:
    """The same in every process, which `hash` is not."""
    return crc32(simplified(name).encode(errors="replace")) % choices
