"""The server's folders, for the Open page to list."""

import os
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._formats import is_hidden, natural_key
from .uploads import in_words

_MOST_LISTED = 500


def listing(path: str) -> dict[str, Any]:
    """The folder that `path` names, or else the nearest one above it. Subfolders come first."""
    wanted = Path(os.path.normpath(Path(os.path.expanduser(path)).absolute()))  # noqa: PTH111
    folder = next(each for each in (wanted, *wanted.parents) if os.path.isdir(each))  # noqa: PTH112
    try:
        with os.scandir(folder) as scan:
            entries = [entry for entry in scan if _may_be_data(entry.name)]
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be listed: {error.strerror}.") from None
    entries.sort(key=lambda entry: (not _is_folder(entry), natural_key(entry.name)))
    return {
        "folder": str(folder),
        "parent": None if folder.parent == folder else str(folder.parent),
        "entries": [_described(entry) for entry in entries[:_MOST_LISTED]],
        "unlisted": max(0, len(entries) - _MOST_LISTED),
        "files": sum(not _is_folder(entry) for entry in entries),
    }


def _may_be_data(name: str) -> bool:
    return not is_hidden(name) and not name.endswith(".ipynb") and name != "__pycache__"


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _described(entry: os.DirEntry[str]) -> dict[str, Any]:
    try:
        size = in_words(entry.stat().st_size)
    except OSError:
        size = "unreadable"
    return {"name": entry.name, "path": entry.path, "size": None if _is_folder(entry) else size}
