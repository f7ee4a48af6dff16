"""The TOML files of the refinery: configurations and pathways."""

from pathlib import Path
from typing import Any

from esom.formats.scenario_file import read_toml
from esom.system.size_limits import FORMAT_VERSION, check_format_version


def read_document(path: Path) -> dict[str, Any]:
    """A file's keys, without its format version."""
    document = read_toml(path)
    check_format_version(document.pop("format_version", FORMAT_VERSION), path.name)
    return document
