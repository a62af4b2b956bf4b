"""Turns each trace's own path into dwells in the common levels."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Bools, Floats, Ints
from ..._inference import Fits
from ..levels.finding import Levels, nearest
from ..levels.state_kinds import kinds_of
from ..paths import Dwells, paths_of

_BRIDGED_FRAMES = 2  # A longer stretch outside every window is a gap.
_NO_TRACES = np.empty(0, np.intp)


class Assignment(NamedTuple):
    """Dwells in the levels, and an account of what was set aside on the way.

    Attributes
    ----------
    dwells : the dwells, labelled by level. A bleached level is not among `levels`.
    unassigned : the dropped stretches that belong to no level.
    blurred : the dwells that were taken for blur.
    bleached_level : the level taken for a bleached acceptor, or None.
    bleached : the trace of each dwell in that level.
    blinks : the trace of each return from it, if there are too many to be accidents of the fits.
    hidden_tails : the traces whose end in the lowest level was dropped as bleached.
    automatic : whether the levels were found, rather than given.
    """

    dwells: Dwells
    levels: Levels
    unassigned: Dwells
    blurred: Dwells
    bleached_level: float | None = None
    bleached: Ints = _NO_TRACES
    blinks: Ints = _NO_TRACES
    hidden_tails: Ints = _NO_TRACES
    automatic: bool = False

    @property
    def frames(self) -> Ints:
        """(K,) the frames that count in each level."""
        dwells, k = self.dwells, len(self.levels.centres)
        return np.bincount(dwells.label, dwells.length, k).astype(np.intp)

    def without_bleached(self, index: int, level: float) -> "Assignment":
        """Without level `index`, which is taken for a bleached acceptor at `level`."""
        dark = self.dwells.label == index
        dwells = self.dwells.without(dark)
        return self._replace(
            dwells=dwells._replace(label=dwells.label - (dwells.label > index)),
            levels=self.levels.only(np.arange(len(self.levels.centres)) != index),
            bleached_level=float(level),
            bleached=self.dwells.trace[dark],
        )


def assign_dwells(fits: Fits, levels: Levels, knows_blur: bool) -> Assignment:
    """With `knows_blur`, frames that look like blur go to the nearer level."""
    dwells, centres = paths_of(fits).dwells, levels.centres
    labels = levels.of_state[dwells.label]
    transient = kinds_of(fits).transient[dwells.label]
    brief = transient & (labels < 0) & (knows_blur and len(centres) > 0)
    labels[brief], blurred = nearest(centres, dwells.value[brief]), dwells.without(~brief)
    dwells = dwells.relabelled(labels)
    dwells = _absorbed(dwells, (dwells.label < 0) & (dwells.length <= _BRIDGED_FRAMES), centres)
    unassigned, dwells = dwells.without(dwells.label >= 0), dwells.without(dwells.label < 0)
    if knows_blur and len(centres) > 2:
        visits = _blurred_visits(dwells, len(centres))
        # These are mostly among the transient states' dwells already.
        blurred = max(blurred, dwells.without(~visits), key=lambda each: len(each.length))
        dwells = _absorbed(dwells, visits, centres)
    return Assignment(dwells, levels, unassigned, blurred)


def _absorbed(dwells: Dwells, chosen: Bools, centres: Floats) -> Dwells:
    """Give each chosen dwell that has two neighbours to the one whose level is nearer its data."""
    before, after = dwells.previous, dwells.following
    rows = np.flatnonzero(chosen & (before >= 0) & (after >= 0))
    if not len(rows):
        return dwells
    distances = np.abs(dwells.value[rows] - centres[[before[rows], after[rows]]])
    labels = dwells.label.copy()
    labels[rows] = np.where(distances[0] <= distances[1], before[rows], after[rows])
    return dwells.relabelled(labels)


def _blurred_visits(dwells: Dwells, k: int) -> Bools:
    """Visits of a frame or two to a middle level, where its lifetime cannot explain so many.

    A blurred jump over a middle level looks like a visit to it, and so does a flicker to a level
    beyond it. Real visits by each route are as common as the longer ones predict.
    """
    before, after = dwells.previous, dwells.following
    inner = (np.minimum(before, after) >= 0) & (dwells.label > 0) & (dwells.label < k - 1)
    longer = dwells.length > _BRIDGED_FRAMES
    exits = np.bincount(dwells.label[longer & dwells.joined], minlength=k)
    stayed = np.bincount(dwells.label[longer], dwells.length[longer] - _BRIDGED_FRAMES - 1, k)
    odds = np.repeat(exits / np.maximum(stayed, 1), k * k)
    route = (dwells.label * k + np.minimum(before, after)) * k + np.maximum(before, after)
    expected = np.bincount(route[inner & longer], minlength=k**3) * odds
    blurred = np.zeros(len(route), bool)
    for length in range(_BRIDGED_FRAMES, 0, -1):
        brief = inner & (dwells.length == length)
        excess = np.bincount(route[brief], minlength=k**3) > 1.5 * expected + 2 * np.sqrt(expected)
        blurred[brief] = excess[route[brief]]
        expected = expected * (1 + odds)
    return blurred
