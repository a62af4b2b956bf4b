"""What links the views: the current trace, the list's order and filter, selected transitions."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Bools, Ints, frozen
from .._checks import whole_number
from .._errors import InputError
from .._inference import TraceFit, moved_frames
from .._traces import Trace
from .choices import STATUSES
from .listing import Columns, Listing
from .options import Options, plain
from .selection import Box, Selection
from .state import State
from .store import Store

One: TypeAlias = int | np.integer[Any] | str | None
Which: TypeAlias = One | Iterable[Any]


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


class View:
    """None of this affects a result, and none of it is a step of undo."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.listing = Listing(store.raw)
        self.current = 0
        self.focus: int | None = None
        self.sorting: tuple[str | None, bool] = (None, False)
        self.filters: Options = {}
        self.box: Box | None = None

    def position(self, which: One) -> int:
        size = len(self._store.raw)
        if which is None:
            return self.current
        if isinstance(which, str):
            matches = self._by_label.get(which, [])
            if len(matches) != 1:
                raise InputError(f"{len(matches)} traces are labelled {which!r}. Give a position.")
            return matches[0]
        if isinstance(which, bool) or not isinstance(which, Integral):
            raise InputError(f"Name a trace by its position or its label, not by {which!r}.")
        if not -size <= int(which) < size:
            raise InputError(f"There is no trace {which}: positions run from 0 to {size - 1}.")
        return int(which) % size

    def positions(self, which: Which) -> list[int]:
        if isinstance(which, str) or not isinstance(which, Iterable):
            return [self.position(which)]
        members, size = list(which), len(self._store.raw)
        if not members or not all(isinstance(member, bool | np.bool_) for member in members):
            return sorted(set(map(self.position, members)))
        if len(members) != size:
            raise InputError(f"A mask needs {size} values, one per trace, not {len(members)}.")
        return [index for index, chosen in enumerate(members) if chosen]

    def columns(self) -> Columns:
        """The list of traces as (N,) arrays: marks, quick measures, and the shown fits."""
        return self.listing.columns(self._store.state)

    def visible(self) -> Ints:
        order, passing = self._listed()
        return frozen(order[passing])

    def selection(self) -> Selection | None:
        box, state = self.box, self._store.state
        return None if box is None else box.selection(state, self.current, self.focus)

    def trace(self, which: One) -> TraceView:
        index, state, box = self.position(which), self._store.state, self.box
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

    def go_to(self, which: One, frame: int | None = None) -> None:
        trace = self._store.raw[index := self.position(which)]
        if frame is not None and (frame := whole_number("frame", frame, 0)) >= len(trace):
            raise InputError(f"{trace.label!r} has no frame {frame}.")
        with self._store.changing() as topics:
            if (index, frame) != (self.current, self.focus):
                self.current, self.focus = index, frame
                topics.update(["current", "selection"] if self.box else ["current"])

    def step(self, n: int) -> None:
        order, passing = self._listed()
        places, here = np.flatnonzero(passing), int(np.flatnonzero(order == self.current)[0])
        if (place := _stepped(places, here, n)) is not None:
            self.go_to(order[places[place]])

    def sort(self, column: str | None, descending: bool) -> None:
        self.listing.order(self._store.state, column, descending)
        self.sorting = column, bool(descending)
        self._store.notify("visible")

    def filter(self, wanted: Options) -> None:
        filters = {name: plain(value) for name, value in wanted.items() if value is not None}
        self.listing.passing(self._store.state, filters)
        self.filters = filters
        self._store.notify("visible")

    def select(self, box: Box | None) -> None:
        if box is not None:
            state = self._store.state
            state.kept_fits()
            for cleaned in (False, True):  # Both now, so that the blur switch stays quick.
                choices = replace(state.choices, cleaned=cleaned)
                box.selection(replace(state, choices=choices), 0, None)
        with self._store.changing() as topics:
            self.box = box
            topics.add("selection")

    def step_transition(self, n: int) -> None:
        if (selection := self.selection()) is None:
            raise InputError("No transitions are selected. Call select_transitions first.")
        stride = int(selection.frames.max(initial=self.focus or 0)) + 1
        here = self.current * stride + (self.focus or 0)
        place = _stepped(selection.traces * stride + selection.frames, here, n)
        if place is not None:
            self.go_to(selection.traces[place], int(selection.frames[place]))

    def saved(self) -> Options:
        box = None if self.box is None else (self.box.before, self.box.after)
        return {"current": self.current, "sort": self.sorting, "filter": self.filters, "box": box}

    def restore(self, saved: Options) -> None:
        self.go_to(saved.get("current"))
        self.box = Box(*saved["box"]) if saved.get("box") else None
        # They are tried on one trace, since measuring all is slow. A column that this version
        # lacks is no reason to refuse a file.
        trial = View(Store(first := self._store.raw[:1], State.fresh(first)))
        with suppress(InputError):
            if saved.get("sort", self.sorting) != self.sorting or saved.get("filter"):
                trial.sort(*saved["sort"])
                trial.filter(dict(saved["filter"]))
                self.sorting, self.filters = trial.sorting, trial.filters

    def _listed(self) -> tuple[Ints, Bools]:
        """All positions in sorted order, and which of those pass the filter."""
        state = self._store.state
        order = self.listing.order(state, *self.sorting)
        return order, self.listing.passing(state, self.filters)[order]

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for index, trace in enumerate(self._store.raw):
            positions.setdefault(trace.label, []).append(index)
        return positions


def _stepped(places: Ints, here: int, n: int) -> int | None:
    """The index in ascending `places` that is `n` steps from `here`, which need not be one."""
    if isinstance(n, bool) or not isinstance(n, Integral):
        raise InputError(f"n must be a whole number, not {n!r}.")
    if not len(places) or n == 0:
        return None
    start = np.searchsorted(places, here, "right") - 1 if n > 0 else np.searchsorted(places, here)
    return min(max(int(start) + n, 0), len(places) - 1)
