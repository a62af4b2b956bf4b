"""Finds the levels that the traces have in common, among the states of their own fits."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._inference.results import Fits
from .._inference.shared import SharedFits
from .arguments import is_ratio
from .runs import States, paths_of, remembered

_BRIEF_FRAMES = 2.0  # A state between two others whose mean dwell is shorter is taken for blur.
_DARK_SIGMA = 0.25  # With no light, a ratio scatters by more than this.
_GRID = 1024


class Roles(NamedTuple):
    """What each row of `States` is taken for, and the typical noise of the solid ones.

    A solid state can belong to a level. A brief one lies between two others and is left at once,
    like camera blur. The rest were never visited, or are the noise of a dark molecule.
    """

    solid: Bools
    brief: Bools
    noise: float


class Levels(NamedTuple):
    """`centres` (K,) ascending and `windows` (K, 2); `of_state` is each state's level, or -1."""

    centres: Floats
    windows: Floats
    of_state: Ints


def roles_of(fits: Fits) -> Roles:
    return remembered(fits, "_roles", lambda: _roles(fits))


def find_levels(fits: Fits) -> Levels:
    """The levels of a set, whatever the order of its traces. A bleached level is among them."""
    return remembered(fits, "_levels", lambda: _find(fits))


def levels_in_windows(states: States, eligible: Bools, windows: Floats) -> Levels:
    """Each eligible state goes to the window that holds its level."""
    window = np.searchsorted(windows[:, 0], states.level, "right") - 1
    inside = eligible & (window >= 0) & (states.level <= windows[window, 1])
    return _with_centres(states, np.where(inside, window, -1), windows)


def levels_near(fits: Fits, guesses: Floats) -> Levels:
    """Each state goes to the nearest guess, up to half the guesses' spacing beyond the ends."""
    states, roles = paths_of(fits).states, roles_of(fits)
    reach = np.diff(guesses).min() / 2 if len(guesses) > 1 else 3 * roles.noise
    cuts = np.r_[guesses[0] - reach, _midpoints(guesses), guesses[-1] + reach]
    return _aligned(states, roles, levels_in_windows(states, roles.solid, _windows(cuts)))


def nearest(centres: Floats, values: Floats) -> Ints:
    return np.searchsorted(_midpoints(centres), values)


def _roles(fits: Fits) -> Roles:
    states = paths_of(fits).states
    lit = states.frames > 0
    if lit.any() and is_ratio(states.level[lit]):
        lit &= states.sigma <= max(_DARK_SIGMA, 2.5 * np.quantile(states.sigma[lit], 0.25))
    frames, visits = states.frames, states.visits
    if fits._shares_states:
        frames, visits = (np.bincount(states.number, n)[states.number] for n in (frames, visits))
    lowest, highest = np.full(len(fits), np.inf), np.full(len(fits), -np.inf)
    np.minimum.at(lowest, states.trace[lit], states.level[lit])
    np.maximum.at(highest, states.trace[lit], states.level[lit])
    between = (states.level > lowest[states.trace]) & (states.level < highest[states.trace])
    # The exposure model accounts for blur, so its short-lived states are real.
    brief = lit & between & (frames < _BRIEF_FRAMES * visits) & (fits.method != "kinetics")
    solid = lit & ~brief
    noise = _weighted_median(states.sigma[solid], states.frames[solid]) if solid.any() else 1.0
    return Roles(solid, brief, noise)


def _find(fits: Fits) -> Levels:
    states, roles = paths_of(fits).states, roles_of(fits)
    if not roles.solid.any():
        return Levels(np.empty(0), np.empty((0, 2)), np.full(len(states.level), -1))
    if fits._shares_states and not _chose_among_many(fits):
        return _shared_levels(states, roles)
    windows = _Landscape(states, roles).windows()
    return _aligned(states, roles, levels_in_windows(states, roles.solid, windows))


def _chose_among_many(fits: Fits) -> bool:
    """Left to choose K, a whole-set model spends states on differences between molecules."""
    return isinstance(fits, SharedFits) and len(fits.evidence) > 1 and not fits._pinned


