"""A plant's emissions allocated to its products."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from esom.errors import InputError
from esom.model.joins import Floats
from esom.refinery.emissions import unit_emissions
from esom.refinery.flows import Flows, ratio
from esom.refinery.life_cycle import life_cycle, supply_emissions
from esom.refinery.marginal import marginal_emissions
from esom.refinery.methods import METHODS, check_method, intensity, mean_of_fuels, product_shares
from esom.refinery.operations import MJ_PER_KWH
from esom.refinery.programme import Optimum, Programme
from esom.refinery.reading import DEFAULT_PLANT
from esom.refinery.results import Variables, dataset, solution_dataset
from esom.refinery.tables import STEAM, UTILITIES
from esom.refinery.tracing import PATHS, Backpack, unit_loads


def allocate(plant: Any = DEFAULT_PLANT, method: str = "unit-load") -> xr.Dataset:
    """The plant's optimum, with its emissions by product, unit and carrier, and the life-cycle table."""
    programme = Programme(plant)
    check_method(method, programme.plant.flowsheet)
    optimum = programme.solve()
    flows, backpack = optimum.flows, Backpack(optimum.flows)
    parts = _breakdown(programme, optimum, method)
    emissions = parts.sum(axis=(1, 2))
    supply = supply_emissions(programme.plant, backpack)
    stages = life_cycle(programme.plant, flows, supply, intensity(emissions, flows.energy[0]))
    variables = {
        **_totals(flows, emissions[None, :], ()),
        "breakdown": (("product", "unit", "carrier"), parts, "kt/yr", "Allocated CO2 by unit and carrier"),
        "supply": ("product", supply.to_numpy().sum(axis=0), "kt/yr", "CO2e of supplying the purchases"),
        "life_cycle": (("stage", "product"), stages.to_numpy(), "g/MJ", "CO2e by stage"),
        "well_to_wheel": (
            "product",
            stages.to_numpy().sum(axis=0) if len(stages) else np.nan,
            "g/MJ",
            "CO2e of all stages",
        ),
    }
    coordinates = {"stage": list(stages.index)}
    if method == "unit-load":
        loads = unit_loads(flows)[:, 0]
        variables["unit_load"] = (("path", "unit", "product"), loads, "1", "DL, UL, RmL and all deeper loads")
        coordinates["path"] = list(PATHS)
    if method == "backpack":
        variables |= _backpacks(backpack)
    return (
        solution_dataset(programme.plant, optimum)
        .merge(dataset(variables, coordinates))
        .assign_attrs(method=method)
    )


def compare_methods(plant: Any = DEFAULT_PLANT, methods: Iterable[str] | None = None) -> xr.Dataset:
    """One optimum allocated by several methods. By default, all for which the plant has the data."""
    programme = Programme(plant)
    usable = []
    for method in METHODS if methods is None else methods:
        with suppress(*[InputError] * (methods is None)):
            check_method(method, programme.plant.flowsheet)
            usable.append(method)
    optimum = programme.solve()
    emissions = np.array([_breakdown(programme, optimum, method).sum(axis=(1, 2)) for method in usable])
    compared = dataset(_totals(optimum.flows, emissions, ("allocation",)), {"allocation": usable})
    return solution_dataset(programme.plant, optimum).merge(compared)


def _breakdown(programme: Programme, optimum: Optimum, method: str) -> Floats:
    """kt by (product, unit, carrier)."""
    flows = optimum.flows
    if method == "marginal":
        sold = flows.sold[0, :, None, None]
        return np.where(sold > 0, marginal_emissions(programme, optimum) * sold, 0.0)
    return np.einsum("up,uc->puc", product_shares(flows, method)[0], unit_emissions(flows)[0])


def _totals(flows: Flows, emissions: Floats, outer: tuple[str, ...]) -> dict[str, Any]:
    """`emissions` has a row for each method, or one row that gets no dimension."""
    rows, dims = slice(None) if outer else 0, (*outer, "product")
    return {
        "emissions": (dims, emissions[rows], "kt/yr", "Allocated CO2"),
        "g_per_mj": (dims, intensity(emissions, flows.energy)[rows], "g/MJ", "Refinery stage"),
        "g_per_kg": (dims, intensity(emissions, flows.sold)[rows], "g/kg", "Refinery stage"),
        "mean_g_per_mj": (
            outer,
            mean_of_fuels(flows, emissions)[rows],
            "g/MJ",
            "Energy-weighted mean of the fuels",
        ),
    }


def _backpacks(backpack: Backpack) -> Variables:
    flows, sheet = backpack.flows, backpack.flows.sheet
    use = dict(zip(UTILITIES, flows.utility[0].T, strict=True))
    is_crude = sheet.by_stream("kind") == "crude"
    carried = {
        ("crude", "kg"): flows.bought[0, is_crude] @ backpack.of_purchases[0, is_crude],
        ("heat", "MJ"): sum(use[name] for name in ("fuel", *STEAM)) @ backpack.by_mass[0],
        ("electricity", "kWh"): (use["electricity"] + use["water"]) / MJ_PER_KWH @ backpack.by_mass[0],
    }
    return {
        f"{name}_per_{per.lower()}": (
            "product",
            ratio(amount, size, np.nan),
            f"{unit}/{per}",
            f"The {name} that a product carries",
        )
        for (name, unit), amount in carried.items()
        for per, size in (("kg", flows.sold[0]), ("MJ", flows.energy[0]))
    }
