"""Temoa's own optima. Set ESOM_EVERY_TEMOA_CASE=1 for every recorded case, each also plain and converted."""

import json
import os
import re
import sqlite3
from contextlib import closing

import pytest
from pytest import approx

import esom
from esom.errors import InputError, NoSolutionError
from esom.formats.folder import write_folder
from esom.formats.temoa import read_configuration, read_database
from tests.formats.temoa.samples import CHANGES, OPTIMA, changes_of, write_case
from tests.formats.temoa.tiny import optimum, rewrite_as_version_3
from tests.shared import shared_file

EVERY_CASE = bool(os.environ.get("ESOM_EVERY_TEMOA_CASE"))
GROUPS = json.loads(OPTIMA.read_text(encoding="utf-8"))
RECORDED = {case: outcome for cases in GROUPS.values() for case, outcome in cases.items()}
SAMPLES = [*CHANGES, "emissions", "mediumville"]


def is_known_to_differ(case):
    return "annual_demand_technologies" in case and "demand_absent_in_a_period" in case


def covering_cases():
    """Few solvable cases that between them hold every change, the largest mixtures first."""
    left = {(sample, name) for sample, changes in CHANGES.items() for name in changes}
    holds = {
        case: {(case.partition(": ")[0], name) for name in re.split(": |, ", case)[1:]}
        for case, outcome in RECORDED.items()
        if not isinstance(outcome, str) and not is_known_to_differ(case)
    }
    while holds[best := max(holds, key=lambda case: len(holds[case] & left))] & left:
        left -= holds[best]
        yield best


def forms(system, folder):
    yield system, True
    if EVERY_CASE:
        yield system, False
        write_folder(system, folder / "converted")
        yield esom.load(folder / "converted"), True


def read_case(case, folder):
    return read_configuration(write_case(case, shared_file("temoa/v4"), folder))


def published(version, name):
    cases = json.loads(shared_file(f"temoa/{version}/expected.json").read_text(encoding="utf-8"))["cases"]
    return approx(cases[name]["objective"], rel=1e-7)


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_samples_of_version_4(tmp_path, sample):
    for system, reduce in forms(read_case(sample, tmp_path), tmp_path):
        assert optimum(system, reduce) == published("v4", sample)


def test_the_sample_of_version_3_1(tmp_path):
    for system, reduce in forms(read_database(shared_file("temoa/v3/utopia_v3_1.sql")), tmp_path):
        assert optimum(system, reduce) == published("v3", "utopia_v3_1")


@pytest.mark.parametrize(
    ("name", "cost"), [("Transport", 2580561.6101732), ("Commercial_Agriculture", 501509.820784314)]
)
def test_the_sectors_of_temoa_italy(tmp_path, name, cost):
    for system, reduce in forms(read_database(shared_file(f"temoa/italy/{name}.sqlite")), tmp_path):
        assert not reduce or optimum(system) == approx(cost, rel=1e-7)


def test_an_unprocessed_sector_is_refused():
    with pytest.raises(InputError, match="unprocessed"):
        read_database(shared_file("temoa/italy/Transport_unprocessed.sql"))


@pytest.mark.parametrize(
    "case",
    [case for case in RECORDED if RECORDED[case] != "refused"] if EVERY_CASE else list(covering_cases()),
)
def test_changed_samples(tmp_path, case):
    if is_known_to_differ(case):
        pytest.xfail("an annual technology is forced to deliver a demand that is not there")
    for system, reduce in forms(read_case(case, tmp_path), tmp_path):
        if RECORDED[case] == "no optimum":
            with pytest.raises(NoSolutionError):
                optimum(system, reduce)
        else:
            assert optimum(system, reduce) == approx(RECORDED[case], rel=1e-7)


@pytest.mark.parametrize("case", [case for case in RECORDED if RECORDED[case] == "refused"])
def test_what_temoa_refuses(tmp_path, case):
    with pytest.raises(InputError, match=changes_of(case)[1][0]["refused"]):
        read_case(case, tmp_path)


def test_every_change_does_to_temoa_what_it_says():
    for sample, changes in CHANGES.items():
        for name, change in changes.items():
            outcome = RECORDED[f"{sample}: {name}"]
            assert isinstance(outcome, str) == ("refused" in change), name
            assert (outcome == approx(RECORDED[sample], rel=1e-5)) == ("idle" in change), name


@pytest.mark.parametrize(
    ("sample", "minor"), [("utopia", 0), ("mediumville", 0), ("seasonal_storage", 1), ("materials", 1)]
)
def test_the_layouts_of_version_3(tmp_path, sample, minor):
    configuration = write_case(sample, shared_file("temoa/v4"), tmp_path)
    rewrite_as_version_3(tmp_path / "case.sqlite", minor)
    assert optimum(read_configuration(configuration)) == published("v4", sample)


def test_a_manual_order_can_spell_out_consecutive_days(tmp_path):
    # Temoa 4.1.0 fails on any manual order, so this is checked against a mode that it does solve.
    case = "utopia: consecutive_days"
    configuration = write_case(case, shared_file("temoa/v4"), tmp_path)
    configuration.write_text(
        configuration.read_text("utf-8").replace('"consecutive_days"', '"manual"'), "utf-8"
    )
    order = [(season, tod) for season in ("inter", "summer", "winter") for tod in ("day", "night")]
    with closing(sqlite3.connect(tmp_path / "case.sqlite", isolation_level=None)) as database:
        database.execute("CREATE TABLE time_manual (season, tod, season_next, tod_next)")
        steps = [order[i - 1] + order[i] for i in range(len(order))]
        database.executemany("INSERT INTO time_manual VALUES (?, ?, ?, ?)", steps)
    assert optimum(read_configuration(configuration)) == approx(RECORDED[case], rel=1e-7)
