"""The order in which rows are blamed: what a modeller chose comes before what the technologies can do."""

from enum import IntEnum

import numpy as np

from esom.solvers.diagnosis.subject import Subject


class Stage(IntEnum):
    """A conflict is laid on the earliest stage whose rows can resolve it."""

    CAPS = 0
    FLOORS = 1
    ADDED = 2
    DEMANDS = 3
    CEILINGS = 4
    PHYSICS = 5


CAPS = ("emission_limit", "emission_budget")
DEMANDS = ("demand", "annual_demand")
BALANCES = ("balance", "annual_balance")
CAPACITY_USES = ("capacity_use", "annual_capacity_use")

# The blocks whose rows each come from one row of a table.
LIMIT_TABLES = {
    **{
        f"{name}_limit": f"{name}_limits"
        for name in (
            *("emission", "activity", "capacity", "new_capacity", "resource", "blend", "share"),
            *("commodity_share", "utilisation", "seasonal_utilisation", "storage_level"),
        )
    },
    "emission_budget": "emission_budgets",
    "seasonal_storage_level_limit": "storage_level_limits",
    "split": "splits",
    "annual_split": "splits",
    "reserve_margin": "reserve_margins",
}
# Splits are mostly a technology's recipe, so even a minimum is not taken for a policy.
_NEVER_FLOORS = ("split", "annual_split", "reserve_margin")


def stages_of(subject: Subject) -> np.ndarray:
    """Each row's stage."""
    matrix = subject.matrix
    stages = np.full(len(matrix.row_lower), Stage.PHYSICS)
    for block in matrix.row_blocks:
        lower, upper = matrix.row_lower[block.span], matrix.row_upper[block.span]
        if subject.is_added(block):
            # An added equation without a constant most often defines a variable or balances a stream.
            defines = (lower == 0) & (upper == 0) & (block.start < subject.first_bound)
            stages[block.span] = np.where(defines, Stage.PHYSICS, Stage.ADDED)
        elif block.name in CAPS:
            stages[block.span] = Stage.CAPS
        elif block.name in DEMANDS:
            stages[block.span] = Stage.DEMANDS
        elif block.name in LIMIT_TABLES:
            is_floor = np.isfinite(lower) & (block.name not in _NEVER_FLOORS)
            stages[block.span] = np.where(is_floor, Stage.FLOORS, Stage.CEILINGS)
    return stages
