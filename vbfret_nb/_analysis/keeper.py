"""Saving and autosave, for an analysis and for a study alike."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError, warn
from .._files import replacing
from .jobs import begin_stage
from .saving.container import saved_kind, write_tree
from .saving.document import Savable
from .saving.earlier import Ledger, digest_of, keeping, stamp_of
from .saving.recovery import Autosaver, Draft, Snapshot, saves_of
from .store import Observed

_AUTOSAVED_TOPICS = frozenset({"history", "results", "current", "looks", "conditions", "series"})


class Keeper(ABC):
    """Knows which work is in which file. It works from one snapshot, so edits can go on.

    Attributes
    ----------
    place : the file or the folder that the data came from.
    """

    kind: str
    place: Path | None

    def __init__(self, observed: Observed) -> None:
        self.path: Path | None = None
        self.autosaver = Autosaver(self._unsaved_work, lambda: observed.notify("saved"))
        self._observed = observed
        self._saved: object = self.whole().work()
        self._ledger = Ledger()
        self._autosaves = False
        observed.subscribe(self._on_change)

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def whole(self) -> Savable:
        """All that a file holds, as it is now."""

    @abstractmethod
    def in_brief(self) -> tuple[str, str]:
        """For a recovery file: a line on the work, and the fingerprint of the data."""

    @property
    def unsaved(self) -> bool:
        return not self._is_saved(self.whole())

    def located_title(self, seen_from: Path | None = None) -> str:
        """With the folder above the data, unless that is `seen_from`, so that namesakes differ."""
        if self.place is None or (above := self.place.parent) == seen_from:
            return self.title
        if seen_from is not None and above.is_relative_to(seen_from):
            above = above.relative_to(seen_from)
        return f"{self.title} (in {above})"

    def save(self, file: Path, overwrite: bool) -> Path:
        if not overwrite and _holds_other_data(file):
            raise InputError(
                f"{file} exists, and is not a saved {self.kind}. Choose another name, or pass "
                "overwrite=True to replace it."
            )
        begin_stage("Saving")
        document = self.whole()
        tree, cautions = document.tree(), list[str]()
        digest = digest_of(tree)

        def may_go(found: str) -> bool:
            return found == digest or self._ledger.owns(file, found)

        @contextmanager
        def guard(target: Path) -> Iterator[None]:
            with keeping(target, may_go, cautions.append):
                yield
                self.found_in(file, digest, stamp_of(file))
                self._saved = document.work()

        with replacing(file, guard=guard) as stream:
            write_tree(stream, tree)
        if self._autosaves:
            self.autosaver.request()
        self._observed.notify("saved")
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

    def _on_change(self, topics: frozenset[str]) -> None:
        if self._autosaves and topics & _AUTOSAVED_TOPICS:
            self.autosaver.request()

    def _unsaved_work(self) -> Snapshot | None:
        if self._is_saved(document := self.whole()):
            return None
        description, fingerprint = self.in_brief()
        return Snapshot(self.kind, document, description, self._ledger.digests, fingerprint)

    def _is_saved(self, document: Savable) -> bool:
        is_unchanged = document.work() == self._saved
        return is_unchanged and (self.path is None or self._ledger.is_intact(self.path))


def _holds_other_data(file: Path) -> bool:
    try:
        return file.is_file() and file.stat().st_size > 0 and not saved_kind(file)
    except OSError:
        return False  # Writing will fail too, and say why.
