"""Simulated molecules of two kinds, on two levels that wander."""

import warnings

import numpy as np

import vbfret_nb as vb

FAST_RATE, SLOW_RATE, WANDER = 2.0, 0.15, 0.04
SLOW = [2, 5, 8, 11]
FAST = [0, 3, 4, 6, 7, 9, 10]  # and the rejected trace 1


def traces():
    options = {"n_traces": 12, "frames": 250, "noise": 0.04, "wander": WANDER}
    fast, slow = (
        vb.simulate.continuous([0.2, 0.8], rate * (1 - np.eye(2)), seed=seed, **options).traces
        for seed, rate in enumerate((FAST_RATE, SLOW_RATE))
    )
    return vb.TraceSet([(slow if i in SLOW else fast)[i] for i in range(12)], 0.1, fast.origin)


def fitted_analysis():
    analysis = vb.Analysis(traces())
    analysis.reject(1)
    with warnings.catch_warnings(action="ignore", category=vb.VbfretWarning):
        analysis.fit(states=2, restarts=2)
        analysis.fit_kinetics(states=2, wander=True)
        analysis.find_scheme(states=2, max_states=3, wander=False)
        analysis.fit_populations(states=2, populations=(1, 2), wander=False)
        for check in (analysis.check_model, analysis.check_scheme, analysis.check_populations):
            check(replicates=10)
    return analysis
