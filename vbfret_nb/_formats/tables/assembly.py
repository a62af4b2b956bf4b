"""From columns with known roles to traces."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._arrays import Floats, Ints
from ..._errors import FormatError
from ..._traces import Trace, is_percent
from ..clock import read_times
from ..layout import recast, swapped
from ..options import SIGNALS
from ..reading import Reading
from .cells import refuse_thousands
from .headings import role_of, time_unit_of
from .rows import is_filler, molecules
from .statistics import without_statistics
from .table import Group, Table

Channels = dict[str, Floats]
"""One molecule's (T,) values for each role."""

_INTENSITIES = ("donor", "acceptor", "acceptor_direct")
# Files round FRET to two or three decimals.
_SAME_FRET = 0.01


def make_trace(
    channels: Channels,
    label: str,
    into: Reading,
    *,
    time_unit: str = "",
    metadata: Mapping[str, Any] | None = None,
) -> Trace:
    """One trace, with masked frames wherever its times skip some. Its step goes to `into`."""
    if len({len(values) for values in channels.values()}) > 1:
        lengths = ", ".join(f"{len(values)} of {role}" for role, values in channels.items())
        raise FormatError(f"The channels of {label!r} differ in length: {lengths}.")
    frames = None
    length = len(next(iter(channels.values())))
    if into.clock and "time" not in channels and len(into.clock[1]) >= length:
        time_unit, channels = into.clock[0], channels | {"time": into.clock[1][:length]}
    if "time" in channels and np.isfinite(channels["time"]).any():
        frames = read_times(channels["time"], time_unit, into)
    elif "frame" in channels:
        frames = read_times(channels["frame"], "frames", into)
    if frames is not None:
        into.budget.check_frames(int(frames[-1]))
        channels = {role: _spread(values, frames) for role, values in channels.items()}
    # A table that is laid out for every kind of trace leaves blank what this one lacks.
    blank = {role for role in SIGNALS if role not in channels or np.isnan(channels[role]).all()}
    if "donor" in channels and ("donor" not in blank or "fret" in blank):
        direct = None if "acceptor_direct" in blank else channels["acceptor_direct"]
        dyes = channels["donor"], channels["acceptor"]
        trace = Trace.from_intensities(*dyes, label, acceptor_direct=direct, metadata=metadata)
        if "fret" in channels:
            _compare_fret(trace, channels["fret"], into)
    else:
        trace = Trace.from_fret(channels["fret"], label, metadata=metadata)
    if "idealized" in channels:
        trace = trace.masked(np.isnan(channels["idealized"]) & trace.valid)
    if "valid" in channels:
        trace = trace.masked((channels["valid"] == 0) & trace.valid)
    return trace


def _spread(values: Floats, frames: Ints) -> Floats:
    spread = np.full(frames[-1] + 1, np.nan)
    spread[frames] = values
    return spread


def _compare_fret(trace: Trace, stored: Floats, into: Reading) -> None:
    differences = np.abs(trace.fret - stored)[stored != 0]
    is_said = any(note.text.startswith("Its own FRET") for note in into.notes[-5:])
    if is_said or np.count_nonzero(differences > _SAME_FRET) <= len(differences) / 2:
        return
    layout = into.layout
    if np.count_nonzero(np.abs(1 - trace.fret - stored) <= _SAME_FRET) > len(stored) / 2:
        cause = "Its own FRET values are donor / (donor + acceptor), so the dyes may be swapped."
        into.doubt(cause, ["If so, pass ", *layout.choices(swapped(layout.roles)), "."])
        return
    own = recast(layout.roles, {at: role for at, role in enumerate(layout.roles) if role == "fret"})
    into.note(
        "Its own FRET values differ from acceptor / (donor + acceptor), which is used.",
        ["They may be corrected; to use them, pass ", *layout.choices(own), "."],
    )


def without_padding(channels: Channels) -> Channels:
    """Without the last frames whose every signal is blank, NaN, zero or a mark such as -1."""
    signals = [channels[role] for role in SIGNALS if role in channels]
    filled = np.flatnonzero(~is_filler(np.array(signals)))
    length = filled[-1] + 1 if len(filled) else 0
    return {role: values[:length] for role, values in channels.items()}


def describe(group: Mapping[str, int], names: Sequence[str] = ()) -> str:
    """The roles in order, as in ``time, donor = Cy3, acceptor = Cy5``."""
    roles = sorted(group, key=group.__getitem__)
    named = ((role, names[group[role]].strip() if names else "") for role in roles)
    return ", ".join(r if name.lower() in (r, "") else f"{r} = {name}" for r, name in named)


def add_groups(table: Table, groups: Sequence[Group], into: Reading, time_unit: str = "") -> None:
    """Add the traces in `table`, side by side or stacked, to `into`."""
    wide = len(groups) > 1
    first = groups[0].columns
    into.columns = describe(first) + ", repeated" if wide else describe(first, table.names)
    pieces = []
    frets = [group.columns["fret"] for group in groups[:100] if "fret" in group.columns]
    heading = table.names[frets[0]] if frets and table.names else ""
    scale = fret_scale(heading, table.values[:1000, frets], "donor" in first, into)
    for group in groups:
        _check_cells(table, group.columns, wide)
        if table.lines and into.options.decimal is None and "donor" in group.columns:
            intensities = [at for role, at in group.columns.items() if role in _INTENSITIES]
            refuse_thousands(table.values[:, intensities])
        for name, rows in molecules(table, group.columns, into):
            if "donor" in group.columns:
                dyes = [group.columns["donor"], group.columns["acceptor"]]
                rows = without_statistics(table, dyes, rows, into)
            numeric = (role for role in group.columns if role not in ("trace", "label"))
            channels = {role: table.values[rows, group.columns[role]] for role in numeric}
            if "fret" in channels:
                channels["fret"] /= scale
            label = "_".join(filter(None, (group.label, name)))
            pieces.append((label, without_padding(channels) if wide else channels))
    if table.names and "time" in first:
        time_unit = time_unit_of(table.names[first["time"]]) or time_unit
    for index, (label, channels) in enumerate(pieces):
        label = label or into.label(index, len(pieces))
        into.add(make_trace(channels, label, into, time_unit=time_unit))


def fret_scale(name: str, values: Floats, has_dyes: bool, into: Reading) -> int:
    """100 for `values` that have the `name` of FRET and are in per cent, and otherwise 1."""
    is_stated = bool(re.search("%|per ?cent", name, re.I))
    is_fret = role_of(name).role == "fret" and into.options.columns is None
    if not (is_stated or is_fret) or not is_percent(values):
        return 1
    tell = into.note if is_stated or has_dyes else into.doubt
    tell("Its FRET was taken to be in per cent, and was divided by 100.")
    return 100


def _check_cells(table: Table, columns: Mapping[str, int], wide: bool) -> None:
    table.refuse_text(at for role, at in columns.items() if role not in ("trace", "label"))
    signals = [at for role, at in columns.items() if role in SIGNALS]
    for width, row in table.short_rows.items():
        # Side by side, a molecule that has ended may be left out, but only as a whole.
        if width <= max(signals) and (not wide or width > min(signals)):
            raise FormatError(
                f"{table.place(row)} stops after {width} of {table.width} values. If the file is "
                "not cut short, write NaN for those that are missing."
            )
