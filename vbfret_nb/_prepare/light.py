"""Darkness in signals that are steady while a dye is lit: the total, and the direct channel."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .baseline import CLEAR, DARK_SHARE, Baselines, find_baselines
from .darkness import SHARPEST, Signal
from .steps import Steps, noise, quantile, runs

Channels = Callable[[], Iterator[Floats]]
"""Makes each trace's (channels, T) array in turn, so that they need not all be held at once."""


class _Light(NamedTuple):
    """The lowest usual height of a lit signal, and its noise."""

    height: float
    sigma: float

    @classmethod
    def of(cls, values: Floats, steps: Steps, baseline: float, burst: float) -> _Light | None:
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


@dataclass(frozen=True)
class Lights:
    """The summed channels of each trace in a set: their steps, baselines and heights."""

    channels: Channels
    steps: list[Steps]
    baselines: Baselines
    lights: list[_Light | None]

    @classmethod
    def of(cls, channels: Channels) -> Lights:
        steps = [Steps.of(values.sum(axis=0)) for values in channels()]
        baselines = find_baselines(channels(), steps)
        lights = [
            _Light.of(values.sum(axis=0), levels, floor.sum(), baselines.burst)
            for values, levels, floor in zip(channels(), steps, baselines.values, strict=True)
        ]
        return cls(channels, steps, baselines, lights)

    @property
    def usual(self) -> float:
        """The height of a typical lit trace; 0 if there is none."""
        return float(np.median([light.height for light in self.lights if light] or [0]))

    def above_baseline(self) -> Iterator[Floats]:
        for values, floor in zip(self.channels(), self.baselines.values, strict=True):
            yield values - floor[:, None]

    def signals(self, even_at: float) -> list[Signal]:
        """Signals in which a frame at `even_at` of the height is as likely dark as lit."""
        usual, signals = self.usual, []
        for values, steps, light in zip(
            self.above_baseline(), self.steps, self.lights, strict=True
        ):
            total = values.sum(axis=0)
            if light is None:
                # A trace with no light is dark throughout, if it has far less than the others.
                faint = min(usual / 5, max(steps.noise, self.baselines.burst))
                signals.append(
                    Signal.known(np.full(len(total), usual > 0 and total.mean() < faint))
                )
            else:
                # Real levels wander, so no frame is trusted beyond this, however small the noise.
                gap = min(light.height / light.sigma, SHARPEST)
                shares = (total / (2 * even_at * light.height)).clip(-0.5 / gap, 2)
                signals.append(Signal.two_level(shares, gap))
        return signals

    def smooth_total(self, index: int) -> Floats:
        """(T,) the level of a trace's total, never below that of its lit frames."""
        steps, light = self.steps[index], self.lights[index]
        levels = steps.levels - self.baselines.values[index].sum()
        total: Floats = levels.clip(light.height if light else np.inf).repeat(steps.lengths)
        return total


def second_laser(channels: Floats, dark: Bools) -> int:
    """The start of a gap after which only the acceptor shines: the donor is gone. Else T."""

    def donor_share(part: slice) -> float:
        lit = channels[:, part][:, ~dark[part]]
        return float(lit[0].sum() / lit.sum()) if lit.shape[1] >= 20 and lit.sum() > 0 else math.nan

    for start, stop in zip(*runs(dark), strict=True):
        before, after = slice(max(start - 500, 0), start), slice(stop, stop + 500)
        if stop - start >= 20 and donor_share(after) < 0.03 and donor_share(before) > 0.15:
            return int(start)
    return len(dark)
