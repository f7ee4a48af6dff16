import math

import pyomo.environ as pyo
import pytest
from pytest import approx

import esom
from tests.accounting.gas_system import ROLES
from tests.doc_blocks import blocks


def test_the_example_in_the_docs_prints_what_it_says(capsys):
    # 10% of biomethane meets the first cap. The second needs 25%: all 20 of it, and 5 of hydrogen.
    (example,) = blocks("accounting.md", "python")
    exec(example, {})
    said = [line.removeprefix("# ") for line in example.splitlines() if line.startswith("# ")]
    assert capsys.readouterr().out.splitlines() == said == ["2030 50.49 0.0", "2040 42.075 0.05"]
    assert len(example.splitlines()) <= 30


def test_the_worked_example_with_flows_that_measure_input():
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(list(ROLES), initialize=dict(fossil_gas=80, synthetic=5, biomethane=10, hydrogen=5))
    gas = esom.Blend(model.flow, ROLES, 56.1, efficiency=0.98)
    assert (pyo.value(gas.output()), pyo.value(gas.credit())) == approx((98, -824.67))
    assert gas.dynamic_factor() == approx(47.685)


def test_a_factor_for_each_index_and_the_name_in_any_position():
    model = pyo.ConcreteModel()
    model.factor = pyo.Param(["north", "south"], initialize=dict(north=50, south=60))
    model.flow = pyo.Var(["north", "south"], ["fossil_gas", "hydrogen"])
    gas = esom.Blend(model.flow, ROLES, model.factor, position=1)
    with pytest.raises(esom.InputError, match="Solve the model first"):
        gas.dynamic_factor("north")
    model.flow.set_values({key: 1 if key[0] == "south" else 0 for key in model.flow})
    assert gas.dynamic_factor("south") == 30
    assert math.isnan(gas.dynamic_factor("north"))
    with pytest.raises(esom.InputError, match=r"no flow at \('east',\)"):
        gas.credit("east")


@pytest.mark.parametrize(
    ("flows", "roles", "factor", "message"),
    [
        ({"wood": 1}, {}, 50, "'wood': it has no role"),
        ({"wood": 1}, {"wood": "biofeul"}, 50, "Did you mean 'biofuel'"),
        ({("wood", 2030): 1}, {"wood": "biofuel"}, {2020: 50}, "no number for 2030"),
        ({"wood": 1}, {"wood": "biofuel"}, -50, "not negative"),
        ([1], {}, 50, "an indexed variable or a mapping"),
    ],
)
def test_a_blend_that_is_not_fully_described_is_refused(flows, roles, factor, message):
    with pytest.raises(esom.InputError, match=message):
        esom.Blend(flows, roles, factor)
