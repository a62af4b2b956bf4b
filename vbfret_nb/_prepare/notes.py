"""What a step did, kept with the set that it returns."""

from collections.abc import Iterable
from dataclasses import replace

from .._cautions import joined
from .._traces import Trace, TraceSet


def noted(source: TraceSet, traces: Iterable[Trace], step: str, remarks: list[str]) -> TraceSet:
    """A set like `source`, whose note on `step` replaces any earlier one."""
    others = [note for note in source.origin.notes if not note.startswith(f"{step}: ")]
    notes = (joined(f"{step}: ", *[part for each in remarks for part in ("; ", each)][1:]), *others)
    return TraceSet(traces, source.frame_time, replace(source.origin, notes=notes))
