"""Checks of arguments that several functions take."""

import math
from collections.abc import Iterable
from numbers import Integral, Real

from ._errors import InputError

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


def state_range(states: int | Iterable[int]) -> tuple[int, ...]:
    """The numbers of states to try, ascending. An int means that number alone."""
    given = list(states) if isinstance(states, Iterable) else [states]
    if not given:
        raise InputError("states is empty. Give a number such as 3, or a range: range(1, 6).")
    counts = sorted({whole_number("states", count) for count in given})
    if counts[-1] > MAX_STATES:
        raise InputError(f"states goes up to {counts[-1]}; at most {MAX_STATES} can be fitted.")
    return tuple(counts)
