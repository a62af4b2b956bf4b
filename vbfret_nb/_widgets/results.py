"""What the panels that show results have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis import parts_of
from .._errors import collecting
from .panel import Panel, request

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._analysis import Analysis
    from .._summaries import Survival

_EXCERPT_FRAMES = 80
_CURVE_POINTS = 120


def options_of(analysis: Analysis, name: str) -> dict[str, Any]:
    """The options that a result was last made with, whether by a click or from Python."""
    return parts_of(analysis).results.options(name)


def summary(analysis: Analysis, name: str, **changes: Any) -> Any:
    """A summary of the shown fits, with its last options and these `changes`.

    None in `changes` restores a default, but for `bleached`, where it is a value. Its warnings
    stay with the result, for a view to show in their place.
    """
    options = options_of(analysis, name) | changes
    defaults = {option for option, value in changes.items() if value is None} - {"bleached"}
    with collecting():
        return parts_of(analysis).results.ask(
            name, {n: options[n] for n in options if n not in defaults}
        )


def absence(analysis: Analysis) -> dict[str, Any] | None:
    """Why there are no fits to summarise, if so."""
    if analysis.result("fits") is None:
        return {"title": "Not fitted yet", "detail": "This view needs the fits.", "canFit": True}
    if not analysis.kept.any():
        return {"title": "Every trace is rejected", "detail": "Accept or unmark at least one."}
    return None


def survival_curve(survival: Survival) -> dict[str, Any]:
    """The steps of a survival curve, and the single exponential that was fitted to them."""
    times = np.linspace(0, survival.times[-1], _CURVE_POINTS)
    return {
        "times": survival.times,
        "fraction": survival.fraction,
        "fit": {"times": times, "fraction": survival.one_exponential(times)},
        "unit": survival.time_unit,
    }


def draw_absence(figure: Figure, analysis: Analysis) -> bool:
    """Write on a static picture why there is nothing to draw, and say whether that is so."""
    if reason := absence(analysis):
        figure.text(0.5, 0.5, reason["title"], ha="center")
    return reason is not None


class ExcerptPanel(Panel):
    """The frames of the current trace round the one that is pointed at."""

    name = "excerpt"

    @request
    def state(self) -> dict[str, Any] | None:
        analysis = self.analysis
        view, focus = analysis.view(), analysis.focus
        if view.fit is None or view.raw_fit is None or view.cleaned_fit is None:
            return None
        marked = view.moved if len(view.moved) else view.selected
        centre = focus if focus is not None else marked[0] if len(marked) else 0
        start = max(0, min(centre - _EXCERPT_FRAMES // 2, len(view.trace) - _EXCERPT_FRAMES))
        frames = slice(start, start + _EXCERPT_FRAMES)
        moved = view.moved[(view.moved >= start) & (view.moved < frames.stop)]
        return {
            "label": view.trace.label,
            "frameTime": analysis.frame_time,
            "start": start,
            "focus": focus,
            "fret": np.where(view.trace.valid[frames], view.trace.fret[frames], np.nan),
            "raw": view.raw_fit.idealized[frames],
            "cleaned": view.cleaned_fit.idealized[frames],
            "showsCleaned": analysis.shows_cleaned,
            "moved": moved,
            "movedTo": view.cleaned_fit.trace.fret[moved],
        }
