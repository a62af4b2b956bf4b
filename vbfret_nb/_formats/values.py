"""Checks on values from JSON, MATLAB and HDF5 files, which may be anything at all."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import FormatError, VbfretError
from .reading import Reading, Step
from .tables.cells import to_floats
from .tables.table import number_as_label

# How JSONlab, which MATLAB programs use, writes what JSON has no number for.
_SPECIAL = {"_NaN_": math.nan, "_Inf_": math.inf, "-_Inf_": -math.inf, "": math.nan}


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into our own error."""
    try:
        yield
    except VbfretError:
        raise
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise FormatError(f"This {kind} is damaged or cut short ({cause}).") from None


def numbers(value: Any, what: str) -> Floats:
    """`value` as an array of any shape."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return value.astype(np.float64, copy=False)
    if isinstance(value, list | int | float):
        with suppress(TypeError, ValueError, OverflowError):
            return np.array(value, dtype=np.float64)
        with suppress(TypeError, ValueError, OverflowError):
            return np.array(_respelled(value), dtype=np.float64)
    raise FormatError(f"{what} should be an array of real numbers, but is not.")


def _respelled(value: Any) -> Any:
    if isinstance(value, list):
        return [_respelled(item) for item in value]
    return _SPECIAL.get(value, value) if isinstance(value, str) else value


def vector(value: Any, what: str) -> Floats:
    """`value` as a (T,) array; a row or a column will do."""
    array = numbers(value, what)
    if array.size and array.size != max(array.shape, default=1):
        raise FormatError(f"{what} has shape {array.shape}, but should have one value per frame.")
    return array.ravel()


def scalar(value: Any) -> float | None:
    """The one finite number in `value`, if that is what it holds."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if isinstance(value, str):
        value = to_floats([value], ".")[0][0]
    is_number = isinstance(value, int | float) and abs(value) < 1e300
    return float(value) if is_number else None


def as_label(value: Any) -> str:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, str):
        # JSON can spell half a character, which no file could be written with.
        return value.encode(errors="replace").decode()
    number = scalar(value)
    return "" if number is None else number_as_label(number)


def as_labels(value: Any, count: int, into: Reading) -> list[str]:
    """A label for each of `count` traces: those in `value` if it has as many."""
    given = list(value.ravel()) if isinstance(value, np.ndarray) else as_list(value)
    if len(given) != count:
        if given:
            into.doubt(f"It has {len(given)} labels for {count} traces, so they are numbered.")
        given = [None] * count
    return [as_label(label) or into.label(at, count) for at, label in enumerate(given)]


def as_list(value: Any) -> list[Any]:
    """MATLAB makes no difference between one struct and an array of one."""
    return value if isinstance(value, list) else [] if value is None else [value]


def as_dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def records(value: Any, what: str) -> list[dict[str, Any]]:
    items = as_list(value)
    if not all(isinstance(item, dict) for item in items):
        raise FormatError(f"{what} should be a list of records with named fields, but is not.")
    return items


def stated_frame_time(value: Any, into: Reading, name: str = "frame_time") -> bool:
    """Record `value` as the frame time in seconds, if it is one."""
    seconds = scalar(value)
    if seconds is None or seconds <= 0:
        return False
    into.steps.append(Step(seconds, "s", f"from the file's {name}"))
    return True
