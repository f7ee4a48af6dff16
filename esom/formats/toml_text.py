"""Reading and writing TOML."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from esom.errors import InputError, Problem
from esom.format_version import FORMAT_VERSION, check_format_version
from esom.formats.text import read_text
from esom.system import size_limits

_DEEPEST = 10


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any of the usual encodings."""
    text = read_text(path, size_limits.SCENARIO_BYTES).replace("\r\n", "\n").replace("\r", "\n")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        where = f"{path.name} line {line[1]}" if line else path.name
        fix = _likely_fix(text.split("\n")[int(line[1]) - 1]) if line else ""
        raise InputError(
            Problem(where, f"this is not valid TOML: {str(error).split(' (at ')[0]}.", fix)
        ) from error
    if _depth(values, 0) > _DEEPEST:
        raise InputError(Problem(path.name, f"tables are nested more than {_DEEPEST} deep, the limit."))
    return values


def read_document(path: Path) -> dict[str, Any]:
    """The keys of one of esom's own TOML files, without its format version, which is checked."""
    document = read_toml(path)
    check_format_version(document.pop("format_version", FORMAT_VERSION), path.name)
    return document


def as_toml(value: Any) -> str:
    """A key or a value as TOML writes it, on one line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _likely_fix(line: str) -> str:
    for pattern, fix in (
        (r"[“”‘’]", 'Use straight quotes: ".'),
        (r'"[^"]*\\', "Write a path with / in place of \\."),
        ("\u00a0", "Replace the no-break space with a plain one."),
        (r"=\s*-?\d+,\d", "Write decimals with a point."),
        (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "Write true or false."),
        (r"""=\s*(?!true|false)[^\s\d"'\[{+-]|=\s*[\d.]+\s*%""", "Put text in quotes."),
    ):
        if re.search(pattern, line):
            return fix
    return ""


def _depth(value: Any, above: int) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return above if above > _DEEPEST else max((_depth(item, above + 1) for item in inner), default=above)
