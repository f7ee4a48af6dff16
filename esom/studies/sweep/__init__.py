"""Many runs of one scenario, over a grid or a sample of its values."""

import logging
import os
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from esom.errors import InputError, Problem, did_you_mean
from esom.formats.netcdf import save_results
from esom.plugins import Plugin
from esom.solvers.highs import WarmStart
from esom.sources import Source, open_source
from esom.studies.sweep import runners
from esom.studies.sweep.assembly import assembled
from esom.studies.sweep.design import Design, make_design
from esom.studies.sweep.job import Job, Outcome
from esom.studies.sweep.records import Record
from esom.studies.sweep.store import Store

RESULTS_FILE = "sweep.nc"
RUNS_FOLDER = "sweep-runs"
_KEYS = ("vary", "accounting", "samples", "seed", "variables")
log = logging.getLogger("esom")


def sweep(
    source: str | os.PathLike[str],
    vary: Mapping[str, Any] | None = None,
    *,
    accounting: str | Sequence[str] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    variables: Sequence[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    restart: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    serial: bool = False,
    warm_start: bool = True,
    solver: str | None = None,
    time_limit: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    reduce: bool = True,
    plugins: Sequence[Plugin] = (),
) -> xr.Dataset:
    """Run every combination of the values in `vary`, or a Latin hypercube of `samples` points.

    `vary` maps an address in the scenario, such as "caps.co2.value.2050", to a list, or for a sample to
    (low, high). Without it, the scenario's own [sweep] table is used. A run with no solution is NaN, and has
    its `status` and `explanation`. With `output`, each run is saved in that folder as it finishes, and
    the same call goes on from there. `scheduler` is a Dask scheduler's address, or a client.
    """
    _check_placement(serial, workers, scheduler)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            "A sweep varies the values of a scenario. Give its file or name, not a loaded system."
        )
    log.info("Reading the input")
    opened = open_source(source)
    given = {"vary": vary, "accounting": accounting, "samples": samples, "seed": seed, "variables": variables}
    design, kept = _planned(opened, given)
    job = Job(opened, design, solver, time_limit, solver_options or {}, reduce, plugins, kept, warm_start)
    job.check()
    with _folder(output) as folder:
        store = Store(folder / RUNS_FOLDER, job.identity(), restart)
        remaining = [run for run in range(design.count) if run not in store.statuses]
        if store.statuses:
            log.info(f"Resuming: {len(store.statuses):,} of {design.count:,} runs are done")
        if remaining:
            with runners.runner(job, serial, workers, scheduler, len(remaining)) as make:
                _make_runs(job, store, remaining, make)
        log.info("Collecting the runs")
        units = {address: opened.unit_of(address) for address in design.values}
        results = assembled(design, store.read, units).assign_attrs(input_hash=opened.fingerprint())
    if output is not None:
        save_results(results, Path(output) / RESULTS_FILE)
    return results


def tally(statuses: Sequence[str]) -> str:
    """Such as "7 optimal, 1 infeasible"."""
    return ", ".join(f"{count:,} {status}" for status, count in Counter(statuses).most_common())


def _check_placement(serial: bool, workers: int | None, scheduler: Any) -> None:
    if serial + (workers is not None) + (scheduler is not None) > 1:
        raise InputError("Give only one of --serial, --workers and --scheduler.")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"The number of workers is {workers!r}. Give 1 or more.")
    if isinstance(scheduler, str) and not scheduler.strip():
        raise InputError("The scheduler's address is empty. Give it as tcp://HOST:8786.")
    if not serial:
        runners.require_dask()


def _planned(source: Source, given: Mapping[str, Any]) -> tuple[Design, list[str] | None]:
    """The caller's choices over the scenario's. A caller who says what to vary starts afresh."""
    stated = source.text.values.get("sweep", {}) if given["vary"] is None else {}
    where = source.text.where(("sweep",))
    if not isinstance(stated, dict):
        raise InputError(Problem(where, "sweep must be a table.", "Write [sweep]."))
    if unknown := [key for key in stated if key not in _KEYS]:
        keys = f"The keys are: {', '.join(_KEYS)}."
        raise InputError(
            Problem(where, f"there is no key '{key}'.", did_you_mean(key, _KEYS) or keys) for key in unknown
        )
    plan = stated | {key: value for key, value in given.items() if value is not None}
    if "seed" in plan and "samples" not in plan:
        raise InputError("A seed is for a sample, and this is a grid. Give the number of samples too.")
    design = make_design(
        plan.get("vary", {}), plan.get("accounting"), plan.get("samples"), plan.get("seed", 0)
    )
    kept = plan.get("variables")
    if kept is not None:
        kept = [str(name) for name in (kept if isinstance(kept, list | tuple) else [kept])]
    return design, kept


@contextmanager
def _folder(output: str | os.PathLike[str] | None) -> Iterator[Path]:
    if output is not None:
        yield Path(output)
        return
    with TemporaryDirectory(prefix="esom-") as temporary:
        yield Path(temporary)


def _make_runs(job: Job, store: Store, remaining: list[int], make: runners.Runner) -> None:
    """Optima are often not unique, so all runs start from one basis: that of the middle run, or none."""
    count, finish_times = job.design.count, []

    def save(outcome: Outcome) -> None:
        if outcome.status == "bad input" and not store.statuses:
            _refuse(outcome, job.design)
        store.add(outcome)
        finish_times.append(time.monotonic())
        done, statuses = len(store.statuses), tally(list(store.statuses.values()))
        log.info(f"{done:,} of {count:,} runs done: {statuses}{_time_left(finish_times, count - done)}")

    log.info(f"Making {len(remaining):,} runs")
    start: WarmStart | None = WarmStart()
    if job.warm_start:
        middle, start = job.design.middle, store.basis()
        if start is None or middle in remaining:
            (outcome,) = make([middle], None)
            if start is None:
                start = outcome.basis or WarmStart()
                store.save_basis(start)
            if middle in remaining:
                save(outcome)
        remaining = [run for run in remaining if run != middle]
    for outcome in make(remaining, start):
        save(outcome)


def _time_left(finish_times: list[float], runs: int) -> str:
    """From the pace since the first run, which also had to start the workers."""
    if len(finish_times) < 3 or not runs:
        return ""
    seconds = (finish_times[-1] - finish_times[0]) / (len(finish_times) - 1) * runs
    return f"; about {seconds / 60:.0f} min left" if seconds > 90 else f"; about {seconds:.0f} s left"


def _refuse(outcome: Outcome, design: Design) -> None:
    """Bad input that shows only in a run, such as an unknown solver, would spoil every other run too."""
    values = ", ".join(f"{address} = {value!r}" for address, value in design.point(outcome.run).items())
    raise InputError(f"With {values}: {Record.unpacked(outcome.record).attrs['explanation']}")
