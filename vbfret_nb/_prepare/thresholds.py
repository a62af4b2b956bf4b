"""The three threshold rules for bleaching that the vbFRET program offers."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._arrays import Floats
from .._errors import InputError
from .._traces import Trace
from .frames import intensities, seen_frames

DEFAULTS = {"fret": 0.1, "channel": 1.0, "total": 300.0}


def first_crossing(trace: Trace, method: str, threshold: float, smooth: int) -> int:
    """The first frame past the threshold; the trace's length if there is none."""
    seen = seen_frames(trace)
    if method == "fret":
        fret = np.nan_to_num(trace.fret[seen], nan=1e9, posinf=1e9, neginf=-1e9)
        fret = _smoothed(fret, smooth)
        crossed = (fret < -threshold) | (fret > 1 + threshold)
    elif trace.donor is None:
        raise InputError(
            f'method="{method}" needs intensities, and {trace.label!r} has only FRET. '
            'Use method="steps" or method="fret".'
        )
    else:
        channels = _smoothed(intensities(trace, seen), smooth)
        crossed = (
            channels.min(axis=0) if method == "channel" else channels.sum(axis=0)
        ) < threshold
    return int(seen.nonzero()[0][crossed.argmax()]) if crossed.any() else len(trace)


def _smoothed(values: Floats, width: int) -> Floats:
    if width == 1 or not values.size:
        return values
    return np.asarray(uniform_filter1d(values, min(width, values.shape[-1]), mode="nearest"))
