"""The formulation as a Pyomo model, with a labelled component for each block."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from esom.model.emissions import EMITTED
from esom.model.formulation import Formulation
from esom.model.joins import TECHNOLOGY_PERIOD, Floats, distinct, marked, take
from esom.model.linear import Linear
from esom.solvers.pyomo_matrix import index_of


def to_pyomo(formulation: Formulation) -> Any:
    """Make the model. Each row is one flat linear expression."""
    matrix, network = formulation.matrix, formulation.network
    model = pyo.ConcreteModel(name="esom")
    columns: list[Any] = []
    for block in matrix.column_blocks:
        variables = pyo.Var(_set(block.labels()), within=pyo.NonNegativeReals, doc=block.doc)
        model.add_component(block.name, variables)
        columns.extend(variables.values())

    # Pyomo refuses a constraint without a variable, yet a demand with no supplier must stay in the model.
    model.nothing = pyo.Var(initialize=0.0)
    model.nothing.fix()
    for block in matrix.row_blocks:
        index = _set(block.labels())
        constraints = pyo.Constraint(index, doc=block.doc)
        model.add_component(block.name, constraints)
        bodies = _expressions(matrix.coefficients[block.span], np.zeros(block.size), columns, model.nothing)
        bounds = zip(
            matrix.row_lower[block.span].tolist(), matrix.row_upper[block.span].tolist(), strict=True
        )
        for label, body, (lower, upper) in zip(index, bodies, bounds, strict=True):
            constraints[label] = _relation(lower, body, upper)

    def add_expression(name: str, doc: str, labels: pd.DataFrame, values: Linear) -> None:
        index = _set(labels)
        bodies = _expressions(values.matrix, values.constant, columns, model.nothing)
        model.add_component(
            name, pyo.Expression(index, initialize=dict(zip(index, bodies, strict=True)), doc=doc)
        )

    technologies, technology = distinct(network.operations, TECHNOLOGY_PERIOD)
    activity = formulation.flows.yearly_activity.sum_into(len(technologies), technology)
    add_expression("activity", "A technology's output a year.", technologies, activity)
    # Capacity that is sized only after the solve is left out, so that no one constrains it in vain.
    sized = ~marked(len(technologies), technology[formulation.capacity.free[network.operations["process"]]])
    standing = formulation.capacity.standing.sum_into(len(technologies), technology)
    add_expression(
        "capacity", "A technology's standing capacity.", take(technologies, sized), standing[sized]
    )
    emissions = formulation.emissions
    add_expression("net_emissions", "Net emissions a year.", emissions.places[EMITTED], emissions.net)

    total = formulation.costs.total
    cost = next(_expressions(total.matrix, total.constant, columns, model.nothing))
    model.total_cost = pyo.Objective(expr=cost, doc="The discounted cost of the whole system.")
    return model


def _set(labels: pd.DataFrame) -> Any:
    index = pyo.Set(initialize=index_of(labels), dimen=labels.shape[1], doc=", ".join(labels.columns))
    index.construct()
    return index


def _expressions(
    rows: sparse.csr_array, constants: Floats, columns: Sequence[Any], nothing: Any
) -> Iterator[Any]:
    variables = [columns[column] for column in rows.indices.tolist()]
    terms = list(map(MonomialTermExpression, zip(rows.data.tolist(), variables, strict=True)))
    ends = rows.indptr.tolist()
    for start, end, constant in zip(ends[:-1], ends[1:], constants.tolist(), strict=True):
        yield LinearExpression((terms[start:end] or [nothing]) + ([constant] if constant else []))


def _relation(lower: float, body: Any, upper: float) -> Any:
    if lower == upper:
        return body == upper
    return body <= upper if lower == -np.inf else body >= lower
