"""Telling a dark acceptor from a low FRET state.

A molecule that comes back to FRET had its acceptor until then, so those dwells show the set's real
levels. Last dwells that are too long to be among them show what a dark acceptor reads. Spots that
never show FRET teach nothing, so they cannot change how the others are read.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .chain import Chain, Darkness, emission, last_light
from .steps import Steps, median, noise, quantile, runs

USUAL_LEAKAGE, MOST_LEAKAGE = 0.15, 0.2
"""The highest dark level that is ordinary, and that is believed without being given."""
# Heights above the set's dark level. Finer steps higher up would not bear on darkness.
_GRID = np.array([-9, -6, -3, 0, 3, 6, 9, 12, 15, 19, 24, 30, 38, 48, 60]) / 100
_LEVELS = tuple(_GRID.tolist())
_LOW = 0.3  # no dark acceptor reads more
_RISE = 0.12  # above a low level, for a return from it
_MOST_BLINKING = 0.125  # of the time; more is a state
_LEAST_NOISE = 0.02
_LEAST_SPREAD = 0.012
_ODDS = {True: 1e-9, False: 300.0}  # on darkness, if the red laser shows an acceptor or not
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
    proven : frames until a red laser last showed it alive, and a few more; else 0.
    """

    values: Floats
    steps: Steps
    noise: tuple[float, float, float]
    alive: int
    visits: Floats
    tail: float
    proven: int = 0

    @classmethod
    def of(cls, values: Floats, excess: Floats | None = None) -> Glow:
        """`excess` is the noise of the total, as a share of it. The donor knows of FRET too."""
        values = values.clip(-1, 2)
        if excess is not None and len(values) >= _ENOUGH:
            # Take off the part of the noise that the total shares, as it is at low FRET.
            near = values[:-4] + values[1:-3] + values[4:]
            low = near <= max(
                3 * _LOW, median(near) * (np.count_nonzero(near < 3 * _LOW) < _ENOUGH)
            )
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
        lengths = np.minimum(self.steps.lengths, max(self.alive, self.proven) - self.steps.starts)
        levels, lengths = self.steps.levels[lengths > 0], lengths[lengths > 0]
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


def deaths(glows: Sequence[Glow]) -> tuple[Floats, Floats, Floats]:
    """The levels at which molecules end after FRET, and the chance that each is no real dwell."""
    fallen = [
        glow for glow in glows if glow.alive > 0 and max(glow.alive, glow.proven) < len(glow.values)
    ]
    levels = np.array([glow.tail for glow in fallen])
    stays = np.array([len(glow.values) - glow.alive for glow in fallen])
    visited, lengths = np.concatenate([np.empty((2, 0)), *(glow.visits for glow in glows)], axis=1)
    centres = np.arange(-0.1, _LOW, 0.01)
    near = np.abs(visited - centres[:, None]) < 0.035
    rows = centres[:-1].searchsorted(levels - 0.005)
    counts = near.sum(axis=1)[rows]
    typical = np.exp((near @ np.log(lengths))[rows] / np.maximum(counts, 1))
    # How many of the real dwells at that level should be as long, with room for slow molecules.
    rivals = counts * np.exp(-stays / (3 * typical))
    return levels, np.exp(-rivals) * np.minimum(stays / _ENOUGH, 1), stays


