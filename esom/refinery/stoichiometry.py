"""Yields of hydrotreating a fat, from its fatty acids and the split between two routes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from esom.errors import InputError
from esom.system.findings import quoted

_C, _H, _O = 12.011, 1.008, 15.999
_ACID = re.compile(r"C(\d{1,2}):(\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Hydrotreating:
    """Masses per unit of mass of the fat. Fat and hydrogen equal the four products."""

    hydrogen: float
    alkanes: float
    propane: float
    water: float
    co2: float


def hydrotreating(fatty_acids: Mapping[str, float], decarboxylation: float = 0.0) -> Hydrotreating:
    """Yields of a triglyceride whose acids, such as `{"C18:1": 1}` for triolein, are given by mass.

    The share `decarboxylation` of the chains loses its oxygen as CO2, and the rest as water.
    """
    total = sum(fatty_acids.values())
    if not 0 <= decarboxylation <= 1:
        raise InputError(f"decarboxylation is {decarboxylation}, but must be from 0 to 1.")
    if not (abs(total - 1) <= 0.005 or abs(total - 100) <= 0.5) or min(fatty_acids.values()) < 0:
        raise InputError(
            f"The fatty acids sum to {total:g}. Give shares, none negative, that sum to 1 or to 100."
        )
    fat = hydrogen = alkanes = chains = 0.0
    for name, share in fatty_acids.items():
        carbons, double_bonds = _chain(name)
        acid = carbons * _C + 2 * (carbons - double_bonds) * _H + 2 * _O
        moles = share / acid
        chains += moles
        # Three acids and a glycerol, less three waters, make the fat: each chain brings a third of C3H2.
        fat += moles * (acid + _C + 2 * _H / 3)
        # One H2 frees the chain and each double bond takes one. Oxygen that leaves as water takes three more.
        hydrogen += moles * (1 + double_bonds + 3 * (1 - decarboxylation)) * 2 * _H
        alkanes += moles * ((carbons - decarboxylation) * (_C + 2 * _H) + 2 * _H)
    return Hydrotreating(
        hydrogen=hydrogen / fat,
        alkanes=alkanes / fat,
        propane=chains * (3 * _C + 8 * _H) / 3 / fat,
        water=chains * (1 - decarboxylation) * 2 * (2 * _H + _O) / fat,
        co2=chains * decarboxylation * (_C + 2 * _O) / fat,
    )


def _chain(name: str) -> tuple[int, int]:
    match = _ACID.fullmatch(name.strip())
    if not match or int(match[1]) < 2 * int(match[2]) + 2:
        raise InputError(
            f"{quoted(name)} is not a fatty acid. Write its carbons and double bonds, as in C18:1."
        )
    return int(match[1]), int(match[2])
