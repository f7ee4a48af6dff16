"""Yields that may move within a band round their reference shares."""

from math import isnan
from typing import Any

import pyomo.environ as pyo

from esom.refinery.components import Terms, add_constraints, variables
from esom.refinery.flowsheet import Flowsheet, is_vented
from esom.refinery.operations import (
    SULFUR_IN_H2S,
    Operation,
    hydrogen_per_sulfur,
    stream_of_kind,
    sulfur_share,
)


def add_bands(block: Any, sheet: Flowsheet, made: Terms, used: Terms) -> None:
    """Let flows shift from their reference amounts, so long as mass and sulfur still close."""
    bands = {
        name: sheet.settings.band if isnan(unit.band) else unit.band for name, unit in sheet.units.items()
    }
    operations = [operation for operation in sheet.operations if bands[operation.unit]]
    # Losses, emissions and biogenic streams stay fixed, or the band would be a way to shed or mint them.
    movable = {
        name
        for name, s in sheet.streams.items()
        if not (is_vented(s) or s.biogenic_share or s.kind == "hydrogen_sulfide")
    }
    outputs = {key: pyo.quicksum(parts) for key, parts in made.items() if bands[key[0]] and key[1] in movable}
    mixes = [o for o in operations if len(o.inputs) > 1 and movable.issuperset(o.inputs)]
    inputs = {
        (o.unit, o.feed, s): part * block.feed[o.unit, o.feed] for o in mixes for s, part in o.inputs.items()
    }
    treaters = dict.fromkeys(o.unit for o in operations if o.sulfur_removed)
    block.output_shift = variables(outputs, "An output less its reference amount.", pyo.Reals)
    block.input_shift = variables(inputs, "An input less its reference amount.", pyo.Reals)
    block.sulfur_shift = variables(treaters, "Removed sulfur less its reference amount.", pyo.Reals)
    for side, references in (("output", outputs), ("input", inputs)):
        shift = block.component(f"{side}_shift")
        relations = {
            (*key, sense): sign * shift[key] <= bands[key[0]] * reference
            for key, reference in references.items()
            for sense, sign in (("min", -1), ("max", 1))
        }
        add_constraints(block, f"{side}_band", f"An {side} stays within its band.", relations)
    add_constraints(
        block,
        "input_total",
        "Shifts between inputs leave the throughput as it is.",
        {
            (o.unit, o.feed): pyo.quicksum(block.input_shift[o.unit, o.feed, s] for s in o.inputs) == 0
            for o in mixes
        },
    )
    _close_shifts(block, sheet, operations, made, used)


def _close_shifts(
    block: Any, sheet: Flowsheet, operations: list[Operation], made: Terms, used: Terms
) -> None:
    gains: Terms = Terms(list)  # by unit: (stream, what its shift adds to outputs less inputs)
    for (unit, stream), shift in block.output_shift.items():
        made[unit, stream].append(shift)
        gains[unit].append((stream, shift))
    for (unit, _, stream), shift in block.input_shift.items():
        used[unit, stream].append(shift)
        gains[unit].append((stream, -shift))
    floors = {}
    hydrogen, sulfide = (stream_of_kind(sheet.streams, kind) for kind in ("hydrogen", "hydrogen_sulfide"))
    for unit, shift in block.sulfur_shift.items():
        made[unit, sulfide].append(shift / SULFUR_IN_H2S)
        gains[unit].append((sulfide, shift / SULFUR_IN_H2S))
        if drawn := hydrogen_per_sulfur(sheet.units[unit]):
            used[unit, hydrogen].append(drawn * shift)
            gains[unit].append((hydrogen, -drawn * shift))
        removed = (o.sulfur_removed * block.feed[unit, o.feed] for o in operations if o.unit == unit)
        floors[unit] = pyo.quicksum(removed) + shift >= 0
    mass, sulfur = {}, {}
    for unit, shifts in gains.items():
        mass[unit] = pyo.quicksum(gain for _, gain in shifts) == 0
        contents = [sulfur_share(sheet.streams[stream]) for stream, _ in shifts]
        if not any(map(isnan, contents)) and len(set(contents)) > 1:
            terms = (
                content / max(contents) * gain for content, (_, gain) in zip(contents, shifts, strict=True)
            )
            sulfur[unit] = pyo.quicksum(terms) == 0
    add_constraints(block, "unit_mass", "Shifts keep a unit's mass balance.", mass)
    add_constraints(block, "unit_sulfur", "Shifts keep a unit's sulfur balance.", sulfur)
    add_constraints(block, "sulfur_floor", "A unit cannot remove less than no sulfur.", floors)
