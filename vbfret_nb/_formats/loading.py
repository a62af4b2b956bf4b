"""`load`: from a user's files to one set of traces."""

from __future__ import annotations

import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._cautions import Caution, as_caution, joined, renumbered
from .._checks import optional_frame_time
from .._display import count
from .._errors import FormatError, InputError, plain_message, warn
from .._files import as_path
from .._progress import Progress, ProgressOption
from .._traces import Origin, Source, Trace, TraceSet, doubts_about
from . import clock
from .detect import FORMATS, read_file
from .dye_pairs import with_dyes_joined
from .files import find_files, stem_of, subfolders
from .labels import folders_of, labelled_apart
from .limits import Budget, Limits
from .options import Options, one_of, parse_columns
from .readers.data_frame import read_data_frame
from .reading import Note, NotTraces, Part, Reading, gather
from .tables.headings import listed
from .tables.likeness import has_noise_of

if TYPE_CHECKING:
    import pandas as pd

_MAX_WARNINGS = 5
# Shorter traces can be equal by chance.
_SHORTEST_COPY = 10
_MOST_COMPARED = 100
_BY_ROLE = "If other columns hold the measurements, give each its role with `columns=`."
_REMEDIES = {
    "steps": _BY_ROLE,
    "ramp": _BY_ROLE,
    "unpaired": "Give each column its role with `columns=`: the nth donor goes with the nth "
    "acceptor.",
    "stray": "If they mark missing frames or the start of a molecule, write NaN.",
    "percent": "If so, divide it by 100, or put (%) in its heading.",
    "transposed": "Pass `transpose=True` if time runs along the file's rows, or `transpose=False` "
    "if it runs down the columns.",
}


def load(
    source: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | pd.DataFrame,
    frame_time: float | None = None,
    format: str | None = None,
    *,
    columns: str | Sequence[str | None] | Mapping[str, str] | None = None,
    dataset: str | None = None,
    label_row: bool | None = None,
    transpose: bool | None = None,
    decimal: str | None = None,
    first_laser: str | None = None,
    encoding: str | None = None,
    split_at_gaps: bool | None = None,
    limits: Limits | None = None,
    progress: ProgressOption = None,
) -> TraceSet:
    """Read traces, telling each file's format from its content.

    Most files need only `source`. Where a file can be read in more than one way, an error or a
    warning names the argument that settles it.

    Parameters
    ----------
    source : a file, a folder, a pattern such as ``"day*/*.dat"``, a list of those, or a DataFrame.
        Files in a folder that are not traces are skipped, and listed in ``.origin.skipped``.
    frame_time : seconds from one frame of a trace to the next. It overrides the files' own.
    format : the format to read, such as ``"hammy"``, ``"vbfret"`` or ``"ebfret"``.
    columns : what the columns hold, by position (``"time,donor,acceptor"``, with ``-`` to skip
        one) or by heading (``"donor=Cy3,acceptor=Cy5"``); a list or a dict does as well. The roles
        are trace, label, time, frame, donor, acceptor, acceptor_direct, fret and valid. In a wider
        table the signals repeat, so ``"fret"`` makes a trace of each column.
    dataset : the one array, group or sheet to read from a file that holds several.
    label_row : whether a first row of numbers holds labels.
    transpose : True if time runs along the rows, False if it runs down the columns.
    decimal : ``"."`` or ``","``, for numbers such as 1,234 that could have either.
    first_laser : ``"donor"`` or ``"acceptor"``, for Ha lab .traces with alternating lasers.
    encoding : the code page of text that is not Unicode, such as ``"cp932"``.
    split_at_gaps : in a table without times, whether a blank row or a row of NaN starts another
        molecule, or is a missing frame.
    limits : the most that is accepted; see `Limits`.
    progress : False for no bar, or a function of (done, total) files.

    Returns
    -------
    The traces, in natural file order. Printing them shows what was detected.

    Examples
    --------
    >>> traces = vb.load("my_traces/")  # doctest: +SKIP
    >>> traces = vb.load("run.csv", 0.05, columns="donor=ch2,acceptor=ch1")  # doctest: +SKIP
    """
    layout = (dataset, label_row, transpose, decimal, first_laser, encoding, split_at_gaps)
    whole = begin(frame_time, format, columns, *layout, limits=limits)
    try:
        # Files hold infinities and NaN, which the checks on their columns take in their stride.
        with np.errstate(all="ignore"):
            files = _read(parts_of(source, whole), whole, progress)
    except FormatError as error:
        raise FormatError(_as_parent(source, error) or plain_message(error)) from None
    traces = joined_up(files, whole)
    doubts = [note.text for note in whole.notes if note.doubt]
    for doubt in doubts[:_MAX_WARNINGS]:
        warn(doubt)
    if (more := len(doubts) - _MAX_WARNINGS) > 0:
        warn(Caution(f"{count(more, 'more warning')}:", "see `all_notes=notes`"))
    return traces


