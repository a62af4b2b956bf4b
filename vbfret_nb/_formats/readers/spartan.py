"""SPARTAN's .traces and .rawtraces, versions 3 to 5."""

import re
import struct
from typing import BinaryIO

import numpy as np

from ..._arrays import Floats
from ..._errors import FormatError
from ..channels import choose
from ..clock import read_times
from ..reading import Reading
from ..tables.assembly import make_trace
from .archives import content

SIGNATURE = b"\0\0\0\0TRCS"
_TYPES = {9: "f4", 10: "f8"}
_NAMES_START = 24
_FASTEST_CAMERA = 0.00025  # seconds
_ROLES = {
    "donor": "donor",
    "acceptor": "acceptor",
    "acceptorDirect": "acceptor_direct",
    "fret": "fret",
}


def read(stream: BinaryIO, into: Reading) -> None:
    into.format = "spartan"
    times, stored = _channels(content(stream, into.budget), into)
    names = list(stored)
    usual = {_ROLES[name]: at for at, name in enumerate(names) if name in _ROLES}
    if not {"donor", "acceptor"} <= usual.keys():
        usual = {"fret": usual["fret"]} if "fret" in usual else {}
    if {"acceptor2", "donor2"} & set(names) and into.options.columns is None:
        into.doubt(
            "It has a third dye, which is left out.", '`columns="fret=fret"` uses its own FRET.'
        )
    chosen = choose(names, into, usual)
    read_time_axis(times, into)
    # SPARTAN sets FRET to exactly zero wherever the donor is dark.
    dark = stored["fret"] == 0 if "fret" in stored and stored["fret"].any() else None
    if dark is not None and dark.any():
        into.note("Frames that SPARTAN marked as dark, with a FRET of exactly 0, are masked.")
    count = stored[names[0]].shape[1]
    for index in range(count):
        channels = {
            role: stored[names[at]][:, index].astype(np.float64) for role, at in chosen.items()
        }
        trace = make_trace(channels, into.label(index, count), into)
        into.add(trace if dark is None else trace.masked(dark[:, index]))


def read_time_axis(times: Floats, into: Reading) -> None:
    """SPARTAN writes milliseconds, or frame numbers from 1."""
    if not np.nan_to_num(times).any():
        return
    if read_times(times, "frames" if times[0] == 1 else "ms", into) is not None:
        raise FormatError(
            "Its time axis has gaps, which SPARTAN does not write. It may be damaged."
        )
    if into.steps and (step := into.steps.pop()).unit == "s":
        is_odd = step.size < _FASTEST_CAMERA
        if is_odd and into.options.frame_time is None:
            into.doubt(
                f"Its time axis steps by {1000 * step.size:g}, which was taken as milliseconds, "
                "SPARTAN's unit. Other programs write seconds.",
                f"Pass `frame_time={step.size:g}` to confirm that, or "
                f"`frame_time={1000 * step.size:g}`.",
            )
        if not is_odd or into.options.frame_time is None:
            into.steps.append(step._replace(basis="from the time axis, in milliseconds"))


def _channels(data: bytes, into: Reading) -> tuple[Floats, dict[str, Floats]]:
    """The time axis (T,) and each channel (T, N)."""
    if len(data) < _NAMES_START:
        raise FormatError("This SPARTAN file is cut short within its header.")
    order = "<" if data[8] else ">"
    version, kind, width, count, frames, length = struct.unpack_from(order + "HBBIII", data, 8)
    if version not in (3, 4, 5) or kind not in _TYPES:
        raise FormatError(
            f"It is a SPARTAN file of version {version} with values of type {kind}. Versions 3 to "
            "5 with floating-point values can be read."
        )
    names, start = ["donor", "acceptor", "fret"][:width], _NAMES_START - 4
    if version > 3:
        start = _NAMES_START + length
        names = re.findall(r"[^\x1f\s\0]+", data[_NAMES_START:start].decode("latin-1"))
    dtype = np.dtype(order + _TYPES[kind])
    size = frames * (1 + len(names) * count)
    is_sound = count and frames and 0 < len(set(names)) == len(names) <= width
    if not is_sound or start + size * dtype.itemsize > len(data):
        raise FormatError(
            f"Its header claims {count:,} molecules, {frames:,} frames and {width} channels, which "
            f"does not fit its {len(data):,} bytes. It is damaged or cut short."
        )
    into.budget.check_frames(count * frames)
    values = np.frombuffer(data, dtype, size, start)
    channels = values[frames:].reshape(len(names), frames, count)
    return values[:frames].astype(np.float64), dict(zip(names, channels, strict=True))
