"""Where an analysis's raw data can be read from again."""

import glob
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._errors import InputError, VbfretError, collecting
from .._formats import load
from .._traces import Trace, TraceSet, as_trace_set
from .options import Options, keywords, literal, split_run_options
from .saving.traces import fingerprint
from .settings import check_names


def read_source(source: Any, load_options: Options) -> tuple[TraceSet, Options | None]:
    """The traces, and the arguments of `load` that read them if they came from files."""
    members = source if isinstance(source, list | tuple) else [source]
    if isinstance(source, TraceSet) or any(isinstance(member, Trace) for member in members):
        traces = as_trace_set(source)
        if unused := load_options.keys() - {"frame_time"}:
            raise InputError(f"{min(unused)} is for reading files; these traces are already read.")
        seconds = load_options.get("frame_time")
        return (traces if seconds is None else traces.with_frame_time(seconds)), None
    check_names(load, load_options)
    traces = load(source, **load_options)
    if not all(isinstance(member, str | os.PathLike) for member in members):
        return traces, None
    paths = tuple(map(_absolute, members))
    options = {n: v for n, v in split_run_options(load_options)[0].items() if v is not None}
    return traces, {"source": paths if members is source else paths[0], "options": options}


def loading_arguments(raw: TraceSet, source: Options | None, digest: str) -> str | None:
    """Source code of arguments to `load` that give `raw` today. Each is tried, to be sure."""
    for paths, options in _candidates(raw, source):
        with suppress(VbfretError, OSError), collecting():
            if fingerprint(load(paths, **options, progress=False)) == digest:
                return arguments_of(paths, options)
    return None


def arguments_of(paths: str | tuple[str, ...], options: Options) -> str:
    if isinstance(paths, str):
        return ", ".join([literal(paths), *keywords(options)])
    lines = "".join(f"    {literal(path)},\n" for path in paths)
    return ", ".join([f"[\n{lines}]", *keywords(options)])


def saved_traces(file: Path) -> str:
    """Source code for the raw data in a saved analysis."""
    return f"vb.Analysis.load({literal(str(file))}).raw"


def _candidates(raw: TraceSet, source: Options | None) -> Iterator[tuple[Any, Options]]:
    options: Options = {} if raw.frame_time is None else {"frame_time": raw.frame_time}
    if source is not None:
        yield source["source"], (options := source["options"])
    files = tuple(dict.fromkeys(_absolute(each.path) for each in raw.origin.sources))
    if len(files) > 1 and source is None:
        with suppress(ValueError):  # They are on different drives.
            yield os.path.commonpath(files), options
    if files:
        yield files if len(files) > 1 else files[0], options


def _absolute(source: str | os.PathLike[str]) -> str:
    path = Path(source).expanduser()
    return str(path.absolute() if path.exists() else Path(glob.escape(str(Path.cwd()))) / path)
