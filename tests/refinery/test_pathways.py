import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from esom import InputError, refinery
from esom.refinery.reading import SHIPPED_PLANT

BTU_PER_LB = 429.9226  # in one MJ/kg


@pytest.mark.parametrize(("route", "percent"), [(0, (86.2, 4.98, 3.42)), (1, (81.5, 4.98, 1.37))])
def test_triolein(route, percent):
    made = refinery.hydrotreating({"C18:1": 1}, route)
    assert (100 * made.alkanes, 100 * made.propane, 100 * made.hydrogen) == approx(percent, rel=3e-3)
    moles = np.array([made.hydrogen / 2.016, made.water / 18.015, made.co2 / 44.009]) * 885.453
    assert list(moles) == approx([6, 0, 3] if route else [15, 6, 0])


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.floats(0.01, 1), min_size=4, max_size=4), st.floats(0, 1))
def test_any_fat_keeps_its_mass(shares, route):
    acids = dict(zip(("C12:0", "C16:0", "C18:3", "C22:1"), np.array(shares) / sum(shares), strict=True))
    made = refinery.hydrotreating(acids, route)
    assert 1 + made.hydrogen == approx(made.alkanes + made.propane + made.water + made.co2, rel=1e-12)


@pytest.mark.parametrize(("unit", "route"), [("diesel_hds", 0.35), ("fat_hydrotreater", 0.2)])
def test_the_shipped_yields_of_fat_are_those_of_stoichiometry(unit, route):
    rows = pd.read_csv(SHIPPED_PLANT / "yields.csv").query("unit == @unit and source == 'stoichiometry'")
    made = refinery.hydrotreating({"C18:1": 1}, route)
    expected = np.array([made.alkanes, made.propane, made.water, made.co2]) / (1 + made.hydrogen)
    assert list(rows["value"]) == approx(list(expected), abs=2e-5)


def test_table_1_of_the_coprocessing_letter():
    # Its feed rates and χ fix the slate, and its yields after allocation the ratio of the heating values.
    diesel, lpg, lhv = 1 / 1.289, 1 / 13.926, 44.0
    energy = diesel * lhv / 0.8365
    light = {"yield": energy * (1 - 0.8365 - 0.0760) / 44.9, "lhv": 44.9}
    per_fat = energy / lhv / BTU_PER_LB
    result = refinery.pathway(
        {
            "products": {
                "diesel": {"yield": diesel, "lhv": lhv},
                "lpg": {"yield": lpg, "lhv": energy * 0.0760 / lpg},
                "light": light,
            },
            "inputs": {
                "gas": {"amount": 719 * per_fat, "factor": 66},
                "hydrogen": {"amount": 1742 * per_fat, "factor": 105},
                "power": {"amount": (2755 - 719 - 1742) * per_fat, "factor": 83},
            },
        }
    )
    columns = [
        result.sel(allocation=method, product=name)
        for method, name in (("A", "diesel"), ("B", "diesel"), ("A", "lpg"))
    ]

    def row(name, scale=1.0, **labels):
        return [column[name].sel(**labels).sum().item() * scale for column in columns]

    assert row("feed_rate") == approx([1.289, 1.078, 13.926], abs=1e-3)
    assert row("fuel_yield") == approx([0.776, 0.927, 0.072], abs=5e-4)
    assert row("allocation_factor") == approx([0.8365, 1, 0.0760])
    assert row("allocated_yield") == approx([0.927, 0.927, 0.944], abs=1e-3)
    assert row("input_use", BTU_PER_LB, input="gas") == approx([719, 719, 706], abs=0.6)
    assert row("input_use", BTU_PER_LB, input="hydrogen") == approx([1742, 1742, 1711], abs=1.5)
    assert row("input_use", BTU_PER_LB / 3412.14, input="power") == approx([0.09, 0.09, 0.08], abs=5e-3)
    assert row("input_use", BTU_PER_LB) == approx([2755, 2755, 2706], abs=2)


