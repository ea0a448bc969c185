"""Real Dask schedulers with worker processes, all on loopback."""

import os
import signal
import threading
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster

from jaxava import io
from jaxava.jobs.clusters import Cluster
from tests.jobs.surveys import SIGMA, assert_is_its_inversion, survey

COMMAND = ["invert", "in.nc", "-o", "fit.zarr", "--sigma", SIGMA, "--chunk", 20]


def kernels_compiled():
    from jaxava.batching import rows

    return rows._trace.cache_info().currsize


def test_a_scheduler_whose_worker_is_killed_mid_job(jaxava):
    io.write_dataset(survey(), "in.nc")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        pids, seen = client.run(os.getpid), []

        def kill_one():
            deadline = time.monotonic() + 240
            while len(notes := list(Path.cwd().glob("*.unfinished/done-*/*"))) < 5:
                assert time.monotonic() < deadline
                time.sleep(0.005)
            os.kill(next(iter(pids.values())), signal.SIGKILL)
            seen.append(len(notes))

        killer = threading.Thread(target=kill_one, daemon=True)
        killer.start()
        run = jaxava(*COMMAND, "--scheduler", cluster.scheduler_address)
        assert run.code == 0, run.err
        assert seen[0] < 60
        assert max(client.run(kernels_compiled).values()) == 1
    assert_is_its_inversion(io.open_dataset("fit.zarr"))  # To 1e-9, so workers used float64.


def test_local_workers_listen_on_loopback_alone():
    parent = os.getpid()

    def listening(_):
        family = [psutil.Process(parent), psutil.Process()]
        sockets = [socket for process in family for socket in process.net_connections()]
        return os.getpid(), {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"}

    heard = []
    Cluster(workers=1).run(listening, [0], heard.append)
    assert heard[0][0] != parent and heard[0][1] == {"127.0.0.1"}


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "127.0.0.1:1"}])
def test_contradictory_options(options):
    with pytest.raises(ValueError, match="`workers`"):
        Cluster(**options)
