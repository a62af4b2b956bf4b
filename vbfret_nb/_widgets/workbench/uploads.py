"""Receiving files from the browser, as one stream of bytes that comes in pieces."""

import shutil
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..._checks import whole_number
from ..._errors import InputError
from ..._files import explaining
from .names import numbered, plain_name

FOLDER = "vbfret_uploads"


class Upload:
    """Writes into a new private folder. The files stay, so that a script can read them again.

    Parameters
    ----------
    title : what to call the folder.
    files : (name, size in bytes) in the order of the stream. Names are made plain and distinct.
    limit : the most bytes in all.
    subfolders : for each file, the name of the one that it goes in, or "" for none.
    """

    def __init__(
        self,
        title: str,
        files: Sequence[tuple[str, int]],
        limit: int,
        subfolders: Sequence[str] | None = None,
    ) -> None:
        if not files:
            raise InputError(
                "There are no files to upload. Choose files, or a folder that has some."
            )
        sizes = [whole_number("A file's size", size, 0) for _, size in files]
        self._left = sum(sizes)
        if self._left > limit:
            raise InputError(
                f"These files hold {in_words(self._left)}, and the limit is {in_words(limit)}. "
                "Copy them to the server and open them there, or upload fewer files."
            )
        self.folder = _new_folder(plain_name(title).lstrip(".") or "upload")
        self.paths = [
            self.folder / path for path in _placed([name for name, _ in files], subfolders)
        ]
        self._waiting = deque(zip(self.paths, sizes, strict=True))
        if self._left > (free := shutil.disk_usage(self.folder).free):
            self.discard()
            raise InputError(
                f"These files hold {in_words(self._left)}, and {self.folder.parent} has room for "
                f"{in_words(free)}. Delete earlier uploads there, or upload fewer files."
            )

    def write(self, piece: bytes) -> None:
        if len(piece) > self._left:
            raise InputError("The files grew while they were being uploaded. Upload them again.")
        self._left -= len(piece)
        rest = memoryview(piece)
        while self._waiting and (rest or not self._waiting[0][1]):
            path, missing = self._waiting.popleft()
            with explaining(path):
                path.parent.mkdir(exist_ok=True)
                with path.open("ab") as file:
                    written = file.write(rest[:missing])
            rest = rest[written:]
            if written < missing:
                self._waiting.appendleft((path, missing - written))

    def finish(self) -> Path:
        """What to open: the one file, or the folder."""
        self.write(b"")
        if self._left:
            raise InputError("Part of the upload did not arrive. Upload the files again.")
        return self.paths[0] if len(self.paths) == 1 else self.folder

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def in_words(size: float) -> str:
    """A number of bytes, as in "1.5 GB"."""
    for unit in ("bytes", "kB", "MB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.4g} GB"


def _placed(names: list[str], subfolders: Sequence[str] | None) -> list[Path]:
    """Each file's path within the upload. No two files or subfolders get the same."""
    places = list(zip(subfolders or [""] * len(names), names, strict=True))
    within: dict[str, list[str]] = {"": []}
    for folder, name in places:
        within.setdefault(folder, []).append(name)
    folders = list(within)[1:]
    within[""] = [*folders, *within[""]]
    plain = {folder: _distinct(members) for folder, members in within.items()}
    renamed = {"": ""} | {folder: next(plain[""]) for folder in folders}
    return [Path(renamed[folder], next(plain[folder])) for folder, _ in places]


def _distinct(names: list[str]) -> Iterator[str]:
    # Some file systems take names that differ in case for the same.
    taken: set[str] = set()
    candidates: dict[str, Iterator[str]] = {}
    for plain in map(plain_name, names):
        tried = candidates.setdefault(plain, numbered(plain))
        name = next(each for each in tried if each.casefold() not in taken)
        taken.add(name.casefold())
        yield name


def _new_folder(name: str) -> Path:
    """Beside the notebook or, where that is read-only, in the home folder."""
    with suppress(OSError):
        return _make_in(Path.cwd() / FOLDER, name)
    with explaining(Path.home() / FOLDER):
        return _make_in(Path.home() / FOLDER, name)


def _make_in(root: Path, name: str) -> Path:
    root.mkdir(exist_ok=True)
    names = numbered(name)
    while True:
        with suppress(FileExistsError):
            (folder := root / next(names)).mkdir(0o700)
            return folder
