"""Histograms of raw and idealised FRET, with a Gaussian mixture."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Floats, Ints, frozen
from ..._checks import whole_number
from ..._display import Summarised, Summary, count
from ..._errors import InputError, warn
from ..._inference import Fits
from ..._traces import TraceSet, as_trace_set
from ..arguments import Range, axis_limits, checked_levels, within
from ..levels.finding import find_levels
from ..paths import batches, paths_of
from .mixture import HALF_WIDTH, fit_mixture, gaussians, peaks_of

if TYPE_CHECKING:
    import pandas as pd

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
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def density(self) -> Floats:
        """(bins,) the counts, scaled to an area of 1."""
        return np.asarray(self.counts / np.diff(self.edges) / max(1, self.counts.sum()))

    @property
    def windows(self) -> Floats:
        """(n, 2) each Gaussian's range at half its maximum, stopping halfway to its neighbours."""
        halfway = np.r_[-np.inf, (self.means[1:] + self.means[:-1]) / 2, np.inf]
        low = np.maximum(self.means - HALF_WIDTH * self.sigmas, halfway[:-1])
        return np.column_stack(
            [low, np.minimum(self.means + HALF_WIDTH * self.sigmas, halfway[1:])]
        )

    def curves(self, values: ArrayLike) -> Floats:
        """(n, len(values)) each weighted Gaussian, on the scale of `density`."""
        return gaussians(
            np.atleast_1d(np.asarray(values, float)), self.means, self.sigmas, self.weights
        )

    def to_frame(self) -> pd.DataFrame:
        """One row for each bin, with the mixture's density at its centre."""
        import pandas as pd

        columns = {"low": self.edges[:-1], "high": self.edges[1:], "frames": self.counts}
        fitted = {"mixture": self.curves(self.centres).sum(axis=0)} if len(self.means) else {}
        return pd.DataFrame({**columns, "density": self.density, **fitted})

    def _summary(self) -> Summary:
        import pandas as pd

        kind = "idealised" if self.idealized else "raw"
        return Summary(
            f"Histogram of {count(int(self.counts.sum()), f'{kind} frame')}",
            [
                f"{count(len(self.counts), 'bin')} from {self.edges[0]:.3g} to "
                f"{self.edges[-1]:.3g}; {count(self.n_outside, 'frame')} outside"
            ],
            pd.DataFrame({"mean": self.means, "sigma": self.sigmas, "weight": self.weights}),
        )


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
    if idealized:
        assert isinstance(data, Fits)
        states = paths_of(data).states
        counts = np.histogram(states.level, edges, weights=states.frames)[0]
        total = int(states.frames.sum())
    else:
        counts, total = np.zeros(bins, np.intp), 0
        for values in _usable_values(traces_of(data)):
            counts += np.histogram(values, bins, (edges[0], edges[-1]))[0]
            total += len(values)
    outside = total - int(counts.sum())
    if outside > 0.1 * total and limits is None:
        warn(
            f"{outside / total:.0%} of the frames lie outside {edges[0]:.3g} to {edges[-1]:.3g}. "
            "Use trim_bleaching if molecules go dark, or give limits=."
        )
    mixture = fit_mixture(edges, counts, _guesses(data, components, edges, counts))
    return Histogram(frozen(edges), frozen(counts), outside, bool(idealized), *map(frozen, mixture))


def traces_of(data: Fits | TraceSet) -> TraceSet:
    return data.traces if isinstance(data, Fits) else as_trace_set(data)


def bin_edges(data: Fits | TraceSet, idealized: bool, bins: int, limits: Range | None) -> Floats:
    if isinstance(data, Fits):
        states = paths_of(data).states
        seen = states.frames > 0
        level, reach = states.level[seen], 2 * states.sigma[seen]
        sample = np.r_[level - reach, level, level + reach]
    elif idealized:
        raise InputError("Only fits have idealised values. Pass the result of fit.")
    else:
        steps = ((trace, len(trace) // _SAMPLE + 1) for trace in as_trace_set(data))
        sample = np.concatenate([[], *(t.fret[::step][t.mask[::step] == 0] for t, step in steps)])
    return np.linspace(*axis_limits(limits, sample), whole_number("bins", bins, 2) + 1)


def _usable_values(traces: TraceSet) -> Iterator[Floats]:
    members = list(traces)
    for batch in batches([len(trace.fret) for trace in members]):
        usable = np.concatenate([trace.mask for trace in members[batch]]) == 0
        yield np.concatenate([trace.fret for trace in members[batch]])[usable]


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
