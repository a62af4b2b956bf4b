"""The frames of a trace that the searches look at."""

import hashlib
import weakref

import numpy as np

from .._arrays import Bools, Floats
from .._traces import Mask, Trace

_LARGEST = 1e30
_SET_ASIDE = np.uint8(Mask.CROPPED | Mask.EXCLUDED)
_LONG = 1000
# By the identity of each long array that is alive and cannot change.
_digests: dict[int, tuple[object, bytes]] = {}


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


def fingerprint(trace: Trace) -> bytes:
    """The same for traces that differ only in the masks that the searches ignore."""
    signal = (trace.fret,) if trace.donor is None else (trace.donor, trace.acceptor)
    arrays = [array for array in (*signal, trace.acceptor_direct) if array is not None]
    parts = [bytes([len(signal)]), *map(_digest, arrays), (trace.mask & _SET_ASIDE).tobytes()]
    return hashlib.sha1(b"".join(parts), usedforsecurity=False).digest()


def _digest(values: Floats) -> bytes:
    is_kept = len(values) >= _LONG and values.flags.owndata and not values.flags.writeable
    if is_kept and (known := _digests.get(id(values))):
        return known[1]
    digest = hashlib.sha1(np.ascontiguousarray(values).data, usedforsecurity=False).digest()
    if is_kept:
        key = id(values)
        _digests[key] = weakref.ref(values, lambda _: _digests.pop(key)), digest
    return digest


def intensities(trace: Trace, seen: Bools) -> Floats:
    """(2, frames) donor and acceptor."""
    channels = np.array([trace.donor, trace.acceptor])
    return channels if seen.all() else channels[:, seen]
