import numpy as np
import pytest
from pytest import approx

from esom import InputError, refinery
from tests.refinery.small_plants import PAPER, TEXTBOOK, make_plant, shipped


def test_unit_loads_of_the_worked_example():
    result = refinery.allocate(make_plant(PAPER))
    loads = result["unit_load"]
    assert loads.sel(path="direct", unit="reformer", product="gasoline").item() == approx(0.85)
    assert list(loads.sel(unit="still", product="gasoline").values) == approx([0.10, 0.20 * 0.85, 0, 0])
    assert list(loads.sel(unit="still").sum("path").values) == approx([0.27, 0.30, 0.43])
    emissions = [5 * 0.27 + 2 * 0.85, 5 * 0.30, 5 * 0.43 + 2 * 0.15]
    assert list(result["emissions"].values) == approx(emissions)
    assert result["g_per_mj"].sel(product="diesel").item() == approx(1500 / (30 * 43))
    assert result["g_per_kg"].sel(product="diesel").item() == approx(1500 / 30)
    assert result["mean_g_per_mj"].item() == approx((3050 + 1500) / (27 * 44 + 30 * 43))


def test_unit_loads_go_round_a_recycle_for_ever():
    # The reformer takes its 15% of off-gas back, so all its output ends as gasoline: 0.85 × (1 + 0.15 + …).
    plant = make_plant(
        PAPER,
        yields={"reformer": {"off_gas": {"reformate": 0.85, "off_gas": 0.15}}},
        components={"rest": {"off_gas": None}},
    )
    loads = refinery.allocate(plant)["unit_load"].sel(unit="reformer", product="gasoline")
    assert list(loads.values) == approx([0.85, 0.85 * 0.15, 0.85 * 0.15**2, 0.15**3])


def test_output_that_is_burnt_takes_no_load_but_carries_its_backpack():
    # The 3 t of off-gas give 120 TJ, and 20 TJ of gas the rest: 7.2 + 1 kt, shared 100 to 40 by the units.
    plant = make_plant(PAPER, fuels={"furnace": {"off_gas": True}}, components={"rest": {"off_gas": None}})
    still, reformer = 8.2 * 5 / 7, 8.2 * 2 / 7
    emissions = refinery.compare_methods(plant, ["unit-load", "backpack"])["emissions"].sel(product="diesel")
    # Backpacks: S = still + 5/7 × 0.15 R and R = reformer + 0.2 S + 2/7 × 0.15 R.
    pooled = np.linalg.solve([[1, -0.15 * 5 / 7], [-0.2, 1 - 0.15 * 2 / 7]], [still, reformer])
    assert list(emissions.values) == approx([still * 30 / 97, 0.3 * pooled[0]])


def test_the_published_backpack_example():
    # Heating values are 1.158 and 0.951 times the mean of 40 MJ/kg.
    middle = (1 - 0.036 * 1.158 - 0.443 * 0.951) / 0.521
    cuts = {"gases": (0.036, 1.158), "middle": (0.521, middle), "residue": (0.443, 0.951)}
    plant = make_plant(
        {
            "streams": {"crude": {"kind": "crude", "lhv": 40}, "gas": {"lhv": 50, "co2": 50}}
            | {name: {"lhv": 40 * relative} for name, (_, relative) in cuts.items()},
            "purchases": {"crude": {"minimum": 1, "price": 1}, "gas": True},
            "units": {"still": True},
            "yields": {"still": {"crude": {name: part for name, (part, _) in cuts.items()}}},
            "utilities": {"still": {"*": {"fuel": 600}}},
            "fuels": {"furnace": {"gas": True}},
            "products": dict.fromkeys(cuts, True),
            "components": {name: {name: True} for name in cuts},
        }
    )
    result = refinery.allocate(plant, "backpack").sel(product=["gases", "residue"])
    assert list((result["crude_per_kg"] * result["sold"]).values) == approx([0.04169, 0.4214], rel=3e-4)
    assert list(result["heat_per_kg"].values) == approx([0.6, 0.6])
    assert list(result["heat_per_mj"].values) == approx([0.6 / 40 / 1.158, 0.6 / 40 / 0.951])


def test_whole_plant_and_marginal_methods():
    result = refinery.compare_methods(make_plant(PAPER))["emissions"]
    sizes = {
        "mass": [27, 30, 43],
        "energy": [27 * 44, 30 * 43, 43 * 40],
        "value": [27 * 900, 30 * 800, 43 * 400],
    }
    for method, size in sizes.items():
        assert list(result.sel(allocation=method).values) == approx(list(7 * np.array(size) / sum(size)))
    # With fixed yields, no product can move while a fuel is held.
    assert result.sel(allocation="marginal").isnull().all()


