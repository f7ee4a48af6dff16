"""The change in the plant's CO2 for a little more of one product."""

from dataclasses import replace

import numpy as np

from esom.errors import NoSolutionError
from esom.model.joins import Floats
from esom.refinery.emissions import unit_emissions
from esom.refinery.methods import fuel_products
from esom.refinery.programme import Optimum, Programme
from esom.solvers import highs
from esom.solvers.choice import SolverChoice

# Of all that is sold: small enough to keep the optimum's basis, and far above the solver's tolerance.
_STEP = 1e-6


def marginal_emissions(programme: Programme, optimum: Optimum) -> Floats:
    """kt of CO2 per kt of product, by (product, unit, carrier).

    The other fuels keep their amounts, while by-products and everything else are optimised again. Where the
    plant cannot make more, the figure is that of the last tonne. Where it cannot make less either, it is NaN.
    """
    sheet, model, matrix = programme.plant.flowsheet, programme.model, programme.boxed(optimum)
    sold, columns = optimum.flows.sold[0], programme.columns_of(model.sold.values())
    rows = {id(constraint): row for row, constraint in enumerate(programme.compiled.constraints)}
    before, warm_start = unit_emissions(optimum.flows)[0], highs.WarmStart()
    changes = np.full((len(sold), *before.shape), np.nan)
    for place, product in enumerate(sheet.products):
        limits = (*model.demand.items(), *model.product_ratio.items())
        own = [rows[id(row)] for index, row in limits if product in index[:-1] and row.active]
        row_lower, row_upper = matrix.row_lower.copy(), matrix.row_upper.copy()
        row_lower[own], row_upper[own] = -np.inf, np.inf
        held = fuel_products(sheet) | (np.arange(len(sold)) == place)
        for step in (_STEP * sold.sum(), -_STEP * sold.sum()) if sold[place] else ():
            lower, upper = matrix.lower.copy(), matrix.upper.copy()
            lower[columns[held]] = upper[columns[held]] = sold[held]
            lower[columns[place]] = upper[columns[place]] = sold[place] + step
            moved = replace(matrix, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
            try:
                values = highs.solve(moved, SolverChoice(), warm_start).values
            except NoSolutionError:
                continue
            changes[place] = (unit_emissions(programme.reader.read(values[None, :]))[0] - before) / step
            break
    return changes
