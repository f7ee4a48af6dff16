import json

import pytest
from typer.testing import CliRunner

from esom import shipped_data, sources
from esom.cli import app
from tests.folders import problems_of, write_scenario, write_system


def esom(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_check_says_what_a_sound_system_holds(tmp_path):
    result = esom("check", write_scenario(tmp_path, "prices.co2.value = 1\nblending.hydrogen = ['H2']"))
    assert result.exit_code == 0
    assert "2 regions, 3 periods (2020 to 2034), 4 technologies, 5 commodities" in result.stdout
    assert "no commodity matches 'H2'" in result.stderr


def test_check_lists_every_problem_and_exits_2(tmp_path):
    folder = write_system(
        tmp_path, demands="commodity,value\n[red]\x1bheat,8\n", lifetimes="technology,value\nboiler,0\n"
    )
    result = esom("check", folder)
    assert result.exit_code == 2
    assert r"demands.csv row 2: commodity '[red]\x1bheat' is not in commodities" in result.output
    assert "2 problems" in result.output
    listed = json.loads(esom("check", folder, "--json").stdout)["problems"]
    assert {problem["where"] for problem in listed} == {"demands.csv row 2", "lifetimes.csv row 2"}


@pytest.fixture(scope="module")
def shipped():
    return sources.load("net_zero")


@pytest.mark.parametrize("options", [[], ["--xlsx"]])
def test_init_gives_a_copy_that_stands_alone(tmp_path, monkeypatch, shipped, options):
    assert esom("init", tmp_path, *options).exit_code == 0
    assert (tmp_path / "reference_energy_system" / "flows.csv").exists() != bool(options)
    monkeypatch.setattr(shipped_data, "SCENARIOS", tmp_path / "gone")
    monkeypatch.chdir(tmp_path)
    assert sources.load("net_zero").fingerprint() == shipped.fingerprint()


def test_the_copied_scenarios_read_the_copied_refinery(tmp_path):
    esom("init", tmp_path)
    (tmp_path / "reference_energy_system" / "refinery" / "streams.csv").write_text("")
    assert "streams.csv: the file is empty" in "\n".join(
        problems_of(tmp_path / "scenarios" / "baseline.toml")
    )


def test_init_overwrites_nothing(tmp_path):
    mine = tmp_path / "scenarios" / "net_zero.toml"
    mine.parent.mkdir()
    mine.write_text("mine")
    result = esom("init", tmp_path)
    assert result.exit_code == 2
    assert "net_zero.toml is already there" in result.stderr
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [mine]
    assert mine.read_text() == "mine"


def test_a_local_system_hides_a_shipped_name_but_a_folder_of_results_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net_zero").mkdir()
    write_system(tmp_path).rename("baseline")
    assert sources.locate("net_zero") == shipped_data.SCENARIOS / "net_zero.toml"
    assert sources.locate("baseline").resolve() == (tmp_path / "baseline").resolve()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("netzero", "Did you mean 'net_zero'?"),
        ("system/flows.csv", "Give the folder that holds it"),
        (".", "there are no tables of a system here"),
        ("x" * 5000, "There is no file, folder or shipped scenario"),
        ("", "There is no file, folder or shipped scenario"),
    ],
    ids=lambda text: text[:20],
)
def test_a_source_that_is_not_one(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    write_system(tmp_path)
    assert message in problems_of(name)[0]
