"""A plant's tables resolved into what can run: groups expanded, and all that is switched off left out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from types import SimpleNamespace as Record

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from esom.refinery.operations import SULFUR_IN_H2S, Operation, Operations, stream_of_kind
from esom.refinery.settings import PlantSettings
from esom.refinery.tables import FUEL_USES, VENTED
from esom.system.declaration import EVERY
from esom.system.findings import Findings, quoted

Tables = Mapping[str, pd.DataFrame]

_BY_KIND = {
    "hydrogen": {"lhv": 120.0, "co2": 0.0, "sulfur": 0.0},
    "hydrogen_sulfide": {"lhv": 15.2, "co2": 0.0, "sulfur": SULFUR_IN_H2S * 1e6},
    "loss": {"lhv": 0.0, "co2": 0.0, "sulfur": 0.0},
    "co2": {"lhv": 0.0, "sulfur": 0.0},
}
_BUILT_IN = {
    "density": Record(basis="volume", exponent=1.0),
    "sulfur": Record(basis="mass", exponent=1.0),
}


@dataclass(frozen=True)
class ShareLimit:
    """Bounds on the share of some streams in a product, a unit or a fuel use. NaN is no bound."""

    owner: str
    name: str
    members: tuple[str, ...]
    minimum: float
    maximum: float


@dataclass(frozen=True)
class Specification:
    """Bounds on a product's property, with each component's value and its weight per unit of mass."""

    product: str
    name: str
    minimum: float
    maximum: float
    exponent: float
    values: dict[str, float]
    weights: dict[str, float]
    origin: str

    def excess(self, bound: float) -> list[float]:
        """ν·(q − bound) for each component, as a share of the bound so that all properties scale alike."""
        limit = bound**self.exponent
        return [
            self.weights[s] * (q**self.exponent - limit) / (abs(limit) or 1.0) for s, q in self.values.items()
        ]


@dataclass(frozen=True)
class Flowsheet:
    """All that the programme is written from. It lists only streams that the plant can buy or make."""

    settings: PlantSettings
    streams: dict[str, Record]
    groups: dict[str, list[str]]
    units: dict[str, Record]
    purchases: dict[str, Record]
    products: dict[str, Record]
    operations: list[Operation]
    components: dict[str, list[str]]
    fuels: dict[str, list[str]]
    component_limits: list[ShareLimit]
    feed_limits: list[ShareLimit]
    fuel_limits: list[ShareLimit]
    specifications: list[Specification]
    ratios: list[Record]

    def members(self, name: str) -> list[str]:
        """The plant's streams that the name of a stream or a group stands for."""
        return _members(name, self.groups, self.streams)

    def by_stream(self, field: str) -> NDArray:
        """A column of `streams`, in the order of the stream axis."""
        return np.array([getattr(stream, field) for stream in self.streams.values()])

    def by_product(self, field: str) -> NDArray:
        """A column of `products`, in the order of the product axis."""
        return np.array([getattr(product, field) for product in self.products.values()])

    def heating_value(self, product: str, stream: str) -> float:
        """What a unit of a component adds to a product's energy, in MJ/kg."""
        own = self.products[product].lhv
        return self.streams[stream].lhv if isnan(own) else own


def records(table: pd.DataFrame) -> list[Record]:
    """Rows with their cells as attributes."""
    return [Record(**row) for row in table.to_dict("records")]


def stream_groups(tables: Tables) -> dict[str, list[str]]:
    """The members of each group."""
    return {str(name): list(rows) for name, rows in tables["stream_groups"].groupby("group")["stream"]}


def resolve(tables: Tables, settings: PlantSettings, findings: Findings) -> Flowsheet:
    """The flowsheet of tables whose names and bounds have been checked."""
    declared = {row.stream: _with_defaults(row) for row in records(tables["streams"])}
    groups = stream_groups(tables)
    units, purchases, products = (
        {getattr(row, key): row for row in records(tables[name]) if row.enabled}
        for name, key in (("units", "unit"), ("purchases", "stream"), ("products", "product"))
    )
    every_operation = _operations(tables, units, groups, Operations(declared, settings, findings))
    operations, available = _what_can_run(every_operation, purchases, stream_of_kind(declared, "hydrogen"))
    streams = {name: stream for name, stream in declared.items() if name in available}

    def limits(table: str, owner: str, key: str, owners: Collection[str]) -> list[ShareLimit]:
        rows = [row for row in tables[table].to_dict("records") if row[owner] in owners]
        members = (tuple(_members(row[key], groups, streams)) for row in rows)
        return [
            ShareLimit(row[owner], row[key], names, row["minimum"], row["maximum"])
            for row, names in zip(rows, members, strict=True)
        ]

    component_limits = limits("components", "product", "stream", products)
    fuel_limits = limits("fuels", "use", "stream", FUEL_USES)
    components = _listed(products, component_limits)
    return Flowsheet(
        settings=settings,
        streams=streams,
        groups=groups,
        units=units,
        purchases=purchases,
        products=products,
        operations=operations,
        components=components,
        fuels=_listed(FUEL_USES, fuel_limits),
        component_limits=component_limits,
        feed_limits=limits("feed_limits", "unit", "feed", units),
        fuel_limits=fuel_limits,
        specifications=_specifications(tables, components, streams, groups, findings),
        ratios=[row for row in records(tables["ratios"]) if row.product in products and row.of in products],
    )


