import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pytest
import xarray as xr

import esom
from esom.studies.sweep import runners

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = "127.0.0.1"


def start_worker(address, folder, name):
    options = ["--no-nanny", "--no-dashboard", "--nthreads=1", f"--host={LOOPBACK}", f"--name={name}"]
    command = [sys.executable, "-m", "dask", "worker", address, f"--dashboard-address={LOOPBACK}:0", *options]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)


def test_a_worker_killed_in_a_run_changes_nothing(serial, scenario, grid, tmp_path):
    # With no workers of its own, this is a scheduler on a TCP port.
    cluster = distributed.LocalCluster(
        n_workers=0, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0", scheduler_kwargs={"dashboard": False}
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as watcher, ExitStack() as stack:
        workers = {name: start_worker(cluster.scheduler_address, tmp_path, name) for name in ("one", "two")}
        for worker in workers.values():
            stack.callback(worker.wait)
            stack.callback(worker.kill)
        watcher.wait_for_workers(2, timeout=120)
        names = {address: info["name"] for address, info in watcher.scheduler_info()["workers"].items()}
        finished, killed = threading.Event(), []

        def kill_a_busy_worker():
            while not (killed or finished.is_set()):
                busy = [address for address, keys in watcher.processing().items() if "run_point" in str(keys)]
                if busy and any((tmp_path / "sweep-runs").glob("run-*")):
                    workers[names[busy[0]]].kill()
                    killed.append(busy[0])
                time.sleep(0.01)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            results = esom.sweep(scenario, grid, scheduler=cluster.scheduler_address, output=tmp_path)
        finally:
            finished.set()
            killer.join()
        assert killed and killed[0] not in watcher.nthreads()
    xr.testing.assert_identical(results, serial[1])


def test_a_local_cluster_listens_on_loopback_only_and_waits_for_a_restarting_worker():
    def listening():
        own = psutil.Process(os.getpid())
        sockets = [
            one for process in (own, *own.children(recursive=True)) for one in process.net_connections()
        ]
        return {one.laddr for one in sockets if one.status == psutil.CONN_LISTEN}

    before = listening()
    with runners._local_cluster(distributed, workers=4, runs=1) as cluster:
        assert len(cluster.workers) == 1
        assert dask.utils.parse_timedelta(dask.config.get("distributed.deploy.lost-worker-timeout")) > 1e6
        assert {address.ip for address in listening() - before} == {LOOPBACK}


def test_a_scheduler_that_does_not_answer_gets_a_message(scenario, grid, monkeypatch):
    monkeypatch.setattr(runners, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind((LOOPBACK, 0))
        with pytest.raises(esom.InputError, match="No Dask scheduler answers at"):
            esom.sweep(scenario, grid, scheduler=f"tcp://{LOOPBACK}:{silent.getsockname()[1]}")
