"""From columns with known roles to traces."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._arrays import Floats, Ints
from ..._errors import FormatError
from ..._traces import Trace
from ..clock import read_times
from ..options import SIGNALS
from ..reading import Reading
from .cells import refuse_thousands
from .headings import time_unit_of
from .table import Group, Table, number_as_label

Channels = dict[str, Floats]
"""One molecule's (T,) values for each role."""

_INTENSITIES = ("donor", "acceptor", "acceptor_direct")
# Files round FRET to two or three decimals.
_SAME_FRET = 0.01
# The apostrophe that keeps a spreadsheet from running a label as a formula.
_KEPT_AS_TEXT = re.compile(r"^'(?=['\t]|\s*[=+\-@])|(?<=[;\t\n])'(?=[ \"]*[=+\-@])")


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
    if np.count_nonzero(differences > _SAME_FRET) > len(differences) / 2:
        into.note(
            "Its own FRET values differ from acceptor / (donor + acceptor), which is used.",
            'They may be corrected; to use them, pass `columns="fret=HEADING"`.',
        )


def without_padding(channels: Channels) -> Channels:
    """Without the last frames whose every signal is blank, NaN or zero."""
    signals = [channels[role] for role in SIGNALS if role in channels]
    filled = np.flatnonzero(np.any([np.nan_to_num(values) != 0 for values in signals], axis=0))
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
    if table.break_line and not {"time", "frame"} & first.keys() and "trace" not in first:
        into.doubt(
            f"The rows are interrupted at line {table.break_line}, and were read as if they were "
            "not. If a frame is missing there, write NaN; if another molecule starts, add a "
            "column that numbers the molecules."
        )
    pieces = []
    for group in groups:
        _check_cells(table, group.columns, wide)
        if table.lines and into.options.decimal is None and "donor" in group.columns:
            intensities = [at for role, at in group.columns.items() if role in _INTENSITIES]
            refuse_thousands(table.values[:, intensities])
        for name, rows in _molecules(table, group.columns):
            numeric = (role for role in group.columns if role not in ("trace", "label"))
            channels = {role: table.values[rows, group.columns[role]] for role in numeric}
            label = "_".join(filter(None, (group.label, name)))
            pieces.append((label, without_padding(channels) if wide else channels))
    if table.names and "time" in first:
        time_unit = time_unit_of(table.names[first["time"]]) or time_unit
    for index, (label, channels) in enumerate(pieces):
        label = label or into.label(index, len(pieces))
        into.add(make_trace(channels, label, into, time_unit=time_unit))


def refuse_text(table: Table, columns: Iterable[int]) -> None:
    for at in columns:
        if at in table.words:
            cells, row = table.words[at]
            raise FormatError(
                f"{table.place(row)} has {cells[row][:40]!r} in column {at + 1}, which is not a "
                "number. Correct it, or write NaN if it is missing."
            )


def _check_cells(table: Table, columns: Mapping[str, int], wide: bool) -> None:
    refuse_text(table, (at for role, at in columns.items() if role not in ("trace", "label")))
    signals = [at for role, at in columns.items() if role in SIGNALS]
    for width, row in table.short_rows.items():
        # Side by side, a molecule that has ended may be left out, but only as a whole.
        if width <= max(signals) and (not wide or width > min(signals)):
            raise FormatError(
                f"{table.place(row)} stops after {width} of {table.width} values. If the file is "
                "not cut short, write NaN for those that are missing."
            )


def _molecules(table: Table, columns: Mapping[str, int]) -> Iterator[tuple[str, Ints | slice]]:
    """The name and the rows of each molecule that is stacked in `columns`."""
    key = columns.get("trace", columns.get("label"))
    if key is not None:
        for rows in _rows_by_value(table, key):
            name = _name(table, columns.get("label", key), rows[0])
            yield from ((name, run) for run in _in_time(table, columns, rows))
        return
    clock = columns.get("time", columns.get("frame"))
    starts = [] if clock is None else _restarts(table, clock)
    for start, stop in zip([0, *starts], [*starts, None], strict=True):
        yield "", slice(start, stop)


def _restarts(table: Table, clock: int) -> list[int]:
    """Rows at which time starts again, and with it another molecule."""
    times = table.values[:, clock]
    # Zeros that pad a time column are no molecule.
    times = times[: len(np.trim_zeros(np.nan_to_num(times), "b"))]
    starts = np.flatnonzero(times[1:] < times[:-1]) + 1
    for start in starts:
        # Rows out of order only step back a little, or leap and come back.
        before, after = np.diff(times[max(start - 3, 0) : start]), np.diff(times[start : start + 3])
        steps = np.concatenate([before, after])
        if not (len(before) and len(after) and 0 < steps.max() < 2.5 * steps.min()) or (
            times[start - 1] - times[start] < 1.5 * steps.min() and times[start] > times[0]
        ):
            raise FormatError(
                f"{table.place(int(start))} goes back in time, from {times[start - 1]:g} to "
                f"{times[start]:g}. Sort the rows by time, or add a column that numbers the "
                "molecules."
            )
    return list(starts)


def _rows_by_value(table: Table, key: int) -> list[Ints]:
    """Rows that share a value in the column `key`. A blank cell continues the one above."""
    keys = table.words[key].cells if key in table.words else table.values[:, key].tolist()
    codes: dict[object, int] = {}
    numbered = np.array(
        [codes.setdefault(k, len(codes)) if k == k and k != "" else -1 for k in keys]
    )
    numbered = numbered[np.maximum.accumulate(np.where(numbered < 0, 0, np.arange(len(keys))))]
    order = np.argsort(numbered, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbered[order])) + 1)


def _in_time(table: Table, columns: Mapping[str, int], rows: Ints) -> list[Ints]:
    """One number's `rows` in order of time; in several runs if each movie uses the number."""
    clock = columns.get("frame", columns.get("time"))
    if clock is None:
        if rows[-1] - rows[0] >= len(rows) and len(np.unique(np.diff(rows))) > 1:
            raise FormatError(
                f"The molecule that starts at {table.place(rows[0]).lower()} comes again further "
                "down. Give each molecule a number of its own, or add a time column."
            )
        return [rows]
    times = table.values[rows, clock]
    if not np.isfinite(times).all():
        return [rows]
    starts = np.flatnonzero(times[1:] < times[:-1]) + 1
    if (
        len(starts)
        and len(np.unique(times)) < len(times)
        and np.diff(starts, prepend=0, append=len(rows)).min() > 1
    ):
        return np.split(rows, starts)
    return [rows[np.argsort(times, kind="stable")]]


def _name(table: Table, column: int, row: int) -> str:
    if column not in table.words:
        return number_as_label(table.values[row, column])
    return _KEPT_AS_TEXT.sub("", table.words[column].cells[row])
