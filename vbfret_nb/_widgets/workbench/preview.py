"""The Open page's preview: how the chosen file would be read, and what other roles would give."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._analysis import is_saved_analysis, is_saved_study
from ..._arrays import Floats
from ..._cautions import Caution, Term, as_caution
from ..._errors import InputError, plain_message
from ..._files import as_path, nearest_folder
from ..._formats import Limits, Preview, group_names, preview
from ..._traces import Trace
from ..codec import Reply
from ..envelope import Bins
from ..panel import Link, Panel, slow_request
from .folders import folders_with_files
from .opening import OpeningPanel
from .reading import ROLE_NAMES, Advice, ReadingOptions, advice_in

# The readers take in a whole file. Past this many bytes of data, they are given only the start of
# a table of text, and anything else waits to be asked for.
_QUICK_BYTES = 20_000_000
_START_BYTES = 2_000_000
_FEWEST_LINES = 50
_REMEMBERED = 16
_FOLDERS_TRIED = 5
_MOST_COLUMNS = 5000
_LONGEST_CELL = 200
_SIGNALS = ("donor", "acceptor", "acceptor_direct", "fret")


class Sketch(Reply):
    """A trace small enough to draw. Long ones give the least and greatest of each run of frames."""

    def __init__(self, trace: Trace) -> None:
        bins = Bins.covering(0, len(trace), len(trace))
        channels = {name: getattr(trace, name) for name in _SIGNALS}
        self.label: str = trace.label
        self.frames: int = len(trace)
        self.channels: dict[str, Floats] = {
            name: np.column_stack([end for end in bins.envelope(values) if end is not None]).ravel()
            for name, values in channels.items()
            if values is not None
        }


class _Seen(NamedTuple):
    """A sketch takes the place of the trace, which may keep its whole file in memory."""

    preview: Preview
    sketch: Sketch | None
    is_partial: bool
    files: list[str]
    stamp: object


class PreviewColumn(NamedTuple):
    heading: str
    reason: str
    cells: list[str]


class Look(Reply):
    """`lines` stand in for `columns` if none were found. `options` are those that give this."""

    def __init__(self, seen: _Seen, options: ReadingOptions, roles: Sequence[str] = ()) -> None:
        of = seen.preview
        rows = [[cell[:_LONGEST_CELL] for cell in row[:_MOST_COLUMNS]] for row in of.rows]
        self.name: str = Path(of.name).name
        self.options: ReadingOptions = options
        self.roles: Sequence[str] = roles or of.roles
        self.choices: list[tuple[str, str]] = [(c, ROLE_NAMES.get(c, c)) for c in of.choices]
        self.columns: list[PreviewColumn] = [
            PreviewColumn(heading[:_LONGEST_CELL], of.reasons[at], [row[at] for row in rows])
            for at, heading in enumerate(of.headings[:_MOST_COLUMNS])
        ]
        self.lines: list[str] = [] if of.roles else [row[0] for row in rows]
        self.sketch: Sketch | None = seen.sketch
        self.is_partial: bool = seen.is_partial
        self.traces: int = of.n_traces
        self.frame_time: float | None = of.frame_time
        self.error: Advice | None = _advice(of.error, of.name) if of.error else None
        self.doubts: list[Advice] = [_advice(doubt, of.name) for doubt in of.doubts]
        self.unfinished: str | None = None


class NoLook(NamedTuple):
    """Why nothing is shown. If the file `is_large`, it can be asked for."""

    title: str
    detail: str
    is_large: bool = False


class StudyOffer(NamedTuple):
    """What could be the conditions of a study. A folder with no traces of its own has a `first`."""

    names: list[str]
    kind: Literal["subfolder", "group"]
    first: str | None = None


_LARGE = NoLook("This file is large", "A preview reads all of it, and again at each change.", True)


class PreviewPanel(Panel):
    """A panel of its own, so that listing and opening never wait for its thread."""

    name = "preview"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._seen: dict[str, _Seen] = {}

    @slow_request
    def study(self, paths: list[str], options: ReadingOptions) -> StudyOffer | None:
        return self._offer(paths, self.link.panel(OpeningPanel).arguments(options))

    @slow_request
    def look(
        self,
        paths: list[str],
        options: ReadingOptions,
        roles: list[str] | None = None,
        even_if_large: bool = False,
    ) -> Look | NoLook:
        """With `roles`, one for each column that these `options` show, the options are changed."""
        opening: OpeningPanel = self.link.panel(OpeningPanel)
        path = as_path("path", paths[0]) if len(paths) == 1 else None
        if path is not None and (is_saved_analysis(path) or is_saved_study(path)):
            kind = "study" if is_saved_study(path) else "analysis"
            return NoLook(f"A saved {kind}", "It opens with its traces, choices and results.")
        if (offer := self._offer(paths, opening.arguments(options))) and offer.first:
            paths = [offer.first]
        # Of several files, the one that was refused is the one to look at.
        paths = sorted(paths, key=lambda path: not (opening.error or "").startswith(f"{path}: "))
        seen = self._read(paths, opening.arguments(options), even_if_large)
        if seen is None:
            return _LARGE
        if roles is None:
            return Look(seen, options)
        try:
            columns = seen.preview.arguments(roles).get("columns")
        except InputError as error:
            look = Look(seen, options, roles)
            look.unfinished = plain_message(error)
            return look
        if isinstance(columns, str):
            options = options | {"columns": _shortest(columns)}
        is_whole = even_if_large or not seen.is_partial
        if (after := self._read(paths, opening.arguments(options), is_whole)) is None:
            return _LARGE
        # Roles that are refused stay in their menus, to be corrected.
        is_refused = after.preview.error and len(after.preview.roles) == len(roles)
        return Look(after, options, roles if is_refused else ())

    def _offer(self, paths: list[str], arguments: dict[str, Any]) -> StudyOffer | None:
        if len(paths) != 1:
            return None
        path = as_path("path", paths[0])
        if nearest_folder(path) != path:
            seen = self._read(paths, arguments, False)
            # A pattern may stand for several files, and a study takes one.
            if seen is None or Path(seen.preview.name).name != path.name:
                return None
            groups = group_names(seen.preview.groups)
            return StudyOffer(groups, "group") if len(groups) > 1 else None

        def has_traces(folder: Path) -> bool:
            seen = self._read([str(folder)], arguments, False)
            return seen is None or bool(seen.preview.roles or seen.preview.n_traces)

        folders = folders_with_files(path)
        if len({folder.relative_to(path).parts[0] for folder in folders}) < 2:
            return None
        if (first := next(filter(has_traces, folders[:_FOLDERS_TRIED]), None)) is None:
            return None
        names = [folder.relative_to(path).as_posix() for folder in folders]
        return StudyOffer(names, "subfolder", None if has_traces(path) else str(first))

    def _read(
        self, paths: list[str], arguments: dict[str, Any], even_if_large: bool
    ) -> _Seen | None:
        """None if that would take long, and was not asked for."""
        key = repr((paths, sorted(arguments.items())))
        seen = self._seen.pop(key, None)
        if seen is None or seen.stamp != _stamp(seen.files):
            seen = _see(paths, arguments, even_if_large)
        if seen is not None:
            self._seen = dict([*self._seen.items(), (key, seen)][-_REMEMBERED:])
        return seen


def _see(paths: list[str], arguments: dict[str, Any], even_if_large: bool) -> _Seen | None:
    limits = arguments.get("limits", Limits())
    is_capped = not even_if_large and isinstance(limits, Limits) and limits.bytes > _QUICK_BYTES
    cap = {"limits": replace(limits, bytes=_QUICK_BYTES)} if is_capped else {}
    found = preview(paths, **arguments | cap)
    files = [*paths, found.name]
    is_partial = is_capped and Term("raise_limit", "bytes") in as_caution(found.error).remedy
    if is_partial and not (found := _of_start(Path(found.name), arguments)).roles:
        return None
    sketch = None if found.trace is None else Sketch(found.trace)
    return _Seen(replace(found, trace=None), sketch, is_partial, files, _stamp(files))


def _of_start(file: Path, arguments: dict[str, Any]) -> Preview:
    """The preview of a text's first lines; empty if they may not have the columns of the whole."""
    with suppress(OSError), file.open("rb") as stream, TemporaryDirectory() as folder:
        start = stream.read(_START_BYTES).rpartition(b"\n")[0]
        is_table = start.count(b"\n") >= _FEWEST_LINES and b"\0" not in start
        if is_table and not arguments.get("transpose"):
            (copy := Path(folder, file.name)).write_bytes(start)
            return preview(copy, **arguments)
    return Preview()


def _stamp(paths: list[str]) -> object:
    """Changes when one of these does. A pattern goes by its folder."""
    stamps = []
    for path in filter(None, paths):
        with suppress(OSError, InputError):
            file = as_path("path", path)
            status = (file if file.exists() else file.parent).stat()
            stamps.append((status.st_size, status.st_mtime_ns))
    return stamps


def _shortest(columns: str) -> str:
    """Signals that repeat are given once, so that they also suit a file with more molecules."""
    roles = columns.split(",")
    first = next((at for at, role in enumerate(roles) if role in _SIGNALS), len(roles))
    rest = roles[first:]
    sizes = (size for size in range(1, len(rest)) if not len(rest) % size)
    size = next((n for n in sizes if rest[:n] * (len(rest) // n) == rest), len(rest))
    return ",".join(roles[: first + size])


def _advice(message: str, path: str) -> Advice:
    """Without the file's path, since its name stands above."""
    caution = as_caution(message)
    cause = caution.cause.removeprefix(f"{path}: ").replace(path, Path(path).name)
    return advice_in(Caution(cause, caution.remedy))
