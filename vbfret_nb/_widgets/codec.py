"""The wire format. Arrays travel as binary buffers; js/src/shared/codec.ts is the counterpart."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._cautions import Wording, in_python, worded

_AS_THEY_ARE = {"float32", "float64", "int8", "uint8"}


def encode(value: Any, buffers: list[bytes], wording: Wording = in_python) -> Any:
    """`value` as JSON, with cautions worded, and numeric arrays flattened and put in `buffers`.

    A lone NaN or infinity becomes None, since JSON has no such numbers. Arrays keep theirs.
    """
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        dtype = _wire_type(value)
        buffers.append(value.astype(np.dtype(dtype).newbyteorder("<"), copy=False).tobytes())
        return {"$buffer": len(buffers) - 1, "dtype": dtype}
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