def test_the_letters_sample_slate_works_out_at_82_30_percent():
    slate = {"diesel": (1_000_000, 44), "lpg": (100_000, 46), "jet": (80_000, 43), "naphtha": (35_000, 45)}
    products = {name: {"yield": energy / lhv / 30_000, "lhv": lhv} for name, (energy, lhv) in slate.items()}
    factors = refinery.pathway({"products": products})["allocation_factor"]
    assert factors.sel(allocation="A", product="diesel").item() == approx(0.8230, abs=5e-5)


def test_methods_a_and_b_agree_apart_from_heating_values():
    result = refinery.pathway("soy")
    lhv, yields = np.array([44.0, 44.0, 44.8, 46.3]), result["fuel_yield"].sel(allocation="A").values
    a, b = (
        result["intensity"].sel(allocation=method, stage=["feed", "fuel"]).sum("stage").values
        for method in "AB"
    )
    assert a == approx(a[0])
    assert b * lhv / np.average(lhv, weights=yields) == approx(a)


def test_well_to_tank_of_an_oilseed():
    diesel = {"yield": 0.8, "lhv": 44, "allocation_factor": 0.945, "loss_factor": 1.01, "distribution": 0.5}
    result = refinery.pathway(
        {
            "crop": {"farming": 300, "oil_yield": 0.2, "oil_share": 0.4, "extraction": 500},
            "oil_transport": 50,
            "land_use_change": 27,
            "products": {"diesel": diesel},
            "inputs": {"hydrogen": {"amount": 4, "factor": 100}},
        }
    ).sel(allocation="A", product="diesel")
    feed = 300 * 0.4 * 0.945 / (0.2 * 0.8) / 44
    fuel = ((500 * 0.4 + 50) / 0.8 + 4 * 100 / 0.8) * 0.945 * 1.01 / 44
    assert list(result["intensity"].values) == approx([feed, fuel, 0.5, 27])
    assert result["well_to_tank"].item() == approx(feed + fuel + 27.5)


def test_biogenic_shares_of_coprocessing():
    result = refinery.pathway(
        {
            "products": {
                "diesel": {"yield": 0.8, "lhv": 44, "carbon": 0.85},
                "lpg": {"yield": 0.05, "lhv": 46, "carbon": 0.82},
            },
            "coprocessing": {
                "fat_share": 0.1,
                "petroleum": {"diesel": {"yield": 0.99, "lhv": 43, "carbon": 0.87}},
            },
        }
    )
    assert list(result["biogenic_energy_share"].values) == approx([3.52 / (3.52 + 0.9 * 0.99 * 43), 1])
    assert list(result["biogenic_carbon_share"].values) == approx([0.068 / (0.068 + 0.9 * 0.99 * 0.87), 1])


FAT = {
    "fat": {"fatty_acids": {"C18:1": 1}, "decarboxylation": 0},
    "products": {"diesel": {"share": 1, "lhv": 44}, "lpg": {"lhv": 46}},
    "inputs": {"hydrogen": {"factor": 100}},
}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fat": {"fatty_acids": {"oleic": 1}, "decarboxylation": 0}}, "'oleic' is not a fatty acid"),
        ({"fat": {"fatty_acids": {"C18:1": 60}, "decarboxylation": 0}}, "sum to 60"),
        ({"products": {"diesel": {"share": 0.9, "lhv": 44}, "lpg": {"lhv": 46}}}, "shares sum to 0.9"),
        ({"products": {"diesel": {"share": 1, "lhv": 44}}}, "makes propane"),
        ({"products": {"diesel": {"yeild": 1, "lhv": 44}}}, "Did you mean 'yield'?"),
        ({"inputs": {}}, "takes hydrogen"),
        ({"land_use_chang": 1}, "Did you mean 'land_use_change'?"),
    ],
)
def test_a_faulty_pathway_is_refused(change, words):
    with pytest.raises(InputError) as raised:
        refinery.pathway(FAT | change)
    assert words in str(raised.value)
