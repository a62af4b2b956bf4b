"""Tells a bleached acceptor from a real state of low FRET, which molecules leave again."""

import numpy as np

from ..._arrays import Bools
from ..._cautions import Caution
from ..._errors import InputError
from ..._inference import DARK_BELOW, Fits, untrimmed
from ..._traces import Mask
from ..arguments import listed
from ..dwell_times.assignment import Assignment
from ..paths import Dwells, remembered

NEAR_ZERO = 0.05
_ENOUGH = 5


class _LowestLevel:
    """The dwells in the lowest level: those that `ended`, and the `final` ones of each trace."""

    def __init__(self, dwells: Dwells) -> None:
        self.dwells, low = dwells, dwells.label == 0
        rows = np.arange(len(low))
        last_lit = np.full(dwells.trace.max(initial=0) + 1, -1)
        np.maximum.at(last_lit, dwells.trace[~low], rows[~low])
        self.final, self.ended = low & (rows > last_lit[dwells.trace]), low & dwells.joined
        self.returns = int(np.count_nonzero(self.ended))
        self.lost = int(np.count_nonzero(low & dwells.last))
        self.began = int(np.count_nonzero(low & dwells.first))

    @property
    def drains(self) -> bool:
        """Whether clearly more traces end here than begin here."""
        return bool(self.lost - self.began > 2 * np.sqrt(self.lost + self.began))

    def value(self, chosen: Bools) -> float:
        """Mean of the data in the chosen dwells. Long ones weigh most: blur pulls on short ones."""
        weights = self.dwells.length[chosen] ** 2.0
        return float(np.sort(weights * self.dwells.value[chosen]).sum() / max(1.0, weights.sum()))


def without_bleached_level(assigned: Assignment, bleached: str | float | None) -> Assignment:
    """`bleached` is a level, None, or "auto" to judge the lowest level."""
    centres, windows, _ = assigned.levels
    if bleached is None or not len(centres):
        return assigned
    if isinstance(bleached, str):
        return _without_lowest(assigned) if abs(centres[0]) <= DARK_BELOW else assigned
    index = int(np.argmin(np.abs(centres - bleached)))
    low, high = windows[index]
    if abs(centres[index] - bleached) > 2 * NEAR_ZERO and not low <= bleached <= high:
        cause = f"No level lies near bleached={bleached!r}: they are at {listed(centres)}."
        raise InputError(cause, remedy="Give one of them, or None.")
    return assigned.without_bleached(index, centres[index])


def _without_lowest(assigned: Assignment) -> Assignment:
    """The lowest level is bleached if molecules go there to stay."""
    dwells, centres = assigned.dwells, assigned.levels.centres
    low = _LowestLevel(dwells)
    returning, staying = low.value(low.ended), low.value(low.final)
    has_neighbour = len(centres) > 1 and centres[1] <= DARK_BELOW and low.lost and low.returns
    if has_neighbour and returning > (staying + centres[1]) / 2:
        # Some traces' fits join a real low state to their tail, which drags it to this level.
        dwells = dwells.relabelled(np.where((dwells.label == 0) & ~low.final, 1, dwells.label))
        return assigned._replace(dwells=dwells).without_bleached(0, staying)
    near_zero = abs(centres[0]) <= NEAR_ZERO
    absorbs = low.returns <= 0.2 * low.lost and (near_zero or low.lost - low.began >= _ENOUGH)
    # Blinks return from zero too, and are as dark as the tails. With one other level only, the
    # returns are more likely what the experiment is about.
    blinks = near_zero and low.drains and returning - staying < NEAR_ZERO and len(centres) > 2
    if not (absorbs or blinks):
        return assigned
    assigned = assigned.without_bleached(0, centres[0])
    return assigned if absorbs else assigned._replace(blinks=dwells.trace[low.ended])


def is_trimmed(fits: Fits) -> bool:
    """Whether bleaching was masked before the fit, and none shows. Guessing again only harms."""
    ends = (fit.trace.mask[-1] for fit in fits if len(fit.trace))
    return any(end & (Mask.BLEACHED | Mask.EXCLUDED) for end in ends) and not darkness_of(fits)


@remembered
def darkness_of(fits: Fits) -> tuple[Caution, ...]:
    return tuple(untrimmed(fits.traces))


def without_hidden_tails(assigned: Assignment, noise: float) -> Assignment:
    """Drop the ends of traces, in a real low level, that are too dark or too long to be in it."""
    dwells, centres = assigned.dwells, assigned.levels.centres
    is_low = len(centres) and abs(centres[0]) <= DARK_BELOW
    if not is_low or (low := _LowestLevel(dwells)).returns < _ENOUGH:
        return assigned
    # Gaps can break a tail into several dwells, which are judged together.
    piece = np.cumsum(~low.final | ~np.roll(low.final, 1) | dwells.first) - 1
    length = np.bincount(piece, dwells.length)[piece]
    value = np.bincount(piece, dwells.length * dwells.value)[piece] / length
    real, lifetime = low.value(low.ended), dwells.length[low.ended].mean()
    dark = low.value(low.final) if assigned.bleached_level is None else assigned.bleached_level
    last, long = low.final & dwells.last, length > lifetime
    darker = value < (real + dark) / 2
    # Molecules differ in level and in rate, so the dwells that end set what is usual.
    clearly_darker = darker & (value < real - 3 * noise / np.sqrt(length))
    suspects, controls = last & long, low.ended & long
    too_dark = real - dark > NEAR_ZERO / 2 and _in_excess(clearly_darker, suspects, controls)
    too_long = low.drains and _in_excess(length > 6 * lifetime, suspects, controls)
    if not (too_dark or too_long):
        return assigned
    tails = low.final & ((length > 4 * lifetime) | (darker & too_dark))
    return assigned._replace(
        dwells=dwells.without(tails),
        levels=assigned.levels._replace(centres=np.r_[real, centres[1:]]),
        hidden_tails=dwells.trace[tails & last],
    )


def _in_excess(odd: Bools, suspects: Bools, controls: Bools) -> bool:
    """Whether far more of the suspects are odd than of the controls."""
    usual = np.count_nonzero(odd & controls) / max(1, int(np.count_nonzero(controls)))
    expected = usual * np.count_nonzero(suspects)
    return bool(np.count_nonzero(odd & suspects) > 2 * expected + 2 * np.sqrt(expected) + 1)
