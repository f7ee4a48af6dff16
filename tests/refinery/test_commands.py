import json

import pytest
import xarray as xr
from pytest import approx
from typer.testing import CliRunner

from esom import plots, refinery
from esom.cli import app
from tests.refinery.small_plants import PAPER, TEXTBOOK, make_plant
from tests.refinery.test_blends import STUDY


def command(*arguments):
    return CliRunner().invoke(app, ["refinery", *map(str, arguments)])


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """The paper plant as a folder, with a product whose name is markup and mathematics."""
    folder, plant = tmp_path_factory.mktemp("paper"), make_plant(PAPER, **STUDY)
    for name, rows in plant.tables.items():
        rows.drop(columns="origin").replace("diesel", "[bold]$diesel$").to_csv(
            folder / f"{name}.csv", index=False
        )
    return folder


def test_solve_as_json():
    assert json.loads(command("solve", TEXTBOOK / "gueret", "--json").stdout)["objective"] == approx(
        1_175_400
    )


def test_allocate_defaults_to_the_lp_study_and_sums_to_its_total():
    content = json.loads(command("allocate", "--json").stdout)
    assert {"gasoline_95", "gasoline_98", "diesel", "lpg"} <= set(content["products"])
    assert sum(product["emissions"] for product in content["products"].values()) == approx(content["total"])
    diesel = content["products"]["diesel"]
    assert diesel["g_per_mj"] == approx(1000 * diesel["emissions"] / (6400 * 43))


def test_allocate_prints_and_writes_results_and_figures(paper, tmp_path):
    outcome = command("allocate", paper, "--method", "backpack", "-o", tmp_path, "--format", "svg")
    assert outcome.exit_code == 0
    assert "[bold]$diesel$" in outcome.stdout and "Well to wheel" in outcome.stdout
    assert sorted(path.stem for path in tmp_path.glob("*.svg")) == [
        "refinery_breakdown",
        "refinery_methods",
        "refinery_sankey",
    ]
    xr.testing.assert_identical(
        xr.load_dataset(tmp_path / "refinery_allocation.nc"), refinery.allocate(paper, "backpack")
    )


def test_blends_names_the_best_recipe(paper):
    content = json.loads(command("blends", paper, "--json").stdout)
    assert (content["runs"], content["feasible"]) == (3, 2) and content["seconds"] > 0
    assert content["best"]["recipes"] == {"gasoline": {"light": 0.5, "reformate": 0.5}}
    assert "2 of 3 runs are feasible" in command("blends", paper).stdout
    boxes, *clouds = plots.refinery_blends(refinery.blend_study(paper)).axes
    assert len(boxes.patches) == 3 and [len(ax.collections[0].get_offsets()) for ax in clouds] == [2, 2]


def test_pathway():
    diesel = json.loads(command("pathway", "coprocessed_waste_oil", "--json").stdout)["products"]["diesel"]
    assert diesel["A"]["well_to_tank"] == approx(sum(diesel["A"]["stages"].values()))
    assert 0.04 < diesel["biogenic_carbon_share"] < diesel["biogenic_energy_share"] < 0.05
    assert "land use change" in command("pathway", "soy").stdout


def test_exit_statuses(paper, tmp_path):
    assert command("solve", tmp_path / "missing").exit_code == 2
    assert command("allocate", paper, "--biomethane", 10).exit_code == 2
    (tmp_path / "big.toml").write_text(f"plant = '{paper}'\nproducts.gasoline.demand = 900")
    outcome = command("solve", tmp_path / "big.toml", "--json", "-o", tmp_path / "out")
    assert (outcome.exit_code, json.loads(outcome.stdout)["status"]) == (3, "infeasible")
    assert not (tmp_path / "out").exists()
