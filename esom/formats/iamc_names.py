"""The IAMC community's names for our families, carriers and sectors."""

FORMS = ("solid", "liquid", "gas")
CARRIERS = {
    "electricity": "Electricity",
    "heat": "Heat",
    "hydrogen": "Hydrogen",
    "solar": "Solar",
    "geothermal": "Geothermal",
    "solid": "Solids",
    "liquid": "Liquids",
    "gas": "Gases",
    "other": "Other",
}
_BURNT = {"coal": "Coal", "oil": "Oil", "gas": "Gas", "biomass": "Biomass"}
_HARVESTED = {name: name.capitalize() for name in ("nuclear", "hydro", "wind", "solar", "geothermal")}
PRIMARY = {
    **_BURNT,
    **_HARVESTED,
    **dict.fromkeys(("electricity", "heat", "hydrogen", "synthetic"), "Secondary Energy Trade"),
}
# What a plant runs on.
SOURCES = _BURNT | _HARVESTED | {"electricity": "Electricity", "hydrogen": "Hydrogen"}
# What a solid, liquid or gas comes from. Synthetic fuels are made of hydrogen.
FUEL_SOURCES = _BURNT | {"synthetic": "Hydrogen"}

_DEMAND_SECTORS = {
    "industry": "Industry",
    **dict.fromkeys(("buildings", "residential", "commercial"), "Residential and Commercial"),
    **dict.fromkeys(("transport", "aviation", "shipping"), "Transportation"),
}
FINAL_SECTORS = _DEMAND_SECTORS | {"agriculture": "Agriculture", "carbon": "Carbon Management"}
EMITTING_SECTORS = {
    **{sector: f"Energy|Demand|{name}" for sector, name in _DEMAND_SECTORS.items()},
    "agriculture": "Energy|Demand|AFOFI",
    "electricity": "Energy|Supply|Electricity",
    "heat": "Energy|Supply|Heat",
    "refining": "Energy|Supply|Liquids",
    "carbon": "Other Capture and Removal",
}

# Each gas: the words in an emission's name that mean it, and the community's unit.
GASES = {
    "CH4": ("ch4", "Mt", "CH4"),
    "N2O": ("n2o", "kt", "N2O"),
    "NOx": ("nox", "Mt", "NO2"),
    "Sulfur": ("sox|so2", "Mt", "SO2"),
}
EQUIVALENTS = "ghg|gwp|co2.?eq?"
