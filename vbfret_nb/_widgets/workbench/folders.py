"""The server's folders, for the Open page to list."""

import os
from itertools import islice
from pathlib import Path

from ..._errors import InputError
from ..._files import as_path, missing_place, nearest_folder
from ..._formats import condition_key, is_hidden, natural_key
from ..codec import Reply
from .uploads import in_words

_MOST_LISTED = 500
_DEEPEST = 3


class FolderEntry(Reply):
    """A folder has no `size`."""

    def __init__(self, entry: os.DirEntry[str]) -> None:
        try:
            size = in_words(entry.stat().st_size)
        except OSError:
            size = "unreadable"
        self.name: str = entry.name
        self.path: str = entry.path
        self.size: str | None = None if _is_folder(entry) else size


class Listing(Reply):
    """The folder that `path` names, or else the nearest one above it. Subfolders come first."""

    def __init__(self, path: str) -> None:
        wanted = Path(os.path.normpath(as_path("The folder", path or ".")))
        if (folder := nearest_folder(wanted)) is None:
            raise InputError(missing_place(wanted))
        try:
            with os.scandir(folder) as scan:
                entries = [entry for entry in scan if _may_be_data(entry.name)]
        except OSError as error:
            raise InputError(f"The folder {folder} cannot be listed: {error.strerror}.") from None
        entries.sort(key=lambda entry: (not _is_folder(entry), natural_key(entry.name)))
        self.wanted: str = str(wanted)
        self.folder: str = str(folder)
        self.parent: str | None = None if folder.parent == folder else str(folder.parent)
        self.entries: list[FolderEntry] = [FolderEntry(each) for each in entries[:_MOST_LISTED]]
        self.unlisted: int = max(0, len(entries) - _MOST_LISTED)
        self.files: int = sum(not _is_folder(entry) for entry in entries)


def folders_with_files(parent: Path) -> list[Path]:
    """The folders below that may be conditions. Only names are looked at, so it is quick."""
    found, waiting = (
        list[Path](),
        [(Path(each.path), 1) for each in _entries(parent) if _is_folder(each)],
    )
    for folder, level in islice(waiting, _MOST_LISTED):
        entries = _entries(folder)
        if not all(map(_is_folder, entries)):
            found.append(folder)
        elif level < _DEEPEST:
            waiting += [(Path(each.path), level + 1) for each in entries]
    return sorted(found, key=lambda folder: condition_key(str(folder)))


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as scan:
            return [entry for entry in scan if _may_be_data(entry.name)]
    except (OSError, ValueError):
        return []


def _may_be_data(name: str) -> bool:
    return not is_hidden(name) and not name.endswith(".ipynb") and name != "__pycache__"


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False
