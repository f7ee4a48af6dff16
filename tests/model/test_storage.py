from pytest import approx

from tests.systems import make_system

FLOWS = [("sun", "solar", "power", 1.0), ("power", "store", "power", 0.8), ("power", "lamp", "light", 1.0)]
SEASONS = [dict(slice=name, season=name, share=0.5) for name in ("summer", "winter")]


def solar_with_store(hours, dark="night", kind="storage", **tables):
    return make_system(
        FLOWS,
        **(tables if "time_slices" in tables else tables | dict(slices={"day": 0.5, "night": 0.5})),
        technologies={"store": {"kind": kind}},
        demands={"light": 8},
        slice_availability=[dict(technology="solar", slice=dark, value=0)],
        storage_hours={"store": hours},
        variable_costs={"solar": 1},
        fixed_costs={"store": 1},
    )


def test_a_large_store_is_sized_by_its_power(run):
    # The night's 4 take 5 by day, and pass in half the year: capacity 8.
    assert run(solar_with_store(hours=24)).objective == approx(9 + 8)


def test_a_small_store_is_sized_by_what_it_holds(run):
    # 4 = capacity × 6/24.
    assert run(solar_with_store(hours=6)).objective == approx(9 + 16)
    assert run(solar_with_store(hours=6, settings={"storage_start": "shared"})).objective == approx(9 + 16)


def test_a_level_limit_leaves_less_room(run):
    floor = [dict(technology="store", slice="day", sense="min", value=0.5)]
    assert run(solar_with_store(hours=6, storage_level_limits=floor)).objective == approx(9 + 32)


def test_seasonal_storage_carries_summer_into_winter(run):
    # 4 = capacity × 876/8760.
    system = solar_with_store(hours=876, dark="winter", kind="seasonal_storage", time_slices=SEASONS)
    assert run(system).objective == approx(9 + 40)


def test_seasons_that_alternate_need_half_the_seasonal_store(run):
    blocks = [
        dict(block=str(i), season=season, share=0.25) for i, season in enumerate(["summer", "winter"] * 2)
    ]
    system = solar_with_store(876, "winter", "seasonal_storage", time_slices=SEASONS, season_sequence=blocks)
    assert run(system).objective == approx(9 + 20)
