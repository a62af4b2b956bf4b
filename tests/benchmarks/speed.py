"""Throughput beside hmmlearn and a scalar baseline, the use of two cores, and start-up."""

import logging
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from hmmlearn.hmm import GaussianHMM
from threadpoolctl import threadpool_limits

import vbfret_nb as vb
from tests.benchmarks import scalar
from tests.benchmarks.common import paper_traces, run_parts, timed
from tests.inference import oracle

HMMLEARN_DEFAULTS = {"iterations": 100, "tolerance": 1e-6}


def ours(function, traces, workers=2, repeats=3, **options):
    """Seconds for each frame, paths included, and the fits."""

    def with_paths():
        fits = function(traces, workers=workers, progress=False, **options)
        return [fit for fit in fits if fit.path is not None]

    function(traces[:1], states=2, progress=False)[0].levels.sum()
    seconds, fits = timed(with_paths, repeats)
    return seconds / traces.n_frames, fits


def protocol():
    """The paper's protocol: K = 1 to 5, 25 restarts, 2,000 simulated traces"""
    traces = paper_traces()
    two, fits = ours(vb.fit, traces)
    one, _ = ours(vb.fit, traces, workers=1)
    length = traces.n_frames / len(traces)
    print(f"two cores: {two * traces.n_frames:.2f} s, {two * length * 1e3:.2f} ms a trace")
    print(f"one core:  {one * traces.n_frames:.2f} s, {one * length * 1e3:.2f} ms a trace")

    def hmmlearn_evidence(values):
        restarts = {k: 25 if k > 1 else 1 for k in range(1, 6)}
        return {
            k: oracle.hmmlearn_bound([values], k, n, **HMMLEARN_DEFAULTS)
            for k, n in restarts.items()
        }

    scalar.evidence(traces[0].fret[:20].copy())
    for name, evidence, step in (
        ("scalar numba", scalar.evidence, 20),
        ("hmmlearn", hmmlearn_evidence, 200),
    ):
        subset = fits[::step]
        signals = [np.array(fit.trace.fret[fit.path >= 0]) for fit in subset]
        seconds, bounds = timed(lambda f=evidence, signals=signals: list(map(f, signals)))
        theirs = seconds / sum(map(len, signals))
        lead = [fit.log_evidence - max(b.values()) for fit, b in zip(subset, bounds, strict=True)]
        print(
            f"{name}, one core, on a subset of {len(subset)}: {theirs * length:.2f} s a trace; "
            f"we are {theirs / two:,.0f} times as fast on two cores, {theirs / one:,.0f} on one; "
            f"our best bound less theirs: {min(lead):+.4f} to {max(lead):+.4f}"
        )


def other_fits():
    """Maximum likelihood (5 states, one start) and the whole-set fits (3 states)"""
    traces = paper_traces()
    per_frame, fits = ours(vb.fit_ml, traces)
    subset = [fit for fit in fits[::40] if not fit.n_outliers]
    seconds, scores = timed(lambda: [_hmmlearn_likelihood(fit.trace.fret) for fit in subset])
    lead = np.median([fit.log_likelihood for fit in subset] - np.array(scores))
    ratio = seconds / sum(len(fit.trace) for fit in subset) / per_frame
    print(
        f"fit_ml: {per_frame * traces.n_frames:.2f} s for {len(traces):,} traces; {ratio:,.0f} "
        f"times hmmlearn (subset of {len(subset)}); median log likelihood less theirs {lead:+.3f}"
    )
    traces, _ = oracle.simulated(300, 330, (0.25, 0.5, 0.75), sigma=0.1)
    per_frame, fits = ours(vb.fit_consensus, traces, states=3, restarts=4)
    values = [trace.fret for trace in traces]
    seconds, bound = timed(lambda: oracle.hmmlearn_bound(values, 3, 4, **HMMLEARN_DEFAULTS))
    print(
        f"fit_consensus, 4 restarts: {per_frame * traces.n_frames:.3f} s for {traces.n_frames:,} "
        f"frames; {seconds / traces.n_frames / per_frame:,.0f} times hmmlearn; "
        f"bound less theirs {sum(fit.log_evidence for fit in fits) - bound:+.4f}"
    )
    per_frame, _ = ours(vb.fit_hierarchical, traces, states=3)
    print(f"fit_hierarchical: {per_frame * traces.n_frames:.3f} s for the same frames")


def _hmmlearn_likelihood(values):
    model = GaussianHMM(5, n_iter=1000, tol=1e-5, init_params="", covars_prior=1e-6)
    model.startprob_, model.transmat_ = np.full(5, 0.2), 0.02 + 0.9 * np.eye(5)
    model.means_, model.covars_ = np.arange(1, 6)[:, None] / 6, np.full((5, 1), 1 / 144)
    return model.fit(values[:, None]).monitor_.history[-1]


def cores():
    """Two cores against one: the median of nine pairs of runs, and their range"""

    def of_lengths(lengths):
        sets = (oracle.simulated(1, n, (0.25, 0.5, 0.75), sigma=0.08, seed=n) for n in lengths)
        return vb.TraceSet(traces[0] for traces, _ in sets)

    sets = {
        "the paper's traces": paper_traces(50),
        "lengths from 20 to 50,000": of_lengths(np.geomspace(20, 50_000, 40).astype(int)),
        "one of 100,000 among 200 short": of_lengths([100_000, *range(50, 250)]),
        "a single trace of 100,000": of_lengths([100_000]),
    }
    for name, traces in sets.items():
        # In turns, since a shared machine's speed drifts by more than is being measured.
        pairs = [[ours(vb.fit, traces, n, repeats=1)[0] for n in (1, 2)] for _ in range(9)]
        ratios = [one / two for one, two in pairs]
        print(f"{name}: {np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


def startup():
    """Start-up, each in a new process"""
    first_fit = "[fit.path for fit in vb.fit(vb.simulate.two_colour(n_traces=20).traces)]"
    with tempfile.TemporaryDirectory() as folder:
        # A copy with no compiled code beside it, which would be used.
        package = Path(vb.__file__).parent
        shutil.copytree(package, Path(folder, package.name), ignore=shutil.ignore_patterns("*.nb?"))

        def seconds(code, repeats):
            command = [sys.executable, "-c", f"import vbfret_nb as vb; {code}"]
            options = {"cwd": folder, "capture_output": True}
            return timed(lambda: subprocess.run(command, check=True, **options), repeats)[0]

        print(f"import: {seconds('', 3):.2f} s")
        print(f"import and fit of 20 traces, empty cache: {seconds(first_fit, 1):.1f} s")
        print(f"the same from then on: {seconds(first_fit, 3):.2f} s")


def main(names=()):
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    with threadpool_limits(1):
        run_parts([protocol, other_fits, cores, startup], names)


if __name__ == "__main__":
    main(sys.argv[1:])
