"""What each figure shows. The arithmetic is in tests/small_country.py."""

import io
import itertools
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import esom
from esom import plots
from esom.errors import InputError
from esom.plots.catalogue import FIGURES
from esom.statistics.runs import NoDataError
from tests.small_country import (
    HOSTILE,
    bare_run,
    comparison,
    country,
    dynamic_run,
    hostile_comparison,
    trading_run,
)
from tests.systems import make_system

OF_ANY_RUN = [entry.name for entry in FIGURES if entry.needs == "activity"]


def panels(function, results, **options):
    return function.__wrapped__(results, **options).panels


def shown(function, results, at=2030, panel=0, **options):
    return panels(function, results, **options)[panel].table().loc[at].dropna().to_dict()


def texts(figure):
    svg = io.StringIO()
    figure.savefig(svg, format="svg")
    return [element.text for element in ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")]


def test_emissions_are_in_mt_with_the_credit_on_the_burner():
    expected = {"Power": 1.3464, "Industry": 1.8, "Transport": 6.96258, "Net total": 10.10898, "Cap": 12}
    assert shown(plots.emissions, dynamic_run()) == pytest.approx(expected)
    assert panels(plots.emissions, dynamic_run())[0].y == "CO₂ (Mt/yr)"


def test_a_cap_is_drawn_only_over_the_regions_that_it_covers():
    assert "Cap" not in shown(plots.emissions, trading_run(), 2020)
    assert shown(plots.emissions, trading_run(), 2020, region="south")["Cap"] == pytest.approx(5)


def test_a_fuel_keeps_its_colour_in_a_stack_of_outputs():
    (panel,) = panels(plots.emissions, dynamic_run(), by="output")
    assert {series.label: series.colour for series in panel.series}["Electricity"] == plots.colour(
        "electricity"
    )


def test_the_two_effects():
    # Both accountings choose one plan, so the whole difference is 6 x 74.07 kt of counting.
    expected = {"Counting effect": -0.44442, "Plan effect": 0, "Both effects": -0.44442}
    assert shown(plots.accounting_effects, comparison(), panel=1) == pytest.approx(expected, abs=1e-9)


def test_factors_and_blends():
    assert shown(plots.factors, dynamic_run()) == pytest.approx(
        {"Static factor": 74.07, "Dynamic factor": 74.07 * 0.94}
    )
    assert shown(plots.blends, dynamic_run()) == pytest.approx({"Fossil": 94, "Biofuel": 6})


def test_the_lines_of_the_paper():
    figure = plots.factor_lines()
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == [0, 0, 0]
    assert {"53.07 at 5.4%", "64.66 at 6.7%", "69.48 at 6.2%"} <= set(texts(figure))


def test_the_bars_of_the_paper():
    static, dynamic = (
        shown(plots.blend_emissions, dynamic_run(), f"{way} factor") for way in ("Static", "Dynamic")
    )
    assert static == pytest.approx({"Fossil": 6.96258, "Biodiesel": 0.44442})
    assert dynamic == pytest.approx({"Fossil": 6.96258, "Biodiesel": 0})
    assert "6.963 (−6.0%)" in texts(plots.blend_emissions(dynamic_run()))


def test_energy_and_capacity():
    run = dynamic_run()
    assert shown(plots.primary_energy, run) == pytest.approx(
        {"Coal": 8, "Oil": 117.5, "Natural gas": 24, "Bioenergy": 12, "Wind": 20}
    )
    assert shown(plots.final_energy, run) == pytest.approx(
        {"Coal": 8, "Oil": 94, "Liquid biofuels": 6, "Electricity": 18}
    )
    assert shown(plots.final_energy, run, by="sector") == pytest.approx(
        {"Industry": 8, "Residential": 18, "Transport": 100}
    )
    assert shown(plots.capacity, run, sector="power") == pytest.approx(
        {"Natural gas": 12 / 30, "Wind": 8 / 8}
    )


def test_costs_and_prices():
    # Fixed: 0.4 x 30 + 1 x 8 + 100. Fuel: 117.5 x 8 + 24 x 5 + 8 x 2 + 12 x 20. Tax: 10,108.98 x 0.05.
    expected = {"Fixed costs": 0.12, "Fuel and variable costs": 1.316, "Emission price": 0.505449}
    assert shown(plots.costs, dynamic_run()) == pytest.approx(expected)
    # The credit saves 444.42 x 0.05 MEUR a year, for ten years.
    saved = shown(plots.cost_difference, comparison(), "Total", panel=1)
    assert saved == pytest.approx({"Emission price": -222.21, "Net": -222.21})
    assert shown(plots.co2_prices, dynamic_run()) == pytest.approx({"small": 50})
    # Diesel is crude at 8 / 0.8. Power is (5 + 56.1 x 0.05) / 0.5 + 30 / 30.
    prices = shown(plots.fuel_prices, dynamic_run(), fuel=["diesel", "electricity"])
    assert prices == pytest.approx({"Diesel": 10, "Electricity": 16.61})


def test_the_sankey_diagram_adds_up():
    # Losses: refinery 23.5, ester plant 6, power plants 24, grid 2.
    labels = {"Oil  118", "Power plants  44.0", "Transport  100", "Residential  18.0", "Losses  55.5"}
    assert labels <= set(texts(plots.sankey(dynamic_run())))


def test_the_map_has_a_box_for_each_group():
    boxes = {"Supply and trade (4)", "Power plants (2)", "Blending (1)", "Transport (1)", "Liquid blends"}
    assert boxes <= set(texts(plots.system_map(comparison())))


@pytest.mark.parametrize("name", OF_ANY_RUN)
def test_names_stay_text_and_axes_have_units(name):
    figure = getattr(plots, name)(hostile_comparison())
    assert isinstance(figure, Figure)
    drawn = " ".join(filter(None, texts(figure)))
    assert HOSTILE["road_fuel" if name == "factor_lines" else "small"][:14] in drawn
    for ax in (ax for ax in figure.axes if ax.axison):
        assert (ax.get_ylabel() or ax.get_xlabel()).endswith(")")


def test_a_legend_keeps_dollars_and_a_leading_underscore():
    drawn = texts(plots.final_energy(hostile_comparison(), by="sector"))
    assert "_hidden &amp; {{ 7*7 }}" in drawn
    assert any(text.startswith("$5 and $\\frac{") for text in drawn)


def test_a_bare_system_gets_what_it_can_and_a_reason_for_the_rest():
    reasons = {}
    for name in OF_ANY_RUN:
        try:
            getattr(plots, name).__wrapped__(bare_run())
        except NoDataError as error:
            reasons[name] = str(error)
    assert set(OF_ANY_RUN) - set(reasons) >= {"primary_energy", "final_energy", "sankey", "system_map"}
    assert reasons["emissions"] == "The system has no emissions."
    assert "No fuel has a role" in reasons["blends"]


def test_runs_of_different_systems_stand_side_by_side():
    shorter = esom.run(country(periods={2030: 10}, scenario=dict(name="shorter")))
    for name in OF_ANY_RUN:
        assert getattr(plots, name).__wrapped__([dynamic_run(), shorter]) is not None
    assert [panel.title for panel in panels(plots.costs, [dynamic_run(), shorter])] == ["small", "shorter"]


def test_a_thousand_technologies_give_a_short_legend_that_loses_nothing():
    sizes = {f"need_{number}": 1 + number**2 / 100 for number in range(1000)}
    flows = [("natural_gas", f"stove_{number}", need, 1.0) for number, need in enumerate(sizes)]
    factor = [dict(commodity="natural_gas", emission="co2", value=1)]
    run = esom.run(
        make_system([("market", "well", "natural_gas", 1.0), *flows], demands=sizes, fuel_emissions=factor)
    )
    row = shown(plots.emissions, run, 2020, by="technology")
    assert row.pop("Net total") == pytest.approx(sum(row.values())) == sum(sizes.values()) / 1000
    assert list(row)[:1] + list(row)[9:] == ["Stove 999", "Other"]
    for figure in (plots.sankey(run), plots.system_map(run)):
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts if text.get_text()]
        assert len(boxes) < 30
        assert not any(one.padded(-1).overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("blends", dict(fuel="road_fule"), "Did you mean 'road_fuel'"),
        ("sankey", dict(period=2031), "Use one of 2020, 2030"),
        ("emissions", dict(emission="c02"), "Did you mean 'co2'"),
        ("capacity", dict(sector="transprot"), "Did you mean 'transport'"),
        ("costs", dict(by="sectors"), "Did you mean 'sector'"),
    ],
)
def test_a_wrong_option_is_named(name, options, message):
    with pytest.raises(InputError, match=message):
        getattr(plots, name)(dynamic_run(), **options)


def test_saving_leaves_matplotlib_as_it_was(tmp_path):
    before = dict(matplotlib.rcParams)
    figure = pickle.loads(pickle.dumps(plots.co2_prices(dynamic_run())))
    for suffix, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        plots.save(figure, tmp_path / f"figure.{suffix}")
        assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)
    assert dict(matplotlib.rcParams) == before
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        plots.save(figure, tmp_path / "figure.jpg")


def test_the_catalogue_imports_no_matplotlib():
    code = "import sys, esom; print('sankey' in dir(esom.plots), 'matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["True", "False"]
