"""The example notebook, and the report and IAMC table of two real systems."""

import ast
import contextlib
import json
from pathlib import Path

import pandas as pd
import pytest

import esom
from tests.outside_checks import check_in_chromium, check_in_pyam, chromium_path
from tests.shared import shared_file

NOTEBOOK = Path(__file__).parents[2] / "examples" / "net_zero.ipynb"
CELLS = [
    cell for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == "code"
]
TRANSPORT = """
[blending]
co2 = ["*_CO2"]
biofuel = ["BIO_*"]
hydrogen = ["H2_BL"]
synfuel = ["SYN_*"]

[prices.TRA_CO2]
value = 0.1
"""


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    """The folder that the notebook wrote, its variables, and the value that each cell shows."""
    folder, variables, shown = tmp_path_factory.mktemp("notebook"), {}, []
    with contextlib.chdir(folder):
        for cell in CELLS:
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), NOTEBOOK.name, "exec"), variables)
            shown.append(eval(compile(ast.Expression(last.value), NOTEBOOK.name, "eval"), variables))
    return folder / "esom-results", variables, shown


def test_the_notebook_runs_and_shows_its_figures(notebook):
    folder, variables, shown = notebook
    assert not any(cell["outputs"] for cell in CELLS)
    pictures = [value._repr_png_()[0] for value in shown if hasattr(value, "_repr_png_")]
    assert len(pictures) == 5 and all(picture.startswith(b"\x89PNG") for picture in pictures)
    assert "fault in esom" not in (folder / "report.html").read_text(encoding="utf-8")
    exported = pd.read_csv(folder / "iamc.csv").query("Variable == 'Emissions|CO2'").iloc[:, 5:]
    assert exported.to_numpy() == pytest.approx(
        variables["comparison"]["net_co2"].to_numpy() / 1000, abs=1e-6
    )


def test_the_report_of_net_zero_in_a_browser(notebook):
    check_in_chromium(notebook[0] / "report.html")


def test_the_iamc_table_of_net_zero_in_pyam(notebook):
    assert check_in_pyam(notebook[0] / "iamc.csv") == ["net_zero, dynamic", "net_zero, static"]


def test_the_report_of_a_temoa_database_in_a_browser(tmp_path):
    chromium_path()
    scenario = tmp_path / "transport.toml"
    scenario.write_text(f"system = {json.dumps(str(shared_file('temoa/italy/Transport.sqlite')))}{TRANSPORT}")
    esom.plots.write_report(esom.compare(scenario), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Diesel (TRA_DST)" in page and "fault in esom" not in page
    check_in_chromium(tmp_path / "report.html")
