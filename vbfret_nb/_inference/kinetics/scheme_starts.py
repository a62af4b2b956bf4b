"""Rates from which the fit of a scheme begins. All are (K, K), per frame."""

import numpy as np

from ..._arrays import Floats
from .fitter import Trial
from .model.scheme import Scheme

_RANDOM_STARTS = 2


def scattered(scheme: Scheme, between_levels: Floats, count: int, seed: int) -> list[Floats]:
    """About the rates `between_levels` (L, L), with each hidden state at a speed of its own."""
    ranks, random = list(scheme.levels), np.random.default_rng(seed)
    same_level = np.equal.outer(ranks, ranks)
    leaving = between_levels.sum(axis=1)[ranks, None]
    # A level that was left by a jump that the scheme forbids must now be left by the others.
    rates = np.maximum(between_levels[np.ix_(ranks, ranks)], 0.1 * leaving)
    is_hidden = same_level.sum(axis=1, keepdims=True) > 1
    speeds = random.uniform(-2.0, 1.5, (count, len(ranks), 1)) * is_hidden
    return list(rates * np.exp(speeds + random.normal(0.0, 0.7, (count, *rates.shape))))


def thorough(scheme: Scheme, between_levels: Floats, seed: int) -> Trial:
    """For a scheme that has no fitted neighbour to start from."""
    hidden = len(scheme.levels) - len(between_levels)
    fixed = scattered(scheme, between_levels, 2 + 6 * hidden, 0)
    return Trial(scheme, fixed, scattered(scheme, between_levels, _RANDOM_STARTS, seed + 1))
