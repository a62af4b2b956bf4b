"""Tells a bleached acceptor from a real state of low FRET, which molecules leave again."""

import numpy as np

from ..._arrays import Bools
from ..._errors import InputError
from ..dwell_times.stays import Stays
from ..paths import Runs

NEAR_ZERO = 0.05
_DARK_BELOW = 0.2  # With the donor's leakage, a bleached acceptor can give this much FRET.
_ENOUGH = 5


class _Lowest:
    """The dwells in the lowest level: those that `ended`, and the `final` ones of each trace."""

    def __init__(self, runs: Runs) -> None:
        self.runs, low = runs, runs.label == 0
        rows = np.arange(len(low))
        last_lit = np.full(runs.trace.max(initial=0) + 1, -1)
        np.maximum.at(last_lit, runs.trace[~low], rows[~low])
        self.final, self.ended = low & (rows > last_lit[runs.trace]), low & runs.joined
        self.returns = int(np.count_nonzero(self.ended))
        self.lost, self.began = (
            int(np.count_nonzero(low & end)) for end in (runs.last, runs.first)
        )

    @property
    def drains(self) -> bool:
        """Whether clearly more traces end here than begin here."""
        return bool(self.lost - self.began > 2 * np.sqrt(self.lost + self.began))

    def value(self, chosen: Bools) -> float:
        """Mean of the data in the chosen runs. Long runs weigh most: blur pulls on short ones."""
        weights = self.runs.length[chosen] ** 2.0
        return float(np.sort(weights * self.runs.value[chosen]).sum() / max(1.0, weights.sum()))


def without_bleached_level(stays: Stays, bleached: str | float | None) -> Stays:
    """`bleached` is a level, None, or "auto" to judge the lowest level."""
    centres, windows, _ = stays.levels
    if bleached is None or not len(centres):
        return stays
    if isinstance(bleached, str):
        return _without_lowest(stays) if abs(centres[0]) <= _DARK_BELOW else stays
    index = int(np.argmin(np.abs(centres - bleached)))
    low, high = windows[index]
    if abs(centres[index] - bleached) > 2 * NEAR_ZERO and not low <= bleached <= high:
        raise InputError(
            f"No level lies near bleached={bleached!r}: they are at "
            f"{', '.join(f'{centre:.2f}' for centre in centres)}. Give one of them, or None."
        )
    return stays.without_level(index)._replace(bleached_level=float(centres[index]))


def _without_lowest(stays: Stays) -> Stays:
    """The lowest level is bleached if molecules go there to stay."""
    runs, centres = stays.runs, stays.levels.centres
    low = _Lowest(runs)
    returning, staying = low.value(low.ended), low.value(low.final)
    has_neighbour = len(centres) > 1 and centres[1] <= _DARK_BELOW and low.lost and low.returns
    if has_neighbour and returning > (staying + centres[1]) / 2:
        # Some traces' fits join a real low state to their tail, which drags it to this level.
        runs = runs.relabelled(np.where((runs.label == 0) & ~low.final, 1, runs.label))
        return stays._replace(runs=runs).without_level(0)._replace(bleached_level=staying)
    near_zero = abs(centres[0]) <= NEAR_ZERO
    absorbs = low.returns <= 0.2 * low.lost and (near_zero or low.lost - low.began >= _ENOUGH)
    # Blinks return from zero too, and are as dark as the tails. With one other level only, the
    # returns are more likely what the experiment is about.
    blinks = near_zero and low.drains and returning - staying < NEAR_ZERO and len(centres) > 2
    if not (absorbs or blinks):
        return stays
    returns = 0 if absorbs else low.returns
    return stays.without_level(0)._replace(bleached_level=float(centres[0]), blinks=returns)


def without_hidden_tails(stays: Stays, noise: float) -> Stays:
    """Drop the ends of traces, in a real low level, that are too dark or too long to be in it."""
    runs, centres = stays.runs, stays.levels.centres
    if (
        not len(centres)
        or abs(centres[0]) > _DARK_BELOW
        or (low := _Lowest(runs)).returns < _ENOUGH
    ):
        return stays
    # Gaps can break a tail into several runs, which are judged together.
    piece = np.cumsum(~low.final | ~np.roll(low.final, 1) | runs.first) - 1
    length = np.bincount(piece, runs.length)[piece]
    value = np.bincount(piece, runs.length * runs.value)[piece] / length
    real, lifetime = low.value(low.ended), runs.length[low.ended].mean()
    dark = low.value(low.final) if stays.bleached_level is None else stays.bleached_level
    last, long = low.final & runs.last, length > lifetime
    darker = value < (real + dark) / 2
    # Molecules differ in level and in rate, so the dwells that end set what is usual.
    clearly_darker = darker & (value < real - 3 * noise / np.sqrt(length))
    too_dark = real - dark > NEAR_ZERO / 2 and _in_excess(
        clearly_darker, last & long, low.ended & long
    )
    too_long = low.drains and _in_excess(length > 6 * lifetime, last & long, low.ended & long)
    if not (too_dark or too_long):
        return stays
    tails = low.final & ((length > 4 * lifetime) | (darker & too_dark))
    return stays._replace(
        runs=runs.without(tails),
        levels=stays.levels._replace(centres=np.r_[real, centres[1:]]),
        hidden_tails=int(np.count_nonzero(tails & last)),
    )


def _in_excess(odd: Bools, suspects: Bools, controls: Bools) -> bool:
    """Whether far more of the suspects are odd than of the controls."""
    usual = np.count_nonzero(odd & controls) / max(1, int(np.count_nonzero(controls)))
    expected = usual * np.count_nonzero(suspects)
    return bool(np.count_nonzero(odd & suspects) > 2 * expected + 2 * np.sqrt(expected) + 1)
