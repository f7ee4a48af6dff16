"""The energy balance of a run: where energy enters, what converts it, and who uses it.

Blending, storage and delivery are seen through. All that enters a commodity in a region and period mixes in
proportion, so the biodiesel in a diesel car's tank is still bioenergy.
"""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import splu

from esom.statistics.kinds import described, kinds_of
from esom.statistics.memory import per_run
from esom.statistics.vocabulary import END_USE_SECTORS

PLACE = ["region", "period"]
_NODE = [*PLACE, "commodity"]
_ENTRY = [*PLACE, "technology", "commodity"]
# The `maker` of energy that no plant of the system made.
PRIMARY = ""
# Less than this share of the largest flow is the solver's noise.
_NOISE = 1e-10
# Starts the name of the pool through which a link technology trades. No region has it in its name.
_LINK = "\n"


class EnergyBalance:
    """Tables of yearly energy in `unit`, each with the columns region, period and value."""

    def __init__(self, run: xr.Dataset) -> None:
        self.run, self.kinds = run, kinds_of(run)
        self.unit = self.kinds.energy_unit
        self._technologies, self._commodities = self.kinds.technologies, self.kinds.commodities
        self._entries = self._energy_entries()

    @cached_property
    def uses(self) -> pd.DataFrame:
        """Every use of a `commodity` by a `technology`, split by its `maker` and the family of its `origin`.

        `stage` is use, conversion, export, delivery (what is lost on the way) or trade (less what arrives).
        """
        entries, carried = self._entries, self._carried
        kept = carried.groupby(_ENTRY, as_index=False)["value"].sum()
        used = entries.merge(kept, how="left", on=_ENTRY)
        used["value"] = used["used"] - used["value"].fillna(0.0).where(used["stage"] == "delivery", 0.0)
        arriving = entries[(entries["stage"] == "trade") & (entries["made"] > 0)]
        rows = pd.concat(
            [
                used.assign(pool=used["region"]),
                arriving.assign(pool=_LINK + arriving["technology"], value=-arriving["made"]),
            ]
        )
        split = rows[rows["value"] != 0].merge(self._mix, on=["pool", "period", "commodity"])
        split["value"] *= split["share"]
        return split[[*_ENTRY, "stage", "maker", "origin", "value"]]

    @cached_property
    def final(self) -> pd.DataFrame:
        """What end users take, by `sector`, `carrier` and `origin`."""
        rows = self.uses[(self.uses["stage"] == "use") & ~self.uses["maker"].isin(END_USE_SECTORS)]
        sector = rows["technology"].map(self._technologies["sector"]).fillna("other")
        return rows.assign(sector=sector, carrier=rows["commodity"].map(self.carriers))

    def primary(self, with_trade: bool = False) -> pd.DataFrame:
        """What enters, less exports, by `origin`. `with_trade` counts links between regions too."""
        leaving = self.uses[self.uses["stage"].isin(["export", "trade"] if with_trade else ["export"])]
        entering = self.sources[self.sources["maker"] == PRIMARY]
        rows = pd.concat([entering, leaving.assign(value=-leaving["value"])])
        return rows.groupby([*PLACE, "origin"], as_index=False)["value"].sum()

    @cached_property
    def secondary(self) -> pd.DataFrame:
        """What plants deliver, by `carrier`, own `family` and the `origin` of their main inputs."""
        keys, plants = [*PLACE, "technology"], self._technologies["plant"]
        inputs = self.kinds.paths[["technology", "input"]].drop_duplicates()
        fed = self.uses.merge(inputs.rename(columns={"input": "commodity"}))
        fed = fed[fed["stage"] == "conversion"].groupby([*keys, "origin"], as_index=False)["value"].sum()
        fed = fed.rename(columns={"value": "share"})
        fed["share"] /= fed.groupby(keys)["share"].transform("sum")
        entries = self._entries
        harvests = entries["technology"].map(self._technologies["harvests"]).eq(True)
        made = entries[((entries["stage"] == "conversion") | harvests) & (entries["made"] > 0)]
        # What only passes between the plants of one kind, as within a refinery, is not delivered.
        inner = entries.loc[entries["used"] > 0].assign(plant=lambda rows: rows["technology"].map(plants))
        only_user = inner.groupby("commodity")["plant"].agg(lambda kinds: "/".join(set(kinds.fillna("?"))))
        made = made[
            harvests[made.index] | (made["commodity"].map(only_user) != made["technology"].map(plants))
        ]
        rows = made.merge(fed, how="left", on=keys)
        return rows[_ENTRY].assign(
            carrier=rows["commodity"].map(self.carriers),
            family=rows["commodity"].map(self._commodities["family"]),
            origin=rows["origin"].fillna(rows["technology"].map(self._technologies["fuel"])),
            value=rows["made"] * rows["share"].fillna(1.0),
        )

    @cached_property
    def carriers(self) -> pd.Series:
        """Each commodity as electricity, heat, hydrogen, solar, geothermal, solid, liquid, gas or other."""
        family, form = self._commodities["family"], self._commodities["form"].replace("", "other")
        return family.where(family.isin(["electricity", "heat", "hydrogen", "solar", "geothermal"]), form)

    def _energy_entries(self) -> pd.DataFrame:
        rows = described(self.run, "entry", _ENTRY)
        size = rows["commodity"].map(self._commodities["energy"]).to_numpy(float)
        flows = self.kinds.flows
        on_links = flows.loc[~flows["region"].isin(rows["region"]), "technology"].unique()
        made, used = (
            np.nan_to_num(self.run[name].to_numpy()) * size for name in ("production", "consumption")
        )
        floor = _NOISE * max(made.max(initial=0.0), used.max(initial=0.0))
        rows = rows.assign(made=made * (made > floor), used=used * (used > floor))
        rows["stage"] = rows["technology"].map(self._technologies["stage"])
        regions = self.run["region"].to_numpy()
        is_whole = rows["region"].isin(regions).all()
        # Seen from some of the regions, a link is an import or an export.
        trades = rows["technology"].isin(on_links) & (rows["stage"] == "delivery")
        rows.loc[trades, "stage"] = "trade" if is_whole else "export"
        rows = rows[rows["region"].isin(regions) & (rows["made"] + rows["used"] > 0)]
        # A demand for electricity as such has no technology to use it.
        demanded = rows[rows["commodity"].map(self._commodities["kind"]) == "demand"]
        demanded = demanded.groupby(_NODE, as_index=False)["made"].sum().rename(columns={"made": "used"})
        return pd.concat([rows, demanded.assign(technology="", stage="use", made=0.0)], ignore_index=True)

    @cached_property
    def _carried(self) -> pd.DataFrame:
        """What delivery passes from a `commodity` to an `output`."""
        flows = self.kinds.flows.rename(columns={"input": "commodity"})
        sizes = [
            flows[side].map(self._commodities["energy"]).to_numpy(float) for side in ("commodity", "output")
        ]
        flows["value"] = (
            np.nan_to_num(self.run["flow_out"].to_numpy()).sum(axis=-1) * sizes[1] * (sizes[0] > 0)
        )
        delivering = self._entries.loc[self._entries["stage"] == "delivery", _ENTRY]
        flows = flows[flows["value"] > 0].merge(delivering)
        return flows.groupby([*_ENTRY, "output"], as_index=False)["value"].sum()

    @cached_property
    def sources(self) -> pd.DataFrame:
        """Energy that starts in a commodity: made by a plant, brought in, or taken with nothing making it."""
        entries, technologies = self._entries, self._technologies
        carried = self._carried.groupby([*PLACE, "technology", "output"], as_index=False)["value"].sum()
        made = entries[(entries["made"] > 0) & (entries["stage"] != "trade")]
        made = made.merge(carried.rename(columns={"output": "commodity"}), how="left", on=_ENTRY)
        own = technologies.loc[made["technology"]].set_index(made.index)
        made = made.assign(
            value=made["made"] - made["value"].fillna(0.0),
            maker=own["plant"].where(made["stage"] == "conversion", PRIMARY),
            origin=made["commodity"].map(self._commodities["family"]).mask(own["harvests"], own["fuel"]),
        )
        made["maker"] = made["maker"].mask(made["stage"] == "use", own["sector"])
        totals = entries.groupby(_NODE, as_index=False)[["made", "used"]].sum()
        free = totals[totals["made"] == 0]
        free = free.assign(
            value=free["used"], maker=PRIMARY, origin=free["commodity"].map(self._commodities["family"])
        )
        rows = pd.concat([made[made["value"] > 1e-9 * made["made"]], free])
        return rows[[*_NODE, "maker", "origin", "value"]]

    @cached_property
    def _mix(self) -> pd.DataFrame:
        """The `share` of each maker and origin in a commodity, by period and `pool`: a region or link."""
        keys, trade = ["pool", "period", "commodity"], self._entries[self._entries["stage"] == "trade"]
        link, carried = _LINK + trade["technology"], self._carried
        sent = trade.assign(pool=trade["region"], to_pool=link, value=trade["used"])
        sent = sent.merge(self.kinds.paths.rename(columns={"input": "commodity"}))
        arriving = trade.assign(
            pool=link, to_pool=trade["region"], output=trade["commodity"], value=trade["made"]
        )
        edges = pd.concat([carried.assign(pool=carried["region"], to_pool=carried["region"]), sent, arriving])
        edges, sources = edges[edges["value"] > 0], self.sources.rename(columns={"region": "pool"})
        if sources.empty:
            return sources.rename(columns={"value": "share"})
        ends = [sources[keys], edges[keys], edges[["to_pool", "period", "output"]].set_axis(keys, axis=1)]
        node, nodes = pd.MultiIndex.from_frame(pd.concat(ends)).factorize()
        at_source, start, end = np.split(node, [len(sources), len(sources) + len(edges)])
        kind, kinds = pd.MultiIndex.from_frame(sources[["maker", "origin"]]).factorize()
        fresh = np.zeros((len(nodes), len(kinds)))
        np.add.at(fresh, (at_source, kind), sources["value"].to_numpy(float))
        passed = sparse.csc_array((edges["value"].to_numpy(float), (end, start)), shape=(len(nodes),) * 2)
        # The slight excess keeps a loop that nothing feeds from making the system singular.
        supply = (fresh.sum(axis=1) + passed.sum(axis=1)) * (1 + 1e-12)
        shares = splu(sparse.diags_array(np.where(supply > 0, supply, 1.0)).tocsc() - passed).solve(fresh)
        row, column = np.nonzero(shares > 1e-12)
        mix = nodes[row].to_frame(index=False, name=keys)
        mix[["maker", "origin"]] = kinds[column].to_frame(index=False).to_numpy()
        return mix.assign(share=shares[row, column] / shares.sum(axis=1)[row])


balance_of = per_run(EnergyBalance)
