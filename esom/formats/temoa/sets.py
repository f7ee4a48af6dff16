"""The tables that name things: regions, links, commodities, emissions and technologies."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from esom.formats.temoa.network import Network
from esom.formats.temoa.processes import Tables
from esom.formats.temoa.source import Source
from esom.formats.temoa.timing import read_season_sequence
from esom.system.matching import found_in

# Temoa's units are optional labels. This stands where there is none.
NO_UNIT = "unit"
_EXCLUSIVE = (("annual", "curtail"), ("flex", "curtail"), ("unlim_cap", "reserve"), ("unlim_cap", "retire"))


def read_sets(network: Network) -> Tables:
    """Our tables of names, by name."""
    source = network.source
    yield "periods", network.periods
    yield "time_slices", network.slices
    yield "season_sequence", read_season_sequence(source, network.slices)
    yield "regions", source["region"].rename(columns={"note": "description"})
    links = [name for name in network.processes["region"].unique() if name not in network.regions]
    yield "links", pd.DataFrame([(name, *name.split("-")) for name in links], columns=["link", "from", "to"])
    commodities = source["commodity"].assign(unit=_commodity_units(source), units="")
    is_gas = commodities["flag"] == "e"
    yield "emissions", commodities[is_gas].rename(columns={"commodity": "emission"})
    yield "commodities", _commodities(network, commodities[~is_gas])
    yield "technologies", _technologies(network)


def currency(source: Source) -> str:
    """The unit of money that the cost tables name most often."""
    labels: Counter[str] = Counter()
    for table in ("cost_invest", "cost_fixed", "cost_variable"):
        for label, count in source[table]["units"].value_counts().items():
            if "/" in label:
                labels[label.partition("/")[0].strip()] += count
    return next((label for label, _ in labels.most_common() if label), "money")


def _commodity_units(source: Source) -> pd.Series:
    names, units = source["commodity"]["commodity"], source["commodity"]["units"].str.strip()
    demands = source["demand"]
    of_demands = demands[demands["units"] != ""].drop_duplicates("commodity").set_index("commodity")["units"]
    return units.where(units != "", names.map(of_demands).astype(object)).fillna(NO_UNIT)


def _commodities(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    flags = rows["flag"]
    kind = flags.map({"d": "demand", "s": "source", "w": "sink"}).fillna("carrier")
    if network.source.version == 2:
        balance = np.select([flags == "m", flags == "p"], ["year", "auto"], "slice")
        return rows.assign(kind=kind, balance=balance, open=kind == "carrier")
    made = rows["commodity"].isin(_sources_that_are_made(network, rows.loc[flags == "s", "commodity"]))
    return rows.assign(
        kind=kind.where(~made, "carrier"),
        balance=np.where(flags.isin(["a", "wa"]), "year", "slice"),
        surplus=flags.isin(["wp", "wa"]),
        open=made,
    )


def _sources_that_are_made(network: Network, sources: pd.Series) -> pd.Series:
    """Temoa balances a source wherever some technology makes it."""
    flows = network.operating_flows
    made = flows[flows["output"].isin(sources)].drop_duplicates(["region", "period", "output"])
    taken = found_in(made, flows.assign(output=flows["input"]), ["region", "period", "output"])
    rows = made[~taken].merge(network.flows)
    what = "{technology} makes the source {output}, which nothing takes in {region} in {period}."
    network.source.refuse(rows, what, "Flag the commodity p, or w for a waste.")
    return made["output"]


def _technologies(network: Network) -> pd.DataFrame:
    source = network.source
    rows = source["technology"]
    for one, other in _EXCLUSIVE:
        both = (rows[one] > 0) & (rows[other] > 0)
        source.refuse(rows[both], f"{{technology}} is both {one} and {other}.", "Turn one of them off.")
    annual, flex = rows["annual"] > 0, rows["flex"] > 0
    what = "{technology} is annual, so it cannot have the flag {flag}."
    source.refuse(rows[annual & rows["flag"].isin(["pb", "ps"])], what, "Turn annual off.")
    what = "{technology} is storage, so it needs a capacity."
    source.refuse(rows[(rows["flag"] == "ps") & (rows["unlim_cap"] > 0)], what, "Turn unlim_cap off.")
    kind = rows["flag"].map({"pb": "baseload", "ps": "storage"}).fillna("ordinary")
    categories = (rows["category"] + " / " + rows["sub_category"]).astype(str).str.strip(" /")
    return rows.assign(
        kind=kind.where((kind != "storage") | ~(rows["seas_stor"] > 0), "seasonal_storage"),
        capacity_unit=rows["technology"].map(_capacity_units(source)),
        annual=annual,
        unlimited=rows["unlim_cap"] > 0,
        retirable=rows["retire"] > 0,
        reserve=rows["reserve"] > 0,
        discards=flex,
        price_exempt=annual & flex,
        note=categories.astype(object),
    )


def _capacity_units(source: Source) -> dict[str, str]:
    """From the label of a technology's stock, or else from what its investment cost is per."""
    costs, stock = (
        source[table][["technology", "units"]].drop_duplicates().itertuples(index=False)
        for table in ("cost_invest", "existing_capacity")
    )
    per = ((name, re.sub(r"^\((.*)\)$", r"\1", label.partition("/")[2].strip())) for name, label in costs)
    return {name: label.strip() for name, label in (*per, *stock) if label.strip()}
