"""Finds the levels that the traces have in common, among the states of their own fits."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Bools, Floats, Ints
from ..._inference import Fits, SharedFits, shared_models, shares_states
from ..arguments import midpoints
from ..paths import States, paths_of, remembered
from .clustering import group_levels, rival_groupings
from .state_kinds import StateKinds, kinds_of


class Levels(NamedTuple):
    """`centres` (K,) ascending and `windows` (K, 2); `of_state` is each state's level, or -1."""

    centres: Floats
    windows: Floats
    of_state: Ints

    def only(self, kept: Bools) -> "Levels":
        numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        return Levels(self.centres[kept], self.windows[kept], numbers[self.of_state])


def connected(states: States, levels: Levels) -> Bools:
    """(K,) whether some molecule visits both that level and another."""
    rows = np.flatnonzero(levels.of_state >= 0)
    level = levels.of_state[rows]
    steps = (np.diff(states.trace[rows]) == 0) & (np.diff(level) != 0)
    return np.isin(np.arange(len(levels.centres)), [level[:-1][steps], level[1:][steps]])


def levels_in_windows(states: States, eligible: Bools, windows: Floats) -> Levels:
    """Each eligible state goes to the window that holds its level."""
    window = np.searchsorted(windows[:, 0], states.level, "right") - 1
    inside = eligible & (window >= 0) & (states.level <= windows[window, 1])
    return _with_centres(states, np.where(inside, window, -1), windows)


def levels_near(fits: Fits, guesses: Floats) -> Levels:
    """Each state goes to the nearest guess, up to half the guesses' spacing beyond the ends."""
    reach = np.diff(guesses).min() / 2 if len(guesses) > 1 else 3 * kinds_of(fits).noise
    return _from_windows(fits, _windows_around(guesses, reach))


def nearest(centres: Floats, values: Floats) -> Ints:
    return np.searchsorted(midpoints(centres), values)


@remembered
def find_levels(fits: Fits) -> Levels:
    """The levels of a set, whatever the order of its traces. A bleached level is among them."""
    states, kinds = paths_of(fits).states, kinds_of(fits)
    if not kinds.stable.any():
        return Levels(np.empty(0), np.empty((0, 2)), np.full(len(states.level), -1))
    if _are_given(fits):
        return _shared_levels(states, kinds)
    edges = group_levels(paths_of(fits), kinds).edges
    return _from_windows(fits, np.column_stack([edges[:-1], edges[1:]]))


def rival_levels(fits: Fits) -> list[Floats]:
    """Other numbers of levels that the data support nearly as well as those found."""
    if _are_given(fits) or not kinds_of(fits).stable.any():
        return []
    rivals = (each.centres for each in rival_groupings(paths_of(fits), kinds_of(fits)))
    return [each for each in rivals if len(each) != len(find_levels(fits).centres)]


def _are_given(fits: Fits) -> bool:
    return shares_states(fits) and not _chose_among_many(fits)


def _chose_among_many(fits: Fits) -> bool:
    """Left to choose K, a whole-set model spends states on differences between molecules."""
    return isinstance(fits, SharedFits) and len(fits.evidence) > 1 and not shared_models(fits)[1]


def _shared_levels(states: States, kinds: StateKinds) -> Levels:
    """Each common state is a level. States that a scheme ties to one level count as one."""
    used = np.unique(states.number[kinds.stable])
    # Unvisited states are in the mean too, so that tied states agree exactly.
    means = np.array([np.sort(states.level[states.number == number]).mean() for number in used])
    distinct, rank = np.unique(means, return_inverse=True)
    level_of_number = np.full(states.number.max() + 1, -1)
    level_of_number[used] = rank
    of_state = np.where(kinds.stable, level_of_number[states.number], -1)
    return _with_centres(states, of_state, _windows_around(distinct, 3 * kinds.noise))


def _from_windows(fits: Fits, windows: Floats) -> Levels:
    """By window, but shifting a molecule whose offset put two clearly different states in one."""
    states = paths_of(fits).states
    levels = levels_in_windows(states, kinds_of(fits).stable, windows)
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
        total = np.sort(frames * levels).sum()
        centres.append(total / frames.sum() if len(frames) else sum(window) / 2)
    return Levels(np.array(centres), windows, of_state)


def _windows_around(centres: Floats, reach: float) -> Floats:
    """(K, 2) windows that meet halfway between the centres, and end `reach` beyond the outer."""
    cuts = np.r_[centres[0] - reach, midpoints(centres), centres[-1] + reach]
    return np.column_stack([cuts[:-1], cuts[1:]])
