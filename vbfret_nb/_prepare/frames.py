"""The frames of a trace that the searches look at."""

import numpy as np

from .._arrays import Bools, Floats
from .._traces import Mask, Trace

_LARGEST = 1e30
_SET_ASIDE = np.uint8(Mask.CROPPED | Mask.EXCLUDED)


def finite(values: Floats) -> Bools:
    """True for numbers, leaving out those so large that they can only mark missing data."""
    usable: Bools = np.abs(values) < _LARGEST
    return usable


def seen_frames(trace: Trace) -> Bools:
    """Frames with numbers that the user has not set aside. Bleaching and blinks stay in view."""
    seen: Bools = trace.mask & _SET_ASIDE == 0
    if trace.donor is None or trace.acceptor is None:
        return seen & finite(trace.fret)
    return seen & finite(trace.donor) & finite(trace.acceptor)


def intensities(trace: Trace, seen: Bools) -> Floats:
    """(2, frames) donor and acceptor."""
    channels = np.array([trace.donor, trace.acceptor])
    return channels if seen.all() else channels[:, seen]
