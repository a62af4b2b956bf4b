"""OpenFRET's JSON."""

from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._cautions import joined
from ..._errors import FormatError, plain_message
from ..channels import choose
from ..reading import Reading, Standing
from ..tables.assembly import make_trace
from ..tables.headings import role_of
from ..values import as_dict, as_label, as_list, numbers, records, scalar, stated_frame_time, vector


def matches(top: dict[str, Any]) -> bool:
    return "channels" in as_dict(next(iter(as_list(top.get("traces"))), None))


def read(top: dict[str, Any], into: Reading) -> None:
    into.format = "openfret"
    entries = records(top["traces"], "traces")
    about = as_dict(top.get("metadata"))
    is_timed = stated_frame_time(about.get("frame_time"), into)
    if as_label(about.get("software")).startswith("vbfret_nb"):
        into.standing = Standing.RESULT
    exposed = 0
    for index, entry in enumerate(entries):
        stored = records(entry.get("channels"), f"The channels of trace {index + 1}")
        try:
            used = {role: stored[at] for role, at in choose(_names(stored), into).items()}
        except FormatError as error:
            raise FormatError(joined(f"Trace {index + 1}: ", plain_message(error))) from None
        if not is_timed:
            exposed += _read_exposure(used, into)
        channels = {
            r: vector(c.get("data"), f"The {r} of trace {index + 1}") for r, c in used.items()
        }
        length = max(map(len, channels.values()))
        if min(map(len, channels.values())) < length:
            into.doubt("Some traces' channels differ in length. Frames that lack one are masked.")
            channels = {r: np.append(c, [np.nan] * (length - len(c))) for r, c in channels.items()}
        metadata = dict(as_dict(entry.get("metadata")))
        label = as_label(metadata.get("label"))
        if "masked_frames" in metadata:
            channels["valid"] = _outside(metadata.pop("masked_frames"), length)
        into.add(
            make_trace(channels, label or into.label(index, len(entries)), into, metadata=metadata)
        )
    if 0 < exposed < len(entries):
        into.note(f"Only {exposed} of its {len(entries)} traces give an exposure time.")


def _outside(spans: Any, length: int) -> Floats:
    """(T,) 0 within each [start, stop] of `spans`, which this package's export writes; else 1."""
    edges = numbers(spans, "masked_frames")
    if edges.size and (edges.shape[1:] != (2,) or not (edges >= 0).all()):
        raise FormatError("masked_frames should be a list of [start, stop], but is not.")
    valid = np.ones(length)
    for start, stop in edges.reshape(-1, 2).clip(0, length).astype(int):
        valid[start:stop] = 0
    return valid


def _names(channels: list[dict[str, Any]]) -> list[str]:
    """Each channel's type, marked where it was excited by a longer wavelength than the donor."""
    names = [as_label(channel.get("channel_type")) for channel in channels]
    lasers = [scalar(channel.get("excitation_wavelength")) for channel in channels]
    for role, renamed in (("donor", "unused"), ("acceptor", "acceptor_direct")):
        same = [(lasers[at], at) for at, name in enumerate(names) if role_of(name).role == role]
        known = [(laser, at) for laser, at in same if laser is not None]
        if len(same) == len(known) == 2 and known[0][0] != known[1][0]:
            names[max(known)[1]] = renamed
    return names


def _read_exposure(used: dict[str, dict[str, Any]], into: Reading) -> bool:
    exposures = [c.get("exposure_time") for role, c in used.items() if role != "acceptor_direct"]
    found = sum(stated_frame_time(exposure, into, "exposure_time") for exposure in exposures)
    if found and "acceptor_direct" in used and into.options.frame_time is None:
        into.doubt(
            "Its exposure_time was taken as the frame time.",
            "If the lasers took turns, donor frames are further apart than that: pass "
            "`frame_time=` in seconds.",
        )
    return bool(found)
