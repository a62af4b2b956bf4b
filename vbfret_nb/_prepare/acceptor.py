"""Telling a dark acceptor from a low FRET state, with no laser to check it.

A dark acceptor reads zero, or the donor's leakage. Each frame is weighed between that and the
real levels, which the set's own dwells reveal: the lower the lowest one, the longer a dark period
has to last before it is believed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._progress import Progress
from .darkness import Signal
from .steps import Steps, noise, quantile, runs

LOWEST_STATE = 0.09
"""A state this far above the dark level is always taken as real."""
TOLERANCE = LOWEST_STATE / 2
_NEAR = 1.5 * LOWEST_STATE
_MOST_LEAKAGE = 0.25
_MOST_BLINKING = 0.2
_COMMON = 0.05  # the share of time above which a level is no edge of a blink
_GRID = np.concatenate([[-TOLERANCE, 0], np.arange(LOWEST_STATE, 0.65, 0.03)])
_DARK = 2  # the grid's first levels
_UNSEEN = 1e-5  # the weight of a level at which no dwell was seen
_LEAST_SIGMA = 0.02
_ENOUGH = 40  # frames from which to judge the noise


@dataclass(frozen=True, slots=True)
class Glow:
    """The acceptor's share of the light in the frames where the donor is lit.

    `sigma` is the noise at its lowest levels, where shot noise is least.
    """

    values: Floats
    steps: Steps
    sigma: float

    @classmethod
    def of(cls, values: Floats) -> Glow:
        values = values.clip(-1, 2)
        steps = Steps.of(values)
        low = values[_low_frames(steps)]
        return cls(values, steps, noise(low) if len(low) >= _ENOUGH else steps.noise)

    @classmethod
    def of_channels(cls, channels: Floats, total: Floats) -> Glow:
        """From (2, T) donor and acceptor, and the (T,) level of their sum."""
        # Dividing by the total's level, not by each noisy total, keeps the mean unbiased.
        shares, excess = channels[1] / total, channels.sum(axis=0) / total - 1
        glow = cls.of(shares)
        low = _low_frames(glow.steps)
        if np.count_nonzero(low) < _ENOUGH:
            return glow
        # The donor knows too: take off the part of the noise that the total shares.
        own, shared = np.diff(glow.values[low]), np.diff(excess[low].clip(-1, 1))
        slope = np.clip(own @ shared / (shared @ shared + 1e-12), 0, 0.5)
        return cls.of(shares - slope * (excess - excess[low].mean()))

    @property
    def errors(self) -> Floats:
        errors: Floats = self.sigma / np.sqrt(self.steps.lengths)
        return errors

    def left(self, level: float) -> Bools:
        """(S,) the segments up to the last one above `level`: dwells below it there did end."""
        return np.logical_or.accumulate((self.steps.levels > level)[::-1])[::-1]


def _low_frames(steps: Steps) -> Bools:
    return steps.frames(steps.levels < steps.levels.min(initial=1) + _MOST_LEAKAGE)


def absorbing_level(glows: Sequence[Glow]) -> tuple[float, bool]:
    """A low level where traces end and hardly ever are before, as after acceptor bleaching.

    Also whether several traces show it. The level is 0 if there is none.
    """
    fallen = _fallen(glows)
    if not fallen:
        return 0.0, False
    ends = np.array([steps.levels[-1] for steps in fallen])
    stays = np.array([steps.lengths[-1] for steps in fallen])
    level = quantile(ends, stays, 0.25)
    there = np.abs(ends - level) < TOLERANCE
    level = quantile(ends[there], stays[there], 0.5)
    visits, before = [], 0
    for glow in glows:
        left = glow.left(level + TOLERANCE)
        visits.append(glow.steps.lengths[left & (np.abs(glow.steps.levels - level) < TOLERANCE)])
        before += glow.steps.lengths[left].sum()
    lengths = np.concatenate(visits)
    brief = not len(lengths) or 5 * lengths.mean() < stays[there].mean()
    rare = lengths.sum() < min(0.1 * before, stays[there].sum())
    return (level, bool(there.sum() >= _several(glows))) if brief and rare else (0.0, False)


def _fallen(glows: Sequence[Glow]) -> list[Steps]:
    """The steps of the traces that end in a long dwell at a low level, after a higher one."""
    return [
        steps
        for steps in (glow.steps for glow in glows)
        if len(steps.levels) > 1
        and steps.lengths[-1] >= 20
        and steps.levels[-1] < min(_MOST_LEAKAGE, steps.levels.max() - LOWEST_STATE)
    ]


def _several(glows: Sequence[Glow]) -> float:
    return max(3, len(glows) / 20)


class _Population(NamedTuple):
    """How the set's molecules behave.

    Attributes
    ----------
    time : the share of time at each level of the grid.
    switching : the chance per frame of drawing a new level.
    bleaches : whether several fall to the dark level and stay there.
    """

    time: Floats
    switching: float
    bleaches: bool

    @property
    def state_at_zero(self) -> bool:
        return bool(self.time[:_DARK].sum() > _MOST_BLINKING)

    @property
    def state_near_zero(self) -> bool:
        return self.state_at_zero or bool(self.time[_DARK : _DARK + 2].sum() > _COMMON)


def acceptor_signals(
    glows: Sequence[Glow], dark_level: float, bar: Progress
) -> tuple[list[Signal], bool]:
    """What shows each acceptor dark, and whether a real state lies at the dark level."""
    population = _population(glows, dark_level)
    signals = [_signal(glow, dark_level, population) for glow in bar.counting(glows)]
    return signals, population.state_at_zero


def _signal(glow: Glow, dark_level: float, population: _Population) -> Signal:
    heights, lengths = glow.steps.levels - dark_level, glow.steps.lengths
    real = heights > TOLERANCE + glow.errors
    if not real.any() and not population.bleaches:
        # With no step to go by, a missing acceptor looks like a distant one.
        return Signal.known(np.zeros(len(glow.values), bool))
    left = glow.left(dark_level + _NEAR)
    visits = left & (heights < _NEAR)
    lowest = 0.0 if population.state_at_zero else LOWEST_STATE
    if population.state_near_zero and visits.any():
        # This molecule's own low state may lie lower than the set's.
        error = glow.sigma / np.sqrt(lengths[visits].sum())
        lowest = min(lowest, quantile(heights[visits], lengths[visits], 0.5) + error)
    if lowest <= TOLERANCE:
        return Signal.known(_overstay(glow, visits, ~left & ~real))

    lit = _GRID[_DARK:]
    lasting = (heights > TOLERANCE + 1.5 * glow.errors) & (lengths >= 4)
    own = np.bincount(lit[:-1].searchsorted(heights[lasting] - 0.015), lengths[lasting], len(lit))
    entering = population.time[_DARK:] + 0.2 * own / max(own.sum(), 1) + _UNSEEN
    # One more level, costly to enter and free to stay in, lets a low dwell last for any time.
    levels = np.concatenate([[lowest], lit[1:], [lowest]])
    chances = np.empty((3, len(levels)))
    chances[0] = np.append(entering, _UNSEEN + entering[0] / 100) / entering.sum()
    chances[1] = 1 - population.switching * (1 - chances[0])
    chances[2] = population.switching
    chances[1, -1] = 1
    sigma = max(glow.sigma, _LEAST_SIGMA)
    values = ((glow.values - dark_level) / sigma).clip(-2, lit[-1] / sigma)
    return Signal(values.astype(np.float32), levels / sigma, -np.log(chances))


def _overstay(glow: Glow, visits: Bools, last: Bools) -> Bools:
    """Where a state looks dark, only a last dwell far longer than the others is bleaching."""
    dark = np.zeros(len(glow.values), bool)
    starts, stops = runs(glow.steps.frames(visits))
    if len(starts) and last[-1]:
        stay = glow.steps.lengths[runs(last)[0][-1] :].sum()
        # The chance of so long a dwell, given the others.
        dark[-stay:] = (1 + stay / (stops - starts).sum()) ** -len(starts) < 1e-4
    return dark


def _population(glows: Sequence[Glow], dark_level: float) -> _Population:
    """Learn from all dwells but the last low ones, which may be bleaching."""
    rows = [
        np.array([glow.steps.levels, glow.errors, glow.steps.lengths])[
            :, glow.left(dark_level + _NEAR)
        ]
        for glow in glows
    ]
    levels, errors, lengths = np.concatenate([np.empty((3, 0)), *rows], axis=1)
    switching = min(2 * (len(lengths) + 1) / (lengths.sum() + 100), 0.5)
    # A step is found more often where noise adds to it, so levels scatter beyond their errors.
    time = _deconvolved(levels - dark_level, 1.3 * errors, lengths)
    # The edges of blinks lie at all low levels, so a rare state there has to outweigh them.
    low = (_GRID > 0) & (_GRID < 2 * LOWEST_STATE) & (time < _COMMON / 2)
    time[low] = (time[low] - time[:_DARK].sum() / 2).clip(0)
    fallen = sum(steps.levels[-1] < dark_level + TOLERANCE / 2 for steps in _fallen(glows))
    return _Population(time, switching, fallen >= _several(glows))


def _deconvolved(heights: Floats, errors: Floats, lengths: Floats) -> Floats:
    """The share of time at each level of the grid, with the error of each dwell undone."""
    # Binning makes the cost independent of the number of dwells.
    centres, widths = np.arange(-0.1, _GRID[-1], 0.005), np.geomspace(0.015, 0.3, 14)
    time = np.zeros((len(centres), len(widths)))
    cells = centres[:-1].searchsorted(heights - 0.0025), widths[:-1].searchsorted(errors / 1.12)
    np.add.at(time, cells, lengths / max(lengths.sum(), 1))
    row, column = time.nonzero()
    likelihood = np.exp(-0.5 * ((centres[row, None] - _GRID) / widths[column, None]) ** 2)
    shares = np.ones(len(_GRID))
    for _ in range(200):
        shares *= (time[row, column] / (likelihood @ shares + 1e-300)) @ likelihood
    return shares
