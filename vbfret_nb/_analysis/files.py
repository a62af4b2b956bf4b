"""How an analysis leaves memory: the saved file, autosave and the script."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from .._display import count
from .._files import PathLike, as_path
from .._traces import TraceSet
from .choices import STATUSES, codes
from .jobs import begin_stage
from .keeper import Keeper
from .options import Options
from .saving.container import ANALYSIS, is_saved_analysis
from .saving.document import Document, write_document
from .saving.finding import holds_other_work, saved_near
from .saving.recovery import Draft, notes_of
from .saving.traces import fingerprint
from .script import script_of
from .sharing import standing_alone
from .sources import arguments_of, loading_arguments, saved_traces
from .state import State
from .store import Store
from .view import View


class Files(Keeper):
    """Each of these works from one snapshot, so edits can go on beside it.

    Attributes
    ----------
    source : the arguments of `load` that gave the raw data, if they are known.
    study : for a condition, what saves and autosaves its whole study.
    """

    kind = ANALYSIS

    def __init__(self, store: Store, view: View, source: Options | None) -> None:
        self._store, self._view, self.source = store, view, source
        self.study: Keeper | None = None
        self.place = _place_of(store.raw, source)
        super().__init__(store)

    @property
    def keeper(self) -> Keeper:
        return self.study or self

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self._store.raw)

    @property
    def title(self) -> str:
        raw = self._store.raw
        traces = count(len(raw), "simulated trace" if raw.origin.simulated else "trace")
        return traces if self.place is None else f"{traces} from {self.place.name}"

    def document(self) -> Document:
        """With the state as it is, which for a condition depends on the others."""
        return Document(self._store.raw, self._store.state, self.source, self._view.saved())

    def whole(self) -> Document:
        document = self.document()
        return replace(document, state=standing_alone(document.state))

    def in_brief(self) -> tuple[str, str]:
        done = ", ".join(progress_of(self._store.state))
        return f"{self.located_title()}: {done}", self.fingerprint

    def is_continued_in(self, draft: Draft) -> bool:
        """Whether `draft` holds other work on these data."""
        return holds_other_work(notes_of(draft), self.document(), self.fingerprint)

    def saved_nearby(self) -> Path | None:
        """The newest saved analysis that holds other work on these data."""
        document = self.document()
        found = (
            f
            for f, notes in saved_near(document)
            if holds_other_work(notes, document, self.fingerprint)
        )
        return next(found, None)

    def script(self, folder: PathLike) -> str:
        return script_of(self.whole(), self.opening(folder), self.fingerprint)

    def opening(self, folder: PathLike) -> str:
        """Source code of the arguments that give the raw data, saved in `folder` if need be."""
        begin_stage("Checking the data files")
        raw = self._store.raw
        if (opening := loading_arguments(raw, self.source, self.fingerprint)) is not None:
            return opening
        file = as_path("folder", folder) / f"vbfret_traces_{self.fingerprint}.h5"
        if not is_saved_analysis(file):
            write_document(file, Document(raw, State.fresh(raw), None, {}))
        return saved_traces(file)

    def opening_as_read(self) -> str:
        """As `opening`, for files that were just read."""
        assert self.source is not None
        return arguments_of(self.source["source"], self.source["options"])

    def script_beside(self, saved: Path) -> str:
        """As `script`, for data that were just read or are also in the analysis at `saved`."""
        is_read = self.path is None and self.source is not None
        opening = self.opening_as_read() if is_read else saved_traces(saved)
        return script_of(self.whole(), opening, self.fingerprint)


def progress_of(state: State) -> list[str]:
    """What has been done, in a few words each."""
    choices = state.choices
    tally = dict(zip(STATUSES, np.bincount(codes(choices.status), minlength=3), strict=True))
    del tally["unmarked"]
    tally |= {"cropped": len(choices.crops), "pinned": len(choices.pins)}
    tally["tagged"] = np.count_nonzero(np.any([codes(t) for t in choices.tags.values()], axis=0))
    done = [f"{number:,} {what}" for what, number in tally.items() if number]
    done += ["accepted only"] * choices.accepted_only
    return [*done, "fitted" if "fits" in state.results else "not fitted"]


def _place_of(raw: TraceSet, source: Options | None) -> Path | None:
    """The one file that the traces came from, or the folder that holds them all."""
    if not (sources := raw.origin.sources):
        return None
    files = [os.path.normpath(Path(each.path).absolute()) for each in sources]
    try:
        place = Path(os.path.commonpath(files))
    except ValueError:  # They are on different drives.
        return None
    # A trace's own path may be relative to a working folder of long ago.
    given = None if source is None else source["source"]
    is_given = isinstance(given, str) and Path(given).name == place.name
    return Path(os.path.normpath(str(given))) if is_given else place
