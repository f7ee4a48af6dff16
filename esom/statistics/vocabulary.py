"""The words by which modellers name fuels and sectors, for systems that do not declare them."""

import re
from functools import cache

FAMILY_LABELS = {
    "coal": "Coal",
    "oil": "Oil",
    "gas": "Natural gas",
    "nuclear": "Nuclear",
    "biomass": "Bioenergy",
    "synthetic": "Synthetic fuels",
    "hydrogen": "Hydrogen",
    "heat": "Heat",
    "geothermal": "Geothermal",
    "hydro": "Hydro",
    "wind": "Wind",
    "solar": "Solar",
    "electricity": "Electricity",
    "other": "Other",
}
SECTOR_LABELS = {
    "electricity": "Power",
    "heat": "District heat",
    "supply": "Fuel supply",
    "refining": "Refining",
    "hydrogen": "Hydrogen",
    "biofuels": "Biofuels",
    "synfuels": "Synfuels",
    "blending": "Fuel delivery",
    "industry": "Industry",
    "buildings": "Buildings",
    "residential": "Residential",
    "commercial": "Commercial",
    "agriculture": "Agriculture",
    "transport": "Transport",
    "aviation": "Aviation",
    "shipping": "Shipping",
    "carbon": "Capture and storage",
    "other": "Other",
}
END_USE_SECTORS = (
    *("industry", "buildings", "residential", "commercial", "agriculture"),
    *("transport", "aviation", "shipping"),
)

_SECTOR_SPELLINGS = {
    "electricity": "electric|elc|ele|power|power sector|electricity generation",
    "heat": "district heat|district heating",
    "supply": "upstream|ups|fuel supply|resources?|imports?|extraction",
    "refining": "refinery|refineries",
    "hydrogen": "h2",
    "biofuels": "biofuel",
    "synfuels": "synfuel|synthetic fuels",
    "blending": "fuel delivery|distribution",
    "industry": "ind|industrial|manufacturing",
    "buildings": "building",
    "residential": "res|rsd|households?|homes",
    "commercial": "com|services|tertiary",
    "agriculture": "agr|farming",
    "transport": "tra|trn|transportation|road|road transport|mobility",
    "shipping": "navigation|maritime",
    "carbon": "ccus?|ccs|capture and storage",
}
# The first match wins: "bio diesel" is biomass, "gas oil" is oil, "hydrogen from electrolysis" is hydrogen.
_FAMILY_WORDS = {
    "co2": r"co2|carbon dioxide",
    "synthetic": r"synthetic|syn|synfuels?|e (?:fuel|methane|diesel|kerosene)s?",
    "biomass": r"bio\w*|\w*wood\w*|ethanol|manure|crops?|pellets?|straw|vegetable oil|waste oil|hvo|hefa|fame"
    r"|renewable diesel|municipal waste",
    "hydrogen": r"hydrogen|h2[gl]?",
    "coal": r"coal|lignite|coke oven|blast furnace gas|derived gas|(?<!petroleum )coke|coa|hco",
    "oil": r"oil|crude|diesel|gasoline|petrol|petroleum|kerosene|naphtha|distillates?|jet|aviation gas"
    r"|refinery gas|ethane|heavy hydrocarbons|lpg|hfo|gsl|dsl",
    "gas": r"gas|methane|lng|cng|nga?",
    "nuclear": r"nuclear|uranium|urn|nuc",
    "geothermal": r"geothermal|geo",
    "hydro": r"hydro|hydroelectric|hydropower|^water$",
    "wind": r"wind",
    "solar": r"solar|sunlight|sun",
    "electricity": r"electricity|elc|elec|^power$",
    "heat": r"^heat$|district heat\w*|upstream heat|het",
    "other": r"ammonia|methanol",
}
_FORM_WORDS = {
    "liquid": r"gas oil|aviation gas|petroleum gas",
    "gas": r"\w*gas|\w*methane|ethane|lng|cng|nga?",
    "solid": r"coal|coke|lignite|\w*wood\w*|solid|pellets?|straw|crops?|manure|waste$|sludge|biomass",
}
_LIQUID_WORDS = (
    r"\w*(?:diesel|ethanol|kerosene|gasoline|naphtha|liquids?)|oil|ammonia|etbe|hvo|hefa|fame|e\d+"
)
_USUAL_FORM = {"coal": "solid", "oil": "liquid", "gas": "gas", "synthetic": "liquid", "hydrogen": "gas"}


@cache
def sector_named(name: str) -> str:
    """The known sector that a name stands for, or ''."""
    words = _words(name)
    matches = (key for key, others in _SECTOR_SPELLINGS.items() if re.fullmatch(others, words))
    return words if words in SECTOR_LABELS else next(matches, "")


@cache
def family_named(text: str) -> str:
    """The family that a fuel's name or description speaks of, or ''."""
    words = _words(text)
    if " for " in words and (family := family_named(words.partition(" for ")[0])):
        return family  # "hydrogen for synfuels" is hydrogen
    if _has("blend|blended|mix", words):
        words = re.split(r" (?:with|and) ", words)[0]  # "gasoline blend with ethanol" is a gasoline
    return next((family for family, pattern in _FAMILY_WORDS.items() if _has(pattern, words)), "")


@cache
def form_named(text: str, family: str = "") -> str:
    """Solid, liquid or gas: as the text says, else as is usual in the family, else ''."""
    words = _words(text)
    said = next((form for form, pattern in _FORM_WORDS.items() if _has(pattern, words)), "")
    return said or ("liquid" if _has(_LIQUID_WORDS, words) else _USUAL_FORM.get(family, ""))


def _has(pattern: str, words: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", words) is not None


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))
