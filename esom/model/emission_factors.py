"""What each path emits: from the fuel that it burns, from its process, less what it captures."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from esom.model.joins import NODE, PATH, PROCESS, Mask, marked, pairs, positions, stack, take
from esom.system.system import System

if TYPE_CHECKING:
    from esom.model.network import Network


def burns_input(network: "Network") -> Mask:
    """The paths that burn their main input, rather than pass its carbon on."""
    paths, carbon = network.paths, network.of_paths("carbon")
    outputs = paths[["region", "period", "output"]].set_axis(NODE, axis=1)
    makes_fuel = marked(
        len(paths), pairs(outputs, network.system["fuel_emissions"].drop_duplicates(NODE), NODE)[0]
    )
    passes_on = makes_fuel | network.of_paths("storage") | network.of_paths("link")
    return (carbon == "burnt") | ((carbon == "auto") & ~passes_on)


def path_emission_factors(network: "Network") -> pd.DataFrame:
    """Columns: path, emission, value, per_input, part (fuel, process, capture or credit), commodity and
    booked_in (the region of a correction by the ledger, else empty).
    """
    emitted = stack([*_from_fuels(network), _from_process(network)])
    credits = network.system["emission_credits"]
    path, row = pairs(network.paths, credits, PATH)
    credited = take(credits[["emission", "booked_in", "value"]], row).assign(
        path=path, per_input=False, part="credit"
    )
    factors = stack([emitted, _captured(network, emitted), credited])
    return factors.assign(
        **{name: factors[name].fillna("") if name in factors else "" for name in ("commodity", "booked_in")}
    )


def with_totals(factors: pd.DataFrame, system: System) -> pd.DataFrame:
    """Add rows for the weighted totals that the model derives, totals of totals included."""
    totals = system["emission_totals"]
    totals = totals[totals["applied"]]
    layers = [factors]
    for _ in range(totals["total"].nunique()):
        member, row = pairs(layers[-1], totals, ["emission"])
        members = take(layers[-1], member)
        weights = totals["value"].to_numpy()[row]
        layers.append(
            members.assign(emission=totals["total"].to_numpy()[row], value=members["value"] * weights)
        )
    return stack(layers)


def _from_fuels(network: "Network") -> list[pd.DataFrame]:
    fuels = network.system["fuel_emissions"]
    fuels = fuels[fuels["applied"]]
    if not len(fuels):
        return []
    burning = np.flatnonzero(burns_input(network))
    main = pd.DataFrame(
        {
            "path": burning,
            "commodity": network.paths["input"].to_numpy()[burning],
            "value": 1.0,
            "per_input": True,
        }
    )
    burnt = stack([main, network.per_output("auxiliary_inputs", "commodity").assign(per_input=False)])
    places = take(network.paths[["region", "period"]], burnt["path"].to_numpy())
    use, row = pairs(places.assign(commodity=burnt["commodity"]), fuels, NODE)
    burnt = take(burnt, use)
    return [
        burnt[["path", "per_input"]].assign(
            emission=fuels["emission"].to_numpy()[row],
            value=burnt["value"] * fuels["value"].to_numpy()[row],
            part="fuel",
        )
    ]


def _from_process(network: "Network") -> pd.DataFrame:
    rows = network.system["process_emissions"]
    keyed = rows[["input", "output"]].assign(process=positions(rows, network.processes, PROCESS))
    path, row = pairs(network.paths, keyed, ["process", "input", "output"])
    return take(rows[["emission", "value"]], row).assign(path=path, per_input=False, part="process")


def _captured(network: "Network", emitted: pd.DataFrame) -> pd.DataFrame:
    capture = network.system["carbon_capture"]
    keyed = capture[["emission"]].assign(process=positions(capture, network.processes, PROCESS))
    released = take(emitted, emitted["value"].to_numpy() > 0)
    owners = network.paths["process"].to_numpy()[released["path"].to_numpy()]
    factor, row = pairs(released.assign(process=owners), keyed, ["process", "emission"])
    captured = take(released, factor)
    return captured.assign(
        value=-captured["value"] * capture["value"].to_numpy()[row],
        part="capture",
        commodity=capture["commodity"].to_numpy()[row],
    )
