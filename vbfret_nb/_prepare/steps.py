"""A signal as a run of constant levels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._core.dye_searches import step_edges
from .._core.signals import jump_sizes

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
        sigma = noise(values) if sigma is None else sigma
        edges = step_edges(values, sigma, 2 * math.log(max(len(values), 100)) + 2)
        starts, lengths = edges[:-1], edges[1:] - edges[:-1]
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
    # Padding and other constant stretches say nothing about the noise.
    jumps, size = jump_sizes(np.ascontiguousarray(values))
    least = _LEAST_NOISE * size + 1e-100
    # With so few, the jumps are the steps of a signal without noise.
    if len(jumps) < min(10, len(values) / 2) or not len(jumps):
        return least
    jumps.partition(len(jumps) // 2)
    return max(_SIGMAS_PER_JUMP * float(jumps[len(jumps) // 2]), least)
