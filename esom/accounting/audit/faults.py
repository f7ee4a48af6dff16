"""The faults that an audit looks for. Each check gives a row for each flow and emission at fault."""

import numpy as np
import pandas as pd

from esom.accounting.credits import ROW, Credits
from esom.accounting.factors import DRIFT, FLOW, agreed_factors, implied_factors, of_fuel_carbon, within
from esom.accounting.roles import CREDITED, co2_emissions, roles_of
from esom.accounting.totals import totals_of
from esom.accounting.upstream import feeds, only_moves
from esom.model.joins import lookup, stack, take
from esom.model.network import Network

# `case` picks the wording of the advice, which may name the `other` commodity or technology involved.
COLUMNS = ["case", *ROW, "found", "expected", "other"]

# Typing 74.1 for 74.07 is no fault.
_ROUNDING = 1e-3
# Preprocessing drops a total's row, or lets it drift, when it is about this small beside a fuel's factor.
_NEGLIGIBLE = 2e-4
# A supply row in this range of a fuel's factor is the fuel's own carbon, perhaps with upstream emissions.
_OWN_CARBON = (0.9, 1.5)


def credit_faults(credits: Credits) -> pd.DataFrame:
    """Typed credits against generated ones, on the flows into a fuel with a static factor."""
    rows = _typed_beside_generated(credits)
    is_co2 = rows["emission"].isin(co2_emissions(credits.system))
    earns = rows["role"].isin(CREDITED)
    differs = ~np.isclose(rows["credit"], rows["due"], rtol=_ROUNDING, atol=0)
    credited = credits.generated.drop_duplicates("output").set_index("output")
    earlier = rows["input"].map(credited["technology"]).astype(object)
    cases = {
        "other_gas": ~is_co2,
        "credited_again": earlier.notna() & (rows["credit"] != 0) & ~earns,
        "role_earns_again": earlier.notna() & (rows["credit"] != 0),
        "synfuel": rows["role"] == "synfuel",
        "fossil": rows["role"] == "fossil",
        "no_role": ~earns,
        "other_co2": rows["due"] == 0,
        "missing": rows["credit"] == 0,
        "wrong_size": differs,
    }
    case = np.select(list(cases.values()), list(cases), "")
    due = np.where(case == "role_earns_again", 0.0, rows["due"])
    rows = rows.assign(
        case=case, found=rows["own"] + rows["credit"], expected=rows["own"] + due, other=earlier.fillna("")
    )
    return rows.loc[case != "", COLUMNS]


def upstream_faults(credits: Credits) -> pd.DataFrame:
    """Credits on the way to a blend, where the method puts them on the blend alone."""
    rows = credits.upstream
    is_credited = roles_of(rows["component"], credits.system).isin(CREDITED)
    rows = rows[is_credited & ~rows["output"].isin(credits.factors["commodity"])]
    again = rows["component"].isin(credits.typed["input"])
    case = np.where(again, "credited_later", "misplaced")
    return rows.assign(case=case, found=rows["value"], expected=0.0, other=rows["blend"])[COLUMNS]


def total_faults(credits: Credits) -> pd.DataFrame:
    """Typed totals against their members. The case `removal` is deliberate, and no fault."""
    rows = credits.system["process_emissions"]
    typed = rows.loc[rows["emission"].isin(credits.weights["total"]), [*ROW, "value"]]
    summed = totals_of(rows, credits.weights, FLOW).rename(columns={"value": "expected"})
    both = typed.rename(columns={"value": "found"}).merge(summed, on=ROW, how="outer")
    both = both.assign(alone=both["expected"].isna(), other="").fillna({"found": 0.0, "expected": 0.0})
    negligible = _NEGLIGIBLE * credits.factors["value"].median() if len(credits.factors) else 0.0
    both = both[~np.isclose(both["found"], both["expected"], rtol=_ROUNDING, atol=max(negligible, 1e-9))]
    removal = both["alone"] & (both["found"] < 0) & ~within(both, credits.blending_rows, FLOW)
    return both.assign(case=np.where(removal, "removal", "total"))[COLUMNS]


