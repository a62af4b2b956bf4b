"""Groups the levels of single traces into the levels of the set."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._arrays import Bools, Floats
from ..arguments import within
from ..paths import States
from .state_kinds import StateKinds, weighted_median

_GRID = 1024


class _Peak(NamedTuple):
    centre: float
    top: int
    weight: float
    traces: Bools


class LevelDensity:
    """The smoothed histogram of the stable states' levels, in which each molecule has one voice.

    Every valley starts as a cut. The least convincing cut is removed until all are convincing.
    """

    def __init__(self, states: States, kinds: StateKinds) -> None:
        rows = np.flatnonzero(kinds.stable)
        rows = rows[np.lexsort((states.visits[rows], states.frames[rows], states.level[rows]))]
        self.states, self.kinds = states, kinds
        self.level, self.noise = states.level[rows], kinds.noise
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
        separations = [self._separation(a, b) for a, b in pairwise(peaks)]
        while separations and min(separations) < 1:
            weakest = int(np.argmin(separations))
            del cuts[weakest + 1], separations[weakest]
            peaks[weakest : weakest + 2] = [self._peak(cuts[weakest], cuts[weakest + 1])]
            for index in range(max(0, weakest - 1), min(weakest + 1, len(separations))):
                separations[index] = self._separation(peaks[index], peaks[index + 1])
        cuts[1:-1] = [self._valley(a.top, b.top) for a, b in pairwise(peaks)]
        windows = self.grid[list(pairwise(cuts))]
        heaviest = max(peak.weight for peak in peaks)
        kept = [self._is_level(*pair, heaviest) for pair in zip(peaks, windows, strict=True)]
        return windows[np.flatnonzero(kept)]

    def _is_level(self, peak: _Peak, window: Floats, heaviest: float) -> bool:
        """Enough molecules must show it, and it must not be the longest visits of a blur state."""
        if peak.weight >= 0.1 * heaviest:
            return True
        inside = within(self.states.level, (window[0], window[1]))
        stable = self.states.frames[inside & self.kinds.stable].sum()
        transient = self.states.frames[inside & self.kinds.transient].sum()
        enough = max(np.clip(0.05 * self.n_traces, 3, 10), 0.005 * self.n_traces)
        return bool(stable > 0.25 * transient and peak.traces.sum() >= min(enough, self.n_traces))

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
        return weighted_median(np.diff(self.level[order])[pairs], weights) if pairs.any() else 0.0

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

    def _separation(self, low: _Peak, high: _Peak) -> float:
        """At least 1 if two neighbouring peaks are different levels.

        They must be clear of each other, in one of three ways, and not be one level that differs
        between molecules: so molecules visit both, or the two lie a good part of a jump apart.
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
        together = both / max(1, int(visitors)) / 0.15
        # One or two molecules may be outliers, but those that never move have nothing to add.
        share = 0.45 if visitors > 2 else 0.6 if visitors else 0.3
        far = distance / max(3 * self.noise, share * self.jump)
        return float(min(max(resolved, min(significant, depth / 0.2), common), max(together, far)))
