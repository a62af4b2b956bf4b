"""The Ha lab's binary .traces, and SPARTAN's from before 2012, which add names and times."""

import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..._errors import FormatError
from ..channels import choose
from ..clock import read_setting
from ..reading import Reading
from ..tables.assembly import make_trace
from .archives import content
from .spartan import read_time_axis

_HEADER = struct.Struct("<iH")
_NAME = re.compile(rb"[ -,.-~]{1,500}-")


def molecules_in(head: bytes, size: int) -> int:
    """0 for other files: the format has no signature, but its header fixes the size.

    The lab's IDL program counts channels, and its Java program molecules.
    """
    frames, count = _HEADER.unpack_from(head.ljust(_HEADER.size, b"\0"))
    for molecules in (count, count / 2):
        if frames > 0 and molecules % 1 == 0 and size == _HEADER.size + 4 * frames * molecules:
            return int(molecules)
    return 0


def read(stream: BinaryIO, into: Reading) -> None:
    data = content(stream, into.budget)
    if len(data) < _HEADER.size:
        raise FormatError("It is too short to be a .traces file.")
    frames, count = _HEADER.unpack_from(data)
    molecules, start = molecules_in(data, len(data)), _HEADER.size
    into.format = "ha" if molecules else "spartan"
    labels = [into.label(at, molecules) for at in range(molecules)]
    if not molecules:
        labels, start = _old_spartan(data, frames, count, into)
    into.budget.check_frames(frames * len(labels))
    values = np.frombuffer(data, "<i2", 2 * frames * len(labels), start).reshape(frames, -1, 2)
    chosen = choose(("donor", "acceptor"), into)
    for index, label in enumerate(labels):
        channels = {role: values[:, index, at].astype(np.float64) for role, at in chosen.items()}
        into.add(make_trace(channels, label, into))


def read_log(path: Path, into: Reading) -> None:
    """The frame time from the log that the lab's camera program writes beside a movie."""
    log = path.with_name(f"{into.stem}.log")
    with suppress(OSError):
        if log.is_file():
            with log.open(encoding="latin-1") as lines:
                read_setting(lines.read(100_000), "the log beside it", into)


def _old_spartan(data: bytes, frames: int, count: int, into: Reading) -> tuple[list[str], int]:
    """The molecules' names and where the values start."""
    labels: list[str] = []
    start = _HEADER.size
    while len(labels) < count // 2 and (name := _NAME.match(data, start)):
        labels.append(name[0][:-1].decode())
        start = name.end()
    left = len(data) - start - 2 * frames * count
    if frames < 1 or not labels or 2 * len(labels) != count or left not in (0, 4 * frames):
        raise FormatError(
            f"Its header claims {frames:,} frames of {count:,} channels, which does not fit its "
            f"{len(data):,} bytes. It is cut short, or not a .traces file."
        )
    into.doubt(
        "It is in SPARTAN's format from before 2012. SPARTAN takes 5 % crosstalk and the "
        "background off such a file as it loads it; here the values are as they were stored.",
        "To do the same, `subtract_background` with `leakage=0.05`.",
    )
    if left:
        read_time_axis(np.frombuffer(data, "<i4", offset=len(data) - left).astype(np.float64), into)
    return labels, start
