"""Fuel roles guessed from a system's typed credits and names, for the user to confirm."""

import json
import re
from dataclasses import dataclass

import pandas as pd

from esom.accounting.factors import FLOW, implied_factors, within
from esom.accounting.roles import ALTERNATIVE, co2_emissions, has_roles
from esom.system.system import System

_CO2 = r"co2(?![-_ ]?e(?:q|$|[^a-z]))|carbon.?dioxide"
_CAPTURED = r"snk|sink|capt|stor|seq"
# The first that matches wins, so that bio-hydrogen is hydrogen.
_NAMES = {
    "hydrogen": r"(?<!c)h2(?![os])|hydrogen|hyd(?!r)",
    "synfuel": r"syn|(?<![a-z])(?:e[-_]?(?:fuel|methan|diesel|kero|gas)|pt[lgx](?![a-z]))",
    "biofuel": r"bio|(?<![a-z])(?:ethanol|etoh|hvo|hefa|fame|saf|rng|renewable)(?![a-z])",
}
# Databases give a fuel that is biogenic throughout a token factor, this far below a fossil one.
_TOKEN = 0.01


@dataclass(frozen=True)
class Proposal:
    """The lists of a [blending] table, and the fuels that only their names speak for."""

    lists: dict[str, list[str]]
    by_name_only: set[str]

    def applied_to(self, system: System) -> System:
        """The system with these roles."""
        roles = {name: role for role in ALTERNATIVE for name in self.lists[role]}
        commodities, emissions = system["commodities"], system["emissions"]
        return system.with_tables(
            commodities=commodities.assign(
                role=commodities["commodity"].map(roles).astype(object).fillna(commodities["role"])
            ),
            emissions=emissions.assign(co2=emissions["emission"].isin(self.lists["co2"])),
        )

    def as_toml(self) -> str:
        """The table, as it stands in a scenario."""
        lines = ["[blending]"]
        for key, names in self.lists.items():
            guessed = [name for name in names if name in self.by_name_only and key != "synfuel"]
            remark = f"  # no credit is typed for {json.dumps(guessed)[1:-1]}" if guessed else ""
            lines.append(f"{key} = {json.dumps(names, ensure_ascii=False)}{remark}")
        return "\n".join(lines)


def propose(system: System) -> Proposal:
    """Guess whichever of the roles and the CO2 emissions the system does not state."""
    co2 = co2_emissions(system) or _co2_by_name(system)
    lists = {"co2": co2, **{role: [] for role in ALTERNATIVE}}
    if has_roles(system):
        stated = system["commodities"].groupby("role")["commodity"].agg(list)
        return Proposal(lists | {role: stated.get(role, []) for role in ALTERNATIVE}, set())
    inputs = _blended_inputs(Proposal(lists, set()).applied_to(system))
    for name, role in inputs["role"].items():
        lists[role].append(str(name))
    return Proposal(lists, set(inputs.index[~inputs["credited"]]))


def _named(names: pd.Series, pattern: str) -> pd.Series:
    return names.astype(str).str.contains(re.compile(pattern, re.IGNORECASE)).astype(bool)


def _co2_by_name(system: System) -> list[str]:
    names = system["emissions"]["emission"]
    to_air = _named(names, _CO2) & ~_named(names, _CAPTURED) & ~names.isin(system["emission_totals"]["total"])
    return sorted(names[to_air])


def _blended_inputs(system: System) -> pd.DataFrame:
    """By input: its likely `role`, and whether it is `credited` anywhere."""
    co2, flows, rows = co2_emissions(system), system["flows"], system["process_emissions"]
    factors = system["fuel_emissions"][system["fuel_emissions"]["emission"].isin(co2)]
    if factors.empty:
        factors = implied_factors(system, system["commodities"]["commodity"])
    fuels = factors.loc[factors["value"] > _TOKEN * factors["value"].median(), "commodity"]
    flows = flows[flows["output"].isin(fuels) & (flows["input"] != flows["output"])]
    role = pd.Series("", flows.index, object)
    for name, pattern in reversed(_NAMES.items()):
        role[_named(flows["input"], pattern)] = name
    flows = flows.assign(
        role=role, credited=within(flows, rows[(rows["value"] < 0) & rows["emission"].isin(co2)], FLOW)
    )
    # Waste may be named for its biomass, but has a factor of its own, and is mixed with nothing fossil.
    maker = ["technology", "output"]
    mixed = within(flows, flows[role == ""], maker) | (
        flows.groupby(maker)["input"].transform("nunique") == 1
    )
    likely = flows["credited"] & ~flows["input"].isin(fuels)
    flows = flows[likely | (role == "synfuel") | ((role != "") & mixed)]
    inputs = flows.groupby("input").agg(role=("role", "first"), credited=("credited", "any"))
    return inputs.assign(role=inputs["role"].replace("", "biofuel"))
