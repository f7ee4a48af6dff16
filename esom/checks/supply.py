"""Tracing each commodity back to a source, by region and period."""

import numpy as np
import pandas as pd

from esom.checks.subject import Subject
from esom.model.joins import NODE, Mask, distinct, marked, positions, stack, take
from esom.system.findings import Findings, Row, counted, quoted
from esom.system.matching import found_in

_NEEDS = ("byproducts", "carbon_capture", "scrap_outputs", "fuel_emissions", "process_emissions")


def check(subject: Subject, faults: Findings, doubts: Findings) -> None:
    """A demand that nothing can supply is a fault. A technology that can never run is a doubt."""
    if set(_NEEDS) & set(subject.damaged):
        return
    trace = _Trace(subject)
    demands = subject.rows("demands")
    if demands.empty and "demands" not in subject.damaged:
        doubts.add("demands", "there are none, so nothing has to be supplied.")
    unmet = demands.assign(node=trace.demand_node)[
        ~trace.supplied[trace.demand_node] & (demands["value"] > 0)
    ]
    if len(unmet):
        years = unmet.groupby(["region", "commodity"])["period"].transform(
            lambda found: ", ".join(map(str, found))
        )
        others = unmet.groupby("origin")["region"].transform("nunique") - 1
        faults.add_rows(
            unmet.assign(years=years, others=others).drop_duplicates(["region", "commodity"]), trace.explain
        )
    _check_ends(subject, trace, faults, doubts)


class _Trace:
    """Which nodes a chain of paths can reach from a source. A node is a commodity in a region and period."""

    def __init__(self, subject: Subject) -> None:
        system, self.paths, entries = subject.network.system, subject.network.paths, subject.entries
        self.nodes, node = distinct(stack([entries[NODE], subject.system["demands"][NODE]]), NODE)
        self.entry_node, self.demand_node = np.split(node, [len(entries)])
        self.entry_path, self.made = entries["path"].to_numpy(), entries["made"].to_numpy(bool)
        self.input_node = self.entry_node[len(self.paths) : 2 * len(self.paths)]
        self.needed = ~self.made & (entries["value"].to_numpy() != 0)
        self.traits = take(system["commodities"], positions(self.nodes, system["commodities"], ["commodity"]))
        self.has_producer = marked(len(self.nodes), self.entry_node[self.made])
        self.has_consumer = marked(len(self.nodes), self.entry_node[~self.made])
        self.unbalanced = (self.traits["kind"] != "carrier").to_numpy() & ~marked(
            len(self.nodes), self.demand_node
        )
        free = (
            self.unbalanced
            | (self.traits["open"] & (self.traits["kind"] == "carrier") & ~self.has_producer).to_numpy()
        )
        scrap = system["scrap_outputs"]
        self.supplied, self.can_run = self._spread(
            free | found_in(self.nodes, scrap, ["region", "commodity"])
        )

    def _spread(self, free: Mask) -> tuple[Mask, Mask]:
        """Follow main inputs, then strike the paths that lack an auxiliary one, until nothing changes.

        So a power plant may burn a fuel whose supply takes some of its power.
        """
        can_run = np.ones(len(self.paths), dtype=bool)
        while True:
            edge = self.made & can_run[self.entry_path]
            tails, heads = self.input_node[self.entry_path[edge]], self.entry_node[edge]
            supplied = free.copy()
            while (onward := supplied[tails]).any():
                supplied[heads[onward]] = True
                tails, heads = tails[~onward], heads[~onward]
            still = ~marked(len(self.paths), self.entry_path[self.needed & ~supplied[self.entry_node]])
            if (still == can_run).all():
                return supplied, can_run
            can_run = still

    def explain(self, row: Row) -> tuple[str, str]:
        """Say what is missing, by walking upstream from the demand."""
        what = f"nothing can supply {quoted(row['commodity'])} in {quoted(row['region'])} in {row['years']}"
        what += f" (nor in {counted(row['others'], 'other region')})" * bool(row["others"])
        queue, users = [row["node"]], {row["node"]: ""}
        for node in queue:
            name = quoted(self.nodes["commodity"].iloc[node])
            if not self.has_producer[node]:
                cause = f"{users[node]} needs {name}, and " * bool(users[node])
                fix = "Add a technology that makes it, or check the vintages and lifetimes of those that do."
                source = " If it is free to take, set its kind to source." * bool(users[node])
                return (
                    f"{what}: {cause}no technology makes {'that' if users[node] else 'it'} then.",
                    fix + source,
                )
            makers = self.entry_path[self.made & (self.entry_node == node)]
            lacking = np.isin(self.entry_path, makers) & self.needed & ~self.supplied[self.entry_node]
            for path, upstream in zip(self.entry_path[lacking], self.entry_node[lacking], strict=True):
                if upstream not in users:
                    users[upstream] = quoted(self.paths["technology"].iloc[path])
                    queue.append(upstream)
        circle = ", ".join(map(quoted, self.nodes["commodity"].iloc[queue[1:] or queue].unique()[:5]))
        return (
            f"{what}: {circle} can only be made in a circle.",
            "Add a technology that starts from a source.",
        )


def _check_ends(subject: Subject, trace: _Trace, faults: Findings, doubts: Findings) -> None:
    """Find what is taken from nowhere, and what has nowhere to go."""
    nodes, paths = trace.nodes.assign(kind=trace.traits["kind"]), trace.paths
    commodities = subject.rows("commodities")[["commodity", "origin"]]
    if "demands" not in subject.damaged:
        faults.add_rows(
            nodes[trace.unbalanced & trace.has_consumer & (nodes["kind"] != "source")].merge(commodities),
            lambda row: (
                f"{quoted(row['commodity'])} is a {row['kind']} but also an input, "
                "so it would come from nowhere.",
                "Set its kind to carrier.",
            ),
        )
    stuck = (
        ~trace.traits["surplus"] & ~trace.traits["open"] & (nodes["kind"] == "carrier") & ~trace.has_consumer
    )
    stuck &= ~found_in(nodes, subject.system["construction_inputs"], ["region", "commodity"])
    is_side_output = trace.made & (np.arange(len(trace.made)) >= len(paths))
    blocked = (
        is_side_output
        & stuck.to_numpy()[trace.entry_node]
        & ~subject.network.of_paths("discards")[trace.entry_path]
    )
    lacking = trace.needed & ~trace.supplied[trace.entry_node]
    technologies = subject.rows("technologies")[["technology", "origin"]]
    for entries, why, fix in (
        (lacking, "nothing can supply {}", "Add a technology that makes it from a source."),
        (blocked, "nothing takes its {}", "Add a user of it, or set surplus to yes in commodities."),
    ):
        path = trace.entry_path[entries]
        runs = paths["technology"][~marked(len(paths), path)].unique()
        stopped = pd.DataFrame(
            {
                "technology": paths["technology"].to_numpy()[path],
                "commodity": nodes["commodity"].to_numpy()[trace.entry_node[entries]],
            }
        )
        stopped = stopped[~stopped["technology"].isin(runs)].drop_duplicates("technology")
        for row in stopped.merge(technologies).to_dict("records") if len(stopped) else ():
            what = f"{quoted(row['technology'])} can never run: {why.format(quoted(row['commodity']))}."
            doubts.add(row["origin"], what, fix)
