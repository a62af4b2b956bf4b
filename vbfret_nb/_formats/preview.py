"""How the first table of a source is read, for a view in which the user can change that."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError, VbfretError, plain_message
from .._traces import Trace
from .dye_pairs import with_dyes_joined
from .layout import Layout, is_complete
from .loading import begin, joined_up, parts_of
from .options import ROLES, SKIP
from .reading import NotTraces, Part, Reading, gather
from .tables.decoding import HEAD, text_head
from .tables.extent import shape_of

_ROWS = 8
_FILES_TRIED = 50
_ALIKE_TRIED = 10


@dataclass(frozen=True)
class Preview:
    """The first table of the first file that may hold traces.

    Attributes
    ----------
    name : that file.
    rows : its first rows, as text. If no columns were found, each is one line of the file.
    headings, roles, reasons : one for each column. A reason is empty unless the role is "-".
    choices : the roles that a column can be given; "-" sets it aside.
    trace, n_traces, frame_time : the file's first trace, how many it gave, and their frame time.
    error : why it gave none; a `Caution` if there is advice.
    doubts : the warnings that loading this file would give.
    groups : the names of its groups or sheets of traces, if it has any.
    """

    name: str = ""
    rows: tuple[tuple[str, ...], ...] = ()
    headings: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()
    choices: tuple[str, ...] = (*ROLES, SKIP)
    trace: Trace | None = None
    n_traces: int = 0
    frame_time: float | None = None
    error: str = ""
    doubts: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    _options: Mapping[str, Any] | None = None
    _layout: Layout | None = None

    def arguments(self, roles: Sequence[str]) -> dict[str, Any]:
        """The options of this preview, changed so that `load` gives the columns these `roles`."""
        if self._layout is None or len(roles) != len(self.roles) or {*roles} - {*self.choices}:
            raise InputError(f"Give one of {', '.join(self.choices)} for each of the columns.")
        if not is_complete(roles):
            raise InputError("Choose as many donors as acceptors, or else a FRET column.")
        options = dict(self._options or {})
        if tuple(roles) == self.roles and not self.error and not self.doubts:
            return options
        used = [role for role in roles if role != SKIP]
        if self._layout.needs_names and len(used) > len(set(used)):
            raise InputError("In this file, each role can be given to only one array.")
        is_named = self._layout.needs_names
        return options | {"columns": self._layout.columns(roles) if is_named else ",".join(roles)}


def preview(source: Any, **options: Any) -> Preview:
    """What `load(source, **options)` makes of its first table. Faults are given, not raised."""
    options.pop("progress", None)
    first, passed = None, Counter[str]()
    try:
        whole = begin(**options)
        with np.errstate(all="ignore"):
            # Files that are numbered alike hold like things, so a few stand for the rest.
            parts = with_dyes_joined(parts_of(source, whole))
            untried = (p for p in parts if passed[shape_of(p[0].name)] < _ALIKE_TRIED)
            for part in islice(untried, _FILES_TRIED):
                seen, is_other = _of_part(part, replace(whole, notes=[], skipped=[]), options)
                if not is_other:
                    return seen
                passed[shape_of(seen.name)] += 1
                first = first if first and (first.roles or not seen.roles) else seen
    except VbfretError as error:
        return Preview(error=plain_message(error))
    return first or Preview()


def _of_part(part: Part, whole: Reading, options: dict[str, Any]) -> tuple[Preview, bool]:
    """The preview of one file, and whether it is one that a folder's reading passes over."""
    shown = part[0].shown = list[Layout]()
    seen, is_other = Preview(part[0].name, _options=options), False
    try:
        traces = joined_up(files := gather(whole, [part]), whole)
        doubts = tuple(note.text for note in whole.notes if note.doubt)
        seen = replace(seen, trace=traces[0], n_traces=len(traces), doubts=doubts)
        seen = replace(seen, frame_time=traces.frame_time, groups=tuple(files[0].groups))
    except VbfretError as error:
        seen, is_other = replace(seen, error=plain_message(error)), isinstance(error, NotTraces)
    layout = max(shown, key=partial(_interest, bool(seen.error)), default=None)
    if layout is None:
        return replace(seen, rows=_first_lines(seen.name)), is_other
    columns = range(len(layout.roles))
    table = layout.table
    tags = table.tags if table and table.tags else [""] * len(columns)
    names = layout.names or [""] * len(columns)
    return replace(
        seen,
        rows=_rows(layout, seen.trace),
        headings=tuple(
            f"{n} {tag * (tag not in n)}".strip() for n, tag in zip(names, tags, strict=True)
        ),
        roles=tuple(layout.roles),
        reasons=tuple(layout.reasons.get(at, "") for at in columns),
        _layout=replace(layout, table=None),
    ), is_other


def _interest(is_refused: bool, layout: Layout) -> tuple[bool, bool]:
    """The table to show is one that gave traces or, after a refusal, one that did not."""
    return not layout.is_outranked, is_complete(layout.roles) != is_refused


def _rows(layout: Layout, trace: Trace | None) -> tuple[tuple[str, ...], ...]:
    if (table := layout.table) is not None:
        return tuple(tuple(table.cells(row)) for row in range(min(_ROWS, len(table.values))))
    # Channels and arrays have no rows of their own, so the first trace's frames stand for them.
    channels = [getattr(trace, role, None) for role in layout.roles]
    return tuple(
        tuple(f"{each[row]:.6g}" if isinstance(each, np.ndarray) else "" for each in channels)
        for row in range(min(_ROWS, len(trace or ())))
    )


def _first_lines(name: str) -> tuple[tuple[str, ...], ...]:
    with suppress(OSError):
        if Path(name).is_file():
            with Path(name).open("rb") as stream:
                lines = (text_head(stream.read(HEAD)) or "").splitlines()
            return tuple((line[:200],) for line in lines[:_ROWS])
    return ()
