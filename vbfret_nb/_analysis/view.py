"""What links the views: the current trace, the list's order and filter, selected transitions."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Bools, Ints, frozen
from .._checks import warn_if_mask, whole_number
from .._errors import InputError
from .._inference import TraceFit, moved_frames
from .._traces import Trace
from .choices import STATUSES
from .listing import Columns, Listing
from .look import FigureLook
from .options import Options, plain
from .queue import Queue
from .selection import Box, Selection
from .state import State
from .store import Store

One: TypeAlias = int | np.integer[Any] | str | None
Which: TypeAlias = One | Iterable[Any]

_may_wait = ContextVar("may_wait", default=True)


@contextmanager
def without_waiting() -> Iterator[None]:
    """For a thread that must stay free: the list does without whatever `View.awaited` names."""
    token = _may_wait.set(False)
    try:
        yield
    finally:
        _may_wait.reset(token)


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
        self.listing = Listing(store.raw, partial(store.notify, "visible"))
        self.current = 0
        self.focus: int | None = None
        self.sorting: tuple[str | None, bool] = (None, False)
        self.filters: Options = {}
        self.box: Box | None = None
        self.looks: dict[str, FigureLook] = {}
        self._queue = Queue()

    def set_look(self, figure: str, look: FigureLook) -> None:
        """How a figure is drawn from now on, in downloads and in the report."""
        self.looks = {name: each for name, each in {**self.looks, figure: look}.items() if each}
        self._store.notify("looks")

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
            positions = sorted(set(map(self.position, members)))
            warn_if_mask(members, size, "trace")
            return positions
        if len(members) != size:
            raise InputError(f"A mask needs {size} values, one per trace, not {len(members)}.")
        return [index for index, chosen in enumerate(members) if chosen]

    def columns(self, rows: Iterable[int] | None = None) -> Columns:
        """The list of traces as (N,) arrays: marks, quick measures, and the shown fits.

        Given `rows`, only those traces are measured.
        """
        return self.listing.columns(self._store.state, rows)

    def visible(self) -> Ints:
        order, passing = self._listed()
        return frozen(order[passing])

    def awaited(self) -> list[str]:
        """What the list's order and filter need that would take a while to measure."""
        return self._lacking(self._store.state, [self.sorting[0], *self.filters])

    def page(self, start: int, size: int) -> list[int]:
        """The listed traces from this one's place on; or the last ones, if none comes after it."""
        order, passing = self._listed()
        here = np.argmax(order == start)
        coming = order[here:][passing[here:]]
        page: list[int] = (coming[:size] if len(coming) else order[passing][-size:]).tolist()
        return page

    def pass_over(self, page: Sequence[int]) -> None:
        """Go to the last of traces that were seen together. The queue then leaves them in place."""
        self._queue.gather(page)
        self.go_to(page[-1])

    @property
    def has_queued(self) -> bool:
        return self._queue.last_order is not None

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
        queue = Queue()
        self._order(self._store.state, (column, descending), queue)
        self.sorting, self._queue = (column, bool(descending)), queue
        self._store.notify("visible")

    def filter(self, wanted: Options) -> None:
        filters = {name: plain(value) for name, value in wanted.items() if value is not None}
        if "among" in filters:
            filters["among"] = tuple(self.positions(filters["among"]))
        self._passing(self._store.state, filters)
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
        listed = {"current": self.current, "sort": self.sorting, "filter": self.filters}
        return {**listed, "box": box, "looks": self.looks}

    def restore(self, saved: Options) -> None:
        self.go_to(saved.get("current"))
        self.box = Box(*saved["box"]) if saved.get("box") else None
        self.looks = dict(saved.get("looks", {}))
        # They are tried on one trace and without slow measures, so that opening stays quick. A
        # column that this version lacks is no reason to refuse a file.
        trial = View(Store(first := self._store.raw[:1], State.fresh(first)))
        with suppress(InputError), without_waiting():
            if saved.get("sort", self.sorting) != self.sorting or saved.get("filter"):
                trial.sort(*saved["sort"])
                trial._passing(trial._store.state, filters := dict(saved["filter"]))
                self.sorting, self.filters = trial.sorting, filters

    def _listed(self) -> tuple[Ints, Bools]:
        """All positions in sorted order, and which of those pass the filter."""
        state = self._store.state
        order = self._order(state, self.sorting, self._queue)
        return order, self._passing(state, self.filters)[order]

    def _lacking(self, state: State, names: Iterable[str | None]) -> list[str]:
        return [name for name in names if name and not self.listing.is_at_hand(state, name)]

    def _passing(self, state: State, filters: Options) -> Bools:
        skipped = () if _may_wait.get() else self._lacking(state, filters)
        return self.listing.passing(state, filters, skipped)

    def _order(self, state: State, sorting: tuple[str | None, bool], queue: Queue) -> Ints:
        if not _may_wait.get() and self._lacking(state, sorting[:1]):
            return np.arange(len(state.traces)) if queue.last_order is None else queue.last_order
        if sorting[0] == "queue":
            return queue.order(self.listing.ranking(state), self.current)
        return self.listing.order(state, *sorting)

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
