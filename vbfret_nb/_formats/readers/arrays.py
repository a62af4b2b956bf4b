"""Plain arrays, alone or in named groups, from HDF5, NumPy, MATLAB or JSON files."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats
from ..._cautions import Term
from ..._errors import FormatError
from ..options import SIGNALS
from ..reading import NotTraces, Reading
from ..tables.assembly import add_groups, describe, make_trace, without_padding
from ..tables.headings import time_unit_of
from ..tables.roles import given_groups, listed, named_groups
from ..tables.shapes import runs_along_rows
from ..tables.table import Group, Table, Words
from ..values import as_labels, numbers, stated_frame_time, vector
from .plain_table import NARROW, read_table

# Few dyes last this many frames.
_LONG = 20_000


def member(members: dict[str, Any], name: str) -> Any:
    if name not in members:
        lack = f" asks for {name!r}, but it has only {listed(list(members))}."
        raise NotTraces("", remedy=[Term("dataset", ""), lack])
    return members[name]


def chosen(members: dict[str, Any], into: Reading) -> dict[str, Any]:
    """All `members`, or the one that `dataset` names."""
    name = into.options.dataset
    if name is None:
        return members
    return {name: member(members, name), "frame_time": members.get("frame_time")}


def read(node: Any, into: Reading) -> None:
    """Read an array, a list of nodes or a dict of them."""
    if isinstance(node, dict):
        _read_group(node, into)
    elif isinstance(node, list):
        stems = [into.label(at, len(node)) for at in range(len(node))]
        parts = (into.part(f"item {at + 1}", stem) for at, stem in enumerate(stems))
        into.read_parts((p, partial(read, item)) for p, item in zip(parts, node, strict=True))
    elif _is_data(node):
        _read_array(node, into)
    else:
        raise NotTraces("It is not an array of numbers.")


def _is_data(node: Any) -> bool:
    if isinstance(node, np.ndarray):
        return node.size > 1 and (node.dtype.kind in "biuf" or bool(node.dtype.names))
    return isinstance(node, dict | list) and bool(node)


def _read_group(group: dict[str, Any], into: Reading) -> None:
    stated_frame_time(group.get("frame_time"), into)
    members = {name: node for name, node in group.items() if _is_data(node)}
    names = [name for name, node in members.items() if not _holds_records(node)]
    columns = into.options.columns
    if isinstance(columns, dict) and set(columns.values()) & set(names):
        groups = given_groups(columns, names, len(names))
    else:
        groups = [] if columns else named_groups(tuple(names))
    if not groups:
        _read_members(members, into)
    for found in groups:
        _read_channels(
            {role: names[at] for role, at in found.columns.items()}, found.label, group, into
        )


def _holds_records(node: Any) -> bool:
    first = node[0] if isinstance(node, list) else node
    return isinstance(first, dict) or (isinstance(node, np.ndarray) and bool(node.dtype.names))


def _read_members(members: dict[str, Any], into: Reading) -> None:
    """Each member as traces of its own, labelled with its name."""
    if len(members) == 1 and isinstance(sole := next(iter(members.values())), dict):
        into.stem = into.options.dataset or into.stem
        _read_group(sole, into)
        return
    is_top = into.depth <= 1
    parts = []
    for name, node in members.items():
        is_sole = len(members) == 1 and name != into.options.dataset
        stem = into.stem if is_sole else name if is_top else f"{into.stem}/{name}"
        parts.append(
            (into.part(name, stem, named=into.named and len(members) == 1), partial(read, node))
        )
    into.read_parts(parts)
    if is_top and len(members) - len(into.skipped) > 1:
        into.note(
            f"Its arrays ({listed(list(members))}) were read together;", "`dataset=` reads one."
        )


def _read_channels(names: dict[str, str], label: str, group: dict[str, Any], into: Reading) -> None:
    """Arrays that are named for what they hold: `names` has the member for each role."""
    signals = {role: name for role, name in names.items() if role in SIGNALS}
    clock = names.get("time", names.get("frame"))
    rows = {
        role: _rows(group[name], name, group.get(clock or ""), into)
        for role, name in signals.items()
    }
    count = len(next(iter(rows.values())))
    if any(len(series) != count for series in rows.values()):
        raise FormatError(f"{listed(list(signals.values()))} differ in their number of traces.")
    if count == 1:
        _read_flat(names, label, group, into)
        return
    if clock is not None:
        times = _rows(group[clock], clock, None, into, count)
        rows["time" if "time" in names else "frame"] = times * count if len(times) == 1 else times
    unit = time_unit_of(clock) if clock and "time" in names else ""
    is_padded = isinstance(group[next(iter(signals.values()))], np.ndarray)
    stored = group.get("labels", group.get(names.get("label", "")))
    lengths = vector(group.get("lengths", []), "lengths")
    has_lengths = len(lengths) == count and bool(np.isfinite(lengths).all() and lengths.min() >= 0)
    for index, name in enumerate(as_labels(stored, count, into)):
        stop = int(min(lengths[index], 2**31)) if has_lengths else None
        channels = {role: series[index][:stop] for role, series in rows.items()}
        if is_padded and not has_lengths and len(set(map(len, channels.values()))) == 1:
            channels = without_padding(channels)
        into.add(make_trace(channels, "_".join(filter(None, (label, name))), into, time_unit=unit))
    into.columns = describe({role: at for at, role in enumerate(names)}, list(names.values()))


def _rows(
    node: Any, name: str, clock: Any, into: Reading, count: int | None = None
) -> list[Floats]:
    """One channel of each molecule, from a vector, a matrix, or a list of vectors."""
    if isinstance(node, list) and isinstance(node[0], list | np.ndarray):
        rows = [vector(item, name) for item in node]
    elif (matrix := numbers(node, name).squeeze()).ndim < 2:
        rows = [matrix.ravel()]
    elif matrix.ndim > 2:
        raise FormatError(f"{name} has shape {matrix.shape}, but should be molecules × frames.")
    else:
        frames = clock.size if isinstance(clock, np.ndarray) else None
        rows = list(matrix if _along_rows(matrix, into, frames, count) else matrix.T)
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
    if "lengths" not in group or "trace" in columns:
        add_groups(table, [Group(positions, label)], into)
        _note_if_long(into)
        return
    edges = _edges(vector(group["lengths"], "lengths"), length)
    labels = as_labels(group.get("labels"), len(edges) - 1, into)
    for (start, stop), name in zip(pairwise(edges), labels, strict=True):
        add_groups(Table(table.values[start:stop], table.names), [Group(positions, name)], into)


def _edges(lengths: Floats, total: int) -> Sequence[int]:
    if lengths.sum() != total or (lengths < 1).any() or (lengths % 1).any():
        raise FormatError(f"Its lengths do not divide its {total:,} frames into traces.")
    return [0, *lengths.cumsum().astype(int).tolist()]


def _read_array(array: NDArray[Any], into: Reading) -> None:
    if array.dtype.names:
        fields = {name: array[name] for name in array.dtype.names}
        _read_group(
            {n: f.astype(str).tolist() if f.dtype.kind in "SU" else f for n, f in fields.items()},
            into,
        )
        return
    values = numbers(array, "It").squeeze()
    if values.ndim > 2:
        _read_stack(values, into)
        return
    matrix = values[:, None] if values.ndim == 1 else values
    if values.ndim == 2 and _along_rows(matrix, into):
        matrix = matrix.T
    into.options = replace(into.options, transpose=False)
    read_table(Table(matrix), into)
    if (
        matrix.shape[1] > 3
        and into.columns.endswith("acceptor, repeated")
        and not into.options.columns
    ):
        into.doubt(
            "Its series were taken as donor and acceptor in turn.",
            'Pass `columns="donor,acceptor"` to confirm that, or '
            '`columns="donor=ARRAY,acceptor=ARRAY"` if each dye has an array.',
        )
    _note_if_long(into)


def _read_stack(values: Floats, into: Reading) -> None:
    """Molecules × frames × channels, with the channels on whichever axis is shortest."""
    columns = into.options.columns or ("donor", "acceptor")
    axes = [axis for axis in (2, 1, 0) if values.shape[axis] == len(columns)]
    if values.ndim > 3 or not axes or isinstance(columns, dict):
        raise NotTraces(
            f"It has shape {values.shape}.",
            remedy="For molecules × frames × channels, give a role for each channel: "
            '`columns="donor,acceptor,acceptor_direct"`.',
        )
    planes = zip(columns, np.moveaxis(values, axes[0], 0), strict=True)
    group = {role: plane for role, plane in planes if role in (*SIGNALS, "time", "frame")}
    _read_channels({role: role for role in group}, "", group, into)


def _along_rows(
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


def _note_if_long(into: Reading) -> None:
    if len(into.traces) == 1 and len(into.traces[0]) > _LONG:
        into.note(
            "It marks no boundaries, so it is one long trace. If molecules were joined end to end, "
            "each join can look like a transition."
        )
