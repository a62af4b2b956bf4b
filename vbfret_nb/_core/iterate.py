"""Expectation-maximisation of many runs at once.

A run is one trace with one starting point. Runs queue for the vector lanes, and a lane takes the
next run as soon as its own stops. All of a run's state lives in the caller's arrays, so the work
can be cut into short calls, and a run's result never depends on its neighbours.
"""

import math

import numpy as np
from numba import int64
from numpy.typing import NDArray

from .._arrays import Floats, Ints
from .compiler import allocation_free_kernel, pasted
from .lanes import RUN_LANES, as_run_doubles
from .sweep import finish_statistics, sweep
from .update import likelihood_update, variational_update

# A run's three sets of statistics: the next to try, the last accepted, and the E step's answer
# to the accepted one.
TRIAL, ACCEPTED, EXPECTED = range(3)
# Columns of the ledger. STREAK counts the steps since momentum was last dropped.
SCORE, GAIN, DIVERGENCE, ITERATIONS, STREAK, STATUS = range(6)
LEDGER_COLUMNS = 6
RUNNING, CONVERGED, DROPPED = 0.0, 1.0, 2.0
# Tables of the workspace, and rows of the last of them.
_STATISTICS, _PRIOR, _MODEL, _SUMS, _LANE = range(5)
TABLES = 5
_ORIGIN, _LAST, _SCORE, _DIVERGENCE = range(4)
LANES = RUN_LANES

# Momentum may shrink a count to this share of its plain update, and no further.
_SMALLEST_SHARE = 0.3


@allocation_free_kernel
def _step(
    k: int,
    run: int,
    lane: int,
    states: Floats,
    ledger: Floats,
    tables: Floats,
    tolerance: float,
    accelerate: bool,
) -> None:
    """Accept or reject the trial that `lane` has just scored, and choose the next."""
    used = k * (k + 4)
    gain = tables[_LANE, _SCORE, lane] - ledger[run, SCORE]
    streak = ledger[run, STREAK]
    ledger[run, ITERATIONS] += 1
    extrapolated = streak > 1
    if extrapolated and not gain >= 0:
        ledger[run, STREAK] = 0
        for row in range(used):
            states[run, TRIAL, row] = states[run, EXPECTED, row]
        return
    if math.isnan(gain):
        ledger[run, STATUS] = DROPPED
        return
    if gain < tolerance:
        # Only a plain step can show convergence: an extrapolated one may just have overshot.
        ledger[run, STATUS] = RUNNING if extrapolated else CONVERGED
        streak = 0.0
    momentum = streak / (streak + 2.0)
    ledger[run, STREAK] = streak + 1 if accelerate else 0.0
    ledger[run, SCORE] = tables[_LANE, _SCORE, lane]
    ledger[run, DIVERGENCE] = tables[_LANE, _DIVERGENCE, lane]
    ledger[run, GAIN] = gain
    for row in range(used):
        expected = tables[_SUMS, row, lane]
        trial = expected + momentum * (expected - states[run, EXPECTED, row])
        is_mean = k * (k + 2) <= row < k * (k + 3)
        if not is_mean and trial < _SMALLEST_SHARE * expected:
            trial = _SMALLEST_SHARE * expected
        states[run, ACCEPTED, row] = states[run, TRIAL, row]
        states[run, EXPECTED, row] = expected
        states[run, TRIAL, row] = trial


def step_runs(
    k: int, runs: Ints, scores: Floats, sums: Floats, states: Floats, ledger: Floats, limit: float
) -> None:
    """One step of `runs` (n,) whose trials the caller has scored, with `sums` (n, size) expected.

    A run has converged when it gains less than `limit`.
    """
    tables = np.zeros((TABLES, *sums.T.shape))
    tables[_SUMS], tables[_LANE, _SCORE] = sums.T, scores
    for lane, run in enumerate(runs.tolist()):
        _step(k, run, lane, states, ledger, tables, limit, True)


