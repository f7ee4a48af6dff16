"""Why a plant has no optimum, in the words of its tables."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from esom.errors import EsomError, NoSolutionError, SolverStoppedError
from esom.model.joins import Floats
from esom.refinery.components import bounds
from esom.refinery.flowsheet import Flowsheet
from esom.solvers import highs
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Matrix
from esom.solvers.pyomo_matrix import CompiledModel
from esom.system.findings import quoted

_SENSES = {"min": "at least", "max": "at most", "equal": "exactly"}
_WORDS = {
    "quality": "the specification of {0} that {1} is {sense} {bound}",
    "demand": "the amount of {0}, {sense} {bound}, by {excess}",
    "capacity": "the throughput of {0}, {sense} {bound}, by {excess}",
    "availability": "the purchase of {0}, {sense} {bound}, by {excess}",
    "component_share": "the {limit} share of {1} in {0}",
    "feed_share": "the {limit} share of {1} in the feed of {0}",
    "fuel_share": "the {limit} share of {1} in the fuel of the {0}",
    "product_ratio": "the {limit} ratio of {0} to {1}",
    "stream_balance": "the balance of {0}, by {excess}",
    "utility_balance": "the supply of {0}, for which fuels lists too little",
    "power_plant": "the power plant's need for fuel, for which fuels lists too little",
}
_GROUPS = (
    ("quality",),
    ("demand",),
    ("capacity", "availability"),
    ("component_share", "feed_share", "fuel_share", "product_ratio"),
    ("utility_balance", "power_plant"),
)
_FAR = 1e10


def explain(sheet: Flowsheet, compiled: CompiledModel, error: EsomError) -> EsomError:
    """The error for a plant with no optimum. One on which the solver merely stopped may be infeasible."""
    matrix = compiled.matrix
    if _solved(replace(matrix, cost=np.zeros_like(matrix.cost))) is not None:
        is_unbounded = isinstance(error, NoSolutionError)
        return NoSolutionError("unbounded", _growing_flows(compiled)) if is_unbounded else error
    needed = [name for name, product in sheet.products.items() if product.demand > 0 or product.minimum > 0]
    if blends := impossible_blends(sheet, needed):
        return NoSolutionError("infeasible", " ".join(blends))
    ways = [way for group in _GROUPS if (way := _what_must_give(sheet, compiled, group))]
    if not ways:
        ways = [way] if (way := _what_must_give(sheet, compiled, list(_WORDS))) else []
    if not ways:
        return NoSolutionError("infeasible", "The constraints that were added to the plant's model conflict.")
    return NoSolutionError(
        "infeasible", "\n  or ".join([f"It has a solution if you relax\n     {ways[0]}", *ways[1:]])
    )


def impossible_blends(sheet: Flowsheet, products: Iterable[str]) -> list[str]:
    """For each product that no mix of its components can make, the limits that stand in the way."""
    sentences = []
    for product in products:
        names = sheet.components[product]
        if not names:
            sentences.append(f"Nothing that is switched on makes a component of {quoted(product)}.")
            continue
        limits = _blend_limits(sheet, product)
        if _can_blend(limits.values(), len(names)):
            continue
        # Drop each limit that the conflict does not need, to leave a smallest set that still conflicts.
        for words in list(limits):
            if not _can_blend((row for other, row in limits.items() if other != words), len(names)):
                del limits[words]
        sentences.append(f"No blend of the components of {quoted(product)} has {' and '.join(limits)}.")
    return sentences


def _blend_limits(sheet: Flowsheet, product: str) -> dict[str, Floats]:
    """Each limit as a row that must not be negative."""
    names, rows = sheet.components[product], {}
    for share in (limit for limit in sheet.component_limits if limit.owner == product):
        for sense, sign, bound in bounds(share):
            words = f"{_SENSES[sense]} {bound * 100:g}% of {quoted(share.name)}"
            rows[words] = sign * (np.isin(names, share.members) - bound)
    for limit in (limit for limit in sheet.specifications if limit.product == product):
        for sense, sign, bound in bounds(limit):
            rows[f"{quoted(limit.name)} {_SENSES[sense]} {bound:g}"] = sign * np.array(limit.excess(bound))
    return rows


def _can_blend(rows: Iterable[Floats], components: int) -> bool:
    coefficients = sparse.csr_array(np.array([np.ones(components), *rows]))
    floors = np.r_[1.0, np.zeros(coefficients.shape[0] - 1)]
    none = np.zeros(components)
    return _solved(Matrix(none, 0.0, coefficients, floors, floors + np.inf, none, none + np.inf)) is not None


def _solved(matrix: Matrix) -> Floats | None:
    try:
        return highs.solve(matrix, SolverChoice()).values
    except (NoSolutionError, SolverStoppedError):
        return None


def _what_must_give(sheet: Flowsheet, compiled: CompiledModel, group: Sequence[str]) -> str:
    """Let the group's rows be broken, by as little as possible, and name those that are."""
    matrix = compiled.matrix
    rows = [i for i, row in enumerate(compiled.constraints) if row.parent_component().local_name in group]
    slack = sparse.eye_array(len(matrix.row_lower), format="csc")[:, rows]
    values = _solved(
        Matrix(
            np.r_[np.zeros_like(matrix.cost), np.ones(2 * len(rows))],
            0.0,
            sparse.hstack([matrix.coefficients, slack, -slack], format="csr"),
            *(matrix.row_lower, matrix.row_upper),
            np.r_[matrix.lower, np.zeros(2 * len(rows))],
            np.r_[matrix.upper, np.full(2 * len(rows), np.inf)],
        )
    )
    if values is None:
        return ""
    excesses = values[len(matrix.cost) :].reshape(2, -1).sum(axis=0)
    broken = [
        (compiled.constraints[row], excess)
        for row, excess in zip(rows, excesses, strict=True)
        if excess > 1e-7
    ]
    return "; and ".join(_in_words(sheet, constraint, excess) for constraint, excess in broken)


def _in_words(sheet: Flowsheet, constraint: Any, excess: float) -> str:
    kind, index = constraint.parent_component().local_name, constraint.index()
    labels = index if isinstance(index, tuple) else (index,)
    sense, unit = labels[-1], sheet.settings.flow_unit
    rows: dict[str, Any] = {
        "demand": sheet.products,
        "capacity": sheet.units,
        "availability": sheet.purchases,
    }
    bound = ""
    if kind == "quality":
        limit = next(limit for limit in sheet.specifications if (limit.product, limit.name) == labels[:2])
        bound = f"{limit.minimum if sense == 'min' else limit.maximum:g}"
    elif kind in rows:
        field = {"min": "minimum", "equal": "demand", "max": "capacity" if kind == "capacity" else "maximum"}[
            sense
        ]
        bound = f"{getattr(rows[kind][labels[0]], field):,.10g} {unit}"
    return _WORDS[kind].format(
        *map(quoted, labels),
        sense=_SENSES.get(sense, ""),
        limit="least" if sense == "min" else "greatest",
        bound=bound,
        excess=f"{excess:,.6g} {unit}",
    )


def _growing_flows(compiled: CompiledModel) -> str:
    matrix = compiled.matrix
    values = _solved(replace(matrix, upper=np.minimum(matrix.upper, _FAR)))
    growing = [
        quoted(variable.index())
        for variable, value in zip(compiled.variables, [] if values is None else values, strict=False)
        if value > _FAR * 1e-3 and variable.parent_component().local_name in ("bought", "throughput", "sold")
    ]
    names = ", ".join(dict.fromkeys(growing))
    return f"It earns without end from {names}. Give one of them a maximum or a capacity."
