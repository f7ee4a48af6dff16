"""The plant's table reference: `python -m esom.refinery.reference docs/refinery-tables.md`."""

import sys
from pathlib import Path

from esom.refinery.settings import PlantSettings
from esom.refinery.tables import TABLES
from esom.system.reference import settings_section, table_section

_INTRODUCTION = """\
# The tables of a refinery

<!-- Written by `python -m esom.refinery.reference docs/refinery-tables.md`. Edit esom/refinery/tables.py. -->

A [plant](refinery.md) is a folder of CSV files, or a workbook, read like a [system](input.md).
It needs `streams`, `purchases`, `products` and `components`. Any table may have `source` and `note` columns.
Keys are in **bold**. A key marked \\* may be `*`, or left out, to mean each in turn.
A blank limit is no limit. Columns marked *Embedded* matter only [inside a system](refinery-embedded.md).
"""


def reference_page() -> str:
    """The page, as Markdown."""
    parts = [_INTRODUCTION, *settings_section(PlantSettings), "## Tables"]
    parts += [part for name, table in TABLES.items() if name != "settings" for part in table_section(table)]
    return "\n\n".join(part.strip() for part in parts) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_page(), encoding="utf-8", newline="\n")
