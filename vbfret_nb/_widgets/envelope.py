"""Long traces made small enough to draw: the least and greatest value of each run of frames."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints

MOST_BINS = 4000


class Envelope(NamedTuple):
    """The extremes in each bin, NaN if it has no number. Single frames have no `high`."""

    low: Floats
    high: Floats | None = None


@dataclass(frozen=True)
class Bins:
    """Frames ``start:stop`` in runs of `stride`. The last run may be shorter."""

    start: int
    stop: int
    stride: int

    @classmethod
    def covering(cls, start: int, stop: int, length: int) -> "Bins":
        """At most `MOST_BINS` bins, on a grid that stays still as the window moves."""
        start = min(max(0, start), length)
        stop = min(max(start, stop), length)
        stride = 1
        while -(-stop // stride) - start // stride > MOST_BINS:
            stride *= 2
        return cls(start // stride * stride, min(length, -(-stop // stride) * stride), stride)

    def envelope(self, values: Floats) -> Envelope:
        window = values[self.start : self.stop]
        if self.stride == 1:
            return Envelope(window)
        return Envelope(*(end.reduceat(window, self._firsts) for end in (np.fmin, np.fmax)))

    def reasons(self, reasons: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The highest reason in each bin where at least half of the frames have one; else 0."""
        window = reasons[self.start : self.stop]
        if self.stride == 1:
            return window
        masked = np.add.reduceat(window != 0, self._firsts, dtype=np.int32)
        sizes = np.diff(self._firsts, append=len(window))
        return np.where(2 * masked >= sizes, np.maximum.reduceat(window, self._firsts), 0)

    def one_in_each(self, frames: Ints) -> Ints:
        """The first of `frames` in each bin that has any."""
        inside = frames[(frames >= self.start) & (frames < self.stop)]
        return inside[np.unique(inside // self.stride, return_index=True)[1]]

    @property
    def _firsts(self) -> NDArray[np.intp]:
        return np.arange(0, self.stop - self.start, self.stride)
