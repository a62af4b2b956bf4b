"""The exposure model's scheme, and its check against the data."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from .._arrays import Floats
from .._display import ring_seats
from .._inference import FoundScheme, Kinetics
from .._summaries import Curve, ModelCheck
from . import _style as style

_RADIUS = 0.27
_LANE = 0.045
_ALONG = np.linspace(0.15, 0.85, 15)


def state_diagram(kinetics: Kinetics | FoundScheme, *, ax: Axes | None = None) -> Axes:
    """Each state with its level and occupancy, and an arrow for each rate.

    A faster rate has a thicker arrow. One that cannot be told from zero is dashed and shows its
    upper limit; one that is too fast to resolve shows its lower limit. Of the result of
    `find_scheme`, the best scheme is drawn, and the title says how many are tied with it.
    """
    tied = ""
    if isinstance(kinetics, FoundScheme):
        if kinetics.tied:
            tied = f", in one of {len(kinetics.tied) + 1} schemes that fit alike"
        kinetics = kinetics.best
    kinetics = style.expect(kinetics, Kinetics, "fit_kinetics or find_scheme")
    k, rates, edges = kinetics.k, kinetics.rates, kinetics.scheme.edges
    ax = style.axes_for(ax, (4.4, 1.9) if k <= 2 else (4.4 + 0.6 * max(0, k - 4),) * 2)
    angles = np.pi * (1 + (k > 2) * (0.5 - 1 / k) - 2 * np.array(ring_seats(k, edges)) / k)
    places = max(1.0, k / 4) * np.column_stack([np.cos(angles), np.sin(angles)])
    for state, (x, y) in enumerate(places):
        tint = style.colour(kinetics.scheme.levels[state])
        ax.add_patch(Circle((x, y), _RADIUS, facecolor=(tint, 0.15), edgecolor=tint, linewidth=1.5))
        text = f"State {state}\n{kinetics.levels[state]:.2f}\n{kinetics.occupancies[state]:.0%}"
        ax.text(x, y, text, ha="center", va="center", fontsize="small", color=style.INK)
    arrows = np.array([_shaft(places[i], places[j]) for i, j in edges]).reshape(-1, 2, 2)
    for (i, j), ends, place in zip(edges, arrows, _label_places(arrows), strict=True):
        width = 0.7 + 2.0 * np.sqrt(rates[i, j] / rates.max())
        _arrow(ax, ends, place, rates[i, j], kinetics.intervals[i, j], width)
    corners = places.min(axis=0) - 1.3 * _RADIUS, places.max(axis=0) + 1.3 * _RADIUS
    xlim, ylim = np.transpose(corners)
    ax.set(xlim=xlim, ylim=ylim, aspect="equal")
    ax.set_axis_off()
    style.title(ax, f"Rates ({kinetics.unit}){tied}" if k > 1 else "One state, no rates")
    return ax


def _label_places(arrows: Floats) -> Floats:
    """(n, 2) beside the arrows (n, 2, 2): near the middle, but clear of other arrows and labels."""
    tails, spans = arrows[:, :1], np.diff(arrows, axis=1)
    lefts = spans[..., ::-1] * [-1, 1] / np.linalg.norm(spans, axis=2, keepdims=True)
    shafts = tails + np.linspace(0, 1, 41)[:, None] * spans
    choices, places = tails + _ALONG[:, None] * spans + 2 * _LANE * lefts, np.empty((0, 2))
    for index, own in enumerate(choices):
        others = np.delete(shafts, index, axis=0).reshape(-1, 2)
        # A label is wider than a line.
        room = [
            np.linalg.norm(own[:, None] - obstacles, axis=2).min(axis=1, initial=np.inf) / width
            for obstacles, width in ((others, 3.6 * _LANE), (places, 7 * _LANE))
        ]
        score = np.minimum(np.min(room, axis=0), 1) - 0.1 * np.abs(_ALONG - 0.5)
        places = np.vstack([places, own[score.argmax()]])
    return places


def _shaft(source: Floats, target: Floats) -> Floats:
    """(2, 2) tail and head. Each way keeps to its left, so that a pair's arrows lie apart."""
    heading = (target - source) / np.linalg.norm(target - source)
    ends = np.array([source, target]) + _LANE * np.array([-heading[1], heading[0]])
    return np.asarray(ends + np.outer([1.1, -1.1], _RADIUS * heading))


def _arrow(
    ax: Axes, ends: Floats, place: Floats, rate: float, limits: Floats, width: float
) -> None:
    (tail, head), (x, y), heading = ends, place, ends[1] - ends[0]
    low, high = limits
    tint, label = style.INK, f"{rate:.3g}"
    if np.isinf(high):
        label = f"> {low:.2g}" if low > 0 else "?"
    elif low == 0:
        tint, label, width = style.GREY, f"< {high:.2g}", 0.8
    look: dict[str, Any] = {"arrowstyle": "-|>", "linestyle": "-" if low > 0 else "--"}
    ax.add_patch(FancyArrowPatch(tail, head, mutation_scale=11, lw=width, color=tint, **look))
    slant = (np.degrees(np.arctan2(heading[1], heading[0])) + 90) % 180 - 90
    ax.text(x, y, label, ha="center", va="center", rotation=slant, fontsize="small", color=tint)


def model_check(check: ModelCheck, *, ax: Any = None) -> style.Panels:
    """The data as points over the model's simulations: histogram, dwells and autocorrelation."""
    check = style.expect(check, ModelCheck, "check_model")
    panels = histogram, survival, correlation = style.panels_for(ax, 1, 3, (9.6, 2.9))
    _overlay(histogram, check.histogram, style.BLUE, "data", "model")
    histogram.set(xlabel=style.signal_name(check.levels), ylabel="Density", ylim=(0, None))
    for index, curve in enumerate(check.survival):
        if len(curve.x):
            _overlay(survival, curve, style.colour(index), f"level {check.levels[index]:.2f}")
    shown = np.concatenate([curve.data[curve.data > 0] for curve in check.survival])
    if len(shown):
        survival.set(yscale="log", ylim=(shown.min() / 2, 1.1))
    else:
        style.say_empty(survival, "Too few dwells")
    survival.set(xlabel=f"Dwell time ({check.time_unit})", ylabel="Share that last longer")
    _overlay(correlation, check.autocorrelation, style.BLUE)
    correlation.set(xlabel=f"Lag ({check.time_unit})", ylabel="Autocorrelation")
    style.legend(histogram, above=True)
    style.legend(survival)
    return panels


def _overlay(ax: Axes, curve: Curve, tint: str, points: str = "", line: str = "") -> None:
    ax.fill_between(curve.x, curve.low, curve.high, color=tint, alpha=0.2, linewidth=0)
    ax.plot(curve.x, curve.data, "o", color=tint, markersize=2.5, label=points)
    ax.plot(curve.x, curve.model, color=tint, linewidth=1, label=line)
