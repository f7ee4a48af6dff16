"""A report checked in Chromium, and an IAMC file in pyam. Each check skips without its program."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys

import pytest

_QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
_QUIET += ["--disable-component-update", "--disable-sync"]
_MEASURE = """() => {
    const texts = [...document.querySelectorAll('svg[role=img] text')];
    const zoom = ({a, b}) => Math.hypot(a, b);
    const size = text => parseFloat(getComputedStyle(text).fontSize) * zoom(text.getScreenCTM());
    const isCut = text => {
        const own = text.getBoundingClientRect(), frame = text.ownerSVGElement.getBoundingClientRect();
        const beside = Math.max(frame.left - own.left, own.right - frame.right);
        return Math.max(beside, frame.top - own.top, own.bottom - frame.bottom) > 3;
    };
    const ids = [...document.querySelectorAll('[id]')].map(element => element.id);
    return {
        smallest_text: Math.min(...texts.map(size)),
        cut_texts: texts.filter(isCut).map(text => text.textContent),
        overflow: document.documentElement.scrollWidth - innerWidth,
        repeated_ids: ids.length - new Set(ids).size,
        active_elements: document.querySelectorAll('script, img, iframe, [onerror]').length,
    };
}"""
_PYAM_CHECK = """
import json, sys, pyam
table = pyam.IamDataFrame(sys.argv[1])
parents = [name for name in table.variable if any(other.startswith(name + "|") for other in table.variable)]
failed = [name for name in parents if table.check_aggregate(name) is not None]
table.convert_unit("EJ/yr", "TWh/yr")
consistent = table.check_internal_consistency() is None
print(json.dumps(dict(totals=len(parents), failed=failed, consistent=consistent, scenarios=table.scenario)))
"""


def chromium_path():
    pytest.importorskip("playwright")
    names = (os.environ.get("ESOM_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip("Chromium is not installed")


def check_in_chromium(*reports):
    """No console message or request, and legible at the widths of a laptop and of a small phone."""
    executable = chromium_path()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_QUIET)
        for report in reports:
            page, events = browser.new_page(), []
            for name in ("console", "pageerror", "dialog", "request"):
                page.on(
                    name,
                    lambda event, name=name, events=events: events.append(
                        (name, getattr(event, "url", event))
                    ),
                )
            page.goto(report.as_uri())
            for width in (1366, 360):
                page.set_viewport_size({"width": width, "height": 768})
                found = page.evaluate(_MEASURE)
                assert found.pop("smallest_text") >= 10, (report.name, width)
                assert found == dict(cut_texts=[], overflow=0, repeated_ids=0, active_elements=0), (
                    report.name,
                    width,
                    found,
                )
            assert events == [("request", report.as_uri())]
        browser.close()


def pyam_python():
    """The interpreter in ESOM_PYAM_PYTHON, or this one if it has pyam."""
    own = sys.executable if importlib.util.find_spec("pyam") else None
    return os.environ.get("ESOM_PYAM_PYTHON") or own or pytest.skip("pyam is not installed")


def check_in_pyam(path):
    """Pyam loads the file, and each total is the sum of its parts. Returns the scenarios."""
    home = {"IXMP4_STORAGE_DIRECTORY": str(path.parent / "ixmp4")}
    output = subprocess.check_output(
        [pyam_python(), "-c", _PYAM_CHECK, path], text=True, env=os.environ | home
    )
    found = json.loads(output.splitlines()[-1])
    assert found["totals"] > 10 and found["failed"] == [] and found["consistent"], found
    return found["scenarios"]
