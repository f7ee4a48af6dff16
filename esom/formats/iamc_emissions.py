"""Emissions under their IAMC names."""

import re
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from esom.formats import iamc_names as names
from esom.statistics import emitted
from esom.statistics.energy import PLACE, balance_of
from esom.statistics.kinds import FOSSIL, co2_emissions, described, kinds_of
from esom.statistics.scales import factor_to

_WHERE = [*PLACE, "technology"]
_PROCESSES = "Industrial Processes"
# An emission row may stand this far above its fuel's factor and still be nothing but combustion.
_DRIFT = 0.12


def emission_leaves(run: xr.Dataset, warnings: list[str]) -> Iterator[pd.DataFrame]:
    """For each gas, rows of region, period, variable, unit and value."""
    covered: set[str] = set()
    for gas, (members, mass, species) in _gases(run).items():
        if not (factor := factor_to(emitted.unit_of(run, members), mass)):
            continue
        covered.update(members)
        rows = _amounts(run, emitted.where_burnt(run), members)
        process = _process_co2(run, members) if gas == "CO2" else rows[:0]
        rows = pd.concat([rows, process.assign(value=-process["value"])])
        rows = rows.assign(source=rows["technology"].map(_sources(run)))
        rows = pd.concat([rows, process.assign(source=_PROCESSES)], ignore_index=True)
        variable = (
            f"Emissions|{gas}"
            if gas == "Kyoto Gases"
            else f"Emissions|{gas}|" + rows["source"].astype(object)
        )
        yield rows.assign(variable=variable, unit=f"{mass} {species}/yr", value=rows["value"] * factor)
    gases = described(run, "emission", ("is_total",))
    if left := [name for name in gases.index[~gases["is_total"].astype(bool)] if name not in covered]:
        warnings.append(
            f"These emissions are left out, for want of an IAMC name or a unit of mass: {', '.join(left)}."
        )


def _gases(run: xr.Dataset) -> dict[str, tuple[list[str], str, str]]:
    is_total = described(run, "emission", ("is_total",))["is_total"].astype(bool)

    def matching(words: str, among: pd.Index) -> list[str]:
        found = [name for name in among if re.search(rf"(?i)(?<![a-z])(?:{words})(?![a-z])", name)]
        # A name that is the gas alone, or says that it is a total, already holds the others.
        return [name for name in found if re.fullmatch(rf"(?i)(?:tot(?:al)?.)?(?:{words})", name)][
            :1
        ] or found

    gases = {"CO2": (co2_emissions(run), "Mt", "CO2")}
    for gas, (words, mass, species) in names.GASES.items():
        gases[gas] = matching(words, is_total.index[~is_total]), mass, species
    gases["Kyoto Gases"] = matching(names.EQUIVALENTS, is_total.index)[:1], "Mt", "CO2-equiv"
    return {gas: found for gas, found in gases.items() if found[0]}


def _amounts(run: xr.Dataset, variable: str, members: list[str]) -> pd.DataFrame:
    values = emitted.summed(run, variable, members).to_series()
    return values[values != 0].reset_index(name="value")


def _sources(run: xr.Dataset) -> pd.Series:
    """Each technology's place in the tree: by its sector, else by what it makes."""
    technologies = kinds_of(run).technologies
    carrier = technologies["output"].map(balance_of(run).carriers)
    made = carrier.where(carrier.isin([*names.FORMS, "electricity", "heat", "hydrogen"]), "other")
    otherwise = ("Energy|Supply|" + made.map(names.CARRIERS).astype(object)).mask(
        technologies["stage"] == "use", "Energy|Demand|Other Sector"
    )
    # A power plant with capture is a power plant, whichever sector it is filed under.
    sector = technologies["sector"].mask((technologies["sector"] == "carbon") & (technologies["plant"] != ""))
    return sector.map(names.EMITTING_SECTORS).fillna(otherwise)


def _process_co2(run: xr.Dataset, members: list[str]) -> pd.DataFrame:
    """Industry's CO2 beyond that of its fuels. Capture takes the same share of both."""
    kinds = kinds_of(run)
    rows = _amounts(run, "emissions", members)
    rows = rows[rows["technology"].map(kinds.sectors).eq("industry") & (rows["value"] > 0)]
    if "cef_static" not in run or rows.empty:
        return rows[:0]
    entries = described(run, "entry", (*_WHERE, "commodity"))
    entries = entries.join(run["cef_static"].to_series().rename("factor"), on=[*PLACE, "commodity"])
    family, used = entries["commodity"].map(kinds.commodities["family"]), run["consumption"].to_numpy()
    burns = entries["technology"].map(kinds.technologies["carbon"]).isin(["auto", "burnt"])
    entries = entries.assign(
        burnt=entries["factor"].fillna(0.0) * used * burns,
        captured=run["production"].to_numpy() * (family == "co2"),
        # Without the factor of a fuel, its part cannot be told from the process's.
        unknown=burns & family.isin(FOSSIL) & entries["factor"].isna() & (used > 0),
    )
    rows = rows.join(entries.groupby(_WHERE)[["burnt", "captured", "unknown"]].sum(), on=_WHERE)
    share = 1 - rows["burnt"] / (rows["value"] + rows["captured"])
    return rows.assign(value=rows["value"] * share)[(share > _DRIFT) & (rows["unknown"] == 0)][
        [*_WHERE, "value"]
    ]
