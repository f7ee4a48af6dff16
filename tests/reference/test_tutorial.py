"""The rows and the scenario are read from docs/tutorial.md, so the page cannot drift from what works."""

import re
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import esom
from esom.cli import app
from tests.reference.readings import consumption

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def rows_to_add():
    """Each Markdown table that follows "In `name`,", by that name."""
    tables = {}
    for name, text in re.findall(r"^In `(\w+)`,[^|]*((?:\|.*\n)+)", TUTORIAL, flags=re.MULTILINE):
        header, _, *rows = [
            [cell.strip() for cell in line.strip("|").split("|")] for line in text.splitlines()
        ]
        tables[name] = pd.DataFrame(rows, columns=header)
    assert len(tables) == 5
    return tables


def extended(table, rows):
    assert set(rows) <= set(table), "The tutorial names a column that the table lacks."
    return pd.concat([table, rows])


def initialised(folder, *options):
    assert CliRunner().invoke(app, ["init", str(folder), *options]).exit_code == 0
    return folder


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = initialised(tmp_path_factory.mktemp("tutorial") / "study")
    for name, rows in rows_to_add().items():
        path = folder / "reference_energy_system" / f"{name}.csv"
        extended(pd.read_csv(path, dtype=str), rows).to_csv(path, index=False)
    return folder


def test_ships_take_the_new_fuel_up_to_its_limit_by_volume(study):
    results = esom.run(study / "scenarios" / "net_zero.toml")
    rows = consumption(results).query("period == 2050 and technology == 'blend_marine_fuel_oil'")
    litres = rows.set_index("commodity")["value"] / pd.Series(
        {"pyrolysis_oil": 20, "fuel_oil": 39.2, "biodiesel": 33.1}
    )
    assert litres["pyrolysis_oil"] / litres.sum() == pytest.approx(0.4, abs=1e-3)
    # 0.4 * 20 / (0.4 * 20 + 0.6 * 39.2) is 25.4% by energy, and any biodiesel lowers the factor further.
    factor = results["cef_dynamic"].sel(region="italy", period=2050, commodity="marine_fuel_oil")
    assert factor <= 77.4 * (1 - 0.253)


def test_the_same_rows_in_the_workbook_give_the_same_system(study, tmp_path):
    folder = initialised(tmp_path / "study", "--xlsx")
    path, added = folder / "reference_energy_system.xlsx", rows_to_add()
    sheets = pd.read_excel(path, sheet_name=None, dtype=object, engine="calamine")
    with pd.ExcelWriter(path, engine="xlsxwriter") as workbook:
        for name, table in sheets.items():
            edited = extended(table.rename(columns=str), added[name]) if name in added else table
            edited.to_excel(workbook, sheet_name=name, index=False)
    from_workbook, from_files = (
        esom.load(place / "scenarios" / "net_zero.toml") for place in (folder, study)
    )
    assert from_workbook.fingerprint() == from_files.fingerprint()


def test_the_scenario_doubles_the_price(study):
    path = study / "scenarios" / "dear_pyrolysis.toml"
    path.write_text(re.search(r"```toml\n(.*?)```", TUTORIAL, flags=re.DOTALL)[1], encoding="utf-8")
    costs = (
        esom.load(path)["variable_costs"].query("technology == 'import_pyrolysis_oil'").set_index("period")
    )
    assert list(costs["value"][[2020, 2035, 2050]]) == pytest.approx([48, 43, 38])  # twice 24, 21.5 and 19
