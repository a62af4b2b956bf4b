"""Data and timing that the benchmarks share."""

import os
import time
from pathlib import Path

import vbfret_nb as vb

DATA = Path(os.environ.get("VBFRET_NB_DATA", Path(__file__).parents[3] / "shared" / "data"))


def paper_traces(each=100):
    """The paper's simulated three-state traces: `each` at 10 noise levels, fast and slow."""
    simulations = vb.simulate.validation_set(3, n_traces=each).values()
    return vb.TraceSet(trace for simulation in simulations for trace in simulation.traces)


def timed(function, repeats=1):
    """The least wall-clock seconds of `repeats` calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def run_parts(parts, names):
    """Run the functions in `parts` that are named, or all of them."""
    by_name = {part.__name__: part for part in parts}
    for name in names or by_name:
        print(f"\n{by_name[name].__doc__}", flush=True)
        by_name[name]()
