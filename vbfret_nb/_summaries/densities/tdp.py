"""The transition density plot."""

from dataclasses import dataclass, field

import numpy as np

from ..._arrays import DataFrame, Floats, data_frame, frozen
from ..._cautions import Caution
from ..._checks import positive_number
from ..._display import Summarised, Summary, count
from ..._inference import Fits
from ..arguments import Range, midpoints
from ..dwell_times.rates import DwellRates, with_levels
from ..levels.state_kinds import kinds_of
from ..paths import checked_fits, paths_of, transitions_of
from .bins import bin_edges

GRID = 120


@dataclass(frozen=True, repr=False, eq=False)
class TransitionDensity(Summarised):
    """A kernel density estimate of the transitions, by their levels before and after.

    Attributes
    ----------
    edges : (bins + 1,) of the grid, on both axes.
    density : (bins, bins) indexed [after, before], like an image. Over the plane it adds to 1.
    bandwidth : the standard deviation of the Gaussian kernel.
    before, after : (count,) the levels of each transition, in the order of `transitions`.
    levels, windows : (K,) and (K, 2), as in `dwell_rates`.
    """

    edges: Floats
    density: Floats
    bandwidth: float
    before: Floats
    after: Floats
    levels: Floats = field(default_factory=lambda: np.empty(0))
    windows: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @property
    def centres(self) -> Floats:
        """(bins,) the middle of each cell, on both axes."""
        return midpoints(self.edges)

    @property
    def count(self) -> int:
        """The number of transitions."""
        return len(self.before)

    def to_frame(self) -> DataFrame:
        """One row for each cell of the grid."""
        before, after = (axis.ravel() for axis in np.meshgrid(self.centres, self.centres))
        return data_frame({"before": before, "after": after, "density": self.density.ravel()})

    def _summary(self) -> Summary:
        grid = f"{len(self.density)} cells from {self.edges[0]:.3g} to {self.edges[-1]:.3g}"
        cause = f"Bandwidth {self.bandwidth:.3g}, on {grid}."
        line = Caution(cause, "Draw it with plots.transition_density.")
        return Summary(f"Density of {count(self.count, 'transition')}", [line])


def transition_density(
    fits: Fits | DwellRates,
    *,
    bandwidth: float | None = None,
    bins: int = GRID,
    limits: Range | None = None,
) -> TransitionDensity:
    """The density of transitions over (level before, level after). Each counts once.

    Parameters
    ----------
    fits : from any of the fitting functions, or from `clean_blur`; or the result of
        `dwell_rates`, for its levels.
    bandwidth : the kernel's standard deviation. By default 0.4 of the traces' noise, and at least
        one cell, so that different fits of the same data are smoothed alike.
    bins : cells along each axis.
    limits : (low, high). By default -0.2 to 1.2, or the range of a signal that is not FRET.
    """
    from scipy.special import ndtr

    source = fits if isinstance(fits, DwellRates) else checked_fits(fits, "transition_density")
    fits, assigned = with_levels(source)
    edges = bin_edges(fits, True, bins, limits)
    _, before, after = transitions_of(fits)
    width = edges[1] - edges[0]
    if bandwidth is None:
        bandwidth = usual_bandwidth(fits, edges)
    bandwidth = positive_number("bandwidth", bandwidth)
    # Transitions are counted on a finer grid that reaches beyond the edges, then spread.
    low, high = edges[0] - 4 * bandwidth, edges[-1] + 4 * bandwidth
    size = int(min(4 * (high - low) / width, max(600, bins)))
    states, dwells = paths_of(fits)
    cells = np.floor((states.level - low) * (size / (high - low))).clip(-1, size) + 1
    cells = cells.astype(np.int32)[dwells.label]
    row, column = cells[dwells.entered], cells[dwells.joined]
    counts = np.bincount(row * (size + 2) + column, minlength=(size + 2) ** 2)
    counts = counts.reshape(size + 2, size + 2)[1:-1, 1:-1]
    points = low + (np.arange(size) + 0.5) * (high - low) / size
    kernel = np.diff(ndtr((edges[:, None] - points) / bandwidth), axis=0) / width
    kernel[kernel < 1e-12 * kernel.max()] = 0  # Denormal numbers are slow.
    density = kernel @ counts @ kernel.T / max(1, len(before))
    levels = (frozen(each.copy()) for each in assigned.levels[:2])
    return TransitionDensity(frozen(edges), frozen(density), bandwidth, before, after, *levels)


def usual_bandwidth(fits: Fits, edges: Floats) -> float:
    noise = kinds_of(fits).noise if len(transitions_of(fits)[0]) else 0
    return float(max(0.4 * noise, edges[1] - edges[0]))