def _shared_levels(states: States, roles: Roles) -> Levels:
    """Each common state is a level. States that a scheme ties to one level count as one."""
    used = np.unique(states.number[roles.solid])
    # Unvisited states are in the mean too, so that tied states agree exactly.
    means = np.array([np.sort(states.level[states.number == number]).mean() for number in used])
    distinct, rank = np.unique(means, return_inverse=True)
    level_of_number = np.full(states.number.max() + 1, -1)
    level_of_number[used] = rank
    reach = 3 * roles.noise
    cuts = np.r_[distinct[0] - reach, _midpoints(distinct), distinct[-1] + reach]
    of_state = np.where(roles.solid, level_of_number[states.number], -1)
    return _with_centres(states, of_state, _windows(cuts))


class _Peak(NamedTuple):
    centre: float
    top: int
    weight: float
    traces: Bools


class _Landscape:
    """The smoothed histogram of the solid states' levels, in which each molecule has one voice.

    Every valley starts as a cut. The least convincing cut is removed until all are convincing.
    """

    def __init__(self, states: States, roles: Roles) -> None:
        rows = np.flatnonzero(roles.solid)
        rows = rows[np.lexsort((states.visits[rows], states.frames[rows], states.level[rows]))]
        self.level, self.noise = states.level[rows], roles.noise
        owners, self.trace = np.unique(states.trace[rows], return_inverse=True)
        self.n_traces, self.movers = len(owners), np.bincount(self.trace) > 1
        # The first frame of a visit may be blur or a spike, and counts for little.
        held = states.frames[rows] - 0.9 * states.visits[rows]
        lengths = np.bincount(self.trace, states.frames[rows])[self.trace]
        self.weight = held / (held + 5 + 0.1 * lengths)
        self.bandwidth = self.noise * max(0.25, 0.75 * self.n_traces**-0.2)
        margin = 3 * self.noise
        self.grid = np.linspace(self.level[0] - margin, self.level[-1] + margin, _GRID)
        self.height = self._smoothed(self.weight, self.bandwidth)
        self.variance = self._smoothed(self.weight**2, self.bandwidth / np.sqrt(2))
        self.jump = self._typical_jump()

    def windows(self) -> Floats:
        height = self.height
        tops = np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])) + 1
        valleys = [self._valley(a, b) for a, b in pairwise(tops.tolist())]
        cuts = [0, *valleys, _GRID - 1]
        peaks = [self._peak(a, b) for a, b in pairwise(cuts)]
        while len(peaks) > 1:
            merits = [self._merit(a, b) for a, b in pairwise(peaks)]
            weakest = int(np.argmin(merits))
            if merits[weakest] >= 1:
                break
            del cuts[weakest + 1]
            peaks[weakest : weakest + 2] = [self._peak(cuts[weakest], cuts[weakest + 1])]
        cuts[1:-1] = [self._valley(a.top, b.top) for a, b in pairwise(peaks)]
        heaviest = max(peak.weight for peak in peaks)
        enough = np.clip(0.05 * self.n_traces, 3, 10)
        kept = [peak.traces.sum() >= enough or peak.weight >= 0.1 * heaviest for peak in peaks]
        kept = [keep or self.n_traces < enough for keep in kept]
        return _windows(self.grid[cuts])[kept]

    def _smoothed(self, weights: Floats, width: float) -> Floats:
        """The sum of Gaussians of height 1."""
        step = self.grid[1] - self.grid[0]
        cells = np.rint((self.level - self.grid[0]) / step).astype(np.intp)
        reach = min(_GRID // 2 - 1, int(5 * width / step) + 1)
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / width) ** 2)
        return np.convolve(np.bincount(cells, weights, _GRID), kernel, "same")

    def _typical_jump(self) -> float:
        """The usual distance between neighbouring states of one molecule."""
        order = np.argsort(self.trace, kind="stable")
        pairs = np.diff(self.trace[order]) == 0
        weights = np.minimum(self.weight[order][1:], self.weight[order][:-1])[pairs]
        return _weighted_median(np.diff(self.level[order])[pairs], weights) if pairs.any() else 0.0

    def _valley(self, left: int, right: int) -> int:
        """The lowest cell between two tops; on a flat floor, the one nearest their middle."""
        off_centre = np.abs(np.linspace(-1, 1, right - left + 1))
        tilt = 0.02 * min(self.height[left], self.height[right]) * off_centre
        return left + int(np.argmin(self.height[left : right + 1] + tilt))

    def _peak(self, left: int, right: int) -> _Peak:
        members = slice(*np.searchsorted(self.level, self.grid[[left, right]]))
        top = left + int(np.argmax(self.height[left : right + 1]))
        traces = np.zeros(self.n_traces, bool)
        traces[self.trace[members]] = True
        weight = float(self.weight[members].sum())
        moment = (self.level[members] * self.weight[members]).sum()
        return _Peak(float(moment / weight if weight else self.grid[top]), top, weight, traces)

    def _merit(self, low: _Peak, high: _Peak) -> float:
        """At least 1 if two neighbouring peaks are different levels.

        They must be clear of each other, in one of three ways, and not be one level that differs
        between molecules: so molecules visit both, or the two lie a whole jump apart.
        """
        floor = self._valley(low.top, high.top)
        top = min(low.top, high.top, key=lambda cell: self.height[cell])
        drop = self.height[top] - self.height[floor]
        depth = drop / self.height[top]
        distance = high.centre - low.centre
        both = np.count_nonzero(low.traces & high.traces)
        resolved = min(distance / (3 * self.noise), depth / 0.65)
        significant = drop / np.sqrt(self.variance[top] + self.variance[floor] + 1e-12) / 2.5
        common = min(both / self.n_traces / 0.5, depth / 0.3)
        visitors = min(np.count_nonzero(peak.traces & self.movers) for peak in (low, high))
        together = both / max(1, visitors) / 0.15
        far = distance / max(3 * self.noise, 0.6 * self.jump)
        return float(min(max(resolved, min(significant, depth / 0.2), common), max(together, far)))


