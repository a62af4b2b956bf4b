"""The conditions of an experiment: the subfolders of a folder, or the groups of a file."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import FormatError, InputError, plain_message, warn
from .files import files_in, natural_key, subfolders
from .loading import begin, parts_of
from .reading import NotTraces, Reading, gather

_DEEPEST = 3
# A note with a few numbers in it can be read as a trace.
_FEWEST_FRAMES = 10
# Left in every folder that this package writes to.
_WRITTEN = ".vbfret_nb-files.json"
_OF_RESULTS = ("summary.txt", "about_comparison.txt")


def is_parent_folder(path: Path, **options: Any) -> bool:
    """Whether its traces are all in subfolders. `options` are those of `load`."""
    try:
        return path.is_dir() and bool(subfolders(path)) and not _holds_traces(path, options)
    except (OSError, InputError):
        return False


def conditions_in(path: Path, **options: Any) -> dict[str, tuple[Path, dict[str, Any]]]:
    """By name, in natural order: what to `load`, and the options to add to these."""
    found: dict[str, tuple[Path, dict[str, Any]]]
    try:
        if path.is_dir():
            found = {f.relative_to(path).as_posix(): (f, {}) for f in _folders(path, options, 1)}
            if found and _holds_traces(path, options):
                warn(f"The files that lie in {path} itself are in no condition, and were not read.")
        else:
            found = {name: (path, {"dataset": g}) for name, g in _groups(path, options).items()}
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error}") from None
    if not found:
        lack = "no subfolder with traces" if path.is_dir() else "no groups or sheets of traces"
        raise InputError(
            f"{path} has {lack}, so it is one condition: open it with Analysis. Or name each "
            'condition\'s files, as in Study({"wild type": "wt*.dat", "mutant": "mut*.dat"}).'
        )
    return {name: found[name] for name in sorted(found, key=condition_key)}


def _folders(parent: Path, options: dict[str, Any], depth: int) -> Iterator[Path]:
    for folder in subfolders(parent):
        if (folder / _WRITTEN).exists() and any((folder / n).exists() for n in _OF_RESULTS):
            warn(f"{folder} holds results, and is not taken as a condition.")
        elif _holds_traces(folder, options):
            yield folder
        elif inner := list(_folders(folder, options, depth + 1) if depth < _DEEPEST else ()):
            yield from inner
        else:
            warn(f"{folder} holds no traces, and is not taken as a condition.")


def _holds_traces(folder: Path, options: dict[str, Any]) -> bool:
    """A file that may be traces and cannot be read counts, so that its error is heard."""
    whole = _reading(options)
    for part in parts_of(folder, whole) if files_in(folder) else ():
        try:
            with np.errstate(all="ignore"):
                if max(map(len, gather(whole, [part])[0].traces)) >= _FEWEST_FRAMES:
                    return True
        except NotTraces:
            continue
        except FormatError:
            return True
    return False


def _groups(file: Path, options: dict[str, Any]) -> dict[str, str]:
    """The `dataset` of each, by the part of it that tells it from the others."""
    whole = _reading(options)
    try:
        with np.errstate(all="ignore"):
            files = gather(whole, parts_of(file, whole))
    except FormatError as error:
        raise FormatError(plain_message(error)) from None
    if len(files) != 1 or len(files[0].groups) < 2:
        return {}
    groups = files[0].groups
    names = group_names(groups)
    if passed := [n for n, _ in whole.skipped if set(n.split(": ")[1:]).isdisjoint(names)]:
        parts = ", ".join(name.partition(": ")[2] for name in passed)
        warn(f"These parts of {file} hold no traces, and are not taken as conditions: {parts}.")
    return dict(zip(names, groups, strict=True))


def group_names(groups: Sequence[str]) -> list[str]:
    steps = zip(*(group.split("/") for group in groups), strict=False)
    return list(next((step for step in steps if len(set(step)) == len(groups)), groups))


def _reading(options: dict[str, Any]) -> Reading:
    return begin(**{name: value for name, value in options.items() if name != "progress"})


def condition_key(name: str) -> Any:
    """As `natural_key`, but 0.25 comes before 0.5."""
    return natural_key(re.sub(r"(?<=\d\.)\d+", lambda digits: digits[0].ljust(12, "0"), name))
