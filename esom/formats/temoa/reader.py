"""A Temoa database as a `System`."""

from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from esom.formats.temoa import version2, version3
from esom.formats.temoa.catalogue import Catalogue
from esom.formats.temoa.database import open_database
from esom.formats.temoa.demands import read_demands
from esom.formats.temoa.limits import Limits
from esom.formats.temoa.names import check_names
from esom.formats.temoa.network import Network
from esom.formats.temoa.options import Options
from esom.formats.temoa.processes import read_processes
from esom.formats.temoa.sets import currency, read_sets
from esom.formats.temoa.source import Source
from esom.formats.temoa.unread import check_unread_tables
from esom.system.declaration import Table
from esom.system.settings import Settings
from esom.system.system import System
from esom.system.tables import TABLES

# Our tables allow more than 1 in these, and Temoa 4 does not.
_AT_MOST_ONE = (
    *("slice_availability", "capacity_credits", "reserve_derates", "ramp_rates", "splits"),
    *("utilisation_limits", "seasonal_utilisation_limits"),
)
_RATES = {"discount_rate": "global_discount_rate", "loan_rate": "default_loan_rate"}


def read_database(path: Path | str, options: Options | None = None) -> System:
    """Read a `.sqlite` or `.sql` file of Temoa 2, 3.0, 3.1 or 4."""
    source = _checked_source(Path(path), options or Options())
    network = Network(source)
    topics = [read_sets(network), read_processes(network), read_demands(network), Limits(network).tables()]
    if source.version == 2:
        topics.append(version2.read_applied_factors(network))
    tables = {name: _finished(source, TABLES[name], rows) for name, rows in chain(*topics) if len(rows)}
    settings = _settings(source, tables)
    attachments = {"temoa_database": source.path.resolve()}
    return System.from_tables(
        settings, tables, name=source.path.stem, warnings=source.warnings(), attachments=attachments
    )


def _checked_source(path: Path, options: Options) -> Source:
    with open_database(path) as connection:
        catalogue = Catalogue(connection, path)
        source = Source(catalogue, options)
        check_unread_tables(catalogue, source)
    for table in ("region", "commodity", "technology", "efficiency", "time_period"):
        if source[table].empty:
            what = f"It holds no model, or is cut short: it has no {table.replace('_', ' ')} rows."
            source.fail(what)
    source.stop_if_faulty()
    if source.version == 2:
        version2.check_processed(source)
        version2.upgrade(source)
    check_names(source)
    if source.version == 3:
        version3.upgrade(source)
    source.stop_if_faulty()
    return source


def _finished(source: Source, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Keep a table's own columns, check their values, and move Temoa's unit labels into the notes."""
    if "origin" in rows:
        _check_bounds(source, table, rows)
    kept = rows[[name for name in (*(column.name for column in table.columns), "origin") if name in rows]]
    blank = [""] * len(rows)
    units, notes = (rows[name].fillna("").tolist() if name in rows else blank for name in ("units", "note"))
    notes = [f"[{unit}] {note}".rstrip() if unit else note for unit, note in zip(units, notes, strict=True)]
    return kept.assign(note=pd.Series(notes, rows.index, object)) if any(notes) else kept


def _check_bounds(source: Source, table: Table, rows: pd.DataFrame) -> None:
    for column in table.fields:
        if column.kind != "number" or column.name not in rows:
            continue
        values, what = rows[column.name], f"The value is {{{column.name}:g}}."
        maximum = 1 if table.name in _AT_MOST_ONE and source.version > 2 else column.maximum
        faults = {
            "It must be above 0.": column.positive and values <= 0,
            f"It must be at least {column.minimum}.": column.minimum is not None and values < column.minimum,
            f"It must be at most {maximum}.": maximum is not None and values > maximum,
        }
        for fix, wrong in faults.items():
            if wrong is not False and wrong.any():
                source.refuse(rows[wrong].drop_duplicates("origin"), what, fix)


def _settings(source: Source, tables: dict[str, pd.DataFrame]) -> Settings:
    stated = source["metadata_real"].dropna(subset="value").set_index("element")["value"]
    values: dict[str, Any] = {ours: stated[theirs] for ours, theirs in _RATES.items() if theirs in stated}
    if source.version == 2:
        values |= version2.CONVENTIONS
    else:
        options = source.options
        values |= {"reserve": options.reserve_margin, "days_per_year": options.days_per_period}
        values["whole_loan_years"] = True
    if "loan_rate" not in values and len(tables.get("loan_rates", ())) < len(
        tables.get("investment_costs", ())
    ):
        source.fail("Some investments have no loan rate, and default_loan_rate is not given.", "Add it.")
    try:
        settings = Settings(interpolate=False, currency=currency(source), **values)
    except ValidationError as error:
        for fault in error.errors():
            name = _RATES[str(fault["loc"][0])]
            found = f"is {stated[name]:g}" if name in stated else "is not given"
            source.fail(f"The {name} {found}.", "Give it as a fraction, such as 0.05.")
    source.stop_if_faulty()
    return settings
