"""What ``vbfret-nb fit`` opens: one analysis, or a study of several conditions."""

import argparse
from collections import Counter
from typing import Any

from .._analysis import Analysis, Study, is_saved_analysis, is_saved_study
from .._errors import InputError
from .._files import as_path
from .._formats import Limits, is_parent_folder

_READING = (
    *("format", "columns", "dataset", "label_row"),
    *("transpose", "decimal", "first_laser", "encoding", "split_at_gaps"),
)
_VALUES = ("concentration", "temperature", "replicate")


def opened(args: argparse.Namespace) -> Analysis | Study:
    work = _read(args)
    values = {f"{flag}s": _by_name(flag, getattr(args, flag)) for flag in _VALUES}
    described = given({**values, "concentration_unit": args.concentration_unit})
    if isinstance(work, Study):
        work.describe(**described)
    elif described or args.series is not None or args.study:
        raise InputError(
            "The flags for conditions need a study, and DATA is one set of traces. Give a folder "
            "with a subfolder for each condition, or several DATA with --study."
        )
    return work


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _read(args: argparse.Namespace) -> Analysis | Study:
    options = given({name: getattr(args, name) for name in _READING})
    if args.limit:
        options["limits"] = Limits(**dict(args.limit))
    if len(args.data) > 1:
        if not args.study:
            return Analysis(args.data, frame_time=args.frame_time, **options)
        names = [as_path("DATA", each).resolve().name for each in args.data]
        sources = _by_name("study", list(zip(names, args.data, strict=True)))
        return Study(sources, frame_time=args.frame_time, **options)
    path = as_path("DATA", source := args.data[0])
    if not (is_study := is_saved_study(path)) and not is_saved_analysis(path):
        kind = Study if args.study or is_parent_folder(path, **options) else Analysis
        return kind(source, frame_time=args.frame_time, **options)
    if options:
        saved = "study" if is_study else "analysis"
        raise InputError(f"{source} is a saved {saved}, so no flag for reading applies.")
    work = Study.load(source) if is_study else Analysis.load(source)
    if args.frame_time is not None:
        for analysis in work.values() if isinstance(work, Study) else [work]:
            analysis.set_frame_time(args.frame_time)
    return work


def _by_name(flag: str, pairs: list[tuple[str, Any]] | None) -> dict[str, Any] | None:
    if pairs is None:
        return None
    name, times = Counter(name for name, _ in pairs).most_common(1)[0]
    if times > 1:
        raise InputError(f"--{flag} has the condition {name!r} twice. Each needs its own name.")
    return dict(pairs)
