import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esom.cli.sweep import parse_vary
from esom.errors import InputError
from esom.studies.sweep.design import make_design


def test_a_grid_crosses_its_values_and_accountings():
    design = make_design(
        {"a": {"from": 0.1, "to": 0.3, "steps": 3}, "b": {"c": ["x", "y"]}}, ["static", "dynamic"], None, 0
    )
    assert design.sizes == {"accounting": 2, "a": 3, "b.c": 2}
    assert design.point(11) == {"accounting": "dynamic", "a": 0.3, "b.c": "y"}
    assert len({tuple(design.point(run).values()) for run in range(design.count)}) == 12


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(2, 40), st.integers(0, 2**40))
def test_a_sample_has_one_point_in_each_stratum_and_depends_only_on_its_seed(samples, seed):
    values = make_design({"a": (10, 20), "b": (0, 1)}, None, samples, seed).values
    assert sorted((np.array(values["a"]) - 10) * samples // 10) == list(range(samples))
    assert make_design({"c": ["x", "y"], "a": (10, 20)}, None, samples, seed).values["a"] == values["a"]
    assert make_design({"a": (10, 20)}, None, samples, seed + 1).values["a"] != values["a"]
    assert not np.allclose((np.array(values["a"]) - 10) / 10, values["b"])


def test_a_sample_draws_each_listed_choice_equally_often():
    assert sorted(make_design({"a": ["x", "y", "z"]}, None, 6, 0).values["a"]) == list("xxyyzz")


def test_the_command_line_gives_lists_and_ranges():
    assert parse_vary(["a.b=1, 2.5,true,6%", "c=-1:1:5", "d=0:1e3"]) == {
        "a.b": [1, 2.5, True, "6%"],
        "c": {"from": -1, "to": 1, "steps": 5},
        "d": {"from": 0, "to": 1000},
    }


@pytest.mark.parametrize(
    ("texts", "samples", "message"),
    [
        (["a"], None, "write it as ADDRESS="),
        (["a=1,,2"], None, "write it as ADDRESS="),
        (["a=1", "a=2"], None, "varied twice"),
        (["a=1,1.0"], None, "repeated"),
        (["a=1,nan"], None, "not a finite number"),
        (["a=0:1"], None, "needs from 2 to"),
        (["a=0:x:3"], None, "a number at each end"),
        (["a=0:1:3"], 5, "Leave out the steps"),
        (["a=0:1"], 0, "whole number from 1"),
        (["a=0:1:1000", "b=0:1:1000"], None, "1,000,000 runs"),
        (["accounting=static"], None, "--accounting"),
        ([], None, "Nothing is varied"),
    ],
)
def test_a_bad_design_is_refused(texts, samples, message):
    with pytest.raises(InputError, match=message):
        make_design(parse_vary(texts), None, samples, 0)
