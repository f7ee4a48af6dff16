"""Short ways to add labelled Pyomo components to a block."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import isnan
from typing import Any

import pyomo.environ as pyo

from esom.refinery.flowsheet import ShareLimit

Terms = defaultdict[Any, list[Any]]


def variables(index: Iterable[Any], doc: str, within: Any = pyo.NonNegativeReals) -> Any:
    """Variables that start at zero."""
    return pyo.Var(list(index), within=within, initialize=0.0, doc=doc)


def add_expressions(block: Any, name: str, doc: str, terms: Mapping[Any, list[Any]]) -> None:
    """Add the sum of each list of terms as a named expression."""
    sums = {index: pyo.quicksum(parts) for index, parts in terms.items()}
    block.add_component(name, pyo.Expression(list(sums), initialize=sums, doc=doc))


def add_constraints(block: Any, name: str, doc: str, relations: Mapping[Any, Any]) -> None:
    """Add the relations as named constraints, without those that always hold."""
    kept = {index: relation for index, relation in relations.items() if relation is not True}
    block.add_component(name, pyo.Constraint(list(kept), rule=kept, doc=doc))


def bounds(row: Any) -> list[tuple[str, int, float]]:
    """The sense, sign and value of each bound that a row gives."""
    sides = (("min", 1, row.minimum), ("max", -1, row.maximum))
    return [side for side in sides if not isnan(side[2])]


def share_relations(limits: Iterable[ShareLimit], parts: Mapping[Any, Any], totals: Any) -> dict[Any, Any]:
    """Keep the sum of each limit's members within its shares of the owner's total."""
    relations = {}
    for limit in limits:
        members = pyo.quicksum(
            parts[limit.owner, name] for name in limit.members if (limit.owner, name) in parts
        )
        for sense, sign, bound in bounds(limit):
            relations[limit.owner, limit.name, sense] = sign * (members - bound * totals[limit.owner]) >= 0
    return relations
