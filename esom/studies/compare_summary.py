"""What a comparison shows, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from esom.accounting.roles import CREDITED
from esom.statistics.scales import mass_scale

# A relative difference below this is the solver's tolerance, and not a finding.
_SAME = 1e-6
_MOVERS = 3


def amount(value: float) -> str:
    """A number to read: whole where it is large, and to four figures where it is small."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return np.format_float_positional(round(value, 6) + 0.0, precision=4, fractional=False, trim="-")


def findings(comparison: xr.Dataset) -> list[str]:
    """A few sentences on the overstated CO2, the cost and the pathway."""
    solved = [str(side) for side in comparison["accounting"].to_numpy()[comparison["objective"].notnull()]]
    lines = [*_failures(comparison), *(_overstatement(comparison, side) for side in solved)]
    if len(solved) < 2:
        cost = f"{amount(comparison['objective'].max().item())} {comparison.attrs['currency']}"
        return [*lines, f"The {solved[0]} plan costs {cost}."]
    return [*lines, _cost(comparison), *_pathway(comparison)]


def _total(yearly: xr.DataArray) -> float:
    """Over all years of the horizon."""
    return float((yearly * yearly["period_length"]).sum())


def horizon(results: xr.Dataset) -> str:
    """Such as "from 2020 to 2054"."""
    first = results["period"].to_numpy()[0]
    last = (results["period"] + results["period_length"]).to_numpy()[-1] - 1
    return f"from {first} to {last}" if last > first else f"in {first}"


def _co2(comparison: xr.Dataset, value: float) -> str:
    factor, unit = mass_scale(comparison["net_co2"].attrs["units"].removesuffix("/yr"), value)
    return f"{amount(value * factor)} {unit}"


def _fuel_unit(comparison: xr.Dataset) -> str:
    return str(comparison["blend_made"].attrs["units"].removesuffix("/yr"))


def _percent(part: float, whole: float) -> str:
    share = 100 * abs(part / whole)
    return f"{share:.1f}%" if share >= 1 else f"{np.format_float_positional(share, 2, fractional=False)}%"


def _failures(comparison: xr.Dataset) -> Iterator[str]:
    for side in comparison["accounting"].to_numpy()[comparison["objective"].isnull()]:
        status, why = (comparison[name].sel(accounting=side).item() for name in ("status", "explanation"))
        yield f"Under {side} accounting there is no solution: the model is {status}. {why}".strip()


def _overstatement(comparison: xr.Dataset, side: str) -> str:
    plan = comparison.sel(accounting=side)
    yearly = plan["overstatement"]
    excess = _total(yearly)
    static = _total(plan["net_co2"]) + (excess if side == "dynamic" else 0.0)
    if excess <= _SAME * abs(static) or excess < 1e-9:
        return f"The {side} plan blends no biofuel or hydrogen, so both ways of counting give the same CO2."
    share = f" ({_percent(excess, static)} of the static count)" if static > excess else ""
    peak = yearly.isel(period=int(yearly.to_numpy().argmax()))
    most = f", and most in {peak['period'].item()}, by {_co2(comparison, peak.item())} a year"
    return (
        f"Fixed factors overstate the CO2 of the {side} plan by {_co2(comparison, excess)}{share} "
        f"{horizon(comparison)}{most if yearly.size > 1 else ''}."
    )


def _is_same_cost(comparison: xr.Dataset) -> bool:
    tolerance = max(_SAME / 100, comparison["solver_gap"].sum().item())
    return bool(abs(comparison["cost_difference"]) <= tolerance * abs(comparison["objective"]).max())


def _cost(comparison: xr.Dataset) -> str:
    static, dynamic = comparison["objective"].to_numpy()
    currency = comparison.attrs["currency"]
    if _is_same_cost(comparison):
        return f"Both plans cost {amount(static)} {currency}, so the credits are worth no money."
    share = f" ({_percent(dynamic - static, static)})" if static else ""
    return (
        f"With dynamic accounting the cheapest plan costs {amount(abs(dynamic - static))} {currency}{share} "
        f"{'less' if dynamic < static else 'more'}: {amount(dynamic)} against {amount(static)}."
    )


def _pathway(comparison: xr.Dataset) -> Iterator[str]:
    change = _total(comparison["plan_effect"])
    movers = _movers(comparison)
    is_same_co2 = abs(change) <= _SAME * _total(abs(comparison["net_co2"]).max("accounting"))
    if is_same_co2 and not movers:
        yield "Both accountings choose the same plan."
        return
    if _is_same_cost(comparison):
        yield "The two plans differ, but they are equally cheap: the solver could have chosen either."
        return
    emits = f"{_co2(comparison, abs(change))} {'less' if change < 0 else 'more'} CO2 than"
    emits = "as much CO2 as" if is_same_co2 else emits
    has_cap = "emission_cap" in comparison and change > 0 and not is_same_co2
    why = ": fixed factors make a plan cut more than its cap asks" if has_cap else ""
    yield f"Counted the same way, the dynamic plan emits {emits} the static plan {horizon(comparison)}{why}."
    blended = comparison["blend_share"].sel(role=list(CREDITED)).sum("role") * comparison["blend_made"]
    static, dynamic = (_total(side) for side in blended.transpose("accounting", ...))
    unit = _fuel_unit(comparison)
    if "[" not in unit and not np.isclose(static, dynamic, rtol=_SAME):
        yield f"It blends {amount(dynamic)} {unit} of biofuel and hydrogen, against {amount(static)} {unit}."
    if movers:
        yield f"The largest changes in output over those years: {', '.join(movers)}."


def _movers(comparison: xr.Dataset) -> list[str]:
    """The technologies that gain and lose most, among those whose output is in the fuels' unit."""
    output = (comparison["activity"] * comparison["period_length"]).sum(["region", "period"])
    static, dynamic = output.transpose("accounting", "technology").to_numpy()
    units = comparison["technology_activity_unit"].to_series()
    change = pd.Series(dynamic - static, units.index)
    change = change[change.abs() > _SAME * max(static.max(), 1.0)]
    if change.empty:
        return []
    unit = _fuel_unit(comparison)
    if not (units[change.index] == unit).any():
        unit = units[change.index].mode().iloc[0]
    change = change[units[change.index] == unit]
    largest = pd.concat([change[change > 0].nlargest(_MOVERS), change[change < 0].nsmallest(_MOVERS)])
    return [f"{name} {'+' * (value > 0)}{amount(value)} {unit}".strip() for name, value in largest.items()]
