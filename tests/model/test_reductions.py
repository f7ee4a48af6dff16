import os
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from esom.model.formulation import Formulation
from esom.model.joins import PATH, PROCESS, positions
from esom.model.reductions import ALL, sums
from esom.results.plan import Plan
from esom.solvers import highs
from esom.solvers.choice import SolverChoice
from tests.model.random_systems import random_system
from tests.systems import make_system

SEEDS = range(int(os.environ.get("ESOM_TEST_SEEDS", "14")))


@pytest.fixture(autouse=True)
def subtotals_even_in_small_systems(monkeypatch):
    monkeypatch.setattr(sums, "LEAST_SAVING", 1)


def optimum(matrix):
    return highs.solve(matrix, SolverChoice())


def as_plain_variables(plain, reduced, plan):
    """The expanded solution, as a value for every column of the plain programme."""
    network, values = plain.network, []
    own_blocks = {block.name: block for block in reduced.matrix.column_blocks}
    for block in plain.matrix.column_blocks:
        labels = block.labels()
        if block.name == "flow":
            values.append(
                plan.output[
                    positions(labels, network.paths, PATH), network.time.slice_positions(labels["slice"])
                ]
            )
        elif block.name == "annual_flow":
            values.append(plan.yearly_output[positions(labels, network.paths, PATH)])
        elif block.name == "new_capacity":
            values.append(
                reduced.capacity.new.value(plan.values)[positions(labels, network.processes, PROCESS)]
            )
        elif block.size:
            values.append(plan.values[own_blocks[block.name].span])
    return np.concatenate(values)


@pytest.mark.parametrize("seed", SEEDS)
def test_reductions_keep_the_optimum_and_expand_to_a_solution_of_the_plain_programme(seed):
    system = random_system(seed)
    plain = Formulation(system)
    expected = optimum(plain.matrix).objective
    one = ALL[seed % len(ALL)]
    for chosen in (ALL, [one], [name for name in ALL if name != one]):
        reduced = Formulation(system, chosen)
        solution = optimum(reduced.matrix)
        assert solution.objective == approx(expected, rel=1e-8), chosen
        expanded = as_plain_variables(plain, reduced, Plan(reduced, solution.values))
        assert plain.matrix.violation(expanded) < 1e-6, chosen
        assert plain.matrix.cost @ expanded + plain.matrix.offset == approx(expected, rel=1e-8), chosen


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_the_reduced_prices_are_optimal_prices_of_the_plain_programme(seed):
    """Letting the plain model trade freely at optimal prices cannot lower its cost."""
    system = random_system(seed)
    plain, reduced = Formulation(system), Formulation(system, reduce=True)
    solution = optimum(reduced.matrix)
    prices = reduced.balances.marginal_costs(solution.duals)
    matrix = plain.matrix
    block = next(block for block in matrix.row_blocks if block.name == "balance")
    labels = block.labels()
    node = positions(labels, reduced.nodes.labels, ["region", "period", "commodity"])
    price = prices[node, plain.network.time.slice_positions(labels["slice"])]
    lower, upper = matrix.row_lower.copy(), matrix.row_upper.copy()
    lower[block.span], upper[block.span] = -np.inf, np.inf
    # The tiny charge stops rounding in the prices from opening an endless trade.
    cost = matrix.cost - price @ matrix.coefficients[block.span] + 1e-9
    trading = replace(matrix, cost=cost, row_lower=lower, row_upper=upper)
    assert optimum(trading).objective == approx(solution.objective, rel=1e-6)


def test_vintages_share_their_choice_of_input_unless_a_priced_emission_tells_them_apart():
    def stoves(**tables):
        return make_system(
            [("earth", "well", "gas", 1.0), ("earth", "panel", "sun", 1.0)]
            + [
                dict(input=fuel, technology="stove", vintage=vintage, output="heat", value=efficiency)
                for fuel in ("gas", "sun")
                for vintage, efficiency in ((2010, 0.5), (2020, 1.0))
            ],
            slices={"day": 0.5, "night": 0.5},
            demands={"heat": 12},
            existing_capacity=[dict(technology="stove", vintage=2010, value=4)],
            investment_costs={"stove": 1000},
            variable_costs={"well": 1},
            slice_availability=[dict(technology="panel", slice="night", value=0)],
            splits=[dict(technology="stove", side="input", commodity="gas", sense="min", value=0.25)],
            process_emissions=[dict(technology="stove", input="gas", emission="co2", value=1)],
            **tables,
        )

    shared = Formulation(stoves(), reduce=True)
    plan = Plan(shared, optimum(shared.matrix).values)
    assert len(shared.reductions.mixing.members) == 2
    # Old stoves take 4 / 0.5 and new ones 8. Gas gives the night's half, and a quarter of the day's.
    gas = (shared.network.paths["input"] == "gas").to_numpy()
    assert plan.input[gas].ravel() == approx([1, 4, 1, 4])
    assert len(Formulation(stoves(emission_prices={"co2": 1}), reduce=True).reductions.mixing.members) == 0


def test_subtotals_make_the_matrix_sparser_and_keep_the_optimum():
    system = make_system(
        [("coal", "plant", "power", 1.0), ("gas", "plant", "power", 0.5), ("power", "lamp", "light", 1.0)],
        periods=dict.fromkeys(range(2020, 2026), 1),
        slices={f"hour {hour}": 1 / 8 for hour in range(8)},
        demands={"light": 8},
        investment_costs={"plant": 40},
        slice_availability=[dict(technology="plant", slice="hour 3", value=0.5)],
        commodity_share_limits=[
            dict(technology="plant", side="input", commodity="coal", sense="max", value=0.5)
        ],
        process_emissions=[dict(technology="plant", input="gas", emission="co2", value=3)],
        emission_prices={"co2": 1},
    )
    pooled, summed = (Formulation(system, chosen).matrix for chosen in (["pools"], ["pools", "sums"]))
    assert {"capacity_subtotal", "commodity_share_subtotal"} <= {block.name for block in summed.column_blocks}
    assert summed.coefficients.nnz < pooled.coefficients.nnz
    # 16 units of capacity, charged for 6 of 40 years. Half the input is gas: a third of the output.
    assert optimum(summed).objective == approx(16 * 6 + 6 * 8 / 3 * 3)


@pytest.mark.parametrize("name", ["pools", "recipes", "profiles", "free_capacity", "slices"])
def test_each_reduction_shrinks_the_programme(name):
    system = make_system(
        [
            ("earth", "well", "gas", 1.0),
            ("earth", "forest", "wood", 1.0),
            ("gas", "stove", "heat", 1.0),
            ("wood", "stove", "heat", 1.0),
        ],
        periods={2020: 5, 2025: 5},
        slices={"day": 0.5, "night": 0.5},
        demands={"heat": 1},
        technologies={"well": {"unlimited": True}},
        splits=[
            dict(technology="stove", side="input", commodity=fuel, sense="min", value=0.5)
            for fuel in ("gas", "wood")
        ],
    )
    assert (
        Formulation(system, [name]).matrix.coefficients.shape[0]
        < Formulation(system).matrix.coefficients.shape[0]
    )
