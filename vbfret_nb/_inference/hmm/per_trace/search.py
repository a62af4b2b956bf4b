"""The best model with K states for each trace of a batch: search in float32, finish in float64."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...._arrays import Bools, Floats, Ints
from ...signal import FRET_LIMITS
from .. import conjugate
from ..model import Settings
from ..runs import Batch, Runs
from ..starts import Profile, even_start, varied_starts

# After each of these iteration counts, restarts that cannot win are dropped.
FIRST_REVIEW = 6
_REVIEWS = (FIRST_REVIEW, 9, 13, 18, 25, 35, 50, 75, 120, 200)
# A restart stays if it would catch the leader by keeping up its latest gain for this many more.
_PATIENCE = 30.0

# The smallest gain that float32 resolves.
_QUICK_TOLERANCE = 1e-3
# Beyond this many frames, the tolerance grows with the length, as the score does.
_TOLERANCE_FRAMES = 1000


class Best(NamedTuple):
    """For each of N traces: (N, size) model, its score, its iterations, whether it converged."""

    vectors: Floats
    scores: Floats
    iterations: Ints
    converged: Bools


def best_models(signals: Sequence[Floats], settings: Settings) -> dict[int, Best]:
    """The winner among the restarts, for every K of `settings`."""
    batch, profile = Batch.of(signals), Profile.of(signals)
    return {k: _best(batch, profile, k, settings) for k in settings.states}


def scaled_tolerance(tolerance: float, frames: ArrayLike) -> Floats:
    return tolerance * np.maximum(1, np.divide(frames, _TOLERANCE_FRAMES))


def quick_tolerance(tolerance: float, frames: ArrayLike) -> Floats:
    """The tolerance of a float32 search."""
    return scaled_tolerance(max(tolerance, _QUICK_TOLERANCE), frames)


def cannot_win(scores: Floats | float, gains: Floats | float, best: Floats | float) -> Bools:
    return np.asarray(scores + _PATIENCE * np.abs(gains) < best)


def _best(batch: Batch, profile: Profile, k: int, settings: Settings) -> Best:
    if settings.prior is None:
        prior = conjugate.likelihood_guard(k, _smallest_sigmas(profile, settings.min_sigma))
    else:
        prior = settings._prior_vector(k)
    bayesian = settings.prior is not None
    tolerance = scaled_tolerance(settings.tolerance, profile.frames)
    runs = Runs.starting_from(_starts(profile, k, settings), k, batch, prior, bayesian)
    if k > 1:
        _search(runs, settings.max_iterations, quick_tolerance(settings.tolerance, profile.frames))
        runs = runs.leaders()
    runs.advance(settings.max_iterations, tolerance, exact=True, accelerate=True)
    finish = conjugate.posterior_of if bayesian else conjugate.point_estimate_of
    vectors = conjugate.sorted_by_level(finish(runs.accepted, runs.priors, k), k)
    return Best(vectors, runs.scores, runs.iterations, runs.converged)


def _search(runs: Runs, max_iterations: int, tolerance: Floats) -> None:
    n_traces = runs.batch.n_traces
    reviews = _REVIEWS if len(runs.trace_of) > n_traces else ()
    for limit in (*(review for review in reviews if review < max_iterations), max_iterations):
        runs.advance(limit, tolerance, exact=False, accelerate=True)
        if not runs.running.any():
            return
        scores = runs.raw_scores.reshape(n_traces, -1)
        gains = runs.gains.reshape(n_traces, -1)
        runs.drop(cannot_win(scores, gains, scores.max(axis=1, keepdims=True)).ravel())


def _starts(profile: Profile, k: int, settings: Settings) -> Floats:
    restarts = 1 if k == 1 else settings.restarts
    starts = varied_starts(profile, k, restarts, settings.seed, settings.guesses)
    if settings.prior is None and settings.guesses is None:
        low, high = profile.quantiles[:, 1], profile.quantiles[:, -2]
        is_ratio = (low >= FRET_LIMITS[0]) & (high <= FRET_LIMITS[1]) & (high - low > 1e-3)
        span = np.where(is_ratio, 0.0, low), np.where(is_ratio, 1.0, high)
        starts[:, :1] = even_start(profile, k, span)
    return starts


def _smallest_sigmas(profile: Profile, min_sigma: float | None) -> Floats:
    """A tenth of each trace's noise; failing that, a small part of its range or its value."""
    if min_sigma is not None:
        return np.full(len(profile.frames), min_sigma)
    lowest, highest = profile.quantiles[:, 0], profile.quantiles[:, -1]
    choices = [profile.noise / 10, (highest - lowest) / 1000, np.abs(highest) / 1000]
    return np.select([choice > 1e-30 for choice in choices], choices, 1e-3)
