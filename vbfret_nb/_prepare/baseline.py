"""What the channels read when a molecule is dark.

A level near zero is dark on its face. A level above zero may be background, or just a dimmer
state of the molecule, and only the whole set can tell: background is where many traces end, at
about the same height.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .steps import Steps, median, noise, quantile

DARK_SHARE = 0.3
"""Below this share of its usual brightness, a molecule counts as dark."""
CLEAR = 2.0
"""A level stands clear of another when it is this many noise widths away."""
WINDOW = 50
"""Frames averaged beside a step: enough to beat the noise, too few to drift."""
_SHORTEST = 10
_LEAST_RISE = 0.1  # above a background; less is drift
_FEWEST_TRACES = 3


class _Floor(NamedTuple):
    """The lowest lasting level of one trace."""

    channels: Floats
    total: float
    height: float  # of the usual brightness above it; 0 if the trace takes no step down to it
    near_zero: bool
    final: bool  # the trace drops there and stays


@dataclass(frozen=True)
class Baselines:
    """What each trace reads in the dark.

    Attributes
    ----------
    values : (N, channels); zeros if the set shows no dark level.
    own : (N,) whether the trace itself shows it.
    burst : the usual height of a burst if the traces are dark but for bursts, as when molecules
        bind and leave; otherwise 0.
    doubt : a level that may be background but was not taken for it.
    """

    values: Floats
    own: list[bool]
    burst: float = 0.0
    doubt: float | None = None


def find_baselines(
    signals: Iterable[Floats], steps: Sequence[Steps], *, expected: bool = False
) -> Baselines:
    """Baselines of (channels, T) signals, given the steps in their sums.

    If a background is `expected`, any floor that the traces step down to is taken for it.
    """
    burst = float(np.median([_burst(levels) for levels in steps] or [0]))
    floors, width = [], 0
    for channels, levels in zip(signals, steps, strict=True):
        floors.append(_floor(channels, levels, burst))
        width = len(channels)
    stepped = [floor for floor in floors if floor and floor.height]
    at_zero = [floor for floor in stepped if floor.near_zero]
    raised = [floor for floor in stepped if not floor.near_zero]
    # With hardly any set to go by, a fall to a raised floor has to be a deep one.
    few = len(floors) < _FEWEST_TRACES
    final = [floor for floor in raised if floor.final and not (few and floor.height < floor.total)]
    enough = max(min(_FEWEST_TRACES, len(floors)), len(floors) / 20, len(at_zero) + 1)
    typical, doubt = np.zeros(width), None
    if len(final) >= max(enough, len(raised) / 2) and _agree(final):
        typical, own = _background(floors, final + at_zero, expected)
    elif expected and (witnesses := stepped if burst else final + at_zero):
        typical, own = _background(floors, witnesses, expected)
    elif burst and len(raised) >= max(enough, len(floors) / 2) and _agree(raised):
        own, doubt = [False] * len(floors), float(np.median([floor.total for floor in raised]))
    else:
        own = [bool(floor and floor.height and floor.near_zero) for floor in floors]
        if len(at_zero) >= max(_FEWEST_TRACES, len(floors) / 10):
            typical = _typical(at_zero)
    values = [f.channels if f and mine else typical for f, mine in zip(floors, own, strict=True)]
    return Baselines(np.array(values), own, burst * (2 * sum(own) > len(own)), doubt)


def _typical(floors: list[_Floor]) -> Floats:
    readings = np.array([floor.channels for floor in floors])
    typical: Floats = np.median(readings, axis=0)
    # An acceptor that outlives its donor still glows a little, so its lower readings are truer.
    typical[-1] = np.quantile(readings[:, -1], 0.25)
    return typical


def _background(
    floors: list[_Floor | None], witnesses: list[_Floor], expected: bool
) -> tuple[Floats, list[bool]]:
    """The background that the witnesses show, and which floors lie close to it."""
    typical = _typical(witnesses)
    reach = DARK_SHARE * float(np.median([floor.height for floor in witnesses]))

    def is_dark(floor: _Floor) -> bool:
        excess = floor.total - float(typical.sum())
        if not floor.height:
            return expected and abs(excess) < reach
        return bool(floor.near_zero or excess < DARK_SHARE * (excess + floor.height))

    return typical, [floor is not None and is_dark(floor) for floor in floors]


def _burst(steps: Steps) -> float:
    """How far a trace rises above the level at which it starts and mostly rests; 0 if not far."""
    n = steps.lengths.sum()
    if n < 10 * _SHORTEST:
        return 0.0
    rest = quantile(steps.levels, steps.lengths, 0.5)
    rise = quantile(steps.levels, steps.lengths, 1 - 5 / n) - rest
    early = steps.starts < _SHORTEST
    starts_low = steps.levels[early].max() - rest < DARK_SHARE * rise
    return rise if starts_low and rise > 2.5 * CLEAR * steps.noise else 0.0


def _agree(floors: list[_Floor]) -> bool:
    totals = np.array([floor.total for floor in floors])
    scatter = np.median(np.abs(totals - np.median(totals)))
    return bool(scatter < 0.2 * np.median([floor.height for floor in floors]))


def _floor(channels: Floats, steps: Steps, burst: float) -> _Floor | None:
    lasting = steps.lengths >= _SHORTEST
    if not lasting.any():
        return None
    # Between bursts the background drifts, and its lowest stretch is not its usual one.
    lowest = steps.level(lasting, 0.3) if burst else steps.levels[lasting].min()
    clear = max(CLEAR * steps.noise, DARK_SHARE * burst, _LEAST_RISE * lowest)
    above = steps.levels > lowest + clear
    height = steps.level(above) - lowest if steps.lengths[above].sum() >= 3 else 0.0
    low = steps.levels <= lowest + (DARK_SHARE * height or clear)
    # The first frame after a step may be partly lit.
    frames = steps.frames(low & lasting).nonzero()[0][1 : None if low[0] else WINDOW + 1]
    reading = channels[:, frames].mean(axis=1)
    total = float(reading.sum())
    brightness = lowest + height
    near_zero = total < min(DARK_SHARE * brightness, max(CLEAR * steps.noise, brightness / 10))
    if not near_zero and height and _undercut(channels, steps.frames(above), reading):
        height = 0.0
    final = bool(height) and _settles(
        steps, low, int((low & lasting).argmax()), lowest + height / 2
    )
    return _Floor(reading, total, height, near_zero, final and _still(channels[:, frames]))


def _settles(steps: Steps, low: Bools, first: int, halfway: float) -> bool:
    """Whether the trace drops into its `first` low segment at once, and stays low."""
    after = steps.lengths[first:]
    just_before = (steps.starts + steps.lengths > steps.starts[first] - 3)[:first]
    sudden = steps.levels[:first][just_before].max(initial=-np.inf) > halfway
    return bool(sudden and low[-1] and after[low[first:]].sum() > 0.7 * after.sum())


def _still(channels: Floats) -> bool:
    """Whether there is only noise: a dim molecule would go on changing its FRET."""
    return len(channels) == 1 or (channels[1] - channels[0]).std() < 1.5 * noise(
        channels[1] - channels[0]
    )


def _undercut(channels: Floats, high: Bools, reading: Floats) -> bool:
    """Whether a channel is lower when the sum is `high`: then the floor is a FRET state."""
    return any(
        median(channel[high]) < level - noise(channel)
        for channel, level in zip(channels, reading, strict=True)
    )
