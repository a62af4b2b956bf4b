"""Turns each trace's own path into dwells in the common levels."""

from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._inference.results import Fits
from .levels import Levels, nearest, roles_of
from .runs import Runs, paths_of

_BRIDGED_FRAMES = 2  # A longer stretch outside every window is a gap.
_DARK_BELOW = 0.2  # With the donor's leakage, a bleached acceptor can give this much FRET.
NEAR_ZERO = 0.05


class Stays(NamedTuple):
    """Dwells in the levels, and an account of what was set aside on the way.

    Attributes
    ----------
    runs : the dwells, labelled by level. A bleached level is not among `levels`.
    bleached_level : the level taken for a bleached acceptor, or None.
    hidden_tails : dwells in the lowest level that were dropped as bleached.
    strays : the dropped stretches that lay outside every window.
    passes : brief dwells in a middle level that were taken for blur.
    """

    runs: Runs
    levels: Levels
    bleached_level: float | None
    hidden_tails: int
    strays: Runs
    passes: int


def stays_in(fits: Fits, levels: Levels, bleached: str | float | None, as_written: bool) -> Stays:
    """`as_written` keeps to the supplement, which knows nothing of blur or hidden bleaching."""
    runs, roles = paths_of(fits).runs, roles_of(fits)
    labels = levels.of_state[runs.label]
    if len(levels.centres) and not as_written:
        blurred = roles.brief[runs.label] & (labels < 0)
        labels[blurred] = nearest(levels.centres, runs.value[blurred])
    runs = runs.relabelled(labels)
    runs = _absorbed(runs, (runs.label < 0) & (runs.length <= _BRIDGED_FRAMES), levels.centres)
    strays = runs.without(runs.label >= 0)
    runs = runs.without(runs.label < 0)
    passes = np.zeros(len(runs.label), bool)
    if not as_written and fits.method != "kinetics" and len(levels.centres) > 2:
        passes = _blurred_visits(runs, len(levels.centres))
        runs = _absorbed(runs, passes, levels.centres)
    dark = _bleached_level(runs, levels, bleached)
    bleached_level = None if dark is None else float(levels.centres[dark])
    if dark is not None:
        runs, levels = _without_level(runs, levels, dark)
    tails = np.zeros(len(runs.label), bool)
    if bleached == "auto" and not as_written:
        tails = _hidden_tails(runs, levels.centres, bleached_level or 0.0, roles.noise)
    if tails.any():
        runs = runs.without(tails)
        levels = levels._replace(
            centres=np.r_[_mean_value(runs, runs.label == 0), levels.centres[1:]]
        )
    return Stays(runs, levels, bleached_level, int(tails.sum()), strays, int(passes.sum()))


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


def _bleached_level(runs: Runs, levels: Levels, bleached: str | float | None) -> int | None:
    """The lowest level is bleached if it is near zero, and molecules go there to stay."""
    if bleached is None or not len(levels.centres):
        return None
    if not isinstance(bleached, str):
        return int(nearest(levels.centres, np.array(bleached)))
    if abs(levels.centres[0]) > _DARK_BELOW:
        return None
    low = runs.label == 0
    elsewhere = runs.without(low)
    last_lit = np.full(runs.trace.max(initial=0) + 1, -1)
    last_lit[elsewhere.trace] = elsewhere.start
    final = low & (runs.start > last_lit[runs.trace])
    lost, returned = len(np.unique(runs.trace[final])), np.count_nonzero(low & runs.joined)
    if returned <= 0.2 * lost:
        return 0
    # Blinks return from zero too, but then far more traces end there than begin there.
    began = np.count_nonzero(low & np.roll(runs.last, 1))
    drains = lost - began > 2 * np.sqrt(lost + began)
    return (
        0
        if drains and abs(levels.centres[0]) < NEAR_ZERO and _are_blinks(runs, low, final)
        else None
    )


def _are_blinks(runs: Runs, low: Bools, final: Bools) -> bool:
    """Whether the dwells that end are as dark as those that do not, unlike a real low state."""
    ended = low & runs.joined
    return _mean_value(runs, ended) - _mean_value(runs, final) < NEAR_ZERO


def _without_level(runs: Runs, levels: Levels, index: int) -> tuple[Runs, Levels]:
    def renumbered(labels: Ints) -> Ints:
        return np.where(labels == index, -1, labels - (labels > index))

    runs = runs.without(runs.label == index)
    centres, windows = (np.delete(array, index, axis=0) for array in levels[:2])
    return (
        runs._replace(label=renumbered(runs.label)),
        Levels(centres, windows, renumbered(levels.of_state)),
    )


def _hidden_tails(runs: Runs, centres: Floats, dark_level: float, noise: float) -> Bools:
    """Last dwells in a real low level that are too long, and too dark, to belong to it."""
    low = runs.label == 0
    ended = low & runs.joined
    tails = np.zeros(len(low), bool)
    if np.count_nonzero(ended) < 5 or abs(centres[0]) > _DARK_BELOW:
        return tails
    real = _mean_value(runs, ended)
    lengths = runs.length[ended]
    error = noise / np.sqrt(runs.length)
    darker = (runs.value < (real + dark_level) / 2) & (runs.value < real - 3 * error)
    # Molecules differ in level, so it takes more dark last dwells than dark ones that end.
    long = runs.length > lengths.mean()
    usual = np.count_nonzero(darker & ended & long) / max(1, np.count_nonzero(ended & long))
    last = low & runs.last & long
    found, expected = np.count_nonzero(darker & last), usual * np.count_nonzero(last)
    if found > 2 * expected + 2 * np.sqrt(expected) + 1:
        tails = darker & last
    return tails


def _mean_value(runs: Runs, chosen: Bools) -> float:
    """Mean of the data in the chosen runs. Long runs weigh most, as blur pulls on short ones."""
    weights = runs.length[chosen] ** 2.0
    return float(np.sort(weights * runs.value[chosen]).sum() / max(1.0, weights.sum()))
