"""Putting a set of files into a folder: all or none, and with no stale ones left beside them.

A hidden list in the folder holds a digest of each file that this package wrote. It tells an
earlier result that nobody has touched from a file of the user's.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .._errors import InputError, warn
from .._files import explaining, replacing
from .contents import Files

_LIST = ".vbfret_nb-files.json"
_DRAFTS = ".vbfret_nb-drafts-"
_MAX_NAMED = 3


class _Written(NamedTuple):
    """`group` is the format, or whatever else replaces its files as a whole."""

    name: str
    group: str
    digest: str


class Earlier(NamedTuple):
    """Files that this package wrote to a folder, and that are still there."""

    untouched: list[str]
    edited: list[str]


def earlier_files(folder: Path, groups: Collection[str]) -> Earlier:
    digests: dict[str, set[str]] = {}
    for name, group, digest in _listed(folder):
        if group in groups:
            digests.setdefault(name, set()).add(digest)
    earlier = Earlier([], [])
    for name, known in digests.items():
        with explaining(folder / name):
            (earlier.untouched if _digest(folder / name) in known else earlier.edited).append(name)
    return earlier


def in_the_way(folder: Path, names: Iterable[str]) -> list[str]:
    with explaining(folder):
        return [name for name in names if (folder / name).exists() or (folder / name).is_symlink()]


def refusal(folder: Path, names: list[str], remedy: str) -> InputError:
    return InputError(
        f"{folder} already holds {_some(names)}. Nothing was written. Choose another folder, "
        f"or pass {remedy} to replace {'it' if len(names) == 1 else 'them'}."
    )


def write_files(
    folder: Path, groups: Mapping[str, Files], checkpoint: Callable[[], object] = lambda: None
) -> list[Path]:
    """Write these groups of files, in place of any files of those names and of those groups.

    `checkpoint` is called before each file, and can abandon the whole by raising.
    """
    with explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        drafts = Path(tempfile.mkdtemp(prefix=_DRAFTS, dir=folder))
        try:
            new: list[_Written] = []
            for group, files in groups.items():
                for name, writer in files.items():
                    checkpoint()
                    if (folder / name).is_dir():
                        raise IsADirectoryError(f"{name} is a folder")
                    (folder / name).parent.mkdir(exist_ok=True)
                    with (draft := drafts / str(len(new))).open("w+b") as file:
                        writer(file)
                    new.append(_Written(name, group, _digest(draft)))
            _swap(folder, drafts, new, groups.keys())
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
    return [folder / written.name for written in new]


def remove_drafts(folder: Path) -> None:
    """Remove what a killed `write_files` left."""
    for drafts in folder.glob(f"{_DRAFTS}*"):
        shutil.rmtree(drafts, ignore_errors=True)


def _swap(folder: Path, drafts: Path, new: list[_Written], groups: Collection[str]) -> None:
    listed, earlier = _listed(folder), earlier_files(folder, groups)
    names = {written.name for written in new}
    # Old files go before new ones come, and both are listed meanwhile, in case of a kill.
    _write_list(folder, listed + new)
    for name in earlier.untouched:
        (folder / name).unlink()
    for number, written in enumerate(new):
        (drafts / str(number)).replace(folder / written.name)
    _write_list(folder, [w for w in listed if w.group not in groups and w.name not in names] + new)
    for emptied in {(folder / name).parent for name in earlier.untouched} - {folder}:
        with suppress(OSError):
            emptied.rmdir()
    if stale := [name for name in earlier.edited if name not in names]:
        warn(f"{folder} still holds {_some(stale)} from an earlier export, which you have edited.")


def _listed(folder: Path) -> list[_Written]:
    """A missing or damaged list is empty, so every file then counts as the user's."""
    try:
        rows = [_Written(*map(str, row)) for row in json.loads((folder / _LIST).read_bytes())]
        return [row for row in rows if _is_inside(folder, row.name)]
    except (OSError, ValueError, TypeError, RecursionError):
        return []


def _is_inside(folder: Path, name: str) -> bool:
    path = Path(name)
    return not path.anchor and ".." not in path.parts and (folder / path).is_file()


def _write_list(folder: Path, rows: list[_Written]) -> None:
    with replacing(folder / _LIST) as file:
        file.write(json.dumps(rows).encode())


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _some(names: list[str]) -> str:
    more = len(names) - _MAX_NAMED
    return ", ".join(names[:_MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")
