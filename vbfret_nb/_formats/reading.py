"""What readers fill in, and the rule for what is skipped among several files or parts."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

from .._arrays import Floats
from .._cautions import Caution, Term, joined
from .._errors import FormatError, VbfretError, plain_message
from .._traces import Trace
from .layout import Layout
from .limits import Budget, PastLimit, TooManyFrames
from .options import SKIP, Options
from .tables.likeness import is_copy
from .tables.table import Table

_MOST_COMPARED = 4
_NONE_READ = "that were tried could be read as traces."


class NotTraces(FormatError):
    """Nothing suggests that the file was meant to hold traces; in a folder it is only listed."""


class Standing(IntEnum):
    """How sure it is that a file holds the user's measurements."""

    SURE = 0
    RESULT = 1
    """Output of an analysis, which repeats traces that may lie beside it."""
    DOUBTFUL = 2
    """Numbers that could as well be a histogram or a list of dwell times."""
    PATH = 3
    """Flat steps without noise, which were fitted or simulated."""
    OTHER = 4
    """An array that its name or its size marks as something else."""


class Step(NamedTuple):
    """The interval between the frames of a trace, as its file gives it."""

    size: float
    unit: str
    """``"s"``, ``"frames"``, or empty if the file does not say."""
    basis: str = "from the time column"
    frames: int = 2
    error: float = 0.0
    """How far off rounded times may leave `size`."""


class Note(NamedTuple):
    text: str
    doubt: bool = False
    """Whether it is also issued as a warning."""
    where: str = ""
    traces: range | None = None
    """The positions of the traces that came from `where`."""


@dataclass
class Reading:
    """What has been read from a file, from a part of one (a sheet, an array), or from many.

    A reader's errors and notes leave out the file's name, which `gather` puts before them.
    """

    name: str
    stem: str
    options: Options
    budget: Budget
    named: bool = True
    """Whether the user asked for this very file, and did not just point at its folder."""
    depth: int = 0
    format: str = ""
    columns: str = ""
    standing: Standing = Standing.SURE
    traces: list[Trace] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    layout: Layout = field(default_factory=Layout)
    shown: list[Layout] | None = None
    """If a list, each table that is met goes into it, with the roles of its columns."""
    stops_at_table: bool = False
    group: tuple[str, ...] = ()
    """The names that lead to this sheet or array within its file."""
    groups: list[str] = field(default_factory=list)
    """The `dataset` of each sheet, array or group read, at the first level with several."""
    clock: tuple[str, Floats] | None = None
    """The unit and the values of a time array that lies beside this part."""
    headings: Sequence[str] = ()
    """The names of the channels, from a list that lies beside this part."""

    def lay_out(self, names: Sequence[str], table: Table | None = None) -> Layout:
        """Start on the columns of a `table`, or on channels or arrays with these `names`."""
        self.layout = Layout(names, [SKIP] * (table.width if table else len(names)))
        if self.shown is not None:
            self.layout.table = table
            self.shown.append(self.layout)
        return self.layout

    def dataset(self, *names: str) -> Term:
        """The argument that picks this part of its file, or the member of it with these `names`."""
        return Term("dataset", json.dumps("/".join((*self.group, *names)), ensure_ascii=False))

    def add(self, trace: Trace) -> None:
        self.budget.spend_frames(len(trace))
        self.traces.append(trace)

    def label(self, index: int, total: int) -> str:
        """The label of a trace that has none of its own."""
        return self.stem if total == 1 else f"{self.stem}_{index + 1}"

    def note(self, text: str, remedy: str | Sequence[str | Term] = ()) -> None:
        self.notes.append(Note(Caution(text, remedy)))

    def doubt(self, text: str, remedy: str | Sequence[str | Term] = ()) -> None:
        self.notes.append(Note(Caution(text, remedy), doubt=True))

    def part(self, name: str, stem: str, *, named: bool = False) -> Reading:
        self.budget.check_nesting(self.depth)
        part = Reading(name, stem, self.options, self.budget, named, self.depth + 1)
        part.shown, part.stops_at_table, part.clock = self.shown, self.stops_at_table, self.clock
        part.headings = self.headings
        return part

    def read_parts(self, parts: Iterable[Part]) -> list[Reading]:
        """Read the sheets, arrays or members of this file as if they were files in a folder."""
        kept = gather(self, parts)
        for part in kept:
            self.traces += part.traces
            self.steps += part.steps
        own = ["/".join(part.group) for part in kept if part.group]
        self.groups = kept[0].groups if len(kept) == 1 else own
        _doubt_versions(kept, self)
        self.format = self.format or ", ".join(dict.fromkeys(part.format for part in kept))
        self.columns = "; ".join(dict.fromkeys(part.columns for part in kept))
        self.standing = min(part.standing for part in kept)
        return kept


