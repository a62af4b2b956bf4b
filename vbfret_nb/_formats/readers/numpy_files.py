"""NumPy's .npy and .npz. Arrays of Python objects are pickles, and are never opened."""

import io
import math
import warnings
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..._errors import FormatError
from ..arrays import groups
from ..arrays.members import chosen
from ..limits import Budget
from ..reading import Reading
from ..values import damage_reported
from .archives import Zip, content

SIGNATURE = b"\x93NUMPY"


def read_npy(stream: BinaryIO, into: Reading) -> None:
    into.format = "numpy"
    groups.read(_array(content(stream, into.budget), into.budget), into)


def read_npz(stream: BinaryIO, into: Reading) -> None:
    into.format = "numpy"
    archive = Zip(stream, into.budget)
    names = chosen({name.removesuffix(".npy"): name for name in archive.names}, into)
    members = {key: _array(archive.read(name), into.budget) for key, name in names.items() if name}
    groups.read(members, into)


def _array(data: bytes, budget: Budget) -> Any:
    stream = io.BytesIO(data)
    with damage_reported("NumPy file"), warnings.catch_warnings(action="ignore"):
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
        if dtype.hasobject:
            raise FormatError(
                "It holds pickled Python objects, which could run code and are not opened. Save "
                'each trace as an array of its own: np.savez("traces.npz", *arrays).'
            )
        count, present = math.prod(shape), len(data) - stream.tell()
        if count * dtype.itemsize != present or min(shape, default=0) < 0 or not dtype.itemsize:
            raise FormatError(
                f"Its header claims shape {shape}, which does not fit the {present:,} bytes that "
                "follow. It is damaged or cut short."
            )
        budget.check_bytes(8 * count)
        values = np.frombuffer(data, dtype, count, stream.tell())
        values = values.reshape(shape, order="F" if is_fortran else "C")
        return values.astype(str).ravel().tolist() if dtype.kind in "SU" else values
