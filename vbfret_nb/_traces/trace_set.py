"""An ordered set of traces that share a frame time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import DataFrame, data_frame
from .._cautions import Caution, joined
from .._checks import optional_frame_time, warn_if_mask
from .._display import Summarised, Summary, count
from .._errors import InputError, warn
from .origin import Origin, asks_for_frame_time, origin_lines
from .plausibility import doubts_about
from .trace import Trace

_REMEDIES = {
    "steps": "Give the measured values, and not a fit to them.",
    "ramp": "Leave the times out, and give their step as `frame_time`.",
    "unpaired": "Give each molecule's donor and acceptor at the same place in the two lists.",
    "stray": "If they mark missing frames, put NaN in their place.",
    "percent": "If so, divide it by 100.",
    "transposed": "Give a row for each molecule: if these arrays have a column for each, add .T.",
}


@dataclass(frozen=True, init=False, repr=False, eq=False)
class TraceSet(Summarised, Sequence[Trace]):
    """A sequence of `Trace`.

    An int or a label gives one trace; a slice, a list of positions or a boolean mask gives a set.

    Attributes
    ----------
    frame_time : seconds per frame, or None if it is not known.
    origin : the files, formats and columns that were detected, and the files skipped.
    """

    _traces: tuple[Trace, ...]
    frame_time: float | None
    origin: Origin

    def __init__(
        self,
        traces: Iterable[Trace],
        frame_time: float | None = None,
        origin: Origin | None = None,
    ) -> None:
        members = tuple(traces)
        if not all(issubclass(kind, Trace) for kind in set(map(type, members))):
            raise InputError(
                "A TraceSet holds Trace objects. For arrays use TraceSet.from_fret or "
                "TraceSet.from_intensities; for files, load."
            )
        object.__setattr__(self, "_traces", members)
        object.__setattr__(self, "frame_time", optional_frame_time(frame_time))
        object.__setattr__(self, "origin", origin or Origin())

    @classmethod
    def from_fret(
        cls,
        arrays: Iterable[ArrayLike],
        frame_time: float | None = None,
        *,
        labels: Iterable[str] | None = None,
    ) -> TraceSet:
        """A set from FRET values: a list of (T,) arrays, an (N, T) array, or one (T,) array."""
        rows = _rows(arrays, "arrays")
        return cls._checked(map(Trace.from_fret, rows, _labels(labels, len(rows))), frame_time)

    @classmethod
    def from_intensities(
        cls,
        donors: Iterable[ArrayLike],
        acceptors: Iterable[ArrayLike],
        frame_time: float | None = None,
        *,
        labels: Iterable[str] | None = None,
        acceptors_direct: Iterable[ArrayLike] | None = None,
    ) -> TraceSet:
        """A set from intensities, each channel shaped as in `from_fret`."""
        green = _rows(donors, "donors")
        red = _rows(acceptors, "acceptors", len(green))
        direct: list[Any] = [None] * len(green)
        if acceptors_direct is not None:
            direct = _rows(acceptors_direct, "acceptors_direct", len(green))
        channels = zip(green, red, direct, _labels(labels, len(green)), strict=True)
        return cls._checked(
            (Trace.from_intensities(d, a, name, acceptor_direct=aa) for d, a, aa, name in channels),
            frame_time,
        )

    @classmethod
    def _checked(cls, traces: Iterable[Trace], frame_time: float | None) -> TraceSet:
        members = tuple(traces)
        found = doubts_about(members).items()
        notes = tuple(Caution(doubt, _REMEDIES[kind], doubt.traces) for kind, doubt in found)
        made = cls(members, frame_time, Origin(notes=notes))
        for note in notes:
            warn(note)
        return made

    def __len__(self) -> int:
        return len(self._traces)

    def __iter__(self) -> Iterator[Trace]:
        return iter(self._traces)

    @overload
    def __getitem__(self, key: int | np.integer[Any] | str) -> Trace: ...
    @overload
    def __getitem__(self, key: slice | list[int] | NDArray[Any]) -> TraceSet: ...
    def __getitem__(self, key: Any) -> Trace | TraceSet:
        if isinstance(key, Integral):
            return self._traces[int(key)]
        if isinstance(key, str):
            return self._traces[position_of(self, key)]
        return with_traces(self, (self._traces[i] for i in positions_of(key, len(self))))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TraceSet):
            return NotImplemented
        return (self.frame_time, self._traces) == (other.frame_time, other._traces)

    def __hash__(self) -> int:
        return hash((self.frame_time, len(self)))

    def __add__(self, other: TraceSet) -> TraceSet:
        if not isinstance(other, TraceSet):
            return NotImplemented
        if self.frame_time != other.frame_time:
            raise InputError(
                f"These sets have different frame times ({self.frame_time} and "
                f"{other.frame_time} s). Analyse them apart, or correct one with with_frame_time."
            )
        first, second = self.origin, other.origin
        origin = replace(
            first,
            sources=first.sources + second.sources,
            skipped=first.skipped + second.skipped,
            notes=first.notes + second.notes,
            simulated=first.simulated or second.simulated,
        )
        return TraceSet(self._traces + other._traces, self.frame_time, origin)

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each trace."""
        return tuple(trace.label for trace in self)

    @property
    def n_frames(self) -> int:
        """Frames in all traces, masked ones included."""
        return sum(map(len, self))

    def with_frame_time(self, frame_time: float | None) -> TraceSet:
        """The same traces with another frame time, in seconds."""
        origin = replace(self.origin, frame_time="" if frame_time is None else "given")
        if frame_time is not None:
            notes = tuple(note for note in origin.notes if not asks_for_frame_time(note))
            origin = replace(origin, notes=notes)
        return TraceSet(self._traces, frame_time, origin)

    def to_frame(self) -> DataFrame:
        """One row for each trace: its position, label, frames and usable frames.

        Traces that were read from several folders also have their `folder`.
        """
        folders = [trace.metadata.get("folder") for trace in self]
        return data_frame(
            {
                "trace": range(len(self)),
                "label": self.labels,
                "frames": [len(trace) for trace in self],
                "valid_frames": [len(trace) - np.count_nonzero(trace.mask) for trace in self],
                **({"folder": folders} if any(folders) else {}),
            }
        )

    def _summary(self) -> Summary:
        noun = "simulated trace" if self.origin.simulated else "trace"
        masked = sum(int(np.count_nonzero(trace.mask)) for trace in self)
        timing = "not known" if self.frame_time is None else f"{self.frame_time:g} s"
        if self.origin.frame_time:
            timing = joined(timing, " (", self.origin.frame_time, ")")
        return Summary(
            f"{count(len(self), noun)}, {count(self.n_frames, 'frame')} ({masked:,} masked)",
            [joined("Frame time: ", timing), *origin_lines(self.origin)],
        )


