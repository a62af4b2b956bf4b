"""The present state of an analysis, and those who are told when it changes."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from .._errors import InputError
from .._traces import TraceSet
from .choices import Choices
from .jobs import outside_job, stop_if_cancelled
from .options import Options
from .sharing import naming, shared_in, with_pool, with_shared
from .state import State

Observer: TypeAlias = Callable[[frozenset[str]], object]

_log = logging.getLogger("vbfret_nb")
# Each can be as large as the data, so undo makes an older one again.
_PREPARATIONS_KEPT = 3


class Observed:
    def __init__(self) -> None:
        self.observers: dict[object, Observer] = {}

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


class Store(Observed):
    """Writers take turns under a lock; observers are told once it is released.

    Attributes
    ----------
    group : the stores of all conditions of a study, or else only this one. Every change passes
        through `changing`, which gives what is shared to all of them or to none.
    name : that of its condition.
    """

    def __init__(self, raw: TraceSet, state: State) -> None:
        super().__init__()
        self.raw, self.state = raw, state
        self.name = ""
        self._others: Sequence[Store] = ()
        self.lock = threading.RLock()
        self._recent: deque[tuple[Options, TraceSet]] = deque(maxlen=_PREPARATIONS_KEPT)

    @property
    def group(self) -> Sequence["Store"]:
        return self._others or [self]

    def join(self, name: str, group: Sequence["Store"]) -> None:
        self.name, self._others, self.lock = name, group, group[0].lock

    def prepare_ahead(self, preparation: Options, workers: int | None = None) -> None:
        """Do the slow part of a change of preparation, outside the lock."""
        state = self.state
        new = preparation, state.prepared_by(preparation, self.raw, workers)
        for pair in ((state.choices.preparation, state.prepared), new):
            others = [each for each in self._recent.copy() if each[0] != pair[0]]
            self._recent = deque([*others, pair], _PREPARATIONS_KEPT)

    def follow(self, choices: Choices) -> None:
        """Take other choices, and give the shared ones to the group. Call it in `changing`."""
        for store in self.group:
            own = store.state.choices
            if store is self or shared_in(own) != shared_in(choices):
                with naming(store.name * (store is not self)):
                    store.state = store._following(
                        choices if store is self else with_shared(own, choices)
                    )

    def _following(self, choices: Choices) -> State:
        wanted = choices.preparation
        recent = (traces for preparation, traces in self._recent if preparation == wanted)
        known = self.state.known_preparation(wanted) or next(recent, None)
        return self.state.following(choices, known or self.state.prepared_by(wanted, self.raw))

    @contextmanager
    def changing(self) -> Iterator[set[str]]:
        """Hold the lock, then announce what changed in the state and the topics that were added."""
        added: set[str] = set()
        with self.lock:
            stop_if_cancelled()
            before = {store: store.state for store in self.group}
            try:
                yield added
                if self._others and (self.state is not before[self] or not self.state.pool):
                    self._share()
            except BaseException:
                for store, state in before.items():
                    store.state = state
                raise
            news = {store: _topics(state, store.state) for store, state in before.items()}
        for store, topics in news.items():
            if topics or (added and store is self):
                store.notify(*topics | added)

    def _share(self) -> None:
        options, states = self.state.options, [store.state for store in self.group]
        states = [s if s.options == options else replace(s, options=options) for s in states]
        for store, state in zip(self.group, with_pool(states), strict=True):
            store.state = state


def _topics(before: State, after: State) -> set[str]:
    if before is after:
        return set()
    then, now = before.choices, after.choices
    changed = {
        "traces": before.traces is not after.traces,
        "marks": (then.status, then.tags) != (now.status, now.tags)
        or then.accepted_only != now.accepted_only,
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
