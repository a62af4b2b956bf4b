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
from .._core.signals import runs
from .chain import Chain, Darkness, Rates, emission, last_light
from .steps import Steps, median, noise, quantile

_USUAL_LEAKAGE = 0.15
_MOST_LEAKAGE = 0.2  # a higher dark level has to be given
# Heights above the set's dark level. Finer steps higher up would not bear on darkness.
_GRID = np.array([-9, -6, -3, 0, 3, 6, 9, 12, 15, 19, 24, 30, 38, 48, 60]) / 100
_LEVELS = tuple(_GRID.tolist())
_BETWEEN = (_GRID[1:] + _GRID[:-1]) / 2
_NEAR = 0.05  # heights below this cannot be told from the dark level
_NEIGHBOURS = np.abs(_GRID[:, None] - _GRID) < 1.1 * _NEAR
_APART, _LOW_HEIGHTS = _GRID > 0.075, _GRID < 0.16
_UNSEEN = 0.003 * np.clip(_GRID / 0.09, 0.01, 1) ** 4  # the weight of a height that no dwell showed
_SEVERAL, _VISITS = 3, 5  # the fewest molecules, and dwells, that make a habit
_LOW = 0.3  # no dark acceptor reads more
_RISE = 0.12  # above a low level, for a return from it
_MOST_BLINKING = 0.125  # of the time; more is a state
_SPREADS = 2.5  # how far about the dark level that time is counted
_LOST_PER_DONOR = 0.5  # the fewest acceptors that bleach
_LOW_REST = 4.0  # the benefit of the doubt for a spot that stays low, in a set with a low state
_OFFSET = 1.0  # the weight of dark levels that a molecule's own background has shifted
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
            # Take off the part of the noise that the total shares at low FRET, but not all of it:
            # the total also changes with FRET if gamma is not 1.
            low = values[:-4] + values[1:-3] + values[4:] < 3 * _LOW
            own, shared = (values[3:-1] - values[2:-2])[low], (excess[3:-1] - excess[2:-2])[low]
            values = (
                values - min(max(float(own @ shared / (shared @ shared + 1e-12)), 0), 0.25) * excess
            )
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
        alive = last_light(idle)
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
    residuals = residuals[np.abs(residuals) <= max(4 * noise(residuals), 0.15)]
    if len(residuals) < _ENOUGH:
        return otherwise, 0.0
    squares = residuals * residuals
    sigma = max((squares.sum() / len(squares)) ** 0.5, _LEAST_NOISE)
    return sigma, squares @ residuals / len(squares) / sigma**3 - (6 / len(squares)) ** 0.5


def _deaths(glows: Sequence[Glow]) -> tuple[Floats, Floats, Floats]:
    """(N,) the level of each last dwell after FRET, the chance that it is dark, and its length."""
    fallen = np.array([g.alive > 0 and max(g.alive, g.proven) < len(g.values) for g in glows], bool)
    levels = np.where(fallen, [glow.tail for glow in glows], 0)
    stays = fallen * np.array([len(glow.values) - glow.alive for glow in glows])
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
    """Whether molecules rise to FRET near 1 for good, as they should fall to near 0."""
    ends = [end for glow in glows if (end := glow.steps.levels[-1]) > 1 - _MOST_LEAKAGE]
    lowest = float(np.median(ends or [1])) - 2 * _NEAR
    stayed = left = 0
    for steps in (glow.steps for glow in glows):
        # Segments of a frame or two are noise.
        solid = steps.lengths >= _SOLID
        high = (steps.levels > lowest)[solid].repeat(steps.lengths[solid])
        starts, stops = runs(high)
        long, final = stops - starts >= _ENOUGH, stops == len(high)
        stayed += bool((long & final & (starts > 0)).any())
        left += bool((long & ~final).any())
    # If many spots look acceptor-only and few donor-only, returns from there prove nothing.
    means = np.array([glow.values.mean() for glow in glows])
    red, green = np.sum(means > max(lowest, 1 - _USUAL_LEAKAGE)), np.sum(means < _MOST_LEAKAGE)
    lone = red > 5 * green and red > len(glows) / 4
    return bool(stayed >= _SEVERAL + 2 * max(left * (not lone), _deaths(glows)[1].sum()))


