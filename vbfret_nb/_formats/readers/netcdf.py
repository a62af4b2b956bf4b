"""netCDF: the classic format, and the conventions that version 4 keeps in HDF5."""

import io
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..arrays import groups
from ..arrays.members import chosen
from ..reading import Reading
from ..tables.headings import role_of
from ..values import damage_reported, scalar
from .archives import content

SIGNATURES = (b"CDF\x01", b"CDF\x02")


def read(stream: BinaryIO, into: Reading) -> None:
    from scipy.io import netcdf_file

    into.format = "netcdf"
    data = io.BytesIO(content(stream, into.budget))
    with damage_reported("netCDF file"), netcdf_file(data) as file:
        members = {"frame_time": getattr(file, "frame_time", None)}
        for name, variable in file.variables.items():
            about = vars(variable).get
            members[with_unit(name, about("units"))] = unpacked(variable.data, about)
    groups.read(chosen(members, into), into)


def with_unit(name: str, unit: Any) -> str:
    """A time's name with its unit, as in "time (ms)" for "ms since the start"."""
    words = (unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit or "")).split()
    return f"{name} ({words[0]})" if words and role_of(name).role == "time" else name


def unpacked(values: NDArray[Any], attribute: Callable[[str], Any]) -> NDArray[Any]:
    """`values` with NaN for those that are marked as missing, and in their own scale."""
    names = ("_FillValue", "missing_value", "scale_factor", "add_offset")
    fill, missing, scale, offset = (scalar(attribute(name)) for name in names)
    if values.dtype.kind not in "iuf" or (fill, missing, scale, offset) == (None,) * 4:
        return values
    is_missing = np.isin(values, [mark for mark in (fill, missing) if mark is not None])
    return np.where(is_missing, np.nan, values * (scale or 1.0) + (offset or 0.0))
