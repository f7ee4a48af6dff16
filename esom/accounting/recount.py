"""One plan, counted with no credit and with the method's credits, whatever it was optimised under."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from esom.accounting.factors import FLOW
from esom.model.emission_factors import with_totals
from esom.model.joins import PATH, Floats, pairs, stack, take
from esom.model.network import Network
from esom.results.grid import Grid, variable

EMITTER = ["region", "period", "technology", "emission"]


@dataclass(frozen=True)
class Books:
    """What the accounting leaves on a system for the results. Credits include their part in typed totals."""

    accounting: str
    factors: pd.DataFrame  # static CO2 factors, by region, period, commodity and emission
    generated: pd.DataFrame  # the method's credits by path, whether or not they are booked
    typed: pd.DataFrame  # the credits that are still in `process_emissions`, by flow


class Recount:
    """The yearly flows of a solution, and the credits on them."""

    def __init__(self, results: xr.Dataset, network: Network, books: Books) -> None:
        self.results, self.network, self.books = results, network, books
        self.grid = Grid(network)
        self.input: Floats = results["flow_in"].to_numpy().sum(axis=1)
        self.output: Floats = results["flow_out"].to_numpy().sum(axis=1)

    @cached_property
    def booked(self) -> pd.DataFrame:
        """The credits that `emissions` holds: an `amount` a year by `path`, `emission` and `booked_in`."""
        generated = self._amounts(self.network.system["emission_credits"], PATH)
        return stack([generated, self._amounts(self.books.typed, FLOW)])

    def on_technologies(self, amounts: pd.DataFrame) -> Floats:
        """Amounts by path and emission, laid out like `emissions`."""
        places = take(self.network.paths, amounts["path"].to_numpy())
        places = places.assign(emission=amounts["emission"].to_numpy())
        if "booked_in" in amounts:
            elsewhere = amounts["booked_in"].fillna("").to_numpy()
            places["region"] = np.where(elsewhere == "", places["region"], elsewhere)
        return self.grid.summed(places, EMITTER, amounts["amount"].to_numpy(float))

    def like_emissions(self, values: Floats, long_name: str) -> xr.Variable:
        """A result with the dimensions and units of `emissions`."""
        return variable(EMITTER, values, self.results["emissions"].attrs["units"], long_name)

    def both_ways(self) -> dict[str, xr.Variable]:
        """`emissions_static` and `emissions_dynamic`."""
        static = self.results["emissions"].to_numpy() - self.on_technologies(self.booked)
        dynamic = static + self.on_technologies(self._amounts(self.books.generated, PATH))
        return {
            "emissions_static": self.like_emissions(static, "emissions of this plan with no credit"),
            "emissions_dynamic": self.like_emissions(
                dynamic, "emissions of this plan with generated credits"
            ),
        }

    def _amounts(self, credits: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        path, row = pairs(self.network.paths, credits, keys)
        rows = take(credits.reindex(columns=["emission", "value", "booked_in"], fill_value=""), row)
        rows = with_totals(rows.assign(path=path), self.network.system)
        output = self.output[rows["path"].to_numpy(np.intp)]
        return rows.assign(amount=rows["value"].to_numpy(float) * output).drop(columns="value")