class Population(NamedTuple):
    """How the set's acceptors behave.

    Attributes
    ----------
    level, given : the FRET that a dark acceptor usually reads, and whether the user said so.
    ordinary : the highest such level that would be no surprise in this set.
    likeness : (K,) how much each height above `level` looks dark, from 0 to 1.
    time : (K,) the share of a living acceptor's time at each.
    rates : of switching, blinking and bleaching.
    resting : a level too high to be dark that many molecules fall to for good, or 0.
    dead : (N,) for each molecule, the chance that its last dwell is too long for a state.
    """

    level: float
    given: bool
    ordinary: float
    likeness: Floats
    time: Floats
    rates: Rates
    resting: float
    dead: Floats

    @classmethod
    def of(cls, glows: Sequence[Glow], dark_fret: float | None, donors_lost: int) -> Population:
        """`donors_lost` counts the molecules that showed FRET and whose donor bleached."""
        given = dark_fret is not None
        # Where no donor bleaches the traces were probably cut, and a low level is a state.
        ordinary = _USUAL_LEAKAGE if 10 * donors_lost > sum(g.alive > 0 for g in glows) else _NEAR
        ends, dead, stays = _deaths(glows)
        dwells = np.concatenate([glow.dwells for glow in glows], axis=1)
        level, spread = _dark_level(ends, dead, stays)
        if dark_fret is not None:
            level, spread = dark_fret, spread if abs(level - dark_fret) < spread else _LEAST_SPREAD
        time = _occupancy(dwells, level)
        if not given and level > ordinary and _crowded(time, spread):
            level, spread, time = 0.0, _LEAST_SPREAD, _occupancy(dwells, 0.0)
        likeness = np.maximum((1 + (_GRID / spread) ** 2 / 7) ** -4, 0.05 * (_GRID < _NEAR))
        blinking, dark_time = 1e-6, time[_GRID < _NEAR].sum()
        few = np.count_nonzero(dwells[0] < level + _RISE) < _VISITS
        if given or few or not _crowded(time, spread):
            # Noise takes a little of a low state for dark. The edges of blinks lie at all low
            # levels, so a rare state there has to outweigh them.
            blinking += max(dark_time - 0.005 * time[_LOW_HEIGHTS].sum(), 0) / 5
            time = (
                time - dark_time * (0.4 * likeness + (_GRID < _NEAR) + 0.2 * _LOW_HEIGHTS)
            ).clip(0)
        elif dark_time < _MOST_BLINKING:
            time[_GRID < _NEAR] = 0  # The state lies just above it, too near to find blinks.
        higher = dead * (ends > level + 3 * spread + 0.02)
        many = not given and higher.sum() > max(_SEVERAL, dead.sum() / 2)
        frames = dwells[2].sum() + 100
        # A state at the dark level hides deaths, but light that bleaches donors bleaches acceptors.
        died = max(dead.sum() - higher.sum(), donors_lost * _LOST_PER_DONOR) + 0.01
        switching = min(2 * (dwells.shape[1] + 1) / frames, 0.5)
        # An acceptor that rests at low FRET is hardly excited, so it seldom blinks or bleaches.
        rates = Rates(switching, blinking, min(died / frames, 0.05), at_rest=0.1)
        resting = quantile(ends, higher, 0.5) if many else 0.0
        return cls(level, given, ordinary, likeness, time, rates, resting, dead)

    @property
    def state_at_dark_level(self) -> bool:
        return bool(self.time[_GRID < _NEAR].any())

    def read(
        self, index: int, glow: Glow, lit: Bools, checks: dict[int, bool], *, visiting: bool
    ) -> Darkness:
        """Judge one molecule from its (T,) `lit` frames, and a laser's `checks` of its life."""
        values, odds = glow.values - self.level, None
        if checks:
            whole, odds = np.full(len(lit), np.nan), np.ones(len(lit))
            whole[lit], odds[list(checks)] = values, [_ODDS[alive] for alive in checks.values()]
            lit = lit | (odds != 1)
            values, odds = whole[lit], odds[lit]
        chain = Chain.of(*self._weights(glow, self.dead[index]), self.rates)
        return chain.read(values, emission(_LEVELS, *glow.noise), odds, visiting).spread(lit)

    def _weights(self, glow: Glow, dead: float) -> tuple[Floats, Floats]:
        """(K,) how likely one molecule is to be at each height, when lit and when dark."""
        levels, _, lengths = glow.dwells
        nearest = _BETWEEN.searchsorted(levels - self.level)
        own = np.bincount(nearest, lengths * (lengths > _SOLID), len(_GRID)) / max(lengths.sum(), 1)
        # Its own dwells near the dark level are blinks, unless they are many or a laser says no.
        visits = np.count_nonzero(self.likeness[nearest] > 0.01)
        returns = visits >= _VISITS and own[~_APART].sum() > _MOST_BLINKING
        if self.given or not (returns or glow.proven > glow.alive == 0):
            own *= _APART & (self.likeness < 0.1)
        lit, dark = self.time + 0.2 * own + _UNSEEN / (1 + 1e3 * self.likeness), self.likeness
        if not (self.given or self.resting):
            # A neighbour may raise one molecule's dark level. So may an error in its background, by
            # about its noise, so the levels of a last dwell that is too long count as well,
            # unless the set has a state there.
            last = glow.steps.levels[glow.steps.starts >= glow.alive] - self.level
            shown = (np.abs(_GRID[:, None] - last) < 0.03).any(axis=1)
            shown &= _NEIGHBOURS @ self.time < _MOST_BLINKING
            raised = _OFFSET * dead * shown * np.exp(-0.5 * (_GRID / glow.noise[0]) ** 2)
            dark = dark + (0.002 + raised) * (_GRID + self.level < _MOST_LEAKAGE + _NEAR)
        if not glow.alive:
            # With no step to go by, it may rest in a low state, a little below the others' level.
            low = self.time[_LOW_HEIGHTS].sum()
            lit += _LOW_REST * low**2 * (_GRID > 0)
            if not self.level and not self.given:  # The leakage is not known.
                dark = np.maximum(dark, 0.3 * (np.abs(_GRID) < self.ordinary))
        return lit, dark


