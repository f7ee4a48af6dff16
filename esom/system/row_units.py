"""The unit in which a system holds each row's value, and converting given rows to it."""

import re
from collections.abc import Mapping
from functools import cached_property
from string import Formatter

import pandas as pd

from esom.system.declaration import Table
from esom.system.findings import Findings, quoted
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
        stated = rows[rows["unit"] != ""]
        names = [name for _, name, _, _ in Formatter().parse(measure.unit) if name]
        units = (
            zip(*(self._units(name, stated) for name in names), strict=True) if names else [()] * len(stated)
        )
        expected = [_filled(measure.unit, dict(zip(names, parts, strict=True))) for parts in units]
        mixed = pd.Series([unit is None for unit in expected], index=stated.index, dtype=bool)
        if not findings.damaged & {"flows", "commodities", "emissions"}:
            findings.add_rows(
                stated[mixed & self._has_outputs(stated)],
                lambda row: (
                    f"{quoted(row['technology'])} counts in several units, so {quoted(row['unit'])} cannot be "
                    "converted.",
                    "Give its outputs or members one unit, or leave the unit out.",
                ),
            )
        stated, expected = stated[~mixed], [unit for unit in expected if unit is not None]
        rows = rows.drop(columns="unit")
        if len(stated):
            values = in_expected_unit(stated, measure, stated["unit"].to_numpy(), expected, findings)
            rows.loc[stated.index, measure.name] = values
        return rows

    def _has_outputs(self, rows: pd.DataFrame) -> pd.Series | bool:
        return rows["technology"].isin(self.activity) if "technology" in rows else False

    def _units(self, placeholder: str, rows: pd.DataFrame) -> list[str | None]:
        if placeholder == "currency":
            return [self.currency] * len(rows)
        if placeholder in ("activity", "capacity"):
            known = self.activity if placeholder == "activity" else self.capacity
            units = [known.get(name) for name in rows["technology"].tolist()]
            if placeholder == "activity" and "output" in rows:
                return [
                    self.commodity.get(o, unit)
                    for o, unit in zip(rows["output"].tolist(), units, strict=True)
                ]
            return units
        known = self.emission if placeholder in ("emission", "total") else self.commodity
        return [known.get(name) for name in rows[placeholder].tolist()]

    @cached_property
    def commodity(self) -> dict[str, str | None]:
        """Each commodity's unit."""
        return dict(self.tables["commodities"][["commodity", "unit"]].to_numpy())

    @cached_property
    def emission(self) -> dict[str, str | None]:
        """Each emission's unit. Methane and N2O are labelled, so that tonnes of CO2e are not taken for them."""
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


def _filled(template: str, units: dict[str, str | None]) -> str | None:
    if None in units.values():
        return None
    template = template.replace("({", "{").replace("})", "}")
    return template.format_map(
        {name: f"({unit})" if "/" in template and "/" in str(unit) else unit for name, unit in units.items()}
    )
