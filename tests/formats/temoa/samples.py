"""Changed copies of Temoa's sample databases. Temoa's own Python runs this too, so it imports no esom."""

import json
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

HERE = Path(__file__).parent
CHANGES = tomllib.loads((HERE / "changes.toml").read_text(encoding="utf-8"))
OPTIMA = HERE / "optima.json"

VIEWS = """
CREATE TEMP VIEW slice AS SELECT season, tod FROM time_season, time_of_day;
CREATE TEMP VIEW process AS SELECT DISTINCT region, tech, vintage FROM efficiency;
CREATE TEMP VIEW alive AS
SELECT region, period, tech, vintage FROM process
LEFT JOIN lifetime_process AS own USING (region, tech, vintage)
LEFT JOIN lifetime_tech AS general USING (region, tech)
JOIN time_period ON flag = 'f' AND period < (SELECT max(period) FROM time_period)
WHERE period >= vintage AND period < vintage + coalesce(own.lifetime, general.lifetime, 40);
"""
TIDY = """
DELETE FROM cost_fixed WHERE (region, period, tech, vintage) NOT IN alive;
DELETE FROM cost_variable WHERE (region, period, tech, vintage) NOT IN alive;
"""


def changes_of(case):
    """A case is named "sample" or "sample: change, change"."""
    sample, _, names = case.partition(": ")
    return sample, [CHANGES[sample][name] for name in names.split(", ") if name]


def write_case(case, samples, folder):
    """Write the case's database and run configuration, and return the configuration."""
    sample, changes = changes_of(case)
    database = folder / "case.sqlite"
    settings = tomllib.loads((samples / f"{sample}.toml").read_text(encoding="utf-8"))
    with closing(sqlite3.connect(":memory:")) as draft:
        draft.executescript((samples / f"{sample}.sql").read_text(encoding="utf-8") + VIEWS)
        for change in changes:
            draft.executescript(change["sql"])
            settings |= change.get("settings", {})
        if not any(change.get("refused") or change.get("untidy") for change in changes):
            draft.executescript(TIDY)
        database.unlink(missing_ok=True)
        draft.execute("VACUUM INTO ?", [str(database)])
    settings |= {"scenario": "case", "solver": "appsi_highs", "price_check": False}
    settings |= {"input_database": str(database), "output_database": str(database)}
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    (folder / "case.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "case.toml"