Part = tuple[Reading, Callable[[Reading], None]]


def gather(whole: Reading, parts: Iterable[Part]) -> list[Reading]:
    """Read each part and return those that hold traces. Notes and skips go to `whole`."""
    read: list[Reading] = []
    failed: list[tuple[Reading, FormatError]] = []
    for part, reader in parts:
        try:
            reader(part)
            if not part.traces:
                raise NotTraces("It holds no traces.")
            read.append(part)
        except VbfretError as error:
            # A file past a limit is refused as a whole, and never read in part.
            is_past_limit = isinstance(error, PastLimit if whole.depth else TooManyFrames)
            if is_past_limit or (part.named and not isinstance(error, NotTraces)):
                raise _placed(error, part.name) from None
            # Without its traceback, the error no longer keeps the file's content in memory.
            failed.append((part, _placed(error)))
    if not read:
        raise _nothing_read(failed)
    best = min(part.standing for part in read)
    kept = [part for part in read if part.named or part.standing == best]
    failed += [
        (part, _outranked(part)) for part in read if not part.named and part.standing != best
    ]
    for part, reason in failed:
        part.layout.is_outranked = isinstance(reason, NotTraces)
        whole.skipped.append((part.name, plain_message(reason)))
        if part.named or not isinstance(reason, NotTraces):
            whole.notes.append(Note(joined("Skipped. ", plain_message(reason)), True, part.name))
    start = len(whole.traces)
    for part in kept:
        own = range(start, start := start + len(part.traces))
        for text, doubt, where, some in part.notes:
            traces = own if some is None else own[some.start : some.stop]
            whole.notes.append(Note(text, doubt, _within(part.name, where), traces))
        whole.skipped += [(_within(part.name, name), reason) for name, reason in part.skipped]
    return kept


def _doubt_versions(parts: list[Reading], whole: Reading) -> None:
    """Raw and corrected or smoothed values of the same molecules would count twice."""
    for one, other in combinations([part for part in parts[:_MOST_COMPARED] if part.group], 2):
        firsts = one.traces[0], other.traces[0]
        ours, theirs = (each.fret if each.donor is None else each.donor for each in firsts)
        is_alike = (len(one.traces), len(ours)) == (len(other.traces), len(theirs))
        if is_alike and (is_copy(ours, theirs) or is_copy(theirs, ours)):
            cause = f"{one.name} and {other.name} seem to hold the same molecules twice."
            whole.doubt(cause, ["To read one, pass ", one.dataset(), " or ", other.dataset(), "."])
            return


def _outranked(part: Reading) -> FormatError:
    """Why a part is set aside, next to others that are surer to hold traces."""
    cause = {
        Standing.RESULT: "It holds the results of an analysis.",
        Standing.DOUBTFUL: "Unlike the rest, it may not be traces.",
        Standing.PATH: "Its values move in flat steps, as a fitted path does.",
        Standing.OTHER: "Its name or its size shows that it is not a trace.",
    }[part.standing]
    kind = FormatError if part.standing == Standing.DOUBTFUL else NotTraces
    if part.group:
        return kind(cause, remedy=["Pass ", part.dataset(), " to load it."])
    return kind(f"{cause} Name it to load it.")


def _nothing_read(failed: list[tuple[Reading, FormatError]]) -> FormatError:
    if not failed:
        return NotTraces("It holds no traces.")
    part, error = min(failed, key=lambda failure: isinstance(failure[1], NotTraces))
    is_said = len(failed) == 1 or str(error).endswith(_NONE_READ)
    return _placed(
        error, part.name, "" if is_said else f" None of the {len(failed):,} {_NONE_READ}"
    )


def _placed(error: VbfretError, name: str = "", ending: str = "") -> FormatError:
    kind = type(error) if isinstance(error, FormatError) else FormatError
    return kind(joined(name and f"{name}: ", plain_message(error), ending))


def _within(outer: str, inner: str) -> str:
    return ": ".join(filter(None, (outer, inner)))
