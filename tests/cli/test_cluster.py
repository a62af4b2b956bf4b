import socket
from pathlib import Path

import dask
import pytest
from distributed import Client, LocalCluster

import vbfret_nb as vb


def test_a_dask_cluster_gives_the_same_files(fit):
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        status, error = fit("--scheduler", cluster.scheduler_address)
        with Client(cluster, set_as_default=False) as client:
            done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert status == 0
    assert "2 workers" in error
    assert "Fitted 12 of 12" in error
    assert sum(done.values()) > 0
    fit(output="local")
    for table in Path("local").glob("*.csv"):
        assert table.read_bytes() == Path("out", table.name).read_bytes()


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_scheduler_that_does_not_answer_is_a_plain_error(fit):
    with (
        socket.socket() as reserved,
        dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}),
    ):
        reserved.bind(("127.0.0.1", 0))
        status, error = fit("--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert (status, "Could not reach a Dask scheduler" in error) == (1, True)
    assert "Traceback" not in error


def test_a_cluster_that_closes_is_a_plain_error_and_the_run_resumes(fit):
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=1, processes=False, protocol="tcp", **options) as cluster,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(vb.Analysis, "dwell_rates", lambda *_: cluster.close())
        status, error = fit("--scheduler", cluster.scheduler_address, "--kinetics")
    assert (status, "error: The cluster or pool closed" in error) == (1, True)
    assert "Resuming" in fit()[1]
