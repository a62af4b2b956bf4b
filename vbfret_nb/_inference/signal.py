"""The values of a trace that a fit really sees."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._checks import finite_number
from .._errors import InputError
from .._traces import Trace

FRET_LIMITS = (-0.5, 1.5)

# With more than this share outside the limits, a bare signal is not a ratio with rare accidents.
_MOST_OUTLIERS = 0.2


class Signal(NamedTuple):
    """`values` runs from the first usable frame, `first`, to the last, with NaN in the gaps.

    Of the `n_outside` unmasked values beyond the limits, `n_outliers` were left out.
    """

    values: Floats
    first: int
    n_observed: int
    n_outliers: int
    n_outside: int


def signal_of(trace: Trace, limits: tuple[float, float] | None) -> Signal:
    """The trace without its masked frames and the values outside the `limits`."""
    usable = trace.mask == 0
    n_usable = int(np.count_nonzero(usable))
    n_outliers = outside = 0
    if limits is not None:
        inside = usable & (trace.fret >= limits[0]) & (trace.fret <= limits[1])
        outside = n_usable - int(np.count_nonzero(inside))
        if trace.donor is not None or outside <= max(1, _MOST_OUTLIERS * n_usable):
            usable, n_outliers = inside, outside
    n_observed = n_usable - n_outliers
    if n_observed == len(trace):
        return Signal(trace.fret, 0, n_observed, 0, outside)
    if n_observed == 0:
        return Signal(np.empty(0), 0, 0, n_outliers, outside)
    span = slice(int(usable.argmax()), len(trace) - int(usable[::-1].argmax()))
    values = np.where(usable[span], trace.fret[span], np.nan)
    return Signal(values, span.start, n_observed, n_outliers, outside)


def checked_limits(limits: Any) -> tuple[float, float] | None:
    if limits is None:
        return None
    if np.shape(limits) != (2,):
        raise InputError(f"limits must be (low, high) or None, not {limits!r}.")
    low, high = (finite_number("limits", value) for value in limits)
    if low >= high:
        raise InputError(f"limits must be (low, high) with low below high, not {limits!r}.")
    return low, high
