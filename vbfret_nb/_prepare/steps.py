"""A signal as a run of constant levels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Bools, Floats, Ints
from .kernels import step_starts

_SIGMAS_PER_JUMP = 1.0484  # 1 / the median of |x - y| for two standard normal numbers
_LEAST_NOISE = 1e-3


@dataclass(frozen=True, slots=True)
class Steps:
    """The segments between change points: their (S,) starts, lengths and mean levels."""

    starts: Ints
    lengths: Ints
    levels: Floats
    noise: float

    @classmethod
    def of(cls, values: Floats, sigma: float | None = None) -> Steps:
        n = len(values)
        sigma = noise(values) if sigma is None else sigma
        starts = step_starts(values / sigma, 2 * math.log(max(n, 100)) + 2)
        lengths = np.concatenate((starts[1:], [n])) - starts
        return cls(starts, lengths, np.add.reduceat(values, starts) / lengths, sigma)

    def frames(self, segments: Bools) -> Bools:
        """(T,) True in the chosen segments."""
        return segments.repeat(self.lengths)

    def level(self, segments: Bools, share: float = 0.5) -> float:
        """The level under which the chosen segments spend this share of their time."""
        return quantile(self.levels[segments], self.lengths[segments], share)


def quantile(values: Floats, weights: Floats | Ints, share: float) -> float:
    order = values.argsort()
    cumulative = weights[order].cumsum()
    return float(values[order[cumulative.searchsorted(share * cumulative[-1])]])


def median(values: Floats) -> float:
    """The upper median, at a tenth of the cost of NumPy's on a short array."""
    middle = len(values) // 2
    ordered = values.copy()
    ordered.partition(middle)
    return float(ordered[middle])


def noise(values: Floats) -> float:
    """The standard deviation of the noise, from jumps between frames; always above zero."""
    jumps = np.abs(values[1:] - values[:-1])
    # Padding and other constant stretches say nothing about the noise.
    jumps = jumps[jumps > 0]
    least = _LEAST_NOISE * float(np.abs(values).sum()) / max(len(values), 1) + 1e-100
    # With so few, the jumps are the steps of a signal without noise.
    if len(jumps) < min(10, len(values) / 2) or not len(jumps):
        return least
    return max(_SIGMAS_PER_JUMP * median(jumps), least)


def block_means(values: Floats, size: int) -> Floats:
    """(..., T) values as (..., T // size) means."""
    blocks = values[..., : values.shape[-1] // size * size].reshape(*values.shape[:-1], -1, size)
    means: Floats = blocks.mean(axis=-1)
    return means


def runs(flags: Bools) -> tuple[Ints, Ints]:
    """Where each run of True starts, and where it stops."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]
