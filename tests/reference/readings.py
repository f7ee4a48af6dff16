"""Figures read from the results of a system with one region."""

import pandas as pd


def co2(results, variable="emissions"):
    """Mt a year, by period and technology."""
    return results[variable].sel(emission="co2") / 1000


def consumption(results):
    """A row for each period, technology and commodity, with the technology's sector."""
    rows = pd.DataFrame({name: results[f"entry_{name}"] for name in ("period", "technology", "commodity")})
    sector = rows["technology"].map(results["technology_sector"].to_pandas())
    return rows.assign(sector=sector, value=results["consumption"])


def blended(results, *roles):
    """PJ a year of these roles in each blend, by period and commodity."""
    return results["blend_share"].sel(role=list(roles)).sum("role") * results["blend_made"].fillna(0)
