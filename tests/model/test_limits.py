import pytest
from pytest import approx

from tests.systems import make_system

PLANTS = dict(
    flows=[("coal", "cheap", "power", 0.5), ("wind", "dear", "power", 1.0)],
    demands={"power": 10},
    variable_costs={"cheap": 1, "dear": 3},
    technology_groups=[dict(group="all", technology="cheap"), dict(group="all", technology="dear")],
)


def cheap_output(results):
    return results.activity.sel(technology="cheap").sum().item()


@pytest.mark.parametrize("table", ["activity_limits", "capacity_limits", "new_capacity_limits"])
def test_a_ceiling(run, table):
    assert cheap_output(
        run(make_system(**PLANTS, **{table: [dict(technology="cheap", sense="max", value=4)]}))
    ) == approx(4)


@pytest.mark.parametrize("sense", ["min", "equal"])
def test_a_floor(run, sense):
    system = make_system(**PLANTS, activity_limits=[dict(technology="dear", sense=sense, value=3)])
    assert cheap_output(run(system)) == approx(7)


def test_group_members_count_by_weight(run):
    groups = [dict(group="g", technology="cheap", weight=2.0), dict(group="g", technology="dear", weight=1.0)]
    system = make_system(
        **PLANTS | dict(technology_groups=groups),
        activity_limits=[dict(technology="g", sense="max", value=13)],
    )
    assert cheap_output(run(system)) == approx(3)


@pytest.mark.parametrize(("scope", "expected"), [("global", 4), ("ab", 14), ("a", 24)])
def test_a_limit_covers_its_regions_together(run, scope, expected):
    system = make_system(
        **PLANTS,
        regions=("a", "b", "c"),
        region_groups=[dict(group="ab", region="a"), dict(group="ab", region="b")],
        activity_limits=[dict(region=scope, technology="cheap", sense="max", value=4)],
    )
    assert cheap_output(run(system)) == approx(expected)


@pytest.mark.parametrize("quantity", ["activity", "capacity", "new_capacity"])
def test_a_share_of_a_group(run, quantity):
    limits = [dict(quantity=quantity, technology="cheap", of="all", sense="max", value=0.3)]
    system = make_system(**PLANTS, share_limits=limits, fixed_costs={"dear": 100})
    assert cheap_output(run(system)) == approx(3)


@pytest.mark.parametrize(("every_year", "expected"), [(True, 3), (False, 15)])
def test_a_resource_lasts_over_the_horizon(run, every_year, expected):
    limits = [dict(technology="cheap", sense="max", value=15, every_year=every_year)]
    assert cheap_output(
        run(make_system(**PLANTS, periods={2020: 5, 2025: 5}, resource_limits=limits))
    ) == approx(expected)


def test_a_commodity_share_of_a_groups_input(run):
    limits = [dict(technology="all", side="input", commodity="coal", sense="max", value=0.5)]
    # 2x = 10 − x.
    assert cheap_output(run(make_system(**PLANTS, commodity_share_limits=limits))) == approx(10 / 3)


@pytest.mark.parametrize("table", ["utilisation_limits", "seasonal_utilisation_limits"])
def test_utilisation(run, table):
    limits = {table: [dict(technology="cheap", sense="max", value=0.5)]}
    system = make_system(**PLANTS, **limits, capacity_limits=[dict(technology="cheap", sense="max", value=8)])
    assert cheap_output(run(system)) == approx(4)


def test_the_utilisation_of_a_group_counts_members_that_make_something_else(run):
    system = make_system(
        **PLANTS
        | dict(
            flows=[*PLANTS["flows"], ("coal", "stove", "heat", 1.0)],
            demands={"power": 10, "heat": 0},
            technology_groups=[dict(group="coal", technology=name) for name in ("cheap", "stove")],
        ),
        utilisation_limits=[dict(technology="coal", output="power", sense="max", value=0.5)],
        capacity_limits=[dict(technology=name, sense="max", value=6) for name in ("cheap", "stove")],
    )
    assert cheap_output(run(system)) == approx(0.5 * (6 + 6))


@pytest.mark.parametrize(
    ("basis", "component", "expected"),
    # 20% by volume is 0.2 × 10 of 0.2 × 10 + 0.8 × 35 by energy.
    [
        ("energy", "h2", 20),
        ("volume", "h2", 100 * 2 / 30),
        ("energy", "hydrogen", 20),
        ("energy", "light", 20),
    ],
)
def test_a_blend_limit(run, basis, component, expected):
    system = make_system(
        [
            ("water", "electrolyser", "h2", 1.0),
            ("well", "field", "methane", 1.0),
            ("h2", "grid", "gas", 1.0),
            ("methane", "grid", "gas", 1.0),
        ],
        demands={"gas": 100},
        variable_costs={"field": 1},
        commodities={
            "h2": {"role": "hydrogen", "energy_density": 0.010},
            "methane": {"energy_density": 0.035},
        },
        commodity_groups=[dict(group="light", commodity="h2")],
        blend_limits=[dict(fuel="gas", component=component, sense="max", basis=basis, value=0.2)],
    )
    assert run(system).activity.sel(technology="electrolyser").item() == approx(expected)


def test_a_commodity_named_after_its_role_stands_for_the_role(run):
    system = make_system(
        [
            ("hydrogen", "injection", "grid_hydrogen", 1.0),
            ("grid_hydrogen", "grid", "gas", 1.0),
            ("methane", "grid", "gas", 1.0),
        ],
        demands={"gas": 100},
        variable_costs={"injection": 1},
        commodities={"hydrogen": {"role": "hydrogen"}, "grid_hydrogen": {"role": "hydrogen"}},
        blend_limits=[dict(fuel="gas", component="hydrogen", sense="min", value=0.05)],
    )
    assert run(system).objective == approx(5)
