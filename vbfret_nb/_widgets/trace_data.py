"""One trace and its fit, in the form that the browser draws. Nothing here enters a result."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints
from .._inference import TraceFit
from .._traces import Mask, Trace
from .envelope import Bins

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


def _no_frames() -> Ints:
    return np.empty(0, np.intp)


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
    moved: Ints = field(default_factory=_no_frames)
    selected: Ints = field(default_factory=_no_frames)

    def overview(self) -> dict[str, Any]:
        """The whole trace, with the ranges of its axes, its histograms and its states."""
        trace = self.trace
        intensities = self._intensities
        return {
            "length": len(trace),
            "signal": self.signal_name,
            "whole": self.slab(0, len(trace)),
            "fret": self._distribution({"fret": self.channels["fret"]}, self.fret_range),
            "intensity": self._distribution(intensities, self.intensity_range)
            if intensities
            else None,
            "states": self._states(),
        }

    def slab(self, start: int, stop: int) -> dict[str, Any]:
        """Frames ``start:stop``, in bins if there are too many to draw."""
        bins = Bins.covering(start, stop, len(self.trace))
        moved = bins.one_in_each(self.moved)
        return {
            "start": bins.start,
            "stop": bins.stop,
            "stride": bins.stride,
            "channels": {name: bins.envelope(values) for name, values in self.channels.items()},
            "reasons": bins.reasons(self.reasons),
            "moved": {
                "frames": moved,
                "before": self.trace.fret[moved],
                "after": self.channels["fret"][moved],
            },
            "selected": bins.one_in_each(self.selected),
        }

    @cached_property
    def channels(self) -> dict[str, Floats]:
        """Each curve, (T,), with NaN where it is not drawn."""
        trace = self.trace
        fret = trace.fret.copy()
        if self.fit is not None and len(self.moved):
            fret[self.moved] = self.fit.trace.fret[self.moved]
        fret[(trace.mask & _NO_RATIO) != 0] = np.nan
        channels = self._intensities | {"fret": fret}
        for name, fit in (("path", self.fit), ("ml", self.ml)):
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
    def fret_range(self) -> tuple[float, float]:
        """FRET keeps nearly the same axis from trace to trace; another signal gets its own."""
        if self.signal_name != "FRET":
            return _padded(*_extent(self._usable))
        bulk = np.clip(_quantiles(self._usable, 0.01) if len(self._usable) else [], -0.4, 1.4)
        shown = [0, 1, *bulk, *([] if self.fit is None else self.fit.levels)]
        return float(min(shown)) - 0.1, float(max(shown)) + 0.1

    @cached_property
    def intensity_range(self) -> tuple[float, float]:
        extents = [_extent(values) for values in self._intensities.values()]
        return _padded(min([0, *(low for low, _ in extents)]), max(high for _, high in extents))

    @property
    def _intensities(self) -> dict[str, Floats]:
        trace = self.trace
        channels = {
            "donor": trace.donor,
            "acceptor": trace.acceptor,
            "direct": trace.acceptor_direct,
        }
        return {name: values for name, values in channels.items() if values is not None}

    @cached_property
    def _usable(self) -> Floats:
        return np.asarray(self.trace.fret[self.reasons == 0])

    def _distribution(
        self, channels: dict[str, Floats], limits: tuple[float, float]
    ) -> dict[str, Any]:
        usable = self.reasons == 0
        counts = {
            name: np.histogram(values[usable], _HISTOGRAM_BINS, limits)[0]
            for name, values in channels.items()
        }
        return {"range": limits, "counts": counts}

    def _states(self) -> list[dict[str, Any]]:
        if self.fit is None:
            return []
        fit, (low, high) = self.fit, self.fret_range
        bell = np.exp(-(_CURVE_STEPS**2) / 2) / np.sqrt(2 * np.pi) * (high - low) / _HISTOGRAM_BINS
        frames = fit.occupancies * fit.n_observed
        return [
            {
                "state": state,
                "mean": mean,
                "sigma": sigma,
                "curve": {
                    "values": mean + sigma * _CURVE_STEPS,
                    "counts": frames[state] / sigma * bell,
                },
            }
            for state, (mean, sigma) in enumerate(zip(fit.means, fit.sigmas, strict=True))
            if frames[state]
        ]


def _extent(values: Floats) -> tuple[float, float]:
    """The least and greatest value, unless they lie far beyond all but a few."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 0.0, 0.0
    low, high = _quantiles(finite, 0.002)
    reach = (high - low) / 2 or np.inf
    return float(max(finite.min(), low - reach)), float(min(finite.max(), high + reach))


def _quantiles(values: Floats, tail: float) -> Floats:
    return np.quantile(values[:: 1 + len(values) // _MOST_SAMPLES], [tail, 1 - tail])


def _padded(low: float, high: float) -> tuple[float, float]:
    margin = max(0.05 * (high - low), 1e-9 * abs(low)) if high > low else 0.1 * abs(low) or 1.0
    return low - margin, high + margin
