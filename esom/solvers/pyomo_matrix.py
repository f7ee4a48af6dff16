"""Any linear Pyomo model as a matrix, and a solution put back into it."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from esom.errors import InputError
from esom.solvers.matrix import Block, Matrix, Solution


def index_of(labels: pd.DataFrame) -> list[Any]:
    """Each row of labels as a Pyomo index."""
    columns = [labels[name].tolist() for name in labels]
    return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))


class CompiledModel:
    """`matrix` is the model as it stands: what is added, deactivated or fixed counts.

    The rows and columns of `layout` keep their places, so that a formulation can read the solution.
    The matrix always minimises; `sign` is -1 where the model maximises.
    """

    def __init__(self, model: Any, layout: Matrix | None = None) -> None:
        self.model = model
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        column_blocks = self._arrange(self.variables, pyo.Var, layout.column_blocks if layout else ())
        row_blocks = self._arrange(self.constraints, pyo.Constraint, layout.row_blocks if layout else ())
        self._column_of = {id(variable): column for column, variable in enumerate(self.variables)}

        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"The model has {len(objectives)} active objectives. Keep exactly one.")
        self.sign = 1.0 if objectives[0].sense == pyo.minimize else -1.0
        cost, offset = self._rows([(objectives[0], objectives[0].expr)])

        absent: Any = (None, 0.0, None)
        active = [absent if row is None else row.to_bounded_expression(True) for row in self.constraints]
        coefficients, constants = self._rows(
            zip(self.constraints, (parts[1] for parts in active), strict=True)
        )
        bounds = [_bounds(variable) for variable in self.variables]
        integer = np.array([v is not None and v.is_integer() and not v.fixed for v in self.variables], bool)
        self.matrix = Matrix(
            cost=self.sign * cost.toarray()[0],
            offset=self.sign * offset[0],
            coefficients=coefficients,
            row_lower=_numbers((parts[0] for parts in active), -np.inf) - constants,
            row_upper=_numbers((parts[2] for parts in active), np.inf) - constants,
            lower=_numbers((pair[0] for pair in bounds), -np.inf),
            upper=_numbers((pair[1] for pair in bounds), np.inf),
            row_blocks=row_blocks,
            column_blocks=column_blocks,
            integer=integer if integer.any() else None,
            penalties=_padded(layout.penalties if layout else None, len(self.variables)),
        )

    def load(self, solution: Solution) -> None:
        """Give the model's variables their values, and its constraints their duals in `model.dual`."""
        for variable, value in zip(self.variables, solution.values.tolist(), strict=True):
            if variable is not None:
                variable.set_value(value, skip_validation=True)
        duals = self.dual_suffix()
        duals.clear()
        for constraint, dual in zip(self.constraints, (self.sign * solution.duals).tolist(), strict=True):
            if constraint is not None:
                duals[constraint] = dual

    def dual_suffix(self) -> Any:
        """The model's `dual` suffix, made if it is missing."""
        if self.model.component("dual") is None:
            self.model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        return self.model.dual

    def _arrange(self, ordered: list[Any], kind: type, layout: Sequence[Block]) -> list[Block]:
        """List the layout's members, with None for those that are gone, and then all others."""
        only_active = True if kind is pyo.Constraint else None
        waiting = {
            id(member): member for member in self.model.component_data_objects(kind, active=only_active)
        }
        for block in layout:
            component = self.model.component(block.name)
            members = {} if component is None else dict(component.items())
            ordered.extend(waiting.pop(id(members.get(index)), None) for index in index_of(block.labels()))
        by_component: dict[int, list[Any]] = {}
        for member in waiting.values():
            by_component.setdefault(id(member.parent_component()), []).append(member)
        blocks = list(layout)
        for added in by_component.values():
            parent = added[0].parent_component()
            blocks.append(
                Block(parent.name, parent.doc or "", len(ordered), len(added), partial(_labels, added))
            )
            ordered.extend(added)
        return blocks

    def _rows(self, owned_expressions: Iterable[tuple[Any, Any]]) -> tuple[sparse.csr_array, np.ndarray]:
        values, columns, ends, constants = [], [], [0], []
        for owner, expression in owned_expressions:
            terms = generate_standard_repn(expression, quadratic=False)
            if not terms.is_linear():
                raise InputError(
                    f"'{owner.name}' is not linear. esom solves linear and mixed-integer models."
                )
            try:
                columns.extend([self._column_of[id(variable)] for variable in terms.linear_vars])
            except KeyError:
                raise InputError(f"'{owner.name}' uses a variable that is not part of this model.") from None
            values.extend(terms.linear_coefs)
            ends.append(len(values))
            constants.append(terms.constant)
        entries = (np.array(values, float), np.array(columns, np.intp), np.array(ends))
        return sparse.csr_array(entries, shape=(len(constants), len(self.variables))), np.array(
            constants, float
        )


def _labels(members: Sequence[Any]) -> pd.DataFrame:
    return pd.DataFrame({"index": pd.Series([member.index() for member in members], dtype=object)})


def _padded(mask: np.ndarray | None, size: int) -> np.ndarray | None:
    return None if mask is None else np.pad(mask, (0, size - len(mask)))


def _bounds(variable: Any) -> tuple[float | None, float | None]:
    if variable is None:
        return 0.0, 0.0
    return (variable.value, variable.value) if variable.fixed else variable.bounds


def _numbers(bounds: Iterable[float | None], missing: float) -> np.ndarray:
    return np.array([missing if bound is None else bound for bound in bounds], float)