def begin(
    frame_time: float | None = None,
    format: str | None = None,
    columns: Any = None,
    dataset: object = None,
    *others: Any,
    limits: Limits | None = None,
    **named: Any,
) -> Reading:
    """An empty reading with the arguments of `load`, which are checked."""
    frame_time = optional_frame_time(frame_time)
    format = format.lower() if isinstance(format, str) else format
    one_of("format", format, FORMATS)
    if not isinstance(limits, Limits | None):
        raise InputError(f"limits must be a Limits, such as Limits(frames=10**9), not {limits!r}.")
    dataset = None if dataset is None else str(dataset)
    options = Options(frame_time, format, parse_columns(columns), dataset, *others, **named)
    return Reading("", "", options, Budget(limits or Limits()))


def parts_of(source: Any, whole: Reading) -> list[Part]:
    """Each file of `source`, or its one DataFrame, and how to read it."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return [
            (whole.part("the DataFrame", "trace", named=True), partial(read_data_frame, source))
        ]
    return [
        (whole.part(str(path), stem_of(path.name), named=named), partial(read_file, path))
        for path, named in find_files(source).items()
    ]


def _read(parts: list[Part], whole: Reading, progress: ProgressOption) -> list[Reading]:
    def counted() -> Iterator[Part]:
        for part in with_dyes_joined(parts):
            yield part
            bar.advance(1 if part[0].name in names else 2)

    names = {part.name for part, _ in parts}
    with Progress(progress, len(parts), "Loading") as bar, whole.budget.reporting_to(bar.advance):
        return gather(whole, counted())


def joined_up(files: list[Reading], whole: Reading) -> TraceSet:
    """One set of all `files`. The notes of `whole` end up as the set has them."""
    frame_time, basis = clock.settle(files, whole.options.frame_time, whole)
    traces = _with_folders(files, labelled_apart(files), whole)
    _doubt_values(files, traces, whole)
    _doubt_strays(files, whole)
    _doubt_copies(traces, whole)
    whole.notes = _grouped(whole.notes, len(traces))
    sources = tuple(Source(f.name, f.format, f.columns, len(f.traces)) for f in files)
    origin = Origin(sources, tuple(whole.skipped), basis, tuple(note.text for note in whole.notes))
    return TraceSet(traces, frame_time, origin)


def _as_parent(source: Any, error: FormatError) -> str | None:
    """The error for a folder whose traces, if it has any, are in its subfolders."""
    if not (isinstance(error, NotTraces) and isinstance(source, str | os.PathLike)):
        return None
    folder = as_path("source", source)
    if not folder.is_dir() or not (names := [each.name for each in subfolders(folder)]):
        return None
    return Caution(
        f"{source} holds no traces itself, but {count(len(names), 'folder')}: {listed(names)}.",
        "To compare them as conditions, open it `as_study`; or open one of them.",
    )


def _with_folders(files: list[Reading], traces: list[Trace], whole: Reading) -> list[Trace]:
    """Traces from several folders each keep their own, and the user is told of the pooling."""
    folders = folders_of(files)
    if len(names := list(dict.fromkeys(folders))) < 2:
        return traces
    say = whole.doubt if len(names) < len(traces) else whole.note
    say(
        f"The traces of {len(names):,} folders ({listed(names)}) are pooled as one set.",
        "If these are different conditions, compare them `as_study` instead.",
    )
    of_traces = (folder for file, folder in zip(files, folders, strict=True) for _ in file.traces)
    return [
        replace(trace, metadata={**trace.metadata, "folder": folder})
        for trace, folder in zip(traces, of_traces, strict=True)
    ]


def _doubt_values(files: list[Reading], traces: list[Trace], whole: Reading) -> None:
    """Check what was read against its values. Files of one trace each are judged together."""
    batches: dict[tuple[str, ...], list[int]] = defaultdict(list)
    start = 0
    for file in files:
        name = file.name if len(file.traces) > 1 or len(files) == 1 else ""
        batches[name, file.format, file.columns] += range(start, start := start + len(file.traces))
    for (name, *_), batch in batches.items():
        for kind, doubt in doubts_about([traces[at] for at in batch]).items():
            # What the user asked for in so many words is not in doubt.
            is_whole = len(doubt.traces) == len(batch)
            is_asked = whole.options.columns is not None and kind in ("steps", "ramp") and is_whole
            if not is_asked and (
                kind != "transposed" or (name and whole.options.transpose is None)
            ):
                caution = Caution(doubt, _REMEDIES[kind], doubt.traces or range(len(batch)))
                whole.notes.append(Note(renumbered(caution, batch), True, name))


def _doubt_strays(files: list[Reading], whole: Reading) -> None:
    kinds = {(file.format, file.columns): file for file in files if not file.named}
    if len(kinds) > 1:
        first, second, *_ = (f"{Path(f.name).name} ({f.columns})" for f in kinds.values())
        whole.doubt(
            f"The files have {len(kinds)} different layouts, as in {first} and {second}. If not "
            'all are traces of one experiment, choose with a pattern such as "folder/*.dat".'
        )


def _doubt_copies(traces: list[Trace], whole: Reading) -> None:
    """The same molecule twice would make every error bar too small."""
    seen: dict[int, Trace] = {}
    copies = {}
    for at, trace in enumerate(traces):
        first = seen.setdefault(hash(trace.fret.tobytes()), trace)
        if first is not trace and len(np.unique(trace.fret)) >= _SHORTEST_COPY:
            copies[at] = f"{trace.label!r} repeats {first.label!r}"
    if not copies and not any("molecules twice" in note.text for note in whole.notes):
        # A corrected version has other values, but the same noise.
        first = traces[0]
        for at, trace in enumerate(traces[1:_MOST_COMPARED], 1):
            if len(trace) == len(first) and has_noise_of(trace.fret, first.fret):
                copies[at] = f"{trace.label!r} has the very noise of {first.label!r}"
    if copies:
        cause = f"{count(len(copies), 'trace')} came twice, and will count twice"
        whole.notes.append(Note(Caution(f"{cause}: {copies[min(copies)]}.", (), copies), True))


def _grouped(notes: list[Note], total: int) -> list[Note]:
    """Each note once, with the files and traces that it concerns; doubts first."""
    places: dict[tuple[str, bool], dict[str, Sequence[int]]] = defaultdict(dict)
    for text, doubt, where, some in notes:
        places[text, doubt][where] = some or as_caution(text).traces
    grouped = []
    for (text, doubt), found in places.items():
        first, *others = found
        where = f"{first} and {len(others):,} more" if others else first
        traces = {at for some in found.values() for at in some}
        caution = joined(where and f"{where}: ", text)
        concerned = sorted(traces) if len(traces) < total else []
        grouped.append(Note(Caution(caution.cause, caution.remedy, concerned), doubt))
    return sorted(grouped, key=lambda note: not note.doubt)
