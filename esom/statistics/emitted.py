"""Emissions of a run as figures and exports count them."""

import numpy as np
import pandas as pd
import xarray as xr

from esom.errors import first_few
from esom.statistics.kinds import co2_emissions, described
from esom.statistics.runs import NoDataError, check_name
from esom.statistics.scales import factor_to


def chosen_emissions(run: xr.Dataset, emission: str | None = None) -> list[str]:
    """The emission asked for, else all that are CO2."""
    known = run["emission"].to_numpy()
    if emission is not None:
        check_name(emission, known, "emission")
        return [emission]
    if not len(known):
        raise NoDataError("The system has no emissions.")
    names = co2_emissions(run) or (list(known) if len(known) == 1 else [])
    if not names:
        raise NoDataError(
            f"No emission is marked as CO2. Mark one in the system or under [blending], or choose one of "
            f"{first_few(known, 8)}."
        )
    return names


def unit_of(run: xr.Dataset, emissions: list[str]) -> str:
    """The unit in which `summed` gives these emissions."""
    return str(described(run, "emission", ("unit",)).loc[emissions[0], "unit"])


def summed(run: xr.Dataset, variable: str, emissions: list[str]) -> xr.DataArray:
    """A variable added up over these emissions, in the unit of the first."""
    units = described(run, "emission", ("unit",)).loc[emissions, "unit"]
    factors = np.array([factor_to(unit, units.iloc[0]) or 1.0 for unit in units])
    chosen = run[variable].reset_coords(drop=True).sel(emission=emissions)
    return (chosen * xr.DataArray(factors, dims="emission")).sum("emission")


def net(run: xr.Dataset, variable: str, emissions: list[str]) -> pd.Series:
    """The total of each period."""
    return summed(run, variable, emissions).sum(["region", "technology"]).to_series()


def where_burnt(run: xr.Dataset) -> str:
    """The variable that has blending credits on the technologies that burn the blend, if there is one."""
    return "end_use_emissions" if "end_use_emissions" in run else "emissions"


def cap_on(run: xr.Dataset, emissions: list[str]) -> pd.Series:
    """The yearly cap on exactly these emissions in exactly the run's regions. Empty where there is none."""
    caps: list[pd.Series] = []
    if "emission_cap" in run:
        regions = set(run["region"].to_numpy()[~run["region_is_link"].to_numpy().astype(bool)])
        is_whole = len(regions) == run.attrs.get("regions_in_all", len(regions))
        total = net(run, "emissions", emissions)
        capped = run["emission_cap"].notnull().any(["scope", "period"])
        for name in run["emission"].to_numpy()[capped]:
            # A weighted total of nothing but these emissions stands for them.
            if [name] == emissions or (total.any() and np.allclose(net(run, "emissions", [name]), total)):
                by_scope = run["emission_cap"].sel(emission=name).to_series().unstack("period")
                caps += [
                    row
                    for scope, row in by_scope.iterrows()
                    if (scope == "global" and is_whole) or set(str(scope).split("+")) == regions
                ]
                caps.append(by_scope.reindex(sorted(regions)).sum(skipna=False))
    return pd.concat(caps, axis=1).min(axis=1).dropna() if caps else pd.Series(dtype=float)


def co2_price(run: xr.Dataset, emissions: list[str]) -> pd.DataFrame:
    """By period and region, the highest price on any of these emissions, per unit of the first."""
    units = described(run, "emission", ("unit",)).loc[emissions, "unit"]
    factors = xr.DataArray([factor_to(unit, units.iloc[0]) or 1.0 for unit in units], dims="emission")
    prices = run["emission_price"].isel(region=~run["region_is_link"].to_numpy().astype(bool))
    return (
        (prices.sel(emission=emissions) / factors).max("emission").transpose("period", "region").to_pandas()
    )
