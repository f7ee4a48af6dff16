import pytest
from typer.testing import CliRunner

import esom
from esom.cli import app
from tests.small_country import bare_run, dynamic_run


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    for name, results in (("small", dynamic_run()), ("bare", bare_run())):
        esom.save_results(results, folder / name / "results.nc")
    return folder


@pytest.fixture
def command(saved, monkeypatch):
    monkeypatch.chdir(saved)
    return lambda line: CliRunner().invoke(app, line.split())


def test_plot_draws_what_has_data_and_says_what_has_none(command, saved):
    result = command("plot bare --format svg")
    assert result.exit_code == 0
    assert "Not drawn: emissions. The system has no emissions." in result.output
    assert {"sankey.svg", "final_energy.svg"} <= {file.name for file in (saved / "bare/figures").iterdir()}


def test_plot_puts_labelled_runs_side_by_side(command, saved):
    assert command("plot small bare --label One --label Two -f final-energy -o both.svg").exit_code == 0
    assert all(f">{label}<" in (saved / "both.svg").read_text("utf-8") for label in ("One", "Two"))


def test_a_subject_chooses_the_figures_that_take_it(command, saved):
    assert command("plot small --sector transport --format svg -o cars").exit_code == 0
    assert [file.name for file in (saved / "cars").iterdir()] == ["capacity.svg"]


def test_report_and_export_write_beside_the_results(command, saved):
    for line, file in (("report bare", "report.html"), ("export bare/results.nc --to iamc", "iamc.csv")):
        assert command(line).exit_code == 0
        assert (saved / "bare" / file).stat().st_size > 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot small -f sanky", "Did you mean 'sankey'"),
        ("plot small -o all.png", "can hold one figure"),
        ("plot small -f costs -o costs.jpg", "Use png, svg or pdf"),
        ("plot small -f costs --period 2030", "--period does not apply to costs"),
        ("plot small --region mars", "There is no region 'mars'"),
        ("plot bare -f blends", "No fuel has a role"),
        ("plot small bare --label one", "one different --label for each"),
        ("report missing", "there is no such file"),
        ("report small -o small/results.nc", "End the name in .html"),
        ("export small bare --to csv", "takes one run"),
    ],
)
def test_a_mistake_is_explained(command, line, message):
    result = command(line)
    assert (result.exit_code, message in result.output) == (2, True), result.output
