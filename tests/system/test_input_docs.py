"""The pages about input say what the code does."""

import re
from pathlib import Path

from esom import sources
from esom.system import size_limits
from esom.system.reference import reference_page
from esom.system.scenario import Blending, ScenarioFile
from tests.folders import series

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_table_reference_is_current():
    assert page("tables.md") == reference_page(), "Run: python -m esom.system.reference docs/tables.md"


def test_the_smallest_system_loads(tmp_path):
    for name, text in re.findall(r"`(\w+\.csv)`\n```csv\n(.*?)```", page("input.md"), re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert series(sources.load(tmp_path), "demands", region="north") == {2020: 36, 2030: 9 * 3.6}


def test_the_stated_limits_are_the_real_ones():
    limits = page("input.md").split("## Limits")[1]
    for name, limit in vars(size_limits).items():
        if name.isupper():
            assert (f"{limit / 1e6:,.0f} MB" if "BYTES" in name else f"{limit:,} ") in limits


def test_every_scenario_key_is_described():
    for key in (*ScenarioFile.model_fields, *Blending.model_fields):
        assert re.search(rf"`\[?{key}\b", page("scenarios.md")), key


def test_the_scenario_examples_load_together(tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", page("scenarios.md"), re.DOTALL)
    path = tmp_path / "examples.toml"
    path.write_text("\n".join(text for text in examples if "sqlite" not in text), encoding="utf-8")
    system = sources.load(path)
    assert series(system, "investment_costs", "vintage", region="italy", technology="nuclear")[2040] == 8000
    assert series(system, "variable_costs", region="italy", technology="import_lng")[2030] == 25
    assert "refinery" not in system.attachments
