"""What the channels read when a molecule is dark.

A floor near zero is dark on its face. A raised one may be background, or just a dimmer state of
the molecule, and only the set can tell: background is where many traces fall to and lie still, at
about the same height.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .steps import Steps, median, noise, quantile

WINDOW = 50
"""Frames averaged beside a step: enough to beat the noise, too few to drift."""
CLEAR = 2.0
"""A level stands clear of another when it is this many noise widths away."""
_DARK_SHARE = 0.3  # of a molecule's light
_DRIFT = 0.15  # of a trace's range; a smaller step is no dye's
_SOLID, _LASTING = 3, 8
_FEWEST = 3
_BLOCK, _MOST_BLOCKS = 20, 100


class Profile(NamedTuple):
    """The sum of a trace's channels, and the lowest level at which it stays.

    Attributes
    ----------
    steps : of the sum, in S segments.
    floor : (channels,) the reading at that level, just after the fall to it.
    since : the frame of that fall.
    height : of the first light above the floor; 0 if there is no step.
    still : whether the floor is plain noise, with no channel lower at any other time.
    final : whether the trace falls to the floor and ends there.
    """

    steps: Steps
    floor: Floats
    since: int
    height: float
    still: bool
    final: bool

    @classmethod
    def of(cls, channels: Floats) -> Profile:
        """From (channels, T) intensities."""
        steps = Steps.of(channels.sum(axis=0))
        levels, lengths = steps.levels, steps.lengths
        lasting = lengths >= min(_LASTING, lengths.max())
        lowest = int(np.where(lasting, levels, np.inf).argmin())
        solid = (lasting | (lengths >= _SOLID)).nonzero()[0]
        clear = max(CLEAR * steps.noise, _DRIFT * (levels[solid].max() - levels[lowest]))
        drops = solid[1:][(levels[solid[:-1]] - levels[solid[1:]] > clear) & (solid[1:] <= lowest)]
        first = drops[-1] if len(drops) else lowest
        first += lasting[first:].argmax()
        # The first frame after a step may be partly lit.
        start = steps.starts[first] + (lengths[first] > 1)
        window = channels[:, start : steps.starts[lowest] + lengths[lowest]][:, :WINDOW]
        floor = window.sum(axis=1) / window.shape[1]
        height = brightness(steps, floor.sum())
        if not height:
            return cls(steps, floor, start, 0.0, _still(channels, channels), False)
        lit = levels > floor.sum() + height / 2
        final = len(drops) > 0 and lengths[first:] @ lit[first:] < 0.3 * lengths[first:].sum()
        still = floor.sum() < _DRIFT * height or _still(
            window, channels.compress(steps.frames(lit), axis=1)
        )
        return cls(steps, floor, start, height, bool(still), bool(final))


def brightness(steps: Steps, background: float) -> float:
    """The height of the first light; later light may be a neighbour's. 0 if none stands clear."""
    heights = (steps.levels - background) * (steps.lengths >= min(_SOLID, steps.lengths.max()))
    lit = heights > max(CLEAR * steps.noise, _DRIFT * heights.max())
    if not lit.any():
        return 0.0
    heights, lengths = heights[lit], steps.lengths[lit]
    early = np.minimum(lengths, np.maximum(WINDOW + lengths - lengths.cumsum(), 0))
    return quantile(heights, heights * early, 0.5)


def _still(low: Floats, high: Floats) -> bool:
    """A dim molecule would go on changing its FRET, and a FRET state has one channel raised."""
    if len(low) == 1 or not high.size:
        return True
    contrast = low[1] - low[0]
    return bool(contrast.std() < 1.5 * noise(contrast)) and all(
        median(lit) > median(dim) - noise(dim) for lit, dim in zip(high, low, strict=True)
    )


