"""Autosave to a folder that only this user can read, and finding what was left there."""

import hashlib
import json
import os
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, TypeVar

from ..._errors import plain_message
from ..._files import explaining, replacing
from .container import ANALYSIS, STUDY
from .document import Savable, blaming, write_document

# The large file is written only after a fit; the small one after every edit.
_LARGE, _SMALL = {ANALYSIS: "analysis.h5", STUDY: "study.h5"}, "edits.json"
_PAUSE = 0.2
_ALWAYS_KEPT = 10
_KEPT_FOR = timedelta(days=30)


@dataclass(frozen=True)
class Draft:
    """The recovery file of work that was autosaved and never saved.

    Attributes
    ----------
    description : the data and what had been done to them, in a line.
    time : the latest edit, in local time.
    """

    description: str
    time: datetime
    _folder: Path = field(repr=False)
    _kinds: ClassVar[tuple[str, ...]] = (ANALYSIS, STUDY)

    def discard(self) -> None:
        """Delete the recovery file."""
        shutil.rmtree(self._folder, ignore_errors=True)


class AnalysisDraft(Draft):
    _kinds = (ANALYSIS,)


class StudyDraft(Draft):
    _kinds = (STUDY,)


_Draft = TypeVar("_Draft", bound=Draft)
_Savable = TypeVar("_Savable", bound=Savable)


class Snapshot(NamedTuple):
    """`saves` has the digests of a `Ledger`, by which a recovered analysis knows its own files."""

    kind: str
    document: Savable
    description: str
    saves: dict[str, str]
    fingerprint: str


def notes_of(draft: Draft) -> Any:
    with suppress(OSError, ValueError, RecursionError):
        return json.loads((draft._folder / _SMALL).read_bytes())
    return {}


def saves_of(draft: Draft) -> dict[str, str]:
    with suppress(ValueError, LookupError, TypeError):
        return dict(notes_of(draft)["saves"])
    return {}


def key_of(draft: Draft) -> str:
    """The `name` of the `Autosaver` that wrote it."""
    return draft._folder.name


def read_draft(draft: Draft, read: Callable[[Path], _Savable]) -> _Savable:
    document = read(draft._folder / _LARGE[draft._kinds[0]])
    with blaming(draft._folder / _SMALL), suppress(FileNotFoundError):
        document = document.with_notes(json.loads((draft._folder / _SMALL).read_bytes()))
    return document


def drafts(kind: type[_Draft]) -> list[_Draft]:
    """This user's recovery files, newest first."""
    found = []
    with suppress(OSError):
        root = _root()
        for folder in root.iterdir() if _is_ours(root) else ():
            with suppress(OSError):
                found.append(_draft_in(folder, kind))
    return sorted(found, key=lambda recovery: recovery.time, reverse=True)


class Autosaver:
    """Writes on a thread of its own, which lives only while there is something to write.

    Parameters
    ----------
    snapshot : gives the work to keep, or None if nothing is unsaved.
    on_error : called when `error` changes.
    """

    def __init__(
        self, snapshot: Callable[[], Snapshot | None], on_error: Callable[[], None]
    ) -> None:
        self.error: str | None = None
        self.supersedes: Draft | None = None
        self.name = secrets.token_hex(8)
        self._snapshot, self._on_error = snapshot, on_error
        self._lock = threading.Lock()
        self._is_due = False
        self._thread: threading.Thread | None = None
        self._written: object = None

    def request(self) -> None:
        with self._lock:
            self._is_due = True
            if self._thread is None:
                # Not a daemon, so that the last edits are written when Python exits.
                self._thread = threading.Thread(target=self._work, name="vbfret-autosave")
                self._thread.daemon = False
                self._thread.start()

    def finish(self) -> None:
        """Wait until everything requested so far is written."""
        thread = self._thread
        if thread is not None and thread is not threading.current_thread():
            thread.join()

    def _work(self) -> None:
        while self._take_request():
            error = None
            try:
                self._write()
            except Exception as cause:
                error = f"Autosave failed, so save your work yourself. {plain_message(cause)}"
            if error != self.error:
                self.error = error
                self._on_error()
            if self._is_due:
                time.sleep(_PAUSE)

    def _take_request(self) -> bool:
        with self._lock:
            is_due, self._is_due = self._is_due, False
            if not is_due:
                self._thread = None
            return is_due

    def _write(self) -> None:
        folder = _root() / self.name
        if (snapshot := self._snapshot()) is None:
            shutil.rmtree(folder, ignore_errors=True)
        else:
            self._write_to(folder, snapshot)
        if self.supersedes is not None:
            self.supersedes.discard()
            self.supersedes = None

    def _write_to(self, folder: Path, snapshot: Snapshot) -> None:
        kind, document, description, saves, fingerprint = snapshot
        # The folder is gone if another kernel has recovered or discarded it.
        is_new = not (folder / _LARGE[kind]).exists()
        if is_new:
            _make_private(folder)
        # The edits go first: they are hand work, and may fit on a disk where new fits do not.
        with replacing(folder / _SMALL) as file:
            notes = {"description": description, "saves": saves, "fingerprint": fingerprint}
            file.write(json.dumps(notes | document.notes()).encode())
        if is_new or document.fitted() != self._written:
            write_document(folder / _LARGE[kind], document)
            self._written = document.fitted()


def _root() -> Path:
    from jupyter_core.paths import jupyter_data_dir

    # Some hubs run all their users under one account, or give them one data folder.
    account = os.getuid() if hasattr(os, "getuid") else Path.home()
    user = ascii((account, os.environ.get("JUPYTERHUB_USER", "")))
    name = hashlib.sha256(user.encode()).hexdigest()[:12]
    return Path(jupyter_data_dir()) / f"vbfret_nb-recovery-{name}"


def _is_ours(root: Path) -> bool:
    return not hasattr(os, "getuid") or root.lstat().st_uid == os.getuid()


def _make_private(folder: Path) -> None:
    root = folder.parent
    with explaining(root):
        root.mkdir(0o700, parents=True, exist_ok=True)
        if not _is_ours(root):
            raise PermissionError("it belongs to another user")
        root.chmod(0o700)
        _tidy(root)
        folder.mkdir(0o700, exist_ok=True)


def _tidy(root: Path) -> None:
    for old in drafts(Draft)[_ALWAYS_KEPT:]:
        if datetime.now() - old.time > _KEPT_FOR:
            old.discard()
    # A kernel that died during its first write left nothing that can be recovered.
    for other in root.iterdir():
        with suppress(OSError):
            age = datetime.now() - datetime.fromtimestamp(other.stat().st_mtime)
            if age > timedelta(days=1) and not any(other.glob("*.h5")):
                shutil.rmtree(other)


def _draft_in(folder: Path, kind: type[_Draft]) -> _Draft:
    files = [folder / _LARGE[each] for each in kind._kinds]
    changed = max(files, key=Path.exists).stat().st_mtime
    description = "An analysis"
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        description = str(json.loads((folder / _SMALL).read_bytes())["description"])
        changed = max(changed, (folder / _SMALL).stat().st_mtime)
    return kind(description, datetime.fromtimestamp(changed), folder)
