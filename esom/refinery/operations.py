"""What a unit does with one feed, with its mass, sulfur and biogenic carbon checked and closed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from types import SimpleNamespace as Record

from esom.refinery.settings import PlantSettings
from esom.refinery.tables import STEAM, UTILITIES, VENTED
from esom.system.findings import Findings, quoted

SULFUR_IN_H2S = 32.06 / 34.076
MJ_PER_KWH = 3.6
DESULFURISING = ("hydrotreated", "cracked")

# What rounding in a table may leave open. Yields within it are scaled to close exactly.
_YIELD_ROUNDING = 1.001e-4
_SULFUR_ROUNDING, _SULFUR_TRACE = 0.01, 1e-6
_CARBON_ROUNDING = 0.05


@dataclass(frozen=True)
class Operation:
    """One feed through one unit. Masses are per unit of throughput, and utilities in TJ per kt of it."""

    unit: str
    feed: str
    inputs: dict[str, float]
    hydrogen: float
    outputs: dict[str, float]
    utilities: dict[str, float]
    sulfur_removed: float


def stream_of_kind(streams: Mapping[str, Record], kind: str) -> str:
    """The name of the plant's one stream of this kind, or ''."""
    return next((name for name, stream in streams.items() if stream.kind == kind), "")


def sulfur_share(stream: Record) -> float:
    """Sulfur as a share of the stream's mass; NaN where it is not known."""
    return stream.sulfur * 1e-6


def co2_per_mass(stream: Record) -> float:
    """The CO2 that a stream's carbon makes, biogenic or not, in t/t."""
    if stream.kind == "co2":
        return 1.0
    return 0.0 if stream.lhv == 0 or stream.co2 == 0 else stream.lhv * stream.co2 / 1000


def fossil_co2_per_mass(stream: Record) -> float:
    """The CO2 that counts when a stream is burnt or vented, in t/t."""
    return co2_per_mass(stream) * (1 - stream.biogenic_share)


def process_co2(operation: Operation, streams: Mapping[str, Record]) -> float:
    """The fossil CO2 that an operation vents or burns off, per unit of throughput."""
    vented = (name for name in operation.outputs if streams[name].kind in VENTED)
    return sum(operation.outputs[name] * fossil_co2_per_mass(streams[name]) for name in vented)


def hydrogen_per_sulfur(unit: Record) -> float:
    """The hydrogen that a unit draws to remove a unit of sulfur."""
    return 1 / SULFUR_IN_H2S - 1 if unit.sulfur == "hydrotreated" else 0.0


