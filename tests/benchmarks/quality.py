"""The tuned search against an exhaustive one: float64, 25 fully converged restarts of its own."""

import sys

import numpy as np

import vbfret_nb as vb
from tests.benchmarks import scalar
from tests.benchmarks.common import DATA, paper_traces, run_parts


def compare(name, traces):
    fits = vb.fit(traces, progress=False)
    signals = [np.array(fit._signal.values) for fit in fits]
    exhaustive = scalar.evidence_of_all(signals, workers=2, tolerance=1e-6, max_iterations=10_000)
    pairs = list(zip(fits, exhaustive, strict=True))
    same_k = np.mean([fit.k == max(bounds, key=bounds.get) for fit, bounds in pairs])
    lead = np.array([fit.log_evidence - max(bounds.values()) for fit, bounds in pairs])
    print(
        f"{name}, {len(fits):,} traces: same K {same_k:.2%}; best bound within 0.1 "
        f"{np.mean(np.abs(lead) <= 0.1):.2%} (ours lower in {np.sum(lead < -0.1)}, "
        f"higher in {np.sum(lead > 0.1)})",
        flush=True,
    )


def simulated():
    """Simulated traces"""
    compare("the paper's three states", paper_traces(20))


def measured():
    """Measured traces"""
    if not DATA.is_dir():
        print("left out: set VBFRET_NB_DATA to the folder of public trace files")
        return
    compare("kinSoft experimental set 1", vb.load(DATA / "three_column" / "kinsoft_expSet1"))
    joined = vb.load(DATA / "fret_only_hdf5" / "RC_Phe_l1l9_100ms.hdf5")[0].fret
    pieces = joined[: len(joined) // 300 * 300].reshape(-1, 300)
    compare("ribosome L1-L9 at 298 K, in pieces of 300 frames", vb.TraceSet.from_fret(pieces))


def main(names=()):
    run_parts([simulated, measured], names)


if __name__ == "__main__":
    main(sys.argv[1:])
