"""Results as an IAMC table, the format of pyam and of the scenario databases.

Variables form a tree: only its leaves are computed, and every other variable is the sum of those below it.
"""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from esom.formats import iamc_names as names
from esom.formats.iamc_emissions import emission_leaves
from esom.statistics import emitted
from esom.statistics.energy import PLACE, PRIMARY, EnergyBalance, balance_of
from esom.statistics.kinds import HARVESTED, co2_emissions
from esom.statistics.memory import remembering
from esom.statistics.runs import NoDataError, Results, runs_of
from esom.statistics.scales import factor_to, money_unit
from esom.statistics.technology_traits import traits

KEYS = ["Model", "Scenario", "Region", "Variable", "Unit"]
_PJ_PER_EJ, _GJ_PER_PJ = 1e3, 1e6
# Different gases or carriers do not add up, so these trees start one level down.
_ROOT_DEPTH = {"Emissions": 2, "Secondary Energy": 2, "Capacity": 2, "Capacity Additions": 2}
_NOISE = 1e-12


def iamc_table(results: Results) -> tuple[pd.DataFrame, list[str]]:
    """One row for each scenario, region and variable, with a column for each year; and what is left out."""
    runs, tables = runs_of(results), []
    warnings: list[str] = []
    with remembering():
        for label, run in runs.items():
            rows = _variables(run, warnings)
            scenario = (
                f"{run.attrs['scenario']}, {run.attrs['accounting']}"
                if label.lower() == f"{run.attrs.get('accounting')} accounting"
                else label
            )
            tables.append(rows.assign(Model=f"esom {run.attrs['esom_version']}", Scenario=scenario))
    table = pd.concat(tables).rename(columns={"region": "Region", "variable": "Variable", "unit": "Unit"})
    warnings = list(dict.fromkeys(warnings))
    if table.empty:
        raise NoDataError(" ".join(["Nothing in these results has an IAMC variable.", *warnings]))
    return table[[*KEYS, *sorted(table.columns.difference(KEYS, sort=False))]].reset_index(
        drop=True
    ), warnings


def _variables(run: xr.Dataset, warnings: list[str]) -> pd.DataFrame:
    balance = balance_of(run)
    amounts = [*emission_leaves(run, warnings), *_capacities(balance)]
    prices = [*_carbon_price(run)]
    if balance.unit == "PJ":
        energy = [_primary(balance), _secondary(balance), _final(balance)]
        amounts += [rows.assign(unit="EJ/yr", value=rows["value"] / _PJ_PER_EJ) for rows in energy]
        prices += _fuel_prices(balance)
    else:
        warnings.append("Energy is left out: no commodity has a unit of energy, such as PJ.")
    if money_unit(run.attrs["currency"]) is None:
        warnings.append(
            f"Prices are left out: the currency '{run.attrs['currency']}' is not one such as MEUR."
        )
    periods = run["period"].to_numpy().tolist()
    tables = [_with_totals(_by_year(rows, periods).fillna(0.0)) for rows in amounts if len(rows)]
    tables += [_by_year(rows, periods) for rows in prices if len(rows)]
    if not tables:
        return pd.DataFrame()
    table = pd.concat(tables).reset_index()
    # Sorted level by level, each variable is followed by its parts.
    return table.sort_values(["region", "variable"], key=lambda column: column.str.replace("|", "\n"))


def _by_year(rows: pd.DataFrame, periods: list[int]) -> pd.DataFrame:
    table = rows.groupby(["region", "variable", "unit", "period"])["value"].sum().unstack()
    return table.reindex(columns=periods).rename_axis(columns=None)


def _with_totals(leaves: pd.DataFrame) -> pd.DataFrame:
    leaves = leaves.where(leaves.abs() > _NOISE * leaves.abs().max(axis=None), 0.0)
    rows = leaves[leaves.any(axis=1)].reset_index()
    rows["variable"] = [_lineage(name) for name in rows["variable"]]
    return rows.explode("variable").groupby(["region", "variable", "unit"]).sum()


def _lineage(variable: str) -> list[str]:
    parts = variable.split("|")
    first = _ROOT_DEPTH.get(parts[0], 1)
    return ["|".join(parts[:depth]) for depth in range(first, len(parts) + 1)]


def _named(rows: pd.DataFrame, root: str, *parts: pd.Series) -> pd.DataFrame:
    """The rows with their variable. An empty part adds no level."""
    variable = pd.Series(root, rows.index, object)
    for part in parts:
        variable += part.map(lambda name: f"|{name}" if name else "").astype(object)
    return rows.assign(variable=variable)


def _primary(balance: EnergyBalance) -> pd.DataFrame:
    """Nuclear and renewables other than biomass count as what they yield: the direct equivalent."""
    fed = balance.uses[(balance.uses["stage"] == "conversion") & balance.uses["origin"].isin(HARVESTED)]
    yielded = balance.secondary[balance.secondary["technology"].isin(fed["technology"])]
    yielded = yielded[yielded["origin"].isin(HARVESTED)]
    rows = pd.concat(
        [balance.primary(with_trade=True), fed.assign(value=-fed["value"]), yielded], ignore_index=True
    )
    return _named(rows, "Primary Energy", rows["origin"].map(names.PRIMARY).fillna("Other"))


