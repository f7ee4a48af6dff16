"""Following a burden from units to products, through any depth of units and round any recycle."""

from functools import cached_property

import numpy as np

from esom.model.joins import Floats
from esom.refinery.emissions import Services
from esom.refinery.flows import Flows, ratio, weighted
from esom.refinery.flowsheet import is_vented

PATHS = ("direct", "one_unit", "two_units", "deeper")


class Destinations:
    """Where each stream goes, as shares of all that becomes of it. The rest is burnt or lost."""

    def __init__(self, flows: Flows) -> None:
        self.flows = flows
        self.total = (
            flows.used.sum(axis=1) + flows.blended.sum(axis=1) + flows.burnt.sum(axis=1) + flows.discarded
        )
        self.units = self.shares(flows.used)
        self.products = self.shares(flows.blended)

    def shares(self, amounts: Floats) -> Floats:
        """Amounts by (run, place, stream) as shares by (run, stream, place)."""
        return ratio(amounts, self.total[:, None, :]).transpose(0, 2, 1)

    @cached_property
    def by_mass(self) -> Floats:
        """Each product's share of the mass of all. A burden that reaches no product is spread like this."""
        return ratio(self.flows.sold, self.flows.sold.sum(axis=1, keepdims=True))[:, None, :]


def reaching(passed: Floats, direct: Floats) -> Floats:
    """Solve `reach = direct + passed @ reach`, for shares passed to units and sent direct to products."""
    identity = np.eye(passed.shape[1])
    linked = (passed != 0) + identity
    for _ in range(passed.shape[1].bit_length()):
        linked = np.minimum(linked @ linked, 1.0)
    # A loop that never leads to a product would make the equations singular.
    leads_out = linked @ (direct != 0).any(axis=2, keepdims=True).astype(float) > 0
    return np.linalg.solve(identity - passed * leads_out, direct)


def unit_loads(flows: Flows) -> Floats:
    """The share of each unit's emissions that each product takes, by (path, run, unit, product).

    The paths are DL, UL, RmL and all that is deeper. Output that is burnt or lost ends in no product, so the
    shares are of the mass that does.
    """
    to = Destinations(flows)
    outputs = ratio(flows.made, flows.made.sum(axis=2, keepdims=True))
    passed, direct = outputs @ to.units, outputs @ to.products
    reach = reaching(passed, direct)
    delivered = reach.sum(axis=2, keepdims=True)
    first = [ratio(load, delivered) for load in (direct, passed @ direct, passed @ (passed @ direct))]
    shares = np.where(delivered > 0, ratio(reach, delivered), to.by_mass)
    return np.stack([*first, shares - sum(first)])


class Backpack:
    """Units pool what their inputs carry, and share it among their outputs.

    What a fuel carries passes to the units that use the heat, steam or electricity made from it. Losses,
    flared gas and discarded streams carry nothing.
    """

    def __init__(self, flows: Flows) -> None:
        self.flows, self.to = flows, Destinations(flows)
        fired = self.to.shares(flows.burnt[:, :2])
        useful = self.to.units.sum(axis=2) + self.to.products.sum(axis=2) + fired.sum(axis=2)
        self._useful = useful * ~np.array([is_vented(stream) for stream in flows.sheet.streams.values()])
        self._to_units = ratio(
            self.to.units + fired @ Services(flows).of_fuel_uses[:, :2], useful[:, :, None]
        )
        self._to_products = ratio(self.to.products, useful[:, :, None])

    @cached_property
    def by_mass(self) -> Floats:
        """The share of a unit's heat and electricity that each product ends with: (run, unit, product)."""
        return self._unit_shares(self.flows.made)

    @cached_property
    def by_energy(self) -> Floats:
        """The same for the crude that enters a unit. Unknown where a heating value is missing."""
        energy = weighted(self.flows.made, self.flows.sheet.by_stream("lhv"))
        return self.by_mass * np.nan if np.isnan(energy).any() else self._unit_shares(energy)

    @cached_property
    def of_purchases(self) -> Floats:
        """The share of each purchase that each product ends with: (run, stream, product)."""
        is_crude = (self.flows.sheet.by_stream("kind") == "crude")[:, None]
        onward = np.where(is_crude, self._to_units @ self.by_energy, self._to_units @ self.by_mass)
        return self._completed(self._to_products + onward)

    def _unit_shares(self, outputs: Floats) -> Floats:
        outputs = outputs * self._useful[:, None, :]
        outputs = ratio(outputs, outputs.sum(axis=2, keepdims=True))
        return self._completed(reaching(outputs @ self._to_units, outputs @ self._to_products))

    def _completed(self, shares: Floats) -> Floats:
        return shares + (1 - shares.sum(axis=2, keepdims=True)) * self.to.by_mass
