"""How an analysis leaves memory: the saved file, autosave, exports and the script."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._display import count
from .._errors import InputError
from .._files import PathLike, as_path
from .._traces import TraceSet
from .choices import STATUSES, codes
from .computing import Computing
from .jobs import begin_stage, stop_if_cancelled
from .options import Options
from .reporting import report_of
from .saving.container import is_saved_analysis
from .saving.document import Document, write_document
from .saving.recovery import Autosaver, fitted_identities
from .saving.traces import fingerprint
from .script import script_of
from .sources import loading_arguments, saved_traces
from .state import State

if TYPE_CHECKING:
    import pandas as pd

_AUTOSAVED_TOPICS = frozenset({"history", "results", "current"})


class Storing(Computing):
    """Each of these works from one snapshot, so edits can go on beside it."""

    def __init__(self, raw: TraceSet, state: State, source: Options | None) -> None:
        super().__init__(raw, state)
        self._source = source
        self._path: Path | None = None
        self._saved: object = _work_in(state)
        self._autosaves = False
        self._autosaver = Autosaver(self._unsaved_work, lambda: self._notify("saved"))

    @property
    def path(self) -> Path | None:
        """The file that this analysis was last saved to or opened from."""
        return self._path

    @property
    def unsaved(self) -> bool:
        """Whether there are edits or fits that no saved file holds."""
        return _work_in(self._state) != self._saved

    @property
    def autosave_error(self) -> str | None:
        """Why the latest autosave failed; None if it did not."""
        return self._autosaver.error

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the raw data. A script checks it, since its edits name traces by position."""
        return fingerprint(self._raw)

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write everything to one HDF5 file. A kill or a full disk leaves an earlier file whole.

        An earlier saved analysis is replaced. Any other file is only with ``overwrite=True``.
        """
        file = as_path("path", path)
        if not overwrite and _holds_other_data(file):
            raise InputError(
                f"{file} exists, and is not a saved analysis. Choose another name, or pass "
                "overwrite=True to replace it."
            )
        begin_stage("Saving")
        document = self._document()
        write_document(file, document)
        self._path, self._saved = file, _work_in(document.state)
        if self._autosaves:
            self._autosaver.request()
        self._notify("saved")
        return file

    def autosave(self, on: bool = True) -> None:
        """Keep unsaved work in a private recovery file, for `recoveries` to find.

        Switching it off waits for the last write, and leaves the file. Saving removes it.
        """
        self._autosaves = bool(on)
        if not on:
            self._autosaver.finish()
        elif self.unsaved:
            self._autosaver.request()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of `vb.export.tables` for the shown fits, with the rates and any kinetics.

        ``"traces"`` has a row for every trace; the others leave out the rejected ones. In all of
        them a trace's number is its position here. Outdated fits are refused.
        """
        from .._export import all_tables

        return all_tables(report_of(self._copy()))

    def export(
        self, folder: PathLike, formats: str | Iterable[str] = "csv", *, overwrite: bool = False
    ) -> list[Path]:
        """Write what `tables` holds, as `vb.export.write` does."""
        from .._export import checked_formats, write_report

        names = checked_formats(formats)
        begin_stage("Exporting")
        return write_report(report_of(self._copy()), folder, names, overwrite, stop_if_cancelled)

    def to_script(self, folder: PathLike = ".") -> str:
        """Python source that makes this analysis again, from the data to the last result.

        If no file gives these very traces (they were simulated, sliced or have moved), they are
        first saved in `folder`, under a name that starts with ``vbfret_traces_``.
        """
        begin_stage("Checking the data files")
        document = self._document()
        opening = loading_arguments(self._raw, self._source, self.fingerprint)
        if opening is None:
            file = as_path("folder", folder) / f"vbfret_traces_{self.fingerprint}.h5"
            if not is_saved_analysis(file):
                write_document(file, Document(self._raw, State.fresh(self._raw), None, {}))
            opening = saved_traces(file)
        return script_of(document, opening, self.fingerprint)

    def _notify(self, *topics: str) -> None:
        if self._autosaves and not _AUTOSAVED_TOPICS.isdisjoint(topics):
            self._autosaver.request()
        super()._notify(*topics)

    def _document(self) -> Document:
        return Document(self._raw, self._state, self._source, self._view())

    def _unsaved_work(self) -> tuple[Document, str] | None:
        document = self._document()
        if _work_in(document.state) == self._saved:
            return None
        return document, f"{self._title()}: {', '.join(progress_of(document.state))}"

    def _title(self) -> str:
        origin = self._raw.origin
        traces = count(len(self), "simulated trace" if origin.simulated else "trace")
        if not origin.sources:
            return traces
        first = Path(origin.sources[0].path)
        place = first if len(origin.sources) == 1 else first.absolute().parent
        return f"{traces} from {place.name}"


def progress_of(state: State) -> list[str]:
    """What has been done, in a few words each."""
    choices = state.choices
    tally = dict(zip(STATUSES, np.bincount(codes(choices.status), minlength=3), strict=True))
    del tally["unmarked"]
    tally |= {"cropped": len(choices.crops), "pinned": len(choices.pins)}
    tally["tagged"] = np.count_nonzero(np.any([codes(t) for t in choices.tags.values()], axis=0))
    done = [f"{number:,} {what}" for what, number in tally.items() if number]
    return [*done, "fitted" if "fits" in state.results else "not fitted"]


def _work_in(state: State) -> object:
    return state.choices, fitted_identities(state)


def _holds_other_data(file: Path) -> bool:
    try:
        return file.is_file() and file.stat().st_size > 0 and not is_saved_analysis(file)
    except OSError:
        return False  # Writing will fail too, and say why.
