"""Telling a dark acceptor from a low FRET state.

A molecule that comes back to FRET had its acceptor until then, so those dwells show the set's real
levels. Last dwells that are too long to be among them show what a dark acceptor reads. Spots that
never show FRET teach nothing, so they cannot change how the others are read.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .chain import Chain, Darkness, emission, last_light
from .steps import Steps, median, noise, quantile, runs

MOST_LEAKAGE = 0.2
"""The highest dark level that is believed without being given."""
# Heights above the set's dark level. Finer steps higher up would not bear on darkness.
_GRID = np.array([-9, -6, -3, 0, 3, 6, 9, 12, 15, 19, 24, 30, 38, 48, 60]) / 100
_LEVELS = tuple(_GRID.tolist())
_LOW = 0.3  # no dark acceptor reads more
_RISE = 0.12  # above a low level, for a return from it
_MOST_BLINKING = 0.2  # of the time; more is a state
_LEAST_NOISE = 0.02
_LEAST_SPREAD = 0.012
_SOLID, _ENOUGH, _LONG = 3, 30, 50


class Glow(NamedTuple):
    """The acceptor's share of the light, in the frames where the donor is lit.

    Attributes
    ----------
    values, steps : (T,) the shares, and their S segments.
    noise : its deviation at the lowest levels and at the others, and the skewness at the lowest.
    alive : frames until the acceptor's last sure sign of life.
    visits : (2, V) levels and lengths of the low dwells before then.
    tail : the level after that.
    """

    values: Floats
    steps: Steps
    noise: tuple[float, float, float]
    alive: int
    visits: Floats
    tail: float

    @classmethod
    def of(cls, values: Floats, excess: Floats | None = None) -> Glow:
        """`excess` is the noise of the total, as a share of it. The donor knows of FRET too."""
        values = values.clip(-1, 2)
        if excess is not None and len(values) >= _ENOUGH:
            # Take off the part of the noise that the total shares, as it is at low FRET.
            near = values[:-4] + values[1:-3] + values[4:]
            low = near <= max(3 * _LOW, median(near) * (np.count_nonzero(near < 3 * _LOW) < _ENOUGH))
            own, shared = (values[3:-1] - values[2:-2])[low], (excess[3:-1] - excess[2:-2])[low]
            values = values - min(max(own @ shared / (shared @ shared + 1e-12), 0), 0.5) * excess
        steps = Steps.of(values, max(noise(values), _LEAST_NOISE))
        # A spike counts as noise of the dwell before it.
        solid = (steps.lengths >= min(_SOLID, steps.lengths.max())).nonzero()[0]
        host = solid[np.maximum(solid.searchsorted(np.arange(len(steps.starts)), "right") - 1, 0)]
        levels = steps.levels[host].repeat(steps.lengths)
        low = levels < steps.levels[solid].min() + _LOW - _RISE
        high = values[~low]
        sigma, skew = _moments((values - levels)[low], steps.noise)
        spread = max(noise(high), sigma) if len(high) >= _ENOUGH else max(steps.noise, sigma)
        last = median(levels[-_LONG:])
        sure = steps.levels - 2 * steps.noise / np.sqrt(steps.lengths)
        idle = steps.frames(sure[host] < min(max(last, 0) + _RISE, _LOW))
        idle &= levels < _LOW
        alive = last_light(idle, 25, 25)
        starts, stops = runs(idle[:alive])
        sums = np.concatenate(([0], values.cumsum()))
        visits = np.array([(sums[stops] - sums[starts]) / (stops - starts), stops - starts])
        tail = median(levels[alive:]) if alive < len(values) else np.nan
        return cls(values, steps, (sigma, spread, skew), alive, visits, tail)

    @property
    def dwells(self) -> Floats:
        """(3, D) the levels, errors and lengths of the segments while it was surely alive."""
        count = self.steps.starts.searchsorted(self.alive)
        levels, lengths = self.steps.levels[:count], self.steps.lengths[:count]
        return np.array([levels, self.noise[0] / np.sqrt(lengths), lengths])


def _moments(residuals: Floats, otherwise: float) -> tuple[float, float]:
    """The standard deviation, and as much skewness as is beyond chance."""
    if len(residuals) < _ENOUGH:
        return otherwise, 0.0
    reach = 5 * max(noise(residuals), _LEAST_NOISE)
    residuals = residuals.clip(-reach, reach)
    squares = residuals * residuals
    sigma = max((squares.sum() / len(squares)) ** 0.5, _LEAST_NOISE)
    return sigma, squares @ residuals / len(squares) / sigma**3 - (6 / len(squares)) ** 0.5


def deaths(glows: Sequence[Glow]) -> tuple[Floats, Floats]:
    """The levels at which molecules end after FRET, and the chance that each is no real dwell."""
    fallen = [glow for glow in glows if 0 < glow.alive < len(glow.values)]
    levels = np.array([glow.tail for glow in fallen])
    stays = np.array([len(glow.values) - glow.alive for glow in fallen])
    visited, lengths = np.concatenate([np.empty((2, 0)), *(glow.visits for glow in glows)], axis=1)
    centres = np.arange(-0.1, _LOW, 0.01)
    near = np.abs(visited - centres[:, None]) < 0.035
    rows = centres[:-1].searchsorted(levels - 0.005)
    counts, time = near.sum(axis=1)[rows], (near @ lengths)[rows]
    # How many of the real dwells at that level should be as long, with room for slow molecules.
    rivals = counts * np.exp(-stays * counts / (2 * time + 1))
    return levels, np.exp(-rivals) * np.minimum(stays / _ENOUGH, 1)


class Population(NamedTuple):
    """How the set's acceptors behave.

    Attributes
    ----------
    level, given : the FRET that a dark acceptor usually reads, and whether the user said so.
    likeness : (K,) how much each height above it looks dark, from 0 to 1.
    time : (K,) the share of a living acceptor's time at each.
    switching, blinking, bleaching : chances per frame.
    resting : a level above `MOST_LEAKAGE` that several molecules fall to for good, or 0.
    """

    level: float
    given: bool
    likeness: Floats
    time: Floats
    switching: float
    blinking: float
    bleaching: float
    resting: float

    @classmethod
    def of(cls, glows: Sequence[Glow], dark_fret: float | None) -> Population:
        ends, weights = deaths(glows)
        level, spread, resting = dark_fret or 0.0, _LEAST_SPREAD, 0.0
        if dark_fret is None and weights.sum() > 0.5:
            level = quantile(ends, weights, 0.5)
            if level > MOST_LEAKAGE:
                level, resting = 0.0, level * (weights.sum() >= _SOLID)
            else:
                scatter = 1.483 * quantile(np.abs(ends - level), weights, 0.5)
                spread = max(np.hypot(scatter, 0.04 / (1 + weights.sum())), _LEAST_SPREAD)
        likeness = np.maximum((1 + (_GRID / spread) ** 2 / 7) ** -4, 0.05 * (_GRID < 0))
        dwells = [glow.dwells for glow in glows]
        levels, errors, lengths = np.concatenate(dwells, axis=1)
        frames = lengths.sum() + 100
        # One long blink must not pass for a much visited state.
        counted = np.where(levels < level + _RISE, np.minimum(lengths, _LONG), lengths)
        # A step is found more often where noise adds to it, so levels scatter beyond their errors.
        time = _deconvolved(levels - level, 1.3 * errors, counted)
        dark_time = time @ np.maximum(likeness, _GRID <= 0)
        if dark_time > _MOST_BLINKING and dark_fret is None:
            blinking = 0.0
        else:
            blinking = dark_time / 8
            # The edges of blinks lie at all low levels, so a rare state has to outweigh them.
            time = (time - dark_time * np.where(_GRID < 0.05 + spread, 9, _GRID < 0.18) / 2).clip(0)
        died = weights @ (ends < level + 3 * spread + 0.02)
        switching = min(2 * (len(lengths) + 1) / frames, 0.5)
        bleaching = min((died + 0.01) / frames, 0.05)
        given = dark_fret is not None
        return cls(level, given, likeness, time, switching, blinking + 1e-6, bleaching, resting)

    @property
    def state_at_dark_level(self) -> bool:
        return bool(self.time @ self.likeness > _MOST_BLINKING / 2)

    def read(self, glow: Glow, lit: Bools, shown: Bools | None, *, visiting: bool) -> Darkness:
        """Judge a trace from its (T,) `lit` frames, and those in which a laser has `shown` it."""
        levels, errors, lengths = glow.dwells
        nearest = (_GRID[1:] + _GRID[:-1]).searchsorted(2 * (levels - self.level))
        own = np.bincount(nearest, lengths * (lengths > _SOLID), len(_GRID)) / max(glow.alive, 1)
        # Any height may be real, the more so the less it looks dark.
        unseen = 0.003 / (1 + 1e3 * self.likeness) * np.clip(_GRID / 0.09, 0.01, 1) ** 4
        visits = np.count_nonzero(self.likeness[nearest] > 0.01)
        returns = visits >= 5 and own[_GRID < 0.075].sum() > _MOST_BLINKING
        if self.given or not returns:
            own *= (_GRID > 0.075) & (self.likeness < 0.1)
        weights = self.time + 0.2 * own + unseen
        chain = Chain.of(weights, self.likeness, self.switching, self.blinking, self.bleaching)
        values, odds = glow.values - self.level, None
        if shown is not None:
            values, frames = np.full(len(lit), np.nan), lit | shown
            values[lit] = glow.values - self.level
            values, odds, lit = values[frames], np.where(shown, 0.03, 1.0)[frames], frames
        table = emission(_LEVELS, *glow.noise)
        return chain.read(values, table, odds, visiting=visiting).spread(lit)


def _deconvolved(heights: Floats, errors: Floats, lengths: Floats) -> Floats:
    """The share of time at each level of the grid, with the error of each dwell undone."""
    # Binning makes the cost independent of the number of dwells.
    centres, widths = np.arange(-0.1, _GRID[-1], 0.005), np.geomspace(0.015, 0.3, 14)
    time = np.zeros((len(centres), len(widths)))
    cells = centres[:-1].searchsorted(heights - 0.0025), widths[:-1].searchsorted(errors / 1.12)
    np.add.at(time, cells, lengths / max(lengths.sum(), 1))
    row, column = time.nonzero()
    likelihood = np.exp(-0.5 * ((centres[row, None] - _GRID) / widths[column, None]) ** 2)
    weights, shares = time[row, column], np.ones(len(_GRID))
    for _ in range(100):
        shares *= (weights / (likelihood @ shares + 1e-300)) @ likelihood
    return shares
