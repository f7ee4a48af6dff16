"""Booked CO2 less the ledger's, by cause and technology."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from esom.accounting.ledger.ledger import NOISE, Ledger
from esom.accounting.ledger.states import (
    CAUSES,
    CREDITED,
    NONE,
    UNCREDITED,
    Cause,
    State,
)
from esom.accounting.notices import listed
from esom.accounting.roles import accounting_of
from esom.model.joins import Floats, Rows, summed

WARNING_SHARE = 0.005
_OPENING = "Accounting gap: booked CO2 and the carbon ledger differ"

_EXPLANATIONS = {
    Cause.EXPORTED: "credited fuel is exported",
    Cause.LOST: "credited fuel is lost unburnt",
    Cause.FEEDSTOCK: "credited fuel is used without being burnt",
    Cause.TRADED: "fuel is credited in one region and burnt in another",
    Cause.CHAINED: "fuel technologies in a row give two credits, or none",
    Cause.CAPTURE: "the books capture carbon that is not there, or that escapes",
    Cause.PARTLY_BIOGENIC: "the credit is not the input's biogenic share",
    Cause.SYNFUEL: "a synfuel's carbon is not booked by its origin",
    Cause.DOUBLE_COUNTED: "a fuel's carbon is booked twice",
    Cause.DRIFT: "emission rows differ from factor / efficiency",
    Cause.CREDIT: "credits are missing or of the wrong size",
    Cause.UNSETTLED: "the traced corrections have not settled",
}


@dataclass(frozen=True)
class Gap:
    """Parts of the gap, one to a row."""

    site: Rows
    path: Rows
    cause: Rows
    amount: Floats


def gap_by_cause(ledger: Ledger) -> Gap:
    """Every credit travels with its carbon, and a gap arises wherever the two part without a charge."""
    parts = [*_of_moves(ledger), *_of_trade(ledger), *_of_rows(ledger)]
    columns = [
        np.concatenate(column) for column in zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    ]
    real = np.abs(columns[-1]) > 1e-3 * NOISE * ledger.flows.max(initial=0.0)
    return Gap(*(column[real] for column in columns))


def gap_array(ledger: Ledger, gap: Gap | None) -> Floats:
    """By region, period and cause. With no parts given, the books are corrected and all is unsettled."""
    shape = (*ledger.places, len(CAUSES))
    if gap is None:
        array = np.zeros(shape)
    else:
        array = summed(shape, (gap.site, ledger.books.period[gap.path], gap.cause), gap.amount)
    array[..., Cause.UNSETTLED] = ledger.booked_co2 - ledger.net_co2 - array.sum(axis=2)
    return np.where(np.abs(array) > NOISE * ledger.gross_co2.sum(axis=0)[:, None], array, 0.0)


def gap_warning(ledger: Ledger, gap: Gap, array: Floats, unit: str) -> list[str]:
    """A warning about the worst period, if the gap in any passes 0.5% of its gross CO2."""
    size = _size_by_period(array)
    gross = ledger.gross_co2.sum(axis=0)
    passed = size > np.maximum(WARNING_SHARE * gross, 1e3 * NOISE * ledger.flows.max(initial=0.0))
    if not passed.any():
        return []
    worst = int(np.argmax(np.where(passed, size, 0.0)))
    by_cause = np.abs(array[:, worst]).sum(axis=0)
    named = [cause for cause in np.argsort(-by_cause) if by_cause[cause] >= 0.02 * by_cause.max()]
    share = f" ({size[worst] / gross[worst]:.1%} of gross CO2)" if gross[worst] > 1e-6 * size[worst] else ""
    others = f", and by over {WARNING_SHARE:.1%} in {passed.sum()} periods in all" if passed.sum() > 1 else ""
    causes = " ".join(
        _told(ledger, gap, array[:, worst, cause], worst, Cause(cause), unit) for cause in named
    )
    return [
        f"{_OPENING} by {_amount(size[worst], unit)} in {ledger.books.periods[worst]}{share}{others}. "
        f"{causes} `--accounting traced` closes the gap."
    ]


def warnings_beyond_overstatement(run: xr.Dataset) -> list[str]:
    """A run's warnings, less that of a gap which only the lack of credits in static accounting opens."""
    lines: list[str] = run.attrs["warnings"].splitlines()
    if run.attrs["accounting"] != "static" or "accounting_gap" not in run:
        return lines
    by_other_causes = run["accounting_gap"].drop_sel(cause=CAUSES[Cause.CREDIT])
    size = _size_by_period(by_other_causes.transpose("region", "period", "cause").to_numpy())
    gross = run["gross_co2"].sum("region").to_numpy()
    if (size > np.maximum(WARNING_SHARE * gross, NOISE * gross.max())).any():
        return lines
    return [line for line in lines if _OPENING not in line]


