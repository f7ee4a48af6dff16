import os
import sqlite3
import subprocess
from contextlib import closing

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import esom
from esom.cli import app
from esom.errors import InputError
from esom.formats.temoa import open_database
from tests.accounting.databases import scenario, write_database
from tests.accounting.gas_system import gas_system

TEMOA_PYTHON = os.environ.get("ESOM_TEMOA_PYTHON")


def statements(path):
    with open_database(path) as connection:
        return set(connection.iterdump())


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize(
    ("version", "suffix", "new_suffix"),
    [(2, ".sqlite", ".sql"), (3, ".sql", ".sqlite"), (4, ".sqlite", ".sqlite")],
)
def test_only_the_credit_rows_change_and_the_copy_has_the_dynamic_optimum(
    tmp_path, version, suffix, new_suffix
):
    old, new = write_database(tmp_path, version, suffix), tmp_path / f"new{new_suffix}"
    original = old.read_bytes()
    result = CliRunner().invoke(app, ["patch", str(scenario(old)), "-o", str(new)])
    # For CO2 and for the total: one vintage is added, two of biogas and two of hydrogen are corrected, and
    # two of synthetic gas are deleted.
    assert "2 added, 8 corrected, 4 deleted" in result.stdout
    assert old.read_bytes() == original
    different = statements(old) ^ statements(new)
    assert len(different) == 2 + 2 * 8 + 4
    assert all(
        "emissionactivity" in line.lower().replace("_", "") and "'blender'" in line for line in different
    )
    assert any("2010,'gas',-50.0,'t / (PJ)'" in line for line in different)
    assert esom.run(new).objective == approx(esom.run(scenario(old), "dynamic").objective)


def test_a_patched_database_passes_the_audit_and_keeps_its_process_emission_apart(tmp_path):
    new = tmp_path / "new.sqlite"
    changes = esom.patch(scenario(write_database(tmp_path)), new).changes
    assert set(changes.loc[changes["input"] == "h2", "after"]) == {2 - 50}
    assert CliRunner().invoke(app, ["audit", str(scenario(new))]).exit_code == 0
    assert esom.patch(scenario(new)).changes.empty


def test_a_vintage_that_never_runs_is_corrected_but_gains_no_row(tmp_path):
    database = write_database(tmp_path)
    execute(
        database,
        """INSERT INTO time_period VALUES (2000, 'e', -1);
        INSERT INTO efficiency VALUES ('town', 'bio_gas', 'blender', 2000, 'gas', 1), ('town', 'h2', 'blender', 2000, 'gas', 1);
        INSERT INTO emission_activity VALUES ('town', 'co2', 'h2', 'blender', 2000, 'gas', -9, '', '')""",  # noqa: E501
    )
    changes = esom.patch(scenario(database)).changes.query("vintage == 2000 and emission == 'co2'")
    assert changes[["input", "before", "after"]].to_numpy().tolist() == [["h2", -9, -50]]


def test_the_credits_as_csv_alone_keep_a_formula_as_text(tmp_path):
    database = write_database(tmp_path, suffix=".sql")
    database.write_text(database.read_text(encoding="utf-8").replace("'blender'", "'=1+1'"), encoding="utf-8")
    result = CliRunner().invoke(app, ["patch", str(scenario(database)), "--csv", str(tmp_path / "c.csv")])
    credits = pd.read_csv(tmp_path / "c.csv")
    assert "Wrote 10 credits" in result.stdout
    assert list(credits) == ["region", "technology", "vintage", "input", "output", "emission", "value"]
    assert (set(credits["technology"]), set(credits["value"])) == ({"'=1+1"}, {-50})


def test_what_cannot_be_patched_is_refused_and_nothing_is_written(tmp_path):
    database = write_database(tmp_path)
    execute(database, "CREATE TRIGGER wipe AFTER UPDATE ON emission_activity BEGIN DELETE FROM demand; END")
    system, new = esom.load(scenario(database)), tmp_path / "new.sqlite"
    factors = dict(region="town", period=[2020, 2025], commodity="gas", emission="co2", value=[50, 60])
    varying = system.with_rows(fuel_emissions=pd.DataFrame(factors).assign(applied=False))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for source, target, message in [
        (system, tmp_path / "." / database.name, "it is the database that is read"),
        (system, database.with_suffix(".toml"), "ends in .sqlite"),
        (database, new, "needs fuel roles"),
        (gas_system(), new, "not a Temoa database"),
        (varying, new, "changes from period to period"),
        (system, new, "no trigger"),
    ]:
        with pytest.raises(InputError, match=message):
            esom.patch(source, target, csv=tmp_path / "credits.csv")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert CliRunner().invoke(app, ["patch", str(database)]).exit_code == 2


@pytest.mark.skipif(not TEMOA_PYTHON, reason="set ESOM_TEMOA_PYTHON to an interpreter that has Temoa 4.1")
def test_temoa_reaches_the_dynamic_optimum_on_the_patched_file(tmp_path):
    def temoa_python(*arguments):
        done = subprocess.run([TEMOA_PYTHON, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    schema = temoa_python(
        "-c",
        "import importlib.metadata as m;"
        "print(m.distribution('temoa').locate_file('temoa/db_schema/temoa_schema_v4.sql').read_text('utf-8'))",
    )
    original = scenario(write_database(tmp_path, schema=schema))
    esom.patch(original, tmp_path / "patched.sqlite")
    settings = dict(
        scenario="patched",
        scenario_mode="perfect_foresight",
        input_database="patched.sqlite",
        output_database="patched.sqlite",
        solver_name="appsi_highs",
        time_sequencing="seasonal_timeslices",
        reserve_margin="static",
    )
    lines = [f'{key} = "{value}"' for key, value in settings.items()]
    (tmp_path / "temoa.toml").write_text("\n".join([*lines, "days_per_period = 365"]), encoding="utf-8")
    temoa_python("-m", "temoa", "run", "temoa.toml", "--silent")
    with open_database(tmp_path / "patched.sqlite") as connection:
        [(optimum,)] = connection.execute("SELECT total_system_cost FROM output_objective")

    dynamic = esom.run(original, "dynamic")
    assert optimum == approx(dynamic.objective, rel=1e-7)
    assert (dynamic.emission_price.sel(emission="co2") > 0).all()
    assert esom.run(original, "as-is").objective != approx(optimum, rel=0.01)
