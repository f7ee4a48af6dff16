"""Dynamic accounting for any Pyomo model."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from esom.accounting.roles import CREDITED
from esom.errors import InputError, Problem, did_you_mean
from esom.system.tables.keys import ROLES

Index = tuple[Any, ...]
_NOTHING = 1e-9


class Blend:
    """A fuel that a model blends from several inputs.

    flows:          an indexed Pyomo variable, or a mapping to variables or expressions. A key is an input's
                    name, or a tuple that has the name at `position`. The rest of the key, such as a region
                    and a period, is the index that the methods take.
    roles:          each input's role: fossil, biofuel, hydrogen or synfuel
    static_factor:  the CO2 per unit of the fuel; one number, or a mapping by index
    efficiency:     the fuel made per unit of flow; one number, or a mapping by input. Leave it at 1 where
                    the flows measure output.
    """

    def __init__(
        self,
        flows: Any,
        roles: Mapping[Any, str],
        static_factor: float | Mapping[Any, float],
        *,
        efficiency: float | Mapping[Any, float] = 1.0,
        position: int = 0,
    ) -> None:
        if not hasattr(flows, "items") or not len(flows):
            raise InputError("A blend's flows must be an indexed variable or a mapping, by input.")
        keyed = [(*_split(key, position), flow) for key, flow in flows.items()]
        _check_roles({name: roles.get(name) for name, _, _ in keyed})
        self._outputs: dict[Index, list[tuple[str, Any]]] = defaultdict(list)
        for name, index, flow in keyed:
            self._outputs[index].append((roles[name], _number(efficiency, name, "efficiency") * flow))
        self._factors = {
            index: _number(static_factor, index[0] if len(index) == 1 else index, "static factor")
            for index in self._outputs
        }

    def output(self, *index: Any) -> Any:
        """The expression for the fuel made."""
        return sum(output for _, output in self._parts(index))

    def credit(self, *index: Any) -> Any:
        """The expression to add to CO2 emissions: minus the factor, on output from biofuel and hydrogen."""
        credited = sum(output for role, output in self._parts(index) if role in CREDITED)
        return -self._factors[index] * credited

    def shares(self, *index: Any) -> dict[str, float]:
        """After the solve, each role's share of the fuel. They are NaN where none is made."""
        from pyomo.core.expr.numvalue import value

        made = dict.fromkeys(ROLES, 0.0)
        for role, output in self._parts(index):
            amount = value(output, exception=False)
            if amount is None:
                raise InputError("The blend's flows have no values yet. Solve the model first.")
            made[role] += amount
        total = sum(made.values())
        return {role: amount / total if total > _NOTHING else math.nan for role, amount in made.items()}

    def dynamic_factor(self, *index: Any) -> float:
        """After the solve, the CO2 per unit of the fuel as blended. It is NaN where none is made."""
        shares = self.shares(*index)
        return self._factors[index] * sum(share for role, share in shares.items() if role not in CREDITED)

    def _parts(self, index: Index) -> list[tuple[str, Any]]:
        if index not in self._outputs:
            raise InputError(f"The blend has no flow at {index}. One index is {next(iter(self._outputs))}.")
        return self._outputs[index]


def _split(key: Any, position: int) -> tuple[Any, Index]:
    parts = list(key) if isinstance(key, tuple) else [key]
    if not -len(parts) <= position < len(parts):
        raise InputError(f"The flow {key!r} has no position {position} for its input's name.")
    return parts.pop(position), tuple(parts)


def _check_roles(roles: Mapping[Any, str | None]) -> None:
    choices = f"Give it one of {', '.join(ROLES)}."
    problems = [
        Problem(f"Input {name!r}", "it has no role.", f"{choices} If it is no input, set `position`.")
        if role is None
        else Problem(f"Input {name!r}", f"there is no role {role!r}.", did_you_mean(role, ROLES) or choices)
        for name, role in roles.items()
        if role not in ROLES
    ]
    if problems:
        raise InputError(problems)


def _number(given: Any, key: Any, what: str) -> float:
    """One number for all, or this key's from a mapping or an indexed Pyomo parameter."""
    from pyomo.core.expr.numvalue import value

    is_indexed = given.is_indexed() if hasattr(given, "is_indexed") else hasattr(given, "keys")
    try:
        number = float(value(given[key] if is_indexed else given))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The blend's {what} has no number for {key!r}.") from error
    if not 0 <= number < math.inf:
        raise InputError(f"The blend's {what} is {number:g}. Give a number that is not negative.")
    return number
