"""Arrays that are named for the signal that they hold."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._errors import FormatError
from ..._traces import runs_along_rows
from ..options import SIGNALS
from ..reading import Reading
from ..tables.assembly import add_groups, describe, fret_scale, make_trace, without_padding
from ..tables.detection import NARROW
from ..tables.headings import listed, spaced, time_unit_of
from ..tables.shapes import is_numbering
from ..tables.table import Group, Table, Words
from ..values import as_labels, numbers, vector

# Few dyes last this many frames.
_LONG = 20_000
# Dwells, too, have lengths and starts, so the name must agree with the values.
_LENGTHS = re.compile(r"^((trace|traj|mol|n|num) ?)?(len|lens|lengths?|frames|sizes?|points|t)$")
_STARTS = re.compile(r"^((trace|traj|mol) ?)?(starts?|offsets?|indptr|boundaries|edges)$")
_NUMBERS = re.compile(r"^((trace|traj|mol) ?)?(idx|index|ids)$")


def read_channels(names: dict[str, str], label: str, group: dict[str, Any], into: Reading) -> None:
    """Arrays that are named for what they hold: `names` has the member for each role."""
    signals = {role: name for role, name in names.items() if role in SIGNALS}
    clock = names.get("time", names.get("frame"))
    rows = {
        role: _rows(group[name], name, group.get(clock or "", into.clock and into.clock[1]), into)
        for role, name in signals.items()
    }
    count = len(next(iter(rows.values())))
    if any(len(series) != count for series in rows.values()):
        raise FormatError(f"{listed(list(signals.values()))} differ in their number of traces.")
    if count == 1:
        _read_flat(names, label, group, into)
        return
    if "fret" in rows:
        scale = fret_scale(names["fret"], np.concatenate(rows["fret"][:100]), "donor" in rows, into)
        rows["fret"] = [series / scale for series in rows["fret"]]
    if clock is not None:
        times = _rows(group[clock], clock, None, into, count)
        rows["time" if "time" in names else "frame"] = times * count if len(times) == 1 else times
    unit = time_unit_of(clock) if clock and "time" in names else ""
    is_padded = isinstance(group[next(iter(signals.values()))], np.ndarray)
    stored = group.get("labels", group.get(names.get("label", "")))
    # META-SiM labels each frame, and not each trace.
    shape = getattr(stored, "shape", ())
    marks = stored if len(shape) == 2 and min(shape) > 1 and count in shape else None
    marks = marks.T if marks is not None and not into.options.transpose else marks
    stored = stored if marks is None else None
    lengths = vector(group.get("lengths", []), "lengths")
    has_lengths = len(lengths) == count and bool(np.isfinite(lengths).all() and lengths.min() >= 0)
    for index, name in enumerate(as_labels(stored, count, into)):
        stop = int(min(lengths[index], 2**31)) if has_lengths else None
        channels = {role: series[index][:stop] for role, series in rows.items()}
        if is_padded and not has_lengths and len(set(map(len, channels.values()))) == 1:
            channels = without_padding(channels)
        length = len(next(iter(channels.values())))
        about = None if marks is None else {"label": marks[index % len(marks), :length].tolist()}
        name = "_".join(filter(None, (label, name)))
        into.add(make_trace(channels, name, into, time_unit=unit, metadata=about))
    into.columns = describe({role: at for at, role in enumerate(names)}, list(names.values()))


def _rows(
    node: Any, name: str, clock: Any, into: Reading, count: int | None = None
) -> list[Floats]:
    """One channel of each molecule, from a vector, a matrix, or a list of vectors."""
    frames = clock.size if isinstance(clock, np.ndarray) else None
    if isinstance(node, list) and isinstance(node[0], list | np.ndarray):
        rows = [vector(item, name) for item in node]
        is_by_frame = frames == len(rows) != len(rows[0]) or into.options.transpose is False
        if is_by_frame and len(set(map(len, rows))) == 1 and not isinstance(clock, list):
            rows = list(np.transpose(rows))
    elif (matrix := numbers(node, name).squeeze()).ndim < 2:
        rows = [matrix.ravel()]
    elif matrix.ndim > 2:
        raise FormatError(f"{name} has shape {matrix.shape}, but should be molecules × frames.")
    else:
        rows = list(matrix if along_rows(matrix, into, frames, count) else matrix.T)
    if count is not None and len(rows) not in (1, count):
        raise FormatError(f"{name} has {len(rows)} series for {count} traces.")
    return rows


def _read_flat(names: dict[str, str], label: str, group: dict[str, Any], into: Reading) -> None:
    """One trace, or several end to end: told apart by `lengths`, a number, or time restarting."""
    length = len(vector(group[names.get("donor") or names["fret"]], "The signal"))
    columns: dict[str, Floats] = {}
    words = {}
    for role, name in names.items():
        node = group[name]
        if role in ("trace", "label") and isinstance(node, list) and len(node) == length:
            words[len(columns)] = Words([str(item) for item in node], 0)
            columns[role] = np.zeros(length)
        elif role not in ("trace", "label") or np.size(node) == length:
            columns[role] = vector(node, name)
    if any(len(values) != length for values in columns.values()):
        raise FormatError(f"{listed(list(names.values()))} differ in length.")
    table = Table(np.column_stack(list(columns.values())), [names[role] for role in columns], words)
    positions = {role: at for at, role in enumerate(columns)}
    edges = [] if "trace" in columns else _edges(group, {*names.values()}, length, into)
    if not edges:
        add_groups(table, [Group(positions, label)], into)
        note_if_long(into)
        return
    labels = as_labels(group.get("labels"), len(edges) - 1, into)
    for (start, stop), name in zip(pairwise(edges), labels, strict=True):
        add_groups(Table(table.values[start:stop], table.names), [Group(positions, name)], into)


def _edges(group: dict[str, Any], used: set[str], total: int, into: Reading) -> list[int]:
    """Where molecules that lie end to end begin, and the last one ends; empty if nothing says."""
    if "lengths" in group:
        lengths = vector(group["lengths"], "lengths")
        if lengths.sum() != total or (lengths < 1).any() or (lengths % 1).any():
            raise FormatError(f"Its lengths do not divide its {total:,} frames into traces.")
        return [0, *lengths.cumsum().astype(int).tolist()]
    for name, node in group.items():
        is_vector = isinstance(node, np.ndarray) and 1 < node.size == max(node.shape, default=0)
        if name in used or not is_vector or node.dtype.kind not in "iuf" or (node % 1).any():
            continue
        values, words = node.ravel().astype(np.float64), spaced(name)
        if _LENGTHS.search(words) and values.sum() == total:
            inner = values.cumsum()[:-1]
        elif _STARTS.search(words) and values[0] in (0, 1):
            inner = (values - values[0])[1:]
            inner = inner[inner != total]
        elif _NUMBERS.search(words) and len(values) == total and is_numbering(values):
            inner = np.flatnonzero(np.diff(values)) + 1.0
        else:
            continue
        if np.diff(edges := [0, *inner.astype(int).tolist(), total]).min() > 1 and len(inner):
            into.note(f"Its frames were divided into molecules by {name!r}.")
            return edges
    return []


def along_rows(
    matrix: Floats, into: Reading, frames: int | None = None, traces: int | None = None
) -> bool:
    """Whether time runs along the rows. The first answer holds for a file's other channels."""
    rows, columns = matrix.shape
    answer = into.options.transpose
    if answer is None and rows != columns:
        if frames in matrix.shape or traces in matrix.shape:
            answer = frames == columns or traces == rows
        elif min(rows, columns) <= NARROW:
            answer = columns > rows
    if answer is None:
        answer = runs_along_rows(matrix)
    if answer is None:
        answer = columns >= rows
        into.doubt(
            f"Its values do not show which way time runs in {rows:,} × {columns:,}, so traces were "
            f"taken to have {max(rows, columns):,} frames.",
            f"Pass `transpose={answer}` to confirm that, or `transpose={not answer}`.",
        )
    into.options = replace(into.options, transpose=answer)
    return answer


def note_if_long(into: Reading) -> None:
    if len(into.traces) == 1 and len(into.traces[0]) > _LONG:
        into.note(
            "It marks no boundaries, so it is one long trace. If molecules were joined end to end, "
            "each join can look like a transition."
        )
