"""Solutions of the block as arrays. The first axis lists runs, so that thousands are handled at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from esom.model.joins import Floats
from esom.refinery.flowsheet import Flowsheet
from esom.refinery.operations import co2_per_mass
from esom.refinery.tables import FUEL_USES, UTILITIES

SUPPLIED = ("steam", "electricity")
# A solver's zero. Below it, a flow would only make shares of noise.
_NOISE = 1e-9


@dataclass(frozen=True)
class Flows:
    """Masses in kt and energies in TJ, along the flowsheet's units, streams and products."""

    sheet: Flowsheet
    throughput: Floats  # run, unit
    made: Floats  # run, unit, stream
    used: Floats  # run, unit, stream
    utility: Floats  # run, unit, utility
    blended: Floats  # run, product, stream
    burnt: Floats  # run, use, stream
    bought: Floats  # run, stream
    discarded: Floats  # run, stream
    supplied: Floats  # run, (steam, electricity)

    @cached_property
    def sold(self) -> Floats:
        """Each product's mass."""
        return self.blended.sum(axis=2)

    @cached_property
    def component_energy(self) -> Floats:
        """Each component's energy in each product; NaN where it has no heating value."""
        sheet = self.sheet
        values = np.array([[sheet.heating_value(p, s) for s in sheet.streams] for p in sheet.products])
        return weighted(self.blended, values)

    @cached_property
    def energy(self) -> Floats:
        """Each product's energy."""
        return self.component_energy.sum(axis=2)

    @cached_property
    def component_carbon(self) -> Floats:
        """The CO2 that each component of each product makes when burnt."""
        return weighted(self.blended, np.array([co2_per_mass(s) for s in self.sheet.streams.values()]))

    def biogenic_share(self, of_components: Floats) -> Floats:
        """The biogenic share of each product's energy or carbon."""
        return ratio(
            of_components @ self.sheet.by_stream("biogenic_share"), of_components.sum(axis=2), np.nan
        )


def weighted(amounts: Floats, factors: Floats) -> Floats:
    """Amounts times factors. An unknown factor spoils only amounts that are not zero."""
    return np.where(amounts != 0, amounts * factors, 0.0)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """A quotient, with a stand-in where the divisor is zero."""
    result = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.divide(top, bottom, out=result, where=bottom != 0)


def block_variables(block: Any) -> list[Any]:
    """A block's variables, in an order that is the same for every block of one plant."""
    return list(block.component_data_objects(pyo.Var))


class FlowReader:
    """The linear map from the values of `variables` to the block's flows."""

    def __init__(self, sheet: Flowsheet, block: Any, variables: Sequence[Any]) -> None:
        self.sheet = sheet
        units, streams, products = sheet.units, sheet.streams, sheet.products
        axes: dict[str, list[Any]] = {
            "throughput": [units],
            "made": [units, streams],
            "used": [units, streams],
            "utility": [units, UTILITIES],
            "blended": [products, streams],
            "burnt": [FUEL_USES, streams],
            "bought": [streams],
            "discarded": [streams],
            "supplied": [SUPPLIED],
        }
        columns = {id(variable): column for column, variable in enumerate(variables)}
        self._maps = {
            name: _linear_map(block.component(name), labels, columns) for name, labels in axes.items()
        }

    def read(self, values: Floats) -> Flows:
        """The flows of solutions, one to a row."""
        arrays = {}
        for name, (matrix, constant, shape) in self._maps.items():
            amounts = (matrix @ values.T).T + constant
            arrays[name] = np.where(np.abs(amounts) < _NOISE, 0.0, amounts).reshape(len(values), *shape)
        return Flows(self.sheet, **arrays)


def _linear_map(
    component: Any, axes: Sequence[Any], columns: dict[int, int]
) -> tuple[sparse.csr_array, Floats, tuple[int, ...]]:
    shape = tuple(map(len, axes))
    positions = [{label: position for position, label in enumerate(axis)} for axis in axes]
    constant = np.zeros(int(np.prod(shape)))
    matrix = sparse.dok_array((len(constant), len(columns)))
    for index, expression in component.items():
        labels = index if isinstance(index, tuple) else (index,)
        row = np.ravel_multi_index(
            [axis[label] for axis, label in zip(positions, labels, strict=True)], shape
        )
        terms = generate_standard_repn(expression)
        constant[row] = terms.constant
        for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            matrix[row, columns[id(variable)]] = coefficient
    return matrix.tocsr(), constant, shape
