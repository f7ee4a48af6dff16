import re
import tomllib
from pathlib import Path

from pytest import approx

import esom
from esom import refinery
from esom.refinery.reference import reference_page
from tests.doc_blocks import blocks
from tests.refinery.small_plants import shipped

DOCS = Path(__file__).parents[2] / "docs"


def test_the_table_reference_is_current():
    page = (DOCS / "refinery-tables.md").read_text(encoding="utf-8")
    assert page == reference_page(), "Run: python -m esom.refinery.reference docs/refinery-tables.md"


def test_the_table_of_methods_is_current():
    page = (DOCS / "refinery-allocation.md").read_text(encoding="utf-8")
    rows = dict(re.findall(r"^\| `([a-z-]+)` \| ([\d. |]+) \|$", page, re.MULTILINE))
    result = refinery.compare_methods(shipped())
    assert list(rows) == list(result["allocation"].values)
    for method, cells in rows.items():
        one = result.sel(allocation=method)
        computed = [*one["g_per_mj"].values[:4], one["mean_g_per_mj"].item()]
        assert [float(cell) for cell in cells.split("|")] == approx(computed, abs=0.006)


def test_the_examples_run(tmp_path):
    (configuration,) = blocks("refinery.md", "toml")
    (tmp_path / "mine.toml").write_text(configuration, encoding="utf-8")
    assert refinery.solve(tmp_path / "mine.toml")["bought"].sel(stream="waste_oil") >= 100 - 1e-6
    names = {}
    exec(blocks("refinery.md", "python")[0], names)
    assert names["model"].throughput["reformer"].value <= 1300 + 1e-6
    pathway = tomllib.loads(blocks("refinery-renewables.md", "toml")[0])
    del pathway["format_version"]
    assert 50 < refinery.pathway(pathway)["well_to_tank"].max() < 60


def test_the_scenario_example_loads(tmp_path):
    text = 'extends = "baseline"\n' + blocks("refinery-embedded.md", "toml")[0]
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    site = esom.load(tmp_path / "mine.toml").attachments["refinery"]
    assert "coker" not in site.plant.flowsheet.units
    assert (site.scales, site.commodity("waste_oil")) == ({"italy": 6}, "")
