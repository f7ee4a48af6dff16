"""The unit in which a system holds each row's value, and converting given rows to it."""

import re
from collections.abc import Mapping
from functools import cache, cached_property
from string import Formatter

import numpy as np
import pandas as pd

from esom.system.declaration import Table
from esom.system.findings import Findings, quoted
from esom.system.matching import Columns, columns_of, frame_of
from esom.system.rows import in_expected_unit


class RowUnits:
    """Fills in the placeholders of declared units, such as {currency}/{capacity}."""

    def __init__(self, currency: str, tables: Mapping[str, pd.DataFrame], flows: list[pd.DataFrame]) -> None:
        self.currency, self.tables, self.flows = currency, tables, flows

    def convert(self, rows: pd.DataFrame, table: Table, findings: Findings) -> pd.DataFrame:
        """The rows without their `unit` column, and with their values in the system's units."""
        measure = table.measure
        if measure is None or "unit" not in rows:
            return rows
        columns = columns_of(rows)
        given, expected = columns.pop("unit"), self._expected(measure.unit, columns)
        unknown = pd.isna(expected) & (given != "")
        if unknown.any() and "technology" in rows and not findings.damaged & {"flows", "commodities"}:
            findings.add_rows(
                rows[unknown & rows["technology"].isin(self.activity)],
                lambda row: (
                    f"{quoted(row['technology'])} counts in several units, "
                    f"so {quoted(row['unit'])} cannot be converted.",
                    "Give its outputs or members one unit, or leave the unit out.",
                ),
            )
        values = in_expected_unit(rows, measure, np.where(unknown, "", given), expected, findings)
        return frame_of(columns | {measure.name: np.where(unknown, np.nan, values)})

    def _expected(self, template: str, columns: Columns) -> np.ndarray:
        names = tuple(name for _, name, _, _ in Formatter().parse(template) if name)
        parts = zip(*(self._units(name, columns) for name in names), strict=True)
        units = (
            [_filled(template, names, part) for part in parts]
            if names
            else [template] * len(columns["origin"])
        )
        return np.array(units, dtype=object)

    def _units(self, placeholder: str, columns: Columns) -> list[str | None]:
        if placeholder == "currency":
            return [self.currency] * len(columns["origin"])
        if placeholder in ("activity", "capacity"):
            known = self.activity if placeholder == "activity" else self.capacity
            units = [known.get(name) for name in columns["technology"]]
            if placeholder == "activity" and "output" in columns:
                return [
                    self.commodity.get(name, unit)
                    for name, unit in zip(columns["output"], units, strict=True)
                ]
            return units
        known = self.emission if placeholder in ("emission", "total") else self.commodity
        return [known.get(name) for name in columns[placeholder]]

    @cached_property
    def commodity(self) -> dict[str, str | None]:
        """Each commodity's unit."""
        return dict(self.tables["commodities"][["commodity", "unit"]].to_numpy())

    @cached_property
    def emission(self) -> dict[str, str | None]:
        """Each emission's unit. Methane and N2O are labelled, so that CO2e is not taken for them."""
        units = {}
        for name, unit in self.tables["emissions"][["emission", "unit"]].to_numpy():
            gas = re.search("CH4|N2O", name.upper())
            units[name] = f"{unit} {gas[0]}" if gas and re.fullmatch("[kMG]?[tg]", unit) else unit
        return units

    @cached_property
    def activity(self) -> dict[str, str | None]:
        """The unit of each technology's and group's output, or None where there are several."""
        units: dict[str, set[str | None]] = {}
        for flows in self.flows:
            for technology, output in flows[["technology", "output"]].drop_duplicates().to_numpy():
                units.setdefault(technology, set()).add(self.commodity.get(output))
        return self._with_groups({name: _common(found) for name, found in units.items()})

    @cached_property
    def capacity(self) -> dict[str, str | None]:
        """The unit of each technology's and group's capacity, or None where there are several."""
        units = {}
        for name, own in self.tables["technologies"][["technology", "capacity_unit"]].to_numpy():
            output = self.activity.get(name)
            units[name] = own or (output and f"{output}/yr")
        return self._with_groups(units)

    def _with_groups(self, units: dict[str, str | None]) -> dict[str, str | None]:
        groups: dict[str, set[str | None]] = {}
        for group, member in self.tables["technology_groups"][["group", "technology"]].to_numpy():
            if member in units:
                groups.setdefault(group, set()).add(units[member])
        return units | {group: _common(found) for group, found in groups.items()}


def _common(units: set[str | None]) -> str | None:
    return next(iter(units)) if len(units) == 1 else None


@cache
def _filled(template: str, names: tuple[str, ...], units: tuple[str | None, ...]) -> str | None:
    if None in units:
        return None
    bracketed = [f"({unit})" if "/" in template and "/" in str(unit) else unit for unit in units]
    return template.replace("({", "{").replace("})", "}").format_map(dict(zip(names, bracketed, strict=True)))
