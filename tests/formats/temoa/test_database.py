import sqlite3
from contextlib import closing

import pytest

from esom.errors import InputError
from esom.formats.temoa import Catalogue, database, open_database, read_database
from tests.formats.temoa import tiny

FOREVER = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)"


def script(folder, text, encoding="utf-8"):
    path = folder / "model.sql"
    path.write_text(text, encoding=encoding)
    return path


def demand_in(path):
    with open_database(path) as connection:
        return connection.execute("SELECT demand FROM demand").fetchone()[0]


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.endswith("-shm")}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_script_may_have_any_usual_encoding(tmp_path, encoding):
    path = script(tmp_path, "PRAGMA foreign_keys = OFF;" + tiny.V4.replace("Up the hill", "Forlì"), encoding)
    with open_database(path) as connection:
        assert connection.execute("SELECT notes FROM region").fetchone() == ("Forlì",)


def test_a_script_may_vacuum_itself_and_omit_its_last_semicolon(tmp_path):
    assert demand_in(script(tmp_path, tiny.V4 + "VACUUM; BEGIN; COMMIT")) == 8


@pytest.mark.parametrize(
    "statement",
    [
        "ATTACH '{outside}' AS other; CREATE TABLE other.t (x);",
        "ATTACH '' || '{outside}' AS other; CREATE TABLE other.t (x);",
        "VACUUM INTO '{outside}';",
        "SELECT load_extension('{outside}');",
        "PRAGMA temp_store_directory = '{folder}';",
        "PRAGMA writable_schema = ON;",
        "PRAGMA max_page_count = 1000000000;",
    ],
)
def test_a_script_cannot_reach_outside(tmp_path, statement):
    path = script(tmp_path, tiny.V4 + statement.format(outside=tmp_path / "outside.db", folder=tmp_path))
    with pytest.raises(InputError, match=r"not allowed|no such function"):
        demand_in(path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_script_that_never_ends_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "CPU_SECONDS", 0.3)
    with pytest.raises(InputError, match="stopped, because it had not ended"):
        demand_in(script(tmp_path, f"{tiny.V4} {FOREVER} SELECT count(*) FROM n;"))


@pytest.mark.parametrize(
    "statement",
    [f"CREATE TABLE big AS {FOREVER} SELECT zeroblob(100000) FROM n;", "SELECT randomblob(900000000);"],
)
def test_a_script_that_eats_memory_is_stopped(tmp_path, monkeypatch, statement):
    monkeypatch.setattr(database, "MEMORY_BYTES", 20_000_000)
    with pytest.raises(InputError, match="more memory"):
        demand_in(script(tmp_path, tiny.V4 + statement))


@pytest.mark.parametrize("end", ["CREATE TABLE demand", "'heat', 8", "COMMIT"])
def test_a_script_that_is_cut_short_says_so(tmp_path, end):
    with pytest.raises(InputError, match="cut short"):
        read_database(script(tmp_path, tiny.V4[: tiny.V4.index(end)]))


@pytest.mark.parametrize("kept", [10, 200, -4096, -1])
def test_a_file_that_is_cut_short_says_so(tmp_path, kept):
    path = tiny.database(tmp_path, tiny.V4)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="cut short"):
        read_database(path)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.sqlite", b""),
        ("a.sqlite", b"region,period\n"),
        ("a.sql", b"\x89PNG\0\0"),
        ("a.sql", b"Dear colleague; here is the model."),
        ("a.sql", b"-- nothing yet\n"),
        ("a.sql", b"CREATE TABLE customers (name);"),
    ],
)
def test_a_foreign_file_says_so(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="not a Temoa database"):
        read_database(tmp_path / name)


def test_a_newer_version_is_refused(tmp_path):
    with pytest.raises(InputError, match="Temoa 5"):
        read_database(tiny.database(tmp_path, tiny.V4, "UPDATE metadata SET value = 5"))


def test_views_are_never_run(tmp_path):
    endless = f"DROP TABLE limit_activity; CREATE VIEW limit_activity AS {FOREVER} SELECT max(i) FROM n"
    path = tiny.database(tmp_path, tiny.V4, endless)
    with pytest.raises(InputError, match="limit_activity: It is a view"):
        read_database(path)
    with pytest.raises(InputError), open_database(path) as connection:
        connection.execute("SELECT * FROM limit_activity")


def test_the_connection_cannot_write(tmp_path):
    path = tiny.database(tmp_path, tiny.V4)
    with open_database(path) as connection, pytest.raises(sqlite3.OperationalError, match="readonly"):
        connection.execute("DELETE FROM demand")


def test_a_wal_database_is_read_whole_and_left_alone(tmp_path):
    folder = tmp_path / "odd #%20 name"
    folder.mkdir()
    path = tiny.database(folder, tiny.V4, "PRAGMA journal_mode = WAL")
    assert demand_in(path) == 8
    assert list(folder.iterdir()) == [path]
    with closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute("UPDATE demand SET demand = 9")
        before = snapshot(folder)
        assert demand_in(path) == 9
        assert snapshot(folder) == before


def test_the_catalogue_gives_each_version_its_own_names(tmp_path):
    path = tiny.database(tmp_path, tiny.V2)
    with open_database(path) as connection:
        catalogue = Catalogue(connection, path)
        (costs,) = catalogue.locate("cost_variable")
    assert (catalogue.version, costs.table, costs.columns["period"]) == (2, "CostVariable", "periods")
