"""The present state of an analysis, and those who are told when it changes."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

import numpy as np

from .._errors import InputError
from .._traces import TraceSet
from .jobs import outside_job, stop_if_cancelled
from .state import State

Observer: TypeAlias = Callable[[frozenset[str]], object]

_log = logging.getLogger("vbfret_nb")


class Store:
    """Writers take turns under a lock; observers are told once it is released."""

    def __init__(self, raw: TraceSet, state: State) -> None:
        self.raw, self.state = raw, state
        self.observers: dict[object, Observer] = {}
        self._lock = threading.RLock()

    def subscribe(self, callback: Observer) -> Callable[[], None]:
        if not callable(callback):
            raise InputError(f"callback must be a function of one argument, not {callback!r}.")
        key = object()
        self.observers[key] = callback

        def unsubscribe() -> None:
            self.observers.pop(key, None)

        return unsubscribe

    def notify(self, *topics: str) -> None:
        for key, callback in self.observers.copy().items():
            try:
                if key in self.observers:
                    outside_job(partial(callback, frozenset(topics)))
            except Exception:
                _log.exception("An observer of an analysis failed.")

    @contextmanager
    def changing(self) -> Iterator[set[str]]:
        """Hold the lock, then announce what changed in the state and the topics that were added."""
        topics: set[str] = set()
        with self._lock:
            stop_if_cancelled()
            before = self.state
            yield topics
            topics.update(_topics(before, self.state))
        if topics:
            self.notify(*topics)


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
