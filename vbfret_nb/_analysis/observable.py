"""The ground floor of `Analysis`: its state, its observers, and how a trace is named."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Bools, frozen
from .._errors import InputError
from .._traces import TraceSet
from .jobs import outside_job, stop_if_cancelled
from .state import State

Observer: TypeAlias = Callable[[frozenset[str]], object]
One: TypeAlias = int | np.integer[Any] | str | None
Which: TypeAlias = One | Iterable[Any]

_log = logging.getLogger("vbfret_nb")


class Observable:
    """Holds the state. Writers take turns under a lock; observers are told once it is released."""

    def __init__(self, raw: TraceSet, state: State) -> None:
        self._raw = raw
        self._state = state
        self._current = 0
        self._lock = threading.RLock()
        self._observers: dict[object, Observer] = {}

    def __len__(self) -> int:
        return len(self._raw)

    @property
    def raw(self) -> TraceSet:
        """The traces as they were loaded. Nothing changes them."""
        return self._raw

    @property
    def traces(self) -> TraceSet:
        """All traces, prepared and cropped. Rejected ones are included."""
        return self._state.traces

    @property
    def kept(self) -> Bools:
        """(N,) True for the traces that results are drawn from: all that are not rejected."""
        return frozen(self._state.choices.kept)

    def subscribe(self, callback: Observer) -> Callable[[], None]:
        """Call ``callback(topics)`` after each change, until the returned function is called.

        `topics` is a frozenset of names, listed in docs/saving.md. The callback runs on the thread
        that made the change. If it raises, that is logged, and the change stands.
        """
        if not callable(callback):
            raise InputError(f"callback must be a function of one argument, not {callback!r}.")
        key = object()
        self._observers[key] = callback

        def unsubscribe() -> None:
            self._observers.pop(key, None)

        return unsubscribe

    def _notify(self, *topics: str) -> None:
        for key, callback in self._observers.copy().items():
            try:
                if key in self._observers:
                    outside_job(partial(callback, frozenset(topics)))
            except Exception:
                _log.exception("An observer of an analysis failed.")

    @contextmanager
    def _changing(self) -> Iterator[set[str]]:
        """Hold the lock, then announce what changed in the state and the topics that were added."""
        topics: set[str] = set()
        with self._lock:
            stop_if_cancelled()
            before = self._state
            yield topics
            topics.update(_topics(before, self._state))
        if topics:
            self._notify(*topics)

    def _position(self, which: One) -> int:
        if which is None:
            return self._current
        if isinstance(which, str):
            matches = self._by_label.get(which, [])
            if len(matches) != 1:
                raise InputError(f"{len(matches)} traces are labelled {which!r}. Give a position.")
            return matches[0]
        if isinstance(which, bool) or not isinstance(which, Integral):
            raise InputError(f"Name a trace by its position or its label, not by {which!r}.")
        if not -len(self) <= int(which) < len(self):
            raise InputError(f"There is no trace {which}: positions run from 0 to {len(self) - 1}.")
        return int(which) % len(self)

    def _positions(self, which: Which) -> list[int]:
        if isinstance(which, str) or not isinstance(which, Iterable):
            return [self._position(which)]
        members = list(which)
        if not members or not all(isinstance(member, bool | np.bool_) for member in members):
            return sorted(set(map(self._position, members)))
        if len(members) != len(self):
            raise InputError(f"A mask needs {len(self)} values, one per trace, not {len(members)}.")
        return [index for index, chosen in enumerate(members) if chosen]

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for index, trace in enumerate(self._raw):
            positions.setdefault(trace.label, []).append(index)
        return positions


def _topics(before: State, after: State) -> set[str]:
    if before is after:
        return set()
    then, now = before.choices, after.choices
    changed = {
        "traces": before.traces is not after.traces,
        "marks": (then.status, then.tags) != (now.status, now.tags),
        "settings": then.settings != now.settings,
        "blur": then.cleaned != now.cleaned,
        "fits": any(before.fits(of) is not after.fits(of) for of in ("shown", "ml")),
    }
    topics = {topic for topic, has_changed in changed.items() if has_changed}
    if topics & {"traces", "marks", "fits"}:
        topics.add("visible")
    if "fits" in topics:
        topics.add("selection")
    if topics != {"marks", "visible"} or not np.array_equal(then.kept, now.kept):
        topics.add("results")
    return topics
