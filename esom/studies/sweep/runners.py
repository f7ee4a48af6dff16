"""Where the runs are made: in this process, on a local Dask cluster, or on the workers of a scheduler."""

import logging
import queue
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from esom.errors import EsomError, InputError
from esom.solvers.highs import WarmStart
from esom.studies.sweep.job import Job, Outcome, quiet, run_point
from esom.studies.sweep.records import Record

Runner = Callable[[Sequence[int], WarmStart | None], Iterator[Outcome]]

CONNECT_SECONDS = 15
_LOOPBACK = "127.0.0.1"
# Ctrl-C reaches every process of a terminal. The sweep closes its workers, which would else print tracebacks.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
log = logging.getLogger("esom")


def require_dask() -> Any:
    """The `distributed` package."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            'A parallel sweep needs Dask. Install it with pip install "dask[distributed]", which is the '
            "extra `sweep`, or run one at a time with --serial."
        ) from error
    return distributed


@contextmanager
def runner(job: Job, serial: bool, workers: int | None, scheduler: Any, runs: int) -> Iterator[Runner]:
    """A function that makes runs and gives their outcomes as they finish."""
    if serial:
        yield lambda chosen, start: (run_point(job, run, start) for run in chosen)
        return
    distributed = require_dask()
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
        else:
            # The client logs a traceback for a lost scheduler, for which the sweep has its own message.
            stack.enter_context(quiet("distributed.client", logging.CRITICAL))
            place = scheduler or stack.enter_context(_local_cluster(distributed, workers, runs))
            client = stack.enter_context(_connected(distributed, place))
        yield partial(_on_dask, distributed, client, _shared(client, job))


@contextmanager
def _local_cluster(distributed: Any, workers: int | None, runs: int) -> Iterator[Any]:
    from dask import config
    from dask.system import CPU_COUNT

    count = min(workers or CPU_COUNT, runs)
    log.info(f"Starting {count} local worker{'s' * (count > 1)}")
    # Dask would drop a worker that is slow to restart, and a sweep with none left would never end.
    with _script_hidden(), config.set({"distributed.deploy.lost-worker-timeout": "365 days"}):
        try:
            cluster = distributed.LocalCluster(
                n_workers=count,
                threads_per_worker=1,
                host=_LOOPBACK,
                # Dask opens a port for its health checks even without a dashboard.
                dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                # Dask would give each worker an equal part of the memory, and kill one that needs more.
                memory_limit=0,
                preload=[_IGNORE_CTRL_C],
                silence_logs=logging.CRITICAL,
            )
        except (OSError, RuntimeError) as error:
            raise InputError(f"The local workers did not start ({error}). Try --serial.") from error
        with cluster:
            yield cluster


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A new process runs the user's script again, sweep and all, unless it cannot find it."""
    script = vars(sys.modules["__main__"])
    own: dict[str, Any] = {name: script[name] for name in ("__file__", "__spec__") if name in script}
    script.update(dict.fromkeys(own))
    try:
        yield
    finally:
        script.update(own)


def _connected(distributed: Any, place: Any) -> Any:
    try:
        return distributed.Client(place, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {place} ({error}). Check that it runs, and give the address that "
            "it prints, such as tcp://HOST:8786."
        ) from error


def _shared(client: Any, value: Any) -> Any:
    """Send a value once. Unlike scattered data, the result of a task outlives the worker that held it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_itself, value, pure=False)


def _itself(value: Any) -> Any:
    return value


def _on_dask(
    distributed: Any, client: Any, job: Any, runs: Sequence[int], start: WarmStart | None
) -> Iterator[Outcome]:
    shared_start = None if start is None else _shared(client, start)
    waiting = {client.submit(run_point, job, run, shared_start, pure=False): run for run in runs}
    try:
        for future in _as_they_finish(client, list(waiting)):
            yield _outcome(distributed, future, waiting.pop(future))
            future.release()
    finally:
        for future in waiting:
            future.release()


def _as_they_finish(client: Any, futures: list[Any]) -> Iterator[Any]:
    """Each future once it is done. A wait with no workers is reported, since it may be long."""
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    remaining, has_workers = len(futures), True
    while remaining:
        try:
            future = finished.get(timeout=1)
        except queue.Empty:
            with suppress(OSError):  # a lost scheduler cancels the futures, which says more
                had_workers, has_workers = has_workers, bool(client.nthreads())
                if had_workers and not has_workers:
                    log.info("The scheduler has no workers. Waiting for one")
            continue
        remaining -= 1
        yield future


def _outcome(distributed: Any, future: Any, run: int) -> Outcome:
    try:
        return future.result()
    except distributed.KilledWorker:
        why = "Every worker that tried this run died, most often for lack of memory. Use fewer workers."
        return Outcome(run, "failed", Record.of_failure("failed", why).packed())
    except EsomError:
        raise
    except Exception as error:
        raise InputError(
            f"The cluster could not go on ({type(error).__name__}: {error}). Check that the scheduler still "
            "runs, and that it and its workers have the same esom and Dask. Finished runs are kept."
        ) from error
