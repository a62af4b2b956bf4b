"""Histograms and transition density plots."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from .. import _summaries
from .._checks import whole_number
from .._display import count
from .._errors import InputError
from .._inference import Fits
from .._summaries import DwellRates, Histogram, TimeHistogram, TransitionDensity
from .._traces import TraceSet
from . import _style as style

# From tan to dark red, as in the paper. Lightness falls all the way, so it reads in grey too.
_COLOUR_MAP = ListedColormap(colormaps["YlOrRd"](np.linspace(0.1, 1, 256)))
_CONTOURS = 10
_MOST_NAMED = 12


def histogram(result: Histogram | Fits | DwellRates | TraceSet, *, ax: Axes | None = None) -> Axes:
    """A FRET histogram with its Gaussians. Fits, rates or traces give their `histogram`."""
    if isinstance(result, Fits | DwellRates | TraceSet):
        result = _summaries.histogram(result)
    style.expect(result, Histogram, "histogram")
    ax = style.axes_for(ax)
    edges = result.edges
    ax.stairs(result.density, edges, fill=True, color=style.PALE)
    ax.stairs(result.density, edges, color=style.GREY, linewidth=0.7)
    values = np.linspace(edges[0], edges[-1], 600)
    curves = result.curves(values)
    for index, (curve, mean) in enumerate(zip(curves, result.means, strict=True)):
        shown = np.where(curve > 1e-3 * curve.max(), curve, np.nan)
        ax.plot(values, shown, color=style.colour(index), linewidth=1.4)
        near = np.abs(result.centres - mean) <= 1.5 * (edges[1] - edges[0])
        top = max(curve.max(), result.density[near].max(initial=0))
        label = f"{mean:.{2 if abs(mean) < 10 else 0}f}\n{result.weights[index]:.0%}"
        look: dict[str, Any] = {"color": style.colour(index), "fontsize": "small", "ha": "center"}
        ax.annotate(label, (mean, top), (0, 3), textcoords="offset points", **look)
    if len(curves) > 1 and not result.idealized:
        ax.plot(values, curves.sum(axis=0), color=style.INK, linewidth=0.8, linestyle="--")
    if (
        share := (result.n_unassigned or 0) / max(1, result.counts.sum() + result.n_outside)
    ) > 0.01:
        style.title(ax, f"{share:.0%} of the frames are in no level")
    if not result.counts.any():
        style.say_empty(ax, "No frames")
    name = style.signal_name(edges)
    ax.set(xlim=edges[[0, -1]], ylabel="Probability density")
    ax.set_xlabel(f"Idealised {name.replace('Signal', 'signal')}" if result.idealized else name)
    ax.set_ylim(0, 1.25 * max(result.density.max(), curves.max(initial=0)) or 1)
    return ax


def histograms(
    results: Mapping[str, Histogram | Fits | TraceSet], *, ax: Axes | None = None
) -> Axes:
    """Histograms by name, one over the other and each with an area of 1, as `Study` gives them."""
    if not isinstance(results, Mapping) or not results:
        raise InputError('results must be a dict by name, such as {"wild type": histogram}.')
    ax, lines, labels = style.axes_for(ax, (5.6, 3.1)), [], []
    # Beyond the palette, a ramp of colours at least keeps the order.
    ramp = colormaps["viridis"](np.linspace(0, 0.9, len(results)))
    for index, (name, result) in enumerate(results.items()):
        if isinstance(result, Fits | TraceSet):
            result = _summaries.histogram(result, components=None)
        shown = style.expect(result, Histogram, "histogram")
        colour = style.colour(index) if len(results) <= len(style.COLOURS) else ramp[index]
        lines.append(ax.stairs(shown.density, shown.edges, color=colour, linewidth=1.4))
        labels.append(style.literal(f"{name} ({count(int(shown.counts.sum()), 'frame')})"))
    named = np.unique(np.linspace(0, len(lines) - 1, _MOST_NAMED).round().astype(int))
    handles, labels = [lines[i] for i in named], [labels[i] for i in named]
    style.legend(ax, handles=handles, labels=labels, loc="upper left", bbox_to_anchor=(1, 1))
    ax.margins(x=0)
    ax.set(xlabel=style.signal_name(shown.edges), ylabel="Probability density")
    return ax


def time_histogram(result: TimeHistogram | Fits | TraceSet, *, ax: Axes | None = None) -> Axes:
    """FRET against time as a heat map. Fits or traces give their default `time_histogram`."""
    if isinstance(result, Fits | TraceSet):
        result = _summaries.time_histogram(result)
    style.expect(result, TimeHistogram, "time_histogram")
    ax = style.axes_for(ax, (4.6, 2.8))
    counts = np.ma.masked_equal(result.counts.T, 0)
    norm = Normalize(0, max(1, result.counts.max()))
    mesh = ax.pcolormesh(
        result.time_edges, result.edges, counts, cmap=_COLOUR_MAP, norm=norm, rasterized=True
    )
    _colour_bar(ax, mesh, "Frames")
    if result.synchronized:
        ax.axvline(0, color=style.INK, linewidth=0.6, linestyle=":")
    since = " from the transition" if result.synchronized else ""
    ax.set(xlabel=f"Time{since} ({result.time_unit})", ylabel=style.signal_name(result.edges))
    style.title(ax, count(result.n_events, "transition" if result.synchronized else "trace"))
    return ax


def transition_density(
    result: TransitionDensity | Fits | DwellRates, *, log: bool = False, ax: Axes | None = None
) -> Axes:
    """The transition density plot, as contours. Fits or rates give their `transition_density`.

    A cross marks each pair of levels, and grey lines the FRET range of each level. With `log`,
    the contours span three decades, which shows rare transitions.
    """
    density = _density(result)
    ax = style.axes_for(ax, (3.9, 3.2))
    _colour_bar(ax, _contours(ax, density, density.density.max(), log), "Probability density")
    for edge in np.unique(density.windows)[1:-1]:
        for line in (ax.axvline, ax.axhline):
            line(edge, color=style.GREY, linewidth=0.5)
    pairs = density.levels[np.array(np.nonzero(1 - np.eye(len(density.levels))))]
    ax.plot(*pairs, "+", color=style.INK, markersize=6, markeredgewidth=0.8)
    style.title(ax, count(density.count, "transition"))
    return ax


def transition_densities(
    results: Mapping[str, TransitionDensity | Fits],
    *,
    columns: int = 3,
    log: bool = False,
    one_scale: bool = False,
    ax: Any = None,
) -> style.Panels:
    """Transition density plots by title, in rows of `columns`, as in the paper's supplement.

    Each is scaled to its own highest peak, or with `one_scale` to the highest of all. `log` is as
    in `transition_density`.
    """
    if not isinstance(results, Mapping) or not results:
        raise InputError(
            'results must be a dict by title, such as {"Raw": fits, "Cleaned": cleaned}.'
        )
    densities = [_density(result) for result in results.values()]
    columns = min(whole_number("columns", columns), len(results))
    rows = -(-len(results) // columns)
    panels = style.panels_for(ax, rows, columns, (2.6 * columns + 0.8, 2.7 * rows))
    for index, (name, density) in enumerate(zip(results, densities, strict=True)):
        top = max(each.density.max() for each in (densities if one_scale else [density]))
        relative = replace(density, density=density.density / (top or 1))
        shades = _contours(panels[index], relative, 1.0, log)
        style.title(panels[index], f"{name} (n = {density.count:,})")
        if index % columns:
            panels[index].set_ylabel("")
        if index + columns < len(results):
            panels[index].set_xlabel("")
        if index % columns == columns - 1 or index == len(results) - 1:
            _colour_bar(panels[index], shades, "Density / highest" + " of all" * one_scale)
    for spare in panels[len(results) :]:
        spare.set_axis_off()
    return panels


def _density(result: Any) -> TransitionDensity:
    if isinstance(result, Fits | DwellRates):
        return _summaries.transition_density(result)
    return style.expect(result, TransitionDensity, "transition_density")


def _contours(ax: Axes, result: TransitionDensity, top: float, log: bool) -> ScalarMappable:
    top = top or 1.0
    norm = LogNorm(top / 1000, top) if log else Normalize(0, top)
    steps = np.geomspace(1e-3, 1, _CONTOURS) if log else np.r_[0.02, np.linspace(0.1, 1, _CONTOURS)]
    limits = result.edges[[0, -1]]
    ax.plot(limits, limits, color=style.GREY, linewidth=0.6, linestyle=":")
    if result.density.any():
        grid = result.centres, result.centres, np.clip(result.density, top * 1e-6, top * 0.9999)
        ax.contourf(*grid, top * steps, cmap=_COLOUR_MAP, norm=norm)
        ax.contour(*grid, top * steps[:-1:2], colors=style.INK, linewidths=0.25, alpha=0.6)
    else:
        style.say_empty(ax, "No transitions")
    name = style.signal_name(result.edges)
    ax.set(xlim=limits, ylim=limits, xlabel=f"{name} before", ylabel=f"{name} after", aspect=1)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    return ScalarMappable(norm, _COLOUR_MAP)


def _colour_bar(ax: Axes, shades: ScalarMappable, label: str) -> None:
    """Beside the axes and exactly as tall, without taking room from a caller's other panels."""
    bar = ax.figure.colorbar(shades, cax=ax.inset_axes((1.04, 0, 0.045, 1)), label=label)
    bar.ax.spines[:].set_visible(False)
    if isinstance(shades.norm, LogNorm):
        style.plain_decades(bar.ax.yaxis)
