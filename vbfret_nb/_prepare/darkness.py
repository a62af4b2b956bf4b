"""From each frame's evidence that a dye is dark, to its blinks and its bleaching."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .baseline import CLEAR, DARK_SHARE
from .kernels import dark_path
from .steps import Steps, noise, runs

_PROOF = 16.0
"""Nats of evidence that a dark period needs in a set that has shown none."""
_LEAST_COST = 4.0
_LONG_GAP = 100


class Darkness(NamedTuple):
    """(T,) True where a dye is dark, and the frame from which it is gone; T if it lasts."""

    dark: Bools
    end: int


def evidence(values: Floats, lit: float, sigma: float) -> Floats:
    """The log-likelihood ratio of each value, for a mean of zero against one of `lit`."""
    # Real levels wander, so no frame is trusted beyond this, however small the noise.
    sigma = max(sigma, lit / 10)
    return lit / sigma**2 * (lit / 2 - values.clip(-lit / 2 - sigma, None))


def brightness(steps: Steps, baseline: float) -> tuple[Bools, float] | None:
    """The lit segments, and their lowest usual height; None if nothing is clear of the noise."""
    heights = steps.levels - baseline
    clear = heights > CLEAR * steps.noise
    if not clear.any():
        return None
    lit = heights > DARK_SHARE * (steps.level(clear) - baseline)
    return lit, steps.level(lit, 0.1) - baseline


def light_evidence(values: Floats, steps: Steps, baseline: float) -> Floats | None:
    """Evidence of darkness in a signal that is steady while the dye is lit."""
    found = brightness(steps, baseline)
    if found is None:
        return None
    lit, height = found
    return evidence(values - baseline, height, noise(values[steps.frames(lit)]))


def decode(evidences: Sequence[Floats], *, leniency: float = 0.0) -> list[Darkness]:
    """Find dark periods twice: first beyond doubt, then at the odds that those few imply.

    `leniency` lowers the cost of a blink in a set that blinks, in nats.
    """
    blinks = blink_frames = ends = lit_frames = 0
    for frames in evidences:
        dark = _path(frames, _PROOF, _PROOF)
        starts, stops = runs(dark)
        over = stops < len(dark)
        blinks += int(over.sum())
        blink_frames += int((stops - starts)[over].sum())
        ends += len(over) - int(over.sum())
        lit_frames += len(dark) - np.count_nonzero(dark)
    # A period costs the odds against starting in one frame; a blink also those against ending.
    blink_cost = _cost(blinks, lit_frames * blink_frames / max(blinks, 1), leniency)
    bleach_cost = min(_cost(ends, lit_frames, 0.0), blink_cost + leniency)
    paths = [_path(frames, blink_cost, bleach_cost) for frames in evidences]
    # Where most traces begin dark, molecules come and go, and a long gap is no sign of the end.
    visiting = 2 * sum(bool(dark[:1].any()) for dark in paths) > len(paths)
    return [Darkness(dark, _end(dark, visiting)) for dark in paths]


def _cost(events: int, chances: float, leniency: float) -> float:
    if not events:
        return _PROOF
    return min(max(math.log(max(chances, 1) / events) - leniency, _LEAST_COST), _PROOF)


def _path(frames: Floats, blink_cost: float, bleach_cost: float) -> Bools:
    dark = np.empty(len(frames), bool)
    dark_path(frames, blink_cost, bleach_cost, dark)
    return dark


def _end(dark: Bools, visiting: bool) -> int:
    """The start of the first dark period after which little light follows."""
    starts, stops = runs(dark)
    lengths = stops - starts
    lit_after = len(dark) - stops - (lengths.sum() - lengths.cumsum())
    final = lit_after == 0
    if not visiting:
        final |= (starts > 0) & (lit_after * np.where(lengths < _LONG_GAP, 10, 1) <= lengths)
    return int(starts[final.argmax()]) if final.any() else len(dark)
