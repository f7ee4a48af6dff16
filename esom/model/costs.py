"""Discounted costs, whose sum is the objective."""

import numpy as np

from esom.model.capacity import Capacity
from esom.model.emissions import Emissions
from esom.model.flows import Flows
from esom.model.joins import PROCESS, Floats, lookup
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.timeline import annuity


class Costs:
    """`investment` is discounted, with a row for each process. `fixed` is yearly, for each operation."""

    def __init__(self, network: Network, flows: Flows, capacity: Capacity, emissions: Emissions) -> None:
        operations = network.operations
        self.financed = financed_costs(network)
        discount = network.time.discount(network.processes["vintage"].to_numpy())
        self.investment = capacity.new * (self.financed * _share_within_horizon(network) * discount)
        paying = capacity.kept if network.system.settings.last_years == "own" else capacity.standing
        self.fixed = paying * network.parameter("fixed_costs", operations)
        variable = flows.yearly_activity * operations["variable_cost"].to_numpy()
        running = (self.fixed + variable) * operations["weight"].to_numpy()
        taxes = emissions.amounts * (emissions.prices * emissions.sources["weight"].to_numpy(float))
        self.total: Linear = self.investment.total() + running.total() + taxes.total()


def financed_costs(network: Network) -> Floats:
    """What one unit of each process costs once its loan is paid: cost · A(g, M) / A(k, M)."""
    system, processes = network.system, network.processes
    settings, rate = system.settings, system.settings.discount_rate
    default_rate = rate if settings.loan_rate is None else settings.loan_rate
    loan_rate = lookup(processes, system["loan_rates"], PROCESS, default_rate)
    term = lookup(processes, system["loan_lifetimes"], PROCESS, processes["life"].to_numpy())
    paid_years = np.floor(term) if settings.whole_loan_years and rate > 0 else term
    return (
        network.parameter("investment_costs", processes)
        * annuity(rate, paid_years)
        / annuity(loan_rate, term)
    )


def _share_within_horizon(network: Network) -> Floats:
    """The discounted share of each process's life that falls before the horizon ends."""
    rate, survival = network.system.settings.discount_rate, network.survival
    life = network.processes["life"].to_numpy()
    years_left = network.time.end - network.processes["vintage"].to_numpy()
    process = np.arange(len(life))
    by_curve = survival.sum_before(process, years_left, rate) / survival.sum_before(
        process, np.ceil(life) + 1, rate
    )
    return np.where(
        survival.has_curve, by_curve, annuity(rate, np.minimum(life, years_left)) / annuity(rate, life)
    )
