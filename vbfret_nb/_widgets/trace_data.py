"""One trace and its fit, in the form that the browser draws. Nothing here enters a result."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints
from .._inference import TraceFit
from .._traces import Mask, Trace
from .codec import Range, Reply
from .envelope import Bins, Envelope

# By their numbers in js/src/trace_browser/paint.ts. Of several reasons, the first here is shown.
_REASONS = {Mask.CROPPED: 2, Mask.BLEACHED: 3, Mask.BLINK: 4, Mask.EXCLUDED: 5, Mask.UNDEFINED: 1}
_LEFT_OUT = 6
_REASON_OF_MASK = np.array(
    [next((code for bit, code in _REASONS.items() if mask & bit), 0) for mask in range(256)],
    np.uint8,
)
# Without a working dye the ratio is noise, which would fill the plot.
_NO_RATIO = np.uint8(Mask.UNDEFINED | Mask.BLEACHED | Mask.BLINK)

_HISTOGRAM_BINS = 48
_MOST_SAMPLES = 20_000
_CURVE_STEPS = np.linspace(-4, 4, 49)
_NO_FRAMES = np.empty(0, np.intp)

Channel = Literal["donor", "acceptor", "direct", "fret", "path", "ml"]


@dataclass(frozen=True, eq=False)
class TraceDrawing:
    """A trace with whatever is drawn over it.

    Attributes
    ----------
    trace : the trace before any cleaning.
    fit : its fit, whose own trace has the cleaned values; None before a fit.
    ml : a maximum-likelihood fit to overlay.
    moved : the frames that cleaning moved.
    selected : the first frame after each selected transition.
    """

    trace: Trace
    fit: TraceFit | None = None
    ml: TraceFit | None = None
    moved: Ints = field(default_factory=_NO_FRAMES.copy)
    selected: Ints = field(default_factory=_NO_FRAMES.copy)

    @cached_property
    def channels(self) -> dict[Channel, Floats]:
        """Each curve, (T,), with NaN where it is not drawn."""
        trace = self.trace
        fret = trace.fret.copy()
        if self.fit is not None and len(self.moved):
            fret[self.moved] = self.fit.trace.fret[self.moved]
        fret[(trace.mask & _NO_RATIO) != 0] = np.nan
        channels: dict[Channel, Floats] = {**self._intensities, "fret": fret}
        fits: dict[Channel, TraceFit | None] = {"path": self.fit, "ml": self.ml}
        for name, fit in fits.items():
            if fit is not None and fit.fitted:
                channels[name] = fit.idealized
        return channels

    @cached_property
    def reasons(self) -> NDArray[np.uint8]:
        """(T,) the number of the reason why each frame is not fitted, or 0."""
        reasons = _REASON_OF_MASK[self.trace.mask]
        if self.fit is not None and self.fit.fitted and self.fit.n_outliers:
            reasons[self.fit.trace.valid & (self.fit.path < 0)] = _LEFT_OUT
        return reasons

    @cached_property
    def signal_name(self) -> str:
        """FRET, unless the trace has no intensities and most of its values are unlike a ratio."""
        if self.trace.donor is not None or not len(self._usable):
            return "FRET"
        low, high = _quantiles(self._usable, 0.1)
        is_tiny = 0 < max(-low, high) < 0.01
        return "FRET" if low > -1 and high < 2 and not is_tiny else "Signal"

    @cached_property
    def fret_range(self) -> Range:
        """FRET keeps nearly the same axis from trace to trace; another signal gets its own."""
        if self.signal_name != "FRET":
            return _padded(*_extent(self._usable))
        bulk = np.clip(_quantiles(self._usable, 0.01) if len(self._usable) else [], -0.4, 1.4)
        shown = [0, 1, *bulk, *([] if self.fit is None else self.fit.levels)]
        return float(min(shown)) - 0.1, float(max(shown)) + 0.1

    @cached_property
    def intensity_range(self) -> Range:
        extents = [_extent(values) for values in self._intensities.values()]
        return _padded(min([0, *(low for low, _ in extents)]), max(high for _, high in extents))

    @property
    def _intensities(self) -> dict[Channel, Floats]:
        trace = self.trace
        channels: dict[Channel, Floats | None] = {
            "donor": trace.donor,
            "acceptor": trace.acceptor,
            "direct": trace.acceptor_direct,
        }
        return {name: values for name, values in channels.items() if values is not None}

    @cached_property
    def _usable(self) -> Floats:
        return np.asarray(self.trace.fret[self.reasons == 0])


class Slab(Reply):
    """Frames ``start:stop`` of a drawing, in bins of `stride` if there are too many to draw."""

    def __init__(self, drawing: TraceDrawing, start: int, stop: int) -> None:
        bins = Bins.covering(start, stop, len(drawing.trace))
        self.start: int = bins.start
        self.stop: int = bins.stop
        self.stride: int = bins.stride
        self.channels: dict[Channel, Envelope] = {
            name: bins.envelope(values) for name, values in drawing.channels.items()
        }
        self.reasons: NDArray[np.uint8] = bins.reasons(drawing.reasons)
        self.moved: Ints = bins.one_in_each(drawing.moved)
        self.moved_from: Floats = drawing.trace.fret[self.moved]
        self.moved_to: Floats = drawing.channels["fret"][self.moved]
        self.selected: Ints = bins.one_in_each(drawing.selected)


class Distribution(Reply):
    def __init__(self, drawing: TraceDrawing, names: Iterable[Channel], limits: Range) -> None:
        usable = drawing.reasons == 0
        self.range: Range = limits
        self.counts: dict[Channel, Ints] = {
            name: np.histogram(drawing.channels[name][usable], _HISTOGRAM_BINS, limits)[0]
            for name in names
        }


class StateCurve(Reply):
    """At each of `values`, the frames that a state is expected to put in a histogram's bin."""

    def __init__(self, fit: TraceFit, state: int, limits: Range) -> None:
        frames, width = fit.occupancies[state] * fit.n_observed, limits[1] - limits[0]
        bell = np.exp(-(_CURVE_STEPS**2) / 2) / np.sqrt(2 * np.pi) * width / _HISTOGRAM_BINS
        self.state: int = state
        self.mean: float = fit.means[state]
        self.sigma: float = fit.sigmas[state]
        self.values: Floats = self.mean + self.sigma * _CURVE_STEPS
        self.counts: Floats = frames / self.sigma * bell


