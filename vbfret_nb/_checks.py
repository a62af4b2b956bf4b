"""Checks of arguments that several functions take."""

import math
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from ._cautions import Caution
from ._errors import InputError, warn

MAX_STATES = 20


def whole_number(name: str, value: object, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def finite_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {value!r}.")
    return number


def optional_frame_time(value: object) -> float | None:
    return None if value is None else positive_number("frame_time (in seconds)", value)


def warn_if_mask(positions: ArrayLike, length: int, noun: str) -> None:
    """Point out positions that look like a mask: a 0 or a 1 for each of `length` things.

    They stay positions, as in NumPy, since a resample of a small set can look the same. [0, 1] of
    two repeats nothing, and is the ordinary way to name both.
    """
    values = np.asarray(positions)
    if values.dtype.kind not in "iu" or values.size != length:
        return
    if (distinct := set(np.unique(values).tolist())) <= {0, 1} and len(distinct) < length:
        named = " and ".join(f"{noun} {position}" for position in sorted(distinct))
        cause = f"These {length:,} values of 0 and 1 were taken as positions, so only as {named}."
        warn(Caution(cause, "For a mask, give True and False, as in np.array(mask, bool)."))


def state_range(states: int | Iterable[int]) -> tuple[int, ...]:
    """The numbers of states to try, ascending. An int means that number alone."""
    given = list(states) if isinstance(states, Iterable) else [states]
    if not given:
        raise InputError("states is empty. Give a number such as 3, or a range: range(1, 6).")
    counts = sorted({whole_number("states", count) for count in given})
    if counts[-1] > MAX_STATES:
        raise InputError(f"states goes up to {counts[-1]}; at most {MAX_STATES} can be fitted.")
    return tuple(counts)
