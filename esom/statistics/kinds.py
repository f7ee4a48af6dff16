"""What each commodity, technology and emission of a run is: as declared, else as its name and flows show."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from esom.statistics.memory import per_run
from esom.statistics.scales import as_given, factor_to
from esom.statistics.vocabulary import END_USE_SECTORS, SECTOR_LABELS, family_named, form_named, sector_named

FOSSIL = ("coal", "oil", "gas")
# Energy that is harvested, and not burnt.
HARVESTED = ("nuclear", "hydro", "wind", "solar", "geothermal")
PLANTS = {
    "electricity": "Power plants",
    "heat": "Heat plants",
    "hydrogen": "Hydrogen plants",
    "synfuels": "Synfuel plants",
    "biofuels": "Biofuel plants",
    "refining": "Refineries",
}
_FAMILY_OF_ROLE = {"biofuel": "biomass", "hydrogen": "hydrogen", "synfuel": "synthetic"}
_PLANT_OF_FAMILY = {"synthetic": "synfuels", "biomass": "biofuels", **dict.fromkeys(FOSSIL, "refining")}
_ACRONYMS = re.compile(r"\b(lpg|lng|cng|ccs|chp|pv|hvo|co2|ch4|n2o|ghg)\b", re.IGNORECASE)


def described(run: xr.Dataset, dim: str, columns: Sequence[str]) -> pd.DataFrame:
    """The coordinates `<dim>_<column>` as a table, indexed by the dimension's labels if it has any."""
    index = pd.Index(run.variables[dim].to_numpy(), dtype=object) if dim in run.variables else None
    values = {name: run.variables[f"{dim}_{name}"].to_numpy() for name in columns}
    return pd.DataFrame(
        {
            name: pd.Series(array, index, object if array.dtype.kind in "OUT" else None)
            for name, array in values.items()
        }
    )


def plain_name(name: str) -> str:
    """`road_gas_oil` as "Road gas oil". A code such as TRA_DST stays as it is."""
    if not re.fullmatch(r"[a-z][a-z0-9_ ]*", name):
        return name
    return _ACRONYMS.sub(lambda word: word[0].upper(), name.replace("_", " ").capitalize())


def sector_label(sector: str) -> str:
    """A sector as figures name it."""
    return SECTOR_LABELS.get(sector) or plain_name(sector)


def co2_emissions(run: xr.Dataset) -> list[str]:
    """The emissions marked as CO2. Where none is marked, one that can only be CO2."""
    gases = described(run, "emission", ("co2", "is_total"))
    gases = gases[~gases["is_total"].astype(bool)]
    if gases["co2"].any():
        return list(gases.index[gases["co2"].astype(bool)])
    # Of several such names, one may be a total or what is captured.
    named = [name for name in gases.index if re.search(r"(?i)(?<![a-z])co2(?![a-z])", name)]
    exact = [name for name in named if name.lower() == "co2"]
    return exact or (named if len(named) == 1 else [])


