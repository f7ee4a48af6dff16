"""Credits typed before the last fuel technology of a chain."""

import pandas as pd

from esom.accounting.factors import FLOW, within
from esom.accounting.roles import co2_emissions, roles_of
from esom.model.joins import stack
from esom.system.system import System

# A removal this near to the factor of the blend that it feeds is a credit, and not capture.
_CREDIT_LIKE = 0.05
# A step that keeps this much of the energy moves a fuel; a worse one converts it.
_LEAST_EFFICIENCY = 0.85
_LONGEST_CHAIN = 5


def upstream_credits(system: System, factors: pd.DataFrame) -> pd.DataFrame:
    """The negative CO2 rows that look like the credit of a `blend` further down, which has that `factor`.

    `component` is what the chain feeds into the blend.
    """
    rows = system["process_emissions"]
    rows = rows[(rows["value"] < 0) & rows["emission"].isin(co2_emissions(system))]
    rows = rows[~rows["output"].isin(factors["commodity"])]
    rows = rows[[*FLOW, "emission", "value"]].merge(feeds(system, factors), on="output")
    rows = rows.assign(off=(rows["value"] / rows["factor"] + 1).abs()).sort_values("off", kind="stable")
    return rows[rows["off"] <= _CREDIT_LIKE].drop_duplicates([*FLOW, "emission"]).drop(columns="off")


def feeds(system: System, factors: pd.DataFrame) -> pd.DataFrame:
    """Each `output` that is moved on, unconverted, to be the `component` of a `blend` with that `factor`."""
    steps = system["flows"].groupby(["input", "output"], as_index=False)["value"].max()
    # A synfuel's capture belongs upstream.
    steps = steps[roles_of(steps["input"], system) != "synfuel"]
    blends = factors[["commodity", "value"]].drop_duplicates().set_axis(["blend", "factor"], axis=1)
    last = blends.merge(steps, left_on="blend", right_on="output")
    columns = ["output", "component", "blend", "factor"]
    found = last.assign(output=last["input"], component=last["input"])[columns]
    moves, newest = steps[steps["value"] >= _LEAST_EFFICIENCY], found
    for _ in range(_LONGEST_CHAIN):
        earlier = newest.merge(moves, on="output")
        earlier = earlier.assign(output=earlier["input"])[columns].drop_duplicates(["output", "factor"])
        newest = earlier[~within(earlier, found, ["output", "factor"])]
        found = stack([found, newest])
    return found
