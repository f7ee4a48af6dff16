"""What technologies do and cost: the tables that describe processes."""

from collections.abc import Iterator

import pandas as pd

from esom.formats.temoa.network import FLOW, OPERATION, PROCESS, SITED, Network, most_specific
from esom.formats.temoa.source import UNMATCHED, stacked
from esom.formats.temoa.timing import slice_names
from esom.system.matching import found_in

Tables = Iterator[tuple[str, pd.DataFrame]]


def read_processes(network: Network) -> Tables:
    """Our tables of processes, by name."""
    for topic in (_flows, _lives, _capacities, _costs, _building, _operation):
        yield from topic(network)


def _matched(
    network: Network, table: str, living: pd.DataFrame, declared: pd.DataFrame, keys: list[str]
) -> pd.DataFrame:
    """A table's rows for what lives. Each of the others must still match something that is declared."""
    source = network.source
    rows = source[table]
    used = found_in(rows, living, keys)
    if not used.all():
        what = "No efficiency row defines " + ", ".join(f"{{{key}}}" for key in keys) + "."
        source.require(rows, used | found_in(rows, declared, keys), what)
    return source.keep(rows, used, UNMATCHED)


def _by_slice(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(slice=slice_names(rows))


def _flows(network: Network) -> Tables:
    source = network.source
    yield "flows", network.flows
    varying = network.used(source["efficiency_variable"], network.flows, FLOW)
    yearly = varying["technology"].isin(network.having("annual")) & varying["input"].isin(
        source.flagged("a", "wa")
    )
    yield "slice_efficiency", _by_slice(source.keep(varying, ~yearly, "varying efficiencies of yearly flows"))
    yield (
        "process_emissions",
        _matched(network, "emission_activity", network.flows, source["efficiency"], FLOW),
    )
    _check_both_directions(network)


def _check_both_directions(network: Network) -> None:
    links = network.operations[~network.operations["region"].isin(network.regions)]
    opposite = {name: "-".join(reversed(name.split("-"))) for name in links["region"].unique()}
    one_way = links[~found_in(links, links.assign(region=links["region"].map(opposite)), OPERATION)]
    rows = network.flows.merge(one_way.drop_duplicates(PROCESS), on=PROCESS)
    what = "{technology} of vintage {vintage} lives on {region} in {period}, but not in the other direction."
    network.source.refuse(rows, what, "Give both directions the same vintages and lives.")


def _lives(network: Network) -> Tables:
    source, processes = network.source, network.processes
    own = _matched(network, "lifetime_process", processes, network.declared, PROCESS)
    general = _matched(network, "lifetime_tech", processes, network.declared, SITED)
    yield "lifetimes", most_specific(processes, (own, PROCESS), (general, SITED))
    curves = network.used(source["lifetime_survival_curve"], network.with_capacity(processes), PROCESS)
    curves = curves.assign(age=curves["year"] - curves["vintage"]).sort_values([*PROCESS, "age"])
    if len(curves):
        _check_curves(network, curves.merge(processes, on=PROCESS))
    yield "survival_curves", curves


def _check_curves(network: Network, curves: pd.DataFrame) -> None:
    refuse = network.source.refuse
    first, last = (curves.drop_duplicates(PROCESS, keep=end) for end in ("first", "last"))
    what = "The survival curve of {technology} {vintage} "
    refuse(first[(first["age"] != 0) | (first["value"] != 1)], what + "must start at 1 in {vintage}.")
    unfinished = (last["age"] != last["life"]) | (last["value"] != 0)
    refuse(last[unfinished], what + "must end at 0, after its life of {life:g} years.")
    refuse(curves[curves.groupby(PROCESS)["value"].diff() > 1e-4], what + "rises in {year}.")
    early = (curves["value"] < 1e-4) & (curves["age"] < curves["life"])
    refuse(curves[early], what + "reaches 0 in {year}, before its life ends.")


def _capacities(network: Network) -> Tables:
    source, limited = network.source, network.with_capacity(network.processes)
    yield "existing_capacity", network.used(source["existing_capacity"], limited, PROCESS)
    yield "capacity_to_activity", network.used(source["capacity_to_activity"], limited, SITED)
    yield "availability", _rated(network, network.used(source["capacity_factor"], limited, PROCESS))
    bounded = _bounded_by_slice(network, limited)
    shapes = []
    for table, keys in (("capacity_factor_process", PROCESS), ("capacity_factor_tech", SITED)):
        rows = _matched(network, table, limited, network.declared, keys)
        rows = source.keep(rows, found_in(rows, bounded, keys), "capacity factors of annual technologies")
        shapes.append((_by_slice(_rated(network, rows)), keys))
    yield "slice_availability", most_specific(bounded, *shapes)


def _rated(network: Network, factors: pd.DataFrame) -> pd.DataFrame:
    """Version 2 applies no capacity factor to storage."""
    ignored = factors["technology"].isin(network.stores) & (network.source.version == 2)
    return network.source.keep(factors, ~ignored, "capacity factors of storage")


def _bounded_by_slice(network: Network, processes: pd.DataFrame) -> pd.DataFrame:
    """Since version 3, an annual technology that serves a demand has a capacity bound in each slice."""
    source = network.source
    sliced = ~processes["technology"].isin(network.having("annual"))
    if source.version > 2:
        flows = source["efficiency"]
        sliced |= processes["technology"].isin(
            flows.loc[flows["output"].isin(source.flagged("d")), "technology"]
        )
    return processes[sliced]


def _costs(network: Network) -> Tables:
    source = network.source
    invested = source["cost_invest"]
    what = "{technology} of vintage {vintage} cannot be built in {region}: "
    what += "it has no efficiency row, is not a future vintage, or is unlimited."
    invested = source.require(invested, found_in(invested, network.builds, PROCESS), what)
    yield "investment_costs", invested
    yield "fixed_costs", _running_costs(network, "cost_fixed", network.with_capacity(network.operations))
    yield "variable_costs", _running_costs(network, "cost_variable", network.operations)

    def for_loans(table: str, keys: list[str]) -> tuple[pd.DataFrame, list[str]]:
        rows = source[table]
        return source.keep(rows, found_in(rows, invested, keys), "loan terms with no investment cost"), keys

    yield "loan_rates", for_loans("loan_rate", PROCESS)[0]
    terms = [for_loans("loan_lifetime_process", PROCESS), for_loans("loan_lifetime_tech", SITED)]
    if source.version == 2:
        terms.append((_defaults(invested, PROCESS, 10.0), PROCESS))
    yield "loan_lifetimes", most_specific(invested[PROCESS], *terms)


def _defaults(rows: pd.DataFrame, keys: list[str], value: float) -> pd.DataFrame:
    return rows[keys].assign(value=value, origin="default", units="", note="Temoa 2's default")


def _running_costs(network: Network, table: str, living: pd.DataFrame) -> pd.DataFrame:
    source = network.source
    rows = source[table]
    alive = found_in(rows, living, OPERATION)
    if alive.all():
        return rows
    if source.version > 2:
        mistimed = ~alive & found_in(rows, living, PROCESS)
        what = "{technology} of vintage {vintage} does not live in {period}."
        source.refuse(rows[mistimed], what, "Delete the row, or correct the lifetime.")
        rows, alive = rows[~mistimed], alive[~mistimed]
    what = "{technology} of vintage {vintage} cannot bear this cost in {region}: it has no efficiency row, "
    what += "no existing capacity or no life left" + (", or is unlimited." if table == "cost_fixed" else ".")
    return source.require(rows, alive, what)


def _building(network: Network) -> Tables:
    source, limited = network.source, network.with_capacity(network.processes)
    materials = network.used(source["construction_input"], network.builds, PROCESS)
    if source.version == 2:
        costed = found_in(materials, source["cost_invest"], PROCESS)
        materials = source.keep(materials, costed, "materials of processes with no investment cost")
        # Version 2 takes the whole amount in every year of the period.
        length = materials["vintage"].map(network.periods.set_index("period")["length"])
        materials = materials.assign(value=materials["value"] * length)
    yield "construction_inputs", materials
    yield "construction_emissions", network.used(source["emission_embodied"], network.builds, PROCESS)
    yield "scrap_outputs", network.used(source["end_of_life_output"], limited, PROCESS)
    yield "scrap_emissions", network.used(source["emission_end_of_life"], limited, PROCESS)


def _operation(network: Network) -> Tables:
    source, processes = network.source, network.processes
    stores = processes["technology"].isin(network.stores)
    yield "storage_hours", network.used(source["storage_duration"], processes[stores], SITED)
    ramps = stacked([source[f"ramp_{way}_hourly"].assign(direction=way) for way in ("up", "down")])
    annual = ramps["technology"].isin(network.having("annual"))
    source.refuse(ramps[annual], "{technology} is annual, so it cannot ramp.", "Delete the row.")
    yield "ramp_rates", network.used(ramps, network.with_capacity(processes), SITED)
    yield from _reserve(network)
    yield "linked_technologies", _linked(network)


def _reserve(network: Network) -> Tables:
    source = network.source
    firm = network.operations[network.operations["technology"].isin(network.having("reserve"))]
    margins, credits = source["planning_reserve_margin"], source["capacity_credit"]
    derates = source["reserve_capacity_derate"]
    outside = "reserve data for what is not a living reserve process"
    margins = source.keep(margins, found_in(margins, firm, ["region"]), outside)
    credits = source.keep(credits, found_in(credits, firm, OPERATION), outside)
    if source.version == 2:
        regions = firm[firm["region"].isin(network.regions)]
        margins = stacked([margins, _defaults(regions, ["region"], 0.2)]).drop_duplicates("region")
        credits = stacked([credits, _defaults(firm, OPERATION, 1.0)]).drop_duplicates(OPERATION)
    yield "reserve_margins", margins
    yield "capacity_credits", credits
    yield "reserve_derates", source.keep(derates, found_in(derates, firm, PROCESS), outside)


def _linked(network: Network) -> pd.DataFrame:
    source, processes = network.source, network.processes
    links = network.used(source["linked_tech"], processes, SITED)
    driven = processes.rename(columns={"technology": "driven", "life": "driven_life"})
    pairs = links.merge(processes, on=SITED).merge(driven, on=["region", "driven", "vintage"], how="left")
    absent = pairs["driven_life"].isna()
    source.refuse(pairs[absent], "{driven} has no vintage {vintage} to follow {technology}.", "Add it.")
    what = "In vintage {vintage}, {technology} lives {life:g} years and {driven} {driven_life:g}."
    source.refuse(pairs[~absent & (pairs["life"] != pairs["driven_life"])], what, "Make them equal.")
    return links.assign(value=1.0 if source.version == 2 else -1.0)
