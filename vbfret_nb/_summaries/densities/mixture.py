"""A mixture of Gaussians, fitted to a histogram."""

import numpy as np

from ..._arrays import Floats, Ints
from ..arguments import midpoints

HALF_WIDTH = np.sqrt(2 * np.log(2))
"""Half the width of a Gaussian at half its maximum, in standard deviations."""

_ITERATIONS = 500


def gaussians(values: Floats, means: Floats, sigmas: Floats, weights: Floats) -> Floats:
    """(n, len(values)) weighted densities."""
    scores = (values - means[:, None]) / sigmas[:, None]
    return np.asarray((weights / sigmas)[:, None] * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi))


def half_maximum_windows(means: Floats, sigmas: Floats) -> Floats:
    halfway, reach = np.r_[-np.inf, midpoints(means), np.inf], HALF_WIDTH * sigmas
    low, high = np.maximum(means - reach, halfway[:-1]), np.minimum(means + reach, halfway[1:])
    return np.column_stack([low, high])


def fit_mixture(edges: Floats, counts: Ints, guesses: Floats) -> tuple[Floats, Floats, Floats]:
    """Means (ascending), sigmas and weights, by expectation-maximisation from `guesses` (n,).

    A flat floor takes the stray frames, which would otherwise widen a Gaussian. No Gaussian is
    narrower at half its maximum than a bin, within which the values could lie anywhere.
    """
    if not len(guesses) or not counts.any():
        return np.empty(0), np.empty(0), np.empty(0)
    centres, width = midpoints(edges), edges[1] - edges[0]
    shares, narrowest = counts / counts.sum(), width / 2 / HALF_WIDTH
    spread = np.sqrt(shares @ (centres - shares @ centres) ** 2)
    start = np.diff(guesses).min() / 4 if len(guesses) > 1 else spread
    means, sigmas = guesses.copy(), np.full(len(guesses), max(start, narrowest))
    weights, floor, score = np.full(len(guesses), 0.99 / len(guesses)), 0.01, -np.inf
    for _ in range(_ITERATIONS):
        parts = gaussians(centres, means, sigmas, weights)
        total = parts.sum(axis=0) + floor / (edges[-1] - edges[0])
        previous, score = score, shares @ np.log(total)
        if abs(score - previous) < 1e-9:
            break
        responsibility = parts * (shares / total)
        weights = np.maximum(responsibility.sum(axis=1), 1e-300)
        floor = max(1 - weights.sum(), 1e-12)
        means = np.where(weights > 1e-12, responsibility @ centres / weights, means)
        variances = (responsibility * (centres - means[:, None]) ** 2).sum(axis=1) / weights
        sigmas = np.maximum(np.sqrt(variances), narrowest)
    order = np.argsort(means)
    return means[order], sigmas[order], weights[order] / weights.sum()


def peaks_of(edges: Floats, counts: Ints, number: int | None = None) -> Floats:
    """Starting means: the peaks that stand clear of counting noise, or exactly `number`."""
    from scipy.signal import find_peaks

    centres = midpoints(edges)
    smooth = np.convolve(counts, [0.25, 0.5, 0.25])
    tops, found = find_peaks(np.r_[0, smooth[1:-1], 0], prominence=0)
    prominence, tops = found["prominences"], tops - 1
    height = smooth[tops + 1]
    clear = prominence > np.maximum(3 * np.sqrt(height), 0.01 * height.max())
    tops = tops[np.argsort(-prominence, kind="stable")][: max(1, int(clear.sum()))]
    if number is None or number <= len(tops):
        return np.sort(centres[tops[:number]])
    cumulative = np.r_[0, counts.cumsum()] / counts.sum()
    return np.interp((np.arange(number) + 0.5) / number, cumulative, edges)
