"""Tells a bleached acceptor from a real state of low FRET, which molecules leave again."""

import numpy as np

from .._arrays import Bools
from .._errors import InputError
from .runs import Runs
from .stays import Stays

NEAR_ZERO = 0.05
_DARK_BELOW = 0.2  # With the donor's leakage, a bleached acceptor can give this much FRET.
_ENOUGH = 5


def without_bleached_level(stays: Stays, bleached: str | float | None) -> Stays:
    """`bleached` is a level, None, or "auto" to judge the lowest level."""
    centres, windows, _ = stays.levels
    if bleached is None or not len(centres):
        return stays
    if isinstance(bleached, str):
        if not _is_bleached(stays.runs, centres[0]):
            return stays
        index = 0
    else:
        index = int(np.argmin(np.abs(centres - bleached)))
        if (
            abs(centres[index] - bleached) > 2 * NEAR_ZERO
            and not windows[index, 0] <= bleached <= windows[index, 1]
        ):
            raise InputError(
                f"No level lies near bleached={bleached!r}: they are at "
                f"{', '.join(f'{centre:.2f}' for centre in centres)}. Give one of them, or None."
            )
    return stays.without_level(index)._replace(bleached_level=float(centres[index]))


def without_hidden_tails(stays: Stays, noise: float) -> Stays:
    """Drop last dwells in a real low level that are too long, and too dark, to belong to it."""
    runs, centres = stays.runs, stays.levels.centres
    ended = (runs.label == 0) & runs.joined
    if np.count_nonzero(ended) < _ENOUGH or abs(centres[0]) > _DARK_BELOW:
        return stays
    real = _mean_value(runs, ended)
    highest = np.minimum(
        (real + (stays.bleached_level or 0)) / 2, real - 3 * noise / runs.length**0.5
    )
    long = runs.length > runs.length[ended].mean()
    dark, last = long & (runs.value < highest), (runs.label == 0) & runs.last
    # Molecules differ in level, so it takes more dark last dwells than dark ones that end.
    usual = np.count_nonzero(dark & ended) / max(1, np.count_nonzero(long & ended))
    expected = usual * np.count_nonzero(long & last)
    found = int(np.count_nonzero(dark & last))
    if found <= 2 * expected + 2 * np.sqrt(expected) + 1:
        return stays
    levels = stays.levels._replace(centres=np.r_[real, centres[1:]])
    return stays._replace(runs=runs.without(dark & last), levels=levels, hidden_tails=found)


def _is_bleached(runs: Runs, level: float) -> bool:
    """Whether molecules go to the lowest level to stay."""
    if abs(level) > _DARK_BELOW:
        return False
    low = runs.label == 0
    rows = np.arange(len(low))
    last_lit = np.full(runs.trace.max(initial=0) + 1, -1)
    np.maximum.at(last_lit, runs.trace[~low], rows[~low])
    final, ended = low & (rows > last_lit[runs.trace]), low & runs.joined
    lost, began = np.count_nonzero(low & runs.last), np.count_nonzero(low & runs.first)
    stays_dark = np.count_nonzero(ended) <= 0.2 * lost
    if abs(level) > NEAR_ZERO:
        return bool(stays_dark and lost - began >= _ENOUGH)
    # Blinks return from zero too. Unlike a real low state they are as dark as the tails are.
    drains = lost - began > 2 * np.sqrt(lost + began)
    return bool(
        stays_dark or (drains and _mean_value(runs, ended) - _mean_value(runs, final) < NEAR_ZERO)
    )


def _mean_value(runs: Runs, chosen: Bools) -> float:
    """Mean of the data in the chosen runs. Long runs weigh most, as blur pulls on short ones."""
    weights = runs.length[chosen] ** 2.0
    return float(np.sort(weights * runs.value[chosen]).sum() / max(1.0, weights.sum()))
