"""Fuel roles guessed from a system's typed credits and names, for the user to confirm."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from esom.accounting.factors import FLOW, implied_factors, of_fuel_carbon, within
from esom.accounting.roles import ALTERNATIVE, co2_emissions, has_roles
from esom.formats.toml_text import as_toml
from esom.system.system import System

_CO2 = r"co2(?![-_ ]?e(?:q|$|[^a-z]))|carbon.?dioxide"
_CAPTURED = r"snk|sink|capt|stor|seq"
_TOTAL = r"ghg|gwp|tot|co2[-_ ]?e(?:q|$|[^a-z])"
# The first that matches wins, so that bio-hydrogen is hydrogen.
_NAMES = {
    "hydrogen": r"(?<!c)h2(?![os])|hydrogen|hyd(?!r)",
    "synfuel": r"syn|(?<![a-z])(?:e[-_]?(?:fuel|methan|diesel|kero|gas)|pt[lgx](?![a-z]))",
    "biofuel": r"bio|(?<![a-z])(?:ethanol|etoh|hvo|hefa|fame|saf|rng|renewable)(?![a-z])",
}
_MOST_ROWS = 0.9


@dataclass(frozen=True)
class Proposal:
    """The lists of a [blending] table, and the fuels that only their names speak for."""

    lists: dict[str, list[str]]
    by_name_only: set[str]
    totals: dict[str, dict[str, float]]

    def applied_to(self, system: System) -> System:
        """The system with these roles."""
        roles = {name: role for role in ALTERNATIVE for name in self.lists[role]}
        commodities, emissions = system["commodities"], system["emissions"]
        weights = [
            {"total": total, "emission": member, "value": weight, "applied": False}
            for total, members in self.totals.items()
            for member, weight in members.items()
        ]
        return system.with_rows(emission_totals=pd.DataFrame(weights)).with_tables(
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
            remark = f"  # no credit is typed for {as_toml(guessed)[1:-1]}" if guessed else ""
            lines.append(f"{key} = {as_toml(names)}{remark}")
        for total, members in self.totals.items():
            weights = ", ".join(f"{as_toml(member)} = {weight:g}" for member, weight in members.items())
            lines.append(f"totals.{as_toml(total)} = {{ {weights} }}")
        return "\n".join(lines)


def propose(system: System) -> Proposal:
    """Guess whichever of the roles and the CO2 emissions the system does not state."""
    totals = {} if len(system["emission_totals"]) else _fitted_totals(system)
    co2 = [name for name in co2_emissions(system) or _co2_by_name(system) if name not in totals]
    stated = system["commodities"].groupby("role")["commodity"].agg(list)
    proposal = Proposal({"co2": co2, **{role: stated.get(role, []) for role in ALTERNATIVE}}, set(), totals)
    if has_roles(system):
        return proposal
    inputs = _blended_inputs(proposal.applied_to(system))
    guessed = {role: list(inputs.index[inputs["role"] == role]) for role in ALTERNATIVE}
    return replace(
        proposal, lists=proposal.lists | guessed, by_name_only=set(inputs.index[~inputs["credited"]])
    )


def _fitted_totals(system: System) -> dict[str, dict[str, float]]:
    """The emissions that are named like a total, and whose rows are a weighted sum of the others' rows."""
    from scipy.optimize import nnls

    rows = system["process_emissions"]
    table = rows[rows["value"] > 0].pivot_table("value", FLOW, "emission", fill_value=0.0)
    is_total = _named(table.columns.to_series(), _TOTAL).to_numpy()
    members, totals = table.loc[:, ~is_total], {}
    for name in table.columns[is_total] if members.size else ():
        typed = table[name] > 0
        # Each row counts alike, however large its factor.
        parts = members[typed].div(table.loc[typed, name], axis=0)
        weights = pd.Series(nnls(parts.to_numpy(), np.ones(len(parts)))[0], members.columns)
        shares = parts * weights
        is_mostly_co2 = shares.loc[:, _named(parts.columns.to_series(), _CO2)].sum(axis=1).median() > 0.5
        if is_mostly_co2 and np.isclose(shares.sum(axis=1), 1, rtol=1e-3).mean() >= _MOST_ROWS:
            matters = shares.max() > 1e-6
            totals[name] = {member: float(f"{weight:.4g}") for member, weight in weights[matters].items()}
    return totals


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
    fuels = of_fuel_carbon(factors)["commodity"]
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
