"""The values that histograms count, and their bins."""

import numpy as np

from ..._arrays import Floats
from ..._checks import whole_number
from ..._errors import InputError
from ..._inference import Fits
from ..._traces import TraceSet, as_trace_set
from ..arguments import Range, axis_limits
from ..paths import paths_of

_SAMPLE = 64  # Frames taken from each trace to tell FRET from another signal.


def traces_of(data: Fits | TraceSet) -> TraceSet:
    return data.traces if isinstance(data, Fits) else as_trace_set(data)


def frame_values(data: Fits | TraceSet, index: int, idealized: bool) -> Floats:
    """(T,) the values of one trace that a histogram counts; NaN for the rest."""
    if idealized and isinstance(data, Fits):
        return data[index].idealized
    trace = traces_of(data)[index]
    return np.where(trace.mask == 0, trace.fret, np.nan)


def bin_edges(data: Fits | TraceSet, idealized: bool, bins: int, limits: Range | None) -> Floats:
    if isinstance(data, Fits):
        states = paths_of(data).states
        seen = states.frames > 0
        level, reach = states.level[seen], 2 * states.sigma[seen]
        sample = np.r_[level - reach, level, level + reach]
    elif idealized:
        raise InputError("Only fits have idealised values.", remedy="Pass the result of fit.")
    else:
        steps = ((trace, len(trace) // _SAMPLE + 1) for trace in as_trace_set(data))
        sample = np.concatenate([[], *(t.fret[::step][t.mask[::step] == 0] for t, step in steps)])
    return np.linspace(*axis_limits(limits, sample), whole_number("bins", bins, 2) + 1)
