"""What the optimiser does when caps and prices act on the ledger."""

import pytest
from pytest import approx

import esom
from esom.accounting.ledger import traced
from esom.errors import NoSolutionError
from tests.accounting.ledger.cases import blend_system, booked, emits, gaps, most, run, static_factors
from tests.systems import make_system

# A price of 0.1 makes the credit on a PJ of biomethane worth 5.
PRICE = [dict(emission="co2", value=0.1)]


def exporting(biomethane_cost=14, export_price=0, limits=(), exports=None, **tables):
    """Methane costs 10. The boiler needs 100 PJ, and exports are a demand or else sold at their price."""
    tables.setdefault("commodities", {} if exports else {"sales": {"kind": "sink"}})
    return blend_system(
        [("gas", "boiler", "heat", 1.0), ("gas", "exporter", "sales", 1.0)],
        ["methane", "biomethane"],
        demands={"heat": 100} | ({"sales": exports} if exports else {}),
        technologies={"exporter": {"carbon": "exported"}},
        variable_costs={"well": 10, "farm": biomethane_cost, "exporter": -export_price},
        activity_limits=list(limits),
        **tables,
    )


def activity(results, technology):
    return float(results.activity.sel(technology=technology).sum())


def cap(value, **keys):
    return [dict(emission="co2", value=value, **({"region": "home"} | keys))]


def test_exports_cannot_farm_the_credit_under_a_price():
    # Biomethane costs 14 and sells at 9.5. With the credit of 5, each PJ exported earns 0.5.
    system = exporting(export_price=9.5, limits=[most("exporter", 100)], emission_prices=PRICE)
    dynamic, results = run(system), run(system, "traced")
    assert activity(dynamic, "exporter") == approx(100)
    assert dynamic.objective == approx(1400 - 50)
    assert gaps(dynamic) == approx({"exported": -5000})
    assert activity(results, "exporter") == approx(0, abs=1e-9)
    assert results.objective == approx(1400)
    assert gaps(results) == {}


def test_a_farm_without_limit_is_unbounded_only_in_the_books():
    system = exporting(export_price=9.5, emission_prices=PRICE)
    with pytest.raises(NoSolutionError, match="unbounded"):
        esom.run(system, "dynamic")
    assert run(system, "traced").objective == approx(1400)


def test_the_optimiser_sees_that_half_of_each_credit_leaves():
    # Half of the blend is exported, so biomethane saves 2.5 and costs 4 more. Methane: 2,000 + 100 × 5.
    results = run(exporting(exports=100, emission_prices=PRICE), "traced")
    assert activity(results, "farm") == approx(0, abs=1e-9)
    assert results.objective == approx(2500)


def test_a_cap_holds_for_the_ledger():
    # 3,000 kt need a blend of 40% biomethane: 80 PJ, where the books would do with 40.
    # A kt less takes 0.04 PJ more, at 4 each.
    system = exporting(exports=100, emission_limits=cap(3000))
    assert activity(run(system), "farm") == approx(40)
    results = run(system, "traced")
    assert activity(results, "farm") == approx(80)
    assert float(results.ledger_co2.sum()) == approx(3000)
    assert float(results.emission_price.sum()) == approx(0.16)
    assert booked(results, "end_use_emissions", technology="boiler") == approx(3000)
    assert booked(results, "emissions_dynamic") == approx(1000)
    assert booked(results, "emissions_static") == approx(5000)


def test_a_cap_that_only_farming_meets_is_infeasible():
    with pytest.raises(NoSolutionError, match=r"(?s)infeasible.*Traced accounting"):
        esom.run(exporting(exports=100, emission_limits=cap(-1000)), "traced")


def test_exports_that_dilute_a_capped_blend():
    # The 60 PJ of biomethane must be 40% of the blend, so at most 150 PJ are made and 50 exported.
    limits = [most("farm", 60), most("exporter", 100)]
    results = run(exporting(export_price=13, limits=limits, emission_limits=cap(3000)), "traced")
    assert activity(results, "exporter") == approx(50, rel=1e-2)
    assert float(results.ledger_co2.sum()) == approx(3000, abs=5)


