"""What is particular to Temoa 2: its sets of technologies, its preprocessing and its conventions."""

from typing import Any

import numpy as np

from esom.formats.temoa.layouts import SWITCHES
from esom.formats.temoa.network import Network
from esom.formats.temoa.processes import Tables
from esom.formats.temoa.source import Source
from esom.system.matching import found_in

CONVENTIONS: dict[str, Any] = {
    "payments": "year_start",
    "last_years": "own",
    "annual_delivery": "even",
    "storage_start": "shared",
    "reserve_net_of_charging": False,
    "link_losses": False,
    "loan_rate": 0.05,
}
_SETS = {
    "annual": "tech_annual",
    "reserve": "tech_reserve",
    "curtail": "tech_curtailment",
    "exchange": "tech_exchange",
}


def check_processed(source: Source) -> None:
    """Refuse a database whose fuel factors have not yet been put on the technologies that burn them."""
    factors = source["commodity_emission_factor"].rename(columns={"commodity": "input"})
    burnt = factors[(factors["value"] != 0) & found_in(factors, source["efficiency"], ["input"])]
    lacking = burnt[~found_in(burnt, source["emission_activity"], ["input", "emission"])]
    if len(lacking):
        fuel, emission = lacking.iloc[0][["input", "emission"]]
        source.fail(
            f"It is an unprocessed database: {fuel} has a factor for {emission} in CommodityEmissionFactor, "
            "but its consumers have no such rows in EmissionActivity.",
            "Run the model's own preprocessing script on it, and open the result.",
        )
        source.stop_if_faulty()


def upgrade(source: Source) -> None:
    """Turn the sets of technologies into the switches of later versions."""
    rows = source["technology"].assign(**dict.fromkeys(SWITCHES, np.nan))
    switches = {s: rows["technology"].isin(source[table]["technology"]) * 1.0 for s, table in _SETS.items()}
    source.tables["technology"] = rows.assign(**switches)


def read_applied_factors(network: Network) -> Tables:
    """The factors and totals that preprocessing has already folded into the emission rows."""
    source = network.source
    places = source["region"][["region"]].merge(network.periods[["period"]], how="cross")
    factors = places.merge(source["commodity_emission_factor"], how="cross")
    yield "fuel_emissions", factors.assign(applied=False)
    yield "emission_totals", source["emission_aggregation"].assign(applied=False)
