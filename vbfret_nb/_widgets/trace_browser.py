"""The trace browser."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._display import count
from .._errors import InputError
from .base import AnalysisWidget
from .panel import Panel, request
from .trace_data import TraceDrawing
from .trace_list import TraceListPanel, position_in
from .trace_picture import draw_trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._analysis import Analysis, TraceView
    from .._inference import TraceFit

# Above this, fitting the overlay would hold up the kernel for many seconds.
_MOST_FRAMES_FOR_ML = 100_000


class TraceBrowserPanel(Panel):
    """Needs a `TraceListPanel` in the same widget."""

    name = "trace_browser"
    _drawn: tuple[int, TraceDrawing] | None = None

    @request
    def state(self, ml: bool = False) -> dict[str, Any]:
        analysis = self.analysis
        view, visible, selection = analysis.view(), analysis.visible, analysis.selection
        return {
            "trace": self._trace(view, ml),
            "position": position_in(visible, view.index),
            "listed": len(visible),
            "transition": None
            if selection is None
            else {"position": selection.cursor, "total": len(selection)},
            "focus": analysis.focus,
            "canFit": view.fit is None,
            "undo": self.parts.editor.undo_name,
            "redo": self.parts.editor.redo_name,
        }

    @request
    def slab(self, index: int, start: int, stop: int) -> dict[str, Any] | None:
        """Detail of the trace that `state` last sent; None if that is no longer this one."""
        if self._drawn is None or self._drawn[0] != index:
            return None
        return self._drawn[1].slab(start, stop)

    @request
    def step(self, by: int) -> None:
        self.analysis.step(by)

    @request
    def mark(self, status: str, advance: bool) -> None:
        analysis = self.analysis
        marks = {"accepted": analysis.accept, "rejected": analysis.reject}
        marks.get(status, analysis.unmark)()
        if advance:
            analysis.step(1)

    @request
    def known_tags(self) -> list[str]:
        return sorted({tag for tags in self.analysis.tags.values() for tag in tags})

    @request
    def tag(self, tag: str) -> None:
        self.analysis.tag(tag)

    @request
    def untag(self, tag: str) -> None:
        self.analysis.untag(tag)

    @request
    def crop(self, index: int, start: int, stop: int) -> None:
        self.analysis.crop(start, stop, index)

    @request
    def uncrop(self) -> None:
        self.analysis.uncrop()

    @request
    def step_transition(self, by: int) -> None:
        if self.analysis.selection is None:
            raise InputError("No transitions are selected. Drag a box round a peak of the TDP.")
        self.analysis.step_transition(by)

    @request
    def clear_transitions(self) -> None:
        self.analysis.clear_selection()

    def close(self) -> None:
        self._drawn = None

    def _trace(self, view: TraceView, ml: bool) -> dict[str, Any]:
        overlay = self._ml_fit(view) if ml else None
        notes = [] if view.fit is None else list(view.fit.notes)
        if ml and overlay is None:
            notes.append(f"The ML path is drawn for up to {_MOST_FRAMES_FOR_ML:,} frames: crop.")
        moved = view.moved if self.analysis.shows_cleaned else view.moved[:0]
        drawing = TraceDrawing(view.trace, view.fit, overlay, moved, view.selected)
        self._drawn = view.index, drawing
        return drawing.overview() | {
            "index": view.index,
            "label": view.trace.label,
            "frameTime": self.analysis.frame_time,
            "status": view.status,
            "tags": view.tags,
            "crop": view.crop,
            "summary": _summary(view, self.analysis.shows_cleaned),
            "notes": notes,
        }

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
    """Look through traces and their fits; accept, reject, tag and crop them.

    Every choice is made in `analysis`, where Python and the other widgets see it. Press the
    question mark in the widget for its keys.

    Parameters
    ----------
    analysis : the traces, fitted or not.
    height : in pixels.
    """

    _bundle = "trace_browser"
    _panel_types = (TraceBrowserPanel, TraceListPanel)

    def __init__(self, analysis: Analysis, *, height: int = 520) -> None:
        super().__init__(analysis, height=height)

    def _draw(self, figure: Figure) -> None:
        draw_trace(figure, self._panel(TraceBrowserPanel).analysis)
