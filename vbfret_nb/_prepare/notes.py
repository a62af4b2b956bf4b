"""What a step did, kept with the set that it returns."""

from collections.abc import Iterable
from dataclasses import replace

from .._cautions import joined
from .._traces import Trace, TraceSet


def noted(source: TraceSet, traces: Iterable[Trace], step: str, remarks: list[str]) -> TraceSet:
    """A set like `source`, whose note on `step` replaces any earlier one."""
    others = [note for note in source.origin.notes if not note.startswith(f"{step}: ")]
    parts = [f"{step}: ", *remarks[:1]]
    # The brief remarks make one sentence, which the whole sentences follow.
    for remark in sorted(remarks[1:], key=lambda each: each.endswith(".")):
        separator = " " if parts[-1].endswith(".") else ". " if remark.endswith(".") else "; "
        parts += [separator, remark]
    notes = (joined(*parts), *others)
    return TraceSet(traces, source.frame_time, replace(source.origin, notes=notes))
