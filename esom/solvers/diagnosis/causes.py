"""The other side of a conflict: the rows whose duals show that they hold it back."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from esom.model.joins import NODE, OPERATION, Rows, marked, positions, stack, take
from esom.solvers.diagnosis import names
from esom.solvers.diagnosis.blame import BALANCES, CAPACITY_USES, DEMANDS, LIMIT_TABLES, Stage, stages_of
from esom.solvers.diagnosis.conflicts import Conflict
from esom.solvers.diagnosis.subject import Subject
from esom.solvers.matrix import Block

_NEGLIGIBLE = 1e-9
_MOST_OF_A_KIND = 5
_MOST_ROWS = 500
_RULES = {
    "demand_profile": "the rule that each supplier follows the demand's profile",
    "baseload": "the rule that baseload runs level",
    "ramping": "the ramp rate",
    "linked_output": "the link to a driven technology",
    "annual_linked_output": "the link to a driven technology",
    "link_capacity": "the rule that both directions have the same capacity",
    "storage_size": "the size of the store",
    "seasonal_storage_size": "the size of the store",
}


class Causes:
    """The rows that bind, the weightiest first, sorted into what can be said about them."""

    def __init__(self, subject: Subject, conflict: Conflict) -> None:
        self.subject, self.conflict = subject, conflict
        matrix, duals = subject.matrix, np.abs(conflict.duals)
        self.own = marked(len(duals), conflict.rows)
        binding = np.flatnonzero((duals > _NEGLIGIBLE) & ~self.own)
        weights = duals[binding] * (abs(matrix.coefficients[binding]) @ np.abs(conflict.values))
        self.rows = binding[np.argsort(-weights, kind="stable")]
        self.limits = self._limits()
        # Against a policy, the way the system is built always plays a part, and says little beside a limit.
        self.structure_matters = not self.limits or subject.block_of(conflict.rows[0]).name in DEMANDS

    def missing_links(self) -> list[str]:
        """Sentences on commodities that nothing makes, or that nothing takes."""
        rows = np.append(self.conflict.rows, self.rows)
        nodes = self._labels((*BALANCES, *DEMANDS), rows)
        if not (len(nodes) and self.structure_matters):
            return []
        terms = self.subject.built.formulation.nodes
        paths = self.subject.built.formulation.network.paths
        # A store gives back what it took, so it is neither a source nor an outlet.
        passes_on = (paths["input"] == paths["output"]) & (paths["origin"] == paths["destination"])
        entries = terms.entries[~passes_on.to_numpy()[terms.path]]
        demands = self.subject.system["demands"].assign(made=False)
        entries = stack([table[[*NODE, "made"]] for table in (entries, terms.materials, demands)])
        wanted = self.conflict.duals[nodes["row"].to_numpy()] > 0
        lacking = nodes.assign(made=wanted)
        lacking = take(lacking, positions(lacking, entries.drop_duplicates(), [*NODE, "made"]) < 0)
        sentences = []
        for (made, commodity, region), found in lacking.groupby(["made", "commodity", "region"], sort=False):
            where = f"{names.place(self.subject, {'region': region})} in {_periods(found)}"
            sentences.append(
                f"No technology makes {commodity}{where}.{self._other_makers(commodity)}"
                if made
                else f"No technology uses {commodity}{where}, and a surplus of it is not allowed."
            )
        return sentences[:_MOST_OF_A_KIND]

    def constraints(self) -> list[str]:
        """Names of the limits, capacities and demands on the other side."""
        rules = [*self._lacking_capacities(), *self._rules()] if self.structure_matters else []
        named = [*self._limit_names(), *self._existing_capacities(), *rules, *self._demands()]
        return named or list(self._balances())

    def _other_makers(self, commodity: str) -> str:
        flows = self.subject.system["flows"]
        makers = flows["technology"][(flows["output"] == commodity) & (flows["input"] != commodity)]
        if not len(makers):
            return " Add one to `flows`."
        return f" Check the vintages, lifetimes and regions of {_some(makers)}."

    def _limits(self) -> dict[Hashable, list[int]]:
        """The rows that someone stated or added, by the series that they belong to."""
        subject, matrix = self.subject, self.subject.matrix
        blocks = [
            block for block in matrix.row_blocks if subject.is_added(block) or block.name in LIMIT_TABLES
        ]
        rows = self._within(blocks, self.rows)
        # A plug-in's balances and definitions are worth naming only where nothing else can be.
        chosen = rows[stages_of(subject)[rows] != Stage.PHYSICS]
        series: dict[Hashable, list[int]] = {}
        for row in (chosen if len(chosen) else rows)[:_MOST_ROWS].tolist():
            series.setdefault(subject.row(row).series, []).append(row)
        return series

    def _limit_names(self) -> Iterator[str]:
        for rows in list(self.limits.values())[:_MOST_OF_A_KIND]:
            first, *others = map(self.subject.row, rows)
            name = (
                names.added_name(self.subject, rows[0])
                if first.added
                else names.limit_of(self.subject, first).name
            )
            name += ", even as eased" if self.conflict.eased[rows[0]] else ""
            periods = {item.labels.get("period") for item in others} - {first.labels.get("period")}
            if first.added and others:
                name += f", and {len(others)} more of its rows"
            elif periods:
                name += f", and its like in {names.listed(sorted(map(str, periods)))}"
            yield name
        if len(self.limits) > _MOST_OF_A_KIND:
            yield "further limits of less weight"

    @cached_property
    def _fixed_capacities(self) -> pd.DataFrame:
        """Capacity is a cause where no variable can add to it. Otherwise the limit on building it is."""
        uses, matrix = self._labels(CAPACITY_USES, self.rows), self.subject.matrix
        if not len(uses):
            return pd.DataFrame({"technology": [], "stands": np.zeros(0, bool)})
        rows = uses["row"].to_numpy()
        new = next(block for block in matrix.column_blocks if block.name == "new_capacity")
        grows = abs(matrix.coefficients[rows][:, new.span]).sum(axis=1) > 0
        uses = uses.assign(stands=matrix.row_upper[rows] > 0)
        return uses[~uses["technology"].isin(uses["technology"][grows])]

    def _existing_capacities(self) -> Iterator[str]:
        uses = self._fixed_capacities
        if uses["stands"].any():
            yield f"the existing capacity of {_some(uses['technology'][uses['stands']])}"

    def _lacking_capacities(self) -> Iterator[str]:
        uses, network = self._fixed_capacities, self.subject.built.formulation.network
        idle = uses[~uses["technology"].isin(uses["technology"][uses["stands"]])]
        for technology in idle["technology"].unique()[:_MOST_OF_A_KIND]:
            operations = positions(idle[idle["technology"] == technology], network.operations, OPERATION)
            off = (network.slice_availability[operations] == 0).any(axis=0)
            when = f" in {_some(pd.Series(network.time.slices[off]))}" if off.any() else ""
            yield f"the lack of available {technology} capacity{when}"

    def _rules(self) -> Iterator[str]:
        for name, rule in _RULES.items():
            if len(found := self._labels((name,), self.rows)):
                yield f"{rule} ({_some(found['technology'])})"

    def _demands(self) -> Iterator[str]:
        found, own = self._labels(DEMANDS, self.rows), self._labels(DEMANDS, self.conflict.rows)
        if len(found) and len(others := found[~found["commodity"].isin(own.get("commodity", []))]):
            yield f"the demand for {_some(others['commodity'])}"

    def _balances(self) -> Iterator[str]:
        if len(found := self._labels(BALANCES, self.rows)) and not self.missing_links():
            yield f"the balance of {_some(found['commodity'])}, which no source feeds"

    def _within(self, blocks: list[Block], rows: Rows) -> Rows:
        inside = np.zeros(len(self.own), bool)
        for block in blocks:
            inside[block.span] = True
        return rows[inside[rows]]

    def _labels(self, kinds: tuple[str, ...], rows: Rows) -> pd.DataFrame:
        """The labels of the rows that lie in the formulation's blocks of these names, in the given order."""
        frames = [pd.DataFrame({"row": rows[:0]})]
        for block in self.subject.matrix.row_blocks:
            if block.name in kinds and not self.subject.is_added(block):
                members = self._within([block], rows)
                if len(members):
                    frames.append(take(block.labels(), members - block.start).assign(row=members))
        found = stack(frames)
        return take(found, np.argsort(pd.Index(rows).get_indexer(found["row"])))


def _some(labels: pd.Series) -> str:
    return names.listed([str(label) for label in labels.unique()], _MOST_OF_A_KIND)


def _periods(nodes: pd.DataFrame) -> str:
    return names.listed([str(period) for period in sorted(set(nodes["period"]))])
