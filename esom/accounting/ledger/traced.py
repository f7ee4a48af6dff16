"""Traced accounting: solve until the books say what the ledger says."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from esom.accounting.ledger.books import Books
from esom.accounting.ledger.corrections import (
    Shares,
    correction_rows,
    correction_terms,
    guessed_shares,
    solved_shares,
)
from esom.accounting.ledger.ledger import Ledger
from esom.accounting.ledger.plugin import LedgerPlugin, ledger_of, with_ledger, with_warnings
from esom.accounting.ledger.routes import Routes
from esom.errors import NoSolutionError, SolverStoppedError
from esom.model.joins import stack
from esom.model.network import Network
from esom.pipeline import RunOptions, formulate, plugins_of, solve_built
from esom.plugins import Plugin, Solved
from esom.solvers.highs import WarmStart
from esom.system.system import System

log = logging.getLogger("esom")

TOLERANCE = 1e-3
MOST_SOLVES = 20  # from one start
_MOST_FAILURES = 3
# Mixing is not convex. A model up to this size is also searched from the other end.
_COLUMNS_FOR_TWO_STARTS = 50_000
_POLICIES = ("emission_limits", "emission_budgets", "emission_prices")
_STAGES = ("seconds_build", "seconds_solve", "seconds_results")


class _Corrections(Plugin):
    """Books the ledger's tangent at `shares`, and keeps the ledger of the last solve."""

    def __init__(self, whole: set[str]) -> None:
        self.whole = whole
        self.shares: Shares | None = None
        self.clean = False
        self.uncapped = False
        self.routes: Routes | None = None

    def change_system(self, system: System) -> System:
        self.routes = self.routes or Routes(Books(Network(system)))
        if self.shares is None or len(self.shares.inflow) != len(self.routes.graph.edges):
            self.shares = guessed_shares(self.routes.graph, self.clean)
        self.terms = correction_terms(self.routes, self.shares)
        self.matters = any(len(system[table]) for table in _POLICIES)
        if self.uncapped:
            system = system.with_tables(**{table: system[table][:0] for table in _POLICIES[:2]})
        rows = correction_rows(self.routes, self.terms)
        return system.with_tables(emission_credits=stack([system["emission_credits"], rows]))

    def whole_technologies(self, system: System) -> set[str]:
        return self.whole

    def add_to_results(self, results: xr.Dataset, solved: Solved) -> xr.Dataset:
        self.ledger = ledger_of(results, solved.network)
        self.routes = self.ledger.routes
        return results


@dataclass(frozen=True)
class _Trial:
    results: xr.Dataset
    ledger: Ledger
    used: Shares
    found: Shares
    difference: float  # between books and ledger, as a share of gross CO2
    is_final: bool  # the tangent at this plan is the one that it was optimised for

    @property
    def agrees(self) -> bool:
        return self.difference <= TOLERANCE

    @property
    def cost(self) -> float:
        return float(self.results.attrs["objective"])

    def beats(self, other: "_Trial | None") -> bool:
        if other is None or self.agrees != other.agrees:
            return other is None or self.agrees
        if not self.agrees:
            return self.difference < other.difference
        margin = 1e-7 * abs(other.cost)
        settles = self.is_final and not other.is_final
        return self.cost < other.cost + (margin if settles else -margin)


def run_traced(system: System, options: RunOptions, warm_start: WarmStart | None = None) -> xr.Dataset:
    """Run with caps, budgets and prices acting on the ledger."""
    search = _Search(system, options, warm_start or WarmStart())
    best = search.best_plan()
    results = with_ledger(best.results, best.ledger).assign_attrs(
        traced_agrees=int(best.agrees),
        traced_difference=best.difference,
        traced_solves=search.solves,
        **search.seconds,
    )
    if best.agrees:
        return results
    return with_warnings(
        results,
        [
            f"Traced accounting did not settle: after {search.solves} solves, booked CO2 and the carbon "
            f"ledger still differ by {best.difference:.2%} of gross CO2, not the {TOLERANCE:.1%} aimed for. "
            "This is the closest plan. Its caps and prices acted on the books; `ledger_co2` holds what it "
            "really emits."
        ],
    )


