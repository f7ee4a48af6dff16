"""Dynamic factors, blend shares and end-use emissions, from the traced mix of each fuel."""

import numpy as np
import pandas as pd
from scipy import sparse

from esom.accounting.ledger.books import Books
from esom.accounting.ledger.graph import factorised
from esom.accounting.ledger.ledger import NOISE, Ledger
from esom.accounting.ledger.states import CHARGEABLE, CREDITED, NONE, UNCREDITED, Fate, Step
from esom.accounting.roles import ALTERNATIVE
from esom.accounting.totals import totals_of, typed_total_weights
from esom.model.emission_factors import with_totals
from esom.model.joins import Floats, stack, summed
from esom.system.tables.keys import ROLES

# Shares that should be 0 or 1 are so, whatever the linear solve leaves.
_DIGITS = 12


def dynamic_factors(ledger: Ledger) -> Floats:
    """By region, period and commodity: the CO2 charged for burning a unit. NaN where there is none."""
    books, has_factor = ledger.books, ledger.books.node_factor > 0
    factors = np.full((*ledger.places, len(books.commodities)), np.nan)
    places = (books.node_site, books.node_period, books.node_commodity)
    factors[places] = np.where(has_factor, ledger.carbon_per_unit(CHARGEABLE), np.nan)
    return factors


def blend_shares(ledger: Ledger) -> Floats:
    """By region, period, commodity and role: a fuel's share by energy, back through earlier blends."""
    books, fuels, made = ledger.books, ledger.routes.fuels, ledger.books.makes
    made = made[fuels.is_fuel[made.item]]
    source, amount = books.input[made.path], made.amount * ledger.outputs[made.path]
    total = np.bincount(made.item, amount, books.nodes)
    share = amount / np.maximum(total, NOISE)[made.item]
    is_main = (made.item == books.output[made.path]) & ~fuels.burns[made.path]
    same = books.node_commodity[source] == books.node_commodity[made.item]
    inherits = is_main & fuels.is_fuel[source] & (total[source] > NOISE)
    synthetic = (fuels.role[made.item] == "synfuel") | fuels.uses_co2[made.path]
    inherits &= same | (~np.isin(fuels.role[source], ALTERNATIVE) & ~synthetic)
    role = np.select(
        [synthetic, is_main & (fuels.role[source] != "")],
        ["synfuel", fuels.role[source]],
        fuels.role[made.item],
    )
    column = np.maximum(pd.Index(ROLES).get_indexer(role), ROLES.index("fossil"))

    vertex, count = ledger.routes.vertex_of, len(ledger.routes.node)
    passing = sparse.csr_array(
        (share[inherits], (vertex[made.item[inherits]], vertex[source[inherits]])), shape=(count, count)
    )
    own = summed((count, len(ROLES)), (vertex[made.item], column), share * ~inherits)
    mixed = np.round(factorised(passing).solve(own), _DIGITS)
    shown = np.flatnonzero(
        (books.node_factor > 0) & ~np.isnan(ledger.carbon_per_unit(CHARGEABLE)) & (total > NOISE)
    )
    shares = np.full((*ledger.places, len(books.commodities), len(ROLES)), np.nan)
    shares[books.node_site[shown], books.node_period[shown], books.node_commodity[shown]] = mixed[
        vertex[shown]
    ]
    return shares


def end_use_emissions(ledger: Ledger, accounting: str) -> Floats:
    """`emissions`, with each credit moved to where its fuel is burnt. The total stays the same."""
    if accounting == "static":
        return ledger.emissions
    change = _to_ledger(ledger) if accounting == "traced" else _passed_on(ledger, accounting == "dynamic")
    return _changed(ledger, change)


def traced_emissions(ledger: Ledger) -> Floats:
    """`emissions` with burners at the static factor, and the credit that is earned on the fuel technology.

    The solve books a tangent, which shifts CO2 between the users of a blend. No region's total changes.
    """
    passed = _passed_on(ledger, also_unbooked=True)
    given, taken = np.maximum(passed, 0), np.maximum(-passed, 0)
    # The credit of a fuel that crossed a border stays with its burner.
    shared = np.minimum(given.sum(axis=2, keepdims=True), taken.sum(axis=2, keepdims=True))
    change = _to_ledger(ledger)
    for part, sign in ((given, -1), (taken, 1)):
        total = part.sum(axis=2, keepdims=True)
        change += sign * part * np.divide(shared, total, out=np.zeros_like(total), where=total > 0)
    return _changed(ledger, change)


def _changed(ledger: Ledger, change: Floats) -> Floats:
    return ledger.emissions + change[..., ledger.books.is_co2] @ _weights_in_totals(ledger.books)


def _passed_on(ledger: Ledger, also_unbooked: bool) -> Floats:
    """Burners get what their fuel earns. What is credited beyond that stays on the fuel technology."""
    graph, accounts, books = ledger.graph, ledger.accounts, ledger.books
    moves, edges = graph.moves, graph.edges
    burnt = np.isin(edges.fate, [Fate.AIR, Fate.STORAGE]) | (edges.step == Step.CAPTURE)
    relief = (edges.charge[moves.edge] - graph.net_co2) * (burnt[moves.edge] & (moves.leaves != NONE))
    names, column = np.unique(accounts.emission[moves.edge], return_inverse=True)
    where = (
        accounts.site[moves.edge],
        accounts.period[moves.edge],
        books.technology[ledger.owner[moves.edge]],
    )

    change = np.zeros(ledger.emissions.shape)
    kinds = [(CREDITED[moves.before], graph.newly_credited)]
    if also_unbooked:
        kinds.append(
            (
                UNCREDITED[moves.before] & ~graph.newly_credited,
                (moves.leaves == NONE) & UNCREDITED[moves.after],
            )
        )
    for earns, starts in kinds:
        values = relief * earns
        if not (values * ledger.amounts).any():
            continue
        by_name = sparse.csr_array(
            (values, (np.arange(len(values)), column)), shape=(len(values), len(names))
        )
        ahead = ledger.outlook.expected(by_name)[moves.reaches[starts]] * ledger.amounts[starts, None]
        np.add.at(change, (*where, names[column]), -values * ledger.amounts)
        np.add.at(change, (*(part[starts, None] for part in where), names), ahead)
    return change


def _to_ledger(ledger: Ledger) -> Floats:
    """Each technology gets the ledger's figure. What has not settled stays on the most corrected one."""
    change = ledger.by_technology - ledger.emissions * ledger.books.is_co2
    site, period, emission = np.indices(ledger.accounts.shape)
    change[site, period, np.abs(change).argmax(axis=2), emission] -= change.sum(axis=2)
    return change


def _weights_in_totals(books: Books) -> Floats:
    """By CO2 emission and emission: how much a unit of the first adds to the second."""
    names = books.emissions[books.is_co2]
    units = pd.DataFrame({"member": np.arange(len(names)), "emission": names, "value": 1.0})
    if len(books.system["emission_totals"]):
        if not books.system["emission_totals"]["applied"].all():
            units = stack([units, totals_of(units, typed_total_weights(books.system), ["member"])])
        units = with_totals(units, books.system)
    places = (units["member"].to_numpy(np.intp), books.emissions.get_indexer(units["emission"]))
    return summed((len(names), len(books.emissions)), places, units["value"].to_numpy(float))
