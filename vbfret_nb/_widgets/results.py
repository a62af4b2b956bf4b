"""What the panels that show results have in common."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure, SubFigure

import vbfret_nb as vb

from .._analysis import Analysis, Selection, TraceView, parts_of
from .._arrays import Floats, Ints
from .._errors import collecting
from .._inference import TraceFit
from .._summaries import Survival
from .codec import Range, Reply
from .panel import Panel, request

_EXCERPT_FRAMES = 80
_CURVE_POINTS = 120


def options_of(analysis: Analysis, name: str) -> dict[str, Any]:
    """The options that a result was last given, whether by a click or from Python."""
    return parts_of(analysis).results.options(name)


def summary(analysis: Analysis, name: str, **changes: Any) -> Any:
    """A summary of the shown fits, with its last options and these `changes`, which can be undone.

    None in `changes` restores a default, but for `bleached`, where it is a value. Its warnings
    stay with the result, for a view to show in their place.
    """
    options = options_of(analysis, name) | changes
    defaults = {option for option, value in changes.items() if value is None} - {"bleached"}
    with collecting():
        if changes:
            parts_of(analysis).adjust(name, {n: options[n] for n in options if n not in defaults})
        return parts_of(analysis).results.latest(name)


class Absence(NamedTuple):
    """Why a view has nothing to show."""

    title: str
    detail: str
    can_fit: bool = False


def absence(analysis: Analysis) -> Absence | None:
    """Why there are no fits to summarise, if so."""
    if analysis.result("fits") is None:
        return Absence("Not fitted yet", "This view needs the fits.", can_fit=True)
    if analysis.accepted_only and not analysis.kept.any():
        return Absence("No trace is accepted", "Accept some, or switch off “Use accepted only”.")
    if not analysis.kept.any():
        return Absence("Every trace is rejected", "Accept or unmark at least one.")
    return None


class SurvivalCurve(Reply):
    """The steps of a survival curve, with the fit of one exponential, and of two if supported."""

    def __init__(self, survival: Survival) -> None:
        self.times: Floats = survival.times
        self.fraction: Floats = survival.fraction
        self.fit_times: Floats = np.linspace(0, survival.times[-1], _CURVE_POINTS)
        self.fit_fraction: Floats = survival.one_exponential(self.fit_times)
        self.two_fraction: Floats | None = (
            survival.two_exponentials(self.fit_times) if survival.prefers_two else None
        )
        self.unit: str = survival.time_unit


class SelectedBox(Reply):
    """The selected transitions. `cursor` is None before the first step through them."""

    def __init__(self, selection: Selection) -> None:
        self.before: Range = selection.before
        self.after: Range = selection.after
        self.cursor: int | None = selection.cursor
        self.total: int = len(selection)


def draw_trace(figure: Figure | SubFigure, analysis: Analysis) -> None:
    """The current trace, with its fit if it has one."""
    view = analysis.view()
    vb.plots.trace(view.fit or view.trace, frame_time=analysis.frame_time, ax=figure.subplots())


def draw_absence(figure: Figure, analysis: Analysis) -> bool:
    """Write on a static picture why there is nothing to draw, and say whether that is so."""
    if reason := absence(analysis):
        figure.text(0.5, 0.5, reason.title, ha="center")
    return reason is not None


class Excerpt(Reply):
    """The frames of the current trace round the one that is pointed at."""

    def __init__(self, analysis: Analysis, view: TraceView, raw: TraceFit, clean: TraceFit) -> None:
        marked, focus = view.moved if len(view.moved) else view.selected, analysis.focus
        centre = focus if focus is not None else marked[0] if len(marked) else 0
        start = max(0, min(centre - _EXCERPT_FRAMES // 2, len(view.trace) - _EXCERPT_FRAMES))
        frames = slice(start, start + _EXCERPT_FRAMES)
        self.label: str = view.trace.label
        self.frame_time: float | None = analysis.frame_time
        self.start: int = start
        self.focus: int | None = focus
        self.fret: Floats = np.where(view.trace.valid[frames], view.trace.fret[frames], np.nan)
        self.raw: Floats = raw.idealized[frames]
        self.cleaned: Floats = clean.idealized[frames]
        self.shows_cleaned: bool = analysis.shows_cleaned
        self.moved: Ints = view.moved[(view.moved >= start) & (view.moved < frames.stop)]
        self.moved_to: Floats = clean.trace.fret[self.moved]


class ExcerptPanel(Panel):
    name = "excerpt"

    @request
    def state(self) -> Excerpt | None:
        view = self.analysis.view()
        if view.fit is None or view.raw_fit is None or view.cleaned_fit is None:
            return None
        return Excerpt(self.analysis, view, view.raw_fit, view.cleaned_fit)
