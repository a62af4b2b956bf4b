"""Plain arrays, alone or in named groups, from HDF5, NumPy, MATLAB or JSON files."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from string import digits
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats
from ..._cautions import Term
from ..._errors import FormatError
from ..._traces import is_staircase, runs_along_rows, step_together
from ..clock import is_time, read_setting
from ..layout import Layout, is_complete
from ..options import SIGNALS, SKIP
from ..reading import NotTraces, Part, Reading, Standing
from ..tables.accounting import account, reason_by_name, reason_for
from ..tables.assembly import add_groups, describe, fret_scale, make_trace, without_padding
from ..tables.detection import NARROW
from ..tables.headings import listed, role_of, roles_of, spaced, time_unit_of
from ..tables.roles import given_groups, named_groups
from ..tables.table import Group, Table, Words
from ..values import as_dict, as_labels, as_list, numbers, scalar, stated_frame_time, vector
from .plain_table import read_table

# Few dyes last this many frames.
_LONG = 20_000
_TIME = re.compile(r"^x$|\b(t|m?s|time\w*)\b")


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
    node: Any = members
    within = members
    for step in [name] if name in members else filter(None, name.split("/")):
        within = as_dict(node)
        node = member(within, step)
    beside = {key: item for key, item in within.items() if role_of(key).role == "time"}
    return beside | {name: node, "frame_time": members.get("frame_time")}


def read(node: Any, into: Reading) -> None:
    """Read an array, a table, a list of nodes or a dict of them."""
    if isinstance(node, dict):
        _read_group(node, into)
    elif isinstance(node, Table):
        read_table(node, into)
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
    return isinstance(node, dict | list | Table) and bool(node)


def _series_in(node: Any) -> Iterator[Floats]:
    """Every array of numbers within `node`, along its longest axis."""
    if isinstance(node, dict | list):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _series_in(item)
    elif isinstance(node, Table):
        yield from _series_in(node.values)
    elif isinstance(node, np.ndarray) and node.size > 1 and node.dtype.kind in "biuf":
        yield np.moveaxis(node, int(np.argmax(node.shape)), -1).ravel().astype(np.float64)


def _reason(name: str, node: Any, into: Reading) -> str:
    """Why a member beside the traces of `into` is none itself; empty if that is not known."""
    series = list(_series_in(node))
    shortest = min(map(len, into.traces), default=NARROW)
    if max(map(len, series), default=0) < max(shortest, NARROW):
        return "too few numbers" if series else "no numbers"
    first = into.traces[0] if into.traces else None
    signals = (
        [s for s in (first.donor, first.acceptor, first.fret) if s is not None] if first else []
    )
    longest = max(series, key=len)[: len(first) if first else None]
    # One trace's worth tells a sum or a ratio; a fit or a mask may be constant for that long.
    reason = reason_for(name, longest, signals)
    return (
        reason_for(name, max(series, key=len)) if reason in ("constant", "no numbers") else reason
    )


def _read_group(group: dict[str, Any], into: Reading) -> None:
    is_timed = stated_frame_time(group.get("frame_time"), into)
    members = {name: node for name, node in group.items() if _is_data(node)}
    names = [name for name, node in members.items() if not _holds_records(node)]
    columns = into.options.columns
    paths = [name for name in names if role_of(name).role in SIGNALS and _is_path(group[name])]
    if isinstance(columns, dict) and set(columns.values()) & set(names):
        groups = given_groups(columns, names, len(names))
    elif columns:
        groups = []
    else:
        measured = {role_of(name).role for name in names if name not in paths}
        plain = ("" if name in paths and role_of(name).role in measured else name for name in names)
        groups = named_groups(tuple(plain), needs_names=True)
    if groups:
        names += [name for name in members if name not in names]
        layout = into.lay_out(names)
        layout.needs_names = True
        layout.assign(found.columns for found in groups)
        axes_among(
            {name: members[name] for name in names if isinstance(members[name], np.ndarray)}, into
        )
        for found in groups:
            roles = {role: names[at] for role, at in found.columns.items()}
            _read_channels(roles, found.label, group, into)
        unused = (at for at, role in enumerate(layout.roles) if role == SKIP)
        others = (at for at in unused if names[at] not in ("labels", "lengths"))
        account({at: _reason(names[at], group[names[at]], into) for at in others}, into)
    else:
        _read_members(members, into)
    if not is_timed:
        scalars = ((name, scalar(node)) for name, node in group.items() if name not in members)
        settings = "\n".join(f"{name} = {value}" for name, value in scalars if value)
        read_setting(settings, "the file's settings", into)


def _is_path(node: Any) -> bool:
    return any(map(is_staircase, islice(_series_in(node), 1)))


def _holds_records(node: Any) -> bool:
    first = node[0] if isinstance(node, list) else node
    return isinstance(first, dict | Table) or (
        isinstance(node, np.ndarray) and bool(node.dtype.names)
    )


def _read_members(members: dict[str, Any], into: Reading) -> None:
    """Each member as traces of its own, labelled with its name."""
    if len(members) == 1 and isinstance(sole := next(iter(members.values())), dict):
        into.stem = into.options.dataset or into.stem
        into.group += tuple(members)
        _read_group(sole, into)
        return
    axes = axes_among(members, into)
    members = {name: node for name, node in members.items() if name not in axes}
    kinds = Counter(name.rstrip(digits) for name in members)
    is_top = into.depth <= 1
    parts: list[Part] = []
    for name, node in members.items():
        is_sole = len(members) == 1 and name != into.options.dataset
        stem = into.stem if is_sole else name if is_top else f"{into.stem}/{name}"
        part = into.part(name, stem, named=into.named and len(members) == 1)
        part.group = (*into.group, name)
        parts.append((part, partial(_read_member, node, kinds[name.rstrip(digits)] > 1)))
    if len(members) == 2 and not into.options.columns:
        _refuse_two_dyes(members, into)
    read_ones = into.read_parts(parts)
    kept = [part.name for part in read_ones]
    layouts = {(part.columns, len(part.traces) > 1): part.name for part in read_ones}
    if len({name.rstrip(digits) for name in layouts.values()}) > 1:
        ways = [way for name in layouts.values() for way in (" or ", into.dataset(name))][1:]
        cause = f"Its arrays ({listed(kept)}) differ in layout, but were all read as traces."
        into.doubt(cause, ["To read one, pass ", *ways, "."])
    elif is_top and len(kept) > 1:
        into.note(
            f"Its arrays ({listed(kept)}) were read together;",
            [into.dataset(kept[0]), " reads one."],
        )
    doubt_unread(members, kept, into)


def doubt_unread(members: dict[str, Any], kept: Sequence[str], into: Reading) -> None:
    """Point out the `members` that were not `kept`, unless something shows what they are."""
    told = {note.where for note in into.notes if note.doubt}
    for name in (name for name in members if name not in kept):
        size = sum(map(len, _series_in(members[name])))
        if not _reason(name, members[name], into):
            cause = f"Nothing shows what the {size:,} numbers in {name!r} are."
            is_plain = all(np.squeeze(array).ndim == 1 for array in as_list(members[name]))
            each: list[str | Term] = [] if not is_plain else [" and ", Term("columns", '"fret"')]
            advice: list[str | Term] = ["If they are traces, pass ", into.dataset(name), *each, "."]
            if size > 2 * sum(map(len, into.traces)) and not into.options.columns:
                raise FormatError(f"{cause} They outnumber those in {listed(kept)}.", remedy=advice)
            if name not in told:
                into.doubt(f"{cause} They were left out.", advice)


def _refuse_two_dyes(members: dict[str, Any], into: Reading) -> None:
    """Two arrays of one shape whose values step together are the two dyes."""
    first, second = members.values()
    if (
        isinstance(first, np.ndarray)
        and np.shape(first) == getattr(second, "shape", None)
        and not first.dtype.names
        and not second.dtype.names
    ):
        ours, theirs = (next(_series_in(array)) for array in (first, second))
        is_bright = np.nanmedian(np.abs(ours)) > 2
        if is_bright and step_together([(ours, theirs)]):
            ways = Layout(list(members), needs_names=True).choices(SIGNALS[:2], SIGNALS[1::-1])
            cause = f"Its arrays {listed(list(members))} step together, as two dyes do."
            raise FormatError(cause, remedy=["Say which is which: ", *ways, "."])


def _read_member(node: Any, is_numbered: bool, into: Reading) -> None:
    read(node, into)
    is_short = max(map(len, into.traces), default=0) < NARROW and not is_numbered
    if is_short or (reason_by_name(into.name) and not isinstance(node, dict)):
        into.standing = Standing.OTHER


def axes_among(members: dict[str, Any], into: Reading) -> list[str]:
    """The array of times and the list of the channels' names, which `into` passes to the rest."""
    found = []
    for name, node in members.items() if len(members) > 1 else ():
        if isinstance(node, list) and all(isinstance(item, str) for item in node):
            roles = tuple(role or SKIP for role, _ in roles_of(node))
            if is_complete(roles) and len(roles) <= NARROW and not into.options.columns:
                into.options = replace(into.options, columns=roles)
            found.append(name)
        elif (
            isinstance(node, np.ndarray)
            and node.size == max(node.shape, default=0) > 1
            and node.dtype.kind in "iuf"
        ):
            is_named = role_of(name).role == "time" or _TIME.search(spaced(name))
            if is_named and is_time(times := node.ravel().astype(np.float64)):
                into.clock = time_unit_of(name), times
                found.append(name)
    return found


