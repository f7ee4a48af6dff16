"""The stand-alone plant as a linear programme for one year."""

from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from esom.errors import InputError, NoSolutionError, SolverStoppedError
from esom.model.joins import Floats
from esom.refinery.block import fill_block
from esom.refinery.checks import idle_units
from esom.refinery.diagnosis import explain, impossible_blends
from esom.refinery.flows import FlowReader, Flows
from esom.refinery.plant import Plant
from esom.refinery.reading import DEFAULT_PLANT, PlantSource, load_plant
from esom.solvers import highs
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Matrix
from esom.solvers.pyomo_matrix import CompiledModel

# In EUR/t, and no part of the reported objective. Of plans that cost the same, the first picks the one with
# least CO2. The second, varied by name, settles equal routes and recipes alike on every machine.
_CO2_TIE_BREAK = 1e-3
_ROUTE_TIE_BREAK = 1e-4


def build(plant: PlantSource = DEFAULT_PLANT) -> Any:
    """The plant's Pyomo model. Change it as you like, and pass it on in place of a plant."""
    plant = load_plant(plant)
    model = pyo.ConcreteModel(name="refinery")
    fill_block(model, plant.flowsheet)
    if plant.settings.objective == "margin":
        model.objective = pyo.Objective(expr=model.sales - model.cost, sense=pyo.maximize)
    else:
        model.objective = pyo.Objective(expr=model.cost)
    model._plant = plant
    return model


@dataclass(frozen=True)
class Optimum:
    """A solved plant."""

    objective: float
    values: Floats
    flows: Flows
    warnings: tuple[str, ...]


class Programme:
    """A plant's model, compiled once so that it can be solved many times."""

    def __init__(self, source: Any) -> None:
        self.model = source if isinstance(source, pyo.ConcreteModel) else build(source)
        if not hasattr(self.model, "_plant"):
            raise InputError("This Pyomo model is not a plant. Make it with esom.refinery.build.")
        self.plant: Plant = self.model._plant
        self.compiled = CompiledModel(self.model)
        self.reader = FlowReader(self.plant.flowsheet, self.model, self.compiled.variables)
        self.columns = {id(variable): column for column, variable in enumerate(self.compiled.variables)}
        cost, co2 = self.compiled.matrix.cost.copy(), generate_standard_repn(self.model.total_co2)
        cost[self.columns_of(co2.linear_vars)] += _CO2_TIE_BREAK * np.array(co2.linear_coefs)
        for flows in (self.model.feed, self.model.blended):
            lots = np.array(
                [int.from_bytes(sha256(repr(index).encode()).digest()[:2]) / 2**16 for index in flows]
            )
            cost[self.columns_of(flows.values())] += _ROUTE_TIE_BREAK * lots
        self.matrix = replace(self.compiled.matrix, cost=cost)

    def objective(self, values: Floats) -> Floats:
        """The cost or the margin of solutions."""
        plain = self.compiled.matrix
        return self.compiled.sign * (values @ plain.cost + plain.offset)

    def columns_of(self, variables: Any) -> Any:
        """Where these variables stand in the matrix."""
        return np.array([self.columns[id(variable)] for variable in variables], dtype=np.int32)

    def boxed(self, optimum: Optimum) -> Matrix:
        """The matrix with bounds far beyond this optimum. HiGHS needs them to prove infeasibility."""
        far, matrix = 100 * np.abs(optimum.values).max(initial=1.0), self.matrix
        return replace(matrix, lower=np.maximum(matrix.lower, -far), upper=np.minimum(matrix.upper, far))

    def solve(self, solver: str = "highs") -> Optimum:
        """The optimum. Without one, the error says what cannot be met."""
        choice = SolverChoice(solver)
        try:
            if choice.is_highs:
                solution = highs.solve(self.matrix, choice)
            else:
                from esom.solvers import through_pyomo

                solution = through_pyomo.solve(self.compiled, choice)
        except (NoSolutionError, SolverStoppedError) as error:
            raise explain(self.plant.flowsheet, self.compiled, error) from None
        self.compiled.load(solution)
        flows = self.reader.read(solution.values[None, :])
        unmade = [name for name, mass in zip(flows.sheet.products, flows.sold[0], strict=True) if not mass]
        warnings = (*self.plant.warnings, *idle_units(flows.sheet), *impossible_blends(flows.sheet, unmade))
        return Optimum(float(self.objective(solution.values)), solution.values, flows, warnings)