def test_the_better_of_two_local_optima():
    # 50 PJ of biomethane cost the same as methane. Exporting 100 PJ earns 90, and takes 25 × 5 of credit.
    # At the margin the last PJ takes only 0.625, so a search from there stays there.
    limits = [most("farm", 50), most("exporter", 100)]
    results = run(exporting(10, export_price=10.9, limits=limits, emission_prices=PRICE), "traced")
    assert activity(results, "exporter") == approx(0, abs=1e-9)
    assert results.objective == approx(1000 + 250)


def test_a_run_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(traced, "MOST_SOLVES", 1)
    results = run(exporting(exports=100, emission_limits=cap(3000)), "traced")
    assert results.attrs["traced_agrees"] == 0
    assert results.attrs["traced_difference"] > traced.TOLERANCE
    assert "did not settle" in results.attrs["warnings"]
    assert list(gaps(results)) == ["unsettled"]


def test_a_budget_on_a_typed_total_follows_the_corrections():
    # The budget allows 3,000 kt a year of the total, whose rows are typed beside those of CO2.
    system = exporting(
        exports=100,
        periods={2020: 5},
        fuel_emissions=static_factors({"gas": 50}, applied=False),
        process_emissions=[emits("boiler", 50), emits("boiler", 50, "ghg")],
        emission_totals=[dict(total="ghg", emission="co2", value=1, applied=False)],
        emission_budgets=[dict(region="home", emission="ghg", first_year=2020, last_year=2024, value=15000)],
    )
    results = run(system, "traced")
    assert activity(results, "farm") == approx(80)
    assert float(results.end_use_emissions.sel(emission="ghg", technology="boiler").sum()) == approx(3000)


def test_each_myopic_window_is_traced():
    caps = [*cap(3000, period=2020), *cap(2000, period=2025)]
    system = exporting(exports=100, periods={2020: 5, 2025: 5}, emission_limits=caps)
    results = esom.run(system, "traced", window=1)
    assert results.activity.sel(technology="farm").squeeze().values == approx([80, 120])
    assert results.ledger_co2.squeeze().values == approx([3000, 2000])
    assert gaps(results) == {}


def two_regions(**tables):
    """The south blends for both regions, which burn 100 PJ each. The pipeline delivers 80%."""

    def flow(region, source, technology, target, value=1.0):
        return dict(region=region, input=source, technology=technology, output=target, value=value)

    return make_system(
        [
            flow("south", "methane", "blender", "gas"),
            flow("south", "land", "farm", "biomethane"),
            flow("south", "biomethane", "blender", "gas"),
            flow("route", "gas", "pipeline", "gas", 0.8),
            ("gas", "boiler", "heat", 1.0),
        ],
        regions=("north", "south"),
        links=[{"link": "route", "from": "south", "to": "north"}],
        commodities={"biomethane": {"role": "biofuel"}},
        fuel_emissions=static_factors({"gas": 50}),
        demands={"heat": 100},
        variable_costs={"farm": 4},
        **tables,
    )


def test_a_traded_blend_takes_its_credit_along():
    # 225 PJ with a fifth of biomethane: 1,000 kt of credit belong to the north, and 250 are lost on the way.
    results = run(
        two_regions(activity_limits=[dict(region="south", technology="farm", sense="equal", value=45)])
    )
    gap = results.accounting_gap.squeeze()
    assert gap.sel(cause="traded").values == approx([1000, -1000, 0])
    assert gap.sel(cause="lost").values == approx([0, -250, 0])
    assert results.cef_dynamic.sel(commodity="gas", region=["north", "south"]).values.ravel() == approx(
        [40, 40]
    )
    assert booked(results, "end_use_emissions", technology="boiler", region="north") == approx(4000)


def test_a_cap_in_one_region_reaches_the_blender_in_another():
    # The north's 3,000 kt need 40% biomethane in all 225 PJ.
    results = run(two_regions(emission_limits=cap(3000, region="north")), "traced")
    assert activity(results, "farm") == approx(90)
    assert results.ledger_co2.squeeze().values == approx([3000, 3000, 0])
    assert booked(results, region="north") == approx(3000)


def test_the_earned_credit_is_reported_on_the_fuel_technology_and_an_exporter_emits_nothing():
    # Of 80 PJ of biomethane, half is burnt: 40 × 50 = 2,000 of the boiler's 5,000.
    results = run(exporting(exports=100, emission_limits=cap(3000)), "traced")
    assert booked(results, "emissions", technology="boiler") == approx(5000)
    assert booked(results, "emissions", technology="exporter") == approx(0, abs=1e-6)
    assert booked(results, "emissions") == approx(3000)
