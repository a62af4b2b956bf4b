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
from ..._traces import TraceSet
from ..arguments import Range, checked_levels, midpoints
from ..dwell_times.assignment import Assignment
from ..dwell_times.rates import DwellRates, with_levels
from ..paths import batches, paths_of
from .bins import bin_edges, frame_values, traces_of
from .mixture import HALF_WIDTH, fit_mixture, gaussians, half_maximum_windows, peaks_of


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
    n_unassigned : if the Gaussians are the levels of `dwell_rates` and the weights their
        occupancies, the usable frames that count in none. None for a mixture fitted freely.
    """

    edges: Floats
    counts: Ints
    n_outside: int
    idealized: bool
    means: Floats
    sigmas: Floats
    weights: Floats
    n_unassigned: int | None = None

    @property
    def centres(self) -> Floats:
        """(bins,) the middle of each bin."""
        return midpoints(self.edges)

    @property
    def density(self) -> Floats:
        """(bins,) the counts, scaled to an area of 1."""
        return np.asarray(self.counts / np.diff(self.edges) / max(1, self.counts.sum()))

    @property
    def windows(self) -> Floats:
        """(n, 2) each Gaussian's range at half its maximum, stopping halfway to its neighbours."""
        return half_maximum_windows(self.means, self.sigmas)

    def curves(self, values: ArrayLike) -> Floats:
        """(n, len(values)) each weighted Gaussian, on the scale of `density`."""
        points = np.atleast_1d(np.asarray(values, float))
        share, inside = 1.0, int(self.counts.sum())
        if self.n_unassigned is not None:
            share = (inside + self.n_outside - self.n_unassigned) / max(1, inside)
        return gaussians(points, self.means, self.sigmas, share * self.weights)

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
        lines = [f"{bins}; {count(self.n_outside, 'frame')} outside"]
        if self.n_unassigned is not None:
            lines.append(
                "The levels are those of the dwell-time rates, with "
                f"{count(self.n_unassigned, 'frame')} in none"
            )
        return Summary(title, lines, table)


def histogram(
    data: Fits | DwellRates | TraceSet,
    *,
    idealized: bool = False,
    bins: int = 50,
    limits: Range | None = None,
    components: Literal["auto"] | int | Sequence[float] | None = "auto",
) -> Histogram:
    """The histogram of all usable frames, with a Gaussian for each level.

    Parameters
    ----------
    data : fits; the result of `dwell_rates`, for its levels; or for a raw histogram traces.
    idealized : count each frame at its state's level, rather than at its own value.
    bins : the number of equal bins.
    limits : (low, high). By default the paper's -0.2 to 1.2, or the range of another signal.
    components : by default the Gaussians are the levels and occupancies of `dwell_rates`, or for
        traces a mixture fitted to the clear peaks. A number, or a guess at each mean, fits a
        mixture freely; None gives no Gaussians.
    """
    source, data = data, with_levels(data)[0] if isinstance(data, DwellRates) else data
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
        values_of = (frame_values(data, index, idealized) for index in range(len(traces_of(data))))
        beyond = np.flatnonzero([np.any((v < low) | (v > high)) for v in values_of])
        remedy = "Use `trim_bleaching` if molecules go dark, or give `limits=`."
        warn(Caution(cause, remedy, beyond))
    if (
        isinstance(source, Fits | DwellRates)
        and isinstance(components, str)
        and components == "auto"
    ):
        fits, assigned = with_levels(source)
        mixture = _level_gaussians(fits, assigned, idealized, edges[1] - edges[0])
        unassigned = total - int(assigned.frames.sum())
    else:
        mixture, unassigned = fit_mixture(edges, counts, _guesses(components, edges, counts)), None
    means, sigmas, weights = map(frozen, mixture)
    shown = frozen(edges), frozen(counts), outside, bool(idealized)
    return Histogram(*shown, means, sigmas, weights, unassigned)


def _level_gaussians(
    fits: Fits, assigned: Assignment, idealized: bool, width: float
) -> tuple[Floats, Floats, Floats]:
    """Each level with its occupancy, as wide as its states' frames lie round it."""
    states, (centres, _, of_state) = paths_of(fits).states, assigned.levels
    rows = np.flatnonzero(of_state >= 0)
    level, frames = of_state[rows], states.frames[rows]
    squares = (states.level[rows] - centres[level]) ** 2 + states.sigma[rows] ** 2 * (not idealized)
    totals, sums = (np.bincount(level, frames * each, len(centres)) for each in (1, squares))
    sigmas = np.maximum(np.sqrt(sums / np.maximum(totals, 1)), width / 2 / HALF_WIDTH)
    return centres.copy(), sigmas, assigned.frames / max(1, assigned.frames.sum())


def _guesses(components: Any, edges: Floats, counts: Ints) -> Floats:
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
    return peaks_of(edges, counts)