def _read_channels(names: dict[str, str], label: str, group: dict[str, Any], into: Reading) -> None:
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
    frames = len(into.clock[1]) if into.clock else None
    if values.ndim == 2 and _along_rows(matrix, into, frames):
        matrix = matrix.T
    into.options = replace(into.options, transpose=False)
    times = into.clock[1] if into.clock and frames == len(matrix) else np.empty(0)
    restarts = np.flatnonzero(np.diff(times) < 0) + 1
    read_table(Table(matrix, breaks=dict.fromkeys(restarts.tolist(), "")), into)
    if (
        matrix.shape[1] > 3
        and into.columns.endswith("acceptor, repeated")
        and not into.options.columns
    ):
        into.doubt(
            "Its series were taken as donor and acceptor in turn. If each dye has an array, name "
            "the arrays for them.",
            ["Otherwise pass ", *into.layout.choices(into.layout.roles), " to confirm that."],
        )
    _note_if_long(into)


def _read_stack(values: Floats, into: Reading) -> None:
    """Molecules × frames × channels, with the channels on whichever axis is shortest."""
    columns = into.options.columns or ("donor", "acceptor")
    axes = [axis for axis in (2, 1, 0) if values.shape[axis] == len(columns)]
    if values.ndim > 3 or not axes or isinstance(columns, dict):
        roles = [*SIGNALS[:3], *[SKIP] * NARROW][: min(values.shape)]
        advice = "For molecules × frames × channels, give a role for each channel:"
        fits = values.ndim == 3 and len(roles) <= NARROW
        remedy = f'{advice} `columns="{",".join(roles)}"`.' if fits else ()
        raise NotTraces(f"It has shape {values.shape}.", remedy=remedy)
    into.lay_out([f"channel {at + 1}" for at in range(len(columns))]).roles = list(columns)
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
