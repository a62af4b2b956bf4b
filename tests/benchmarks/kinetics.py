"""Accuracy and coverage of the exposure model.

Run ``python -m tests.benchmarks.kinetics [PART ...]``; with no part named, all of them run.
"""

import argparse
import warnings

import numpy as np

import vbfret_nb as vb
from tests.conftest import DATA

VARIATION = {"level_spread": 0.02, "offset_spread": 0.015, "brightness_spread": 0.25}
RING = vb.Scheme([0, 0, 1, 1], [(i, (i + step) % 4) for i in range(4) for step in (1, 3)])
KINSOFT = {
    "challenge_level1": [[0, 0.15], [0.22, 0]],
    "training_level1": [[0, 0.25], [0.17, 0]],
    "training_level2": [[0, 0.32, 0.42], [0.31, 0, 0.39], [0.06, 0.40, 0]],
    "training_level3": [
        [0, 0.016, 0, 0.0035],
        [0.144, 0, 0.415, 0],
        [0, 0.692, 0, 0.0599],
        [0.018, 0, 0.048, 0],
    ],
}


def simulated(levels, rates, seed, **options):
    """Traces of 500 frames, with rates per frame."""
    return vb.simulate.continuous(levels, rates, frame_time=1, seed=seed, **options).traces


def two_state(rate):
    return np.array([[0, rate], [0.7 * rate, 0]])


def covered(kinetics, truth):
    edges = ~np.eye(len(truth), dtype=bool)
    low, high = kinetics.intervals[edges].T
    return (low <= truth[edges]) & (truth[edges] <= high)


def bias(sets=6):
    """Mean error of each of two rates, in sets of 40,000 frames."""
    print("rate per frame | molecules | error of the faster, the slower (standard error)")
    cases = [(rate, {}) for rate in (0.05, 0.15, 0.5, 1.0)] + [(0.5, VARIATION), (1.0, VARIATION)]
    for case, (rate, variation) in enumerate(cases):
        truth, errors = two_state(rate), []
        for seed in range(100 * case, 100 * case + sets):
            traces = simulated([0.34, 0.56], truth, seed, n_traces=80, noise=0.07, **variation)
            errors.append(vb.fit_kinetics(traces, 2).rates[truth > 0] / truth[truth > 0] - 1)
        pairs = zip(np.mean(errors, 0), np.std(errors, 0, ddof=1) / sets**0.5, strict=True)
        shown = ", ".join(f"{mean:+.1%} ({error:.1%})" for mean, error in pairs)
        print(f"{rate} | {'differ' if variation else 'alike'} | {shown}", flush=True)


def coverage(sets=200):
    """Share of 95 % intervals that hold the truth, in sets of 10,000 frames."""
    rates, held = (0.05, 0.15, 0.5, 1.0), []
    for seed in range(sets):
        truth, variation = two_state(rates[seed % 4]), VARIATION if seed // 4 % 2 else {}
        traces = simulated([0.34, 0.56], truth, 1000 + seed, n_traces=20, noise=0.07, **variation)
        held.append(covered(vb.fit_kinetics(traces, 2), truth))
    each = ", ".join(f"{rate}: {np.mean(held[i::4]):.0%}" for i, rate in enumerate(rates))
    print(f"{np.mean(held):.1%} of {np.size(held)} intervals; by rate per frame, {each}")


def blur(sets=20):
    """Verdicts on 20,000 frames, without and with an intermediate that lives 0.3 frame."""
    leaving = 1 / 0.3 / 2
    models = {
        "blur": ([0.09, 0.59], [[0, 0.15], [0.065, 0]]),
        "intermediate": ([0.09, 0.34, 0.59], [[0, 0.3, 0], [leaving, 0, leaving], [0, 0.13, 0]]),
    }
    for truth, model in models.items():
        verdicts = [
            vb.blur_or_intermediate(simulated(*model, seed, n_traces=40, **VARIATION))
            for seed in range(sets)
        ]
        right = sum(each.verdict == truth for each in verdicts)
        states = sum(each.kinetics.k == len(model[0]) for each in verdicts)
        factors = [each.log_bayes_factor for each in verdicts]
        print(
            f"{truth}: verdict right in {right} of {sets}, K in {states}; log Bayes factors "
            f"{min(factors):.1f} to {max(factors):.1f}; median lifetime of the middle state "
            f"{np.median([each.lifetime for each in verdicts]):.2f}",
            flush=True,
        )


def kinsoft():
    """The kinSoftChallenge sets, whose rates are known."""
    for name, rates in KINSOFT.items():
        truth = np.array(rates)
        traces = vb.mask_blinks(vb.load(str(DATA / "kinsoft" / name / "trace_*.txt")))
        kinetics = vb.fit_kinetics(traces, scheme=RING if len(truth) == 4 else None)
        found = kinetics.at(len(truth))
        error = np.abs(found.rates[truth > 0] / truth[truth > 0] - 1).mean()
        inside = covered(found, truth)[truth[~np.eye(len(truth), dtype=bool)] > 0]
        print(f"{name}: K = {kinetics.k}, mean error {error:.1%}, {inside.sum()} of {len(inside)}")


def measured_sets():
    import h5py

    with h5py.File(DATA / "fret_only_hdf5" / "RC_Phe_l1l9_100ms.hdf5") as file:
        sets = {f"L1-L9 {name} K": vb.TraceSet.from_fret([file[name][:]], 0.1) for name in file}
    return sets | {"kinsoft_expSet1": vb.load(DATA / "three_column" / "kinsoft_expSet1")}


def measured():
    """Two-state rates of measured data beside the other methods', and the model check."""
    for name, traces in measured_sets().items():
        kinetics, consensus = vb.fit_kinetics(traces, 2), vb.fit_consensus(traces, 2)
        edges = ([0, 1], [1, 0])
        print(name, "levels", kinetics.levels.round(3), "rates", kinetics.rates[edges].round(3))
        print("  intervals", kinetics.intervals[edges].round(3).tolist())
        print("  one HMM", (consensus.transition_matrix[edges] / traces.frame_time).round(3))
        print("  its dwells", vb.dwell_rates(consensus).rates[edges].round(3))
        print(
            *(f"  {note}" for note in (*kinetics.notes, *vb.check_model(kinetics).notes)), sep="\n"
        )


def run(description, *functions):
    """Run the parts that the command line names, or all of them."""
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    names = parser.parse_args().parts
    if unknown := set(names) - set(parts):
        parser.error(f"no part is named {', '.join(unknown)}; choose from {', '.join(parts)}")
    warnings.simplefilter("ignore", vb.VbfretWarning)
    for name in names or parts:
        print(f"\n{name}: {parts[name].__doc__}", flush=True)
        if name in ("kinsoft", "measured", "halves", "public") and not DATA.is_dir():
            print("Left out: set VBFRET_NB_DATA to the folder of public trace files.")
        else:
            parts[name]()


if __name__ == "__main__":
    run(__doc__, bias, coverage, blur, kinsoft, measured)
