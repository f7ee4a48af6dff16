import pytest

import esom
from esom.statistics.energy import EnergyBalance
from esom.statistics.runs import runs_of
from tests.shared import shared_file
from tests.small_country import bare_run, dynamic_run, trading_run
from tests.systems import make_system


def totals(rows, *keys, period=2030):
    sums = rows[rows["period"] == period].groupby(list(keys))["value"].sum()
    return sums[sums.abs() > 1e-9].to_dict()


def test_primary_energy_is_what_enters():
    expected = {"oil": 117.5, "biomass": 12, "gas": 24, "wind": 20, "coal": 8}
    assert totals(EnergyBalance(dynamic_run()).primary(), "origin") == pytest.approx(expected)


def test_final_energy_sees_through_the_blend_and_leaves_out_grid_losses():
    assert totals(EnergyBalance(dynamic_run()).final, "sector", "carrier", "origin") == pytest.approx(
        {
            ("transport", "liquid", "oil"): 94,
            ("transport", "liquid", "biomass"): 6,
            ("residential", "electricity", "electricity"): 18,
            ("industry", "solid", "coal"): 8,
        }
    )


def test_secondary_energy_is_what_plants_make():
    expected = {
        ("liquid", "oil"): 94,
        ("liquid", "biomass"): 6,
        ("electricity", "gas"): 12,
        ("electricity", "wind"): 8,
    }
    assert totals(EnergyBalance(dynamic_run()).secondary, "carrier", "origin") == pytest.approx(expected)


def test_a_traded_blend_keeps_its_composition():
    balance = EnergyBalance(trading_run())
    # A quarter of the 36 PJ that arrive is biomethane. The north keeps nothing, and the pipe loses 4.
    arrived = {("south", "gas"): 27, ("south", "biomass"): 9}
    assert totals(balance.final, "region", "origin", period=2020) == pytest.approx(arrived)
    assert totals(balance.primary(with_trade=True), "region", "origin", period=2020) == pytest.approx(arrived)
    assert totals(balance.primary(), "origin", period=2020) == pytest.approx({"gas": 30, "biomass": 10})


def test_one_region_sees_a_link_as_an_import():
    (south,) = runs_of(trading_run(), "south").values()
    assert sum(totals(EnergyBalance(south).primary(), "origin", period=2020).values()) == pytest.approx(36)


def test_a_system_that_declares_nothing_still_has_a_balance():
    balance = EnergyBalance(bare_run())
    assert totals(balance.primary(), "origin", period=2020) == pytest.approx({"other": 10})
    assert totals(balance.final, "sector", period=2020) == pytest.approx({"other": 10})


def test_units_exports_a_nameless_source_and_a_demand_for_electricity():
    flows = [
        ("free", "solar_farm", "electricity", 1.0),
        ("free", "well", "natural_gas", 1.0),
        ("natural_gas", "terminal", "abroad", 1.0),
        ("natural_gas", "stove", "warmth", 1.0),
    ]
    system = make_system(
        flows,
        commodities={"electricity": dict(unit="TWh"), "abroad": dict(kind="sink")},
        demands={"electricity": 10, "warmth": 5},
        activity_limits=[dict(technology="terminal", sense="min", value=7)],
    )
    balance = EnergyBalance(esom.run(system))
    # 10 TWh are 36 PJ. Of 12 PJ of gas, 7 leave.
    assert totals(balance.primary(), "origin", period=2020) == pytest.approx({"solar": 36, "gas": 5})
    assert totals(balance.final, "carrier", period=2020) == pytest.approx({"electricity": 36, "gas": 5})
    assert totals(balance.secondary, "origin", period=2020) == pytest.approx({"solar": 36})


def test_technologies_are_classified_by_what_they_do():
    stages = {
        ("crude_oil", "refinery", "diesel"): "conversion",
        ("crude_oil", "oil_delivery", "fuel_oil"): "delivery",
        ("diesel", "oil_delivery", "fuel_oil"): "delivery",
        ("diesel", "UPS_EXP_DST", "dummy"): "export",
        ("wood", "bio_delivery", "biofuels"): "delivery",
        ("wood", "gasifier", "biomethane"): "conversion",
        ("fuel_oil", "motor", "drive"): "use",
        ("biofuels", "other_motor", "drive"): "use",
        ("market", "saver", "drive"): "use",
        ("market", "ethanol_import", "ethanol"): "supply",
        ("drive", "lathe", "goods"): "use",
    }
    sectors = dict(motor="IND", other_motor="IND", lathe="IND", ethanol_import="biofuels")
    system = make_system(
        [(*flow, 1.0) for flow in stages],
        technologies={name: dict(sector=sector) for name, sector in sectors.items()},
        demands={"goods": 1, "dummy": 1},
    )
    found = EnergyBalance(esom.run(system)).kinds.technologies["stage"].to_dict()
    assert found == {flow[1]: stage for flow, stage in stages.items()}


@pytest.mark.parametrize("name", ["utopia", "test_system"])
def test_the_balance_of_a_temoa_database_closes(name):
    run = esom.run(shared_file(f"temoa/v4/{name}.sql"))
    balance = EnergyBalance(run)
    supplied = balance.primary()["value"].sum() + balance.secondary["value"].sum()
    assert balance.uses["value"].sum() == pytest.approx(supplied)
    assert {"oil", "electricity"} <= set(balance.final["origin"])
    assert "other" not in set(balance.primary()["origin"])