@pasted
def _score_lanes(
    k: int, length: int, tables: Floats, data: Floats, history: Floats, bayesian: bool, exact: bool
) -> None:
    """One M step and one E step in every lane."""
    statistics, prior = as_run_doubles(tables[_STATISTICS]), as_run_doubles(tables[_PRIOR])
    model, sums = as_run_doubles(tables[_MODEL]), as_run_doubles(tables[_SUMS])
    lane = as_run_doubles(tables[_LANE])
    origin, last = lane[_ORIGIN], lane[_LAST]
    lane[_DIVERGENCE] = origin * 0.0
    for row in range(k * (k + 4)):
        sums[row] = origin * 0.0
    if bayesian:
        lane[_DIVERGENCE] = variational_update(k, statistics, prior, origin, model)
    else:
        likelihood_update(k, statistics, prior, origin, model)
    log_z = sweep(k, length, data, last, model, history, sums, exact)
    finish_statistics(k, model, origin, sums)
    lane[_SCORE] = log_z - lane[_DIVERGENCE]


@allocation_free_kernel
def iterate(
    k: int,
    values: Floats,
    edges: NDArray[np.int64],
    trace_of: NDArray[np.int64],
    priors: Floats,
    tolerances: Floats,
    states: Floats,
    ledger: Floats,
    bayesian: bool,
    exact: bool,
    accelerate: bool,
    max_iterations: int,
    budget: int,
    slots: NDArray[np.int64],
    tables: Floats,
    doubles: Floats,
    floats: NDArray[np.float32],
    history: Floats,
) -> bool:
    """Iterate every running run until it converges or has had `max_iterations`.

    Parameters
    ----------
    values, edges : the traces end to end, and where each starts (N + 1,). NaN is a masked frame;
        a trace's first value is not NaN.
    trace_of : (R,) each run's trace. Neighbours of similar length waste the least.
    priors, tolerances : (N, size) and (N,), for each trace.
    states, ledger : (R, 3, size) and (R, LEDGER_COLUMNS), updated in place.
    bayesian : variational Bayes, or else maximum likelihood.
    exact : float64 in half of the lanes, or else float32 in all.
    accelerate : add Nesterov momentum, and drop it whenever the score would fall.
    budget : return after sweeping about this many frames.
    slots : (2, LANES), -1 at first: each lane's run and trace. Keep it between calls.
    tables, doubles, floats, history : aligned scratch: (TABLES, size, LANES); one zeroed block
        seen as (longest, LANES / 2) and as (longest, LANES); and LANES K (longest + 1) numbers.

    Returns
    -------
    Whether the work is done; if not, call again.
    """
    waiting = 0
    for lane in range(LANES):
        if slots[0, lane] >= waiting:
            waiting = slots[0, lane] + 1
    while budget > 0:
        length = int64(0)
        for lane in range(LANES // 2 if exact else LANES):
            run = slots[0, lane]
            while run < 0 or (
                run < len(ledger)
                and (ledger[run, STATUS] != RUNNING or ledger[run, ITERATIONS] >= max_iterations)
            ):
                run = waiting
                waiting += 1
            slots[0, lane] = run
            if run >= len(ledger):
                continue
            trace = trace_of[run]
            first, frames = edges[trace], edges[trace + 1] - edges[trace]
            if slots[1, lane] != trace:
                stale = 0 if slots[1, lane] < 0 else int64(tables[_LANE, _LAST, lane]) + 1
                slots[1, lane] = trace
                # Centred data keep their precision in float32.
                origin = values[first]
                for t in range(stale if stale > frames else frames):
                    value = values[first + t] - origin if t < frames else math.nan
                    if exact:
                        doubles[t, lane] = value
                    else:
                        floats[t, lane] = value
                for row in range(k * (k + 5)):
                    tables[_PRIOR, row, lane] = priors[trace, row]
                tables[_LANE, _ORIGIN, lane] = origin
                tables[_LANE, _LAST, lane] = frames - 1
            for row in range(k * (k + 4)):
                tables[_STATISTICS, row, lane] = states[run, TRIAL, row]
            if frames > length:
                length = frames
        if length == 0:
            return True
        _score_lanes(k, length, tables, doubles, history, bayesian, exact)
        for lane in range(LANES):
            run = slots[0, lane]
            if 0 <= run < len(ledger):
                _step(k, run, lane, states, ledger, tables, tolerances[trace_of[run]], accelerate)
        budget -= length + 64
    return False
