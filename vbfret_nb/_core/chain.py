"""Markov chains in continuous time, and their exact averages over camera frames.

Time is counted in frames throughout.
"""

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from .._arrays import Floats, Ints


class Jumps(NamedTuple):
    """When each dwell begins (the first at 0), and its state."""

    times: Floats
    states: Ints

    def at(self, times: Floats) -> Ints:
        return self.states[np.searchsorted(self.times, times, side="right") - 1]


class Chain:
    """A chain with the given (K, K) rates per frame, whose diagonal is 0."""

    def __init__(self, rates: Floats, start: Floats | None = None) -> None:
        self._exits = rates.sum(axis=1)
        ways_out = np.where(self._exits[:, None] > 0, rates, np.eye(len(rates)))
        self._thresholds = [_thresholds(row) for row in ways_out]
        occupancy = _equilibrium(rates)
        self._start = _thresholds(occupancy if start is None else start)
        self.jumps_per_frame = float(occupancy @ self._exits)

    def walk(self, rng: np.random.Generator, steps: int, first: int | None = None) -> Ints:
        """(steps + 1,) the states visited in turn."""
        if first is None:
            first = bisect_right(self._start, rng.random())
        visited = accumulate(rng.random(steps).tolist(), self._next, initial=first)
        return np.fromiter(visited, np.int8, steps + 1)

    def sample(self, rng: np.random.Generator, duration: float) -> Jumps:
        steps = int(1.1 * self.jumps_per_frame * duration) + 8
        states = self.walk(rng, steps)
        ends = np.cumsum(self._dwells(rng, states))
        while ends[-1] < duration:
            more = self.walk(rng, len(states), int(states[-1]))[1:]
            ends = np.concatenate([ends, ends[-1] + np.cumsum(self._dwells(rng, more))])
            states = np.concatenate([states, more])
        jumps = np.searchsorted(ends, duration)
        return Jumps(np.concatenate([[0.0], ends[:jumps]]), states[: jumps + 1].copy())

    def _next(self, state: int, draw: float) -> int:
        return bisect_right(self._thresholds[state], draw)

    def _dwells(self, rng: np.random.Generator, states: Ints) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            dwells: Floats = rng.standard_exponential(len(states)) / self._exits[states]
        return dwells


class Exposure:
    """Frames cut at every given time, so that all signals are constant within each piece."""

    def __init__(self, frames: int, *cuts: Floats) -> None:
        edges = np.unique(np.concatenate([np.arange(frames + 1.0), *cuts]).clip(max=frames))
        self.starts: Floats = edges[:-1]
        self._widths = np.diff(edges)
        self._frame = self.starts.astype(np.intp)
        self._frames = frames

    def average(self, values: Floats) -> Floats:
        """(T,) the mean over each frame of a signal with one value for each piece."""
        return np.bincount(self._frame, self._widths * values).astype(np.float64, copy=False)

    def longest(self, states: Ints, k: int) -> Ints:
        """(T,) the state that fills most of each frame."""
        shares = np.bincount(self._frame * k + states, self._widths, self._frames * k)
        path: Ints = shares.reshape(self._frames, k).argmax(axis=1).astype(np.int8)
        return path


def _thresholds(weights: Floats) -> list[float]:
    cumulative = np.cumsum(weights)
    thresholds: list[float] = (cumulative[:-1] / cumulative[-1]).tolist()
    return thresholds


def _equilibrium(rates: Floats) -> Floats:
    """Where an even mixture of the states settles; defined also when some are cut off."""
    generator = rates - np.diag(rates.sum(axis=1))
    step = expm(generator / (np.abs(generator).max() or 1.0)).clip(min=0)
    for _ in range(60):
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    occupancy: Floats = step.mean(axis=0)
    return occupancy
