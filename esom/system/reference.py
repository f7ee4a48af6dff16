"""The table reference, written from the declarations: `python -m esom.system.reference docs/tables.md`."""

import re
import sys
from pathlib import Path
from typing import Any, get_args

import pandas as pd
from pydantic import BaseModel

from esom.system.changes import EDITABLE
from esom.system.declaration import Column, Table
from esom.system.settings import Settings
from esom.system.tables import emissions, limits, sets, technology

_TOPICS = {"Names": sets, "Demands and technologies": technology, "Emissions": emissions, "Limits": limits}
_FILLS = {
    "hold": "The first and last values hold for earlier and later years.",
    "onward": "Nothing applies before the first year given, and the last value holds.",
    "between": "Nothing applies outside the years given.",
}
_INTRODUCTION = """\
# Tables

<!-- Written by `python -m esom.system.reference docs/tables.md`. Edit esom/system/tables/ instead. -->

Each table is a CSV file or a sheet of its name. [Input](input.md) has the rules that they share.
Keys are in **bold**. A key marked \\* may be `*`, or left out, to mean each in turn.

In a unit, *currency* is the setting, *capacity* is the technology's `capacity_unit` and *activity* is the
unit of its output. The name of a key, such as *commodity*, stands for the `unit` of the thing that it names.
"""


def reference_page() -> str:
    """The page, as Markdown."""
    topics = {title: [t for t in topic.TABLES if t.name in EDITABLE] for title, topic in _TOPICS.items()}
    index = [(title, ", ".join(f"[{t.name}](#{t.name})" for t in tables)) for title, tables in topics.items()]
    parts = [_INTRODUCTION, _grid(("Topic", "Tables"), [("Settings", "[settings](#settings)"), *index])]
    parts += settings_section(Settings)
    for title, tables in topics.items():
        parts.append(f"## {title}")
        parts += [part for table in tables for part in table_section(table)]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def settings_section(model: type[BaseModel]) -> list[str]:
    """The paragraphs on a model's settings."""
    rows = [("`format_version`", "The version of this format.", "1", "1")]
    for name, field in model.model_fields.items():
        choices = ", ".join(f"`{choice}`" for choice in get_args(field.annotation) if isinstance(choice, str))
        default = "required" if field.is_required() else _shown(field.default)
        values = "yes, no" if field.annotation is bool else choices
        rows.append((f"`{name}`", field.description or "", values, default))
    text = "The table `settings` has the columns `setting` and `value`."
    return ["## Settings", text, _grid(("Setting", "Meaning", "Values", "Default"), rows)]


def table_section(table: Table) -> list[str]:
    """The paragraphs on one table."""
    notes = [table.doc]
    if table.year_keys:
        notes += [f"Years across the columns are {table.year_keys[0]}s.", _FILLS.get(table.fill, "")]
    if table.absent is not None and table.name != "lifetimes":
        notes.append(f"Where no row applies, the value is {table.absent:g}.")
    rows = [
        (
            f"**`{column.name}`**" + "\\*" * column.wildcard if column in table.keys else f"`{column.name}`",
            column.doc,
            _values(column),
            "required" if column.default is None and not column.wildcard else _shown(column.default),
        )
        for column in table.columns
    ]
    return [f"### {table.name}", " ".join(notes), _grid(("Column", "Meaning", "Values", "Default"), rows)]


def _values(column: Column) -> str:
    parts = [f"[{name}](#{name})" for name in column.names_from] + [f"`{word}`" for word in column.choices]
    if column.unit:
        unit = re.sub(r"\(?\{(\w+)\}\)?", r"*\1*", column.unit)
        parts.append(unit + " a year" * column.per_year)
    parts += ["yes, no"] * (column.kind == "flag") + ["above 0"] * column.positive
    parts += [f"at least {column.minimum:g}"] if column.minimum is not None else []
    parts += [f"at most {column.maximum:g}"] if column.maximum is not None else []
    return ", ".join(parts)


def _shown(default: Any) -> str:
    if isinstance(default, bool):
        return "yes" if default else "no"
    if pd.isna(default) or default == "":
        return ""
    return f"`{default}`" if isinstance(default, str) else f"{default:g}"


def _grid(header: tuple[str, ...], rows: list[Any]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ("---",) * len(header), *rows))


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_page(), encoding="utf-8", newline="\n")
