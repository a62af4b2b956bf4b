"""Threads, progress and cancelling in the steps of preparation."""

import threading
from functools import partial

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._prepare import survey, work
from vbfret_nb._prepare.frames import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
STEPS = {
    "correct": partial(vb.correct, background="auto", leakage="auto"),
    "trim": vb.trim_bleaching,
    "threshold": partial(vb.trim_bleaching, method="total"),
    "blinks": vb.mask_blinks,
    "measure": vb.measure,
    "rank": lambda *given, **options: vb.rank_traces(*given, **options).to_frame(),
}


@pytest.fixture(scope="module")
def traces():
    flaws = {"donor_bleaching": 0.03, "acceptor_bleaching": 0.05, "donor_blinking": (0.05, 1)}
    simulate = partial(vb.simulate.continuous, [0.3, 0.7], [[0, 1], [1, 0]], frames=400, **flaws)
    return simulate(n_traces=20).traces + simulate(n_traces=10, alex=True, seed=1).traces


@pytest.fixture(autouse=True)
def _nothing_remembered(monkeypatch):
    monkeypatch.setattr(work, "_SHORTEST_SHARED", 0)
    monkeypatch.setattr(survey, "_recent", survey.deque(maxlen=0))


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_results_do_not_depend_on_the_workers(traces, step):
    one, several = (step(traces, workers=n) for n in (1, 3))
    assert one.equals(several) if hasattr(one, "equals") else one == several
    with pytest.raises(vb.InputError, match="workers"):
        step(traces, workers=0)


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_progress_climbs_to_the_end_and_can_cancel(traces, step, monkeypatch):
    monkeypatch.setattr("vbfret_nb._progress._CALLBACK_INTERVAL", 0)
    shares = []
    step(traces, progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert len(set(shares)) > 4

    def cancel(done, total):
        if done > total / 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        step(traces, progress=cancel)


def test_an_analysis_passes_workers_on_and_does_not_remember_them(traces, monkeypatch):
    threads, seen_frames = set(), survey.seen_frames
    monkeypatch.setattr(
        survey, "seen_frames", lambda t: threads.add(threading.get_ident()) or seen_frames(t)
    )
    one, several = vb.Analysis(traces), vb.Analysis(traces)
    one.prepare(trim_bleaching=True, workers=1)
    # One pool thread takes the first traces, and the caller waits for it before taking the rest.
    assert len(threads - {threading.get_ident()}) == 1
    threads.clear()
    with pytest.raises(vb.InputError, match="workers"):
        several.prepare(trim_bleaching=True, workers=0)
    several.prepare(trim_bleaching=True, workers=3)
    assert threads and threading.get_ident() not in threads
    assert one == several
    assert one.preparation == {"trim_bleaching": {}}
    assert np.any([trace.mask.any() for trace in one.traces])


def test_a_reading_is_shared_only_by_traces_with_the_same_values_and_crops():
    def trace(seed):
        return vb.Trace.from_fret(np.random.default_rng(seed).random(2000))

    first = trace(0)
    assert fingerprint(first) == fingerprint(trace(0))
    assert fingerprint(first) == fingerprint(first.masked([3], vb.Mask.BLINK))
    assert fingerprint(first) != fingerprint(first.cropped(1))
    # Each of these is freed at once, so the next may take its place in memory.
    assert len({fingerprint(trace(seed)) for seed in range(20)}) == 20
