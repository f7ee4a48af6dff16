"""The methods that share out the plant's whole total, each as a share of every unit for every product."""

from collections.abc import Collection

import numpy as np

from esom.errors import InputError, did_you_mean
from esom.model.joins import Floats
from esom.refinery.flows import Flows, ratio, weighted
from esom.refinery.flowsheet import Flowsheet
from esom.refinery.tracing import Backpack, unit_loads
from esom.system.findings import Findings, quoted

CONSERVING = ("unit-load", "backpack", "mass", "energy", "value")
METHODS = (*CONSERVING, "marginal")


def check_method(method: str, sheet: Flowsheet, allowed: Collection[str] = METHODS) -> None:
    """Refuse a method that is unknown here, or that needs data which the plant lacks."""
    if method not in allowed:
        fix = did_you_mean(method, allowed) or f"Choose from: {', '.join(allowed)}."
        known = "cannot be used here" if method in METHODS else "is unknown"
        raise InputError(f"The allocation method {quoted(method)} {known}. {fix}")
    findings = Findings()
    for name, product in sheet.products.items():
        if method == "value" and np.isnan(product.price) and sheet.components[name]:
            findings.add(
                product.origin, f"product {quoted(name)} has no price, which the value method needs."
            )
        for stream in sheet.components[name] if method == "energy" else ():
            if np.isnan(sheet.heating_value(name, stream)):
                what = f"stream {quoted(stream)} has no lhv, which the energy method needs."
                findings.add(sheet.streams[stream].origin, what)
    findings.raise_any()


def product_shares(flows: Flows, method: str) -> Floats:
    """By (run, unit, product). Each unit's shares sum to 1 wherever anything is sold."""
    if method == "unit-load":
        return unit_loads(flows).sum(axis=0)
    if method == "backpack":
        return Backpack(flows).by_mass
    # What costs money to be rid of is waste, and takes no share by value.
    value = weighted(flows.sold, np.maximum(flows.sheet.by_product("price"), 0.0))
    sizes = {"mass": flows.sold, "energy": flows.energy, "value": value}[method]
    sizes = np.where(sizes.sum(axis=1, keepdims=True) > 0, sizes, flows.sold)
    shares = ratio(sizes, sizes.sum(axis=1, keepdims=True))
    return np.repeat(shares[:, None, :], len(flows.sheet.units), axis=1)


def intensity(emissions: Floats, energy: Floats) -> Floats:
    """kt over TJ as g/MJ; NaN where there is no energy."""
    return ratio(1000 * emissions, energy, np.nan)


def mean_of_fuels(flows: Flows, allocated: Floats) -> Floats:
    """The energy-weighted mean intensity of the products marked as fuels, or of all if none is."""
    fuels = fuel_products(flows.sheet)
    return intensity(allocated[:, fuels].sum(axis=1), flows.energy[:, fuels].sum(axis=1))


def fuel_products(sheet: Flowsheet) -> np.ndarray:
    """Which products count as fuels."""
    marked = sheet.by_product("fuel")
    return marked if marked.any() else ~marked
