"""Where a blend is mixed, and the commodities that it becomes on its way to the burners."""

import pandas as pd

from esom.accounting.roles import ALTERNATIVE, CREDITED

# A grid may lose this much of a fuel. With a lower efficiency, or a higher, a technology converts it.
_CARRYING = (0.5, 1.05)
# Two technologies that fill one commodity show less than one that takes both inputs, so more must arrive.
_INJECTING = 0.85
# Below these, a fuel cell or a furnace converts its input. A biofuel keeps its carbon in a gasifier, too.
_LEAST_UNCONVERTED = {"hydrogen": 0.75, "biofuel": 0.5}


class Chains:
    """Reads a system's flows, given with their input's `role`, their output's `made` and what `burns`.

    mixed:      the commodities that are made of a credited input and an unburnt one
    steps:      each `input` and `output` by which one of those moves on unburnt, and a `technology` for it
    converted:  the other commodities made of a credited input, where too little of it arrives for a blend
    """

    def __init__(self, flows: pd.DataFrame) -> None:
        flows = flows[(flows["input"] != flows["output"]) & ~flows["made"].isin(ALTERNATIVE)]
        flows = flows.assign(carries=_carries(flows))
        self.mixed = _mixed(flows)
        carried = flows[flows["carries"]]
        steps = carried[~carried["role"].isin(ALTERNATIVE)].drop_duplicates(["input", "output"])
        reached = _mixed(carried) & self.mixed
        while more := set(steps.loc[steps["input"].isin(reached), "output"]) - reached:
            reached |= more
        self.steps = steps.loc[steps["input"].isin(reached), ["technology", "input", "output"]]
        credited = flows[flows["role"].isin(CREDITED)]
        arrives = credited["value"] >= credited["role"].map(_LEAST_UNCONVERTED).astype(float)
        self.converted = {*credited["output"]} - {*credited.loc[arrives, "output"], *self.mixed, *reached}


def _carries(flows: pd.DataFrame) -> pd.Series:
    """A technology with several outputs converts, unless it only shares one input out among fuels."""
    makes_fuel = flows["output"].isin(flows.loc[flows["burns"], "input"])
    of_technology = flows.assign(makes_fuel=makes_fuel).groupby("technology")
    has_one = of_technology[["input", "output"]].transform("nunique") == 1
    shares_out = has_one["input"] & of_technology["makes_fuel"].transform("all")
    return (has_one["output"] | shares_out) & flows["value"].between(*_CARRYING) & ~flows["burns"]


def _mixed(flows: pd.DataFrame) -> set[str]:
    is_credited = flows["role"].isin(CREDITED)
    credited, unburnt = flows[is_credited], flows[~is_credited & ~flows["burns"]]
    by = ["technology", "output"]
    together = credited[by].drop_duplicates().merge(unburnt[by].drop_duplicates())["output"]
    injected, supplied = (
        set(rows.loc[rows["carries"] & (rows["value"] >= _INJECTING), "output"])
        for rows in (credited, unburnt)
    )
    # What some plant makes by burning a fuel is heat or power.
    return {*together, *(injected & supplied) - set(flows.loc[flows["burns"], "output"])}
