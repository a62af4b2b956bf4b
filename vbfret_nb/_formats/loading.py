"""`load`: from a user's files to one set of traces."""

from __future__ import annotations

import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._cautions import Caution, joined
from .._checks import optional_frame_time
from .._display import count
from .._errors import FormatError, InputError, plain_message, warn
from .._progress import Progress, ProgressOption
from .._traces import Origin, Source, Trace, TraceSet
from . import clock
from .detect import FORMATS, read_file
from .files import find_files, stem_of
from .labels import labelled_apart
from .limits import Budget, Limits
from .options import Options, one_of, parse_columns
from .readers.data_frame import read_data_frame
from .reading import Note, Part, Reading, gather

if TYPE_CHECKING:
    import pandas as pd

_MAX_WARNINGS = 5
# Shorter traces can be equal by chance.
_SHORTEST_COPY = 10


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
    frame_time = optional_frame_time(frame_time)
    format = format.lower() if isinstance(format, str) else format
    one_of("format", format, FORMATS)
    if not isinstance(limits, Limits | None):
        raise InputError(f"limits must be a Limits, such as Limits(frames=10**9), not {limits!r}.")
    dataset = None if dataset is None else str(dataset)
    layout = (parse_columns(columns), dataset, label_row, transpose, decimal)
    options = Options(frame_time, format, *layout, first_laser, encoding)
    whole = Reading("", "", options, Budget(limits or Limits()))
    try:
        # Files hold infinities and NaN, which the checks on their columns take in their stride.
        with np.errstate(all="ignore"):
            files = _read(source, whole, progress)
    except FormatError as error:
        raise FormatError(plain_message(error)) from None
    return _joined(files, frame_time, whole)


def _read(source: Any, whole: Reading, progress: ProgressOption) -> list[Reading]:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        part = whole.part("the DataFrame", "trace", named=True)
        return gather(whole, [(part, partial(read_data_frame, source))])
    paths = find_files(source)

    def parts() -> Iterator[Part]:
        for path, named in paths.items():
            yield whole.part(str(path), stem_of(path.name), named=named), partial(read_file, path)
            bar.advance(1)

    with Progress(progress, len(paths), "Loading") as bar:
        return gather(whole, parts())


def _joined(files: list[Reading], frame_time: float | None, whole: Reading) -> TraceSet:
    frame_time, basis = clock.settle(files, frame_time, whole)
    traces = labelled_apart(files)
    _doubt_strays(files, whole)
    _doubt_copies(traces, whole)
    notes = _grouped(whole.notes, len(traces))
    doubts = [note.text for note in notes if note.doubt]
    for doubt in doubts[:_MAX_WARNINGS]:
        warn(doubt)
    if len(doubts) > _MAX_WARNINGS:
        warn(
            Caution(
                f"{count(len(doubts) - _MAX_WARNINGS, 'more warning')}:", "see `all_notes=notes`"
            )
        )
    sources = tuple(Source(f.name, f.format, f.columns, len(f.traces)) for f in files)
    origin = Origin(sources, tuple(whole.skipped), basis, tuple(note.text for note in notes))
    return TraceSet(traces, frame_time, origin)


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
    if copies:
        cause = f"{count(len(copies), 'trace')} came twice, and will count twice"
        whole.notes.append(Note(Caution(f"{cause}: {copies[min(copies)]}.", (), copies), True))


def _grouped(notes: list[Note], total: int) -> list[Note]:
    """Each note once, with the files and traces that it concerns; doubts first."""
    places: dict[tuple[str, bool], dict[str, range]] = defaultdict(dict)
    for text, doubt, where, some in notes:
        places[text, doubt][where] = some or range(0)
    grouped = []
    for (text, doubt), found in places.items():
        first, *others = found
        where = f"{first} and {len(others):,} more" if others else first
        traces = {at for some in found.values() for at in some}
        place = Caution(where and f"{where}: ", (), traces if len(traces) < total else ())
        grouped.append(Note(joined(place, text), doubt))
    return sorted(grouped, key=lambda note: not note.doubt)
