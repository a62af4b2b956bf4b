"""What a user waits for besides the fit: reading, preparing, measuring, the queue, the report."""

import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import vbfret_nb as vb
from tests.benchmarks.common import run_parts, timed
from tests.benchmarks.scaling import simulated, write_text
from vbfret_nb._prepare import survey


def blurred(bleaching, n_traces=400, frames=3000):
    """`bleaching` is the number of times that a dye would bleach within a trace."""
    rate = bleaching / (0.1 * frames) / 2
    options = {"donor_bleaching": rate, "acceptor_bleaching": rate}
    rates = [[0, 0.3], [0.2, 0]]
    return vb.simulate.continuous(
        [0.3, 0.7], rates, n_traces=n_traces, frames=frames, **options
    ).traces


def sharp(n_traces=400, frames=3000):
    """Without blur the fit has least to do. A third of the frames are lit."""
    rng = np.random.default_rng(0)
    fret = 0.3 + 0.4 * (np.cumsum(rng.random((n_traces, frames)) < 0.04, axis=1) % 2)
    light = 1000 * (np.arange(frames) < rng.uniform(0.2, 0.467, (n_traces, 1)) * frames)
    channels = light * np.array([1 - fret, fret]) + rng.normal(0, 60, (2, n_traces, frames))
    return vb.TraceSet.from_intensities(*channels)


def afresh(function, *arguments, **options):
    survey._recent.clear()
    return function(*arguments, **options)


def by_functions(source, **options):
    traces = vb.mask_blinks(vb.trim_bleaching(source, **options), **options)
    vb.measure(traces, **options)
    return traces


def by_analysis(folder):
    analysis = vb.Analysis(folder)
    analysis.prepare(trim_bleaching=True, mask_blinks=True)
    analysis.to_frame()


def getting_ready():
    """Loading, preparing and measuring 400 simulated text files of 3,000 frames, against the fit"""
    for title, make in {
        "two thirds of the traces bleach": partial(blurred, np.log(3)),
        "two thirds of the frames are bleached": partial(blurred, 2.8),
        "the same, without camera blur": sharp,
    }.items():
        with tempfile.TemporaryDirectory() as name:
            write_text(make(), Path(name))
            raw = vb.load(name)
            steps = (
                partial(vb.load, name),
                partial(afresh, by_functions, raw),
                partial(afresh, by_analysis, name),
                partial(vb.fit, by_functions(raw), progress=False),
            )
            # In turn, so that a slow spell of the machine falls on all of them.
            rounds = [[timed(step)[0] for step in steps] for _ in range(5)]
        loading, rest, analysis, fit = np.median(rounds, axis=0)
        print(
            f"{title}: load {loading:.2f} s, prepare and measure {rest:.2f} s, fit {fit:.2f} s; "
            f"ratio {(loading + rest) / fit:.2f}, or {analysis / fit:.2f} through Analysis",
            flush=True,
        )


def threads():
    """Preparing and measuring 1,200,000 simulated frames: all cores against one"""
    for frames in (3000, 30_000):
        traces = sharp(1_200_000 // frames, frames)
        one, every = (
            timed(partial(afresh, by_functions, traces, workers=n), 3)[0] for n in (1, None)
        )
        print(f"traces of {frames:,} frames: {one / every:.2f} times as fast", flush=True)


def queue():
    """An answer, the new order of 10,000 simulated traces, and the step to the next"""
    analysis = vb.Analysis(blurred(2, 10_000, 100))
    analysis.sort("queue")

    def answer():
        (analysis.accept if analysis.current % 2 else analysis.reject)()
        analysis.step()
        return analysis.rank_traces().reasons

    for earlier in (0, 5000):
        analysis.accept(analysis.visible[:earlier].tolist())
        seconds = np.median([timed(answer)[0] for _ in range(9)])
        print(f"after {earlier:,} answers: {1000 * seconds:.0f} ms, reasons included", flush=True)


def costs(n_traces, frames):
    """{step: (seconds of processor time, peak bytes)}"""
    found = {}

    def step(name, function):
        start = time.process_time()
        afresh(function)
        seconds = time.process_time() - start
        tracemalloc.start()
        result = afresh(function)
        found[name] = seconds, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result

    with tempfile.TemporaryDirectory() as name:
        write_text(simulated(n_traces, frames), Path(name))
        raw = step("load", partial(vb.load, name))
        step("dyes", partial(vb.trim_bleaching, raw))
        step("measure", partial(vb.measure, raw))
        step("rank", lambda: vb.rank_traces(raw).reasons)
        analysis = vb.Analysis(raw)
        analysis.prepare(trim_bleaching=True, mask_blinks=True)
        fits = analysis.fit(states=range(1, 4), restarts=2, progress=False)
        # A slice is a new object, with nothing cached on it.
        step("rates", lambda: vb.dwell_rates(fits[:]))
        step("report", partial(analysis.report, Path(name) / "report.html"))
    return found


def tenfold():
    """The factor on time / memory, from 200 simulated traces of 1,000 frames to ten times that"""
    costs(60, 1000)
    base = costs(200, 1000)
    print(f"{'':16}" + "".join(f"{name:>13}" for name in base))
    print(f"{'seconds / MB':16}" + "".join(f"{s:7.2f} /{b / 1e6:4.0f}" for s, b in base.values()))
    for title, size in {"2,000 traces": (2000, 1000), "10,000 frames": (200, 10_000)}.items():
        factors = np.divide(list(costs(*size).values()), list(base.values()))
        print(f"{title:16}" + "".join(f"{s:7.1f} /{b:4.1f}" for s, b in factors), flush=True)


def main(names=()):
    with warnings.catch_warnings(action="ignore", category=vb.VbfretWarning):
        run_parts([getting_ready, threads, queue, tenfold], names)


if __name__ == "__main__":
    main(sys.argv[1:])