class Kinds:
    """The commodities and technologies of one run, classified."""

    def __init__(self, run: xr.Dataset) -> None:
        self.run = run
        self.flows = described(run, "flow", ("region", "period", "technology", "input", "output"))
        self.paths = self.flows[["technology", "input", "output"]].drop_duplicates()
        given = described(run, "technology", ("sector",))["sector"]
        self.sectors = given.map(lambda name: sector_named(name) or name or "other").astype(object)

    @cached_property
    def energy_unit(self) -> str:
        """PJ, unless the model's carriers have no unit of energy."""
        return "PJ" if self._units["in_pj"].notna().any() else as_given("").unit

    @cached_property
    def _units(self) -> pd.DataFrame:
        units = described(self.run, "commodity", ("unit", "kind"))
        factors = {unit: factor_to(unit, "PJ") for unit in set(units["unit"])}
        return units.assign(in_pj=units["unit"].map(factors).astype(float).where(units["kind"] != "sink"))

    @cached_property
    def commodities(self) -> pd.DataFrame:
        """With `title`, a unique `label`, `family`, `form`, and `energy`: its unit's size, 0 if no fuel."""
        rows = described(self.run, "commodity", ("kind", "unit", "role", "family", "form", "level"))
        texts = described(self.run, "commodity", ("description",))["description"].str.strip("# ")
        guess = [family_named(text) or family_named(name) for name, text in texts.items()]
        guessed = pd.Series(guess, rows.index, object)
        # "Biomass in the field" describes a source that a system with families chose to leave without one.
        unsure = (rows["kind"] == "source") & (rows["family"] != "").any()
        unsure |= (rows["kind"] == "demand") & ~guessed.isin(["electricity", "hydrogen"])
        declared = rows["role"].map(_FAMILY_OF_ROLE).fillna(rows["family"])
        family = declared.where(declared != "", guessed.mask(unsure, "")).astype(object)

        in_use = self.paths["technology"].map(self.sectors).isin(END_USE_SECTORS)
        # End users make a service, such as machine drive. One dummy that saves it does not make it a fuel.
        is_service = in_use.groupby(self.paths["output"]).mean().reindex(rows.index) > 0.5
        is_fuel = np.select(
            [rows["kind"] == "carrier", rows["kind"] == "source", rows["kind"] == "demand"],
            [(family != "") | ~is_service, family != "", (family != "") & ~is_service],
            False,
        )
        unitless = rows["unit"].isin(["", "unit"]) & (self.energy_unit != "PJ")
        size = self._units["in_pj"].mask(unitless, 1.0).fillna(0.0)
        forms = [form_named(texts[name] or name, one) for name, one in family.items()]
        titles = pd.Series([_title(name, text) for name, text in texts.items()], rows.index, object)
        return rows.assign(
            title=titles,
            label=titles.where(titles == rows.index.map(plain_name), titles + " (" + rows.index + ")"),
            family=family.replace("", "other"),
            form=rows["form"].where(rows["form"] != "", pd.Series(forms, rows.index, object)),
            energy=size.where(is_fuel & (family != "co2"), 0.0),
            is_crude=(family == "oil") & (texts + rows.index).str.contains("crude", case=False),
        )

    @cached_property
    def technologies(self) -> pd.DataFrame:
        """With `sector`, main `output`, the family of its `fuel`, and `stage`.

        The stage is `supply`, `conversion` (then `plant` says to what), `delivery`, `use` or `export`.
        """
        rows = described(self.run, "technology", ("kind", "carbon", "capacity_unit", "description"))
        paths = self._classified_paths()
        has = paths.groupby("technology")[["takes", "gives", "serves", "sinks"]].any()
        has = has.reindex(rows.index, fill_value=False)
        first = paths.drop_duplicates("technology").set_index("technology").reindex(rows.index)
        plant = self._plants(paths).reindex(rows.index)
        by_sector = self.sectors.isin(["refining", "biofuels", "synfuels"]) & ~has["serves"]
        by_sector &= (has["takes"] | ~has["gives"]) & (rows["carbon"] != "exported")
        plant = plant.mask(by_sector, self.sectors)
        # A wind farm that draws on a nameless source is still a wind farm.
        words = pd.Series(rows.index + " " + rows["description"], rows.index, object)
        named = words.map(family_named)
        harvests = ~has["takes"] & named.isin(HARVESTED) & first["to_family"].isin(["electricity", "heat"])
        is_named_export = words.str.contains(r"(?i)(?<![a-z])exp(?:orts?)?(?![a-z])") & ~self.sectors.isin(
            END_USE_SECTORS
        )
        exports = (rows["carbon"] == "exported") | (
            (has["sinks"] | is_named_export) & has["takes"] & ~has["gives"]
        )
        stage = np.select(
            [
                by_sector,
                exports,
                has["serves"] | ~has["gives"],
                plant.notna(),
                has["takes"],
            ],
            ["conversion", "export", "use", "conversion", "delivery"],
            "supply",
        )
        fuel = first["from_family"].where(first["takes"].eq(True), first["to_family"]).mask(harvests, named)
        return rows.assign(
            sector=self.sectors,
            stage=stage.astype(object),
            plant=plant.where(stage == "conversion", ""),
            output=first["output"].fillna(""),
            fuel=fuel.fillna("other"),
            harvests=harvests,
        )

    def _classified_paths(self) -> pd.DataFrame:
        start, end = (self.commodities.loc[self.paths[side]] for side in ("input", "output"))
        in_use = self.paths["technology"].map(self.sectors).isin(END_USE_SECTORS).to_numpy()
        gives = end["energy"].to_numpy() > 0
        return self.paths.assign(
            takes=start["energy"].to_numpy() > 0,
            gives=gives,
            serves=~gives & ((end["kind"] == "demand").to_numpy() | in_use),
            sinks=((end["kind"] == "sink") & (end["unit"].to_numpy() == start["unit"].to_numpy())).to_numpy(),
            **{f"from_{name}": start[name].to_numpy() for name in ("family", "form", "is_crude")},
            **{f"to_{name}": end[name].to_numpy() for name in ("family", "form", "is_crude")},
        )

    @staticmethod
    def _plants(paths: pd.DataFrame) -> pd.Series:
        """What each converting technology makes. Blending, storing and carrying convert nothing."""
        paths = paths[paths["takes"] & paths["gives"]]
        made, by_output = paths["to_family"], [paths["technology"], paths["output"]]
        is_same = paths["from_family"] == made
        keeps_family = is_same.groupby(by_output).transform("any")
        changes = (paths["from_form"] != paths["to_form"]) & (paths[["from_form", "to_form"]] != "").all(
            axis=1
        )
        keeps_form = (is_same & ~changes).groupby(by_output).transform("any")
        # Delivery may mix crude oil into one fuel. A refinery makes several, or takes no other oil.
        has_products = (is_same & ~paths["from_is_crude"]).groupby(by_output).transform("any")
        only_mixes = has_products & (paths.groupby("technology")["output"].transform("nunique") == 1)
        converts = np.select(
            [
                made.isin(["electricity", "heat", "hydrogen", "synthetic"]),
                made == "biomass",
                made.isin(FOSSIL),
            ],
            [
                ~keeps_family,
                ~keeps_form,
                (paths["from_is_crude"] & ~paths["to_is_crude"] & ~only_mixes)
                | (paths["from_family"].isin(FOSSIL) & ~keeps_family),
            ],
            False,
        )
        plants = paths[converts].drop_duplicates("technology").set_index("technology")["to_family"]
        return plants.replace(_PLANT_OF_FAMILY).astype(object)


kinds_of = per_run(Kinds)


def _title(name: str, description: str) -> str:
    """A code says little, so a short description stands for it."""
    if name.isupper() and 0 < len(description) <= 40:
        return description[0].upper() + description[1:]
    return plain_name(name)
