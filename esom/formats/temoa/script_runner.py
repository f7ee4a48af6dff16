"""Run an SQL script from standard input in memory, and send the database to standard output.

This file is started as a process of its own: SQLite's memory limit binds a whole process, and only a process
can be stopped in the middle of a statement. It imports nothing from esom, so it starts at once.
"""

import os
import sqlite3
import sys
import threading
import time

SQL_ERROR, FORBIDDEN, CUT_SHORT, TOO_SLOW, TOO_LARGE = range(10, 15)
LONGEST_VALUE = 1_000_000

# Dumps set these, and none matters in memory. They are passed over; any other pragma is refused.
_IDLE_PRAGMAS = {
    *("application_id", "auto_vacuum", "busy_timeout", "cache_size", "case_sensitive_like", "count_changes"),
    *("defer_foreign_keys", "encoding", "foreign_key_check", "foreign_keys", "ignore_check_constraints"),
    *("integrity_check", "journal_mode", "legacy_alter_table", "locking_mode", "optimize", "page_size"),
    *("quick_check", "synchronous", "temp_store", "user_version", "wal_checkpoint"),
}


class _Guard:
    """An authorizer that keeps a script inside its database, and remembers what it refused."""

    refused = ""

    def __call__(self, action: int, first: str | None, second: str | None, *_: str | None) -> int:
        if action == sqlite3.SQLITE_PRAGMA:
            if str(first).lower() in _IDLE_PRAGMAS:
                return sqlite3.SQLITE_IGNORE
            self.refused = f"PRAGMA {first}"
        elif action == sqlite3.SQLITE_ATTACH and first != "":  # a plain VACUUM attaches "", in memory
            self.refused = "ATTACH or VACUUM INTO"
        elif action == sqlite3.SQLITE_CREATE_VTABLE:
            self.refused = "CREATE VIRTUAL TABLE"
        elif action == sqlite3.SQLITE_FUNCTION and second in ("load_extension", "fts3_tokenizer"):
            self.refused = f"{second}()"
        else:
            return sqlite3.SQLITE_OK
        return sqlite3.SQLITE_DENY


def _stop_after(cpu_seconds: float) -> None:
    while time.process_time() < cpu_seconds:
        time.sleep(0.05)
    os._exit(TOO_SLOW)


def _run(script: str, memory_bytes: int) -> tuple[int, bytes]:
    """The exit status, and the database or else the reason."""
    connection = sqlite3.connect(":memory:", isolation_level=None)
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute(f"PRAGMA hard_heap_limit = {memory_bytes}")
    # Some builds of SQLite keep no count of the heap; the page limit holds in all.
    connection.execute(f"PRAGMA max_page_count = {memory_bytes // 4096}")
    connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LONGEST_VALUE)
    guard = _Guard()
    connection.set_authorizer(guard)
    try:
        connection.executescript(script)
        if connection.in_transaction:
            return CUT_SHORT, b"its last transaction has no COMMIT"
        connection.set_authorizer(None)
        is_empty = connection.execute("PRAGMA page_count").fetchone() == (0,)
        return 0, b"" if is_empty else connection.serialize()
    except MemoryError:
        return TOO_LARGE, b""
    except sqlite3.Error as error:
        if guard.refused:
            return FORBIDDEN, guard.refused.encode()
        if getattr(error, "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_TOOBIG"):
            return TOO_LARGE, b""
        return SQL_ERROR, str(error).encode()


if __name__ == "__main__":
    threading.Thread(target=_stop_after, args=(float(sys.argv[1]),), daemon=True).start()
    status, answer = _run(sys.stdin.buffer.read().decode(), int(sys.argv[2]))
    sys.stdout.buffer.write(answer)
    sys.exit(status)
