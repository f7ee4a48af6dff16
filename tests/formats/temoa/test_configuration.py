import pytest

from esom.errors import InputError
from esom.formats.temoa import read_configuration
from esom.system.scenario import Myopic
from tests.formats.temoa.tiny import V4, database


def read(folder, text):
    database(folder, V4)
    (folder / "run.toml").write_text(f'input_database = "tiny.sqlite"\n{text}', encoding="utf-8")
    return read_configuration(folder / "run.toml")


def test_settings_are_honoured_and_those_of_output_accepted(tmp_path):
    system = read(
        tmp_path,
        """
        scenario = "zulu"
        scenario_mode = "Myopic"
        solver = "appsi_highs"
        reserve_margin = "dynamic"
        days_per_period = 360
        extensions = []
        output_database = "nowhere.sqlite"
        save_excel = true
        MGA = { cost_epsilon = 0.1 }
        myopic = { view_depth = 3, step_size = 2, evolving = false, evolution_script = "unused.py" }
        """,
    )
    assert (system.settings.reserve, system.settings.days_per_year) == ("dynamic", 360)
    assert (system.scenario.name, system.scenario.solver) == ("zulu", None)
    assert system.scenario.myopic == Myopic(window=3, step=2, totals="temoa")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.toml", "tiny.sqlite"]


def test_another_solver_is_passed_on_with_its_options(tmp_path):
    scenario = read(tmp_path, 'solver = { name = "glpk", options = { tmlim = 5 } }').scenario
    assert (scenario.solver, scenario.solver_options) == ("glpk", {"tmlim": 5})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('scenario_mode = "MGA"', "no mode 'mga'"),
        ('extensions = ["unit_commitment", "eos"]', "unit_commitment, eos"),
        ('time_sequencing = "weekly"', "time_sequencing: It is 'weekly'.*consecutive_days"),
        ("days_per_period = 0", "days_per_period: It is 0"),
        ('reserve_margins = "dynamic"', "Did you mean 'reserve_margin'"),
        ('scenario_mode = "myopic"', "needs this section"),
        ('scenario_mode = "myopic"\nmyopic = { step_size = 1 }', "view_depth: It is missing"),
        ('scenario_mode = "myopic"\nmyopic = { view_depth = 1, step_size = 2 }', "more than the view_depth"),
        (
            'scenario_mode = "myopic"\nmyopic = { view_depth = 1, evolving = true, evolution_script = "a" }',
            "scripts",
        ),
        ("scenario = zulu", "line 2"),
    ],
)
def test_what_cannot_be_run_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_missing_database_is_named(tmp_path):
    (tmp_path / "run.toml").write_text('input_database = "gone.sqlite"', encoding="utf-8")
    with pytest.raises(InputError, match=r"no file .*gone\.sqlite"):
        read_configuration(tmp_path / "run.toml")
