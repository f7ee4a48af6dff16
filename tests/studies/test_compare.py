import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import esom
from esom.cli import app
from esom.formats.folder import write_folder
from esom.studies.compare import combine, open_comparison
from esom.studies.compare_summary import findings
from tests.accounting.databases import write_database
from tests.accounting.gas_system import bought, capped, gas_system, row
from tests.systems import make_system

MANDATE = [dict(technology="buy_biomethane", sense="min", value=8)]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def compare(tmp_path_factory, tmp_path, monkeypatch):
    """Run the command in an empty folder, with a report that takes no time to draw."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "esom.plots.report.write_report", lambda both, path: path.write_text(str(both.objective))
    )

    def run(system, *options):
        folder = tmp_path_factory.mktemp("source") / "town"
        write_folder(system, folder)
        return CliRunner().invoke(app, ["compare", str(folder), *options])

    return run


@pytest.fixture
def earlier(tmp_path):
    folder = tmp_path / "esom-results"
    folder.mkdir()
    for name in ("static.nc", "dynamic.nc", "report.html"):
        (folder / name).write_text("earlier")
    return folder


def test_the_two_effects_under_a_cap(compare, earlier):
    # Static: the cap of 4,000 allows 80 of gas, 8 of it biomethane, and a heat pump gives the last 16:
    # 72 + 24 + 160. That plan truly emits 3,600. Dynamic: 80 of fossil gas and 20 of biomethane: 80 + 60.
    result = compare(capped(4000, activity_limits=MANDATE))
    both = open_comparison(earlier)
    assert both.objective.to_numpy() == approx([256, 140])
    assert both.overstatement.squeeze().to_numpy() == approx([400, 1000])
    assert (both.counting_effect.item(), both.plan_effect.item()) == approx((-400, 400))
    assert all({"units", "long_name"} <= set(values.attrs) for values in both.data_vars.values())
    for said in (
        "overstate the CO2 of the static plan by 400 kt (10.0% of the static count) in 2020.",
        "costs 116 MEUR (45.3%) less: 140 against 256.",
        "emits 400 kt more CO2 than the static plan",
        "blends 20 PJ of biofuel and hydrogen, against 8 PJ.",
        "heat_pump -16 PJ",
    ):
        assert said in result.stdout
    assert b"earlier" not in contents(earlier).values()


def test_with_no_policy_only_the_counting_differs():
    both = esom.compare(gas_system(activity_limits=bought(biomethane=6)))
    assert both.accounting.to_numpy().tolist() == ["static", "dynamic"]
    assert findings(both)[-2:] == [
        "Both plans cost 112 MEUR, so the credits are worth no money.",
        "Both accountings choose the same plan.",
    ]


def test_a_side_with_no_solution_is_a_finding_and_leaves_no_file(compare, earlier):
    result = compare(capped(4000, heat_pump=False), "--json")
    printed = json.loads(result.stdout)
    assert result.exit_code == 0
    assert (printed["static"]["status"], printed["static"]["objective"]) == ("infeasible", None)
    assert printed["dynamic"]["objective"] == approx(140)
    assert set(printed["dynamic"]["seconds"]) == {"read", "build", "solve", "results"}
    assert set(contents(earlier)) == {"dynamic.nc", "report.html"}

    both = open_comparison(earlier)
    assert both.status.to_numpy().tolist() == ["infeasible", "optimal"]
    assert "1,000" in both.explanation.sel(accounting="static").item()
    assert both.emissions.sel(accounting="static").isnull().all()
    assert both.plan_effect.isnull().all()
    assert findings(both) == printed["findings"]
    assert findings(both)[0].startswith("Under static accounting there is no solution")


def test_when_neither_side_solves_it_exits_3_and_changes_nothing(compare, earlier):
    result = compare(capped(-1), "--json")
    assert result.exit_code == 3
    assert json.loads(result.stdout)["dynamic"]["status"] == "infeasible"
    assert set(contents(earlier).values()) == {b"earlier"}


@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "Disk full"), 2)])
def test_a_failure_at_the_last_file_leaves_the_earlier_ones(compare, earlier, monkeypatch, failure, status):
    def fail(*_):
        raise failure

    monkeypatch.setattr("esom.plots.report.write_report", fail)
    assert compare(capped(4000, heat_pump=False)).exit_code == status
    assert contents(earlier) == dict.fromkeys(("static.nc", "dynamic.nc", "report.html"), b"earlier")


def test_a_system_with_no_roles_is_refused_before_any_solve():
    with pytest.raises(esom.InputError, match="A comparison needs fuel roles"):
        esom.compare(make_system([("gas", "boiler", "heat", 1.0)], demands={"heat": 1}))


def test_files_that_are_not_one_comparison_are_refused(tmp_path):
    esom.save_results(esom.run(capped(4000), "static"), tmp_path / "static.nc")
    with pytest.raises(esom.InputError, match=r"dynamic\.nc: there is no such file"):
        open_comparison(tmp_path)
    esom.save_results(esom.run(capped(3000), "dynamic"), tmp_path / "dynamic.nc")
    with pytest.raises(esom.InputError, match="different inputs"):
        open_comparison(tmp_path)


def test_a_warning_of_one_side_says_which():
    run = esom.run(gas_system())
    told = {"static": "Shared.", "dynamic": "Shared.\nOwn."}
    both = combine({side: run.assign_attrs(accounting=side, warnings=text) for side, text in told.items()})
    assert both.attrs["warnings"] == "Shared.\nIn the dynamic run: Own."


def test_the_overstatement_is_not_repeated_as_a_warning():
    system = gas_system(activity_limits=bought(biomethane=6))
    assert "static accounting gives no credit" in esom.run(system, "static").attrs["warnings"]
    assert esom.compare(system).attrs["warnings"] == ""


def test_a_static_gap_with_another_cause_is_still_a_warning():
    # The supplier books the 50 that the boiler books again.
    twice = [row("buy_fossil_gas", "market", 50)]
    both = esom.compare(gas_system(activity_limits=bought(biomethane=6), process_emissions=twice))
    static, dynamic = both.attrs["warnings"].splitlines()
    assert static.startswith("In the static run: Accounting gap") and "`double_counted`" in static
    assert dynamic.startswith("In the dynamic run: Accounting gap")


@pytest.mark.parametrize("co2", ["co2", "other_*"])
def test_a_list_of_roles_that_matches_nothing_is_only_a_warning(tmp_path, co2):
    path = write_database(tmp_path).with_suffix(".toml")
    path.write_text(f'system = "town.sqlite"\n[blending]\nco2 = ["{co2}"]\nbiofuel = ["other_*"]')
    both = esom.compare(path)
    assert "no commodity matches 'other_*'" in both.attrs["warnings"]
    as_typed = esom.run(tmp_path / "town.sqlite").attrs["objective"]
    assert both["objective"].to_numpy() == pytest.approx([as_typed, as_typed])
    assert esom.run(path, accounting="traced").attrs["objective"] == pytest.approx(as_typed)
