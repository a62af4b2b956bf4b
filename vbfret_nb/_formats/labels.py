"""Labels that tell every trace of a set apart."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from .._traces import Trace
from .reading import Reading


def labelled_apart(files: Sequence[Reading]) -> list[Trace]:
    """The traces of all `files`. Labels that clash gain their file's path, then a number."""
    owners = Counter(label for file in files for label in {trace.label for trace in file.traces})
    clashing = [file for file in files if any(owners[trace.label] > 1 for trace in file.traces)]
    tags = _tags(clashing)
    labels = [
        _tagged(trace.label, file.stem, tags[file.name]) if file.name in tags else trace.label
        for file in files
        for trace in file.traces
    ]
    traces = (trace for file in files for trace in file.traces)
    return [
        trace if trace.label == label else replace(trace, label=label)
        for trace, label in zip(traces, _numbered(labels), strict=True)
    ]


def folders_of(files: Sequence[Reading]) -> list[str]:
    """Each file's folder, below the one that all share; "." for that one."""
    return ["/".join(path[:-1]) or "." for path in _below_shared(files)]


def _below_shared(files: Sequence[Reading]) -> list[tuple[str, ...]]:
    paths = [Path(os.path.normpath(Path(file.name).absolute())).parts for file in files]
    levels = zip(*(path[:-1] for path in paths), strict=False)
    shared = sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, levels))
    return [path[shared:] for path in paths]


def _tags(files: Sequence[Reading]) -> dict[str, str]:
    """For each file its path below the folder that all share; its ending only where needed."""
    paths = _below_shared(files)
    short = ["/".join((*path[:-1], f.stem)) for path, f in zip(paths, files, strict=True)]
    uses = Counter(short)
    return {
        file.name: tag if uses[tag] == 1 else "/".join(path)
        for file, path, tag in zip(files, paths, short, strict=True)
    }


def _tagged(label: str, stem: str, tag: str) -> str:
    is_from_name = label == stem or label.startswith(f"{stem}_")
    return tag + label.removeprefix(stem) if is_from_name else f"{tag}/{label}"


def _numbered(labels: list[str]) -> list[str]:
    taken = set(labels)
    uses: Counter[str] = Counter()
    unique = []
    for label in labels:
        uses[label] += 1
        name = label
        if uses[label] > 1:
            while (name := f"{label} ({uses[label]})") in taken:
                uses[label] += 1
            taken.add(name)
        unique.append(name)
    return unique