def _crowded(time: Floats, spread: float) -> bool:
    """Whether acceptors spend more time about the dark level than blinks could explain."""
    return bool(time[max(_NEAR, _SPREADS * spread) > _GRID].sum() > _MOST_BLINKING)


def _dark_level(ends: Floats, dead: Floats, stays: Floats) -> tuple[float, float]:
    """What a dark acceptor reads, and the spread of that between molecules."""
    # Where a state hides the deaths, long last dwells still show the level.
    hints = 0.03 * np.minimum(stays / 100, 1) ** 2 * (ends < _USUAL_LEAKAGE)
    weights = dead * (ends < _MOST_LEAKAGE) + hints
    if weights.sum() < 0.5:
        return 0.0, _LEAST_SPREAD
    level = quantile(ends, weights, 0.5)
    # Real states lie above it, so only the lower half shows its spread.
    scatter = 1.483 * quantile(level - ends, weights * (ends <= level), 0.5)
    return level, math.hypot(scatter, 0.05 / (1 + weights.sum()), level / 4, _LEAST_SPREAD / 2)


def _occupancy(dwells: Floats, level: float) -> Floats:
    """(K,) the share of time at each height above `level`, with the error of each dwell undone."""
    # A step is found more often where noise adds to it, so levels scatter beyond their errors.
    heights, errors = dwells[0] - level, 1.3 * dwells[1]
    # One long blink must not pass for a much visited state.
    lengths = np.where(heights < _RISE, np.minimum(dwells[2], 4 * _LONG), dwells[2])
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
