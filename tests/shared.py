"""Outside databases that some tests read. Those tests skip where the files are missing."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("ESOM_TEST_DATA", Path(__file__).parents[2] / "shared"))


def shared_file(name):
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"{name} is not here; set ESOM_TEST_DATA")
    return path
