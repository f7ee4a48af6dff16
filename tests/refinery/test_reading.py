import pickle
import shutil

import pandas as pd
import pytest

from esom import InputError, refinery
from esom.refinery.reading import SHIPPED_PLANT
from tests.refinery.small_plants import PAPER, TEXTBOOK, make_plant, shipped


def test_the_two_configurations():
    assert list(shipped().flowsheet.units) == [
        *("atmospheric_distillation", "vacuum_distillation", "gasoline_hds", "diesel_hds", "hydrocracker"),
        *("isomerisation", "reformer", "hydrogen_plant", "liquid_gas"),
    ]
    full = shipped("full_conversion").flowsheet
    assert {operation.unit for operation in full.operations} == set(shipped()["units"]["unit"])


def test_every_shipped_row_names_a_source_that_the_readme_explains():
    readme = (SHIPPED_PLANT / "README.md").read_text(encoding="utf-8")
    tables = [pd.read_csv(path) for path in SHIPPED_PLANT.glob("*.csv")]
    cited = {name for table in tables for cell in table["source"] for name in cell.split("; ")}
    assert [name for name in cited if f"| `{name}` |" not in readme] == []


def test_a_plant_survives_pickling_with_its_fingerprint():
    plant = make_plant(PAPER)
    assert pickle.loads(pickle.dumps(plant)).fingerprint() == plant.fingerprint()
    assert make_plant(PAPER, units={"still": {"capacity": 201}}).fingerprint() != plant.fingerprint()


def test_a_configuration_adds_a_unit_with_no_code(tmp_path):
    shutil.copytree(TEXTBOOK / "williams", tmp_path / "tables")
    (tmp_path / "base.toml").write_text(
        'plant = "tables"\nunits.lube_plant = false\nproducts.lube_oil = false'
    )
    (tmp_path / "mine.toml").write_text(
        'format_version = 1\nplant = "base.toml"\nunits.upgrader = { capacity = 100 }\n'
        "yields.upgrader.residuum = { reformed_gasoline = 0.9, lost = 0.1 }"
    )
    throughput = refinery.solve(tmp_path / "mine.toml")["throughput"].to_pandas()
    assert "lube_plant" not in throughput
    assert throughput["upgrader"] == 100


def test_tables_saved_by_a_continental_spreadsheet_give_the_same_plant(tmp_path):
    for path in (TEXTBOOK / "williams").glob("*.csv"):
        table = pd.read_csv(path).rename(columns=str.title)
        table.to_csv(tmp_path / path.name, sep=";", decimal=",", index=False, encoding="utf-16")
    assert refinery.load_plant(tmp_path).fingerprint() == shipped(TEXTBOOK / "williams").fingerprint()


OCTANE = {
    "properties": {"ron": {"basis": "volume"}},
    "specifications": {"gasoline": {"ron": {"minimum": 90}}},
}
SOUR = {name: {"sulfur": 100} for name in ("naphtha", "reformate", "off_gas")}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"yields": {"reformer": {"naphtha": {"off_gas": 0.1}}}},
            "unit 'reformer' with feed 'naphtha' sum to 0.95",
        ),
        ({"yields": {"reformer": {"naphtha": {"off_gas": 0.2}}}}, "sum to 1.05"),
        ({"components": {"rest": {"off_gas": None}}}, "stream 'off_gas' has no way out"),
        ({"units": {"reformer": {"enabled": False}}}, "stream 'naphtha' has no way out"),
        (
            {"components": {"rest": {"off_gas": None}}, "yields": {"reformer": {"off_gas": {"off_gas": 1}}}},
            "only goes round a loop",
        ),
        (
            {**OCTANE, "qualities": {"light": {"ron": 70}}},
            "component 'reformate' of product 'gasoline' has no 'ron'",
        ),
        (
            {**OCTANE, "qualities": {"light": {"ron": 70}}},
            "component 'light' of product 'gasoline' has no 'density'",
        ),
        ({"streams": SOUR | {"naphtha": {"sulfur": 500}}}, "500.0 mg/kg go in, and 100.0 come out"),
        ({"streams": {"reformate": {"biogenic_share": 0.5}}}, "more biogenic carbon than it takes in"),
        ({"streams": {"gas": {"co2": ""}}}, "'gas' is burnt, but lacks lhv or co2"),
        ({"utilities": {"still": {"*": {"hydrogen": 1}}}}, "needs a stream of kind hydrogen"),
        ({"utilities": {"still": {"naphtha": {"fuel": 1}}}}, "'still' has no yields for the feed 'naphtha'"),
        ({"units": {"still": {"minimum": 300}}}, "the minimum 300 is above the capacity 200"),
        ({"units": {"stil": {"capacity": 5}}}, "Did you mean 'still'?"),
        ({"units": {"stil": False}}, "Did you mean 'still'?"),
        ({"units": {"still": {"capacty": 5}}}, "Did you mean 'capacity'?"),
        ({"units": {"still": {"capacity": -5}}}, "must be at least 0"),
        ({"products": {"diesel": {"minimum": 5}}}, "has a demand and also a limit"),
        ({"life_cycle": {"diesel": {"refinery": 5}}}, "the stage 'refinery' is computed"),
        ({"settings": {"flow_unit": "bbl"}}, "need flows in kt/yr"),
    ],
)
def test_a_fault_is_named(changes, words):
    with pytest.raises(InputError) as raised:
        make_plant(PAPER, **changes)
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('plant = "mine.toml"', "in a circle"),
        ('format_version = 2\nplant = "lp_study"', "Upgrade esom"),
        ('plant = "lp_stduy"', "Did you mean 'lp_study'?"),
        ("units.fcc = false", "names no plant"),
    ],
)
def test_a_faulty_configuration_is_refused(tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError) as raised:
        refinery.load_plant(tmp_path / "mine.toml")
    assert words in str(raised.value)
