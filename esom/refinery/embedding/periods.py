"""Each period's solution of the embedded plant, allocated to its products."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import spsolve

from esom.model.joins import NODE, Floats, distinct, positions
from esom.plugins import Solved
from esom.refinery.embedding.interface import Interface
from esom.refinery.emissions import CARRIERS, Factors, unit_emissions
from esom.refinery.flows import FlowReader, Flows, block_variables, ratio, weighted
from esom.refinery.methods import fuel_products, intensity, product_shares
from esom.refinery.operations import process_co2

# Interior-point solves leave traces of this size, in kt, where nothing is made.
_TRACE = 1e-3


def plant_variables(results: xr.Dataset, solved: Solved, interface: Interface) -> xr.Dataset:
    """The `refinery_*` variables, on the regions and periods of the results."""
    sheet, blocks = interface.sheet, solved.model.refinery
    places = pd.DataFrame(list(blocks), columns=["region", "period"])
    first = next(iter(blocks.values()))
    values = np.array(
        [[variable.value or 0.0 for variable in block_variables(block)] for block in blocks.values()]
    )
    flows = FlowReader(sheet, first, block_variables(first)).read(values)
    emitted = _emissions(flows, _Upstream(results, solved, interface.site.co2), places, interface)
    allocated = np.einsum("ru,rup->rp", emitted.sum(axis=2), product_shares(flows, interface.site.allocation))
    is_made = np.where(flows.sold > _TRACE, 1.0, np.nan)
    purchased = [list(sheet.streams).index(name) for name in sheet.purchases]
    bought = flows.bought[:, purchased]
    bought_energy = weighted(bought, sheet.by_stream("lhv")[purchased]) / 1000
    unit, product, purchase = "refinery_unit", "refinery_product", "refinery_purchase"
    variables: dict[str, tuple[Any, ...]] = {
        "throughput": ([unit], flows.throughput, "kt/yr", "Throughput of a refinery unit"),
        "purchases": ([purchase], bought, "kt/yr", "What the refinery buys"),
        "purchase_energy": ([purchase], bought_energy, "PJ/yr", "Energy of what the refinery buys"),
        "products": ([product], flows.sold, "kt/yr", "What the refinery delivers"),
        "product_energy": ([product], flows.energy / 1000, "PJ/yr", "Energy of the refinery's products"),
        "biogenic_share": (
            [product],
            flows.biogenic_share(flows.component_energy) * is_made,
            "1",
            "Biogenic share by energy",
        ),
        "emissions": (
            [unit, "refinery_carrier"],
            emitted,
            "kt/yr",
            "Refinery CO2, with bought power and steam",
        ),
        "allocated": ([product], allocated, "kt/yr", "Refinery CO2 allocated to a product"),
        "intensity": (
            [product],
            intensity(allocated, flows.energy) * is_made,
            "g/MJ",
            "Refinery stage of a product",
        ),
        "burden_share": (
            ["technology"],
            _burden_shares(flows, allocated, interface, results),
            "1",
            "Share of the refinery's burden",
        ),
    }
    where = tuple(results.indexes[name].get_indexer(places[name]) for name in ("region", "period"))
    arrays = {}
    for name, (dims, amounts, units, meaning) in variables.items():
        empty = np.nan if name in ("biogenic_share", "intensity") else 0.0
        full = np.full((results.sizes["region"], results.sizes["period"], *amounts.shape[1:]), empty)
        full[where] = amounts
        arrays[f"refinery_{name}"] = (
            ("region", "period", *dims),
            full,
            {"units": units, "long_name": meaning},
        )
    arrays["refinery_intensity"][2]["method"] = interface.site.allocation
    labels = {
        unit: sheet.units,
        product: sheet.products,
        purchase: sheet.purchases,
        "refinery_carrier": CARRIERS,
    }
    coordinates: dict[str, Any] = {name: np.array(list(listed), dtype=str) for name, listed in labels.items()}
    coordinates["refinery_product_is_fuel"] = (product, fuel_products(sheet))
    coordinates["refinery_purchase_is_crude"] = (
        purchase,
        [sheet.streams[s].kind == "crude" for s in sheet.purchases],
    )
    return xr.Dataset(arrays, coordinates)


class _Upstream:
    """Booked CO2 per unit of a commodity, followed back along the system's main inputs."""

    def __init__(self, results: xr.Dataset, solved: Solved, co2: str) -> None:
        network, self.system = solved.network, solved.system
        self.taken, made = (results[name].sum("slice").to_numpy() for name in ("flow_in", "flow_out"))
        ends = [
            network.paths[[place, "period", side]].set_axis(NODE, axis=1)
            for place, side in (("origin", "input"), ("destination", "output"))
        ]
        self.nodes, node = distinct(pd.concat(ends, ignore_index=True), NODE)
        self.source, self.target = node.reshape(2, -1)
        self.supply = np.bincount(self.target, made, len(self.nodes)).astype(float)
        factors = network.factors[network.factors["emission"] == co2]
        path = factors["path"].to_numpy()
        amounts = np.where(factors["per_input"], self.taken[path], made[path])
        self.booked = np.bincount(self.target[path], factors["value"] * amounts, len(self.nodes)).astype(
            float
        )
        static = self.system["fuel_emissions"].query("emission == @co2")
        self.static = np.append(static["value"].to_numpy(), 0.0)[positions(self.nodes, static, NODE)]

    def of_supply(self, nodes: pd.DataFrame) -> Floats:
        """All that is booked on the way to these nodes. A removal upstream takes it no lower than zero."""
        return np.maximum(self._at(nodes, self._carried(self.booked, self.taken)), 0.0)

    def of_burning(self, nodes: pd.DataFrame) -> Floats:
        """The static factor, less the credits that the fuel technologies have booked."""
        is_fuel = self.static != 0
        credits = self._carried(np.minimum(self.booked, 0.0) * is_fuel, self.taken * is_fuel[self.target])
        return self._at(nodes, self.static + credits)

    def _carried(self, booked: Floats, taken: Floats) -> Floats:
        size = len(self.nodes)
        passing = sparse.csc_array(
            (ratio(taken, self.supply[self.target]), (self.target, self.source)), (size, size)
        )
        return spsolve(
            sparse.eye_array(size, format="csc") * (1 + 1e-13) - passing, ratio(booked, self.supply)
        )

    def _at(self, nodes: pd.DataFrame, values: Floats) -> Floats:
        return np.append(values, 0.0)[positions(nodes, self.nodes, NODE)]


