"""Money pumps: directions in which a plan can grow for ever while its cost falls."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from esom.model.joins import Floats, Mask
from esom.solvers.diagnosis import names
from esom.solvers.diagnosis.subject import Item, Subject
from esom.solvers.diagnosis.trials import Trials
from esom.solvers.matrix import Matrix

_MOST_PUMPS = 3
_NEGLIGIBLE = 1e-9


def describe_pumps(subject: Subject, trials: Trials) -> Iterator[str]:
    """Each pump in words. The next is sought with the earners of those before it stopped."""
    stopped = np.zeros(len(subject.matrix.cost), bool)
    for _ in range(_MOST_PUMPS):
        ray = _smallest_ray(subject.matrix, stopped, trials)
        if ray is None:
            return
        yield _describe(subject, ray)
        stopped |= _same_owner(subject, ray * subject.matrix.cost < 0)


def _smallest_ray(matrix: Matrix, stopped: Mask, trials: Trials) -> Floats | None:
    """The least movement that earns a given sum and that no row opposes. As a vertex, it is one pump."""
    signed = np.flatnonzero(matrix.lower < 0)
    rows = sparse.vstack([matrix.coefficients, sparse.csr_array(matrix.cost[None, :])], format="csr")
    gain = -matrix.cost[(matrix.cost < 0) & ~stopped].min(initial=0.0) or 1.0
    closed = np.append(stopped, stopped[signed])
    solution = trials.solve(
        replace(
            matrix,
            cost=np.ones(len(closed)),
            coefficients=sparse.hstack([rows, -rows[:, signed]], format="csr"),
            row_lower=np.append(np.where(np.isfinite(matrix.row_lower), 0.0, -np.inf), -gain),
            row_upper=np.append(np.where(np.isfinite(matrix.row_upper), 0.0, np.inf), -gain),
            lower=np.zeros(len(closed)),
            upper=np.where(closed, 0.0, np.inf),
            row_blocks=(),
            column_blocks=(),
        )
    )
    if solution is None:
        return None
    ray = solution.values[: len(stopped)].copy()
    ray[signed] -= solution.values[len(stopped) :]
    return np.where(np.abs(ray) > _NEGLIGIBLE * np.abs(ray).max(), ray, 0.0)


def _same_owner(subject: Subject, columns: Mask) -> Mask:
    """Every column of the technologies, or of the added variables, that own these."""
    owners = {_owner(subject.column(column)) for column in np.flatnonzero(columns).tolist()}
    owned = np.zeros(len(columns), bool)
    for block in subject.matrix.column_blocks:
        labels = block.labels()
        owned[block.span] = (
            labels["technology"].isin(owners) if "technology" in labels else block.name in owners
        )
    return owned


def _owner(item: Item) -> str:
    return str(item.labels.get("technology", item.name))


def _describe(subject: Subject, ray: Floats) -> str:
    columns = np.flatnonzero(ray)
    items = [subject.column(column) for column in columns.tolist()]
    costs = (ray * subject.matrix.cost)[columns]
    owners = list(dict.fromkeys(map(_owner, items)))
    where = ""
    if regions := _distinct(items, "region") if len(subject.system["regions"]) > 1 else []:
        where += f" in {names.listed(regions)}"
    if periods := sorted(_distinct(items, "period") or _distinct(items, "vintage")):
        where += f" in {names.listed(periods)}"
    lines = [
        f"There is a money pump{where}: {names.listed(owners, 20)} can grow without limit, at a profit.",
        f"  For each 100 {subject.system.settings.currency} that the pump takes in, after discounting:",
    ]
    for owner in owners[:20]:
        own = [position for position, item in enumerate(items) if _owner(item) == owner]
        lines.append(f"  - {_role(subject, [items[position] for position in own], costs[own], costs)}")
    lines.append("  Check the signs and units of these costs and prices, or limit one of these.")
    return "\n".join(lines)


def _role(subject: Subject, items: list[Item], own_costs: Floats, all_costs: Floats) -> str:
    """What one technology does in the pump, and its part in each 100 that the pump takes in."""
    first = items[0]
    if first.added:
        name = names.indexed(first) + (f" ({first.doc.rstrip('.')})" if first.doc else "")
    else:
        ways = dict.fromkeys(
            f"{i.labels['input']} to {i.labels['output']}" for i in items if "input" in i.labels
        )
        name = f"{_owner(first)} ({names.listed(list(ways)) if ways else 'building capacity'})"
    income, currency = -all_costs[all_costs < 0].sum(), subject.system.settings.currency
    amounts = [
        f"{verb} {names.number(100 * abs(part.sum()) / income, 4)} {currency}"
        for verb, part in (("earns", own_costs[own_costs < 0]), ("spends", own_costs[own_costs > 0]))
        if len(part)
    ]
    return f"{name} {' and '.join(amounts) or 'costs nothing'}"


def _distinct(items: list[Item], label: str) -> list[str]:
    return list(dict.fromkeys(str(item.labels[label]) for item in items if label in item.labels))
