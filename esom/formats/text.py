"""Text files in whatever encoding they were saved, and CSV files with whatever separator."""

import codecs
import csv
import io
import re
from collections.abc import Collection
from contextlib import suppress
from itertools import islice
from pathlib import Path

from esom.errors import InputError, Problem
from esom.formats.grid import HEADER_WITHIN, Grid, header_score
from esom.system import size_limits
from esom.system.cells import Notation

_WINDOWS_1252 = "esom.windows-1252"
_SEPARATORS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = size_limits.FILE_BYTES) -> bytes:
    """A file's content, unless it is larger than the limit."""
    try:
        if not path.is_file():
            raise InputError(Problem(str(path), "there is no such file."))
        if (size := path.stat().st_size) > limit:
            what = f"the file has {size / 1e6:,.1f} MB, and the limit is {limit / 1e6:,.0f} MB."
            raise InputError(Problem(path.name, what))
        return path.read_bytes()
    except OSError as error:
        what = f"the file cannot be read: {error.strerror or error}."
        raise InputError(Problem(path.name, what, "Close it in any other program.")) from error


def read_text(path: Path, limit: int = size_limits.FILE_BYTES) -> str:
    """A text file in UTF-8, UTF-16 or Windows-1252."""
    content = read_bytes(path, limit)
    encoding = _encoding_of(content)
    with suppress(UnicodeDecodeError):
        text = content.decode(encoding, errors=_WINDOWS_1252 if encoding == "utf-8" else "strict")
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a")
    is_workbook = content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    what = (
        "this is a workbook, not text."
        if is_workbook
        else "this is not text in UTF-8, UTF-16 or Windows-1252."
    )
    raise InputError(Problem(path.name, what, "Save it again as text in UTF-8."))


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252, also in a file that was pasted together from both."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(_WINDOWS_1252, _as_windows_1252)


def read_csv(path: Path, column_names: Collection[str]) -> Grid:
    """A CSV file's cells. The separator is the one that makes a header of the expected column names."""
    text = read_text(path)
    if not text.strip():
        raise InputError(Problem(path.name, "the file is empty.", "Save it again, or delete it."))
    if max(text.count("\n"), text.count("\r")) > size_limits.ROWS:
        raise InputError(Problem(path.name, f"the file has more than {size_limits.ROWS:,} rows, the limit."))
    if declared := re.match(r'"?sep=([^\w\r\n"])"?[,;]*(?=[\r\n])', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        candidates = [separator for separator in _SEPARATORS if separator in text] or [","]
        separator = max(candidates, key=lambda candidate: _fit(text, candidate, column_names))
    # Spreadsheets separate by semicolons where the comma is the decimal mark.
    notation = Notation("," if separator == ";" else ".")
    return Grid(path.name, _records(text, separator, path.name), notation, separator)


def _fit(text: str, separator: str, column_names: Collection[str]) -> tuple[int, int]:
    reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=separator, skipinitialspace=True)
    rows = islice((row for row in reader if any(row)), HEADER_WITHIN)
    return max(((header_score(row, column_names), len(row)) for row in rows), default=(0, 0))


def _records(text: str, separator: str, name: str) -> list[list[str]]:
    try:
        return _parsed(text, separator, name)
    except InputError:
        # Padding after a closing quote is harmless, but a strict reader stops at it.
        return _parsed(re.sub(rf'" +(?={re.escape(separator)}|[\r\n]|$)', '"', text), separator, name)


def _parsed(text: str, separator: str, name: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for row in csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
        ):
            if len(row) > size_limits.COLUMNS and any(row[size_limits.COLUMNS :]):
                what = f"the row has more than {size_limits.COLUMNS:,} columns, the limit."
                raise InputError(Problem(f"{name} row {len(rows) + 1}", what))
            rows.append(row[: size_limits.COLUMNS])
    except csv.Error as error:
        what = f"a quotation mark is not closed, or a cell is too long ({error})."
        fix = 'Put the whole cell in double quotes, and write "" for one inside it.'
        raise InputError(Problem(f"{name} row {len(rows) + 1}", what, fix)) from error
    return rows
