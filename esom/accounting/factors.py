"""The static CO2 factor of each fuel: as declared, or else as its consumers' emission rows imply."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from esom.accounting.chains import Chains
from esom.accounting.roles import CREDITED, co2_emissions, has_roles, roles_of
from esom.errors import Problem
from esom.model.joins import NODE, PROCESS, Mask, lookup, positions, stack
from esom.system.system import System

FLOW = [*PROCESS, "input", "output"]
FACTOR = [*NODE, "emission", "value"]
_FUEL = ["region", "commodity", "emission"]

# Rounding moves a consumer's row by less than this.
_ROUNDING = 0.01
# Rows and efficiencies are interpolated apart, so some vintages of a consumer drift this far.
DRIFT = 0.12
_LEAST_CARBON = 0.4
# A grid that keeps this much of a fuel may burn a little of it, as a share of the fuel's factor.
_GRID_EFFICIENCY, _OWN_USE = 0.75, 0.05


@dataclass(frozen=True)
class StaticFactors:
    """Positive CO2 factors by region, period, commodity and emission, and the fuels left without one."""

    declared: pd.DataFrame
    inferred: pd.DataFrame
    problems: list[Problem]
    converted: tuple[str, ...] = ()  # taken for no blend, although their consumers emit


def within(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> Mask:
    """The rows whose keys some other row has."""
    return positions(rows, others[keys].drop_duplicates(), keys) >= 0


def static_factors(system: System) -> StaticFactors:
    """Read the declared factors. A system that books combustion row by row may leave them out."""
    declared = system["fuel_emissions"]
    declared = declared[declared["emission"].isin(co2_emissions(system))]
    positive = declared.loc[declared["value"] > 0, FACTOR]
    if declared["applied"].any() or not has_roles(system):
        return StaticFactors(positive, positive[:0], [])
    flows = system["flows"]
    burning = _without_leaks(implied_factors(system, flows["input"]), flows)
    flows = flows.assign(
        role=roles_of(flows["input"], system),
        made=roles_of(flows["output"], system),
        burns=within(flows, burning, FLOW),
    )
    chains = Chains(flows)
    fed = flows[(flows["role"] != "") & (flows["input"] != flows["output"])]
    # Where there is a table of factors, a chain ends at a fuel that is in it.
    downstream = set(chains.steps["output"]) if declared.empty else set()
    candidates = {*fed["output"], *downstream} - {*declared["commodity"]}
    implied = burning[burning["commodity"].isin(candidates)]
    blends = _mostly_burnt(implied, flows) | chains.mixed
    converted = (chains.converted & blends) - _typed_as_blends(system)
    implied = _without_capture(implied[implied["commodity"].isin(blends - converted)], system)

    steps = chains.steps[~chains.steps["input"].isin({*declared["commodity"], *burning["commodity"]})]
    agreed, disputed = agreed_factors(implied)
    if len(inherited := _inherited(steps, stack([positive[[*_FUEL, "value"]], agreed]))):
        agreed, disputed = agreed_factors(stack([implied, inherited]))
    # Only a fuel that can earn a credit, or that must give such a fuel its factor, must have one.
    needed = {*fed.loc[fed["role"].isin(CREDITED), "output"], *steps["output"]}
    disputed = disputed[disputed["commodity"].isin(needed)]
    problems = [_dispute(rows, system) for _, rows in disputed.groupby("commodity")]
    return StaticFactors(positive, in_every_place(agreed, system), problems, tuple(sorted(converted)))


def implied_factors(system: System, commodities: pd.Series) -> pd.DataFrame:
    """For each flow that emits CO2 from one of these inputs, the `value` per unit of that `commodity`."""
    rows = system["process_emissions"]
    rows = rows[rows["input"].isin(commodities.unique())]
    rows = rows[
        rows["emission"].isin(co2_emissions(system)) & (rows["value"] > 0) & (rows["input"] != rows["output"])
    ]
    flow = positions(rows, system["flows"], FLOW)
    rows, efficiency = rows[flow >= 0], system["flows"]["value"].to_numpy()[flow[flow >= 0]]
    return rows[[*FLOW, "emission"]].assign(commodity=rows["input"], value=rows["value"] * efficiency)


def agreed_factors(implied: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The factors on which consumers agree, by region, commodity and emission; and the rows of the rest.

    They agree when each technology has a vintage at the commonest value, and no vintage is far from it.
    """
    # A product of two floats seldom gives back the typed factor to the last digit.
    rows = implied.assign(value=np.char.mod("%.9g", implied["value"].to_numpy()).astype(float))
    rows["count"] = rows.groupby([*_FUEL, "value"])["value"].transform("size")
    rows["spread"] = (rows["value"] - rows.groupby(_FUEL)["value"].transform("median")).abs()
    rows = rows.sort_values(["count", "spread", "value"], ascending=[False, True, True])
    rows["off"] = (rows["value"] / rows.groupby(_FUEL)["value"].transform("first") - 1).abs()
    nearest = rows.groupby([*_FUEL, "technology"])["off"].transform("min")
    disputed = within(rows, rows[(nearest > _ROUNDING) | (rows["off"] > DRIFT)], _FUEL)
    settled = rows[~rows["commodity"].isin(rows.loc[disputed, "commodity"])]
    return settled.drop_duplicates(_FUEL)[[*_FUEL, "value"]], rows[disputed]


