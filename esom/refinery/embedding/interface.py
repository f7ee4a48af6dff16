"""The technologies through which the plant meets the system, and the flows of the block that each follows.

Feed enters a fossil or a biogenic pool, and each product draws on one of the two. A tracer that mixes in
proportion therefore finds the origin that the block gives each product.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from math import isnan
from typing import Any

import pandas as pd

from esom.refinery.embedding.site import PREFIX, Site
from esom.refinery.flowsheet import is_vented
from esom.refinery.operations import co2_per_mass, fossil_co2_per_mass, process_co2
from esom.system.system import System

FOSSIL, BIOGENIC = f"{PREFIX}fossil_feed", f"{PREFIX}biogenic_feed"
MARKET, GAIN = f"{PREFIX}market", f"{PREFIX}energy_gain"
OWN_USE, OTHER_PRODUCTS = f"{PREFIX}own_use", f"{PREFIX}other_products"
# What is not energy runs from a source to a sink of its own.
OPERATION, THROUGHPUT, MONEY, FLUE_GAS = (
    f"{PREFIX}{name}" for name in ("operation", "throughput", "money", "flue_gas")
)
STACKS, PAYMENTS, RECEIPTS = (f"{PREFIX}{name}" for name in ("stacks", "payments", "receipts"))

# The name of a component of the block, and an index of it.
Term = tuple[str, Any]


@dataclass
class Technology:
    """Its activity equals the sum of `terms`, each a flow of the block times a coefficient."""

    input: str
    output: str
    description: str
    carbon: str = "auto"
    efficiency: float = 1.0
    cost: float = 0.0  # MEUR per unit of activity
    terms: defaultdict[Term, float] = field(default_factory=lambda: defaultdict(float))


@dataclass(frozen=True)
class BiogenicPart:
    """The biogenic part of a delivered commodity, which counts in the blend limits of `counts_as`."""

    of: str
    counts_as: str


class Interface:
    """`technologies` by name, `biogenic_parts` by commodity, and the streams `burnt_at_intake`."""

    def __init__(self, site: Site, system: System) -> None:
        self.site, self.sheet = site, site.plant.flowsheet
        self.technologies: dict[str, Technology] = {}
        self.biogenic_parts: dict[str, BiogenicPart] = {}
        factors = system["fuel_emissions"]
        charged = set(factors.loc[factors["applied"] & (factors["emission"] == site.co2), "commodity"])
        self.burnt_at_intake = [
            name
            for name, row in self.sheet.purchases.items()
            if site.commodity(row.commodity) in charged and self._only_burns(name)
        ]
        self._blended = set(fuel_technology_flows(system, site)["input"])
        self._add_units()
        self._add_purchases()
        self._add_bought_energy()
        self._add_products()
        self._add_stacks()
        self._add_pool_balances()

    def _follow(self, name: str, term: Term, coefficient: float, technology: Technology) -> None:
        if coefficient and not isnan(coefficient):
            self.technologies.setdefault(name, technology).terms[term] += coefficient

    def _pay(self, term: Term, price: float) -> None:
        """Book a price in EUR/t, or EUR/GJ, that the system does not set."""
        name, cost, what = (PAYMENTS, 1.0, "spends") if price > 0 else (RECEIPTS, -1.0, "earns")
        technology = Technology(OPERATION, MONEY, f"What the refinery {what} at its own prices", cost=cost)
        self._follow(name, term, abs(price) / 1000, technology)

    def _add_units(self) -> None:
        for name, unit in self.sheet.units.items():
            technology = Technology(OPERATION, THROUGHPUT, unit.description, cost=unit.cost)
            self._follow(unit_technology(name), ("throughput", name), 1e-3, technology)

    def _only_burns(self, stream: str) -> bool:
        """Whether all of a purchase's carbon leaves as CO2, so that the system's factor can stand for it."""
        sheet = self.sheet
        if sheet.streams[stream].discard or any(stream in names for names in sheet.components.values()):
            return False
        for operation in sheet.operations:
            held = [name for name in operation.outputs if not is_vented(sheet.streams[name])]
            carbon = [name for name in (*held, *operation.inputs) if co2_per_mass(sheet.streams[name]) != 0]
            if stream in operation.outputs or (stream in operation.inputs and carbon != [stream]):
                return False
        return True

    def _add_purchases(self) -> None:
        for name, row in self.sheet.purchases.items():
            stream, commodity, term = (
                self.sheet.streams[name],
                self.site.commodity(row.commodity),
                ("bought", name),
            )
            self._pay(term, row.premium if commodity else row.price)
            source, efficiency = commodity or MARKET, 1 / self.site.per_pj.get(commodity, 1.0)
            intake, what = (
                f"{PREFIX}intake_{commodity or 'other'}",
                f"The refinery's {commodity or 'other purchases'}",
            )
            if name in self.burnt_at_intake or stream.kind == "hydrogen":
                used = Technology(source, OWN_USE, what, "burnt", efficiency)
                self._follow(f"{PREFIX}use_{commodity or 'other'}", term, stream.lhv / 1000, used)
                continue
            for pool, suffix, part in _origins(stream.biogenic_share):
                fed = Technology(source, pool, what, "passed_on", efficiency)
                self._follow(intake + suffix, term, part * stream.lhv / 1000, fed)

    def _add_bought_energy(self) -> None:
        settings = self.sheet.settings
        self._pay(("fired", "power_plant"), settings.power_plant_cost)
        for carrier, share, named, price in (
            ("electricity", settings.bought_power_share, settings.power_commodity, settings.power_price),
            ("steam", settings.bought_steam_share, settings.steam_commodity, settings.steam_price),
        ):
            if share and (commodity := self.site.commodity(named)):
                used = Technology(
                    commodity,
                    OWN_USE,
                    f"The refinery's {commodity}",
                    "burnt",
                    1 / self.site.per_pj[commodity],
                )
                self._follow(f"{PREFIX}use_{commodity}", ("imported", carrier), 1e-3, used)
            elif share:
                self._pay(("imported", carrier), price)

    def _add_products(self) -> None:
        for product, row in self.sheet.products.items():
            commodity = self.site.commodity(row.commodity)
            if not commodity:
                self._pay(("sold", product), -row.price)
            size, carbon = self.site.per_pj.get(commodity, 1.0), "passed_on" if commodity else "product"
            for name in self.sheet.components[product]:
                stream, energy = self.sheet.streams[name], self.sheet.heating_value(product, name) / 1000
                for pool, suffix, part in _origins(stream.biogenic_share):
                    label, output = (commodity or "other") + suffix, commodity or OTHER_PRODUCTS
                    # With no fuel technology to credit it, the biogenic part goes with the rest.
                    if pool == BIOGENIC and commodity in self._blended:
                        like = self.site.commodity(stream.counts_as)
                        label = f"{commodity}_{like}" if like else label
                        output = PREFIX + label
                        self.biogenic_parts[output] = BiogenicPart(commodity, like)
                    what = (
                        f"The refinery's {'biogenic' if suffix else 'fossil'} {commodity or 'other products'}"
                    )
                    made = Technology(pool, output, what, carbon, size)
                    self._follow(
                        f"{PREFIX}output_{label}", ("blended", (product, name)), part * energy * size, made
                    )

    def _add_stacks(self) -> None:
        """All CO2 but that of the purchases which the system charges as they come in."""
        sheet, settings, streams = self.sheet, self.sheet.settings, self.sheet.streams
        stacks = Technology(OPERATION, FLUE_GAS, "CO2 from the refinery's own fuels and processes")
        for use, names in sheet.fuels.items():
            for name in (name for name in names if name not in self.burnt_at_intake):
                self._follow(STACKS, ("burnt", (use, name)), fossil_co2_per_mass(streams[name]), stacks)
        for operation in (o for o in sheet.operations if not set(o.inputs) & set(self.burnt_at_intake)):
            self._follow(
                STACKS, ("feed", (operation.unit, operation.feed)), process_co2(operation, streams), stacks
            )
        # Energy from outside the system has no other place where its CO2 is counted.
        for carrier, share, named, factor in (
            ("electricity", settings.bought_power_share, settings.power_commodity, settings.power_co2),
            ("steam", settings.bought_steam_share, settings.steam_commodity, settings.steam_co2),
        ):
            if share and not self.site.commodity(named):
                self._follow(STACKS, ("imported", carrier), factor / 1000, stacks)

    def _add_pool_balances(self) -> None:
        """Own fuel takes energy from a pool, and hydrogen adds it. The pool's balance sets these two."""
        ends = {
            end for technology in self.technologies.values() for end in (technology.input, technology.output)
        }
        for pool, origin in ((FOSSIL, "fossil"), (BIOGENIC, "biogenic")):
            if pool in ends:
                lost = Technology(pool, OWN_USE, f"Energy that the refinery's {origin} feed loses", "product")
                gained = Technology(GAIN, pool, f"Energy that hydrogen adds to the refinery's {origin} feed")
                self.technologies |= {
                    f"{PREFIX}use_{origin}_feed": lost,
                    f"{PREFIX}gain_{origin}_feed": gained,
                }


def unit_technology(unit: str) -> str:
    """The technology that holds a unit's capacity and costs."""
    return f"{PREFIX}unit_{unit}"


def fuel_technology_flows(system: System, site: Site) -> pd.DataFrame:
    """The flows, in the plant's regions, that make a fuel with a static factor."""
    factors, flows = system["fuel_emissions"], system["flows"]
    fuels = factors.loc[factors["emission"].isin(system["emissions"].query("co2")["emission"]), "commodity"]
    return flows[
        flows["output"].isin(fuels) & ~flows["input"].isin(fuels) & flows["region"].isin(list(site.scales))
    ]


def _origins(biogenic_share: float) -> list[tuple[str, str, float]]:
    parts = ((FOSSIL, "", 1 - biogenic_share), (BIOGENIC, "_biogenic", biogenic_share))
    return [part for part in parts if part[2] > 0]