def test_the_marginal_tonne():
    # Naphtha may now be sold. A tonne more diesel takes 1 / 0.3 t of crude at 50 kg of CO2, whose light cut
    # spares 0.1 / 0.85 t of reforming at 100 kg for each. A tonne more gasoline is 1 / 0.85 t reformed.
    plant = make_plant(PAPER, products={"gasoline": {"demand": 20}}, components={"rest": {"naphtha": True}})
    result = refinery.allocate(plant, "marginal")
    expected = [100 / 0.85, (50 - 100 * 0.1 / 0.85) / 0.3]
    assert list(result["g_per_kg"].sel(product=["gasoline", "diesel"]).values) == approx(expected, rel=1e-6)
    assert result["g_per_mj"].sel(product="gasoline").item() == approx(100 / 0.85 / 44, rel=1e-6)


def test_the_life_cycle_table_keeps_supply_apart():
    plant = make_plant(
        PAPER,
        supply_emissions={"crude": {"extraction": 5}, "gas": {"gas supply": 10}},
        life_cycle={"diesel": {"depot": 0.11}, "gasoline": {"extraction": 7}},
    )
    result = refinery.allocate(plant)
    assert result["total"].item() == approx(7)
    assert result["supply"].sum().item() == approx(100 * 42 * 0.005 + 140 * 0.01)
    # Crude goes by energy: diesel has 1,290 of the still's 4,210 TJ. Gas follows the heat, by mass.
    diesel = {
        "extraction": 21_000 / 4210,
        "gas supply": 300 / 1290,
        "refinery": 1500 / 1290,
        "depot": 0.11,
        "combustion": 74,
    }
    assert result["life_cycle"].sel(product="diesel").to_pandas().to_dict() == approx(diesel)
    assert result["well_to_wheel"].sel(product="diesel").item() == approx(sum(diesel.values()))
    assert result["life_cycle"].sel(product="gasoline", stage="extraction").item() == 7


def test_biomethane_replaces_the_heating_gas_alone():
    result = refinery.allocate(
        refinery.with_biomethane(make_plant(PAPER, supply_emissions={"gas": {"supply": 9}}))
    )
    assert result["total"].item() == approx(140 * 0.010)
    assert result["supply"].sum().item() == 0


def test_the_lp_study_lies_near_the_published_range():
    result = refinery.allocate(shipped())
    stage = result["g_per_mj"].to_pandas()
    assert 0.9 * 7.0 < stage["gasoline_95"] < 12.5
    assert 4.19 < stage["diesel"] < 11.2
    assert result["breakdown"].sel(product="gasoline_95").sum("carrier").idxmax().item() == "reformer"
    assert result["throughput"].max().item() == approx(12_435, rel=0.03)


def test_supply_of_hydrogen_and_ethanol_follows_them():
    changes = {
        "units": {"hydrogen_plant": False},
        "purchases": {"ethanol": True},
        "supply_emissions": {"hydrogen": {"hydrogen": 105}, "ethanol": {"ethanol": 38}},
    }
    result = refinery.allocate(refinery.load_plant(shipped(), changes), "backpack")
    stages = (result["life_cycle"] * result["energy"]).to_pandas().fillna(0)
    assert set(stages.columns[stages.loc["ethanol"] > 0]) <= {"gasoline_95", "gasoline_98"}
    assert stages.loc["ethanol"].sum() == approx(
        result["bought"].sel(stream="ethanol").item() * 26.81 * 0.038
    )
    assert stages.loc["hydrogen", "diesel"] > 0.7 * stages.loc["hydrogen"].sum() > 0
    assert stages.loc["biogenic uptake", "gasoline_95"] < 0


def test_coprocessed_fat_gives_each_product_a_biogenic_share():
    changes = {
        "purchases": {"waste_oil": {"minimum": 100}},
        "units": {"fat_hydrotreater": False, "renewable_jet_unit": False},
    }
    result = refinery.solve(refinery.load_plant(shipped("full_conversion"), changes))
    made = refinery.hydrotreating({"C18:1": 1}, decarboxylation=0.35)
    biogenic = (result["biogenic_energy_share"] * result["energy"]).to_pandas()
    assert biogenic[["diesel", "heating_oil", "jet"]].sum() == approx(99.5 * made.alkanes * 0.044, rel=1e-4)
    assert result["made"].sel(unit="diesel_hds", stream="renewable_diesel").item() == approx(
        99.5 * made.alkanes, rel=1e-4
    )
    assert biogenic["lpg"] == approx(99.5 * made.propane * 0.0463, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("energy", "stream 'butane' has no lhv"),
        ("value", "'petrol' has no price"),
        ("bakpack", "'backpack'?"),
    ],
)
def test_a_method_that_cannot_be_used_says_why(method, words):
    with pytest.raises(InputError) as raised:
        refinery.allocate(shipped(TEXTBOOK / "gueret"), method)
    assert words in str(raised.value)
