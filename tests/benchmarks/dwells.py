"""The figures in docs/rates.md: how well levels hold, and the intervals of exponentials."""

import sys
import warnings

import numpy as np

import vbfret_nb as vb
from tests.benchmarks.common import DATA, run_parts
from tests.benchmarks.labels import MOVIES, labelled
from tests.summaries.test_exponentials import drawn, holds
from vbfret_nb._inference import refit


def measured_sets():
    yield "expSet1", vb.load(DATA / "three_column/kinsoft_expSet1")
    for joined in vb.load(DATA / "fret_only_hdf5/RC_Phe_l1l9_100ms.hdf5"):
        yield joined.label, vb.TraceSet.from_fret(np.array_split(joined.fret, len(joined) // 500))
    for name in MOVIES:
        movie, used = labelled(DATA, name)
        yield name, vb.TraceSet(movie[i].masked(~frames) for i, frames in used.items())
        yield f"{name}, our cuts", vb.mask_blinks(vb.trim_bleaching(movie[list(used)]))
    movie = vb.correct(vb.load(DATA / "raw_movie/hel1.traces"), background="auto")
    movie = vb.mask_blinks(vb.trim_bleaching(movie))
    yield "hel1", movie[[trace.valid.sum() >= 50 for trace in movie]]


def _occupancies_and_exits(dwells, k):
    frames = np.bincount(dwells.state, dwells.frames, k)
    return frames / frames.sum(), (np.bincount(dwells.state, dwells.after.notna(), k) + 1) / frames


def stability(trials=20):
    """Two traces are left out and one is halved. What is compared is the count of the others."""
    results = []
    for name, traces in measured_sets():
        fits, rng = vb.fit(traces, restarts=8), np.random.default_rng(0)
        whole = vb.dwell_rates(fits, resamples=100)
        for _ in range(trials):
            kept = rng.permutation(len(fits))[2:]
            first = fits[kept[0]].trace
            halved = first.cropped(0, int(np.median(np.flatnonzero(first.valid))))
            rates = vb.dwell_rates(refit(fits[kept], {0: halved}), resamples=100)
            told = any("in doubt" in each for each in whole.warnings + rates.warnings)
            if (k := len(rates.levels)) != len(whole.levels):
                results.append((1, told, 0, 0))
                continue
            then = _occupancies_and_exits(whole.dwells().query("trace in @kept[1:]"), k)
            now = _occupancies_and_exits(rates.dwells().query("trace > 0"), k)
            results.append(
                (0, 0, np.abs(now[0] - then[0]).max(), np.abs(now[1] / then[1] - 1).max())
            )
        print(name, whole.levels.round(2), np.max(results[-trials:], axis=0).round(3))
    changed, told, occupancy, rate = np.transpose(results)
    print(f"{len(results)} trials: {changed.sum()} changed the number of levels, {told.sum()} told")
    print(f"Occupancy moved by over 0.02 in {np.sum(occupancy > 0.02)}, at most {occupancy.max()}")
    print(f"An exit rate moved by over a tenth in {np.sum(rate > 0.1)}, at most {rate.max()}")


def exponentials(sets=100):
    """Simulated dwells: how often two are supported, and how often each interval holds."""
    cases = (4, 40, 0.7, 40, 1000), (2, 30, 0.6, 40, 1000), (5, 50, 0.5, 150, 150)
    for *times, fast, n_traces, frames in (*cases, (20, 20, 0.5, 30, 500)):
        supported, covered = 0, []
        for seed in range(sets):
            table = drawn(seed, times, fast, n_traces, frames).exponentials()
            two = table.query("state == 0 and exponentials == 2 and supported")
            if len(two):
                supported += 1
                truth = np.divide(times, 2)
                covered.append([*holds(two, "tau", truth), holds(two, "amplitude", fast)[0]])
        print(times, f"two supported in {supported}; covered", np.sum(covered, axis=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore", vb.VbfretWarning)
    run_parts([stability, exponentials], sys.argv[1:])
