"""A scenario's `[refinery]` table: which plant, where, how large, and joined to which commodities."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from esom.errors import InputError, did_you_mean
from esom.refinery.checks import idle_units
from esom.refinery.diagnosis import impossible_blends
from esom.refinery.flowsheet import Flowsheet
from esom.refinery.methods import CONSERVING, check_method
from esom.refinery.plant import Plant
from esom.refinery.reading import plant_from
from esom.refinery.tables import TABLES
from esom.system.findings import Findings, quoted
from esom.system.system import System
from esom.system.units import UnitError, conversion_factor
from esom.system.validation import validated

ATTACHMENT = "refinery"
PREFIX = "refinery_"
_WHERE = "[refinery]"

Scale = Annotated[float, Field(gt=0, strict=True)]


class Options(BaseModel):
    """The keys of `[refinery]`, beside the plant's name and changes to its tables."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    enabled: bool = True
    scale: Scale | dict[str, Scale] = 1.0
    allocation: str = "unit-load"
    commodities: dict[str, str] = {}
    co2: str = ""
    money_per_meur: Scale | None = None


@dataclass(frozen=True)
class Site:
    """A plant with its place in a system. Conversions are into the system's units."""

    plant: Plant
    scales: dict[str, float]  # by region
    allocation: str
    commodities: dict[str, str]  # the system's name for each that the plant names; "" for none
    per_pj: dict[str, float]
    co2: str
    per_kt: float
    per_meur: float

    def commodity(self, name: str) -> str:
        """The system's commodity behind a name in the plant's tables, or ''."""
        return self.commodities.get(name, "")

    @property
    def delivered(self) -> list[str]:
        """The products that go to the system."""
        return [name for name, row in self.plant.flowsheet.products.items() if self.commodity(row.commodity)]

    def fingerprint(self) -> str:
        """A hash of the plant and its place."""
        place = {name: value for name, value in vars(self).items() if name != "plant"}
        return hashlib.sha256(
            json.dumps([self.plant.fingerprint(), place], sort_keys=True).encode()
        ).hexdigest()


def attach(system: System, options: Mapping[str, Any], folder: Path = Path()) -> System:
    """The system with the plant that these options describe. Paths are relative to `folder`."""
    findings = Findings()
    changes = {key: value for key, value in options.items() if key in TABLES}
    for key in options.keys() - {*TABLES, *Options.model_fields, "plant"}:
        fix = did_you_mean(key, [*Options.model_fields, "plant", *TABLES])
        findings.add(_WHERE, f"there is no key {quoted(key)}.", fix)
    own = {key: value for key, value in options.items() if key in Options.model_fields}
    chosen = validated(Options, own, lambda _: _WHERE, findings)
    source = options.get("plant", "full_conversion")
    if not isinstance(source, str | Path | Plant):
        findings.add(_WHERE, f"plant is {quoted(source)}.", "Give a name or a path in quotes.")
    findings.raise_any()
    assert chosen is not None
    if not chosen.enabled:
        return system
    plant = plant_from(source, changes, folder, _WHERE)
    sheet = plant.flowsheet
    check_method(chosen.allocation, sheet, CONSERVING)
    commodities = _commodities(system, sheet, chosen.commodities, findings)
    units = system["commodities"].set_index("commodity")["unit"]
    co2 = _co2_emission(system, chosen.co2, findings)
    co2_unit = system["emissions"].set_index("emission")["unit"].get(co2, "kt")
    site = Site(
        plant,
        scales=_scales(system, chosen.scale, findings),
        allocation=chosen.allocation,
        commodities=commodities,
        per_pj={
            c: _factor("PJ", units[c], f"commodity {quoted(c)}", findings) for c in commodities.values() if c
        },
        co2=co2,
        per_kt=_factor("kt", co2_unit, f"emission {quoted(co2)}", findings),
        per_meur=chosen.money_per_meur or _factor("MEUR", system.settings.currency, "the money", findings),
    )
    _check_plant(system, site, findings)
    findings.raise_any()
    system = system.with_warnings(*plant.warnings, *(f"Refinery: {text}" for text in _warnings(site)))
    return replace(system, attachments={**system.attachments, ATTACHMENT: site})