def _aligned(states: States, roles: Roles, levels: Levels) -> Levels:
    """Shift a molecule whose offset has put two clearly different states in one window."""
    if len(levels.centres) < 2:
        return levels
    spacing = np.diff(levels.centres).min()
    rows = np.flatnonzero(levels.of_state >= 0)
    alike = (np.diff(states.trace[rows]) == 0) & (np.diff(levels.of_state[rows]) == 0)
    crowded = states.trace[rows[1:]][alike & (np.abs(np.diff(states.level[rows])) > 0.6 * spacing)]
    rows = rows[np.isin(states.trace[rows], crowded)]
    if not len(rows):
        return levels
    _, first, trace = np.unique(states.trace[rows], return_index=True, return_inverse=True)
    offsets = np.linspace(-spacing, spacing, 41)
    shifted = states.level[rows, None] - offsets
    choices = nearest(levels.centres, shifted)
    weights = (states.frames[rows] / (states.frames[rows] + 10))[:, None]
    misfit = np.add.reduceat(weights * (shifted - levels.centres[choices]) ** 2, first)
    best = np.argmin(misfit + 0.2 * offsets**2, axis=1)
    of_state = levels.of_state.copy()
    of_state[rows] = choices[np.arange(len(rows)), best[trace]]
    return _with_centres(states, of_state, levels.windows)


def _with_centres(states: States, of_state: Ints, windows: Floats) -> Levels:
    """A centre is the mean level over frames. An empty window's is its middle."""
    centres = []
    for index, window in enumerate(windows):
        frames, levels = states.frames[of_state == index], states.level[of_state == index]
        # Sorting makes the sum's rounding independent of the traces' order.
        centres.append(
            np.sort(frames * levels).sum() / frames.sum() if len(frames) else sum(window) / 2
        )
    return Levels(np.array(centres), windows, of_state)


def _weighted_median(values: Floats, weights: Floats | Ints) -> float:
    order = np.lexsort((weights, values))
    total = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(total, total[-1] / 2)])


def _midpoints(centres: Floats) -> Floats:
    return (centres[1:] + centres[:-1]) / 2


def _windows(cuts: Floats) -> Floats:
    return np.column_stack([cuts[:-1], cuts[1:]])
