from benchmarks.clone_utopia import clone_utopia
from esom.formats.temoa import read_configuration
from tests.formats.temoa.tiny import V4, database


def test_a_clone_has_seeded_costs_within_a_fifth_of_the_original(tmp_path):
    source = database(tmp_path, V4)
    clones = [read_configuration(clone_utopia(source, 30, tmp_path / name)) for name in ("one", "two")]
    costs = clones[0]["variable_costs"]["value"]
    assert len(clones[0]["regions"]) == costs.nunique() == 30
    assert 1.6 <= costs.min() < 1.8 and 2.2 < costs.max() <= 2.4
    assert clones[0].fingerprint() == clones[1].fingerprint()
