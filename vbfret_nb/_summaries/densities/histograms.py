"""Histograms of raw and idealised FRET, with a Gaussian mixture."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import DataFrame, Floats, Ints, data_frame, frozen
from ..._cautions import Caution
from ..._checks import whole_number
from ..._display import Summarised, Summary, count
from ..._errors import InputError, warn
from ..._inference import Fits
from ..._traces import TraceSet, as_trace_set
from ..arguments import Range, axis_limits, checked_levels, midpoints, within
from ..levels.finding import find_levels
from ..paths import batches, paths_of
from .mixture import HALF_WIDTH, fit_mixture, gaussians, peaks_of

_SAMPLE = 64  # Frames taken from each trace to tell FRET from another signal.


@dataclass(frozen=True, repr=False, eq=False)
class Histogram(Summarised):
    """Frames by FRET value, with a mixture of n Gaussians in order of level.

    Attributes
    ----------
    edges : (bins + 1,).
    counts : (bins,) frames.
    n_outside : usable frames beyond the edges.
    idealized : whether the values are fitted levels rather than data.
    means, sigmas, weights : (n,) the mixture. The weights add to 1.
    """

    edges: Floats
    counts: Ints
    n_outside: int
    idealized: bool
    means: Floats
    sigmas: Floats
    weights: Floats

    @property
    def centres(self) -> Floats:
        return midpoints(self.edges)

    @property
    def density(self) -> Floats:
        """(bins,) the counts, scaled to an area of 1."""
        return np.asarray(self.counts / np.diff(self.edges) / max(1, self.counts.sum()))

    @property
    def windows(self) -> Floats:
        """(n, 2) each Gaussian's range at half its maximum, stopping halfway to its neighbours."""
        halfway = np.r_[-np.inf, midpoints(self.means), np.inf]
        reach = HALF_WIDTH * self.sigmas
        low, high = self.means - reach, self.means + reach
        return np.column_stack([np.maximum(low, halfway[:-1]), np.minimum(high, halfway[1:])])

    def curves(self, values: ArrayLike) -> Floats:
        """(n, len(values)) each weighted Gaussian, on the scale of `density`."""
        points = np.atleast_1d(np.asarray(values, float))
        return gaussians(points, self.means, self.sigmas, self.weights)

    def to_frame(self) -> DataFrame:
        """One row for each bin, with the mixture's density at its centre."""
        columns = {"low": self.edges[:-1], "high": self.edges[1:], "frames": self.counts}
        fitted = {"mixture": self.curves(self.centres).sum(axis=0)} if len(self.means) else {}
        return data_frame({**columns, "density": self.density, **fitted})

    def _summary(self) -> Summary:
        kind = "idealised" if self.idealized else "raw"
        title = f"Histogram of {count(int(self.counts.sum()), f'{kind} frame')}"
        bins = f"{count(len(self.counts), 'bin')} from {self.edges[0]:.3g} to {self.edges[-1]:.3g}"
        table = data_frame({"mean": self.means, "sigma": self.sigmas, "weight": self.weights})
        return Summary(title, [f"{bins}; {count(self.n_outside, 'frame')} outside"], table)


def histogram(
    data: Fits | TraceSet,
    *,
    idealized: bool = False,
    bins: int = 50,
    limits: Range | None = None,
    components: Literal["auto"] | int | Sequence[float] | None = "auto",
) -> Histogram:
    """The histogram of all usable frames, with a Gaussian mixture fitted to it.

    Parameters
    ----------
    data : fits, or for a raw histogram traces.
    idealized : count each frame at its state's level, rather than at its own value.
    bins : the number of equal bins.
    limits : (low, high). By default the paper's -0.2 to 1.2, or the range of another signal.
    components : the Gaussians: their number, a guess at each mean, or None for no fit. By default
        one for each level of the fits, or for each clear peak in the histogram of traces.
    """
    edges = bin_edges(data, idealized, bins, limits)
    low, high = edges[0], edges[-1]
    if idealized:
        assert isinstance(data, Fits)
        states = paths_of(data).states
        counts = np.histogram(states.level, edges, weights=states.frames)[0]
        total = int(states.frames.sum())
    else:
        counts, total, traces = np.zeros(bins, np.intp), 0, list(traces_of(data))
        for batch in batches([len(trace.fret) for trace in traces]):
            usable = np.concatenate([trace.mask for trace in traces[batch]]) == 0
            values = np.concatenate([trace.fret for trace in traces[batch]])[usable]
            counts += np.histogram(values, bins, (low, high))[0]
            total += len(values)
    outside = total - int(counts.sum())
    if outside > 0.1 * total and limits is None:
        cause = f"{outside / total:.0%} of the frames lie outside {low:.3g} to {high:.3g}."
        shown = (frame_values(data, index, idealized) for index in range(len(traces_of(data))))
        beyond = np.flatnonzero([np.any((v < low) | (v > high)) for v in shown])
        remedy = "Use `trim_bleaching` if molecules go dark, or give `limits=`."
        warn(Caution(cause, remedy, beyond))
    mixture = fit_mixture(edges, counts, _guesses(data, components, edges, counts))
    return Histogram(frozen(edges), frozen(counts), outside, bool(idealized), *map(frozen, mixture))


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


def _guesses(data: Fits | TraceSet, components: Any, edges: Floats, counts: Ints) -> Floats:
    if components is None or not counts.any():
        return np.empty(0)
    if isinstance(components, Integral):
        return peaks_of(edges, counts, whole_number("components", components))
    if not isinstance(components, str):
        return checked_levels("components", components)
    if components != "auto":
        raise InputError(
            f'components must be "auto", a number, a list of levels or None, not {components!r}.'
        )
    if not isinstance(data, Fits):
        return peaks_of(edges, counts)
    centres = find_levels(data).centres
    return centres[within(centres, (edges[0], edges[-1]))]
