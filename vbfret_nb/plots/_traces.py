"""One trace against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._arrays import Floats
from .._checks import optional_frame_time
from .._errors import InputError
from .._inference import Fits, TraceFit
from .._summaries import is_ratio, time_unit
from .._traces import Trace, TraceSet
from . import _style as style

_MOST_POINTS = 20_000
_LONGEST_TITLE = 48


def trace(
    data: Fits | TraceSet | TraceFit | Trace,
    which: int | str = 0,
    *,
    frame_time: float | None = None,
    ml: Fits | TraceFit | None = None,
    original: Fits | TraceFit | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A trace's FRET with its idealised path. Masked frames are shaded.

    Parameters
    ----------
    data : a set of fits or traces, which brings its frame time, or a single one.
    which : the position or label in a set.
    frame_time : seconds per frame. Without one, time is in frames.
    ml : a second fit to lay over the first, such as that of `fit_ml`.
    original : the fit before `clean_blur`, whose moved frames are marked. Cleaned fits bring it.
    ax : where to draw.
    """
    series, fit, frame_time = _chosen(data, which, frame_time)
    if original is None and isinstance(data, Fits):
        original = data.original
    ax = style.axes_for(ax, style.WIDE)
    step = frame_time or 1.0
    fret = np.where(series.valid, series.fret, np.nan)
    draw_signal(ax, fret, step, color=style.SKY, label="Data")
    if fit is not None and fit.fitted:
        draw_path(ax, fit.idealized, step, color=style.INK, label="Idealised")
    if ml is not None:
        levels = _fit_beside(ml, which, series, "ml").idealized
        draw_path(
            ax,
            levels,
            step,
            color=style.VERMILION,
            label="Maximum likelihood",
            linestyle=(0, (3, 1)),
        )
    if original is not None:
        before = _fit_beside(original, which, series, "original").trace.fret
        moved = np.flatnonzero((before != series.fret) & series.valid)
        if len(moved):
            marks: dict[str, Any] = {"color": style.GREEN, "markersize": 4.5, "label": "Moved from"}
            ax.plot((moved + 0.5) * step, before[moved], "x", **marks)
    _finish(ax, series, frame_time)
    scale_to_signal(ax, fret)
    return ax


def intensities(
    data: Fits | TraceSet | TraceFit | Trace,
    which: int | str = 0,
    *,
    frame_time: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A trace's donor and acceptor intensities. The arguments are those of `trace`."""
    series, _, frame_time = _chosen(data, which, frame_time)
    if series.donor is None or series.acceptor is None:
        cause = f"{series.label!r} has FRET values only."
        raise InputError(cause, remedy="Draw it with plots.trace.")
    ax = style.axes_for(ax, style.WIDE)
    step = frame_time or 1.0
    if series.acceptor_direct is not None:
        draw_signal(ax, series.acceptor_direct, step, color=style.GREY, label="Direct acceptor")
    draw_signal(ax, series.donor, step, color=style.BLUE, label="Donor")
    draw_signal(ax, series.acceptor, step, color=style.VERMILION, label="Acceptor")
    ax.set_ylabel("Intensity (a.u.)")
    _finish(ax, series, frame_time)
    return ax


def draw_signal(ax: Axes, values: Floats, step: float, **look: Any) -> None:
    """A long signal is drawn as the extremes of short stretches, which looks the same."""
    times = (np.arange(len(values)) + 0.5) * step
    if len(values) > _MOST_POINTS and len(seen := np.flatnonzero(np.isfinite(values))):
        # What a crop has left keeps its detail.
        times, values = (each[seen[0] : seen[-1] + 1] for each in (times, values))
    if len(values) > _MOST_POINTS:
        first = np.arange(0, len(values), -(-2 * len(values) // _MOST_POINTS))
        extremes = [np.fmin.reduceat(values, first), np.fmax.reduceat(values, first)]
        times, values = np.repeat(times[first], 2), np.ravel(extremes, order="F")
    ax.plot(times, values, linewidth=0.7, **look)


def draw_path(ax: Axes, levels: Floats, step: float, **look: Any) -> None:
    """Each level spans its frames' whole exposure."""
    keys = np.nan_to_num(levels, nan=np.finfo(float).max)
    first = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]][: len(levels)])
    times = np.ravel([first, np.r_[first[1:], len(levels)][: len(first)]], order="F") * step
    ax.plot(times, np.repeat(levels[first], 2), linewidth=1.2, solid_joinstyle="miter", **look)


def scale_to_signal(ax: Axes, values: Floats) -> None:
    """Wild ratios must not flatten the rest."""
    finite = values[np.isfinite(values)]
    ax.set_ylabel(style.signal_name(finite))
    if is_ratio(finite):
        low, high = np.quantile(finite, [0.002, 0.998]) if len(finite) else (0, 1)
        ax.set_ylim(np.clip(low - 0.05, -0.35, -0.05), np.clip(high + 0.05, 1.05, 1.35))


def _chosen(
    data: Any, which: Any, frame_time: float | None
) -> tuple[Trace, TraceFit | None, float | None]:
    """The trace to draw, its fit if one is given, and its frame time."""
    frame_time = optional_frame_time(frame_time)
    if isinstance(data, Fits | TraceSet):
        try:
            data, frame_time = data[which], frame_time or data.frame_time
        except (LookupError, TypeError):
            raise InputError(
                f"which must be a position below {len(data)} or one trace's label, not {which!r}."
            ) from None
    if not isinstance(data, Trace | TraceFit):
        raise InputError(f"This plot takes one trace or its fit, not {type(data).__name__}.")
    return (data, None, frame_time) if isinstance(data, Trace) else (data.trace, data, frame_time)


def _fit_beside(data: Any, which: Any, series: Trace, name: str) -> TraceFit:
    other = _chosen(data, which, None)[1]
    if other is None or len(other.trace) != len(series):
        raise InputError(f"{name} must be a fit of the same trace, {series.label!r}.")
    return other


def _finish(ax: Axes, series: Trace, frame_time: float | None) -> None:
    step = frame_time or 1.0
    bounds = np.flatnonzero(np.diff(np.r_[False, ~series.valid, False])).reshape(-1, 2) * step
    if len(bounds):
        spans = [(start, stop - start) for start, stop in bounds.tolist()]
        look: dict[str, Any] = {"color": style.PALE, "linewidth": 0, "zorder": 0, "label": "Masked"}
        limits = ax.dataLim.frozen()
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), **look)
        ax.dataLim.set(limits)
    ax.set(xlim=(0, max(1, len(series)) * step), xlabel=f"Time ({time_unit(frame_time)})")
    label = series.label
    if len(label) > _LONGEST_TITLE:
        label = f"…{label[1 - _LONGEST_TITLE :]}"
    # In narrow axes the legend has no room beside the title, so the title goes above it.
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    needed = 0.09 * len(label) + 0.95 * len(ax.get_legend_handles_labels()[0])
    style.title(ax, label, pad=6 if inches > needed else 19)
    style.legend(ax, above=True)
