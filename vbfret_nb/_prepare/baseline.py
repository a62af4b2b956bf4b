"""What the channels read when a molecule is dark.

A level near zero is dark on its face. A level above zero may be background, or just a dimmer
state of the molecule, and only the whole set can tell: background is where many traces end, at
about the same height.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .steps import Steps, median, noise

DARK_SHARE = 0.3
"""Below this share of its usual brightness, a molecule counts as dark."""
CLEAR = 2.0
"""A level stands clear of another when it is this many noise widths away."""
WINDOW = 50
"""Frames averaged beside a step: enough to beat the noise, too few to drift."""
_SHORTEST = 10
_LEAST_RISE = 0.25  # above a background; less is drift
_FEWEST_TRACES = 3


class _Floor(NamedTuple):
    """The lowest lasting level of one trace."""

    channels: Floats
    total: float
    height: float  # of the usual brightness above it; 0 if the trace takes no step down to it
    near_zero: bool
    final: bool  # the trace gets there and stays
    share: float  # of the trace's frames


@dataclass(frozen=True)
class Baselines:
    """Each trace's dark reading, (N, channels), and whether it is the trace's `own`.

    `found` is False if the set shows no dark level, and zero is assumed. `doubt` is the height of
    a floor that may be background but was not taken for it.
    """

    values: Floats
    own: list[bool]
    found: bool
    doubt: float | None = None


def find_baselines(
    signals: Sequence[Floats], steps: Sequence[Steps], *, expected: bool = False
) -> Baselines:
    """Baselines of (channels, T) signals, given the steps in their sums.

    If a background is `expected`, any floor that the traces step down to is taken for it.
    """
    floors = [_floor(*pair) for pair in zip(signals, steps, strict=True)]
    stepped = [floor for floor in floors if floor and floor.height]
    at_zero = [floor for floor in stepped if floor.near_zero]
    raised = [floor for floor in stepped if not floor.near_zero]
    final = [floor for floor in raised if floor.final]
    enough = max(min(_FEWEST_TRACES, len(floors)), len(floors) / 20, len(at_zero) + 1)
    doubt = None
    if len(final) >= max(enough, len(raised) / 2) and _agree(final):
        witnesses = final + at_zero
    elif expected:
        witnesses = stepped
    else:
        witnesses = at_zero
        resting = [floor for floor in raised if floor.share > 0.5]
        if len(resting) >= max(enough, len(floors) / 2) and _agree(resting):
            doubt = float(np.median([floor.total for floor in resting]))
    if not witnesses:
        width = len(signals[0]) if signals else 0
        return Baselines(np.zeros((len(floors), width)), [False] * len(floors), False, doubt)

    # An acceptor that outlives its donor still glows a little, so the lower readings are truer.
    typical = np.quantile([floor.channels for floor in witnesses], 0.25, axis=0)
    reach = DARK_SHARE * np.median([floor.height for floor in witnesses])
    own = [
        floor.channels if floor and _is_dark(floor, typical.sum(), reach, expected) else None
        for floor in floors
    ]
    if len(witnesses) < _FEWEST_TRACES and witnesses is at_zero:
        typical = np.zeros_like(typical)
    values = np.array([typical if channels is None else channels for channels in own])
    return Baselines(values, [channels is not None for channels in own], True, doubt)


def _is_dark(floor: _Floor, typical: float, reach: float, expected: bool) -> bool:
    if not floor.height:
        return expected and abs(floor.total - typical) < reach
    return floor.near_zero or floor.total - typical < DARK_SHARE * (
        floor.total + floor.height - typical
    )


def _agree(floors: list[_Floor]) -> bool:
    totals = np.array([floor.total for floor in floors])
    scatter = np.median(np.abs(totals - np.median(totals)))
    return bool(scatter < 0.2 * np.median([floor.height for floor in floors]))


def _floor(channels: Floats, steps: Steps) -> _Floor | None:
    lasting = steps.lengths >= _SHORTEST
    if not lasting.any():
        return None
    lowest = steps.levels[lasting].min()
    above = steps.levels > lowest + max(CLEAR * steps.noise, _LEAST_RISE * lowest)
    height = steps.level(above) - lowest if steps.lengths[above].sum() >= 3 else 0.0
    low = steps.levels <= lowest + max(DARK_SHARE * height, CLEAR * steps.noise * (not height))
    first = int((low & lasting).argmax())
    # The first frame after a step may be partly lit.
    frames = steps.frames(low & lasting).nonzero()[0][1:]
    if not low[0]:
        frames = frames[:WINDOW]
    reading = channels[:, frames].mean(axis=1)
    total = float(reading.sum())
    brightness = lowest + height
    near_zero = total < DARK_SHARE * brightness and total < max(3 * steps.noise, brightness / 10)
    if not near_zero and height and _undercut(channels, steps, reading):
        height = 0.0
    n = channels.shape[1]
    after = steps.lengths[first:]
    final = first > 0 and after[low[first:]].sum() > 0.7 * after.sum() and low[-1] and not low[0]
    return _Floor(reading, total, height, near_zero, bool(final), steps.lengths[low].sum() / n)


def _undercut(channels: Floats, steps: Steps, reading: Floats) -> bool:
    """Whether a channel is lower when the sum is high: then the floor is a FRET state."""
    high = steps.frames(steps.levels > reading.sum() + CLEAR * steps.noise)
    return not high.any() or any(
        median(channel[high]) < level - noise(channel)
        for channel, level in zip(channels, reading, strict=True)
    )
