import html
import re

import pytest

from esom import plots
from esom.plots import pathways
from tests.outside_checks import check_in_chromium
from tests.small_country import (
    HOSTILE,
    bare_run,
    comparison,
    dynamic_run,
    hostile_comparison,
    one_sided_comparison,
    trading_run,
)

CASES = {
    "hostile": hostile_comparison,
    "one_sided": one_sided_comparison,
    "bare": bare_run,
    "several": lambda: {"<b>first</b>": dynamic_run(), "second": trading_run()},
}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")

    def written(name):
        if not (path := folder / f"{name}.html").exists():
            plots.write_report(CASES[name](), path)
        return path

    return written


def words(path):
    page = re.sub(r"<(svg|style).*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_it_opens_with_the_findings(report):
    opening = words(report("hostile")).partition("Blended fuels")[0]
    # For ten years, 6 PJ x 74.07 kt/PJ are overstated, and taxed at 0.05 MEUR/kt.
    assert "4.44 Mt of CO₂ overstated by fixed factors" in opening
    assert "222 million EUR saved with dynamic accounting" in opening
    assert "its factor is 69.6 kt/PJ, against the fixed 74.1" in opening
    assert "accounting gap is zero" in opening


def test_names_stay_text(report):
    page = report("hostile").read_text(encoding="utf-8")
    assert not re.search(r"<(script|img)", page)
    assert HOSTILE["small"] in words(report("hostile"))
    assert "{{ 7*7 }}" in words(report("several")) + page


def test_a_side_that_cannot_meet_its_cap_is_the_first_finding(report):
    text = words(report("one_sided"))
    assert "Findings No solution under static accounting: the model is infeasible" in text
    assert "A difference in cost needs two solved runs." in text


@pytest.mark.parametrize("name", CASES)
def test_no_figure_fails_and_nothing_is_fetched(report, name):
    page = report(name).read_text(encoding="utf-8")
    assert "fault in esom" not in page
    assert "<figure" in page
    assert not re.search(r"https?:|src=\"|url\((?!#)", page)


def test_several_runs_each_get_their_findings(report):
    text = words(report("several"))
    assert "<b>first</b>: The plan costs" in text
    assert (
        "Net CO₂ goes from 10.6 Mt a year in 2020 to 10.1 Mt a year in 2030. It stays below its cap." in text
    )


def test_a_fault_in_one_figure_does_not_lose_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr("esom.plots.report.FIGURES", plots.FIGURES[:2])
    monkeypatch.setattr(pathways.emissions, "__wrapped__", lambda runs: 1 / 0)
    plots.write_report(comparison(), tmp_path / "report.html")
    text = words(tmp_path / "report.html")
    assert "fault in esom: ZeroDivisionError" in text
    assert "CO₂ with fixed and with dynamic factors" in text


def test_in_a_browser(report):
    check_in_chromium(*map(report, CASES))