def double_charges(credits: Credits) -> pd.DataFrame:
    """Flows that supply a fuel and are charged its carbon, although its consumers are charged too."""
    system, factors = credits.system, of_fuel_carbon(_charged_factors(credits))
    own = factors.assign(output=factors["commodity"], blend=factors["commodity"], factor=factors["value"])
    earlier = feeds(system, factors)
    # Making hydrogen or a biofuel does emit, and the blend's credit covers the carbon in the fuel.
    earlier = earlier[~roles_of(earlier["component"], system).isin(CREDITED)]
    supplied = stack([own, earlier])[["output", "blend", "factor"]].drop_duplicates()
    rows = _co2_charges(credits).merge(supplied, on="output")
    # A credit of the wrong sign is reported as such.
    rows = rows[~within(rows, credits.typed[credits.typed["value"] > 0], ROW)]
    rows = rows.assign(ratio=rows["value"] / rows["factor"])
    # A plant that converts one fuel into another burns some, and may come near the factor by chance.
    flows = system["flows"]
    extracts = ~rows["input"].isin(flows["output"].unique())
    moves = within(rows, flows[only_moves(flows)], FLOW)
    exact = ((rows["ratio"] - 1).abs() < _ROUNDING) | (rows["output"] == rows["blend"])
    rows = rows[extracts | moves | (exact & ~rows["input"].isin(credits.factors["commodity"]))]
    rows = rows[rows["ratio"].between(*_OWN_CARBON)].sort_values("ratio", key=lambda ratio: (ratio - 1).abs())
    rest = (rows["value"] - rows["factor"]).where(rows["ratio"] > 1 + DRIFT, 0.0)
    rows = rows.assign(case="double_charge", found=rows["value"], expected=rest, other=rows["blend"])
    return rows.drop_duplicates(ROW)[COLUMNS]


def _typed_beside_generated(credits: Credits) -> pd.DataFrame:
    typed = stack([credits.typed, credits.stray])[[*ROW, "value"]].rename(columns={"value": "credit"})
    due = credits.generated[[*ROW, "value"]].drop_duplicates().rename(columns={"value": "due"})
    both = typed.merge(due, on=ROW, how="outer").merge(credits.flows[[*FLOW, "role"]], on=FLOW)
    both = both.fillna({"credit": 0.0, "due": 0.0})
    # Where a factor changes over time, the period that a typed credit misses most stands for them all.
    both = both.iloc[np.argsort(-(both["credit"] - both["due"]).abs().to_numpy())].drop_duplicates(ROW)
    return both.assign(own=lookup(both, credits.uncredited, ROW, 0.0))


def _charged_factors(credits: Credits) -> pd.DataFrame:
    """The factor of each fuel whose consumers pay for its carbon, blended or not."""
    system, factors = credits.system, credits.factors[["commodity", "value"]].drop_duplicates()
    if system["fuel_emissions"]["applied"].any():
        return factors
    implied = implied_factors(system, system["commodities"]["commodity"])
    undeclared = ~implied["commodity"].isin(factors["commodity"])
    agreed = agreed_factors(implied[undeclared])[0][["commodity", "value"]].drop_duplicates()
    return stack([factors[factors["commodity"].isin(implied["commodity"])], agreed])


def _co2_charges(credits: Credits) -> pd.DataFrame:
    """The CO2 that each flow is charged per unit of output, by its own rows or by its input's factor."""
    system = credits.system
    rows = system["process_emissions"][[*ROW, "value"]]
    if system["fuel_emissions"]["applied"].any():
        network = Network(system)
        parts = network.factor_parts
        burnt = parts[(parts["part"] == "fuel") & parts["per_input"].astype(bool)]
        paths = take(network.paths, burnt["path"].to_numpy())
        value = burnt["value"].to_numpy() / paths["efficiency"].to_numpy()
        rows = stack([rows, paths[FLOW].assign(emission=burnt["emission"].to_numpy(), value=value)])
    return rows[(rows["value"] > 0) & rows["emission"].isin(co2_emissions(system))]