def per_stream(
    rows: Iterable[Record], key: str, groups: Mapping[str, list[str]], findings: Findings
) -> dict[str, list[Record]]:
    """The rows that apply to each stream: those that name it, or else those of its one group."""
    by_name = defaultdict(list)
    for row in rows:
        by_name[getattr(row, key)].append(row)
    applying = {}
    for name, named in by_name.items():
        for stream in groups.get(name, [name]):
            if stream != name and stream in by_name:
                continue
            if stream in applying:
                what = f"{quoted(stream)} is in two groups that both have rows here."
                findings.add(named[0].origin, what, "Give it rows of its own.")
            applying[stream] = named
    return applying


def _with_defaults(stream: Record) -> Record:
    for field, default in _BY_KIND.get(stream.kind, {}).items():
        if isnan(getattr(stream, field)) or (stream.kind, field) == ("hydrogen_sulfide", "sulfur"):
            setattr(stream, field, default)
    return stream


def _members(name: str, groups: Mapping[str, list[str]], streams: Collection[str]) -> list[str]:
    return [stream for stream in groups.get(name, [name]) if stream in streams]


def _listed(owners: Iterable[str], limits: Sequence[ShareLimit]) -> dict[str, list[str]]:
    return {
        owner: list(dict.fromkeys(name for limit in limits if limit.owner == owner for name in limit.members))
        for owner in owners
    }


def _operations(
    tables: Tables, units: Mapping[str, Record], groups: Mapping[str, list[str]], maker: Operations
) -> list[Operation]:
    yields, utilities, operations = records(tables["yields"]), records(tables["utilities"]), []
    for name, unit in units.items():
        feeds = per_stream((row for row in yields if row.unit == name), "feed", groups, maker.findings)
        uses = per_stream((row for row in utilities if row.unit == name), "feed", groups, maker.findings)
        for feed, rows in feeds.items():
            use = uses.get(feed) or uses.get(EVERY)
            operations.append(maker.make(unit, feed, rows, use[0] if use else None))
    return operations


def _what_can_run(
    operations: list[Operation], purchases: Collection[str], hydrogen: str
) -> tuple[list[Operation], set[str]]:
    """Follow feeds from the purchases. A second input may come round a recycle, so it is tested last."""
    available = set(purchases)
    while made := {name for o in operations if o.feed in available for name in o.outputs} - available:
        available |= made
    possible = [operation for operation in operations if available.issuperset(operation.inputs)]
    if len(possible) < len(operations):
        return _what_can_run(possible, purchases, hydrogen)
    # With no source of hydrogen its balance still stands, and so stops the units that need it.
    if hydrogen and any(operation.hydrogen for operation in operations):
        available.add(hydrogen)
    return operations, available


def _specifications(
    tables: Tables,
    components: Mapping[str, list[str]],
    streams: Mapping[str, Record],
    groups: Mapping[str, list[str]],
    findings: Findings,
) -> list[Specification]:
    properties = {row.property: row for row in records(tables["properties"])}
    qualities = records(tables["qualities"])
    values = {name: {s: getattr(stream, name) for s, stream in streams.items()} for name in _BUILT_IN}
    for name, blending in properties.items():
        given = per_stream((row for row in qualities if row.property == name), "stream", groups, findings)
        values[name] = {s: given[s][0].value if s in given else blending.default for s in streams}
    specifications = []
    for row in records(tables["specifications"]):
        if row.product in components:
            blending = (properties | _BUILT_IN)[row.property]
            names = components[row.product]
            by_volume = blending.basis == "volume"
            specifications.append(
                Specification(
                    *(row.product, row.property, row.minimum, row.maximum, blending.exponent),
                    values={name: values[row.property][name] for name in names},
                    weights={name: 1000 / streams[name].density if by_volume else 1.0 for name in names},
                    origin=row.origin,
                )
            )
    return specifications


def is_vented(stream: Record) -> bool:
    """Whether a stream leaves at the unit that makes it, and so has no balance."""
    return stream.kind in VENTED