def _size_by_period(array: Floats) -> Floats:
    """The larger of all that is booked too much and all that is booked too little."""
    return np.maximum(*(np.maximum(side * array, 0.0).sum(axis=(0, 2)) for side in (1, -1)))


def _told(ledger: Ledger, gap: Gap, by_site: Floats, period: int, cause: Cause, unit: str) -> str:
    books = ledger.books
    rows = (gap.cause == cause) & (books.period[gap.path] == period)
    weight = np.bincount(books.technology[gap.path[rows]], np.abs(gap.amount[rows]), len(books.technologies))
    involved = [index for index in np.argsort(-weight) if weight[index] > 1e-3 * weight.max()]
    sides = [(np.maximum(by_site, 0.0).sum(), "too much"), (-np.minimum(by_site, 0.0).sum(), "too little")]
    sizes = " and ".join(f"{_amount(size, unit)} {side}" for size, side in sides if size > 0)
    technologies = f" ({listed(books.technologies[involved])})" if involved else ""
    is_by_design = cause == Cause.CREDIT and accounting_of(books.system) == "static"
    why = "static accounting gives no credit" if is_by_design else _EXPLANATIONS[cause]
    return f"Cause `{CAUSES[cause]}`: {sizes}, as {why}{technologies}."


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def _of_moves(ledger: Ledger) -> list[tuple[Rows, Rows, Rows, Floats]]:
    graph, accounts = ledger.graph, ledger.accounts
    moves, edges = graph.moves, graph.edges
    standing = 1.0 * CREDITED
    carried = standing[moves.after] * (moves.reaches != NONE) - standing[moves.before]
    per_unit = edges.charge[moves.edge] - graph.net_co2 + carried - graph.newly_credited
    amount = per_unit * ledger.amounts
    site, path = accounts.site[moves.edge], ledger.owner[moves.edge]
    cause = np.where(moves.before == State.CAPTURED_NO_CARBON, Cause.CAPTURE, edges.cause[moves.edge])

    # A credit that was never given shows where the fuel is burnt, but is the fault of where it came in.
    missed = per_unit * UNCREDITED[moves.before] * (edges.charge[moves.edge] >= 0)
    entering = moves.leaves == NONE
    cause = np.where(
        entering & (missed != 0) & (edges.path[moves.edge] != NONE), ledger.routes.credit_cause[path], cause
    )
    missed = missed * ~entering
    if not (missed * ledger.amounts).any():
        return [(site, path, cause, amount)]
    blame = (
        ledger.amounts * entering * UNCREDITED[moves.after] * ledger.outlook.expected(missed)[moves.reaches]
    )
    place = site * ledger.places[1] + accounts.period[moves.edge]
    shown, blamed = (np.bincount(place, values)[place] for values in (missed * ledger.amounts, blame))
    local = blamed > NOISE * np.abs(shown)
    moved = np.divide(blame * np.minimum(shown, blamed), blamed, out=np.zeros(len(blame)), where=local)
    left = 1 - np.divide(
        np.minimum(shown, blamed), shown, out=np.zeros(len(blame)), where=local & (shown > 0)
    )
    return [
        (site, path, cause, amount - missed * ledger.amounts),
        (site, path, cause, moved),
        (site, path, np.array(Cause.CREDIT), missed * ledger.amounts * left),
    ]


def _of_trade(ledger: Ledger) -> list[tuple[Rows, Rows, Rows, Floats]]:
    """A credit stays in the region that booked it, while its fuel moves on."""
    edges, moves, accounts = ledger.graph.edges, ledger.graph.moves, ledger.accounts
    parts = []
    for end, states, sign in ((edges.source, moves.before, -1), (edges.target, moves.after, 1)):
        other = np.append(accounts.vertex_site, NONE)[end]
        crosses = (end != NONE) & (other != accounts.site)
        credit = sign * ledger.by_edge(CREDITED[states])[crosses]
        for site, amount in ((other, credit), (accounts.site, -credit)):
            parts.append((site[crosses], ledger.owner[crosses], np.array(Cause.TRADED), amount))
    return parts


def _of_rows(ledger: Ledger) -> list[tuple[Rows, Rows, Rows, Floats]]:
    """What is booked with no carbon behind it."""
    books, routes, outputs = ledger.books, ledger.routes, ledger.outputs
    earned = np.bincount(ledger.owner, ledger.by_edge(ledger.graph.newly_credited), books.size)
    return [
        (books.site, books.every, routes.credit_cause, earned - routes.credit * outputs),
        (books.site, books.every, np.array(Cause.DRIFT), routes.drift * outputs),
        (books.site, books.every, np.array(Cause.DOUBLE_COUNTED), routes.fuels.counted_twice * outputs),
    ]
