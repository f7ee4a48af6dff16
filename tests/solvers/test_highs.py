import _thread
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from esom.errors import InputError, NoSolutionError, SolverStoppedError
from esom.model.formulation import Formulation
from esom.solvers import highs, instance, interior, parts
from esom.solvers.choice import SolverChoice
from esom.solvers.matrix import Matrix
from esom.solvers.scaling import scaled
from tests.model.random_systems import random_system
from tests.systems import make_system

INTERIOR = SolverChoice(options={"solver": "ipx"})


@pytest.fixture(scope="module")
def matrix():
    return Formulation(random_system(1), reduce=True).matrix


def covering(costs, demands, upper=np.inf):
    """Each demand has its own two supplies."""
    count = len(demands)
    coefficients = sparse.csr_array(sparse.kron(sparse.eye_array(count), np.ones((1, 2))))
    bounds = np.zeros(2 * count), np.broadcast_to(upper, 2 * count).astype(float)
    return Matrix(
        np.array(costs, float), 5.0, coefficients, np.array(demands, float), np.full(count, np.inf), *bounds
    )


def test_independent_parts_give_the_values_prices_and_basis_of_the_whole(monkeypatch):
    monkeypatch.setattr(parts, "_ROWS_PER_PART", 1)
    programme, start = covering([1, 2, 4, 3, 5, 6], [10, 20, 30]), highs.WarmStart()
    assert len(parts.independent_parts(programme)) == 3
    solution = highs.solve(programme, SolverChoice(), start)
    assert solution.objective == approx(5 + 10 + 60 + 150)
    assert solution.values == approx([10, 0, 0, 20, 30, 0])
    assert solution.duals == approx([1, 3, 5])
    assert highs.solve(
        replace(programme, cost=np.ones(6) + np.arange(6) % 2), SolverChoice(), start
    ).objective == approx(65)


def test_one_infeasible_part_outweighs_an_unbounded_one(monkeypatch):
    monkeypatch.setattr(parts, "_ROWS_PER_PART", 1)
    with pytest.raises(NoSolutionError) as raised:
        highs.solve(covering([-1, 1, 1, 1], [1, 9], upper=[np.inf, 1, 1, 1]), SolverChoice())
    assert raised.value.status == "infeasible"


def test_the_same_programme_is_not_solved_twice(matrix, monkeypatch):
    start = highs.WarmStart()
    first = highs.solve(matrix, SolverChoice(), start)
    dearer = highs.solve(
        replace(matrix, cost=2 * matrix.cost, offset=2 * matrix.offset), SolverChoice(), start
    )
    assert dearer.objective == approx(2 * first.objective)
    highs.solve(matrix, SolverChoice(), start)
    monkeypatch.delattr(instance.Session, "run")
    assert highs.solve(matrix, SolverChoice(), start).objective == approx(first.objective)


def test_a_large_programme_goes_to_the_interior_point_method_and_states_its_gap(matrix, monkeypatch):
    vertex = highs.solve(matrix, SolverChoice())
    monkeypatch.setattr(highs, "SIMPLEX_ROWS", 10)
    inner = highs.solve(matrix, SolverChoice())
    assert (vertex.method, vertex.gap, inner.method) == ("simplex", 0, "interior point")
    assert 0 < inner.gap <= 2 * interior.ACCEPTED_GAP
    assert inner.objective == approx(vertex.objective, rel=1e-6)
    assert matrix.violation(inner.values) < 1e-6
    crossed = highs.solve(matrix, SolverChoice(options={"run_crossover": "on"}))
    assert (crossed.gap, crossed.objective) == (0, approx(vertex.objective))


def test_scaling_evens_out_units_and_keeps_the_prices():
    tonnes = covering([1, 2, 3e-6, 4e-6], [10, 2e7])
    balanced = scaled(tonnes)[0]
    assert balanced.row_lower.max() / balanced.row_lower.min() < 1e3
    assert highs.solve(tonnes, INTERIOR).duals == approx([1, 3e-6], rel=1e-5)


@pytest.mark.parametrize(
    ("costs", "upper", "expected"),
    [([1, 1e6], np.inf, [10, 0]), ([1, 1e6], [4, np.inf], [4, 6]), ([2e6, 1e6], np.inf, [0, 10])],
    ids=["not needed", "needed to be feasible", "cheaper after all"],
)
def test_a_penalty_supply_is_let_in_where_the_optimum_needs_it(costs, upper, expected):
    programme = replace(covering(costs, [10], upper), penalties=np.array([False, True]))
    assert highs.solve(programme, INTERIOR).values == approx(expected, abs=1e-5)


@pytest.mark.parametrize(("penalty", "proven"), [(10, True), (2, False)])
def test_a_stray_price_on_an_idle_row_is_replaced_if_the_penalty_supply_does_not_pay(penalty, proven):
    # Heat comes from gas at 3, or a fuel that only the dummy supplies. Any fuel price above 3 is optimal.
    rows = sparse.csr_array([[1.0, 1.0, 0.0], [0.0, -1.0, 1.0]])
    bounds = np.array([1.0, 0.0])
    programme = Matrix(
        np.array([3.0, 0.0, penalty]), 0.0, rows, bounds, bounds, np.zeros(3), np.full(3, np.inf)
    )
    solution = programme.solution(np.array([1.0, 0.0, 0.0]), np.array([3.0, 1e6]), "interior point")
    held = np.array([False, False, True])
    found = interior._proven_with_penalties(programme, solution, held, instance.Session({}, None))
    assert (found is not None) == proven
    assert found is None or 3 - 1e-6 <= found.duals[1] <= penalty + 1e-6


def test_only_a_cost_far_above_the_rest_is_a_penalty():
    costs = {"a": 1, "b": 2, "c": 3, "dear": 1000, "dummy": 5e6}
    flows = [("earth", name, "heat", 1.0) for name in costs]
    matrix = Formulation(make_system(flows, demands={"heat": 1}, variable_costs=costs), reduce=True).matrix
    assert matrix.cost[matrix.penalties] == approx([5e6])


def test_a_solve_that_runs_out_of_time_or_iterations_says_so(matrix):
    with pytest.raises(SolverStoppedError, match="time limit"):
        highs.solve(matrix, SolverChoice(time_limit=1e-9))
    with pytest.raises(SolverStoppedError, match="iteration limit"):
        highs.solve(matrix, SolverChoice(options={"solver": "ipx", "ipm_iteration_limit": 2}))


def test_an_unknown_option_is_named(matrix):
    with pytest.raises(InputError, match="no_such_option"):
        highs.solve(matrix, SolverChoice(options={"no_such_option": 1}))


@pytest.fixture
def ctrl_c_raises():
    # A process started in the background inherits an ignored SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_reaches_the_caller_and_stops_highs(matrix, monkeypatch):
    stop_if_interrupted, told_to_stop = instance.Session._stop_if_interrupted, threading.Event()

    def press_ctrl_c(session, event):
        if not session.interrupted.is_set():
            _thread.interrupt_main()
            if not session.interrupted.wait(30):
                event.interrupt()
        stop_if_interrupted(session, event)
        if event.data_in.user_interrupt:
            told_to_stop.set()

    monkeypatch.setattr(instance.Session, "_stop_if_interrupted", press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        highs.solve(matrix, SolverChoice(options={"solver": "simplex"}))
    assert told_to_stop.wait(60)
