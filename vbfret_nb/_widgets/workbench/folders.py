"""The server's folders, for the Open page to list."""

import os
from pathlib import Path

from ..._errors import InputError
from ..._files import as_path, missing_place, nearest_folder
from ..._formats import is_hidden, natural_key
from ..codec import Reply
from .uploads import in_words

_MOST_LISTED = 500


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


def _may_be_data(name: str) -> bool:
    return not is_hidden(name) and not name.endswith(".ipynb") and name != "__pycache__"


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False
