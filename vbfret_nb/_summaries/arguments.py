"""Checks and defaults of the arguments that summaries share."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Bools, Floats
from .._errors import InputError
from .._inference import FRET_LIMITS

Range: TypeAlias = tuple[float, float]

PAPER_LIMITS = (-0.2, 1.2)
PAPER_BINS = 50


def numbers(name: str, given: Any, example: str) -> Floats:
    """`given` as an array without NaN. `example` shows the user what is wanted."""
    try:
        array = np.array(given, np.float64)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not array.size or np.isnan(array).any():
        raise InputError(f"{name} must be numbers such as {example}, not {given!r}.")
    return array


def checked_range(name: str, given: Any) -> Range:
    array = numbers(name, given, "(0.2, 0.4)")
    if array.shape != (2,) or array[0] >= array[1]:
        raise InputError(f"{name} must be (low, high) with low below high, not {given!r}.")
    return float(array[0]), float(array[1])


def checked_levels(name: str, given: Any) -> Floats:
    """Distinct finite levels, ascending."""
    array = numbers(name, given, "[0.35, 0.55]")
    if array.ndim != 1 or len(np.unique(array)) < len(array) or not np.isfinite(array).all():
        raise InputError(
            f"{name} must be a list of different levels, such as [0.35, 0.55], not {given!r}."
        )
    return np.sort(array)


def checked_windows(given: Any) -> Floats:
    """(n, 2) ranges that do not overlap, ascending."""
    example = "[(0.25, 0.45), (0.5, 0.7)]"
    array = numbers("windows", given, example)
    if array.ndim != 2 or array.shape[1] != 2 or (array[:, 0] >= array[:, 1]).any():
        raise InputError(f"windows must be (low, high) pairs such as {example}, not {given!r}.")
    array = array[np.argsort(array[:, 0])]
    if (array[1:, 0] < array[:-1, 1]).any():
        raise InputError(
            f"The windows {given!r} overlap. A FRET value can belong to only one of these ranges."
        )
    return array


def within(values: Floats, limits: Range) -> Bools:
    return (values >= limits[0]) & (values <= limits[1])


def midpoints(values: Floats) -> Floats:
    return (values[1:] + values[:-1]) / 2


def listed(levels: Iterable[float]) -> str:
    return ", ".join(f"{level:.2f}" for level in levels)


def is_ratio(values: Floats) -> bool:
    """Whether the values look like FRET, rather than a signal in some other unit."""
    return not len(values) or bool(np.mean(within(values, FRET_LIMITS)) >= 0.5)


def axis_limits(given: Any, sample: Floats) -> Range:
    """The limits given; else the paper's for FRET, and the sample's own for another signal."""
    if given is not None:
        low, high = checked_range("limits", given)
        if not np.isfinite(high - low):
            raise InputError(f"limits must be finite, not {given!r}.")
        return low, high
    if is_ratio(sample):
        return PAPER_LIMITS
    low, high = np.quantile(sample, [0.001, 0.999]).tolist()
    margin = 0.15 * (high - low) or 0.1 * abs(high)
    return low - margin, high + margin


def time_unit(frame_time: float | None) -> str:
    return "frames" if frame_time is None else "s"


def rate_unit(frame_time: float | None) -> str:
    return "1/frame" if frame_time is None else "1/s"
