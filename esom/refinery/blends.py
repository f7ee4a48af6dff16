"""The blend study: every combination of the fuels' recipes, imposed on the plant, solved and allocated."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from esom.errors import InputError, SolverStoppedError
from esom.model.joins import Floats, Rows
from esom.refinery.design import mclean_anderson
from esom.refinery.emissions import unit_emissions
from esom.refinery.methods import (
    CONSERVING,
    check_method,
    fuel_products,
    intensity,
    mean_of_fuels,
    product_shares,
)
from esom.refinery.plant import Plant
from esom.refinery.programme import Optimum, Programme
from esom.refinery.reading import DEFAULT_PLANT
from esom.refinery.results import dataset, plant_attributes
from esom.solvers import highs
from esom.system.findings import Findings, quoted

MOST_RUNS = 1_000_000
MOST_COMPONENTS = 12
# Each batch starts afresh, so that results do not depend on the number of workers.
_BATCH = 250


@dataclass(frozen=True)
class Recipes:
    """One product's design: a row of shares by mass for each recipe, over all its `streams`."""

    product: str
    streams: list[str]
    shares: Floats


def blend_study(
    plant: Any = DEFAULT_PLANT,
    method: str = "unit-load",
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Solve and allocate every combination of recipes. `progress` is told the runs done and their number.

    Each studied product keeps the amount that it has at the plant's optimum. `best_run` in the attributes is
    the run with the lowest mean refinery stage, or -1 if none is feasible.
    """
    started, programme = time.perf_counter(), Programme(plant)
    check_method(method, programme.plant.flowsheet, CONSERVING)
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    optimum = programme.solve()
    designs = _designs(programme.plant, optimum)
    choices = np.indices([len(design.shares) for design in designs]).reshape(len(designs), -1).T
    # A recipe that fails while the other products are free fails in every combination.
    alone = (_Runner(programme, optimum, [d], method).run(np.arange(len(d.shares))[:, None]) for d in designs)
    is_open = np.all(
        [~np.isnan(tried[choice, 0]) for tried, choice in zip(alone, choices.T, strict=True)], axis=0
    )
    runner, runs = _Runner(programme, optimum, designs, method), np.flatnonzero(is_open)
    batches = [runs[start : start + _BATCH] for start in range(0, len(runs), _BATCH)]
    outcomes = runner.no_outcomes(len(choices))
    # HiGHS lets go of the interpreter while it solves, so threads run side by side.
    with ThreadPoolExecutor(workers or min(os.cpu_count() or 1, 8)) as pool:
        for batch, outcome in zip(
            batches, pool.map(lambda batch: runner.run(choices[batch]), batches), strict=True
        ):
            outcomes[batch] = outcome
            if progress:
                progress(len(choices) if batch is batches[-1] else int(batch[-1]) + 1, len(choices))
    study = _study_dataset(programme.plant, designs, choices, outcomes)
    attributes = plant_attributes(programme.plant, optimum)
    return study.assign_attrs(
        attributes, method=method, solved=len(runs), seconds=time.perf_counter() - started
    )


def _designs(plant: Plant, optimum: Optimum) -> list[Recipes]:
    sheet, findings, designs = plant.flowsheet, Findings(), []
    sold = dict(zip(sheet.products, optimum.flows.sold[0], strict=True))
    table = plant["blend_study"]
    for product, rows in table[table["product"].isin(list(sheet.products))].groupby("product", sort=False):
        streams, name = sheet.components[str(product)], quoted(product)
        findings.add_rows(
            rows[~rows["stream"].isin(streams) & (rows["minimum"] > 0)],
            lambda row: (
                f"{quoted(row['stream'])} is not a component of {quoted(row['product'])}.",
                "Remove the row, or set its minimum to 0.",
            ),
        )
        where, rows = rows["origin"].iloc[0], rows[rows["stream"].isin(streams)]
        lower, upper = rows["minimum"].to_numpy(), rows["maximum"].to_numpy()
        if not sold[product]:
            findings.add(where, f"the plant makes no {name}, so no recipe can be tried.", "Give it a demand.")
        elif len(rows) > MOST_COMPONENTS:
            findings.add(
                where, f"{name} has {len(rows)} components in the study, and {MOST_COMPONENTS} is the limit."
            )
        elif lower.sum() > 1 + 1e-10 or upper.sum() < 1 - 1e-10:
            what = f"no recipe of {name} sums to 1: its bounds sum to {lower.sum():g} and {upper.sum():g}."
            findings.add(where, what, "Widen the bounds.")
        else:
            points = mclean_anderson(lower, upper)
            shares = np.zeros((len(points), len(streams)))
            shares[:, [streams.index(stream) for stream in rows["stream"]]] = points
            designs.append(Recipes(str(product), streams, shares))
    findings.raise_any()
    if not designs:
        raise InputError(
            "The plant has no recipes to study. Give bounds on its components in the table blend_study."
        )
    if (runs := math.prod(len(design.shares) for design in designs)) > MOST_RUNS:
        raise InputError(
            f"The study has {runs:,} runs, and {MOST_RUNS:,} is the limit. Fix some components' shares."
        )
    return designs


class _Runner:
    """Solves batches of runs. Only bounds change, and each solve starts from the last."""

    def __init__(self, programme: Programme, optimum: Optimum, designs: list[Recipes], method: str) -> None:
        self.programme, self.method, self.matrix = programme, method, programme.boxed(optimum)
        sold = dict(zip(programme.plant.flowsheet.products, optimum.flows.sold[0], strict=True))
        self.masses = [design.shares * sold[design.product] for design in designs]
        self.columns = programme.columns_of(
            programme.model.blended[d.product, s] for d in designs for s in d.streams
        )

    def no_outcomes(self, runs: int) -> Floats:
        return np.full((runs, 3 + len(self.programme.plant.flowsheet.products)), np.nan)

    def run(self, choices: Rows) -> Floats:
        """By run: objective, total CO2, mean intensity, and each product's intensity. NaN if infeasible."""
        masses = np.hstack([options[choice] for options, choice in zip(self.masses, choices.T, strict=True)])
        solver = highs.load(self.matrix)
        solver.setOptionValue("presolve", "off")
        # A run is a few pivots from the last, too few to repay the weights of steepest-edge pricing.
        solver.setOptionValue("simplex_dual_edge_weight_strategy", 0)
        solutions = {}
        for run, fixed in enumerate(masses):
            solver.changeColsBounds(len(fixed), self.columns, fixed, fixed)
            if _is_feasible(solver):
                solutions[run] = solver.getSolution().col_value
        outcomes = self.no_outcomes(len(choices))
        if solutions:
            outcomes[list(solutions)] = self._allocated(np.array(list(solutions.values())))
        return outcomes

    def _allocated(self, values: Floats) -> Floats:
        flows = self.programme.reader.read(values)
        emitted = unit_emissions(flows).sum(axis=2)
        allocated = np.einsum("ru,rup->rp", emitted, product_shares(flows, self.method))
        totals = (self.programme.objective(values), emitted.sum(axis=1), mean_of_fuels(flows, allocated))
        return np.column_stack([*totals, intensity(allocated, flows.energy)])


def _is_feasible(solver: Any) -> bool:
    """A warm start that ends in neither answer is tried again from scratch."""
    for _ in range(2):
        solver.run()
        status = solver.getModelStatus()
        if status in (highs.Status.kOptimal, highs.Status.kInfeasible):
            return status == highs.Status.kOptimal
        solver.clearSolver()
        solver.setOptionValue("presolve", "on")
    raise SolverStoppedError(f"HiGHS stopped on a recipe: {solver.modelStatusToString(status)}.")


def _study_dataset(plant: Plant, designs: list[Recipes], choices: Rows, outcomes: Floats) -> xr.Dataset:
    sheet = plant.flowsheet
    components = list(
        dict.fromkeys(
            s for d in designs for s, used in zip(d.streams, d.shares.max(axis=0), strict=True) if used
        )
    )
    shares = np.zeros((len(choices), len(designs), len(components)))
    for place, design in enumerate(designs):
        used = design.shares.any(axis=0)
        columns = [components.index(stream) for stream in np.array(design.streams)[used]]
        shares[:, place, columns] = design.shares[:, used][choices[:, place]]
    feasible, means = ~np.isnan(outcomes[:, 0]), outcomes[:, 2]
    # Without heating values there is no mean, and the total is the nearest thing.
    ranked = outcomes[:, 1] if np.isnan(means).all() else means
    variables = {
        "feasible": ("run", feasible, "1", "The plant can make these recipes within every limit"),
        "recipe": (("run", "blend"), choices, "1", "The number of a product's recipe in its design"),
        "share": (("run", "blend", "component"), shares, "1", "A component's share by mass"),
        "objective": (
            "run",
            outcomes[:, 0],
            plant.settings.money_unit,
            f"The plant's {plant.settings.objective}",
        ),
        "total": ("run", outcomes[:, 1], "kt/yr", "Fuel and process CO2, with bought power and steam"),
        "mean_g_per_mj": ("run", means, "g/MJ", "Energy-weighted mean of the fuels"),
        "g_per_mj": (("run", "product"), outcomes[:, 3:], "g/MJ", "Refinery stage"),
    }
    coordinates = {
        "blend": [design.product for design in designs],
        "component": components,
        "product": sheet.products,
        "product_is_fuel": xr.Variable("product", fuel_products(sheet)),
    }
    return dataset(variables, coordinates, best_run=int(np.nanargmin(ranked)) if feasible.any() else -1)
