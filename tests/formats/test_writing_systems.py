from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esom import sources
from esom.formats.folder import write_folder
from esom.formats.sheets import read_sheets
from esom.formats.workbook import write_workbook
from esom.system.cells import as_text, protected
from esom.system.findings import Findings
from tests.folders import load_system, write_scenario
from tests.shared import shared_file
from tests.systems import make_system

WRITERS = {"folder": write_folder, "book.xlsx": write_workbook}
AWKWARD = [
    "=1+1",
    "'=x",
    "-",
    "@a",
    "# b",
    " padded ",
    'a "b"; c,\nd',
    "007",
    "NA",
    "e\u0301",
    "'s",
    "_x000A_",
]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    system = load_system(tmp_path_factory.mktemp("base"))
    demands = system["demands"].assign(value=[0.1 + 0.2, 1 / 3, 1e-300, 1.234, 1e22, 123456.78901234567])
    return system.with_rows(
        emissions=pd.DataFrame({"emission": AWKWARD, "description": AWKWARD}), demands=demands
    )


@pytest.mark.parametrize("name", WRITERS)
def test_floats_and_awkward_text_come_back_exactly(tmp_path, awkward, name):
    WRITERS[name](awkward, tmp_path / name)
    again = sources.load(tmp_path / name)
    assert list(again["emissions"]["emission"][2:]) == AWKWARD
    assert again.fingerprint() == awkward.fingerprint()


def test_a_formula_stays_text(tmp_path, awkward):
    for name, write in WRITERS.items():
        write(awkward, tmp_path / name)
    assert "\n'=1+1,kt,no,'=1+1" in (tmp_path / "folder" / "emissions.csv").read_text(encoding="utf-8")
    assert read_sheets(tmp_path / "book.xlsx", Findings())["emissions"].rows[3][0] == "=1+1"


@settings(derandomize=True, deadline=None, database=None)
@given(st.text("'=-# a\t\u00a0\u0301", max_size=5), st.booleans())
def test_protecting_text_can_be_undone(text, formulas):
    assert as_text(protected(text, formulas)) == text


def test_a_row_that_a_scenario_removed_is_not_interpolated_back(tmp_path):
    system = sources.load(
        write_scenario(tmp_path, '[changes.a]\ntable = "demands"\nperiod = 2025\nremove = true')
    )
    write_folder(system, tmp_path / "out")
    assert set(sources.load(tmp_path / "out")["demands"]["period"]) == {2020, 2030}


def test_a_system_made_in_python_comes_back_though_it_lacks_lifetimes(tmp_path):
    system = make_system([("well", "boiler", "heat", 0.8)], demands={"heat": 8})
    write_folder(system, tmp_path)
    again = sources.load(tmp_path)
    assert replace(again, settings=system.settings).fingerprint() == system.fingerprint()


def test_a_table_left_by_an_earlier_system_does_not_linger(tmp_path):
    priced = load_system(tmp_path / "a", emission_prices="emission,value\nco2,1\n")
    write_folder(priced, tmp_path / "out")
    write_folder(priced.with_tables(emission_prices=priced["emission_prices"][:0]), tmp_path / "out")
    assert sources.load(tmp_path / "out")["emission_prices"].empty


@pytest.mark.parametrize("name", ["survival_curve", "mediumville"])
def test_a_temoa_database_comes_back_the_same(tmp_path, name):
    system = sources.load(shared_file(f"temoa/v4/{name}.sql"))
    write_folder(system, tmp_path)
    again = sources.load(tmp_path)
    assert again.fingerprint() == system.fingerprint()
