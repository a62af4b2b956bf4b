"""Whether one series (T,) was computed from others."""

import numpy as np

from ..._arrays import Floats


def is_ratio(donor: Floats, acceptor: Floats, fret: Floats) -> bool:
    error = np.abs(acceptor / (donor + acceptor) - fret)
    return bool(np.count_nonzero(error < 0.006) > np.count_nonzero(np.isfinite(error)) / 2)


def is_total(donor: Floats, acceptor: Floats, total: Floats) -> bool:
    error = np.abs((donor[:300] + acceptor[:300]) / total[:300] - 1)
    return bool(np.count_nonzero(error < 1e-3) > 0.8 * np.count_nonzero(np.isfinite(error)) > 4)


@np.errstate(all="ignore")
def has_noise_of(values: Floats, signal: Floats) -> bool:
    """Whether `values` share the signal's very noise, as a scaled or rounded copy does."""
    changes = np.diff(values[:1000])
    same = np.sign(np.nan_to_num(changes * np.diff(signal[:1000])))
    is_noisy = (changes > 0).any() and (changes < 0).any()
    return bool(is_noisy and abs(same.sum()) > 0.9 * np.count_nonzero(same) > 15)


def noise_of(values: Floats) -> float:
    changes = np.abs(np.diff(values[:1000], axis=0))
    changes = changes[changes > 0]
    return float(np.median(changes)) if len(changes) else 0.0


def is_smoothed(values: Floats, signal: Floats) -> bool:
    """Whether `values` follow `signal` with less than half its noise, and turn less often."""
    both = np.array([values[:300], signal[:300]])
    both = both.compress(np.isfinite(both).all(axis=0), axis=1)
    ways = np.sign(both[:, 1:] - both[:, :-1])
    turns = [np.count_nonzero(way[1:] != way[:-1]) for way in ways]
    if both.shape[1] < 30 or turns[0] > 0.92 * turns[1]:
        return False
    return bool(noise_of(both[0]) < noise_of(both[1]) / 2 and np.corrcoef(both)[0, 1] > 0.7)


def is_copy(values: Floats, signal: Floats) -> bool:
    return has_noise_of(values, signal) or is_smoothed(values, signal)


def is_average(values: Floats, others: Floats) -> bool:
    """Whether `values` (T,) are the mean or the sum of several molecules, `others` (T, N)."""
    total = np.nansum(others[:300], axis=1)
    means = total / np.isfinite(others[:300]).sum(axis=1)
    return others.shape[1] > 1 and any(has_noise_of(values[:300], each) for each in (total, means))
