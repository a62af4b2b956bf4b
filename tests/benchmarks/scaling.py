"""Cost against the number and the length of traces, and memory at a facility's size."""

import json
import resource
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import vbfret_nb as vb
from tests.benchmarks.common import run_parts, timed
from tests.inference import oracle


def simulated(n_traces, frames):
    options = {"n_traces": n_traces, "frames": frames, "donor_bleaching": 3 / frames}
    return vb.simulate.continuous([0.3, 0.7], [[0, 0.3], [0.2, 0]], **options).traces


def write_text(traces, folder):
    for index, trace in enumerate(traces):
        table = np.column_stack([0.1 * np.arange(len(trace)), trace.donor, trace.acceptor])
        np.savetxt(folder / f"{index}.txt", table, "%.1f")


def seconds_of_each_step(n_traces, frames):
    seconds = {}

    def step(name, function):
        seconds[name], result = timed(function, repeats=3)
        return result

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_text(simulated(n_traces, frames), folder)
        raw = step("load", lambda: vb.load(folder))
        traces = step("prepare", lambda: vb.mask_blinks(vb.trim_bleaching(raw)))
        fits = step("fit", lambda: vb.fit(traces, progress=False))
        # A slice is a new object, with nothing cached on it.
        step("TDP", lambda: vb.transition_density(fits[:]))
        step("rates", lambda: vb.dwell_rates(fits[:]))
        analysis = vb.Analysis(traces)
        analysis.fit(progress=False)
        step("save", lambda: analysis.save(folder / "analysis.h5"))
        step("reopen", lambda: vb.Analysis.load(folder / "analysis.h5"))
    return seconds


def growth():
    """Seconds for simulated traces, and the factor for ten times as many or as long"""
    base, long = seconds_of_each_step(100, 1000), seconds_of_each_step(10, 10_000)
    print(f"{'':32}" + "".join(f"{name:>9}" for name in base))
    print(f"{'seconds for 100 x 1,000 frames':32}" + "".join(f"{s:9.3f}" for s in base.values()))
    for title, before, size in (
        ("100 to 1,000 traces", base, (1000, 1000)),
        ("1,000 to 10,000 frames", base, (100, 10_000)),
        ("10,000 to 100,000 frames", long, (10, 100_000)),
    ):
        after = seconds_of_each_step(*size)
        print(f"{title:32}" + "".join(f"{after[n] / before[n]:9.1f}" for n in base), flush=True)


def long_fits():
    """The fit of 10 simulated two-state traces, from 10,000 to 100,000 frames"""

    def gaussian(frames):
        return oracle.simulated(10, frames, (0.3, 0.7), sigma=0.08, seed=1)[0]

    def ratio(frames):
        return vb.simulate.two_colour([0.3, 0.7], n_traces=10, frames=frames).traces

    def blurred(frames):
        return vb.mask_blinks(vb.trim_bleaching(simulated(10, frames)))

    for title, make, options in (
        ("Gaussian noise", gaussian, {}),
        ("a ratio of two noisy channels", ratio, {}),
        ("that ratio with blur", blurred, {}),
        ("the same, held to six iterations", blurred, {"max_iterations": 6}),
    ):
        (before, short), (after, long) = (
            timed(partial(vb.fit, make(frames), progress=False, **options), repeats=3)
            for frames in (10_000, 100_000)
        )
        ks = (f"{np.mean([fit.k for fit in fits]):.1f}" for fits in (short, long))
        print(f"{title}: {after / before:.1f} times as long; mean K {' to '.join(ks)}", flush=True)


def memory():
    """100,000 simulated two-colour traces of 500 frames against 10,000, each in a new process"""

    def in_new_process(call):
        code = f"import json, tests.benchmarks.scaling as s; print(json.dumps(s.{call}))"
        return json.loads(subprocess.check_output([sys.executable, "-W", "ignore", "-c", code]))

    def run(n_traces):
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder) / "analysis.h5")
            steps = in_new_process(f"facility({n_traces}, {path!r})")
            return steps | {"reopen, on its own": in_new_process(f"reopen({path!r})")}

    small, large = run(10_000), run(100_000)
    for name, (seconds, peak) in large.items():
        factor = seconds / small[name][0]
        print(f"{name}: {seconds:.1f} s, {factor:.1f} times as long; peak so far {peak:.2f} GB")


def peak_gigabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def facility(n_traces, path):
    steps = {}

    def report(name, function):
        seconds, result = timed(function)
        steps[name] = seconds, peak_gigabytes()
        return result

    analysis = vb.Analysis(report("simulate", lambda: simulated(n_traces, 500)))
    report("prepare", lambda: analysis.prepare(trim_bleaching=True, mask_blinks=True))
    # Restarts cost time but no memory, since only the winners are kept.
    report("fit and clean", lambda: analysis.fit(restarts=3, progress=False))
    report("TDP", analysis.transition_density)
    report("rates", analysis.dwell_rates)
    report("save", lambda: analysis.save(path))
    return steps


def reopen(path):
    seconds, _ = timed(partial(vb.Analysis.load, path))
    return seconds, peak_gigabytes()


def main(names=()):
    with warnings.catch_warnings(action="ignore", category=vb.VbfretWarning):
        run_parts([growth, long_fits, memory], names)


if __name__ == "__main__":
    main(sys.argv[1:])
