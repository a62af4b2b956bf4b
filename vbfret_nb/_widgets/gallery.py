"""A page of small traces, answered together."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._analysis import Analysis
from .._arrays import Floats
from .codec import Range, Reply
from .envelope import Bins
from .panel import Panel, request
from .sorting import reasons_of, unbleached
from .trace_data import Channel, TraceDrawing, range_of_light
from .trace_list import Status, position_in

_MOST_POINTS = 400
_DYES = ("donor", "acceptor")


class Card(Reply):
    """A trace's first `shown` frames, in means of so many that they fit a small picture."""

    def __init__(self, analysis: Analysis, index: int, reason: str | None, whole: bool) -> None:
        view, part = analysis.view(index), unbleached(analysis, index)
        drawing = TraceDrawing(view.trace)
        self.trace: int = index
        self.label: str = view.trace.label
        self.status: Status = cast(Status, view.status)
        self.reason: str | None = reason
        self.shown: int = len(view.trace) if whole else part.shown
        bins = Bins(0, self.shown, max(1, -(-self.shown // _MOST_POINTS)))
        is_bleached = np.arange(len(view.trace)) >= part.end
        fret = np.where(is_bleached, np.nan, drawing.channels["fret"])
        dyes = {n: bins.means(each) for n, each in drawing.channels.items() if n in _DYES}
        self.curves: dict[Channel, NDArray[np.float32]] = {
            **{name: _single(values) for name, values in dyes.items()},
            "fret": _single(bins.means(fret)),
        }
        self.unused: NDArray[np.uint8] = bins.reasons(is_bleached.astype(np.uint8))
        self.intensity: Range | None = range_of_light(dyes.values()) if dyes else None
        self.fret: Range = (-0.2, 1.2) if drawing.signal_name == "FRET" else drawing.fret_range


class Sheet(Reply):
    """`key` names the list that the page is from, and `position` is the page's place in it."""

    def __init__(
        self, analysis: Analysis, page: list[int], size: int, key: str, whole: bool
    ) -> None:
        visible, reasons = analysis.visible, reasons_of(analysis, page)
        self.cards: list[Card] = [
            Card(analysis, index, reason, whole)
            for index, reason in zip(page, reasons, strict=True)
        ]
        self.size: int = size
        self.key: str = key
        self.current: int = analysis.current
        self.position: int | None = position_in(visible, page[0]) if page else None
        self.listed: int = len(visible)
        self.frame_time: float | None = analysis.frame_time


class GalleryPanel(Panel):
    name = "gallery"

    @request
    def page(
        self, size: int, whole: bool = False, held: Sequence[int] = (), key: str = "", at: int = -1
    ) -> Sheet | None:
        """The page with the current trace; None while the list waits for measures.

        `held` is the page on show, with its `key` and the trace that was then current, `at`. It
        stays, whatever is answered, until the list is changed or another trace is gone to.
        """
        analysis, view = self.analysis, self.parts.view
        if view.awaited():
            return None
        now = str(hash(repr((id(analysis), analysis.sorting, analysis.filters))))
        if not held or key != now or analysis.current not in (*held, at):
            page = view.page(analysis.current, size)
        else:
            following = view.page(held[0], size) if len(held) < size else []
            page = list(dict.fromkeys([*held, *following]))[:size]
        return Sheet(analysis, page, size, now, whole)

    @request
    def answer(self, page: list[int], accepted: list[int]) -> str | None:
        """Accept some of a page, reject its others and turn it. Returns the step's name, if any."""
        view, choices = self.parts.view, self.parts.store.state.choices
        rejected = view.positions(set(page) - set(accepted))
        view.pass_over(page)
        self.parts.editor.answer(view.positions(accepted), rejected)
        view.step(1)
        return None if self.parts.store.state.choices is choices else self.parts.editor.undo_name

    @request
    def turn(self, page: list[int], by: int) -> None:
        """Go to the trace after a page if `by` is 1, or else that many traces back from it."""
        if by > 0:
            self.parts.view.pass_over(page)
        else:
            self.analysis.go_to(page[0])
        self.analysis.step(by)


def _single(values: Floats) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        return values.astype(np.float32)
