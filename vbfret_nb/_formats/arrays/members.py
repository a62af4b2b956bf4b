"""What the members of a group are, beside those that hold the traces."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._cautions import Term
from ..._errors import FormatError
from ..._traces import step_together
from ..clock import is_time
from ..layout import Layout, is_complete
from ..options import SIGNALS
from ..reading import NotTraces, Reading
from ..tables.accounting import reason_by_name, reason_for
from ..tables.detection import NARROW
from ..tables.headings import listed, role_of, roles_of, spaced, time_unit_of
from ..tables.likeness import is_copy
from ..tables.table import Table
from ..values import as_dict, as_list

_TIME = re.compile(r"^x$|\b(t|m?s|time\w*)\b")
_MOST_COMPARED = 6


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


def is_data(node: Any) -> bool:
    if isinstance(node, np.ndarray):
        return node.size > 1 and (node.dtype.kind in "biuf" or bool(node.dtype.names))
    return isinstance(node, dict | list | Table) and bool(node)


def series_in(node: Any) -> Iterator[Floats]:
    """Every array of numbers within `node`, along its longest axis."""
    if isinstance(node, dict | list):
        for item in node.values() if isinstance(node, dict) else node:
            yield from series_in(item)
    elif isinstance(node, Table):
        yield from series_in(node.values)
    elif isinstance(node, np.ndarray) and node.size > 1 and node.dtype.kind in "biuf":
        yield np.moveaxis(node, int(np.argmax(node.shape)), -1).ravel().astype(np.float64)


def reason_for_member(name: str, node: Any, into: Reading) -> str:
    """Why a member beside the traces of `into` is none itself; empty if that is not known."""
    series = list(series_in(node))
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


def doubt_unread(members: dict[str, Any], kept: Sequence[str], into: Reading) -> None:
    """Point out the `members` that were not `kept`, unless something shows what they are."""
    told = {note.where for note in into.notes if note.doubt}
    for name in (name for name in members if name not in kept):
        size = sum(map(len, series_in(members[name])))
        if not reason_for_member(name, members[name], into):
            cause = f"Nothing shows what the {size:,} numbers in {name!r} are."
            is_plain = all(np.squeeze(array).ndim == 1 for array in as_list(members[name]))
            each: list[str | Term] = [] if not is_plain else [" and ", Term("columns", '"fret"')]
            advice: list[str | Term] = ["If they are traces, pass ", into.dataset(name), *each, "."]
            if size > 2 * sum(map(len, into.traces)) and not into.options.columns:
                raise FormatError(f"{cause} They outnumber those in {listed(kept)}.", remedy=advice)
            if name not in told:
                into.doubt(f"{cause} They were left out.", advice)


def refuse_two_dyes(members: dict[str, Any], into: Reading) -> None:
    """Two bright arrays of one shape whose values step together are the two dyes."""
    names = list(members) if len(members) <= _MOST_COMPARED else []
    plain = (name for name in names if not isinstance(members[name], dict | Table))
    series = {name: list(islice(series_in(members[name]), 30)) for name in plain}
    bright = [name for name, some in series.items() if some and np.nanmedian(np.abs(some[0])) > 2]
    for pair in combinations(bright, 2):
        ours, theirs = (series[name] for name in pair)
        is_alike = list(map(len, ours)) == list(map(len, theirs))
        is_alike = is_alike and not any(map(reason_by_name, pair))
        # A matrix with both dyes in it steps together with its own corrected copy.
        is_alike = is_alike and not is_copy(theirs[0], ours[0])
        if is_alike and step_together(zip(ours, theirs, strict=True)):
            ways = Layout(pair, needs_names=True).choices(SIGNALS[:2], SIGNALS[1::-1])
            cause = f"Its arrays {listed(pair)} step together, as two dyes do."
            raise FormatError(cause, remedy=["Say which is which: ", *ways, "."])


def axes_among(members: dict[str, Any], into: Reading) -> list[str]:
    """The array of times and the list of the channels' names, which `into` passes to the rest."""
    found = []
    for name, node in members.items() if len(members) > 1 else ():
        if isinstance(node, list) and all(isinstance(item, str) for item in node):
            if is_complete([role for role, _ in roles_of(node)]):
                into.headings = node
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
