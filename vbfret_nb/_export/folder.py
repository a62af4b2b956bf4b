"""Putting a set of files into a folder: all or none, and with no stale ones left beside them.

A hidden list in the folder holds a digest of each file that this package wrote. It tells an
earlier result that nobody has touched from a file of the user's.
"""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from .._errors import InputError, warn
from .._files import WriteError, explaining, replacing
from .contents import Files

_LIST = ".vbfret_nb-files.json"
_DRAFTS = ".vbfret_nb-drafts-"
_MAX_NAMED = 3


class _Stranded(WriteError):
    """An exchange could be neither finished nor taken back, so its drafts hold earlier files."""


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
    folder: Path,
    groups: Mapping[str, Files],
    checkpoint: Callable[[], object] = lambda: None,
    guard: AbstractContextManager[object] | None = None,
) -> list[Path]:
    """Write these groups of files, in place of any files of those names and of those groups.

    `checkpoint` is called before each file, and can abandon the whole by raising. `guard`
    surrounds the step in which the folder changes.
    """
    with explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # Not mkdtemp: on Windows its folders are private, and files stay so when moved out.
        drafts = folder / f"{_DRAFTS}{secrets.token_hex(4)}"
        drafts.mkdir()
        is_needed = False
        try:
            new: list[_Written] = []
            for group, files in groups.items():
                for name, writer in files.items():
                    checkpoint()
                    if (folder / name).is_dir():
                        raise IsADirectoryError(f"{name} is a folder")
                    with (draft := drafts / str(len(new))).open("w+b") as file:
                        writer(file)
                    new.append(_Written(name, group, _digest(draft)))
            with guard or nullcontext():
                stale = _swap(folder, drafts, new, groups.keys())
        except _Stranded:
            is_needed = True
            raise
        finally:
            if not is_needed:
                shutil.rmtree(drafts, ignore_errors=True)
    if stale:
        warn(f"{folder} still holds {_some(stale)} from an earlier export, which you have edited.")
    return [folder / written.name for written in new]


def remove_drafts(folder: Path) -> None:
    """Remove what a killed `write_files` left."""
    for drafts in folder.glob(f"{_DRAFTS}*"):
        shutil.rmtree(drafts, ignore_errors=True)


def _swap(folder: Path, drafts: Path, new: list[_Written], groups: Collection[str]) -> list[str]:
    """Exchange the old files for the new. Returns the edited ones that are left over."""
    listed, earlier = _listed(folder), earlier_files(folder, groups)
    names = {written.name: drafts / str(number) for number, written in enumerate(new)}
    # Old files go before new ones come, and both are listed meanwhile, in case of a kill.
    (drafts / "list").write_text(json.dumps(listed + new))
    old = dict.fromkeys([*earlier.untouched, *names])
    steps = [(_LIST, None), (_LIST, drafts / "list"), *old.items(), *names.items()]
    try:
        _exchange(folder, drafts, steps)
    finally:
        below = {folder / part for name in old for part in Path(name).parents[:-1]}
        for subfolder in sorted(below, reverse=True):
            with suppress(OSError):
                subfolder.rmdir()
    # The files are all new by now, and the longer list would serve as well.
    with suppress(OSError), replacing(folder / _LIST) as file:
        others = [w for w in listed if w.group not in groups and w.name not in names]
        file.write(json.dumps(others + new).encode())
    return [name for name in earlier.edited if name not in names]


def _exchange(folder: Path, drafts: Path, steps: list[tuple[str, Path | None]]) -> None:
    """Move each draft to its name, or for None move that name aside: all of them, or none."""
    moves: list[tuple[Path, Path]] = []
    try:
        for number, (name, draft) in enumerate(steps):
            place = folder / name
            with explaining(place):
                place.parent.mkdir(parents=True, exist_ok=True)
                if draft or os.path.lexists(place):
                    aside = drafts / f"{place.name}.{number}.old"
                    source, target = (draft, place) if draft else (place, aside)
                    moves.append((source, target))
                    source.replace(target)
    except BaseException as error:
        if stuck := [move for move in reversed(moves) if not _undone(*move)]:
            raise _stranded(folder, drafts, stuck) from error
        raise


def _undone(source: Path, target: Path) -> bool:
    """Take back a move, if it was made. What cannot be renamed may still be copied or deleted."""
    if not os.path.lexists(target):
        return True
    with suppress(OSError):
        target.replace(source)
        return True
    with suppress(OSError):
        shutil.copy2(target, source, follow_symlinks=False)
        target.unlink()
        return True
    return False


def _stranded(folder: Path, drafts: Path, stuck: list[tuple[Path, Path]]) -> _Stranded:
    places = {path for move in stuck for path in move if path.parent != drafts}
    names = sorted(str(place.relative_to(folder)) for place in places)
    return _Stranded(
        f"The export to {folder} failed, and {_some(names)} could not be put back as before. The "
        f"earlier files that are missing there are in {drafts}.",
        remedy="Close any program that has them open, and export again.",
    )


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


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _some(names: list[str]) -> str:
    more = len(names) - _MAX_NAMED
    return ", ".join(names[:_MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")