class Overview(Reply):
    """The whole trace, with the ranges of its axes, its histograms and its states."""

    def __init__(self, drawing: TraceDrawing, frame_time: float | None) -> None:
        fit, names, limits = drawing.fit, drawing._intensities, drawing.fret_range
        self.length: int = len(drawing.trace)
        self.frame_time: float | None = frame_time
        self.signal: str = drawing.signal_name
        self.whole: Slab = Slab(drawing, 0, self.length)
        self.fret: Distribution = Distribution(drawing, ["fret"], limits)
        self.intensity: Distribution | None = (
            Distribution(drawing, names, drawing.intensity_range) if names else None
        )
        self.states: list[StateCurve] = []
        self.notes: list[str] = []
        if fit is not None:
            used = np.flatnonzero(fit.occupancies * fit.n_observed).tolist()
            self.states, self.notes = [StateCurve(fit, s, limits) for s in used], list(fit.notes)


def _extent(values: Floats) -> Range:
    """The least and greatest value, unless they lie far beyond all but a few."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 0.0, 0.0
    low, high = _quantiles(finite, 0.002)
    reach = (high - low) / 2 or np.inf
    return float(max(finite.min(), low - reach)), float(min(finite.max(), high + reach))


def _quantiles(values: Floats, tail: float) -> Floats:
    return np.quantile(values[:: 1 + len(values) // _MOST_SAMPLES], [tail, 1 - tail])


def _padded(low: float, high: float) -> Range:
    margin = max(0.05 * (high - low), 1e-9 * abs(low)) if high > low else 0.1 * abs(low) or 1.0
    return low - margin, high + margin
