import pyomo.environ as pyo
import pytest
from pytest import approx

import esom
from tests.model.random_systems import random_system
from tests.systems import make_system

CHEAP = ("home", 2020, "cheap")


@pytest.fixture
def model():
    """10 units at 1 from a plant that emits, or at 3 from one that does not."""
    system = make_system(
        [("coal", "cheap", "power", 1.0), ("wind", "dear", "power", 1.0)],
        demands={"power": 10},
        variable_costs={"cheap": 1, "dear": 3},
        process_emissions=[dict(technology="cheap", emission="co2", value=2)],
        emission_limits={"co2": 16},
    )
    return esom.build(system)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_an_added_constraint_changes_the_optimum_and_gets_its_dual(model, solver):
    assert esom.solve(model, solver).objective == approx(8 + 6)
    model.phase_out = pyo.Constraint(expr=model.activity[CHEAP] <= 4)
    results = esom.solve(model, solver)
    assert results.objective == approx(4 + 18)
    assert results.emissions.sum() == approx(8)
    assert pyo.value(model.activity[CHEAP]) == approx(4)
    assert model.dual[model.phase_out] == approx(-2)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_a_deactivated_constraint_no_longer_binds(model, solver):
    assert esom.solve(model, solver).emission_price.item() == approx(1)
    model.emission_limit["home", 2020, "co2", "max"].deactivate()
    results = esom.solve(model, solver)
    assert (results.objective, results.emission_price.item()) == approx((10, 0))


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_a_fixed_variable_stays_fixed_in_a_clone_alone(model, solver):
    clone = model.clone()
    clone.new_capacity["home", "cheap", 2020].fix(5)
    assert esom.solve(clone, solver).objective == approx(5 + 15)
    assert esom.solve(model, solver).objective == approx(14)


def test_added_integer_variables_and_costs_count(model):
    model.units = pyo.Var(within=pyo.NonNegativeIntegers)
    model.lumpy = pyo.Constraint(expr=model.capacity[CHEAP] == 3 * model.units)
    model.total_cost.expr += 5 * model.units
    results = esom.solve(model)
    # Each unit of 3 saves 6 and costs 5. The third would save only 4, under the cap.
    assert (model.units.value, results.objective) == approx((2, 6 + 12 + 10))
    assert results.commodity_price.sel(commodity="power").item() == approx(3)


def test_a_constraint_prints_with_its_labels(model):
    text = str(model.capacity_use["home", 2020, "cheap", 2020, "year"].expr)
    assert "flow[home,2020,cheap,2020,coal,power,year]" in text
    assert "new_capacity[home,cheap,2020]" in text


def test_a_non_linear_constraint_is_refused_by_name(model):
    model.curved = pyo.Constraint(expr=model.activity[CHEAP] ** 2 <= 4)
    with pytest.raises(esom.InputError, match="'curved' is not linear"):
        esom.solve(model)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_an_impossible_constraint_raises(model, solver):
    model.impossible = pyo.Constraint(expr=model.activity[CHEAP] >= 11)
    with pytest.raises(esom.NoSolutionError, match="infeasible"):
        esom.solve(model, solver)


def test_an_unknown_solver_gets_a_suggestion(model):
    with pytest.raises(esom.InputError, match="Did you mean 'glpk'"):
        esom.solve(model, "glkp")


@pytest.mark.parametrize("seed", [2, 3])
def test_the_pyomo_model_and_the_direct_matrix_agree(seed):
    system = random_system(seed)
    direct = esom.run(system)
    assert esom.solve(esom.build(system)).objective == approx(direct.objective, rel=1e-9)
    assert esom.run(system, solver="glpk").objective == approx(direct.objective, rel=1e-7)
    assert direct.costs.sum() == approx(direct.objective, rel=1e-9)