class _Search:
    """Successive linear programmes, each from the last one's basis."""

    def __init__(self, system: System, options: RunOptions, warm_start: WarmStart) -> None:
        self.options, self.warm_start = options, warm_start
        started, self.input_hash = time.perf_counter(), system.fingerprint()
        # Only the corrections change from solve to solve, so the other plug-ins change the system once.
        others = [p for p in plugins_of(system, options.plugins) if not isinstance(p, LedgerPlugin)]
        for plugin in others:
            system = plugin.change_system(system)
        self.system = system
        self.corrections = _Corrections({name for p in others for name in p.whole_technologies(system)})
        self.plugins = [*others, self.corrections]
        self.solves = 0
        self.seconds = dict.fromkeys(_STAGES, 0.0) | {"seconds_build": time.perf_counter() - started}
        self.first_cost: float | None = None
        self.last_failure: tuple[Shares | None, NoSolutionError] | None = None

    def best_plan(self) -> _Trial:
        """The cheapest plan found on which books and ledger agree, or else the closest."""
        best: _Trial | None = None
        for start in self._starts():
            trial = self._descend(start)
            best = trial if trial and trial.beats(best) else best
            if best and best.agrees and not self._may_be_local(best):
                break
        if best is None:
            raise self._explained_failure()
        return best

    def _starts(self) -> Iterator[Shares | None]:
        for self.corrections.clean in (False, True):
            yield None
        # A cap may be out of reach only because the guesses send fuel to the wrong places.
        if self.last_failure and self.last_failure[1].status == "infeasible":
            self.corrections.uncapped = True
            trial = self._try(None)
            self.corrections.uncapped = False
            if trial:
                yield trial.found

    def _may_be_local(self, best: _Trial) -> bool:
        """The first solve lets credits be farmed, so a plan as cheap as that one cannot be beaten."""
        is_small = best.results.attrs["columns"] <= _COLUMNS_FOR_TWO_STARTS
        bound = self.first_cost
        return (
            is_small
            and not self.corrections.clean
            and (bound is None or best.cost > bound + 1e-7 * abs(bound))
        )

    def _descend(self, shares: Shares | None) -> _Trial | None:
        """Follow the tangents from a start. None if they lead to no solution."""
        best: _Trial | None = None
        last: _Trial | None = None
        step, failures = 1.0, 0
        for _ in range(MOST_SOLVES):
            trial = self._try(shares)
            if trial is None:
                failures += 1
                if last is None or shares is None or failures >= _MOST_FAILURES:
                    return best if best and best.agrees else None
                shares = last.used.towards(shares, 0.5)
                continue
            improves = trial.beats(best)
            best = trial if improves else best
            if trial.agrees and (trial.is_final or not improves):
                break
            # Two plans that each make the other look cheap would take turns for ever.
            if last and not trial.agrees and not last.agrees and trial.difference > 0.9 * last.difference:
                step /= 2
            last, shares = trial, trial.used.towards(trial.found, step)
        return best if best and (best.agrees or not failures) else None

    def _try(self, shares: Shares | None, diagnose: bool = False) -> _Trial | None:
        corrections, solver = self.corrections, self.options.solver
        corrections.shares = shares
        self.solves += 1
        log.info("Traced accounting: solve %d", self.solves)
        left = None if solver.time_limit is None else solver.time_limit - self.seconds["seconds_solve"]
        if left is not None and left <= 0:
            raise SolverStoppedError(f"The time limit was reached after {self.solves - 1} traced solves.")
        built = formulate(self.system, self.options.reduce, [corrections])
        built, started = replace(built, plugins=self.plugins, input_hash=self.input_hash), time.perf_counter()
        try:
            results = solve_built(built, replace(solver, time_limit=left, diagnose=diagnose), self.warm_start)
        except NoSolutionError as error:
            self.seconds["seconds_solve"] += time.perf_counter() - started
            if not corrections.uncapped:
                self.last_failure = (corrections.shares, error)
            return None
        for stage in _STAGES:
            self.seconds[stage] += results.attrs[stage]
        if self.solves == 1:
            self.first_cost = results.attrs["objective"]
        assert corrections.shares is not None
        ledger = corrections.ledger
        found = solved_shares(ledger, corrections.shares)
        is_final = not corrections.matters or _alike(
            corrections.terms, correction_terms(ledger.routes, found)
        )
        return _Trial(results, ledger, corrections.shares, found, _difference(ledger), is_final)

    def _explained_failure(self) -> NoSolutionError:
        assert self.last_failure is not None
        if self.options.solver.diagnose:
            self._try(self.last_failure[0], diagnose=True)
        error = self.last_failure[1]
        note = "Traced accounting gives no credit for fuel that is not burnt here."
        return NoSolutionError(error.status, f"{error.explanation}\n{note}".lstrip())


def _difference(ledger: Ledger) -> float:
    """The largest in any region and period, under any name for CO2."""
    differences = np.abs((ledger.emissions * ledger.books.is_co2 - ledger.by_technology).sum(axis=2)).max(
        axis=2
    )
    # A region that only blends for others releases nothing, so its yardstick is what passes through.
    scale = np.maximum(ledger.gross_co2, TOLERANCE * ledger.by_place(ledger.flows))
    return float((differences / np.maximum(scale, max(1e-6 * scale.max(), 1e-6))).max())


def _alike(old: sparse.csr_array, new: sparse.csr_array) -> bool:
    change, size = abs(new - old).sum(axis=1), abs(new).sum(axis=1) + abs(old).sum(axis=1)
    return bool((change <= TOLERANCE * size).all())
