"""What links the views: the current trace, the list's order and filter, selected transitions."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Ints, frozen
from .._checks import whole_number
from .._errors import InputError
from .._inference import TraceFit, moved_frames
from .._traces import Trace, TraceSet
from .choices import STATUSES
from .editing import Editing
from .listing import Columns, Listing
from .observable import One
from .options import Options, plain
from .selection import Box, Selection
from .state import State

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class TraceView:
    """All that is known of one trace, at one moment.

    Attributes
    ----------
    trace : prepared and cropped, and never cleaned.
    fit : whichever of `raw_fit` and `cleaned_fit` is shown. All three are None before a fit.
    moved : the frames that cleaning moves.
    status : ``"unmarked"``, ``"accepted"`` or ``"rejected"``.
    selected : the first frame after each selected transition.
    """

    index: int
    trace: Trace
    fit: TraceFit | None
    raw_fit: TraceFit | None
    cleaned_fit: TraceFit | None
    moved: Ints
    status: str
    tags: tuple[str, ...]
    crop: tuple[int, int] | None
    pin: int | None
    selected: Ints


class Browsing(Editing):
    """None of this affects a result, and none of it is a step of undo."""

    def __init__(self, raw: TraceSet, state: State) -> None:
        super().__init__(raw, state)
        self._listing = Listing(raw)
        self._focus: int | None = None
        self._sorting: tuple[str | None, bool] = (None, False)
        self._filters: Options = {}
        self._box: Box | None = None

    @property
    def current(self) -> int:
        """The position of the trace that the views show."""
        return self._current

    @property
    def focus(self) -> int | None:
        """The frame of the current trace that the views should point at, if any."""
        return self._focus

    @property
    def sorting(self) -> tuple[str | None, bool]:
        """The arguments of the latest `sort`."""
        return self._sorting

    @property
    def filters(self) -> dict[str, Any]:
        """The arguments of the latest `filter`."""
        return dict(self._filters)

    @property
    def visible(self) -> Ints:
        """Positions of the traces that pass the filter, in sorted order."""
        state = self._state
        order = self._listing.order(state, *self._sorting)
        return frozen(order[self._listing.passing(state, self._filters)[order]])

    @property
    def selection(self) -> Selection | None:
        """The transitions in the box of `select_transitions`, as the fits are now."""
        box, state = self._box, self._state
        return None if box is None else box.selection(state, self._current, self._focus)

    def view(self, which: One = None) -> TraceView:
        """One trace with its fits and marks. See `outdated` before trusting the fits."""
        index, state, box = self._position(which), self._state, self._box
        choices, cleaned_fits = state.choices, state.fits("cleaned")
        shown, raw, cleaned = (
            None if fits is None else fits[index]
            for fits in (state.fits(), state.fits("raw"), cleaned_fits)
        )
        none = np.empty(0, np.intp)
        return TraceView(
            index=index,
            trace=state.traces[index],
            fit=shown,
            raw_fit=raw,
            cleaned_fit=cleaned,
            moved=none if cleaned_fits is None else moved_frames(cleaned_fits, index),
            status=STATUSES[choices.status[index]],
            tags=choices.tags_of(index),
            crop=choices.crops.get(index),
            pin=shown.k if shown is not None and shown.pinned else None,
            selected=box.frames(shown) if box and shown and choices.kept[index] else none,
        )

    def _columns(self) -> Columns:
        """The list of traces as (N,) arrays: marks, quick measures, and the shown fits."""
        return self._listing.columns(self._state)

    def to_frame(self) -> pd.DataFrame:
        """One row for each trace: its marks, the columns of `vb.measure`, and its shown fit."""
        import pandas as pd

        state = self._state
        return pd.DataFrame(self._listing.columns(state) | self._listing.steps(state))

    def go_to(self, which: One, frame: int | None = None) -> None:
        """Make a trace the current one, and perhaps point at one of its frames."""
        index = self._position(which)
        if frame is not None and (frame := whole_number("frame", frame, 0)) >= len(self.raw[index]):
            raise InputError(f"{self.raw[index].label!r} has no frame {frame}.")
        with self._changing() as topics:
            if (index, frame) != (self._current, self._focus):
                self._current, self._focus = index, frame
                topics.update(["current", "selection"] if self._box else ["current"])

    def step(self, n: int = 1) -> None:
        """Move `n` places along `visible`, stopping at its ends.

        If the current trace has just dropped out of the filter, its old place is the start.
        """
        state = self._state
        order = self._listing.order(state, *self._sorting)
        places = np.flatnonzero(self._listing.passing(state, self._filters)[order])
        here = int(np.flatnonzero(order == self._current)[0])
        if (place := _stepped(places, here, n)) is not None:
            self.go_to(order[places[place]])

    def sort(self, column: str | None = None, descending: bool = False) -> None:
        """Order the list by a column of `to_frame`; None is the order of loading."""
        self._listing.order(self._state, column, descending)
        self._sorting = column, bool(descending)
        self._notify("visible")

    def filter(self, **wanted: Any) -> None:
        """List only some traces, in place of any earlier filter. Results are not affected.

        Parameters
        ----------
        text : part of a label or a tag, in any case.
        status : ``"unmarked"``, ``"accepted"``, ``"rejected"``, or a list of them.
        tag : a whole tag.
        **wanted : any column of `to_frame`, with a value or (least, most): ``snr=(4, None)``.
        """
        filters = {name: plain(value) for name, value in wanted.items() if value is not None}
        self._listing.passing(self._state, filters)
        self._filters = filters
        self._notify("visible")

    def select_transitions(self, before: tuple[float, float], after: tuple[float, float]) -> None:
        """Select the kept traces' transitions from a level in `before` to one in `after`.

        Each is (low, high), with both ends included.
        """
        box, state = Box.checked(before, after), self._state
        state.kept_fits()
        for cleaned in (False, True):  # Both now, so that the blur switch stays quick.
            box.selection(replace(state, choices=replace(state.choices, cleaned=cleaned)), 0, None)
        with self._changing() as topics:
            self._box = box
            topics.add("selection")

    def clear_selection(self) -> None:
        self._box = None
        self._notify("selection")

    def step_transition(self, n: int = 1) -> None:
        """Go to the `n`-th selected transition from here, stopping at the ends."""
        selection = self.selection
        if selection is None:
            raise InputError("No transitions are selected. Call select_transitions first.")
        stride = int(selection.frames.max(initial=self._focus or 0)) + 1
        here = self._current * stride + (self._focus or 0)
        place = _stepped(selection.traces * stride + selection.frames, here, n)
        if place is not None:
            self.go_to(selection.traces[place], int(selection.frames[place]))

    def _view(self) -> Options:
        box = None if self._box is None else (self._box.before, self._box.after)
        return {
            "current": self._current,
            "sort": self._sorting,
            "filter": self._filters,
            "box": box,
        }

    def _restore_view(self, view: Options) -> None:
        self.go_to(view.get("current"))
        self._box = Box.checked(*view["box"]) if view.get("box") else None
        # They are tried on one trace, since measuring all is slow. A column that this version
        # lacks is no reason to refuse a file.
        trial = Browsing(self._raw[:1], State.fresh(self._raw[:1]))
        with suppress(InputError):
            if view.get("sort", self._sorting) != self._sorting or view.get("filter"):
                trial.sort(*view["sort"])
                trial.filter(**view["filter"])
                self._sorting, self._filters = trial._sorting, trial._filters


def _stepped(places: Ints, here: int, n: int) -> int | None:
    """The index in ascending `places` that is `n` steps from `here`, which need not be one."""
    if isinstance(n, bool) or not isinstance(n, Integral):
        raise InputError(f"n must be a whole number, not {n!r}.")
    if not len(places) or n == 0:
        return None
    start = np.searchsorted(places, here, "right") - 1 if n > 0 else np.searchsorted(places, here)
    return min(max(int(start) + n, 0), len(places) - 1)
