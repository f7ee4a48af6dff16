import csv

import pytest
from typer.testing import CliRunner

import esom
from esom.cli import app
from tests.formats.temoa.samples import write_case
from tests.formats.temoa.tiny import FIVE_YEARS, V2, V4, database, optimum
from tests.shared import shared_file


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize(("script", "timing"), [(V4, 1), (V2, 1.1)], ids=["v4", "v2"])
def test_the_folder_passes_the_check_and_has_the_same_optimum(tmp_path, script, timing):
    folder = tmp_path / "tables"
    assert command("convert", database(tmp_path, script), "-o", folder).exit_code == 0
    assert command("check", folder).exit_code == 0
    assert optimum(esom.load(folder)) == pytest.approx(10 * 2 * FIVE_YEARS * timing)
    assert not list(folder.glob("*.toml"))


def test_a_scenario_brings_its_changes_its_roles_and_its_way_of_running(tmp_path):
    database(tmp_path, V4)
    (tmp_path / "study.toml").write_text(
        """
        system = "tiny.sqlite"
        description = 'A "quoted" word'
        accounting = "as-is"
        myopic = { window = 1 }
        solver_options = { presolve = "off" }
        settings = { discount_rate = 0 }
        blending = { co2 = ["co2"], biofuel = ["gas"] }
        """,
        encoding="utf-8",
    )
    folder = tmp_path / "tables"
    result = command("convert", tmp_path / "study.toml", "-o", folder)
    assert f"esom run {folder / 'scenario.toml'}" in result.stdout
    before, after = esom.load(tmp_path / "study.toml"), esom.load(folder / "scenario.toml")
    assert (after.scenario, after.fingerprint()) == (before.scenario, before.fingerprint())
    assert after.settings.discount_rate == 0
    assert "biofuel" in after["commodities"]["role"].tolist()
    with (folder / "variable_costs.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["note"] == "[M$/PJ] a guess"


def test_a_folder_with_files_is_left_alone(tmp_path):
    source = database(tmp_path, V4)
    result = command("convert", source, "-o", tmp_path)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [source])
    assert "not empty" in result.stderr


def test_a_bad_source_writes_nothing(tmp_path):
    (tmp_path / "half.sql").write_text(V4[:900], encoding="utf-8")
    result = command("convert", tmp_path / "half.sql", "-o", tmp_path / "tables")
    assert (result.exit_code, (tmp_path / "tables").exists()) == (2, False)
    assert "cut short" in result.stderr


@pytest.mark.parametrize("case", ["test_system: link_limits", "seasonal_storage", "materials", "Transport"])
def test_a_converted_sample_reads_back_as_the_same_system(tmp_path, case):
    if case == "Transport":
        source = shared_file("temoa/italy/Transport.sqlite")
    else:
        source = write_case(case, shared_file("temoa/v4"), tmp_path)
    assert command("convert", source, "-o", tmp_path / "tables").exit_code == 0
    systems = esom.load(source), esom.load(tmp_path / "tables")
    assert systems[0].settings == systems[1].settings
    for name in {*systems[0].tables, *systems[1].tables}:
        rows = [s[name].drop(columns=["origin", "note"], errors="ignore").astype(str) for s in systems]
        assert set(rows[0].itertuples(index=False)) == set(rows[1].itertuples(index=False)), name
