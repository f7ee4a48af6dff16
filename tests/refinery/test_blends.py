import numpy as np
import pytest
import xarray as xr
from pytest import approx

from esom import InputError, refinery
from esom.refinery import blends
from esom.refinery.design import extreme_vertices, mclean_anderson
from tests.refinery.small_plants import PAPER, make_plant, shipped


def test_the_flare_experiment_of_mclean_and_anderson():
    lower, upper = np.array([0.40, 0.10, 0.10, 0.03]), np.array([0.60, 0.50, 0.50, 0.08])
    design = mclean_anderson(lower, upper)
    # Eight vertices, six faces and the centre. The two maxima of 0.50 are never reached.
    assert len(extreme_vertices(lower, upper)) == 8
    assert len(design) == 15
    assert design.sum(axis=1) == approx(1)
    for point in ([0.40, 0.10, 0.47, 0.03], [0.60, 0.22, 0.10, 0.08], [0.40, 0.2725, 0.2725, 0.055]):
        assert np.isclose(design, point).all(axis=1).any()
    assert design[-1] == approx([0.50, 0.2225, 0.2225, 0.055])


def test_a_fixed_recipe_is_one_point():
    assert mclean_anderson(np.array([0.3, 0.7]), np.array([0.3, 0.7])).tolist() == [[0.3, 0.7]]


STUDY = {
    "products": {"gasoline": {"demand": 20}},
    "components": {"rest": {"naphtha": True, "light": True}},
    "blend_study": {"gasoline": {"light": {"minimum": 0.1, "maximum": 0.5}, "reformate": True}},
}


def test_each_recipe_is_imposed_solved_and_allocated():
    # 100 t of crude give at most 17 t of reformate. 18 t would make too much diesel.
    reports = []
    study = refinery.blend_study(make_plant(PAPER, **STUDY), progress=lambda *done: reports.append(done))
    study = study.assign_coords(
        light=study["share"].sel(blend="gasoline", component="light", drop=True)
    ).sortby("light")
    assert list(study["light"].values) == approx([0.1, 0.3, 0.5])
    assert list(study["feasible"].values) == [False, True, True]
    reformate = np.array([np.nan, 14, 10])
    assert study["total"].values == approx(5 + 0.1 * reformate / 0.85, nan_ok=True)
    gasoline = 5 * 20 / 100 + 0.1 * reformate
    assert study["g_per_mj"].sel(product="gasoline").values == approx(
        1000 * gasoline / (20 * 44), nan_ok=True
    )
    assert reports[-1] == (3, 3)


def test_the_shipped_study_matches_separate_solves_on_any_number_of_workers(monkeypatch):
    monkeypatch.setattr(blends, "_BATCH", 40)
    plant = refinery.load_plant(shipped(), {"blend_study": {"gasoline_98": False, "lpg": False}})
    study = refinery.blend_study(plant, workers=2)
    xr.testing.assert_equal(study, refinery.blend_study(plant, workers=1))
    best = study.attrs["best_run"]
    assert study["mean_g_per_mj"][best] == study["mean_g_per_mj"].min()
    recipes = study["share"][best].to_pandas()
    fixed = {p: {s: {"minimum": share} for s, share in row[row > 0].items()} for p, row in recipes.iterrows()}
    alone = refinery.allocate(refinery.load_plant(plant, {"components": fixed}))
    assert alone.attrs["objective"] == approx(study["objective"][best].item(), rel=1e-8)
    assert alone["mean_g_per_mj"].item() == approx(study["mean_g_per_mj"][best].item(), rel=1e-6)


def test_the_shipped_design_has_over_12_000_distinct_recipes():
    rows = shipped()["blend_study"].groupby("product")
    sizes = [
        len(np.unique(mclean_anderson(r["minimum"].values, r["maximum"].values), axis=0)) for _, r in rows
    ]
    assert np.prod(sizes) > 12_000


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ({"light": {"maximum": 0.2}, "reformate": {"maximum": 0.3}}, "no recipe of 'gasoline' sums to 1"),
        ({"residue": {"minimum": 0.1}, "light": True}, "'residue' is not a component"),
    ],
)
def test_bounds_that_allow_no_recipe_are_refused(bounds, words):
    with pytest.raises(InputError, match=words):
        refinery.blend_study(make_plant(PAPER, blend_study={"gasoline": bounds}))
