"""The wire format. Arrays travel as binary buffers; js/src/shared/codec.ts is the counterpart."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._cautions import Wording, in_python, worded

Range = tuple[float, float]
# What a field of a form can hold. The library checks it, and says what is wrong.
Typed = float | list[float] | str | None

_Row = TypeVar("_Row")
_AS_THEY_ARE = {"float32", "float64", "int8", "uint8"}


class Reply:
    """Fields for the browser, each declared where `__init__` sets it: ``self.name: Type = value``.

    They travel in camelCase, as those of a NamedTuple do. A dict's keys stay as they are.
    """


def rows_of(table: Any, row: Callable[..., _Row]) -> list[_Row]:
    """The columns that the TypedDict `row` names, of a data frame or a dict of arrays."""
    names = row.__annotations__
    values = zip(*(table[name].tolist() for name in names), strict=True)
    return [row(zip(names, each, strict=True)) for each in values]


def camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda found: found[1].upper(), name)


def encode(value: Any, buffers: list[bytes], wording: Wording = in_python) -> Any:
    """`value` as JSON, with cautions worded, and numeric arrays flattened and put in `buffers`.

    A lone NaN or infinity becomes None, since JSON has no such numbers. Arrays keep theirs.
    """
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        dtype = _wire_type(value)
        buffers.append(value.astype(np.dtype(dtype).newbyteorder("<"), copy=False).tobytes())
        return {"$buffer": len(buffers) - 1, "dtype": dtype}
    if isinstance(value, Reply) or hasattr(value, "_asdict"):
        fields = vars(value) if isinstance(value, Reply) else value._asdict()
        value = {camel_case(name): item for name, item in fields.items()}
    if isinstance(value, Mapping):
        return {str(key): encode(item, buffers, wording) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [encode(item, buffers, wording) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        # A file name that is not UTF-8 holds surrogates, which the kernel cannot send.
        return worded(value, wording).encode(errors="replace").decode()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def decode(value: Any, buffers: Sequence[bytes | memoryview]) -> Any:
    """`value` with bytes in place of each reference to a buffer."""
    if isinstance(value, list):
        return [decode(item, buffers) for item in value]
    if not isinstance(value, dict):
        return value
    if "$buffer" in value:
        return bytes(buffers[value["$buffer"]])
    return {key: decode(item, buffers) for key, item in value.items()}


def _wire_type(array: NDArray[Any]) -> str:
    if array.dtype.name in _AS_THEY_ARE:
        return array.dtype.name
    if array.dtype.kind == "b":
        return "uint8"
    fits = array.dtype.kind in "iu" and np.array_equal(array, array.astype(np.int32))
    return "int32" if fits else "float64"
