"""The trace browser."""

from collections.abc import Sequence
from typing import cast

from matplotlib.figure import Figure

from .._analysis import Analysis, TraceView, parts_of
from .._display import count
from .._errors import InputError
from .._inference import TraceFit
from .base import AnalysisWidget
from .codec import Reply
from .gallery import GalleryPanel
from .panel import Panel, request
from .results import SelectedBox, draw_trace
from .sorting import SortingPanel, reasons_of, unbleached
from .trace_data import Overview, Slab, TraceDrawing
from .trace_list import Status, TraceListPanel, position_in

# Above this, fitting the overlay would hold up the kernel for many seconds.
_MOST_FRAMES_FOR_ML = 100_000
_UNTRIMMED = "This trace bleaches, and its dark frames will be fitted unless they are trimmed."


class TraceData(Overview):
    def __init__(self, analysis: Analysis, view: TraceView, drawing: TraceDrawing) -> None:
        super().__init__(drawing, analysis.frame_time)
        self.index: int = view.index
        self.label: str = view.trace.label
        self.status: Status = cast(Status, view.status)
        self.tags: Sequence[str] = view.tags
        self.crop: tuple[int, int] | None = view.crop
        self.summary: list[str] = _summary(view, analysis.shows_cleaned)
        self.reason: str | None = reasons_of(analysis, [view.index])[0]
        part = unbleached(analysis, view.index)
        self.opening: int = part.shown
        if part.is_untrimmed:
            self.notes.append(_UNTRIMMED)
        if analysis.accepted_only and view.status == "unmarked":
            self.summary.append("not in use until accepted")


class BrowserState(Reply):
    """`position` is the trace's place in the list, and `focus` the frame that was stepped to."""

    def __init__(self, analysis: Analysis, view: TraceView, drawing: TraceDrawing) -> None:
        visible, selection = analysis.visible, analysis.selection
        self.trace: TraceData = TraceData(analysis, view, drawing)
        self.position: int | None = position_in(visible, view.index)
        self.listed: int = len(visible)
        self.transition: SelectedBox | None = None if selection is None else SelectedBox(selection)
        self.focus: int | None = analysis.focus
        self.can_fit: bool = view.fit is None
        self.undo: str | None = parts_of(analysis).editor.undo_name
        self.redo: str | None = parts_of(analysis).editor.redo_name


class TraceBrowserPanel(Panel):
    """Needs the other `BROWSER_PANELS` in the same widget."""

    name = "trace_browser"
    _drawn: tuple[int, TraceDrawing] | None = None

    @request
    def state(self, ml: bool = False) -> BrowserState:
        view = self.analysis.view()
        overlay = self._ml_fit(view) if ml else None
        moved = view.moved if self.analysis.shows_cleaned else view.moved[:0]
        self._drawn = view.index, TraceDrawing(view.trace, view.fit, overlay, moved, view.selected)
        state = BrowserState(self.analysis, view, self._drawn[1])
        if ml and overlay is None:
            note = f"The ML path is drawn for up to {_MOST_FRAMES_FOR_ML:,} frames: crop."
            state.trace.notes.append(note)
        return state

    @request
    def slab(self, index: int, start: int, stop: int) -> Slab | None:
        """Detail of the trace that `state` last sent; None if that is no longer this one."""
        if self._drawn is None or self._drawn[0] != index:
            return None
        return Slab(self._drawn[1], start, stop)

    @request
    def mark(self, status: Status, advance: bool) -> None:
        analysis = self.analysis
        marks = {"accepted": analysis.accept, "rejected": analysis.reject}
        marks.get(status, analysis.unmark)()
        if advance:
            analysis.step(1)

    @request
    def known_tags(self) -> list[str]:
        return sorted({tag for tags in self.analysis.tags.values() for tag in tags})

    @request
    def step_transition(self, by: int) -> None:
        if self.analysis.selection is None:
            raise InputError(
                "No transitions are selected. Drag a box round a peak of the transition density."
            )
        self.analysis.step_transition(by)

    def _ml_fit(self, view: TraceView) -> TraceFit | None:
        """The ML fit that other views show, or the one last drawn, or else a new one."""
        result = self.analysis.result("ml")
        if result is not None and result.outdated is None:
            stored: TraceFit = result.value[view.index]
            return stored
        drawn = None if self._drawn is None else self._drawn[1]
        if drawn is not None and drawn.trace is view.trace and drawn.ml is not None:
            return drawn.ml
        if view.trace.valid.sum() > _MOST_FRAMES_FOR_ML:
            return None
        return self.parts.preview_ml(view.index)


BROWSER_PANELS = (TraceBrowserPanel, TraceListPanel, SortingPanel, GalleryPanel)


def _summary(view: TraceView, cleaned: bool) -> list[str]:
    fit, frames = view.fit, count(len(view.trace), "frame")
    if fit is None:
        return ["Not fitted yet", frames]
    if not fit.fitted:
        return [frames]
    parts = [count(fit.n_states, "state")]
    if fit.pinned or fit.k != fit.n_states:
        parts[0] += f" (K = {fit.k}{', pinned' if view.pin else ''})"
    parts.append(frames if fit.n_observed == len(fit.trace) else f"{fit.n_observed:,} of {frames}")
    if cleaned:
        parts.append(f"cleaned: {len(view.moved):,} moved")
    return parts


class TraceBrowser(AnalysisWidget):
    """Look through traces and their fits; sort them best first, filter, tag and crop them.

    Every choice is made in `analysis`, where Python and the other widgets see it. Press the
    question mark in the widget for its keys.

    Parameters
    ----------
    analysis : the traces, fitted or not.
    height : in pixels.
    """

    _bundle = "trace_browser"
    _panel_types = BROWSER_PANELS

    def _draw(self, figure: Figure, analysis: Analysis) -> None:
        draw_trace(figure, analysis)
