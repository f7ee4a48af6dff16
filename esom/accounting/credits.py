"""A system's blending paths, the credits typed on them, and those that the method gives them."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from esom.accounting.factors import FACTOR, FLOW, in_every_place, static_factors, within
from esom.accounting.roles import ALTERNATIVE, CREDITED, co2_emissions, roles_of
from esom.accounting.totals import totals_of, typed_total_weights
from esom.accounting.upstream import upstream_credits
from esom.model.joins import PATH, PROCESS, Floats, lookup, stack
from esom.system.system import System

ROW = [*FLOW, "emission"]

# Temoa has one row for a flow and an emission, so a patched row says in its note what it is the sum of.
SUM_NOTE = "credit {credit!r} plus process emission {own!r}"
_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
SUM_PATTERN = re.compile(f"credit {_NUMBER} plus process emission {_NUMBER}")


class Credits:
    """What the accounting finds in a system. Credits are per unit of output, and negative.

    factors:   static CO2 factors by region, period, commodity and emission; `inferred` holds the undeclared
    problems:  the fuels that need a factor and have none
    converted: what is made of a biofuel or hydrogen and has consumers that emit, but is taken for no blend
    upstream:  rows that look like a credit, on a flow that makes a blend's component
    """

    def __init__(self, system: System) -> None:
        self.system = system
        found = static_factors(system)
        self.problems, self.converted = found.problems, found.converted
        known = stack([found.declared, found.inferred])
        upstream = upstream_credits(system, known)
        self.upstream = upstream.assign(role=roles_of(upstream["input"], system))
        self.inferred = stack([found.inferred, self._factors_of_earlier_blends()])
        self.factors = stack([found.declared, self.inferred])
        self.weights = typed_total_weights(system)

    @cached_property
    def flows(self) -> pd.DataFrame:
        """The flows into a fuel with a static factor: their input's `role`, and whether they are `blending`.

        A flow with no sign of blending may be a synthesis, whose negative row is capture.
        """
        system, flows = self.system, self.system["flows"]
        flows = flows[flows["output"].isin(self.factors["commodity"]) & (flows["input"] != flows["output"])]
        destination = flows["region"].map(system["links"].set_index("link")["to"]).astype(object)
        flows = flows[FLOW].assign(
            role=roles_of(flows["input"], system), destination=destination.fillna(flows["region"])
        )
        mixes = within(flows, flows[flows["role"].isin(ALTERNATIVE)], ["region", "technology", "output"])
        takes_fuel = (flows["role"] == "fossil") | flows["input"].isin(self.factors["commodity"])
        # Hydrogen that becomes a synfuel is not blended: the fuel has carbon, credited where it is captured.
        is_synfuel = roles_of(flows["output"], system) == "synfuel"
        return flows.assign(blending=(mixes | takes_fuel) & ~is_synfuel)[~is_synfuel]

    @cached_property
    def generated(self) -> pd.DataFrame:
        """The method's credits, by path and emission: minus the output's factor, on biofuel and hydrogen."""
        factors = self.factors.rename(columns={"region": "destination", "commodity": "output"})
        rows = self.flows[self.flows["role"].isin(CREDITED)].merge(factors, on=["destination", "output"])
        rows = rows[rows["period"] >= rows["vintage"]]
        return rows[[*PATH, "emission"]].assign(value=-rows["value"])

    @cached_property
    def generated_with_totals(self) -> pd.DataFrame:
        """The same, with their part in the typed totals."""
        return stack([self.generated, totals_of(self.generated, self.weights, PATH)])

    @cached_property
    def blending_rows(self) -> pd.DataFrame:
        """The rows of `process_emissions` on blending paths, under their index there."""
        earlier = self.upstream[self.upstream["role"].isin(CREDITED)]
        paths = stack([self.flows.loc[self.flows["blending"], FLOW], earlier[FLOW]])
        rows = self.system["process_emissions"]
        rows = rows[rows["technology"].isin(paths["technology"].unique())]
        drives = within(rows, self.system["linked_technologies"], ["region", "technology", "emission"])
        return rows[within(rows, paths, FLOW) & ~drives]

    @cached_property
    def typed(self) -> pd.DataFrame:
        """The rows that hold a typed credit, as `value`, with the process emission beside it, as `own`."""
        rows = self.blending_rows[~self.blending_rows["emission"].isin(self.weights["total"])]
        own = self._process_part(rows)
        return rows.assign(value=rows["value"] - own, own=own)[rows["value"] != own]

    @cached_property
    def stray(self) -> pd.DataFrame:
        """Negative CO2 rows on flows into a fuel that show no sign of blending. They are left alone."""
        rows = self.system["process_emissions"]
        rows = rows[rows["value"] < 0]
        is_co2 = rows["emission"].isin(co2_emissions(self.system))
        return rows[is_co2 & within(rows, self.flows[~self.flows["blending"]], FLOW)]

    @cached_property
    def uncredited(self) -> pd.DataFrame:
        """What `blending_rows` hold without their credits. A total that held one follows its members."""
        rows = self.blending_rows
        is_total = rows["emission"].isin(self.weights["total"])
        members, totals = rows[~is_total], rows[is_total]
        own = self.typed["own"].reindex(members.index)
        members = members.assign(value=own.fillna(members["value"]))[own != 0]
        touched = stack([totals_of(self.typed, self.weights, FLOW), totals[totals["value"] < 0][ROW]])
        summed = totals_of(members, self.weights, FLOW)
        return stack([members, totals[~within(totals, touched, ROW)], summed[within(summed, touched, ROW)]])

    @cached_property
    def typed_with_totals(self) -> pd.DataFrame:
        """All that goes with the typed credits, by flow and emission."""
        if self.blending_rows.empty:
            return self.blending_rows
        removed = stack([self.blending_rows, self.uncredited.assign(value=-self.uncredited["value"])])
        removed = removed.groupby(ROW, as_index=False, sort=False)["value"].sum()
        return removed[removed["value"] != 0]

    def without_typed_credits(self) -> pd.DataFrame:
        """The whole of `process_emissions`, less the typed credits."""
        return stack([self.system["process_emissions"].drop(self.blending_rows.index), self.uncredited])

    def _factors_of_earlier_blends(self) -> pd.DataFrame:
        """A grid's gas may have no consumer but the next grid. A typed credit shows it to be a blend."""
        rows = self.upstream[self.upstream["role"].isin(CREDITED)]
        declared = self.system["fuel_emissions"]
        declared = declared.loc[declared["emission"].isin(co2_emissions(self.system)), "commodity"]
        rows = rows[~roles_of(rows["output"], self.system).isin(ALTERNATIVE) & ~rows["output"].isin(declared)]
        rows = rows.assign(commodity=rows["output"], value=rows["factor"])
        rows = rows.drop_duplicates(["region", "commodity", "emission"])
        return in_every_place(rows[[name for name in FACTOR if name != "period"]], self.system)

    def _process_part(self, rows: pd.DataFrame) -> Floats:
        """The part of each row that is no credit: all of a positive row, unless it is known to be a sum."""
        value = rows["value"].to_numpy()
        if rows.empty:
            return value
        beside = [*PROCESS, "output", "emission"]
        plain = rows[(value > 0) & ~roles_of(rows["input"], self.system).isin(CREDITED)]
        sums = [(lookup(rows, self.generated, ROW, np.nan), lookup(rows, plain, beside, np.nan))]
        if "note" in rows:
            sums.append(rows["note"].astype(str).str.extract(SUM_PATTERN).astype(float).to_numpy().T)
        # The factor itself on a credited path, and on no other, is a credit typed with the wrong sign.
        due, on_plain = sums[0]
        part = np.where(np.isclose(value, -due, rtol=1e-3) & np.isnan(on_plain), 0.0, np.maximum(value, 0.0))
        for credit, own in sums:
            part = np.where(np.isclose(value - own, credit, rtol=1e-6, atol=0), own, part)
        return part
