"""The best model with K states for each trace of a batch: search in float32, finish in float64."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...._arrays import Floats
from ...signal import FRET_LIMITS
from .. import conjugate
from ..batches import Batch
from ..model import Model, Settings
from ..runs import Runs
from ..starts import Profile, even_start, varied_starts

# After each of these iteration counts, restarts that cannot win are dropped.
FIRST_REVIEW = 6
_REVIEWS = (FIRST_REVIEW, 9, 13, 18, 25, 35, 50, 75, 120, 200)

# The smallest gain that float32 resolves.
_QUICK_TOLERANCE = 1e-3
# Beyond this many frames, the tolerance grows with the length, as the score does.
_TOLERANCE_FRAMES = 1000


def best_models(task: tuple[Sequence[Floats], Settings]) -> list[list[Model]]:
    """For every K of `settings`, each signal's winner among the restarts."""
    signals, settings = task
    # A trace whose arithmetic overflows is told by its score, and must not disturb the rest.
    with np.errstate(all="ignore"):
        batch, profile = Batch.of(signals), Profile.of(signals)
        return [_best(batch, profile, k, settings) for k in settings.states]


def scaled_tolerance(tolerance: float, frames: ArrayLike, exact: bool = True) -> Floats:
    """The tolerance for so many frames; in float32, unless `exact`."""
    resolved = tolerance if exact else max(tolerance, _QUICK_TOLERANCE)
    return resolved * np.maximum(1, np.divide(frames, _TOLERANCE_FRAMES))


def _best(batch: Batch, profile: Profile, k: int, settings: Settings) -> list[Model]:
    if settings.prior is None:
        prior = conjugate.likelihood_guard(k, _smallest_sigmas(profile, settings.min_sigma))
    else:
        prior = settings.prior_vector(k)
    bayesian = settings.prior is not None
    tolerance = scaled_tolerance(settings.tolerance, profile.frames)
    runs = Runs.starting_from(_starts(profile, k, settings), k, prior, bayesian)
    if k > 1:
        quick = scaled_tolerance(settings.tolerance, profile.frames, exact=False)
        reviews = [n for n in _REVIEWS if n < settings.max_iterations and settings.restarts > 1]
        for limit in (*reviews, settings.max_iterations):
            runs.advance(batch, limit, quick, exact=False)
            if not runs.running.any():
                break
            runs.prune()
        runs = runs.reopened()
    runs.advance(batch, settings.max_iterations, tolerance, exact=True)
    finish = conjugate.posterior_of if bayesian else conjugate.point_estimate_of
    return runs.models(conjugate.sorted_by_level(finish(runs.accepted, runs.priors, k), k))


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
