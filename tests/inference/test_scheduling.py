"""Cores, progress, interrupts and executors."""

import _thread
import math
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from distributed import Client, LocalCluster

import vbfret_nb as vb
from tests.inference.oracle import simulated
from vbfret_nb import _cores as cores
from vbfret_nb._inference.hmm import runs

WHOLE_SET = ("fit_consensus", "fit_hierarchical")


@pytest.mark.parametrize(
    ("files", "membership", "expected"),
    [
        ({}, "", math.inf),
        ({"cpu.max": "max 100000"}, "0::/", math.inf),
        ({"cpu.max": "150000 100000\n"}, "0::/", 1.5),
        ({"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, "0::/a/b", 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, "3:cpu:/", math.inf),
        ({"cpu/u/cpu.cfs_quota_us": "50", "cpu/u/cpu.cfs_period_us": "100"}, "3:cpu,x:/u", 0.5),
    ],
)
def test_container_quota(tmp_path, files, membership, expected):
    for name, text in {**files, "membership": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cgroup_quota(tmp_path, tmp_path / "membership") == expected


def test_quota_hub_limit_and_override(monkeypatch):
    monkeypatch.delenv("VBFRET_NB_WORKERS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cores, "cgroup_quota", lambda *_: 4.0)
    monkeypatch.setenv("CPU_LIMIT", "")
    assert cores.usable_cores() == 4
    monkeypatch.setenv("CPU_LIMIT", "0.5")
    assert cores.usable_cores() == 1
    monkeypatch.setenv("VBFRET_NB_WORKERS", "7")
    assert cores.usable_cores() == 7


@pytest.mark.parametrize("name", ["fit", "fit_ml", *WHOLE_SET])
def test_progress_rises_to_its_total(name, capsys):
    traces, _ = simulated(20, 100, (0.3, 0.7))
    calls = []
    getattr(vb, name)(traces, [1, 2], progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[0][0] == 0 and calls[-1][0] == calls[-1][1]
    getattr(vb, name)(traces, [1, 2], progress=True)
    assert "Fitting" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["fit", *WHOLE_SET])
def test_ctrl_c_stops_the_threads_within_one_kernel_call(name, monkeypatch, request):
    # A shell's background job starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    traces, _ = simulated(1, 100_000, (0.3, 0.7))
    iterate, calls, handled = runs.kernel.iterate, [], threading.Event()

    def interrupting(*arguments):
        calls.append(threading.current_thread())
        if len(calls) == 1:
            _thread.interrupt_main()
        assert handled.wait(60)
        return iterate(*arguments)

    monkeypatch.setattr(runs.kernel, "iterate", interrupting)
    with pytest.raises(KeyboardInterrupt):
        getattr(vb, name)(traces, workers=1)
    handled.set()
    calls[0].join(60)
    assert len(calls) == 1 and not calls[0].is_alive()


def test_a_process_pool_gives_the_local_results():
    traces, _ = simulated(20, 150, (0.3, 0.7))
    names = ("fit", "fit_ml", *WHOLE_SET)
    local = [getattr(vb, name)(traces, [2, 3]) for name in names]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert [getattr(vb, name)(traces, [2, 3], executor=pool) for name in names] == local


def test_dask_loses_nothing_when_a_worker_is_killed():
    traces, _ = simulated(600, 300, (0.3, 0.5, 0.7), sigma=0.1)
    local = vb.fit(traces)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    calls, killed = [], []
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:

        def kill_a_busy_worker(done, total):
            calls.append(done)
            if 0 < done < total and not killed:
                busy = {address for address, tasks in client.processing().items() if tasks}
                killed.extend(w for w in cluster.workers.values() if w.worker_address in busy)
                killed[0].process.process._process.kill()

        remote = vb.fit(traces, executor=client, progress=kill_a_busy_worker)
        assert vb.fit_consensus(traces, 3, executor=client) == vb.fit_consensus(traces, 3)
        pair = {"a": traces[:4], "b": traces[4:8]}
        assert vb.fit_series(pair, 3, executor=client) == vb.fit_series(pair, 3)
    assert killed
    assert 2 < len(set(calls)) < len(traces) / 10
    assert remote == local


@pytest.mark.parametrize("closing", ["cluster", "client"])
def test_a_cluster_that_closes_in_mid_fit_gives_our_error(closing):
    traces, _ = simulated(600, 300, (0.3, 0.5, 0.7), sigma=0.1)
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=1, processes=False, protocol="tcp", **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):

        def close(done, _):
            if done:
                {"cluster": cluster, "client": client}[closing].close()

        for progress in (close, False):
            with pytest.raises(vb.VbfretError, match="closed, or lost its workers"):
                vb.fit(traces, executor=client, progress=progress)


def test_a_pool_that_was_shut_down_gives_our_error():
    with ProcessPoolExecutor(1) as pool:
        pass
    with pytest.raises(vb.VbfretError, match="pool closed"):
        vb.fit(simulated(2, 50, (0.3, 0.7))[0], executor=pool)
