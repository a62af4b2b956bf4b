"""How an analysis leaves memory: the saved file, autosave and the script."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np

from .._display import count
from .._errors import InputError, warn
from .._files import PathLike, as_path, replacing
from .._traces import TraceSet
from .choices import STATUSES, codes
from .jobs import begin_stage
from .options import Options
from .saving.container import is_saved_analysis, write_tree
from .saving.document import Document, tree_of, write_document
from .saving.earlier import Ledger, digest_of, keeping, stamp_of
from .saving.finding import holds_other_work, saved_near
from .saving.recovery import Autosaver, Draft, Snapshot, fitted_identities, notes_of, saves_of
from .saving.traces import fingerprint
from .script import script_of
from .sources import arguments_of, loading_arguments, saved_traces
from .state import State
from .store import Store
from .view import View

_AUTOSAVED_TOPICS = frozenset({"history", "results", "current", "looks"})


class Files:
    """Each of these works from one snapshot, so edits can go on beside it.

    Attributes
    ----------
    source : the arguments of `load` that gave the raw data, if they are known.
    """

    def __init__(self, store: Store, view: View, source: Options | None) -> None:
        self._store, self._view, self.source = store, view, source
        self.path: Path | None = None
        self._place = _place_of(store.raw, source)
        self.autosaver = Autosaver(self._unsaved_work, lambda: store.notify("saved"))
        self._saved: object = _work_in(store.state, view.looks)
        self._ledger = Ledger()
        self._autosaves = False
        store.subscribe(self._on_change)

    @property
    def unsaved(self) -> bool:
        return not self._is_saved(self._store.state)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self._store.raw)

    @property
    def title(self) -> str:
        raw = self._store.raw
        traces = count(len(raw), "simulated trace" if raw.origin.simulated else "trace")
        return traces if self._place is None else f"{traces} from {self._place.name}"

    def located_title(self, seen_from: Path | None = None) -> str:
        """With the folder above the data, unless that is `seen_from`, so that namesakes differ."""
        if self._place is None or (above := self._place.parent) == seen_from:
            return self.title
        if seen_from is not None and above.is_relative_to(seen_from):
            above = above.relative_to(seen_from)
        return f"{self.title} (in {above})"

    def document(self) -> Document:
        return Document(self._store.raw, self._store.state, self.source, self._view.saved())

    def save(self, file: Path, overwrite: bool) -> Path:
        if not overwrite and _holds_other_data(file):
            raise InputError(
                f"{file} exists, and is not a saved analysis. Choose another name, or pass "
                "overwrite=True to replace it."
            )
        begin_stage("Saving")
        document = self.document()
        tree, cautions = tree_of(document), list[str]()
        digest = digest_of(tree)

        def may_go(found: str) -> bool:
            return found == digest or self._ledger.owns(file, found)

        @contextmanager
        def guard(target: Path) -> Iterator[None]:
            with keeping(target, may_go, cautions.append):
                yield
                self.found_in(file, digest, stamp_of(file))
                self._saved = _work_in(document.state, document.view["looks"])

        with replacing(file, guard=guard) as stream:
            write_tree(stream, tree)
        if self._autosaves:
            self.autosaver.request()
        self._store.notify("saved")
        # Last, since a warning may be set to raise.
        for caution in cautions:
            warn(caution)
        return file

    def found_in(self, file: Path, digest: str, stamp: object) -> None:
        """Note that `file` held this analysis when it had that `stamp_of`."""
        self._ledger.enter(file, digest, stamp)
        self.path = file

    def autosave(self, on: bool) -> None:
        self._autosaves = on
        if not on:
            self.autosaver.finish()
        elif self.unsaved:
            self.autosaver.request()

    def take_over(self, draft: Draft) -> None:
        """Count the work as unsaved, and replace `draft` with a recovery file of its own."""
        self._saved, self.autosaver.supersedes = None, draft
        self._ledger.digests = saves_of(draft)
        self.autosave(True)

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
        begin_stage("Checking the data files")
        document, raw = self.document(), self._store.raw
        opening = loading_arguments(raw, self.source, self.fingerprint)
        if opening is None:
            file = as_path("folder", folder) / f"vbfret_traces_{self.fingerprint}.h5"
            if not is_saved_analysis(file):
                write_document(file, Document(raw, State.fresh(raw), None, {}))
            opening = saved_traces(file)
        return script_of(document, opening, self.fingerprint)

    def script_beside(self, saved: Path) -> str:
        """As `script`, for data that were just read and are also in the analysis at `saved`."""
        if self.path is None and self.source is not None:
            opening = arguments_of(self.source["source"], self.source["options"])
        else:
            opening = saved_traces(saved)
        return script_of(self.document(), opening, self.fingerprint)

    def _on_change(self, topics: frozenset[str]) -> None:
        if self._autosaves and topics & _AUTOSAVED_TOPICS:
            self.autosaver.request()

    def _unsaved_work(self) -> Snapshot | None:
        document = self.document()
        if self._is_saved(document.state):
            return None
        description = f"{self.located_title()}: {', '.join(progress_of(document.state))}"
        return Snapshot(document, description, self._ledger.digests, self.fingerprint)

    def _is_saved(self, state: State) -> bool:
        is_unchanged = _work_in(state, self._view.looks) == self._saved
        return is_unchanged and (self.path is None or self._ledger.is_intact(self.path))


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
    """The one file that the traces came from, or the folder of the first."""
    if not (sources := raw.origin.sources):
        return None
    # A trace's own path may be relative to a working folder of long ago.
    if source is not None and isinstance(given := source["source"], str):
        first = Path(sources[0].path)
        if Path(given).name == (first if len(sources) == 1 else first.parent).name:
            return Path(os.path.normpath(given))
    first = Path(os.path.normpath(Path(sources[0].path).absolute()))
    return first if len(sources) == 1 else first.parent


def _work_in(state: State, looks: object) -> object:
    return state.choices, state.options, looks, fitted_identities(state)


def _holds_other_data(file: Path) -> bool:
    try:
        return file.is_file() and file.stat().st_size > 0 and not is_saved_analysis(file)
    except OSError:
        return False  # Writing will fail too, and say why.