def look_swapped(glows: Sequence[Glow]) -> bool:
    """Whether molecules end near FRET 1 as they should near 0, and hardly ever leave it."""
    stayed = left = 0
    for steps in (glow.steps for glow in glows):
        # Segments of a frame or two are noise.
        solid = steps.lengths >= _SOLID
        high = (steps.levels > 1 - MOST_LEAKAGE - 0.05)[solid].repeat(steps.lengths[solid])
        starts, stops = runs(high)
        long, final = stops - starts >= _ENOUGH, stops == len(high)
        stayed += bool((long & final & (starts > 0)).any())
        left += bool((long & ~final).any())
    return stayed >= _SOLID + 2 * max(left, deaths(glows)[1].sum())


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
        ends, dead, stays = deaths(glows)
        level, spread = dark_fret or 0.0, _LEAST_SPREAD
        # Where a state hides the deaths, long last dwells still show the dark level.
        hints = 0.03 * np.minimum(stays / 100, 1) ** 2 * (ends < USUAL_LEAKAGE)
        weights = dead * (ends < MOST_LEAKAGE) + hints
        if dark_fret is None and weights.sum() > 0.5:
            level = quantile(ends, weights, 0.5)
            # Real states lie above it, so only the lower half shows its spread.
            scatter = 1.483 * quantile(level - ends, weights * (ends <= level), 0.5)
            spread = math.hypot(
                scatter, 0.05 / (1 + weights.sum()), 0.25 * level, _LEAST_SPREAD / 2
            )
        higher = dead * (ends > level + 3 * spread + 0.02)
        resting = 0.0
        if dark_fret is None and higher.sum() > max(_SOLID, dead.sum() / 2):
            resting = quantile(ends, higher, 0.5)
        likeness = np.maximum((1 + (_GRID / spread) ** 2 / 7) ** -4, 0.05 * (_GRID < 0))
        dwells = [glow.dwells for glow in glows]
        levels, errors, lengths = np.concatenate(dwells, axis=1)
        frames = lengths.sum() + 100
        # One long blink must not pass for a much visited state.
        counted = np.where(levels < level + _RISE, np.minimum(lengths, 4 * _LONG), lengths)
        # A step is found more often where noise adds to it, so levels scatter beyond their errors.
        time = _deconvolved(levels - level, 1.3 * errors, counted)
        dark_time = time[_GRID < 0.05].sum()
        if dark_fret is not None:
            time[_GRID < 0.05] = 0
        blinking = dark_time / 8 * (dark_time < _MOST_BLINKING or dark_fret is not None)
        if blinking:
            # The edges of blinks lie at all low levels, so a rare state has to outweigh them.
            time = (
                time - dark_time * (0.4 * likeness + (_GRID < 0.05) + 0.1 * (_GRID < 0.18))
            ).clip(0)
        died = dead.sum() - higher.sum()
        switching = min(2 * (len(lengths) + 1) / frames, 0.5)
        bleaching = min((died + 0.01) / frames, 0.05)
        given = dark_fret is not None
        return cls(level, given, likeness, time, switching, blinking + 1e-6, bleaching, resting)

    @property
    def state_at_dark_level(self) -> bool:
        return bool(self.time @ self.likeness > _MOST_BLINKING / 2)

    def read(self, glow: Glow, lit: Bools, checks: dict[int, bool], *, visiting: bool) -> Darkness:
        """Judge a trace from its (T,) `lit` frames, and a laser's `checks` of its life."""
        levels, errors, lengths = glow.dwells
        nearest = (_GRID[1:] + _GRID[:-1]).searchsorted(2 * (levels - self.level))
        own = np.bincount(nearest, lengths * (lengths > _SOLID), len(_GRID)) / max(lengths.sum(), 1)
        # Any height may be real, the more so the less it looks dark.
        unseen = 0.003 / (1 + 1e3 * self.likeness) * np.clip(_GRID / 0.09, 0.01, 1) ** 4
        visits = np.count_nonzero(self.likeness[nearest] > 0.01)
        returns = visits >= 5 and own[_GRID < 0.075].sum() > _MOST_BLINKING
        if self.given or not (returns or glow.proven > glow.alive == 0):
            own *= (_GRID > 0.075) & (self.likeness < 0.1)
        weights, likeness = self.time + 0.2 * own + unseen, self.likeness
        if not glow.alive:
            # With no step to go by, it may rest in a low state, a little below the others' level.
            weights += 0.3 * self.time[_GRID < 0.2].sum() * (1 - self.likeness) * (_GRID > 0)
            if not self.level and not self.given:
                likeness = np.maximum(
                    likeness, 0.3 * (np.abs(_GRID) < USUAL_LEAKAGE)
                )  # Leakage is unknown.
        chain = Chain.of(weights, likeness, self.switching, self.blinking, self.bleaching)
        values, odds = glow.values - self.level, None
        if checks:
            whole, odds = np.full(len(lit), np.nan), np.ones(len(lit))
            whole[lit], odds[list(checks)] = values, [_ODDS[alive] for alive in checks.values()]
            lit = lit | (odds != 1)
            values, odds = whole[lit], odds[lit]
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
