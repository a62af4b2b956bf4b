"""Cost against the number and the length of traces, and memory at a facility's size."""

import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import vbfret_nb as vb
from tests.benchmarks.common import run_parts, timed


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
    """Seconds for 100 simulated traces of 1,000 frames, and the factor for ten times as much"""
    base = seconds_of_each_step(100, 1000)
    more, longer = seconds_of_each_step(1000, 1000), seconds_of_each_step(100, 10_000)
    print(f"{'':8}{'seconds':>9}{'traces':>8}{'length':>8}")
    for name, seconds in base.items():
        print(f"{name:8}{seconds:9.3f}{more[name] / seconds:8.1f}{longer[name] / seconds:8.1f}")


def memory():
    """100,000 simulated two-colour traces of 500 frames, in a new process"""
    code = "from tests.benchmarks.scaling import facility; facility()"
    subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=True)


def facility():
    def report(name, function):
        seconds, result = timed(function)
        unit = 1 if sys.platform == "darwin" else 1024
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
        print(f"{name}: {seconds:.1f} s, peak so far {peak / 1e9:.2f} GB", flush=True)
        return result

    traces = report("simulate", lambda: simulated(100_000, 500))
    analysis = vb.Analysis(traces)
    report("prepare", lambda: analysis.prepare(trim_bleaching=True, mask_blinks=True))
    # Restarts cost time but no memory, since only the winners are kept.
    report("fit and clean", lambda: analysis.fit(restarts=3, progress=False))
    report("TDP", analysis.transition_density)
    report("rates", analysis.dwell_rates)
    with tempfile.TemporaryDirectory() as folder:
        report("save", lambda: analysis.save(Path(folder) / "analysis.h5"))


def main(names=()):
    with warnings.catch_warnings(action="ignore", category=vb.VbfretWarning):
        run_parts([growth, memory], names)


if __name__ == "__main__":
    main(sys.argv[1:])