@dataclass(frozen=True)
class Operations:
    """Makes operations from rows of `yields` and `utilities`, and notes what does not close."""

    streams: Mapping[str, Record]
    settings: PlantSettings
    findings: Findings

    def make(self, unit: Record, feed: str, rows: Sequence[Record], use: Record | None) -> Operation:
        """Outputs share what is left of throughput and hydrogen once the removed sulfur has gone."""
        place = (rows[0].origin, f"unit {quoted(unit.unit)} with feed {quoted(feed)}")
        inputs, yields = self._inputs(feed, rows, place), self._yields(rows, place)
        hydrogen = use.hydrogen / 1000 if use else 0.0
        removed = self._removed_sulfur(unit, inputs, yields, hydrogen, place)
        hydrogen += removed * hydrogen_per_sulfur(unit)
        outputs = {name: part * (1 + hydrogen - removed / SULFUR_IN_H2S) for name, part in yields.items()}
        if removed:
            name = self._needed("hydrogen_sulfide", place)
            outputs[name] = outputs.get(name, 0.0) + removed / SULFUR_IN_H2S
        if hydrogen and (name := self._needed("hydrogen", place)) and hydrogen < 0:
            outputs[name] = outputs.get(name, 0.0) - hydrogen
        outputs.pop("", None)
        self._check_biogenic_carbon(inputs, outputs, place)
        return Operation(unit.unit, feed, inputs, max(hydrogen, 0.0), outputs, self._energies(use), removed)

    def _inputs(self, feed: str, rows: Sequence[Record], place: tuple[str, str]) -> dict[str, float]:
        others = {row.stream: row.value for row in rows if row.side == "input" and row.value > 0}
        if feed in others or sum(others.values()) >= 1:
            what = f"the inputs of {place[1]} must be other streams than the feed, and sum to less than 1."
            self.findings.add(place[0], what, "The feed makes up the rest of the throughput.")
            return {feed: 1.0}
        return {feed: 1 - sum(others.values()), **others}

    def _yields(self, rows: Sequence[Record], place: tuple[str, str]) -> dict[str, float]:
        yields = {row.stream: row.value for row in rows if row.side == "output" and row.value > 0}
        total = sum(yields.values())
        if abs(total - 1) > _YIELD_ROUNDING:
            lost = f", or give the missing {1 - total:.6g} to a stream of kind loss" if total < 1 else ""
            what = f"the yields of {place[1]} sum to {total:.6g}, not 1."
            self.findings.add(place[0], what, f"Correct them{lost}.")
        return {name: part / total for name, part in yields.items()}

    def _removed_sulfur(
        self,
        unit: Record,
        inputs: Mapping[str, float],
        yields: Mapping[str, float],
        hydrogen: float,
        place: tuple[str, str],
    ) -> float:
        unknown = [name for name in (*inputs, *yields) if isnan(self.streams[name].sulfur)]
        if unknown and unit.sulfur in DESULFURISING:
            what = f"stream {quoted(unknown[0])} has no sulfur, which {quoted(unit.unit)} removes."
            self.findings.add(self.streams[unknown[0]].origin, what, "Give it in mg/kg.")
        if unknown:
            return 0.0
        entering, content = (
            sum(part * sulfur_share(self.streams[name]) for name, part in side.items())
            for side in (inputs, yields)
        )
        missing = entering - (1 + hydrogen) * content
        rounding = _SULFUR_ROUNDING * entering + _SULFUR_TRACE
        if missing < -rounding or (missing > rounding and unit.sulfur == "kept"):
            what = (
                f"the sulfur of {place[1]} does not close: {entering * 1e6:,.1f} mg/kg go in, and "
                f"{(entering - missing) * 1e6:,.1f} come out."
            )
            other = ", or say in the unit's sulfur column what becomes of the rest" if missing > 0 else ""
            self.findings.add(place[0], what, f"Correct the sulfur of its streams{other}.")
        if unit.sulfur not in DESULFURISING or missing <= 0:
            return 0.0
        # Removing sulfur shrinks the other outputs, and with them the sulfur that they hold.
        return missing / (1 + (hydrogen_per_sulfur(unit) - 1 / SULFUR_IN_H2S) * content)

    def _needed(self, kind: str, place: tuple[str, str]) -> str:
        name = stream_of_kind(self.streams, kind)
        if not name:
            self.findings.add(place[0], f"{place[1]} needs a stream of kind {kind}.", "Add one to streams.")
        return name

    def _check_biogenic_carbon(
        self, inputs: Mapping[str, float], outputs: Mapping[str, float], place: tuple[str, str]
    ) -> None:
        """A unit that turned fossil carbon biogenic would earn credits from nothing."""
        entering, leaving = (
            sum(
                part * self.streams[name].biogenic_share * co2_per_mass(self.streams[name])
                for name, part in side.items()
                if self.streams[name].biogenic_share
            )
            for side in (inputs, outputs)
        )
        if leaving > entering * (1 + _CARBON_ROUNDING):
            what = (
                f"{place[1]} makes more biogenic carbon than it takes in: {leaving:.3g} against "
                f"{entering:.3g} t of CO2 per tonne."
            )
            self.findings.add(place[0], what, "Correct the yields, or the biogenic_share of its streams.")

    def _energies(self, use: Record | None) -> dict[str, float]:
        megajoules = {
            "fuel": 1.0,
            **dict.fromkeys(STEAM, self.settings.steam_energy),
            "electricity": MJ_PER_KWH,
            "water": self.settings.water_energy * MJ_PER_KWH,
        }
        energies = {name: getattr(use, name, 0.0) * megajoules[name] / 1000 for name in UTILITIES}
        return {name: energy for name, energy in energies.items() if energy}
