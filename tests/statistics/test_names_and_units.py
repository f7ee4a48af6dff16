import pytest

from esom.errors import InputError
from esom.statistics import scales
from esom.statistics.runs import runs_of
from esom.statistics.vocabulary import family_named, form_named, sector_named
from tests.small_country import comparison, dynamic_run, one_sided_comparison


@pytest.mark.parametrize(
    ("text", "family", "form"),
    [
        ("Bio diesel from 1st generation refinery", "biomass", "liquid"),
        ("Biomethane", "biomass", "gas"),
        ("road_gas_oil", "oil", "liquid"),
        ("Liquified petroleum gas", "oil", "liquid"),
        ("gasoline blend with 10% ethanol", "oil", "liquid"),
        ("Synthetic natural gas", "synthetic", "gas"),
        ("Hydrogen from electrolysis", "hydrogen", "gas"),
        ("Hydrogen for synfuels production", "hydrogen", "gas"),
        ("Coke oven gas", "coal", "gas"),
        ("Petroleum coke", "oil", "solid"),
        ("Hydroelectric energy", "hydro", ""),
        ("Hot water from heat pump", "", ""),
        ("Process heat", "", ""),
        ("window", "", ""),
    ],
)
def test_a_fuel_is_known_by_its_words(text, family, form):
    assert (family_named(text), form_named(text, family)) == (family, form)


def test_a_sector_is_known_by_its_code():
    assert [sector_named(name) for name in ("TRA", "electric", "CCUS", "MAT")] == [
        "transport",
        "electricity",
        "carbon",
        "",
    ]


@pytest.mark.parametrize(
    ("scale", "factor", "unit"),
    [
        (lambda: scales.mass_scale("kt", 300_000), 1e-3, "Mt"),
        (lambda: scales.mass_scale("kt", 300), 1, "kt"),
        (lambda: scales.mass_scale("unit", 300), 1, "model units"),
        (lambda: scales.money_scale("MEUR", 20_000), 1e-3, "billion EUR"),
        (lambda: scales.money_scale("$M", 20), 1, "million $"),
        (lambda: scales.price_scale("MEUR", "kt"), 1e3, "EUR/t"),
        (lambda: scales.price_scale("M€", "PJ"), 1, "EUR/GJ"),
        (lambda: scales.price_scale("Mdollar", "Mt"), 1, "$/t"),
        (lambda: scales.price_scale("USD", "MWh"), 1 / 3.6, "USD/GJ"),
        (lambda: scales.price_scale("beans", "kt"), 1, "beans/kt"),
        (lambda: scales.intensity_scale("Mt", "PJ"), 1e3, "kt/PJ"),
    ],
)
def test_units_for_display(scale, factor, unit):
    assert scale() == (pytest.approx(factor), unit)


def test_rounding_for_display():
    numbers = [0, 0.012345, -2.5, 999.96, 1234567.8]
    assert [scales.rounded(number) for number in numbers] == ["0", "0.0123", "−2.50", "1,000", "1,234,568"]


def test_runs_are_labelled_by_what_tells_them_apart():
    assert list(runs_of(comparison())) == ["Static accounting", "Dynamic accounting"]
    assert list(runs_of(one_sided_comparison())) == ["Dynamic accounting"]
    (side,) = runs_of(comparison().sel(accounting="static")).values()
    assert (side.attrs["accounting"], side.attrs["objective"]) == ("static", comparison()["objective"][0])
    assert list(runs_of({"a": comparison(), "b": dynamic_run()})) == ["a, static", "a, dynamic", "b"]
    assert list(runs_of([dynamic_run(), dynamic_run()])) == ["Dynamic accounting", "Dynamic accounting (2)"]


@pytest.mark.parametrize(
    ("results", "region", "message"),
    [
        (dynamic_run, "hom", "Did you mean 'home'"),
        (list, None, "no solved run"),
        (lambda: dynamic_run()["emissions"], None, "got a DataArray"),
        (lambda: dynamic_run().sel(period=2030), None, "not the whole results"),
    ],
)
def test_what_is_not_a_run_is_refused(results, region, message):
    with pytest.raises(InputError, match=message):
        runs_of(results(), region)