def as_trace_set(traces: object) -> TraceSet:
    """`traces` as a set: it may be one already, a `Trace`, or a list of them."""
    if isinstance(traces, TraceSet):
        return traces
    if isinstance(traces, Trace):
        return TraceSet([traces])
    if isinstance(traces, list | tuple):
        return TraceSet(traces)
    raise InputError(
        f"traces must be a TraceSet, not {type(traces).__name__}. Make one with load, "
        "TraceSet.from_fret or TraceSet.from_intensities."
    )


def with_traces(like: TraceSet, traces: Iterable[Trace]) -> TraceSet:
    return TraceSet(traces, like.frame_time, like.origin)


def position_of(traces: TraceSet, label: str) -> int:
    matches = [i for i, trace in enumerate(traces) if trace.label == label]
    if len(matches) != 1:
        raise KeyError(f"{len(matches)} traces are labelled {label!r}; use a position instead.")
    return matches[0]


def positions_of(key: Any, length: int) -> list[int]:
    """The positions that a slice, a list or a boolean mask picks."""
    if not isinstance(key, slice):
        key = np.asarray(key) if len(key) else []
        warn_if_mask(key, length, "trace")
    positions: list[int] = np.arange(length)[key].tolist()
    return positions


def _rows(arrays: Any, name: str, expected: int | None = None) -> list[Any]:
    if hasattr(arrays, "columns"):
        raise InputError(f"{name} is a table; pass it to load, which reads its columns.")
    if isinstance(arrays, str | bytes) or not isinstance(arrays, Iterable):
        raise InputError(f"{name} must be a list of arrays, not {type(arrays).__name__}.")
    flat = getattr(arrays, "ndim", 0) == 1 and getattr(arrays, "dtype", None) != np.dtype(object)
    rows = [arrays] if flat else list(arrays)
    if rows and isinstance(rows[0], Real):
        rows = [rows]
    if expected is not None and len(rows) != expected:
        raise InputError(f"There are {expected} donors but {len(rows)} {name}; they must match.")
    return rows


def _labels(labels: Iterable[str] | None, expected: int) -> list[str]:
    if labels is None:
        return [f"trace_{number}" for number in range(1, expected + 1)]
    names = [labels] if isinstance(labels, str) else [str(label) for label in labels]
    if len(names) != expected:
        raise InputError(f"There are {expected} traces but {len(names)} labels; they must match.")
    return names
