"""The kinetic fits beside hmmlearn, and their cost at ten times the usual size."""

import logging
import sys
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
from hmmlearn.hmm import GaussianHMM
from threadpoolctl import threadpool_limits

import vbfret_nb as vb
from tests.benchmarks.common import DATA, run_parts, timed
from tests.benchmarks.mechanisms import mixture

FITS = [
    partial(each, progress=False) for each in (vb.fit_kinetics, vb.find_scheme, vb.fit_populations)
]


def with_cpu(function):
    """Wall-clock seconds, the processor's seconds, and the result."""
    start = time.process_time()
    seconds, result = timed(function)
    return seconds, time.process_time() - start, result


def plain_hmms(traces):
    """K = 1 to 4 on the pooled traces, from four starts each, to a tolerance of 0.01."""
    signals = [trace.fret[trace.valid] for trace in traces]
    pooled, lengths = np.concatenate(signals)[:, None], list(map(len, signals))
    for k in range(1, 5):
        for seed in range(4):
            GaussianHMM(k, n_iter=1000, tol=0.01, random_state=seed).fit(pooled, lengths)


def beside_hmmlearn():
    """The default fits of kinsoft_expSet1 on two cores, and hmmlearn's plain HMM, which uses one"""
    if not DATA.is_dir():
        print("Left out: set VBFRET_NB_DATA to the folder of public trace files.")
        return
    traces = vb.load(DATA / "three_column" / "kinsoft_expSet1")
    theirs, cpu, _ = with_cpu(partial(plain_hmms, traces))
    print(f"hmmlearn: {theirs:.1f} s ({cpu:.1f} s of CPU) for {traces.n_frames:,} frames")
    ours, cpu, kinetics = with_cpu(partial(FITS[0], traces, workers=2))
    print(
        f"fit_kinetics: {ours:.1f} s ({cpu:.1f} s of CPU), {theirs / ours:.1f} times as fast; "
        f"K = {kinetics.k}",
        flush=True,
    )
    for fit in FITS[1:]:
        seconds, cpu, _ = with_cpu(partial(fit, traces, workers=2))
        print(
            f"{fit.func.__name__}: {seconds:.1f} s ({cpu:.1f} s of CPU), "
            f"{seconds / ours:.1f} times as long as fit_kinetics",
            flush=True,
        )


def in_halves(traces, **options):
    return vb.fit_series({"odd": traces[1::2], "even": traces[::2]}, **options)


def growth():
    """Two simulated populations of 24,000 frames in all, and the factor for ten times as many"""
    sets = [mixture((1, 1 / 7), (36 * size, 24 * size), 1) for size in (1, 10)]
    for fit in [*FITS, partial(in_halves, progress=False)]:
        seconds, peaks = [timed(partial(fit, each, workers=2))[0] for each in sets], []
        for traces in sets:
            # A run of its own, since tracing slows it.
            tracemalloc.start()
            fit(traces, workers=2)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        print(
            f"{fit.func.__name__}: {seconds[0]:.1f} s, times {seconds[1] / seconds[0]:.1f}; "
            f"{peaks[0]:.0f} MB of arrays, times {peaks[1] / peaks[0]:.1f}",
            flush=True,
        )


def main(names=()):
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", vb.VbfretWarning)
        # Compiles every kernel.
        vb.find_scheme(mixture([1], [2], 0), 2, max_states=3, progress=False)
        run_parts([beside_hmmlearn, growth], names)


if __name__ == "__main__":
    main(sys.argv[1:])
