"""A solved plant as an `xarray.Dataset`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from esom import __version__
from esom.format_version import FORMAT_VERSION
from esom.model.joins import Floats
from esom.refinery.emissions import CARRIERS, unit_emissions
from esom.refinery.flows import Flows, ratio, weighted
from esom.refinery.flowsheet import is_vented
from esom.refinery.methods import fuel_products
from esom.refinery.operations import stream_of_kind
from esom.refinery.plant import Plant
from esom.refinery.programme import Optimum, Programme
from esom.refinery.reading import DEFAULT_PLANT
from esom.refinery.tables import FUEL_USES, UTILITIES

# Dimensions, values, units and meaning.
Variables = Mapping[str, tuple[Any, Any, str, str]]

SULFUR_FATES = ("products", "burnt", "discarded", "released")


def solve(plant: Any = DEFAULT_PLANT, solver: str = "highs") -> xr.Dataset:
    """The plant's optimum for one year. `plant` is a name, a path, a `Plant`, or a model from `build`."""
    programme = Programme(plant)
    return solution_dataset(programme.plant, programme.solve(solver))


def dataset(variables: Variables, coordinates: Mapping[str, Any], **attributes: Any) -> xr.Dataset:
    """Variables with their units and meanings. A coordinate is its labels, or a dimension and its values."""
    described = {
        name: (dims, values, {"units": units, "long_name": meaning})
        for name, (dims, values, units, meaning) in variables.items()
    }
    labels = {
        name: given if isinstance(given, xr.Variable) else np.array(list(given), dtype=str)
        for name, given in coordinates.items()
    }
    return xr.Dataset(
        described, labels, {"format_version": FORMAT_VERSION, "esom_version": __version__, **attributes}
    )


def plant_attributes(plant: Plant, optimum: Optimum) -> dict[str, Any]:
    """What every result of a plant says of its input."""
    return {
        "plant": plant.name,
        "input_hash": plant.fingerprint(),
        "goal": plant.settings.objective,
        "money_unit": plant.settings.money_unit,
        "warnings": "\n".join(optimum.warnings),
    }


def solution_dataset(plant: Plant, optimum: Optimum) -> xr.Dataset:
    """Flows, qualities, emissions and balances."""
    flows, sheet = optimum.flows, plant.flowsheet
    mass, emitted = plant.settings.flow_unit, unit_emissions(flows)[0]
    properties, qualities = _qualities(flows)
    by_unit, by_product, limited = ("unit", "stream"), "product", ("product", "property")
    variables: Variables = {
        "throughput": (
            "unit",
            flows.throughput[0],
            mass,
            "All that a unit takes in, except the hydrogen utility",
        ),
        "capacity": (
            "unit",
            np.array([unit.capacity for unit in sheet.units.values()]),
            mass,
            "Greatest throughput",
        ),
        "used": (by_unit, flows.used[0], mass, "A unit's intake"),
        "made": (by_unit, flows.made[0], mass, "A unit's output"),
        "bought": ("stream", flows.bought[0], mass, "Purchases"),
        "discarded": ("stream", flows.discarded[0], mass, "Surplus that is thrown away"),
        "burnt": (("use", "stream"), flows.burnt[0], mass, "Fuel burnt"),
        "blended": (("product", "stream"), flows.blended[0], mass, "Components of products"),
        "sold": (by_product, flows.sold[0], mass, "Mass of a product"),
        "energy": (by_product, flows.energy[0] / 1000, "PJ/yr", "Energy of a product"),
        "biogenic_energy_share": (
            by_product,
            flows.biogenic_share(flows.component_energy)[0],
            "1",
            "Biogenic share by energy",
        ),
        "biogenic_carbon_share": (
            by_product,
            flows.biogenic_share(flows.component_carbon)[0],
            "1",
            "Biogenic share by carbon",
        ),
        "quality": (limited, qualities[0], "[property]", "A specified property of a blend"),
        "quality_minimum": (limited, qualities[1], "[property]", "Its least value"),
        "quality_maximum": (limited, qualities[2], "[property]", "Its greatest value"),
        "utility_use": (("unit", "utility"), flows.utility[0], "TJ/yr", "Net use of a utility"),
        "unit_emissions": (("unit", "carrier"), emitted, "kt/yr", "CO2 by unit and energy carrier"),
        "total": ((), emitted.sum(), "kt/yr", "Fuel and process CO2, with bought power and steam"),
        **_balances(flows, mass),
    }
    coordinates = {
        "unit": sheet.units,
        "stream": sheet.streams,
        "product": sheet.products,
        "property": properties,
        "use": FUEL_USES,
        "utility": UTILITIES,
        "carrier": CARRIERS,
        "sulfur_fate": SULFUR_FATES,
        "stream_kind": xr.Variable("stream", sheet.by_stream("kind")),
        "stream_biogenic_share": xr.Variable("stream", sheet.by_stream("biogenic_share")),
        "product_is_fuel": xr.Variable("product", fuel_products(sheet)),
    }
    return dataset(
        variables,
        coordinates,
        status="optimal",
        objective=optimum.objective,
        **plant_attributes(plant, optimum),
    )


def _qualities(flows: Flows) -> tuple[list[str], Floats]:
    """The specified properties, and by product their value, minimum and maximum."""
    sheet = flows.sheet
    properties = list(dict.fromkeys(limit.name for limit in sheet.specifications))
    products, streams = list(sheet.products), list(sheet.streams)
    qualities = np.full((3, len(products), len(properties)), np.nan)
    for limit in sheet.specifications:
        product = products.index(limit.product)
        masses = flows.blended[0, product, [streams.index(name) for name in limit.values]]
        weights = masses * list(limit.weights.values())
        index = ratio(weights @ np.power(list(limit.values.values()), limit.exponent), weights.sum(), np.nan)
        qualities[:, product, properties.index(limit.name)] = (
            index ** (1 / limit.exponent),
            limit.minimum,
            limit.maximum,
        )
    return properties, qualities


def _balances(flows: Flows, mass: str) -> Variables:
    sheet = flows.sheet
    content = sheet.by_stream("sulfur") * 1e-6
    vented = np.array([is_vented(stream) for stream in sheet.streams.values()])

    def sulfur(masses: Floats) -> Floats:
        return weighted(masses, content).sum()

    burnt = sulfur(flows.burnt) + sulfur(flows.made * vented)
    fates = [sulfur(flows.blended), burnt, sulfur(flows.discarded), sulfur(flows.used) - sulfur(flows.made)]
    is_hydrogen = np.array(list(sheet.streams)) == stream_of_kind(sheet.streams, "hydrogen")
    return {
        "sulfur_bought": ((), sulfur(flows.bought), mass, "Sulfur in purchases"),
        "sulfur": ("sulfur_fate", np.array(fates), mass, "Where the sulfur ends"),
        "hydrogen": (
            "unit",
            (flows.made - flows.used)[0] @ is_hydrogen,
            mass,
            "A unit's net output of hydrogen",
        ),
    }