def _warnings(site: Site) -> list[str]:
    sheet = site.plant.flowsheet
    made = [name for name, streams in sheet.components.items() if streams]
    warnings = [*idle_units(sheet), *impossible_blends(sheet, made)]
    if demanded := [quoted(name) for name in site.delivered if sheet.products[name].demand >= 0]:
        warnings.append(f"The system's demand replaces the plant's own for {', '.join(demanded)}.")
    if sheet.settings.co2_price:
        warnings.append("The system's emission prices replace the plant's co2_price.")
    return warnings


def _commodities(
    system: System, sheet: Flowsheet, renamed: Mapping[str, str], findings: Findings
) -> dict[str, str]:
    settings = sheet.settings
    needed = [row.commodity for row in sheet.purchases.values()]
    needed += [row.commodity for name, row in sheet.products.items() if sheet.components[name]]
    needed += [settings.power_commodity] * bool(settings.bought_power_share)
    needed += [settings.steam_commodity] * bool(settings.bought_steam_share)
    optional = [stream.counts_as for stream in sheet.streams.values()]
    known = list(system["commodities"]["commodity"])
    for name in renamed.keys() - {*needed, *optional}:
        what = f"the plant names no commodity {quoted(name)}."
        findings.add(f"{_WHERE} commodities", what, did_you_mean(name, filter(None, needed)))
    found = {}
    for name in filter(None, dict.fromkeys([*needed, *optional])):
        found[name] = renamed.get(name, name)
        if found[name] and found[name] not in known:
            if name in needed or name in renamed:
                fix = f'Under [refinery.commodities], write {name} = "YOURS", or "" for a fixed price.'
                suggestion = did_you_mean(found[name], known)
                findings.add(
                    _WHERE,
                    f"the system has no commodity {quoted(found[name])}.",
                    f"{suggestion} {fix}".strip(),
                )
            found[name] = ""
    return found


def _scales(system: System, scale: float | dict[str, float], findings: Findings) -> dict[str, float]:
    regions = list(system["regions"]["region"])
    if not isinstance(scale, dict):
        return dict.fromkeys(regions, scale)
    if not scale:
        findings.add(f"{_WHERE} scale", "it names no region.", "For no refinery, write enabled = false.")
    for region in scale.keys() - set(regions):
        findings.add(
            f"{_WHERE} scale", f"there is no region {quoted(region)}.", did_you_mean(region, regions)
        )
    return scale


def _co2_emission(system: System, named: str, findings: Findings) -> str:
    emissions = system["emissions"]
    known = list(emissions["emission"])
    marked = [named] if named else list(emissions.loc[emissions["co2"], "emission"])
    if len(marked) == 1 and marked[0] in known:
        return marked[0]
    what = (
        f"there is no emission {quoted(named)}." if named else f"{len(marked)} emissions are marked as CO2."
    )
    findings.add(
        _WHERE, what, did_you_mean(named, known) or 'Name the one that the plant emits, as in co2 = "CO2".'
    )
    return ""


def _factor(own: str, unit: str, what: str, findings: Findings) -> float:
    try:
        return conversion_factor(own, unit)
    except UnitError:
        fix = "Give money_per_meur." if own == "MEUR" else "Give it a unit of that kind."
        findings.add(
            _WHERE, f"{what} is in {quoted(unit)}, to which the plant's {own} cannot be converted.", fix
        )
        return 1.0


def _check_plant(system: System, site: Site, findings: Findings) -> None:
    sheet = site.plant.flowsheet
    if sheet.settings.flow_unit != "kt/yr":
        raise InputError(
            f"{_WHERE}: the plant's flows are in {quoted(sheet.settings.flow_unit)}. Give them in kt/yr."
        )
    traded = [
        (name, sheet.streams[name].lhv)
        for name, row in sheet.purchases.items()
        if site.commodity(row.commodity)
    ]
    for product, row in sheet.products.items():
        if site.commodity(row.commodity):
            traded += [(name, sheet.heating_value(product, name)) for name in sheet.components[product]]
    for name in dict.fromkeys(name for name, lhv in traded if not lhv > 0):
        what = f"stream {quoted(name)} is traded with the system by energy, but has no lhv."
        findings.add(sheet.streams[name].origin, what, "Give it in MJ/kg.")
    first = system["periods"]["period"].min()
    for name, unit in sheet.units.items():
        if unit.built >= first and not unit.investment >= 0:
            what = (
                f"unit {quoted(name)} is built in {unit.built:g}, within the horizon, but has no investment."
            )
            findings.add(unit.origin, what, "Give its cost, or an earlier year.")
