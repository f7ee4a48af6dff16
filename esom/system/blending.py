"""A scenario's [blending] table: fuel roles and figures for a system that does not declare its own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from esom.errors import did_you_mean
from esom.system.changes import matching
from esom.system.findings import Findings, quoted
from esom.system.scenario import Blending
from esom.system.system import System
from esom.system.tables.keys import ROLES

ATTACHMENT = "blending"
Value = TypeVar("Value")
_FATES = ("burnt", "passed_on", "exported", "product", "stored")


def with_blending(system: System, blending: Blending, origin: str, findings: Findings) -> System:
    """Write the roles, CO2 flags and figures into the system's tables."""
    commodities = system["commodities"].copy()
    names = _Names(list(commodities["commodity"]), "commodity", origin, findings)
    roles = [(pattern, role) for role in ROLES for pattern in getattr(blending, role)]
    for column, given in (
        ("role", roles),
        ("biogenic_share", blending.biogenic_shares.items()),
        ("air_share", blending.air_shares.items()),
        ("energy_density", blending.energy_densities.items()),
    ):
        values = commodities["commodity"].map(names.assigned(given, column))
        commodities[column] = commodities[column].where(values.isna(), values)
    system = _with_fates(system, blending, origin, findings)
    system = _with_totals(system, blending.totals, origin, findings)
    emissions = system["emissions"]
    co2 = emissions["emission"].isin(_co2_to_air(system, blending.co2, origin, findings))
    system = system.with_tables(
        commodities=commodities, emissions=emissions.assign(co2=emissions["co2"] | co2)
    )
    for fuel, factors in names.assigned(blending.static_factors.items(), "static factor").items():
        system = _with_static_factors(system, fuel, factors, origin, findings)
    return replace(system, attachments={**system.attachments, ATTACHMENT: blending})


@dataclass(frozen=True)
class _Names:
    known: list[str]
    noun: str
    origin: str
    findings: Findings

    def assigned(self, given: Iterable[tuple[str, Value]], what: str) -> dict[str, Value]:
        """The value for each name. A name that is spelt out beats a pattern."""
        spelt_out: dict[str, Value] = {}
        matched: dict[str, Value] = {}
        missing = []
        given = sorted(given, key=lambda pair: pair[0] not in self.known)
        for pattern, value in given:
            names = matching(pattern, self.known)
            missing += [] if names else [pattern]
            for name in names:
                chosen = spelt_out if name == pattern else matched
                if chosen.setdefault(name, value) != value and (name == pattern or name not in spelt_out):
                    clash = f"{quoted(name)} has the {what} {chosen[name]} and also {value}."
                    self.findings.add(
                        self.origin, clash, "Give it one; a name that is spelt out beats a pattern."
                    )
        if missing:
            unused = [name for name in self.known if name not in spelt_out | matched]
            hint = did_you_mean(missing[0], unused) if len(missing) == 1 else ""
            listed = ", ".join(map(quoted, missing))
            self.findings.warnings.append(f"{self.origin}: no {self.noun} matches {listed}. {hint}".rstrip())
        return matched | spelt_out


def _with_fates(system: System, blending: Blending, origin: str, findings: Findings) -> System:
    """Say what becomes of the carbon that technologies take in."""
    technologies = system["technologies"]
    names = _Names(list(technologies["technology"]), "technology", origin, findings)
    given = [(pattern, fate) for fate in _FATES for pattern in getattr(blending, fate)]
    fates = technologies["technology"].map(names.assigned(given, "carbon"))
    return system.with_tables(
        technologies=technologies.assign(carbon=technologies["carbon"].where(fates.isna(), fates))
    )


def _with_totals(
    system: System, totals: Mapping[str, Mapping[str, float]], origin: str, findings: Findings
) -> System:
    """Say which emissions are weighted totals. They are not derived again where typed rows hold them."""
    names = _Names(list(system["emissions"]["emission"]), "emission", origin, findings)
    typed = set(system["process_emissions"]["emission"].unique())
    rows = [
        {"total": total, "emission": member, "value": weight, "applied": total not in typed, "origin": origin}
        for total, members in names.assigned(totals.items(), "members").items()
        for member, weight in names.assigned(members.items(), "weight").items()
        if member != total
    ]
    return system.with_rows(emission_totals=pd.DataFrame(rows)) if rows else system


def _co2_to_air(system: System, patterns: list[str], origin: str, findings: Findings) -> set[str]:
    names = _Names(list(system["emissions"]["emission"]), "emission", origin, findings)
    matched = set(names.assigned([(pattern, True) for pattern in patterns], "flag"))
    totals = set(system["emission_totals"]["total"])
    for total in sorted(totals.intersection(patterns)):
        findings.warnings.append(f"{origin}: {quoted(total)} is a weighted total, so it follows its members.")
    return matched - totals - (_link_drivers(system) - set(patterns))


def _link_drivers(system: System) -> set[str]:
    """The emissions that exist only to drive a linked technology."""
    links = system["linked_technologies"][["technology", "emission"]].drop_duplicates()
    if links.empty:
        return set()
    emitted = system["process_emissions"][["technology", "emission"]].drop_duplicates()
    emitted = emitted.merge(links, how="left", indicator=True)
    elsewhere = emitted["emission"][emitted["_merge"] == "left_only"]
    return set(links["emission"]) - {*elsewhere, *system["fuel_emissions"]["emission"]}


def _with_static_factors(
    system: System, fuel: str, factors: float | Mapping[str, float], origin: str, findings: Findings
) -> System:
    """Add a fuel's factors. They are not applied again where its consumers' own rows hold them."""
    emissions, charged, declared = system["emissions"], system["process_emissions"], system["fuel_emissions"]
    declared = declared[declared["commodity"] == fuel]
    held = set(charged["emission"][(charged["input"] == fuel) & (charged["value"] > 0)])
    if not isinstance(factors, Mapping):
        co2 = set(emissions["emission"][emissions["co2"]])
        candidates = sorted(co2.intersection(declared["emission"]) or co2 & held or co2)
        if len(candidates) != 1:
            what = f"it is not clear which emission the static factor of {quoted(fuel)} is for."
            findings.add(origin, what, f"Write {fuel} = {{ {[*candidates, 'CO2'][0]} = {factors:g} }}.")
            return system
        factors = {candidates[0]: factors}
    sites = pd.DataFrame({"region": [*system["regions"]["region"], *system["links"]["link"]]})
    places = sites.merge(system["periods"][["period"]], how="cross").assign(commodity=fuel, origin=origin)
    for emission, factor in factors.items():
        if emission not in set(emissions["emission"]):
            hint = did_you_mean(emission, emissions["emission"])
            findings.warnings.append(f"{origin}: no emission matches {quoted(emission)}. {hint}".rstrip())
            continue
        before = declared["applied"][declared["emission"] == emission]
        applied = bool(before.any()) if len(before) else system.settings.interpolate and emission not in held
        system = system.with_rows(
            fuel_emissions=places.assign(emission=emission, value=factor, applied=applied)
        )
    return system
