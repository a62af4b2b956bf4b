"""The hidden Markov model of one dye.

A dye is moving, resting, blinking or gone. In each condition its signal sits at one of a grid of
levels, which it draws anew now and then. The conditions differ in which levels they draw and in how
long they last, so each molecule finds its own bright and dark levels, and they may wander.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._core.dye_searches import posterior
from .._core.signals import runs

VALUES = np.linspace(-0.6, 1.6, 221)
"""The readings that an emission table has rows for. One more row stands for no reading."""
_NEVER = 1e-20
_RESTS = 0.002  # the share of dwells that outlast the usual ones by far
_RETURN = 1e-5  # the chance per frame that a dye that seemed gone comes back
_SPIKE, _DIP = 1e-4, 1e-8  # the least likelihood of a reading far above a level, and far below
_LONG_GAP = 100
_DWARFS = 25.0
_MAIN_PART = 2.0
_SLACK = 10  # frames by which a cut may be off without counting as wrong


class Darkness(NamedTuple):
    """What was read of one dye.

    Attributes
    ----------
    dark : (T,) True where it is dark.
    end : the frame from which it counts as bleached; T if it lasts, and 0 if it never shone.
    doubt : from 0 to 1, the chance that `end` is wrong by more than 10 frames.
    """

    dark: Bools
    end: int
    doubt: float = 0.0

    def spread(self, frames: Bools) -> Darkness:
        """Darkness that was found in some `frames` of a trace, placed in the whole trace."""
        if len(self.dark) == len(frames):
            return self
        dark, places = np.zeros(len(frames), bool), frames.nonzero()[0]
        dark[places] = self.dark
        after = int(places[self.end - 1]) + 1 if self.end else 0
        end = len(frames) if self.end == len(places) else after
        return Darkness(dark, end, self.doubt)


class Rates(NamedTuple):
    """Chances per frame, and the factor on the last two while the dye is resting."""

    switching: float
    blinking: float
    bleaching: float
    at_rest: float = 1.0


class Chain(NamedTuple):
    """How a dye behaves: the arguments of `posterior`."""

    start: Floats
    moves: Floats
    entry: Floats

    @classmethod
    def of(cls, lit: Floats, dark: Floats, rates: Rates) -> Chain:
        """From (K,) weights of the levels when lit and when dark."""
        switching, blinking, bleaching, at_rest = rates
        # From each condition to each: moving, resting, blinking, gone.
        moves = [
            [switching, switching * _RESTS, blinking, bleaching],
            [2e-4, 0.001, blinking * at_rest, bleaching * at_rest],
            [0.12, 0.12 * _RESTS, 0, bleaching],
            [_RETURN, _RETURN, 0, 0.002],
        ]
        entry = np.array([lit, lit, dark, dark]).T.copy() + _NEVER
        # Calling a dye absent masks the whole trace, so it takes long odds.
        start = np.array([0.6, 0.2, 8 * blinking, 0.02])
        return cls(start + _NEVER, np.array(moves) + _NEVER, entry / entry.sum(axis=0))

    def read(
        self, values: Floats, table: Floats, odds: Floats | None = None, visiting: bool = False
    ) -> Darkness:
        """Judge (T,) values, given their emission `table` and other (T,) `odds` on darkness.

        Where molecules are `visiting`, a long gap is no sign of the end.
        """
        places = (values.clip(VALUES[0], VALUES[-1]) - VALUES[0]) / (VALUES[1] - VALUES[0]) + 0.5
        rows = np.fmin(places, len(VALUES)).astype(np.int64)
        chances = posterior(rows, table, np.ones(len(rows)) if odds is None else odds, *self[:3])
        darkness = chances[:, 2] + chances[:, 3]
        dark = darkness > 0.5
        end = last_light(dark, np.inf) if visiting else last_light(dark, long_gap=_LONG_GAP)
        earlier = chances[end - _SLACK - 1, 3] if end > _SLACK else 0.0
        later = 1 - darkness[end + _SLACK] if end + _SLACK < len(dark) else 0.0
        # Light after the cut may be another molecule's, or this one's after a long blink.
        dropped = (len(dark) - end - np.count_nonzero(dark[end:])) / max(len(dark) - end, 1)
        return Darkness(dark, end, float(min(max(earlier + later, dropped, 0), 1)))


def last_light(dark: Bools, dwarfs: float = _DWARFS, long_gap: float = math.inf) -> int:
    """The start of the first gap that lasts `dwarfs` times all later light; else T.

    So does a `long_gap` count, unless the light after it is the main part. That light may be
    another molecule's, or come from a dye that has changed.
    """
    starts, stops = (edges.tolist() for edges in runs(dark))
    light, passed = len(dark) - sum(stops) + sum(starts), 0
    for start, stop in zip(starts, stops, strict=True):
        length, before = stop - start, start - passed
        is_minor = light - before <= _MAIN_PART * max(length, before)
        if light - before <= length / dwarfs or (length >= long_gap and start > 0 and is_minor):
            return int(start)
        passed += length
    return len(dark)


def emission(levels: tuple[float, ...], low: float, high: float, skew: float) -> Floats:
    """(readings, K) likelihoods, for noise that goes from `low` at 0 to `high` at the top level.

    The noise has the given skewness at 0. The numbers are rounded, so that traces share tables.
    """
    low, high = (1.12 ** round(math.log(min(sigma, 3), 1.12)) for sigma in (low, high))
    return _emission(levels, low, high, round(2 * min(max(skew, 0), 2)) / 2)


@lru_cache(maxsize=512)
def _emission(grid: tuple[float, ...], low: float, high: float, skew: float) -> Floats:
    levels = np.array(grid)
    variance = np.interp(levels, [0, grid[-1]], [low**2, high**2])
    variance = np.maximum(variance, np.gradient(levels) ** 2 / 4)
    # A camera's gain gives one frame in five an excess, whose mean and deviation are `burst`.
    burst = low * (skew / 0.576) ** (1 / 3)
    calm = np.maximum(variance - 0.36 * burst**2, variance / 6)
    gaps = VALUES[:, None] - levels
    logs = np.logaddexp(
        np.log(0.8 / calm**0.5) - 0.5 * (gaps + 0.2 * burst) ** 2 / calm,
        np.log(0.2 / (calm + burst**2) ** 0.5)
        - 0.5 * (gaps - 0.8 * burst) ** 2 / (calm + burst**2),
    )
    # Beyond the grid, a reading must not favour a far level for being the noisier one.
    below, above = grid[0] > VALUES, grid[-1] < VALUES
    logs[below] = np.minimum.accumulate(logs[below], axis=1)
    logs[above] = np.maximum.accumulate(logs[above], axis=1)
    table = np.exp(logs - logs.max(axis=1, keepdims=True)) + np.where(gaps > 0, _SPIKE, _DIP)
    return np.vstack([table, np.ones(len(levels))])
