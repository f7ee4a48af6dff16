"""Opening a `.sqlite` or `.sql` file so that it can neither change, nor reach outside itself, nor hang us."""

import codecs
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from esom.errors import InputError, Problem
from esom.formats.temoa import script_runner

# A script or a query gets this much, and more in proportion to the size of its file.
CPU_SECONDS = 5.0
MEMORY_BYTES = 256_000_000
LARGEST_SCRIPT_BYTES = 900_000_000

_HEADER = b"SQLite format 3\0"
_COPY_AGAIN = "Copy or export it again."
_COMMENT = re.compile(r"--[^\n]*|/\*.*?(?:\*/|$)", re.DOTALL)


@contextmanager
def open_database(path: Path) -> Iterator[sqlite3.Connection]:
    """Yield a read-only connection to a SQLite file, or to the database that an SQL script builds.

    Views cannot be read through it. A database error inside the block becomes an `InputError`.
    """
    with ExitStack() as stack:
        try:
            size = path.stat().st_size
            is_script = _is_script(path)
            connection = _run_script(path, size) if is_script else _open_file(path, stack)
        except OSError as error:
            raise _fault(path, f"It cannot be read: {error.strerror or error}.", "Check the path.") from error
        except sqlite3.Error as error:
            raise _unreadable(path, error) from error
        stack.enter_context(closing(connection))
        try:
            _restrict(connection, _cpu_seconds(size))
            yield connection
        except sqlite3.Error as error:
            raise _unreadable(path, error) from error


def sql_name(name: str) -> str:
    """A table's or column's name as it can stand in a query."""
    return '"' + name.replace('"', '""') + '"'


def _fault(path: Path, what: str, fix: str = "") -> InputError:
    return InputError(Problem(str(path), what, fix))


def _unreadable(path: Path, error: sqlite3.Error) -> InputError:
    if getattr(error, "sqlite_errorname", "") == "SQLITE_INTERRUPT":
        return _fault(path, "Reading it was stopped, because one query ran far too long.")
    return _fault(path, f"It is damaged or cut short ({error}).", _COPY_AGAIN)


def _cpu_seconds(size: int) -> float:
    return CPU_SECONDS * (1 + size / 5e6)


def _is_script(path: Path) -> bool:
    if not path.is_file():
        raise _fault(path, "It is not a file.", "Give a Temoa .sqlite or .sql file.")
    with path.open("rb") as file:
        start = file.read(len(_HEADER))
    if not start:
        raise _fault(path, "It is empty, so it is not a Temoa database.", _COPY_AGAIN)
    if _HEADER.startswith(start):
        return False
    if path.suffix.lower() != ".sql":
        raise _fault(path, "It is not a Temoa database: it is not a SQLite file.")
    return True


def _open_file(path: Path, stack: ExitStack) -> sqlite3.Connection:
    path = path.resolve()
    journals = [path.with_name(path.name + ending) for ending in ("-wal", "-journal")]
    journals = [journal for journal in journals if journal.is_file() and journal.stat().st_size]
    if not journals:
        _check_length(path)
        # Without `immutable`, even a read-only connection makes files beside a WAL database.
        address = "file://" + path.as_uri().removeprefix("file:").replace("///", "/", 1)
        return sqlite3.connect(f"{address}?mode=ro&immutable=1", uri=True)
    # A journal holds part of the data, and SQLite writes while it replays one.
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="esom-")))
    for file in (path, *journals):
        shutil.copyfile(file, folder / file.name)
    return sqlite3.connect(folder / path.name)


def _check_length(path: Path) -> None:
    """SQLite notices a missing end only when a query reaches it, so compare with the header."""
    with path.open("rb") as file:
        header = file.read(100)
    page_size = int.from_bytes(header[16:18])
    page_size = 65536 if page_size == 1 else page_size
    count_is_current = header[24:28] == header[92:96]
    expected = page_size * int.from_bytes(header[28:32]) if count_is_current else 0
    size = path.stat().st_size
    if size < max(expected, 512):
        whole = f" of {expected:,}" if expected else ""
        raise _fault(path, f"It is cut short: it has {size:,}{whole} bytes.", _COPY_AGAIN)


def _run_script(path: Path, size: int) -> sqlite3.Connection:
    if size > LARGEST_SCRIPT_BYTES:
        raise _fault(path, "It is too large to run in memory.", "Load it into a .sqlite file, and open that.")
    script = _decoded(path)
    seconds, memory = _cpu_seconds(size), MEMORY_BYTES + 8 * size
    command = [sys.executable, "-I", "-S", script_runner.__file__, str(seconds), str(memory)]
    run = subprocess.run(command, input=script.encode(), capture_output=True, check=False)
    if run.returncode:
        raise _script_fault(path, script, run, seconds)
    if _lacks_its_end(script) and not _COMMENT.sub("", script[-2000:]).rstrip().upper().endswith("COMMIT"):
        raise _fault(path, "It is cut short: its last statement has no semicolon.", _COPY_AGAIN)
    connection = sqlite3.connect(":memory:")
    if run.stdout:
        connection.deserialize(run.stdout)
    return connection


def _decoded(path: Path) -> str:
    raw = path.read_bytes()
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        script = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        script = raw.decode("cp1252", errors="replace")
    if "\0" in script:
        raise _fault(path, "It is not a Temoa database: it is neither a SQLite file nor SQL text.")
    return script


def _lacks_its_end(script: str) -> bool:
    return ";" in script and not sqlite3.complete_statement(script)


def _script_fault(
    path: Path, script: str, run: subprocess.CompletedProcess[bytes], seconds: float
) -> InputError:
    reason = (run.stdout or run.stderr).decode(errors="replace").strip()[-200:]
    if run.returncode == script_runner.FORBIDDEN:
        what = f"It uses {reason}, which is not allowed: a script may only build its own database."
        return _fault(path, what, "Remove that statement.")
    if run.returncode == script_runner.TOO_SLOW:
        what = f"It was stopped, because it had not ended after {seconds:.0f} s."
        return _fault(path, what, "Look for a statement that never ends.")
    if run.returncode == script_runner.TOO_LARGE:
        what = "It was stopped, because it needs far more memory than a file of its size should."
        return _fault(path, what, "Look for a statement that never ends.")
    if run.returncode == script_runner.CUT_SHORT:
        return _fault(path, f"It is cut short: {reason}.", _COPY_AGAIN)
    if not re.search(r"create\s+table", script, re.IGNORECASE):
        return _fault(path, f"It is not a Temoa database: it creates no table ({reason}).")
    if _lacks_its_end(script):
        return _fault(path, f"It is cut short: it ends inside a statement ({reason}).", _COPY_AGAIN)
    return _fault(path, f"Its SQL fails: {reason}.", "Correct that statement.")


def _restrict(connection: sqlite3.Connection, seconds: float) -> None:
    """Allow only reading of plain tables, and give each statement its own time limit."""
    connection.text_factory = lambda raw: raw.decode(errors="replace")
    connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, script_runner.LONGEST_VALUE)
    for pragma in ("query_only = ON", "trusted_schema = OFF", "cell_size_check = ON"):
        connection.execute(f"PRAGMA {pragma}")
    deadline = float("inf")

    def start_clock(_statement: str) -> None:
        nonlocal deadline
        deadline = time.thread_time() + seconds

    def authorize(action: int, _first: object, _second: object, _schema: object, view: object) -> int:
        return sqlite3.SQLITE_DENY if view or action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK

    connection.set_trace_callback(start_clock)
    connection.set_progress_handler(lambda: time.thread_time() > deadline, 2000)
    connection.set_authorizer(authorize)
