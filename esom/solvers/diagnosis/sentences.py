"""A conflict in words: what fails, by how much, and against what."""

from collections.abc import Hashable

import numpy as np

from esom.model.joins import take
from esom.solvers.diagnosis import names
from esom.solvers.diagnosis.blame import DEMANDS, LIMIT_TABLES
from esom.solvers.diagnosis.causes import Causes
from esom.solvers.diagnosis.conflicts import Conflict
from esom.solvers.diagnosis.subject import Subject


def describe_conflict(subject: Subject, conflict: Conflict, told: dict[Hashable, set[Hashable]]) -> str:
    """One line for what fails, and an indented one for each cause.

    `told` notes the limits named against each series of rows, so that a later period does not repeat them.
    """
    row = int(conflict.rows[0])
    item = subject.row(row)
    if item.added:
        failure = _missed(names.added_name(subject, row), conflict)
    elif item.name in DEMANDS:
        failure = _unmet_demand(subject, conflict)
    elif item.name in LIMIT_TABLES:
        failure = _unreachable_limit(subject, conflict)
    else:
        failure = _missed(f"the rule {names.indexed(item)} ({item.doc.rstrip('.')})", conflict)
    causes = Causes(subject, conflict)
    lines = [failure[0].upper() + failure[1:], *(f"  {sentence}" for sentence in causes.missing_links())]
    earlier = told.setdefault(item.series, set())
    if causes.limits and earlier.issuperset(causes.limits):
        return lines[0]
    earlier.update(causes.limits)
    if against := causes.constraints():
        lines += ["  It conflicts with:", *(f"  - {name}" for name in against)]
    return "\n".join(lines)


def _missed(name: str, conflict: Conflict) -> str:
    miss = conflict.misses[0]
    side = "above" if miss > 0 else "below"
    return f"{name} cannot hold: at best it stays {names.number(names.rounded_up(miss))} {side} its bound."


def _unreachable_limit(subject: Subject, conflict: Conflict) -> str:
    row = int(conflict.rows[0])
    item = subject.row(row)
    limit = names.limit_of(subject, item)
    if conflict.share is None and limit.unit == "%":
        when = f" in {item.labels['slice']}" if item.name == "reserve_margin" else ""
        return f"{limit.name} cannot be met{when}."
    miss = conflict.misses[0] if conflict.share is None else 100 * conflict.share.miss
    if np.sign(miss) != np.sign(conflict.misses[0]) or abs(miss) < 1e-9:
        return f"{limit.name} can be approached, but never reached."
    gap = names.rounded_up(miss)
    points = f"{names.number(gap)} percentage point{'' if gap == 1 else 's'}"
    distance = points if limit.unit == "%" else names.quantity(gap, limit.unit)
    reached = names.quantity(round(limit.value + np.sign(miss) * gap, 12), limit.unit)
    side, extreme = ("below", "least") if miss > 0 else ("above", "most")
    sentence = f"{limit.name} is {distance} {side} what can be reached: the {extreme} is {reached}."
    if (
        item.name == "capacity_limit"
        and miss > 0
        and (stock := limit.value - subject.matrix.row_upper[row]) > 0
    ):
        sentence += f" The existing capacity is {names.quantity(stock, limit.unit)}."
    return sentence


def _unmet_demand(subject: Subject, conflict: Conflict) -> str:
    block, first = subject.block_of(conflict.rows[0]), subject.row(conflict.rows[0]).labels
    rows = take(block.labels(), conflict.rows - block.start).assign(miss=conflict.misses)
    demands = subject.system["demands"].set_index(["region", "commodity", "period"])["value"]
    unit = names.commodity_unit(subject, first["commodity"])
    clauses = []
    for verb, missed in (("falls short", rows[rows["miss"] < 0]), ("exceeds it", rows[rows["miss"] > 0])):
        parts = [
            f"{names.quantity(names.rounded_up(miss), unit)} of "
            f"{names.quantity(demands[first['region'], first['commodity'], period], unit)} in {period}"
            for period, miss in missed.groupby("period")["miss"].sum().items()
        ]
        if parts:
            clauses.append(f"{verb} by {names.listed(parts, 12)}")
    demand = f"the demand for {first['commodity']}{names.place(subject, first)}"
    return f"{demand} cannot be met: supply {', and '.join(clauses)}{_when(subject, conflict)}."


def _when(subject: Subject, conflict: Conflict) -> str:
    """The slices to which a shortfall is bound. It could move to any other that has a dual."""
    block, first = subject.block_of(conflict.rows[0]), subject.row(conflict.rows[0]).labels
    rows = block.labels()[conflict.duals[block.span] != 0]
    if "slice" not in rows:
        return ""
    slices = rows["slice"][
        (rows["region"] == first["region"]) & (rows["commodity"] == first["commodity"])
    ].unique()
    return (
        f" (in {names.listed(list(slices))})" if 0 < len(slices) < len(subject.system["time_slices"]) else ""
    )
