"""The three threshold rules for bleaching that the vbFRET program offers."""

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._traces import Trace
from .frames import intensities, seen_frames

DEFAULTS = {"fret": 0.1, "channel": 1.0, "total": 300.0}


def first_crossing(trace: Trace, method: str, threshold: float, smooth: int) -> int:
    """The first frame past the threshold; the trace's length if there is none."""
    seen = seen_frames(trace)
    if trace.donor is None:
        if method != "fret":
            raise InputError(
                f'method="{method}" needs intensities, and {trace.label!r} has only FRET. '
                'Use method="steps" or method="fret".'
            )
        fret = _smoothed(trace.fret[None, seen], smooth)[0]
    else:
        donor, acceptor = _smoothed(intensities(trace, seen), smooth)
        with np.errstate(all="ignore"):
            fret = acceptor / (donor + acceptor)
    if method == "fret":
        crossed = ~((fret >= -threshold) & (fret <= 1 + threshold))
    else:
        crossed = (np.minimum if method == "channel" else np.add)(donor, acceptor) < threshold
    return int(seen.nonzero()[0][crossed.argmax()]) if crossed.any() else len(trace)


def _smoothed(channels: Floats, width: int) -> Floats:
    """vbFRET's mean over each frame and those after it, which are fewer near the end."""
    n = channels.shape[1]
    if width == 1 or not n:
        return channels
    window = np.ones(min(width, n))
    sums = np.array([np.convolve(channel, window)[-n:] for channel in channels])
    means: Floats = sums / np.minimum(np.arange(n, 0, -1), len(window))
    return means
