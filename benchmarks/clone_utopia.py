"""Clone Temoa's Utopia sample to many regions, as a benchmark for Temoa and esom alike.

    python -m benchmarks.clone_utopia utopia.sql 100 -o clones

Both `temoa run` and `esom run` take the run configuration that this writes. Temoa stores its results in the
database, and esom passes over them.
"""

import argparse
import json
import random
import sqlite3
from contextlib import closing
from pathlib import Path

from esom.errors import EsomError, InputError
from esom.formats.atomic import replacing
from esom.formats.temoa import Catalogue, open_database, sql_name

COST_SPREAD = 0.2
_COST_TABLES = ("cost_invest", "cost_fixed", "cost_variable")


def clone_utopia(source: Path, regions: int, folder: Path, seed: int = 0) -> Path:
    """Write `utopia_N.sqlite` and `utopia_N.toml`, and return the second.

    In each region, each technology's investment, fixed and variable costs get a factor of their own.
    """
    database = folder.resolve() / f"utopia_{regions}.sqlite"
    if database == source.resolve():
        raise InputError(f"The clone would replace {source}. Choose another folder.")
    with closing(sqlite3.connect(":memory:")) as clone:
        with open_database(source) as original:
            original.backup(clone)
        catalogue = Catalogue(clone, source)
        if catalogue.version != 4 or clone.execute("SELECT count(*) FROM region").fetchone() != (1,):
            raise InputError(f"{source} is not a Temoa 4 database with one region.")
        _copy_region(catalogue, [f"R{number:04d}" for number in range(1, regions + 1)])
        _vary_costs(catalogue, random.Random(seed))
        clone.commit()
        with replacing(database) as draft, closing(sqlite3.connect(draft)) as file:
            clone.backup(file)
    return _write_configuration(database)


def _copy_region(catalogue: Catalogue, names: list[str]) -> None:
    clone = catalogue.connection
    (original,) = clone.execute("SELECT region FROM region").fetchone()
    for table in catalogue.tables:
        columns = catalogue.columns(table)
        for position in (columns.index(name) for name in ("region", "primary_region") if name in columns):
            own_rows = f"FROM {sql_name(table)} WHERE {columns[position]} = ?"
            rows = clone.execute(f"SELECT * {own_rows}", [original]).fetchall()
            clone.execute(f"DELETE {own_rows}", [original])
            copies = ((*row[:position], name, *row[position + 1 :]) for name in names for row in rows)
            clone.executemany(
                f"INSERT INTO {sql_name(table)} VALUES ({', '.join('?' * len(columns))})", copies
            )


def _vary_costs(catalogue: Catalogue, generator: random.Random) -> None:
    clone = catalogue.connection
    for table in (name for name in _COST_TABLES if name in catalogue.tables):
        owners = clone.execute(f"SELECT DISTINCT region, tech FROM {table} ORDER BY 1, 2").fetchall()
        factors = [(generator.uniform(1 - COST_SPREAD, 1 + COST_SPREAD), *owner) for owner in owners]
        clone.executemany(f"UPDATE {table} SET cost = cost * ? WHERE region = ? AND tech = ?", factors)


def _write_configuration(database: Path) -> Path:
    # Temoa resolves a path against the working folder, and esom against the file's, so these are absolute.
    settings = {
        "scenario": database.stem,
        "scenario_mode": "perfect_foresight",
        "input_database": str(database),
        "output_database": str(database),
        "solver": "appsi_highs",
        "time_sequencing": "seasonal_timeslices",
        "days_per_period": 365,
        "reserve_margin": "static",
    }
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in settings.items()]
    with replacing(database.with_suffix(".toml")) as draft:
        draft.write_text("".join(lines), encoding="utf-8")
    return database.with_suffix(".toml")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", type=Path, help="Utopia for Temoa 4, as .sql or .sqlite")
    parser.add_argument("regions", type=int, help="how many regions the clone has")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the folder to write to")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.regions < 1:
        parser.error("There must be at least one region.")
    try:
        print(clone_utopia(arguments.source, arguments.regions, arguments.output, arguments.seed))
    except EsomError as error:
        parser.exit(error.exit_status, f"{error}\n")


if __name__ == "__main__":
    main()
