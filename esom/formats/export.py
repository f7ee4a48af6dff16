"""Results written for other tools: as an IAMC table, a workbook or a folder of CSV files."""

import csv
import logging
import math
import os
import warnings
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from esom.errors import InputError, did_you_mean
from esom.formats.atomic import replacing
from esom.formats.folder import write_csv
from esom.formats.iamc import iamc_table
from esom.formats.result_tables import INDEX, result_tables
from esom.formats.workbook import write_sheets
from esom.statistics.runs import Results, opened

KINDS = ("iamc", "xlsx", "csv")
_IS_AN_INPUT = "{} holds a system's tables, which an export would overwrite. Choose another place."


def export(results: Results, path: str | os.PathLike[str], to: str) -> Path:
    """Write results as `iamc` (a .csv or .xlsx file), `xlsx` (a workbook) or `csv` (a folder of tables).

    Returns where they went. What IAMC has no name or unit for is left out, with a warning.
    """
    written, left_out = write_export(results, Path(path), to)
    for message in left_out:
        warnings.warn(message, stacklevel=2)
    return written


def write_export(results: Results, path: Path, to: str) -> tuple[Path, list[str]]:
    """Like `export`, but it returns the warnings."""
    if to not in KINDS:
        raise InputError(
            f"There is no export format '{to}'. {did_you_mean(to, KINDS) or 'Use iamc, xlsx or csv.'}"
        )
    logging.getLogger("esom").info("Writing the export")
    if to == "csv":
        _write_folder(_one(results, to), path)
        return path, []
    path = _file(path, to)
    if to == "xlsx":
        tables = result_tables(_one(results, to), years_across=True)
        write_sheets(path, ((name, _cells(table)) for name, table in tables))
        return path, []
    table, left_out = iamc_table(results)
    if path.suffix.lower() == ".xlsx":
        write_sheets(path, [("data", _cells(table))])
    else:
        with replacing(path) as draft:
            write_csv(draft, _cells(table))
    return path, left_out


def _one(results: Results, to: str) -> xr.Dataset:
    several: Any = list(results.values()) if isinstance(results, dict) else results
    if not isinstance(several, list | tuple):
        return opened(several)
    if len(several) != 1:
        raise InputError(
            f"The format {to} takes one run, comparison or sweep. Export them one by one, or as iamc."
        )
    return opened(several[0])


def _file(path: Path, to: str) -> Path:
    suffixes = (".csv", ".xlsx") if to == "iamc" else (".xlsx",)
    if path.is_dir() or not path.suffix:
        path /= "iamc.csv" if to == "iamc" else "results.xlsx"
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"Cannot write {to} to {path.name}. End the name in {' or '.join(suffixes)}, or choose "
            "another format with --to."
        )
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        if b'name="flows"' in book.read("xl/workbook.xml").lower():
            raise InputError(_IS_AN_INPUT.format(path))
    if path.suffix.lower() == ".csv" and _is_system(path.parent):
        raise InputError(_IS_AN_INPUT.format(path.parent))
    return path


def _is_system(folder: Path) -> bool:
    return folder.is_dir() and any(file.name.lower() == "flows.csv" for file in folder.iterdir())


def _write_folder(results: xr.Dataset, folder: Path) -> None:
    if folder.suffix.lower() == ".csv" and not folder.is_dir():
        raise InputError(f"The format csv writes a file for each variable. Give a folder, not {folder.name}.")
    if _is_system(folder):
        raise InputError(_IS_AN_INPUT.format(folder))
    earlier = _tables_listed(folder / f"{INDEX}.csv")
    with ExitStack() as drafts:
        for name, table in result_tables(results):
            write_csv(drafts.enter_context(replacing(folder / f"{name}.csv")), _cells(table))
            earlier.discard(name)
    # A table left from an earlier export would pass for part of this one.
    for file in folder.glob("*.csv"):
        if file.stem in earlier:
            file.unlink()


def _tables_listed(index: Path) -> set[str]:
    with suppress(OSError, ValueError, csv.Error), index.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
        if rows and rows[0][:3] == ["table", "variable", "meaning"]:
            return {row[0] for row in rows[1:] if row}
    return set()


def _cells(table: pd.DataFrame) -> list[Sequence[Any]]:
    columns = [[_cell(cell) for cell in table.iloc[:, place].tolist()] for place in range(table.shape[1])]
    return [[_cell(name) for name in table.columns], *zip(*columns, strict=True)]


def _cell(cell: Any) -> str | float:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        return cell if math.isfinite(cell) else "" if math.isnan(cell) else str(cell)
    return "" if cell is None else str(cell)
