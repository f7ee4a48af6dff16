"""The plant's CO2, booked to the unit and the energy carrier that cause it."""

from dataclasses import dataclass

import numpy as np

from esom.model.joins import Floats
from esom.refinery.flows import Flows, ratio, weighted
from esom.refinery.flowsheet import Flowsheet, is_vented
from esom.refinery.operations import fossil_co2_per_mass
from esom.refinery.tables import STEAM, UTILITIES

CARRIERS = ("fuel", "steam", "electricity", "water", "process", "flare")


@dataclass(frozen=True)
class Factors:
    """CO2 of each stream in t/t, and of bought power and steam in g/MJ. Each may differ by run."""

    streams: Floats
    power: Floats | float
    steam: Floats | float

    @classmethod
    def of(cls, sheet: Flowsheet) -> "Factors":
        """The plant's own factors."""
        streams = np.array([[fossil_co2_per_mass(stream) for stream in sheet.streams.values()]])
        return cls(streams, sheet.settings.power_co2, sheet.settings.steam_co2)


class Services:
    """Each unit's share of the furnace fuel, steam and electricity that are supplied. Shares sum to 1."""

    def __init__(self, flows: Flows) -> None:
        settings, lhv = flows.sheet.settings, flows.sheet.by_stream("lhv")
        use = dict(zip(UTILITIES, np.moveaxis(flows.utility, 2, 0), strict=True))
        steam, power = flows.supplied.T
        idle = ratio(flows.throughput, flows.throughput.sum(axis=1, keepdims=True))
        self.fuel = _shares(use["fuel"], weighted(flows.burnt[:, 0], lhv).sum(axis=1), idle)
        self.steam = _shares(np.sum([use[level] for level in STEAM], axis=0), steam, idle)
        both = np.concatenate([use["electricity"], use["water"]], axis=1)
        self.electricity, self.water = np.split(
            _shares(both, power, np.concatenate([idle, 0 * idle], axis=1)), 2, axis=1
        )
        for_steam = steam * (1 - settings.bought_steam_share) / settings.steam_efficiency
        for_power = power * (1 - settings.bought_power_share) / settings.power_efficiency
        # The part of the power plant's fuel that raises steam.
        self.boiler_part = ratio(for_steam, for_steam + for_power)[:, None]
        made = flows.made.sum(axis=1)
        flared = np.einsum("rus,rs->ru", flows.made, ratio(flows.burnt[:, 2], made))
        self.flare = _shares(flared, flared.sum(axis=1), idle)

    @property
    def of_fuel_uses(self) -> Floats:
        """Each unit's share of what is burnt in each use: (run, use, unit)."""
        power_plant = self.boiler_part * self.steam + (1 - self.boiler_part) * (self.electricity + self.water)
        return np.stack([self.fuel, power_plant, self.flare], axis=1)


def _shares(net_use: Floats, supplied: Floats, otherwise: Floats) -> Floats:
    """Recovered energy has a negative share, but only so far as it displaces supply."""
    gross, recovered = np.maximum(net_use, 0.0), np.maximum(-net_use, 0.0)
    displaced = np.clip(gross.sum(axis=1) - supplied, 0.0, recovered.sum(axis=1))
    credited = gross - recovered * ratio(displaced, recovered.sum(axis=1))[:, None]
    total = credited.sum(axis=1, keepdims=True)
    return np.where(total > 1e-9, ratio(credited, total), otherwise)


def unit_emissions(flows: Flows, factors: Factors | None = None) -> Floats:
    """kt of CO2 by (run, unit, carrier). They sum to fuel and process CO2, plus bought power and steam."""
    sheet, services = flows.sheet, Services(flows)
    factors = factors or Factors.of(sheet)
    burning = weighted(flows.burnt, factors.streams[:, None, :]).sum(axis=2)
    furnaces, power_plant, flare = (burning[:, [use]] for use in range(3))
    bought_steam = flows.supplied[:, 0] * sheet.settings.bought_steam_share * factors.steam / 1000
    bought_power = flows.supplied[:, 1] * sheet.settings.bought_power_share * factors.power / 1000
    steam = power_plant * services.boiler_part + bought_steam[:, None]
    power = power_plant * (1 - services.boiler_part) + bought_power[:, None]
    vented = np.where([is_vented(stream) for stream in sheet.streams.values()], factors.streams, 0.0)
    return np.stack(
        [
            furnaces * services.fuel,
            steam * services.steam,
            power * services.electricity,
            power * services.water,
            weighted(flows.made, vented[:, None, :]).sum(axis=2),
            flare * services.flare,
        ],
        axis=2,
    )
