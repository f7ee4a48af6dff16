"""Renewable fuels from fat: burdens shared by energy, from well to tank, and the shares of co-processing."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from esom.errors import InputError, Problem
from esom.model.joins import Floats
from esom.refinery.flows import ratio
from esom.refinery.pathway_file import Coprocessing, Pathway, read_pathway
from esom.refinery.results import Variables, dataset
from esom.refinery.stoichiometry import hydrotreating

_HYDROGEN_LHV = 120.0
STAGES = ("feed", "fuel", "distribution", "land use change")


def pathway(source: str | os.PathLike[str] | Mapping[str, Any]) -> xr.Dataset:
    """Yields, allocation factors and intensities of each product, by methods A and B.

    Method A calls one product the fuel, and gives it its share χ of the energy. Method B calls them all fuel.
    """
    name, given = read_pathway(source)
    try:
        yields, amounts = _yields_and_inputs(given)
    except InputError as error:
        raise InputError(Problem(name, str(error))) from error
    products = given.products.values()
    lhv = np.array([product.lhv for product in products])
    by_energy = yields * lhv / (yields @ lhv)
    stated = [product.allocation_factor or share for product, share in zip(products, by_energy, strict=True)]
    factor = np.array([stated, np.ones(len(yields))])
    fuel_yield = np.array([yields, np.full(len(yields), yields.sum())])
    allocated_inputs = (factor / fuel_yield)[:, :, None] * amounts
    stages = _stages(given, factor, fuel_yield, lhv, amounts)
    each = ("allocation", "product")
    variables: Variables = {
        "feed_rate": (each, 1 / fuel_yield, "kg/kg", "Fat per unit of fuel"),
        "fuel_yield": (each, fuel_yield, "kg/kg", "Fuel per unit of fat"),
        "allocation_factor": (each, factor, "1", "χ, the fuel's share of the burdens"),
        "allocated_yield": (each, fuel_yield / factor, "kg/kg", "Yield after allocation"),
        "input_use": (
            (*each, "input"),
            allocated_inputs,
            "MJ/kg",
            "An input per unit of fuel, after allocation",
        ),
        "intensity": ((*each, "stage"), stages, "g/MJ", "CO2e by stage"),
        "well_to_tank": (each, stages.sum(axis=2), "g/MJ", "CO2e from well to tank"),
    }
    if given.coprocessing:
        variables = {**variables, **_biogenic_shares(given, given.coprocessing, yields)}
    coordinates = {
        "allocation": ["A", "B"],
        "product": given.products,
        "input": given.inputs,
        "stage": STAGES,
    }
    return dataset(variables, coordinates, pathway=name.removesuffix(".toml"), description=given.description)


def _yields_and_inputs(given: Pathway) -> tuple[Floats, Floats]:
    """kg of each product and MJ of each input, per kg of fat."""
    yields = {name: product.measured_yield for name, product in given.products.items()}
    amounts = {name: used.amount for name, used in given.inputs.items()}
    if given.fat:
        made = hydrotreating(given.fat.fatty_acids, given.fat.decarboxylation)
        yields = {
            name: (product.share or 0.0) * made.alkanes + (name == "lpg") * made.propane
            for name, product in given.products.items()
        }
        if amounts["hydrogen"] is None:
            amounts["hydrogen"] = made.hydrogen * _HYDROGEN_LHV
    return np.array(list(yields.values()), float), np.array(list(amounts.values()), float)


def _stages(given: Pathway, factor: Floats, fuel_yield: Floats, lhv: Floats, amounts: Floats) -> Floats:
    farming = extraction = 0.0
    if crop := given.crop:
        oil_share = crop.oil_yield if crop.oil_share is None else crop.oil_share
        farming, extraction = crop.farming * oil_share / crop.oil_yield, crop.extraction * oil_share
    plant = amounts @ [used.factor for used in given.inputs.values()]
    losses, distribution = np.array([(p.loss_factor, p.distribution) for p in given.products.values()]).T
    feed = farming * factor / fuel_yield / lhv
    fuel = (extraction + given.oil_transport + plant) / fuel_yield * factor * losses / lhv
    return np.stack(np.broadcast_arrays(feed, fuel, distribution, given.land_use_change), axis=2)


def _biogenic_shares(given: Pathway, mix: Coprocessing, yields: Floats) -> Variables:
    """Each feed keeps its own yields in the mix."""
    petroleum = [mix.petroleum.get(name) for name in given.products]
    shares = {}
    for basis, field in (("energy", "lhv"), ("carbon", "carbon")):
        biogenic = mix.fat_share * yields * [getattr(product, field) for product in given.products.values()]
        fossil = (1 - mix.fat_share) * np.array(
            [p.measured_yield * getattr(p, field) if p else 0.0 for p in petroleum]
        )
        share = ratio(biogenic, biogenic + fossil)
        shares[f"biogenic_{basis}_share"] = (
            "product",
            share,
            "1",
            f"Biogenic share by {basis}, when co-processed",
        )
    return shares
