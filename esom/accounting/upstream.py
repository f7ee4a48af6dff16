"""Credits typed before the last fuel technology of a chain."""

import pandas as pd

from esom.accounting.factors import FLOW, within
from esom.accounting.roles import co2_emissions, roles_of
from esom.model.joins import stack
from esom.system.system import System

# A removal this near to the factor of the blend that it feeds is a credit, and not capture.
_CREDIT_LIKE = 0.05
_MOVING_EFFICIENCY = (0.85, 1.05)
_LONGEST_CHAIN = 5


def upstream_credits(system: System, factors: pd.DataFrame) -> pd.DataFrame:
    """The negative CO2 rows that look like the credit of a `blend` further down, which has that `factor`.

    `component` is what the chain feeds into the blend.
    """
    rows = system["process_emissions"]
    rows = rows[(rows["value"] < 0) & rows["emission"].isin(co2_emissions(system))]
    rows = rows[~rows["output"].isin(factors["commodity"])]
    rows = rows[[*FLOW, "emission", "value"]]
    if rows.empty:
        return rows.assign(component="", blend="", factor=0.0)
    rows = rows.merge(feeds(system, factors), on="output")
    rows = rows.assign(off=(rows["value"] / rows["factor"] + 1).abs()).sort_values("off", kind="stable")
    return rows[rows["off"] <= _CREDIT_LIKE].drop_duplicates([*FLOW, "emission"]).drop(columns="off")


def only_moves(flows: pd.DataFrame) -> pd.Series:
    """The flows that keep nearly all their energy, in a technology with one output. Others convert."""
    has_one_output = flows.groupby("technology")["output"].transform("nunique") == 1
    return has_one_output & flows["value"].between(*_MOVING_EFFICIENCY)


def feeds(system: System, factors: pd.DataFrame) -> pd.DataFrame:
    """Each `output` that is moved on, unconverted, to be the `component` of a `blend` with that `factor`."""
    flows = system["flows"]
    steps = flows.assign(moves=only_moves(flows)).groupby(["input", "output"], as_index=False)["moves"].any()
    # A synfuel's capture belongs upstream.
    steps = steps[roles_of(steps["input"], system) != "synfuel"]
    blends = factors[["commodity", "value"]].drop_duplicates().set_axis(["blend", "factor"], axis=1)
    last = blends.merge(steps, left_on="blend", right_on="output")
    columns = ["output", "component", "blend", "factor"]
    found = last.assign(output=last["input"], component=last["input"])[columns]
    moves, newest = steps[steps["moves"]], found
    for _ in range(_LONGEST_CHAIN):
        earlier = newest.merge(moves, on="output")
        earlier = earlier.assign(output=earlier["input"])[columns].drop_duplicates(["output", "factor"])
        newest = earlier[~within(earlier, found, ["output", "factor"])]
        if newest.empty:
            break
        found = stack([found, newest])
    return found
