"""The version that every saved file carries: systems, scenarios, plants, sweeps and results."""

from esom.errors import InputError, Problem
from esom.system.findings import quoted

FORMAT_VERSION = 1


def check_format_version(version: object, where: str) -> None:
    """Refuse a file in any format but the one that this release reads."""
    if version != FORMAT_VERSION:
        is_newer = isinstance(version, int | float) and version > FORMAT_VERSION
        fix = "Upgrade esom to read it." if is_newer else f"Write {FORMAT_VERSION}."
        what = f"format_version is {quoted(version)}, and this esom reads version {FORMAT_VERSION}."
        raise InputError(Problem(where, what, fix))
