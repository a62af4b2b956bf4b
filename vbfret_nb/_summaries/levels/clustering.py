"""Groups the levels of single traces into the levels of the set, by k-means.

Edges lie halfway between weighted means, and so hardly move when a few molecules are left out.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints
from ..arguments import midpoints
from ..paths import Paths
from .state_kinds import StateKinds, weighted_median

_MOST_GROUPS = 24
# Neighbours' distance over their spread. Cutting a flat histogram in two gives 3.5.
_RESOLVED = 4.1
_VALLEY = 0.7  # The most that the density between two levels may be, over that at the rarer.
_JOINED = 0.3  # Neighbours are joined when this share of the smaller one also visits the other.
_FULL_VOICE = 0.15  # A molecule that spends about 2 % of its time at a level has shown it.
# A verdict that would change with a standard this much higher or lower is in doubt.
_MARGIN = 1.12
_FOLDS = 10
_MANY_MOLECULES = 300  # With more, leaving some out changes nothing.


class Grouping(NamedTuple):
    """`edges` (K + 1,) bound the groups. From a `clarity` of 1, each is a level of its own."""

    centres: Floats
    edges: Floats
    clarity: float


def group_levels(paths: Paths, kinds: StateKinds) -> Grouping:
    """The finest grouping that is clear."""
    return _Pool(paths, kinds).finest(1)


def rival_groupings(paths: Paths, kinds: StateKinds) -> Iterator[Grouping]:
    """Those by a slightly different standard, and any size that two of ten subsets agree on."""
    pool = _Pool(paths, kinds)
    yield from (pool.finest(_MARGIN), pool.finest(1 / _MARGIN))
    if _FOLDS <= pool.n_traces <= _MANY_MOLECULES:
        # Molecules are dealt out by their lowest level, so that their order has no effect.
        owners = paths.states.trace[pool.rows]
        dealt, sizes = owners[np.sort(np.unique(owners, return_index=True)[1])], set()
        for fold in range(_FOLDS):
            rest = kinds.stable & ~np.isin(paths.states.trace, dealt[fold::_FOLDS])
            found = group_levels(paths, kinds._replace(stable=rest))
            if len(found.centres) in sizes:
                yield found
            sizes.add(len(found.centres))


class _Pool:
    """The stable states in order of level, weighted so that molecules count about equally."""

    def __init__(self, paths: Paths, kinds: StateKinds) -> None:
        states, rows = paths.states, np.flatnonzero(kinds.stable)
        rows = rows[np.lexsort((states.visits[rows], states.frames[rows], states.level[rows]))]
        self.level, self.frames, self.noise = states.level[rows], states.frames[rows], kinds.noise
        owners, self.trace = np.unique(states.trace[rows], return_inverse=True)
        self.rows, self.n_traces = rows, len(owners)
        # The first frame of a visit may be blur or a spike, and counts for little.
        held = self.frames - 0.9 * states.visits[rows]
        self.weight = held / (held + 5 + 0.1 * np.bincount(self.trace, self.frames)[self.trace])
        self.sums = np.cumsum([np.r_[0, self.weight], np.r_[0, self.weight * self.level]], axis=1)
        self.blur = states.level[kinds.transient], states.frames[kinds.transient]
        # Neighbouring states of one molecule, lower and upper.
        order = np.argsort(self.trace, kind="stable")
        same = np.diff(self.trace[order]) == 0
        self.lower, self.upper = order[:-1][same], order[1:][same]
        self.pair_weight = np.minimum(self.weight[self.lower], self.weight[self.upper])
        gaps = self.level[self.upper] - self.level[self.lower]
        self.usual_gap = weighted_median(gaps, self.pair_weight) if len(gaps) else 0.0
        self.jumps, self.jump_weight = _clear_jumps(paths, kinds)

    def finest(self, standard: float) -> Grouping:
        return next(each for each in self._groupings() if each.clarity >= standard)

    def _groupings(self) -> Iterator[Grouping]:
        """From many groups to one: each step does away with what is least clear."""
        reach = 3 * self.noise
        edges = np.linspace(self.level[0] - reach, self.level[-1] + reach, _MOST_GROUPS + 1)
        while True:
            centres, edges = self._settled(self._recut(self._settled(edges)[1]))
            if len(centres) == 1:
                yield Grouping(centres, edges, np.inf)
                return
            apart = np.minimum(self._separations(centres, edges), self._valleys(centres))
            apart = np.maximum(apart, self._needed_by_jumps(edges))
            support = self._support(edges)
            yield Grouping(centres, edges, min(apart.min(), support.min()))
            weakest = int(np.argmin(support))
            if apart.min() < max(1, support.min()):
                edges = np.delete(edges, np.argmin(apart) + 1)
            elif 0 < weakest < len(centres) - 1:
                edges = np.r_[edges[0], midpoints(np.delete(centres, weakest)), edges[-1]]
            else:  # Strays beyond the outer levels belong to none.
                edges = edges[1:] if weakest == 0 else edges[:-1]

    def _settled(self, edges: Floats) -> tuple[Floats, Floats]:
        """Lloyd's iteration: centres are their groups' means, and edges lie halfway between."""
        for _ in range(200):
            bounds = np.unique(np.searchsorted(self.level, edges))
            weights, moments = np.diff(self.sums[:, bounds], axis=1)
            centres = moments / weights
            previous, edges = edges, np.r_[edges[0], midpoints(centres), edges[-1]]
            if np.array_equal(previous, edges):
                break
        return centres, edges

    def _recut(self, edges: Floats) -> Floats:
        """Each edge at its best place between its neighbours, which small steps may not reach."""
        edges = edges.copy()
        for index in range(1, len(edges) - 1):
            first, stop = np.searchsorted(self.level, edges[[index - 1, index + 1]])
            below = self.sums[:, first + 1 : stop] - self.sums[:, [first]]
            above = self.sums[:, [stop]] - self.sums[:, first + 1 : stop]
            low, high = below[1] / below[0], above[1] / above[0]
            if len(low):
                best = np.argmax(below[0] * above[0] * (high - low) ** 2)
                edges[index] = (low[best] + high[best]) / 2
        return edges

    def _separations(self, centres: Floats, edges: Floats) -> Floats:
        """(K - 1,) the distance between neighbours, over the least that makes them two levels."""
        k, group = len(centres), np.searchsorted(edges, self.level, "right")
        residual = self.level - np.r_[0, centres, 0][group]
        weights, squares = (np.bincount(group, self.weight * r, k + 2) for r in (1, residual**2))
        weights, squares = weights[1:-1], squares[1:-1]
        variance = (squares[1:] + squares[:-1]) / (weights[1:] + weights[:-1])
        # The part of the spread that shifts a whole molecule does not blur its jumps.
        low, high = group[self.lower], group[self.upper]
        across = self.pair_weight * (high == low + 1)
        shared = np.bincount(low, across * residual[self.lower] * residual[self.upper], k + 2)
        both, fewer = np.bincount(low, across, k + 2)[1:k], np.minimum(weights[1:], weights[:-1])
        variance -= np.clip(shared[1:k] / (both + 1), 0, variance)
        least = _RESOLVED * np.sqrt(variance + (0.3 * self.noise) ** 2)
        # Groups that no molecule joins may be one level that differs between molecules.
        strangers = np.clip(1 - both / (_JOINED * fewer), 0, 1)
        far = max(3 * self.noise, 0.45 * self.usual_gap)
        return np.asarray(np.diff(centres) / np.maximum(least, strangers * far))

    def _valleys(self, centres: Floats) -> Floats:
        """(K - 1,) at least 1 where few states lie between neighbours, unlike in a broad smear."""
        densities = []
        for low, high in pairwise(centres):
            near = slice(*np.searchsorted(self.level, [2 * low - high, 2 * high - low]))
            places = (self.level[near] - low) / (high - low) - np.array([[0], [0.5], [1]])
            densities.append(np.exp(-0.5 * (7 * places) ** 2) @ self.weight[near])
        at_low, between, at_high = np.transpose(densities)
        return np.asarray(_VALLEY * np.minimum(at_low, at_high) / (between + 1e-9))

    def _needed_by_jumps(self, edges: Floats) -> Floats:
        """(K - 1,) at least 1 where most jumps that touch two neighbours go from one to the other.

        Such a pair is two levels, however broad, or the set would have no jumps to count.
        """
        size = len(edges) + 1
        low, high = np.searchsorted(edges, self.jumps, "right")
        table = np.bincount(low * size + high, self.jump_weight, size**2).reshape(size, size)
        between = np.diagonal(table, 1)[1:-1]
        leaving = (table.sum(axis=0) + table.sum(axis=1) - 2 * np.diagonal(table))[1:-1]
        others = leaving[1:] + leaving[:-1] - 2 * between
        return np.asarray(between / (2 * others + np.sqrt(self.n_traces)))

    def _support(self, edges: Floats) -> Floats:
        """(K,) at least 1 for a large group, or one of enough molecules that is not mostly blur."""
        bounds = np.searchsorted(self.level, edges)
        weights = np.diff(self.sums[0, bounds])
        voices = (np.bincount(self.trace[a:b], self.weight[a:b]) for a, b in pairwise(bounds))
        molecules = np.array([np.minimum(each / _FULL_VOICE, 1).sum() for each in voices])
        enough = min(max(np.clip(self.n_traces / 20, 3, 10), self.n_traces / 200), self.n_traces)
        stable = np.diff(np.r_[0, self.frames.cumsum()][bounds])
        blurred = np.histogram(self.blur[0], edges, weights=self.blur[1])[0]
        common = np.minimum(molecules / (enough - 0.5), 4 * stable / np.maximum(blurred, 1))
        return np.asarray(np.maximum(10 * weights / weights.max(), common))


def lasting_jumps(paths: Paths, kinds: StateKinds) -> tuple[Ints, Floats]:
    """Transitions that noise does not explain: the dwells they end, and (2, n) their two levels."""
    states, dwells = paths
    lasting = (dwells.length > 2) & kinds.stable[dwells.label]
    rows = np.flatnonzero(dwells.joined & lasting & np.roll(lasting, -1))
    before, after = states.level[dwells.label[rows]], states.level[dwells.label[rows + 1]]
    clear = np.abs(after - before) > 1.5 * kinds.noise
    return rows[clear], np.array([np.minimum(before, after), np.maximum(before, after)])[:, clear]


def _clear_jumps(paths: Paths, kinds: StateKinds) -> tuple[Floats, Floats]:
    """(2, n) the levels that jumps join, and their weight: the root of how often each is made."""
    ends = lasting_jumps(paths, kinds)[1]
    pairs, times = np.unique(ends[0] + 1j * ends[1], return_counts=True)
    return np.array([pairs.real, pairs.imag]), np.sqrt(times)
