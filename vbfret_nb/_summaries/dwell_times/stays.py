"""Turns each trace's own path into dwells in the common levels."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Bools, Floats, Ints
from ..._inference import Fits
from ..levels.finding import Levels, nearest
from ..levels.roles import roles_of
from ..paths import Runs, paths_of

_BRIDGED_FRAMES = 2  # A longer stretch outside every window is a gap.


class Strays(NamedTuple):
    lengths: Ints
    values: Floats


class Stays(NamedTuple):
    """Dwells in the levels, and an account of what was set aside on the way.

    Attributes
    ----------
    runs : the dwells, labelled by level. A bleached level is not among `levels`.
    strays : the dropped stretches that belong to no level.
    blurred : the lengths of the dwells that were taken for blur.
    bleached_level : the level taken for a bleached acceptor, or None.
    blinks : returns from that level, where they are too many to be accidents of the fits.
    hidden_tails : traces whose end in the lowest level was dropped as bleached.
    """

    runs: Runs
    levels: Levels
    strays: Strays
    blurred: Ints
    bleached_level: float | None = None
    blinks: int = 0
    hidden_tails: int = 0

    def without_level(self, index: int) -> "Stays":
        runs = self.runs.without(self.runs.label == index)
        runs = runs._replace(label=runs.label - (runs.label > index))
        kept = np.arange(len(self.levels.centres)) != index
        return self._replace(runs=runs, levels=self.levels.only(kept))


def stays_in(fits: Fits, levels: Levels, knows_blur: bool) -> Stays:
    """With `knows_blur`, frames that look like blur go to the nearer level."""
    runs, centres = paths_of(fits).runs, levels.centres
    labels = levels.of_state[runs.label]
    blurred: Ints = np.empty(0, np.intp)
    if knows_blur and len(centres):
        brief = roles_of(fits).brief[runs.label] & (labels < 0)
        labels[brief], blurred = nearest(centres, runs.value[brief]), runs.length[brief]
    runs = runs.relabelled(labels)
    runs = _absorbed(runs, (runs.label < 0) & (runs.length <= _BRIDGED_FRAMES), centres)
    outside = runs.label < 0
    strays = Strays(runs.length[outside], runs.value[outside])
    runs = runs.without(outside)
    if knows_blur and len(centres) > 2:
        visits = _blurred_visits(runs, len(centres))
        # These are mostly among the brief states' dwells already.
        blurred = max(blurred, runs.length[visits], key=len)
        runs = _absorbed(runs, visits, centres)
    return Stays(runs, levels, strays, blurred)


def _absorbed(runs: Runs, chosen: Bools, centres: Floats) -> Runs:
    """Give each chosen run that has two neighbours to the one whose level is nearer its data."""
    before, after = runs.previous, runs.following
    rows = np.flatnonzero(chosen & (before >= 0) & (after >= 0))
    if not len(rows):
        return runs
    distances = np.abs(runs.value[rows] - centres[[before[rows], after[rows]]])
    labels = runs.label.copy()
    labels[rows] = np.where(distances[0] <= distances[1], before[rows], after[rows])
    return runs.relabelled(labels)


def _blurred_visits(runs: Runs, k: int) -> Bools:
    """Visits of a frame or two to a middle level, where its lifetime cannot explain so many.

    A blurred jump over a middle level looks like a visit to it, and so does a flicker to a level
    beyond it. Real visits by each route are as common as the longer ones predict.
    """
    before, after = runs.previous, runs.following
    inner = (np.minimum(before, after) >= 0) & (runs.label > 0) & (runs.label < k - 1)
    longer = runs.length > _BRIDGED_FRAMES
    exits = np.bincount(runs.label[longer & runs.joined], minlength=k)
    stayed = np.bincount(runs.label[longer], runs.length[longer] - _BRIDGED_FRAMES - 1, k)
    odds = np.repeat(exits / np.maximum(stayed, 1), k * k)
    route = (runs.label * k + np.minimum(before, after)) * k + np.maximum(before, after)
    expected = np.bincount(route[inner & longer], minlength=k**3) * odds
    blurred = np.zeros(len(route), bool)
    for length in range(_BRIDGED_FRAMES, 0, -1):
        brief = inner & (runs.length == length)
        excess = np.bincount(route[brief], minlength=k**3) > 1.5 * expected + 2 * np.sqrt(expected)
        blurred[brief] = excess[route[brief]]
        expected = expected * (1 + odds)
    return blurred
