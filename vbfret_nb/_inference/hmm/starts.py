"""Starting points, as statistics that the first M step turns into a model.

They depend on the seed and on the trace's own values, never on the other traces.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._core import layout

_GRID = np.linspace(0, 1, 65)
# Each range leaves out this many steps of the grid at both ends.
_TRIMMED = 1


class Profile(NamedTuple):
    """What starting points need to know of N traces: (N, 65) quantiles, (N,) frames and noise."""

    quantiles: Floats
    frames: Floats
    noise: Floats

    @classmethod
    def of(cls, signals: Sequence[Floats]) -> "Profile":
        values = np.full((len(signals), max(map(len, signals)) + 1), np.nan)
        for row, signal in zip(values, signals, strict=True):
            row[: len(signal)] = signal
        # The median step of Gaussian noise is 0.95 sigma.
        noise = _quantiles(np.abs(np.diff(values)), np.array([0.5]))[:, 0]
        frames = np.count_nonzero(values == values, axis=1).astype(np.float64)
        return cls(_quantiles(values, _GRID), frames, np.nan_to_num(noise))


def _quantiles(rows: Floats, shares: Floats) -> Floats:
    """Of each row's numbers, NaN apart. numpy's own would loop over the rows in Python."""
    last = np.count_nonzero(rows == rows, axis=1)[:, None] - 1
    return np.take_along_axis(np.sort(rows), (shares * last + 0.5).astype(np.intp), axis=1)


def varied_starts(
    profile: Profile, k: int, restarts: int, seed: int, guesses: Sequence[float] | None = None
) -> Floats:
    """(N, restarts, size) statistics. More restarts extend the list, and leave its head as it is.

    The first two spread the levels evenly, over the data's range and over its quantiles. The
    rest draw levels, widths, weights and lifetimes at random, and some leave states empty,
    which is where a fit with states to spare usually ends.
    """
    draws = np.random.default_rng([seed, k]).random((restarts, 5, k))
    places, widths, weights, lifetimes, kinds = np.moveaxis(draws, 1, 0)
    number = np.arange(restarts)

    active = np.full(restarts, k)
    sparse = (number % 3 == 2) & (number < 3 * (k - 1))
    active[sparse] = k - 1 - number[sparse] // 3
    regular = (number < 2) | sparse
    places[regular] = np.minimum(1, (np.arange(k) + 0.5) / active[regular, None])
    widths[regular] = weights[regular] = lifetimes[regular] = 0.5
    by_quantile = np.where(regular[:, None], number[:, None] == 1, kinds < 0.5)

    quantiles = profile.quantiles
    low, high = quantiles[:, _TRIMMED, None, None], quantiles[:, -1 - _TRIMMED, None, None]
    lowest, highest = quantiles[:, :1, None], quantiles[:, -1:, None]
    over_range = np.where(
        regular[:, None], low + places * (high - low), lowest + places * (highest - lowest)
    )
    means = np.where(by_quantile, quantiles[:, np.rint(places * 64).astype(np.intp)], over_range)
    if guesses is not None:
        means[:, 0] = _from_guesses(np.sort(guesses), k, means[:, 0])

    noise = np.minimum(profile.noise[:, None, None], (high - low) / 4)
    sigmas = np.maximum(noise, (high - low) / 50) * 2 ** (2 * widths - 1.2)
    shares = 8.0**weights * (np.arange(k) < active[:, None])
    shares /= shares.sum(axis=1, keepdims=True)
    leaving = 0.6 * 20.0**-lifetimes
    moves = leaving[:, :, None] * shares[:, None, :] + (1 - leaving[:, :, None]) * np.eye(k)
    return _statistics(profile.frames[:, None, None] * shares, shares, moves, means, sigmas)


def even_start(profile: Profile, k: int, span: tuple[Floats, Floats]) -> Floats:
    """(N, 1, size): levels evenly spaced inside each trace's `span`, as HaMMy starts."""
    low, high = (np.asarray(end)[:, None, None] for end in span)
    means = low + (high - low) * np.arange(1, k + 1) / (k + 1)
    shares = np.full((1, k), 1 / k)
    moves = 0.1 * shares[:, None, :] + 0.9 * np.eye(k)
    sigmas = (high - low) / (2 * (k + 1))
    return _statistics(profile.frames[:, None, None] * shares, shares, moves, means, sigmas)


def _from_guesses(guesses: Floats, k: int, defaults: Floats) -> Floats:
    """K of the guesses, evenly picked; or all of them, and the defaults farthest from them."""
    if len(guesses) >= k:
        return guesses[np.rint(np.linspace(0, len(guesses) - 1, k)).astype(np.intp)]
    nearness = np.abs(defaults[:, :, None] - guesses).min(axis=2).argsort(axis=1, kind="stable")
    means = np.take_along_axis(defaults, nearness, axis=1)
    means[:, : len(guesses)] = guesses
    return means


def _statistics(
    frames: Floats, start: Floats, moves: Floats, means: Floats, sigmas: Floats
) -> Floats:
    k = means.shape[-1]
    statistics = np.zeros((*means.shape[:-1], layout.size(k)))
    parts = layout.split(statistics, k)
    parts.start[:] = start
    parts.transitions[:] = frames[..., None] * moves
    parts.weight[:] = frames
    parts.mean[:] = means
    parts.scatter[:] = frames * sigmas**2
    return statistics
