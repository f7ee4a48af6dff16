"""The one emission expression, and the caps and budgets that act on it."""

import numpy as np
import pandas as pd

from esom.model.capacity import Capacity
from esom.model.emission_factors import with_totals
from esom.model.flows import Flows
from esom.model.groups import covered
from esom.model.joins import Floats, distinct, stack, take
from esom.model.linear import Linear
from esom.model.network import Network
from esom.model.programme import Programme
from esom.system.tables import TABLES

EMITTED = ["region", "period", "emission"]


class Emissions:
    """`amounts` has a row for each row of `sources`; `net` sums them for each row of `places`.

    The sources are the network's `factors`, in order, then building and scrapping.
    """

    def __init__(self, programme: Programme, network: Network, flows: Flows, capacity: Capacity) -> None:
        self.network = network
        system, time, factors = network.system, network.time, network.factors
        path = factors["path"].to_numpy()
        columns = ["region", "period", "technology", "weight", "price_exempt"]
        running = take(network.operations[columns], flows.operation_of[path]).assign(
            emission=factors["emission"]
        )
        running["region"] = running["region"].where(factors["booked_in"] == "", factors["booked_in"])
        per_input = factors["per_input"].to_numpy(bool)
        from_flows = flows.sum_yearly(
            len(path), np.arange(len(path)), path, factors["value"].to_numpy(), per_input
        )

        building, built = capacity.construction(with_totals(system["construction_emissions"], system))
        scrapping, retired = capacity.scrapping(with_totals(system["scrap_emissions"], system))
        stock = stack([building, scrapping])
        from_stock = Linear.stack([built, retired]) * stock["value"].to_numpy()
        stock = stock.assign(weight=time.weights[time.period_positions(stock["period"])], price_exempt=False)

        self.sources = stack([running, stock[[*columns, "emission"]]])
        self.amounts = Linear.stack([from_flows, from_stock])
        self.places, place = distinct(self.sources, EMITTED)
        self.net = self.amounts.sum_into(len(self.places), place)
        taxes = network.parameter("emission_prices", self.places)[place]
        self.prices: Floats = taxes * ~self.sources["price_exempt"].to_numpy(bool)

        caps = system["emission_limits"]
        capped = self.net.sum_into(len(caps), *covered(system, caps, self.places, EMITTED))
        labels, doc = caps[TABLES["emission_limits"].key_names], "Net emissions keep to the yearly cap."
        self.caps = programme.constrain(
            "emission_limit", doc, labels, capped, caps["sense"], caps["value"].to_numpy()
        )

        budgets = system["emission_budgets"]
        spent = self.net.sum_into(len(budgets), *self.years_in_budgets(self.places))
        labels, doc = budgets[TABLES["emission_budgets"].key_names], "Net emissions keep to the budget."
        self.budgets = programme.constrain(
            "emission_budget", doc, labels, spent, "max", budgets["value"].to_numpy()
        )

    def years_in_budgets(self, places: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Which places each budget counts, and for how many of the period's years."""
        system, time = self.network.system, self.network.time
        budgets = system["emission_budgets"]
        budget, place, _ = covered(system, budgets, places, ["region", "emission"])
        start = places["period"].to_numpy()[place]
        end = start + time.lengths[time.period_positions(start)]
        first, last = budgets["first_year"].to_numpy()[budget], budgets["last_year"].to_numpy()[budget]
        return budget, place, np.maximum(np.minimum(end, last + 1) - np.maximum(start, first), 0.0)
