"""Each shipped scenario is solved at most once for all the tests that look at it."""

from functools import cache

import pytest

import esom
from esom.shipped_data import SCENARIOS


@pytest.fixture(scope="session")
def solved():
    @cache
    def solve(scenario, accounting):
        return esom.run(SCENARIOS / f"{scenario}.toml", accounting=accounting).isel(region=0, drop=True)

    return lambda scenario, accounting="dynamic": solve(scenario, accounting)