def _emissions(flows: Flows, upstream: _Upstream, places: pd.DataFrame, interface: Interface) -> Floats:
    """By unit and carrier, with the system's factors for what the plant draws from it."""
    site, sheet, settings = interface.site, flows.sheet, flows.sheet.settings

    def in_grams_per_mj(lookup: Any, named: str) -> Floats:
        commodity = site.commodity(named)
        return lookup(places.assign(commodity=commodity)) * site.per_pj[commodity] / site.per_kt

    streams = np.repeat(Factors.of(sheet).streams, len(places), axis=0)
    names = list(sheet.streams)
    for name in interface.burnt_at_intake:
        factor = in_grams_per_mj(upstream.of_burning, sheet.purchases[name].commodity)
        streams[:, names.index(name)] = factor * sheet.streams[name].lhv / 1000
    power, steam = (
        in_grams_per_mj(upstream.of_supply, named) if site.commodity(named) else own
        for named, own in (
            (settings.power_commodity, settings.power_co2),
            (settings.steam_commodity, settings.steam_co2),
        )
    )
    emitted = unit_emissions(flows, Factors(streams, power, steam))
    # Gas that a unit turns into CO2 has the blend's factor too, in place of the CO2 in the unit's yields.
    for name, stream in ((name, names.index(name)) for name in interface.burnt_at_intake):
        for operation in (operation for operation in sheet.operations if name in operation.inputs):
            unit = list(sheet.units).index(operation.unit)
            change = streams[:, stream] - process_co2(operation, sheet.streams) / operation.inputs[name]
            emitted[:, unit, CARRIERS.index("process")] += change * flows.used[:, unit, stream]
    return emitted


def _burden_shares(flows: Flows, allocated: Floats, interface: Interface, results: xr.Dataset) -> Floats:
    """A product's share goes to the technologies that deliver it, by energy."""
    sheet, technologies = flows.sheet, results.indexes["technology"]
    products, streams = (
        {name: place for place, name in enumerate(axis)} for axis in (sheet.products, sheet.streams)
    )
    energy = np.zeros((*allocated.shape, len(technologies)))
    for name, technology in interface.technologies.items():
        for (flow, index), size in technology.terms.items():
            if flow == "blended":
                product, stream = products[index[0]], streams[index[1]]
                energy[:, product, technologies.get_loc(name)] += (
                    flows.blended[:, product, stream] * size / technology.efficiency
                )
    # A plant with no net emissions still has purchases to share.
    burdens = np.where(allocated.sum(axis=1, keepdims=True) > _TRACE, allocated, energy.sum(axis=2))
    shares = np.einsum("rp,rpt->rt", burdens, ratio(energy, energy.sum(axis=2, keepdims=True)))
    return ratio(shares, shares.sum(axis=1, keepdims=True))
