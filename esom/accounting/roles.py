"""What a system says of its fuels' roles and of CO2, and which accounting follows from that."""

import pandas as pd

from esom.errors import InputError, Problem
from esom.system.blending import ATTACHMENT
from esom.system.system import System
from esom.system.tables.keys import ROLES

# A synfuel earns no credit: its carbon was credited where it was captured.
CREDITED = ("biofuel", "hydrogen")
ALTERNATIVE = (*CREDITED, "synfuel")


def roles_of(commodities: pd.Series, system: System) -> pd.Series:
    """The role of each of these commodities, or "" where it has none."""
    return commodities.map(system["commodities"].set_index("commodity")["role"]).astype(object)


def has_roles(system: System) -> bool:
    """Whether any commodity has a role."""
    return bool((system["commodities"]["role"] != "").any())


def states_roles(system: System) -> bool:
    """Whether roles are known, or were listed. One list serves several databases, and may match nothing."""
    return has_roles(system) or _lists(system, *ROLES)


def _lists(system: System, *keys: str) -> bool:
    blending = system.attachments.get(ATTACHMENT)
    return blending is not None and any(getattr(blending, key) for key in keys)


def co2_emissions(system: System) -> list[str]:
    """The emissions that are CO2 to the air. A weighted total is not one: it follows its members."""
    emissions = system["emissions"]
    is_total = emissions["emission"].isin(system["emission_totals"]["total"])
    return list(emissions.loc[emissions["co2"] & ~is_total, "emission"])


def accounting_of(system: System) -> str:
    """The scenario's accounting; by default dynamic where roles are known, else as-is."""
    if system.scenario.accounting is not None:
        return system.scenario.accounting
    return "dynamic" if has_roles(system) and len(system["emissions"]) else "as-is"


def require_roles(system: System, purpose: str) -> None:
    """Refuse a system that does not say which inputs earn a credit, or on which emission."""
    problems = []
    if not states_roles(system):
        fix = (
            "Fill in the column `role` of the table `commodities`, or list them in a scenario under "
            '[blending], as in biofuel = ["BIO_*"]. `esom audit` proposes such a table.'
        )
        problems.append(Problem(system.name, f"{purpose} needs fuel roles, and no commodity has one.", fix))
    if not (co2_emissions(system) or _lists(system, "co2")):
        fix = (
            "Set the column `co2` of the table `emissions`, or list them in a scenario under [blending], "
            'as in co2 = ["*_CO2"].'
        )
        problems.append(Problem(system.name, f"{purpose} needs an emission that is marked as CO2.", fix))
    if problems:
        raise InputError(problems)