def _secondary(balance: EnergyBalance) -> pd.DataFrame:
    rows = balance.secondary
    is_fuel = rows["carrier"].isin(names.FORMS)
    source = (
        rows["origin"]
        .map(names.SOURCES)
        .where(~is_fuel, rows["family"].map(names.FUEL_SOURCES))
        .fillna("Other")
    )
    capture = _capture(rows["technology"].map(traits(balance.kinds)["captures"]), source).where(~is_fuel, "")
    return _named(rows, "Secondary Energy", rows["carrier"].map(names.CARRIERS), source, capture)


def _capture(captures: pd.Series, source: pd.Series) -> pd.Series:
    can_capture = source.isin(["Coal", "Oil", "Gas", "Biomass"])
    return captures.map({True: "w/ CCS", False: "w/o CCS"}).where(can_capture, "")


def _final(balance: EnergyBalance) -> pd.DataFrame:
    rows = balance.final
    carrier = rows["carrier"].mask(rows["origin"] == "hydrogen", "hydrogen")
    source = rows["origin"].map(names.FUEL_SOURCES).fillna("Other").where(carrier.isin(names.FORMS), "")
    return _named(rows, "Final Energy", _final_sector(rows), carrier.map(names.CARRIERS), source)


def _final_sector(rows: pd.DataFrame) -> pd.Series:
    return rows["sector"].map(names.FINAL_SECTORS).fillna("Other Sector")


def _capacities(balance: EnergyBalance) -> Iterator[pd.DataFrame]:
    run, technologies, own = balance.run, balance.kinds.technologies, traits(balance.kinds)
    carrier = technologies["output"].map(balance.carriers)
    is_store = own["stores"] & (carrier == "electricity")
    in_gw = {
        unit: factor_to(unit, "GW") or factor_to(f"{unit}/yr", "GW")
        for unit in set(technologies["capacity_unit"])
    }
    size = technologies["capacity_unit"].map(in_gw).astype(float)
    makes = (technologies["stage"] == "conversion") | technologies["harvests"]
    counts = (makes | is_store) & size.notna() & carrier.notna() & (carrier != "other")
    source = own["fuel"].map(names.SOURCES).fillna("Other")
    parts = (
        carrier.map(names.CARRIERS).mask(is_store, "Electricity Storage"),
        source.mask(is_store, ""),
        _capture(own["captures"], source).where(~carrier.isin(names.FORMS), ""),
    )
    for root, unit, values in (
        ("Capacity", "GW", run["capacity"]),
        ("Capacity Additions", "GW/yr", run["new_capacity"] / run["period_length"]),
    ):
        rows = values.isel(technology=counts.to_numpy()).to_series().reset_index(name="value")
        rows = rows.assign(unit=unit, value=rows["value"] * rows["technology"].map(size))
        yield _named(rows, root, *(rows["technology"].map(part) for part in parts))


def _carbon_price(run: xr.Dataset) -> Iterator[pd.DataFrame]:
    gases, money = co2_emissions(run), money_unit(run.attrs["currency"])
    if gases and money and (tonnes := factor_to(emitted.unit_of(run, gases), "t")):
        rows = (emitted.co2_price(run, gases).stack() * money.factor / tonnes).reset_index(name="value")
        yield rows.assign(variable="Price|Carbon", unit=f"{money.unit}/t CO2")


def _fuel_prices(balance: EnergyBalance) -> Iterator[pd.DataFrame]:
    """Means weighted by amounts. End users also pay the carbon price on the fuel's static factor."""
    run, money = balance.run, money_unit(balance.run.attrs["currency"])
    if money is None:
        return
    paid = run["commodity_price"]
    if "cef_static" in run and (gases := co2_emissions(run)):
        carbon = emitted.co2_price(run, gases).stack().to_xarray().reindex_like(paid, fill_value=0.0)
        paid = paid + run["cef_static"].fillna(0.0) * carbon
    entering = balance.sources[balance.sources["maker"] == PRIMARY]
    entering = entering[entering["origin"].isin(["coal", "oil", "gas", "biomass"])]
    made, used = balance.secondary, balance.final
    kind = made["family"].map(names.FUEL_SOURCES).fillna("Other").where(made["carrier"].isin(names.FORMS), "")
    for rows, prices in (
        (
            _named(entering, "Price|Primary Energy", entering["origin"].map(names.PRIMARY)),
            run["commodity_price"],
        ),
        (
            _named(made, "Price|Secondary Energy", made["carrier"].map(names.CARRIERS), kind),
            run["commodity_price"],
        ),
        (_named(used, "Price|Final Energy", _final_sector(used), used["carrier"].map(names.CARRIERS)), paid),
    ):
        price = prices.transpose(*PLACE, "commodity").to_series().rename("price")
        rows = rows[rows["value"] > 0].join(price, on=[*PLACE, "commodity"]).dropna(subset="price")
        rows["cost"] = (
            rows["value"] * rows["price"] / rows["commodity"].map(balance.kinds.commodities["energy"])
        )
        sums = rows.groupby([*PLACE, "variable"], as_index=False)[["cost", "value"]].sum()
        yield sums.assign(
            value=sums["cost"] / sums["value"] * money.factor / _GJ_PER_PJ, unit=f"{money.unit}/GJ"
        )