def of_fuel_carbon(factors: pd.DataFrame) -> pd.DataFrame:
    """Leave out factors far below the usual one. Those are tokens, or stand for growing a crop."""
    return factors[factors["value"] > _LEAST_CARBON * factors["value"].median()]


def in_every_place(factors: pd.DataFrame, system: System) -> pd.DataFrame:
    """Factors by region, for every period. A fuel with one factor has it where nothing burns it, too."""
    if factors.empty:
        return factors.assign(period=0)[FACTOR]
    distinct = factors.drop_duplicates(["commodity", "emission", "value"]).drop(columns="region")
    single = distinct[~distinct.duplicated(["commodity", "emission"], keep=False)]
    everywhere = single.merge(system["regions"][["region"]], how="cross")
    everywhere = everywhere[~within(everywhere, factors, ["region", "commodity"])]
    return stack([factors, everywhere]).merge(system["periods"][["period"]], how="cross")[FACTOR]


def _mostly_burnt(implied: pd.DataFrame, flows: pd.DataFrame) -> set[str]:
    """Tell a fuel from, say, electricity, of which a fuel cell makes some and one kiln's row emits."""
    using = flows[flows["input"].isin(implied["commodity"].unique()) & (flows["input"] != flows["output"])]
    emitting = implied.groupby("commodity")["technology"].nunique()
    return set(emitting[2 * emitting >= using.groupby("input")["technology"].nunique()].index)


def _without_leaks(implied: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """Leave out the grids. Their rows are for what they lose of a fuel that is burnt further on."""
    ahead = implied["output"].map(implied.groupby("commodity")["value"].median()).to_numpy(float)
    efficiency, share = lookup(implied, flows, FLOW, np.nan), implied["value"].to_numpy() / ahead
    is_loss = (share < _OWN_USE) | np.isclose(share, 1 - efficiency, rtol=DRIFT)
    return implied[~(is_loss & (efficiency >= _GRID_EFFICIENCY))]


def _without_capture(implied: pd.DataFrame, system: System) -> pd.DataFrame:
    """A plant that hands CO2 to a linked technology emits less, so it speaks only where no other does."""
    captures = within(implied, system["linked_technologies"], ["region", "technology"])
    return implied[~(captures & within(implied, implied[~captures], _FUEL))]


def _typed_as_blends(system: System) -> set[str]:
    rows = system["process_emissions"]
    rows = rows[(rows["value"] < 0) & rows["emission"].isin(co2_emissions(system))]
    return set(rows.loc[roles_of(rows["input"], system).isin(CREDITED), "output"])


def _inherited(steps: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """Rows like `implied_factors`, for the blends that nothing burns: those of the fuels they become."""
    found = []
    while len(rows := steps.merge(factors.drop_duplicates(), left_on="output", right_on="commodity")):
        # A blend that feeds several sectors is credited once, on the CO2 of the first.
        first = rows[rows["output"] == rows.groupby(["region", "input"])["output"].transform("min")]
        rows = rows[within(rows, first, ["region", "input", "emission"])]
        found.append(rows.assign(commodity=rows["input"]))
        steps, factors = steps[~steps["input"].isin(rows["input"])], found[-1][[*_FUEL, "value"]]
    return stack(found) if found else steps[:0]


def _dispute(rows: pd.DataFrame, system: System) -> Problem:
    first = rows.iloc[0]
    rows = rows[(rows["region"] == first["region"]) & (rows["emission"] == first["emission"])]
    ends = (rows.loc[place] for place in (rows["value"].idxmin(), rows["value"].idxmax()))
    told = " and ".join(
        f"{row['value']:.5g} for {row['technology']} "
        + (f"{row['vintage']:.0f}" if pd.notna(row["vintage"]) else f"(it makes {row['output']})")
        for row in ends
    )
    # Of values that are as common, the lower is more often a plant with capture than the fuel's factor.
    likeliest = rows.loc[rows["count"] == first["count"], "value"].max()
    fuel, value = first["commodity"], f"{likeliest:.5g}"
    if len(co2_emissions(system)) > 1:
        value = f'{{ "{first["emission"]}" = {value} }}'
    return Problem(
        system.name,
        f"{fuel} has no declared static factor, and its consumers disagree: per unit of input, their "
        f"{first['emission']} rows give {told}.",
        f'Give it in a scenario under [blending], as in static_factors = {{ "{fuel}" = {value} }}. '
        "Give 0 if it is not a blended fuel.",
    )
