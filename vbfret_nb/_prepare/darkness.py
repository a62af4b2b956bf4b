"""From a signal that is zero while a dye is dark, to the dye's blinks and its bleaching."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Bools, Floats
from .._progress import Progress
from .kernels import bleaching_odds, dark_path
from .steps import runs

_PROOF = 16.0
"""Nats of evidence that a dark period needs in a set that has shown none."""
_LEAST_COST = 4.0
_RETURN = 2.0  # what a blink pays for coming back
_LONG_GAP = 100
_REACH = 60  # frames on each side of a bleaching step that bear on where it lies
SHARPEST = 12.0
# Masking by a signal that does not follow the state cannot bias rates, while a missed blink fakes
# transitions. So these are masked readily: about one frame in 10,000 of a dim, steady signal.
_CHEAP_BLINK = 7.0


class Darkness(NamedTuple):
    """(T,) True where a dye is dark, and the frame from which it is gone; T if it lasts."""

    dark: Bools
    end: int

    def spread(self, frames: Bools) -> Darkness:
        """Darkness that was found in some `frames` of a trace, placed in the whole trace."""
        if len(self.dark) == len(frames):
            return self
        dark = np.zeros(len(frames), bool)
        dark[frames] = self.dark
        return Darkness(dark, int(np.append(frames.nonzero()[0], len(frames))[self.end]))


class Signal(NamedTuple):
    """(T,) values that are zero in the dark, with the lit levels and costs of `dark_path`."""

    values: NDArray[np.float32]
    levels: Floats
    costs: Floats

    @classmethod
    def two_level(cls, shares: Floats, gap: float) -> Signal:
        """From values that are 1 when lit, which is `gap` noise widths above the dark."""
        return cls((shares * gap).astype(np.float32), np.array([gap]), np.zeros((3, 1)))

    @classmethod
    def known(cls, dark: Bools) -> Signal:
        return cls.two_level(np.where(dark, 0.0, 1.0), SHARPEST)

    def dark(self, blink_cost: float, bleach_cost: float) -> Bools:
        dark = np.empty(len(self.values), bool)
        dark_path(*self, blink_cost, bleach_cost, dark)
        return dark

    def centred(self, dark: Bools) -> Bools:
        """`dark` with its last period starting where it is as likely too early as too late."""
        starts, stops = runs(dark)
        if len(self.levels) == 1 or not dark[-1:].any() or not starts[-1]:
            return dark
        first = max(starts[-1] - _REACH, stops[-2] if len(stops) > 1 else 0)
        near = self.values[first : starts[-1] + _REACH][: len(dark) - first - 1]
        log_odds = np.empty(len(near))
        bleaching_odds(near, self.levels, self.costs, log_odds)
        chances = np.exp(log_odds - log_odds.max()).cumsum()
        last_lit = first + chances.searchsorted(chances[-1] / 2)
        return np.concatenate([dark[:first], np.arange(first, len(dark)) > last_lit])


def decode(
    signals: Sequence[Signal], bar: Progress, *, by_light: bool = False, visiting: bool = False
) -> list[Darkness]:
    """Find dark periods twice: first beyond doubt, then at the odds that those few imply.

    Signals judged `by_light` do not follow the molecule's state. Where molecules are
    `visiting`, a long gap is no sign of the end.
    """
    blinks = ends = lit_frames = 0
    for signal in bar.counting(signals):
        dark = signal.dark(_PROOF, _PROOF)
        gone = int(dark[-1:].any())
        blinks += len(runs(dark)[0]) - gone
        ends += gone
        lit_frames += len(dark) - int(np.count_nonzero(dark))
    blink_cost = min(_cost(blinks, lit_frames) + _RETURN, _CHEAP_BLINK if by_light else _PROOF)
    bleach_cost = min(_cost(ends, lit_frames), blink_cost)
    paths = [
        signal.centred(signal.dark(blink_cost, bleach_cost)) for signal in bar.counting(signals)
    ]
    return [Darkness(dark, _end(dark, visiting)) for dark in paths]


def _cost(events: int, frames: int) -> float:
    """The odds against an event in one frame, in nats."""
    return max(math.log(max(frames, 1) / events), _LEAST_COST) if events else _PROOF


def _end(dark: Bools, visiting: bool) -> int:
    """The start of the first dark period after which little light follows."""
    starts, stops = runs(dark)
    lengths = stops - starts
    lit_after = len(dark) - stops - (lengths.sum() - lengths.cumsum())
    final = lit_after == 0
    if not visiting:
        final |= (starts > 0) & (lit_after * np.where(lengths < _LONG_GAP, 25, 1) <= lengths)
    return int(starts[final.argmax()]) if final.any() else len(dark)
