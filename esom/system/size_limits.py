"""What input esom takes. Anything larger or newer is refused before it can exhaust time or be misread."""

from esom.errors import InputError, Problem
from esom.system.findings import quoted

FILE_BYTES = 200_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
ROWS = 2_000_000
COLUMNS = 1_000
SHEET_CELLS = 30_000_000
EXPANDED_ROWS = 20_000_000
SCENARIO_BYTES = 1_000_000
SCENARIO_DEPTH = 20
FORMAT_VERSION = 1


def check_format_version(version: object, where: str) -> None:
    """Refuse a file in any format but the one that this release reads."""
    if version != FORMAT_VERSION:
        is_newer = isinstance(version, int | float) and version > FORMAT_VERSION
        fix = "Upgrade esom to read it." if is_newer else f"Write {FORMAT_VERSION}."
        what = f"format_version is {quoted(version)}, and this esom reads version {FORMAT_VERSION}."
        raise InputError(Problem(where, what, fix))
