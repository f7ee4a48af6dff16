"""The package in docs/plugins.md, laid out as an installer leaves it and found through its entry point."""

import sys
import tomllib

import pytest
from pytest import approx

import esom
from esom.formats.folder import write_folder
from tests.doc_blocks import blocks
from tests.systems import make_system

(MODULE,) = blocks("plugins.md", "python")
PYPROJECT, ASKING = blocks("plugins.md", "toml")


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    project = tomllib.loads(PYPROJECT)["project"]
    metadata = tmp_path / "site" / f"esom_quota-{project['version']}.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    ((group, points),) = project["entry-points"].items()
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    (metadata.parent / "esom_quota.py").write_text(MODULE, encoding="utf-8")
    monkeypatch.syspath_prepend(metadata.parent)

    system = make_system(
        [("market", "import_gas", "heat", 1.0), ("market", "heat_pump", "heat", 1.0)],
        periods={2020: 10},
        demands={"heat": 100},
        lifetimes={"import_gas": 40, "heat_pump": 40},
        variable_costs={"import_gas": 1, "heat_pump": 4},
    )
    write_folder(system, tmp_path / "town")

    def write(text):
        (tmp_path / "run.toml").write_text(f'system = "town"\n{text}', encoding="utf-8")
        return tmp_path / "run.toml"

    yield write
    sys.modules.pop("esom_quota", None)


def test_all_three_hooks_act_but_only_when_a_scenario_asks(scenario):
    assert esom.run(scenario("")).objective == approx(1000)
    # Of 1,000 in ten years, the quota allows 600 at 1 + 0.5; the heat pump gives the other 400 at 4.
    results = esom.run(scenario(ASKING))
    assert results.objective == approx(600 * 1.5 + 400 * 4)
    assert results.quota_used == approx(1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("plugins.quota", "plugins.qouta", "Did you mean 'quota'"), ("levy", "levi", "could not start.*levi")],
)
def test_a_misspelt_name_or_option_is_named(scenario, old, new, message):
    with pytest.raises(esom.InputError, match=message):
        esom.run(scenario(ASKING.replace(old, new)))
