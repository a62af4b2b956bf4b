"""From the paths, folders and patterns that a user gives to a list of files."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from .._cautions import joined
from .._errors import InputError
from .._files import as_path, missing_place, nearest_folder

_PACKED = (".gz", ".bz2", ".xz", ".zip")


def natural_key(path: str | Path) -> tuple[list[list[str | int]], str]:
    """Sorts trace_2 before trace_10, and trace before trace_1, whatever the case."""
    name = str(path)
    pieces = [re.split(r"([0-9]{1,99})", piece) for piece in re.split(r"[\\/.]", name.casefold())]
    return [[int(run) if i % 2 else run for i, run in enumerate(runs)] for runs in pieces], name


def stem_of(name: str) -> str:
    """A file's name without its folders and its ending, or both endings of ``x.json.gz``."""
    path = Path(name)
    return Path(path.stem).stem if path.suffix.lower() in _PACKED else path.stem


def is_hidden(name: str) -> bool:
    """Whether the system or a spreadsheet program made this file for its own use."""
    return Path(name).name.startswith((".", "~$"))


def files_in(folder: Path) -> list[Path]:
    """What may be data, subfolders included."""
    return _visible(folder.iterdir())


def subfolders(folder: Path) -> list[Path]:
    return [each for each in files_in(folder) if each.is_dir() and not each.name.startswith("__")]


def _visible(files: Iterable[Path]) -> list[Path]:
    shown = (file for file in files if not is_hidden(file.name) and file.suffix != ".ipynb")
    return sorted(shown, key=natural_key)


def find_files(source: object) -> dict[Path, bool]:
    """Each file once, in order, and whether the user named it."""
    several = isinstance(source, Iterable) and not isinstance(source, str | bytes)
    entries = list(source) if several and isinstance(source, Iterable) else [source]
    if not entries:
        raise InputError("source is an empty list. Give a file, a folder or a pattern.")
    paths = [_path(entry) for entry in entries]
    if not isinstance(source, list | tuple):
        # A set, or what Path.glob yields, has no order of its own.
        paths.sort(key=natural_key)
    found: dict[str, tuple[Path, bool]] = {}
    for path in paths:
        for file in _expand(path):
            key = os.path.normcase(file.absolute())
            found[key] = (file, file is path or found.get(key, (file, False))[1])
    return dict(found.values())


def _path(entry: object) -> Path:
    if not isinstance(entry, str | os.PathLike):
        raise InputError(
            "source must be a file, a folder, a pattern, a list of those, or one DataFrame, not "
            f"{type(entry).__name__}. For arrays use TraceSet.from_fret or "
            "TraceSet.from_intensities."
        )
    if not entry:
        raise InputError('source is empty. Give a file, a folder ("." for this one) or a pattern.')
    # Path.expanduser fails on a name that starts with a tilde, but not with a user's name.
    return Path(os.path.expanduser(entry))  # noqa: PTH111


def _expand(path: Path) -> list[Path]:
    try:
        if path.is_dir():
            files = list(path.iterdir())
        elif path.exists():
            return [path]
        else:
            files = _matches(path) if nearest_folder(path) else []
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be opened: {error}") from None
    if files := _visible(files):
        return files
    if path.is_dir():
        raise InputError(f"The folder {path} holds no data files.")
    place = "" if path.is_absolute() else f" The working folder is {as_path('source', '.')}."
    cause, missing = f"No file or folder matches {path}.{place}", missing_place(path)
    is_pattern = missing and "*" in missing.cause
    raise InputError(joined(cause, " ", missing) if missing and not is_pattern else cause)


def _matches(pattern: Path) -> list[Path]:
    # Folders that exist are meant as they are, even with brackets in their names.
    base = next((folder for folder in pattern.parents if folder.is_dir()), Path())
    names = glob.glob(str(pattern.relative_to(base)), root_dir=base, recursive=True)  # noqa: PTH207
    matches = [base / name for name in names]
    if all(match.is_dir() for match in matches):
        return [file for folder in matches for file in folder.iterdir()]
    return matches
