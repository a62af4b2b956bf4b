"""Rates from dwells, per frame, with their intervals by bootstrap over molecules."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Bools, Floats, Ints
from ..paths import Dwells
from .exponentials import FEW_MOLECULES, exit_rate

RESAMPLES = 1000
_BLOCKS = 40
_MOST_GROUPS = 256
_CURVE_POINTS = 100
_TAIL = 0.025


class Bootstrap(NamedTuple):
    """`group` (dwells,) is each dwell's sampling unit; `draws` (1 + resamples, groups) counts
    how often each unit is drawn. The first row is the data itself."""

    group: Ints
    draws: Floats

    def totals(self, cells: Ints, size: int, weights: Ints | Bools | None) -> Floats:
        """(1 + resamples, size) sum of the dwells' weights in each cell; 1 each if None."""
        n_groups = self.draws.shape[1]
        sums = np.bincount(self.group * size + cells, weights, n_groups * size)
        return np.asarray(self.draws @ sums.reshape(n_groups, size))


def _bootstrap(dwells: Dwells, resamples: int, seed: int) -> Bootstrap:
    """Units are ranked by a hash of their dwells, so that the traces' order has no effect.

    Many molecules are dealt into groups, whose sums are as independent as the molecules are.
    With few, stretches of time are resampled in their place.
    """
    begins = dwells.first
    if np.count_nonzero(begins) < FEW_MOLECULES:
        block = dwells.start // max(1, int(dwells.length.sum()) // _BLOCKS)
        begins |= np.diff(block, prepend=-1) != 0
    first = np.flatnonzero(begins)
    details = 64 * dwells.length + 2 * dwells.label + dwells.joined
    mixed = ((dwells.start.astype(np.int64) << 32) + details).view(np.uint64)
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9):
        mixed ^= mixed >> np.uint64(29)
        mixed *= np.uint64(multiplier)
    rank = np.argsort(np.argsort(np.add.reduceat(mixed, first)))
    n_groups = int(np.clip(len(first), 1, _MOST_GROUPS))
    picks = np.random.default_rng(seed).integers(n_groups, size=(resamples, n_groups))
    picks += n_groups * np.arange(resamples)[:, None]
    draws = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
    group = np.repeat((rank % n_groups).astype(np.int32), np.diff(first, append=len(begins)))
    return Bootstrap(group, np.vstack([np.ones(n_groups), draws]))


class TransitionCounts(NamedTuple):
    """For the data and each resample: `counts` (n, K, K) of transitions, row = from, and the
    `time` (n, K) in each level: its frames that are followed by another seen frame."""

    counts: Floats
    time: Floats
    sampling: Bootstrap

    @classmethod
    def of(cls, dwells: Dwells, k: int, resamples: int, seed: int) -> "TransitionCounts":
        sampling = _bootstrap(dwells, resamples, seed)
        cells = dwells.label * k + np.maximum(dwells.following, 0)
        counts = sampling.totals(cells, k * k, dwells.joined).reshape(resamples + 1, k, k)
        time = sampling.totals(dwells.label, k, dwells.length - 1 + dwells.joined)
        return cls(counts, time, sampling)

    @property
    def exit_rates(self) -> Floats:
        """(n, K) with censoring. A first dwell's end counts, since a dwell has no memory."""
        return exit_rate(self.counts.sum(axis=-1), self.time)

    def rates(self, exit_rates: Floats) -> tuple[Floats, Floats]:
        """(K, K) rates and (K, K, 2) intervals: each exit rate split among its destinations."""
        shares = self.counts / np.maximum(self.counts.sum(axis=-1, keepdims=True), 1)
        rates = exit_rates[..., None] * shares
        groups = self.sampling.draws.shape[1]
        return rates[0], _intervals(rates, self.counts[0], self.time[0], groups)


def fitted_exit_rates(dwells: Dwells, k: int, sampling: Bootstrap) -> Floats:
    """(1 + resamples, K) by the supplement: least squares on the cumulative distribution.

    Only dwells that end in a transition count. The curve is A exp(-rate t), with A free.
    """
    rates = np.zeros((len(sampling.draws), k))
    for level in range(k):
        chosen = (dwells.label == level) & dwells.joined
        if not chosen.any():
            continue
        lengths = dwells.length[chosen]
        step = -(-int(lengths.max()) // _CURVE_POINTS)
        cells = (lengths - 1) // step
        size = int(cells.max()) + 2
        counts = sampling._replace(group=sampling.group[chosen]).totals(cells, size, None)
        longer = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
        rates[:, level] = _decay(longer, step * np.arange(size), 1 / lengths.mean())
    return rates


def _decay(curves: Floats, times: Ints, guess: float) -> Floats:
    """(n,) least-squares decay rate of each curve (n, times), on a grid refined by a parabola."""
    logs = np.log(guess) + np.linspace(-3, 3, 301)
    shapes = np.exp(-np.outer(times, np.exp(logs)))
    # With the amplitude solved for, the best rate has the largest normalised overlap.
    overlap = curves @ (shapes / np.linalg.norm(shapes, axis=0))
    best = np.clip(overlap.argmax(axis=1), 1, len(logs) - 2)
    left, middle, right = (overlap[np.arange(len(curves)), best + side] for side in (-1, 0, 1))
    shift = (right - left) / np.maximum(2 * (2 * middle - left - right), 1e-300)
    return np.asarray(np.exp(logs[best] + np.clip(shift, -1, 1) * (logs[1] - logs[0])))


def _intervals(rates: Floats, counts: Floats, time: Floats, n_groups: int) -> Floats:
    """(K, K, 2) 95 % limits from `rates` (1 + resamples, K, K), `counts` (K, K) and `time` (K,).

    A bootstrap is too narrow when molecules or events are few. So the percentiles are widened
    as Student's t is, and the interval always holds that of Poisson counting alone.
    """
    from scipy.special import gammaincinv, ndtr, stdtrit

    freedom = max(1, n_groups - 1)
    tail = ndtr(stdtrit(freedom, _TAIL) * np.sqrt(n_groups / freedom))
    low, high = np.quantile(rates[1:], [tail, 1 - tail], axis=0)
    with np.errstate(divide="ignore"):
        each = np.where(rates[0] > 0, rates[0] / np.maximum(counts, 1), 1 / time[:, None])
    fewest = np.where(rates[0] > 0, gammaincinv(counts + 0.5, _TAIL), 0)
    most = gammaincinv(np.maximum(counts + 0.5, 1), 1 - _TAIL)
    low = np.minimum(low, fewest * np.where(np.isfinite(each), each, 0))
    limits = np.stack([low, np.maximum(high, most * each)], axis=-1)
    limits[np.diag_indices(len(counts))] = 0
    return limits
