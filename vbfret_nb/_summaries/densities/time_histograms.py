"""How the FRET histogram changes with time, from the start or from a transition."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._arrays import DataFrame, Floats, Ints, data_frame, frozen
from ..._checks import whole_number
from ..._display import Summarised, Summary, count
from ..._errors import InputError
from ..._inference import Fits
from ..._traces import TraceSet
from ..arguments import Range, checked_range, time_unit, within
from ..paths import batches, paths_of
from .bins import bin_edges, frame_values, traces_of

_MOST_COLUMNS = 500
_SYNCHRONIZED_FRAMES = 50
_LEAD = 5  # One frame is shown before a transition for every five after it.
_BLUR_FRAMES = 2


@dataclass(frozen=True, repr=False, eq=False)
class TimeHistogram(Summarised):
    """Frames by time and FRET value.

    Attributes
    ----------
    time_edges : (times + 1,) in `time_unit`, ``"s"`` or ``"frames"``.
    edges : (bins + 1,) of the FRET values.
    counts : (times, bins) frames.
    n_events : the traces, or the transitions, that were laid over each other.
    synchronized : whether time 0 is a transition, rather than the start of a trace.
    """

    time_edges: Floats
    edges: Floats
    counts: Ints
    time_unit: str
    n_events: int
    synchronized: bool

    def to_frame(self) -> DataFrame:
        """One row for each cell: the time at which it starts, its FRET range and its frames."""
        row, column = np.indices(self.counts.shape).reshape(2, -1)
        cells = {"time": self.time_edges[row], "unit": self.time_unit}
        cells |= {"low": self.edges[column], "high": self.edges[column + 1]}
        return data_frame({**cells, "frames": self.counts.ravel()})

    def _summary(self) -> Summary:
        events = count(self.n_events, "transition" if self.synchronized else "trace")
        span = f"{self.time_edges[0]:g} to {self.time_edges[-1]:g} {self.time_unit}"
        title = f"{'Post-synchronised' if self.synchronized else 'Time-evolution'} histogram"
        return Summary(title, [f"{events}, from {span}. Draw it with plots.time_histogram."])


def time_histogram(
    data: Fits | TraceSet,
    *,
    idealized: bool = False,
    bins: int = 50,
    limits: Range | None = None,
    frames: int | None = None,
    synchronize: tuple[Range, Range] | None = None,
) -> TimeHistogram:
    """The FRET histogram at each time. Masked frames are left out, and time passes through them.

    Parameters
    ----------
    data, idealized, bins, limits : as in `histogram`.
    frames : how far to follow the traces. By default, to the end of the longest, or for 50 frames
        after a transition. Over 500 are pooled into at most 500 columns.
    synchronize : (before, after), each a (low, high) range of levels. Time 0 is then the arrival
        in `after` of each transition between them, which may pass two frames in between.
    """
    edges = bin_edges(data, idealized, bins, limits)
    traces = traces_of(data)
    lengths = np.array([len(trace.fret) for trace in traces], np.intp)
    owner: Ints
    zero: Ints
    if synchronize is None:
        owner, zero = np.arange(len(traces)), np.zeros(len(traces), np.intp)
        default = int(lengths.max(initial=1))
    else:
        owner, zero = _arrivals(data, synchronize)
        default = _SYNCHRONIZED_FRAMES
    after = default if frames is None else whole_number("frames", frames)
    pool = -(-after // _MOST_COLUMNS)
    lead = 0 if synchronize is None else -(-after // (_LEAD * pool)) * pool
    columns = -(-(lead + after) // pool)
    first, stop = np.maximum(zero - lead, 0), np.minimum(zero + after, lengths[owner])
    counts = np.zeros(columns * bins, np.intp)
    for batch in batches((stop - first).tolist()):
        members, local = np.unique(owner[batch], return_inverse=True)
        values = np.concatenate([frame_values(data, i, idealized) for i in members.tolist()])
        cells = np.searchsorted(edges, values, "right") - 1 - (values == edges[-1])
        spans = (stop - first)[batch]
        frame = np.arange(spans.sum()) + np.repeat(first[batch] - spans.cumsum() + spans, spans)
        offsets = lengths[members].cumsum() - lengths[members]
        cell = cells[np.repeat(offsets[local], spans) + frame]
        column = (frame + lead - np.repeat(zero[batch], spans)) // pool
        seen = (cell >= 0) & (cell < bins)
        counts += np.bincount((column * bins + cell)[seen], minlength=len(counts))
    times = np.minimum(np.arange(columns + 1) * pool - lead, after) * (traces.frame_time or 1.0)
    arrays = frozen(times), frozen(edges), frozen(counts.reshape(columns, bins))
    return TimeHistogram(*arrays, time_unit(traces.frame_time), len(owner), synchronize is not None)


def _arrivals(data: Fits | TraceSet, synchronize: Any) -> tuple[Ints, Ints]:
    """The trace and frame of each arrival in the second range from the first."""
    if not isinstance(data, Fits):
        cause = "Only fits have transitions to synchronize on."
        raise InputError(cause, remedy="Pass the result of fit.")
    try:
        before, after = synchronize
    except (TypeError, ValueError):
        before = after = synchronize
    name = "Each range of synchronize=(before, after)"
    before, after = checked_range(name, before), checked_range(name, after)
    states, dwells = paths_of(data)
    levels = states.level[dwells.label]
    left, reached = within(levels, before), within(levels, after)
    direct = dwells.entered & np.roll(left, 1)
    passing = direct & ~left & ~reached & (dwells.length <= _BLUR_FRAMES)
    arrives = reached & (direct | dwells.entered & np.roll(passing, 1))
    return dwells.trace[arrives], dwells.start[arrives]
