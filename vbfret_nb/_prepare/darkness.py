"""From a signal that is zero while a dye is dark, to the dye's blinks and its bleaching."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .baseline import CLEAR, DARK_SHARE
from .kernels import dark_path
from .steps import Steps, noise, quantile, runs

_PROOF = 16.0
"""Nats of evidence that a dark period needs in a set that has shown none."""
_LEAST_COST = 4.0
_RETURN = 2.0  # what a blink pays for coming back
_LONG_GAP = 100
_SHARPEST = 12.0
# Masking by a signal that does not follow the state cannot bias rates, while a missed blink fakes
# transitions. So these are masked readily: about one frame in 10,000 of a dim, steady signal.
_CHEAP_BLINK = 7.0


class Darkness(NamedTuple):
    """(T,) True where a dye is dark, and the frame from which it is gone; T if it lasts."""

    dark: Bools
    end: int


class Signal(NamedTuple):
    """(T,) values that are zero in the dark, with the lit levels and costs of `dark_path`."""

    values: Floats
    levels: Floats
    costs: Floats

    @classmethod
    def two_level(cls, shares: Floats, gap: float) -> Signal:
        """From values that are 1 when lit, which is `gap` noise widths above the dark."""
        return cls(shares * gap, np.array([gap]), np.zeros((3, 1)))

    @classmethod
    def known(cls, dark: Bools) -> Signal:
        return cls.two_level(1.0 - dark, _SHARPEST)

    def dark(self, blink_cost: float, bleach_cost: float) -> Bools:
        dark = np.empty(len(self.values), bool)
        dark_path(*self, blink_cost, bleach_cost, dark)
        return dark


class Light(NamedTuple):
    """A signal that is steady while a dye is lit: its lowest usual height, and its noise there."""

    height: float
    sigma: float

    @classmethod
    def of(cls, values: Floats, steps: Steps, baseline: float, burst: float) -> Light | None:
        """None if nothing stands clear of the baseline."""
        heights = steps.levels - baseline
        clear = heights > max(CLEAR * steps.noise, DARK_SHARE * burst)
        if not clear.any():
            return None
        usual = quantile(heights[clear], (heights * steps.lengths)[clear], 0.5)
        lit = heights > DARK_SHARE * max(usual, burst)
        frames = values[steps.frames(lit)]
        # Noise judged from few frames may be too small, and would turn dips into blinks.
        sigma = noise(frames) * (1 + 1 / math.sqrt(len(frames)))
        return cls(steps.level(lit, 0.1) - baseline, sigma)

    def signal(self, values: Floats, even_at: float) -> Signal:
        """A dark frame is as likely as a lit one at `even_at` of the height."""
        # Real levels wander, so no frame is trusted beyond this, however small the noise.
        gap = min(self.height / self.sigma, _SHARPEST)
        return Signal.two_level((values / (2 * even_at * self.height)).clip(-0.5 / gap, 2), gap)


def decode(
    signals: Sequence[Signal], *, by_light: bool = False, visiting: bool = False
) -> list[Darkness]:
    """Find dark periods twice: first beyond doubt, then at the odds that those few imply.

    Signals judged `by_light` do not follow the molecule's state. Where molecules are
    `visiting`, a long gap is no sign of the end.
    """
    blinks = ends = lit_frames = 0
    for signal in signals:
        dark = signal.dark(_PROOF, _PROOF)
        gone = int(dark[-1:].any())
        blinks += len(runs(dark)[0]) - gone
        ends += gone
        lit_frames += len(dark) - int(np.count_nonzero(dark))
    blink_cost = min(_cost(blinks, lit_frames) + _RETURN, _CHEAP_BLINK if by_light else _PROOF)
    bleach_cost = min(_cost(ends, lit_frames), blink_cost)
    paths = [signal.dark(blink_cost, bleach_cost) for signal in signals]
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
