"""Which levels and rates the data can resolve. Evidence alone buys splits in enough data."""

import numpy as np

from ....._arrays import Bools, Floats
from ...model.scheme import Scheme
from .parameters import Parameters

# A dwell's mean is sharper than one frame, but a long one earns no more trust than this many.
_MOST_FRAMES = 4.0
_WANDER_REACH = 1.5
# Per frame: round trips between two levels, and ways out of a state that shares its level.
_MOST_ROUND_TRIPS, _FASTEST_HIDDEN = 1.0, 2.0


def _dwell_variances(scheme: Scheme, values: Parameters) -> Floats:
    """(L,) of a dwell's mean at each level, within one molecule."""
    lifetimes = np.zeros(len(values.levels))
    np.maximum.at(lifetimes, list(scheme.levels), 1 / values.rates.sum(axis=1).clip(1e-9))
    variances = np.exp(2 * values.log_sigmas) / lifetimes.clip(max=_MOST_FRAMES)
    return np.asarray(variances + (_WANDER_REACH * values.amplitudes) ** 2)


def has_levels_of(scheme: Scheme, values: Parameters, other: Parameters) -> bool:
    """Whether each level is within its width of the other's."""
    return bool(np.all((values.levels - other.levels) ** 2 < _dwell_variances(scheme, values)))


def overlapping(scheme: Scheme, values: Parameters, offsets: Floats) -> Bools:
    """(L - 1,) the neighbouring levels that are nearer than the sum of their dwells' widths."""
    order = np.argsort(values.levels)
    variances = _dwell_variances(scheme, values)[order]
    # Only the gap's scatter between molecules counts, not an offset that their levels share.
    scatter = np.mean(np.diff(offsets[:, order]) ** 2, axis=0) / 2 if offsets.size else 0.0
    widths = np.sqrt(variances[1:] + scatter) + np.sqrt(variances[:-1] + scatter)
    return np.asarray(np.diff(values.levels[order]) < widths)


def flickering(scheme: Scheme, values: Parameters) -> Bools:
    """(K,) the states in an exchange so fast that it would pass for a level between theirs."""
    rates, same_level = values.rates, np.equal.outer(scheme.levels, scheme.levels)
    round_trips = rates * rates.T / (rates + rates.T).clip(1e-9) * ~same_level
    is_hidden = same_level.sum(axis=1) > 1
    too_brief = is_hidden & ((rates * ~same_level).sum(axis=1) > _FASTEST_HIDDEN)
    return np.asarray(too_brief | (round_trips.max(axis=1) > _MOST_ROUND_TRIPS))


def is_resolved(scheme: Scheme, values: Parameters, offsets: Floats) -> bool:
    return not (overlapping(scheme, values, offsets).any() or flickering(scheme, values).any())
