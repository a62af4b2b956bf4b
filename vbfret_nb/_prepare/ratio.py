"""A bleached donor, seen in the FRET ratio alone."""

import numpy as np

from .._arrays import Floats
from .steps import median, noise

_RANGE = (-0.3, 1.3)
_PROOF = 16.0


def lost_ratio(fret: Floats) -> int | None:
    """The frame from which `fret` is a ratio of two noises; its length if it never is.

    None if the values before that are not FRET ratios at all.
    """
    outside = (fret < _RANGE[0]) | (fret > _RANGE[1])
    end = len(fret)
    if outside.any():
        # A fifth of such ratios and more fall outside the range, which places the change roughly.
        rough = _best_tail(np.where(outside, 3.0, -0.3))
        if rough >= 5 and rough < end:
            end = _best_tail(_evidence(fret, noise(fret[:rough])))
        tail = fret[end:]
        if len(tail) < 2 or median(np.abs(np.diff(tail))) < 0.3:
            end = len(fret)
    return end if end >= 5 and outside[:end].mean() < 0.1 else None


def _evidence(fret: Floats, sigma: float) -> Floats:
    """Log odds of a Cauchy ratio, against a value near the one before or a jump in range."""
    width = np.sqrt(2) * max(sigma, 0.01)
    stays = np.exp(-0.5 * (np.diff(fret, prepend=fret[0]) / width) ** 2) / (2.507 * width)
    jumps = ((fret > _RANGE[0]) & (fret < _RANGE[1])) / (_RANGE[1] - _RANGE[0])
    dark = 0.5 / np.pi / (0.25 + (fret - 0.5) ** 2)
    odds: Floats = np.log(dark / (0.85 * stays + 0.15 * jumps + 0.005 * dark))
    return odds


def _best_tail(evidence: Floats) -> int:
    totals = evidence[::-1].cumsum()[::-1]
    start = int(totals.argmax())
    return start if totals[start] > _PROOF else len(evidence)
