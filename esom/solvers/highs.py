"""Solving a matrix with HiGHS: in parts where it falls apart, each by the method that suits it."""

import os
import queue
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from esom.errors import NoSolutionError
from esom.solvers import interior, simplex
from esom.solvers.choice import SolverChoice
from esom.solvers.instance import Session, Status, load
from esom.solvers.matrix import Basis, Matrix, Solution
from esom.solvers.parts import Part, components, independent_parts, joined
from esom.solvers.warm_start import WarmStart

__all__ = ["Status", "WarmStart", "has_impossible_empty_row", "load", "solve"]

# Up to this many tightly coupled rows, the simplex method is as fast, and it ends at a vertex.
SIMPLEX_ROWS = 40_000
_INTERIOR_SOLVERS = ("ipm", "ipx", "hipo")


def has_impossible_empty_row(matrix: Matrix) -> bool:
    """Whether a row with no variable rules out zero, as a demand with no supplier does."""
    empty = np.diff(matrix.coefficients.indptr) == 0
    return bool((empty & ((matrix.row_lower > 1e-9) | (matrix.row_upper < -1e-9))).any())


def solve(matrix: Matrix, choice: SolverChoice, warm_start: WarmStart | None = None) -> Solution:
    """Find the optimum, or raise."""
    if has_impossible_empty_row(matrix):
        raise NoSolutionError("infeasible")
    if warm_start is not None and (known := warm_start.recall(matrix)):
        return known
    session = Session(
        choice.options, None if choice.time_limit is None else time.monotonic() + choice.time_limit
    )
    start = None if warm_start is None else warm_start.basis(matrix)
    solve_one = partial(_solve_connected, session=session, keep_basis=warm_start is not None)

    # Options such as a log or a solution file are meant for one run on the whole model.
    parts = independent_parts(matrix) if matrix.integer is None and set(choice.options) <= {"threads"} else []
    if len(parts) > 1:

        def solve_part(part: Part) -> Solution:
            return solve_one(part.of(matrix), part.of_basis(start))

        solution = joined(matrix, parts, _in_threads([partial(solve_part, part) for part in parts], session))
    else:
        (solution,) = _in_threads([partial(solve_one, matrix, start)], session)
    if warm_start is not None:
        warm_start.keep(matrix, solution)
    return solution


def _solve_connected(matrix: Matrix, start: Basis | None, session: Session, keep_basis: bool) -> Solution:
    asked = session.options.get("solver", "choose")
    by_choice = (
        asked == "choose" and start is None and matrix.integer is None and _suits_interior_point(matrix)
    )
    if by_choice or (asked in _INTERIOR_SOLVERS and matrix.integer is None):
        return interior.solve(matrix, session)
    return simplex.solve(matrix, session, start, keep_basis)


def _suits_interior_point(matrix: Matrix) -> bool:
    """A large programme does, unless only a few long rows hold it together, such as a global cap."""
    rows = matrix.coefficients
    if rows.shape[0] <= SIMPLEX_ROWS:
        return False
    lengths = np.diff(rows.indptr)
    short = np.argsort(lengths, kind="stable")[: -(len(lengths) // 1000) or None]
    return bool(np.bincount(components(rows[short])[0]).max() > SIMPLEX_ROWS)


def _in_threads(tasks: Sequence[Callable[[], Solution]], session: Session) -> list[Solution]:
    """Run the tasks off the main thread, which stays free to take Ctrl-C."""
    waiting: queue.SimpleQueue[int] = queue.SimpleQueue()
    for number in range(len(tasks)):
        waiting.put(number)
    solutions: dict[int, Solution] = {}
    errors: list[Exception] = []

    def work() -> None:
        while not session.interrupted.is_set():
            try:
                number = waiting.get_nowait()
                solutions[number] = tasks[number]()
            except queue.Empty:
                return
            except Exception as error:
                errors.append(error)
                # An unbounded part says nothing yet: another part may be infeasible.
                if getattr(error, "status", "") != "unbounded":
                    session.interrupted.set()

    threads = session.options.get("threads")
    # Daemon threads, unlike a ThreadPoolExecutor's, let the process end while HiGHS is in its presolve.
    count = min(len(tasks), threads if isinstance(threads, int) and threads > 0 else os.cpu_count() or 1)
    workers = [threading.Thread(target=work, daemon=True) for _ in range(count)]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            while worker.is_alive():
                worker.join(0.2)
    except KeyboardInterrupt:
        session.interrupted.set()
        raise
    if errors:
        raise min(errors, key=lambda error: getattr(error, "status", "") == "unbounded")
    return [solutions[number] for number in range(len(tasks))]
