"""Keeping the analysis that a save would replace.

Files are compared by the work in them, since their times can be coarse, and copying changes those.
"""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from ..._cautions import Caution
from ..._errors import FormatError
from ..._files import replacing
from .container import STUDY, Joined, Tree, read_tree, saved_kind

_LONGEST_STEM = 150
_PATIENCE_SECONDS = 10.0


def digest_of(tree: Tree) -> str:
    """Of the data, choices and fits. The view is no work, and the tables follow from the rest."""
    digest = hashlib.sha256()

    def add(name: str, value: object) -> None:
        if isinstance(value, Mapping):
            for key in sorted(value):
                add(f"{name}/{key}", value[key])
            return
        if isinstance(value, str):
            value = np.frombuffer(value.encode(errors="replace"), np.uint8)
        pieces, dtype = value if isinstance(value, Joined) else ([value], np.asarray(value).dtype)
        digest.update(f"\0{name}\0{np.dtype(dtype).str}\0".encode())
        for piece in pieces:
            digest.update(np.ascontiguousarray(piece, dtype).ravel().data)

    add("", _work_in(tree))
    return digest.hexdigest()


def _work_in(tree: Tree) -> Tree:
    if STUDY in tree:
        return {**tree, "conditions": {n: _work_in(t) for n, t in tree["conditions"].items()}}
    notes = json.dumps({**json.loads(tree["analysis"]), "view": None}, sort_keys=True)
    return {**tree, "analysis": notes, "tables": {}}


def digest_in(path: Path) -> str | None:
    """None if there is no saved work. A file that cannot be opened goes by its bytes."""
    if saved_kind(path) is None:
        return None
    try:
        return digest_of(read_tree(path))
    except (FormatError, LookupError, TypeError, ValueError, AttributeError, RecursionError):
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def keeping(
    path: Path, may_go: Callable[[str], bool], tell: Callable[[str], object]
) -> Iterator[None]:
    """Around the step that replaces `path`: copy the analysis there, unless its digest `may_go`."""
    with _in_turn(path):
        digest = digest_in(path)
        if digest is None or may_go(digest):
            yield
            return
        copy, is_new = _copy_of(path, digest)
        try:
            yield
        except BaseException:
            with suppress(OSError):
                if is_new and digest_in(path) == digest:
                    copy.unlink()
            raise
    tell(
        Caution(
            f"{path} held another analysis, or edits that were saved from elsewhere. That work is "
            f"kept beside it as {copy.name}.",
            "Delete that file if you do not need it.",
        )
    )


def _copy_of(path: Path, digest: str) -> tuple[Path, bool]:
    """A file beside `path` with the same work, and whether it had to be made."""
    start = f"{path.stem.encode(errors='replace')[:_LONGEST_STEM].decode(errors='ignore')}.earlier-"
    code = f"-{digest[:8]}"
    alike = [p for p in path.parent.iterdir() if p.name.startswith(start) and code in p.name]
    if same := next((other for other in alike if digest_in(other) == digest), None):
        return same, False
    # A copy that has been edited since is itself work, so its name stays taken.
    stem = start + time.strftime("%Y%m%d-%H%M%S", time.localtime(path.stat().st_mtime)) + code
    names = (f"{stem}{f'-{n + 1}' if n else ''}.h5" for n in range(len(alike) + 1))
    copy = path.with_name(next(name for name in names if path.with_name(name) not in alike))
    with replacing(copy, like=path) as new, path.open("rb") as old:
        shutil.copyfileobj(old, new)
    with suppress(OSError):
        shutil.copystat(path, copy)
    return copy, True


@contextmanager
def _in_turn(path: Path) -> Iterator[None]:
    """Keeps another process from saving between the look at `path` and its replacement."""
    lock = path.with_name(f".{path.name[:40]}.lock")
    # A lock that outlasts our patience was left by a process that was killed.
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        # Windows refuses access to a lock that is just being deleted.
        with suppress(FileExistsError, PermissionError):
            lock.touch(exist_ok=False)
            break
        time.sleep(0.02)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.unlink()


class Ledger:
    """The work that one analysis last loaded from each file, or saved to it.

    Attributes
    ----------
    digests : by the file's real path, with the latest last.
    """

    def __init__(self) -> None:
        self.digests: dict[str, str] = {}
        self._looked: tuple[object, bool] = (None, False)

    def enter(self, path: Path, digest: str, stamp: object) -> None:
        key = os.path.realpath(path)
        self.digests = {**{k: d for k, d in self.digests.items() if k != key}, key: digest}
        self._looked = stamp, True

    def owns(self, path: Path, digest: str) -> bool:
        """The latest work counts in any file, since that may have been moved or copied."""
        return digest in (self.digests.get(os.path.realpath(path)), self._latest)

    def is_intact(self, path: Path) -> bool:
        """Whether `path` still holds the latest work. It is read only if it looks changed."""
        if (stamp := stamp_of(path)) != self._looked[0]:
            try:
                self._looked = stamp, digest_in(path) == self._latest
            except OSError:
                return False
        return self._looked[1]

    @property
    def _latest(self) -> str | None:
        return next(reversed(self.digests.values()), None)


def stamp_of(path: Path) -> object:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None