class Backgrounds(NamedTuple):
    """What each of N traces reads in the dark.

    Attributes
    ----------
    values : (N, channels); zeros if the set shows no dark level.
    own : for each trace, whether that is its own floor and not the set's.
    usual : the height of a typical molecule above it; 0 if there is none.
    raised : the sum of the channels at a floor well above zero that many traces share, or 0.
    believed : whether that floor was taken for background.
    scatter : its standard deviation between traces, if so.
    """

    values: Floats
    own: list[bool]
    usual: float
    raised: float
    believed: bool
    scatter: float

    @classmethod
    def of(cls, profiles: Sequence[Profile], *, expected: bool = False) -> Backgrounds:
        """If a background is `expected`, any floor that the traces step to is taken for it."""
        floors = np.array([profile.floor for profile in profiles])
        heights, still, final = np.array([(p.height, p.still, p.final) for p in profiles]).T
        totals, stepped = floors.sum(axis=1), heights > 0
        witnesses = stepped & (still > 0)
        high = stepped & (totals > _DRIFT * heights)
        zero, raised = witnesses & ~high, witnesses & high
        enough = max(min(_FEWEST, len(floors)), len(floors) / 20)
        shared = raised.sum() >= max(enough, zero.sum() + 1, high.sum() / 2)
        shared = shared and _spread(totals[raised]) < 0.4 * np.median(heights[raised])
        believed = shared and (
            np.median(totals[raised] / heights[raised]) < 1
            or (final[raised].mean() > 0.5 and len(floors) >= _FEWEST)
        )
        witnesses = witnesses if believed or expected else zero
        typical, scatter = np.zeros(floors.shape[1]), 0.0
        if witnesses.sum() >= (1 if believed or expected else enough):
            typical = np.median(floors[witnesses], axis=0)
            # An acceptor that outlives its donor still glows a little, so low readings are truer.
            typical[-1] = np.quantile(floors[witnesses, -1], 0.25)
            scatter = _spread(totals[witnesses]) * bool(believed or expected)
            if not expected and abs(typical.sum()) < 0.05 * np.median(heights[witnesses]):
                typical[:] = 0
        lights = [
            profile.height if witness else brightness(profile.steps, typical.sum())
            for profile, witness in zip(profiles, witnesses, strict=True)
        ]
        usual = float(np.median([light for light in lights if light] or [0]))
        excess = totals - typical.sum() - 2.5 * scatter
        empty = witnesses.any() & (excess < _DRIFT * usual)
        own = (still > 0) & np.where(stepped, excess < _DARK_SHARE * (excess + heights), empty)
        # Where backgrounds differ more than molecules do, a trace's total tells of its own.
        trust = scatter**2 / (scatter**2 + (usual / 4) ** 2 + 1e-100)
        shift = ~stepped * trust * (totals - usual - typical.sum()).clip(-3 * scatter, 3 * scatter)
        level = float(np.median(totals[raised])) if shared else 0.0
        values = np.where(own[:, None], floors, typical + shift[:, None] / len(typical))
        return cls(values, own.tolist(), usual, level, bool(believed), scatter)


def burst(profiles: Sequence[Profile]) -> float:
    """The usual height of a burst if most traces start dark, as when molecules bind; else 0."""
    heights = []
    for steps, floor, *_ in profiles:
        rises = steps.levels - floor.sum()
        top = rises[steps.lengths >= _SOLID].max(initial=0)
        if top > 2.5 * CLEAR * steps.noise:
            heights.append(top * (rises[steps.starts < WINDOW // 2].max() < _DARK_SHARE * top))
    return median(np.array(heights)) if 2 * np.count_nonzero(heights) > len(heights) else 0.0


def fading(signals: Sequence[Floats], profiles: Sequence[Profile], found: Backgrounds) -> Floats:
    """(channels, T) how far the background is above its last value, in the traces gone dark.

    T is the longest trace's length, or 0 if the background hardly fades.
    """
    length = max(signal.shape[1] for signal in signals)
    blocks = min(length // _BLOCK, _MOST_BLOCKS)
    size, rows = length // max(blocks, 1), []
    for signal, profile, own in zip(signals, profiles, found.own, strict=True):
        if own and profile.final and signal.shape[1] == length and blocks > 2:
            means = signal[:, : blocks * size].reshape(-1, blocks, size).mean(axis=2)
            dark = np.arange(blocks) * size >= profile.since
            rows.append(np.where(dark, means - means[:, -1:], np.nan))
    known = np.isfinite(rows)[:, 0].sum(axis=0) >= _FEWEST if rows else np.zeros(0, bool)
    if known.sum() > 2:
        curves = np.nanmedian(np.array(rows)[:, :, known], axis=0)
        times = (known.nonzero()[0] + 0.5) * size
        # A cubic smooths the decay, and reaches a little before the first trace goes dark.
        fits = [
            np.polynomial.Polynomial.fit(times, curve, min(3, len(times) - 2)) for curve in curves
        ]
        fade = np.array([fit(np.arange(length).clip(times[0] - 2 * size)) for fit in fits])
        if fade[:, 0].sum() > _DRIFT / 2 * found.usual:
            return fade
    return np.zeros((len(signals[0]), 0))


def _spread(values: Floats) -> float:
    return 1.483 * float(np.median(np.abs(values - np.median(values))))
