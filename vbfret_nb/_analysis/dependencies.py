"""The choices that a result can depend on. Each function says how its own have changed.

Choices are compared by value, so undoing a change makes a result current again.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from .._display import count
from .choices import Choices, differing
from .state import State


class Change(NamedTuple):
    """The choices that a result was made with, those of the present `state`, and its `of`."""

    then: Choices
    now: Choices
    state: State
    of: str


Dependency: TypeAlias = Callable[[Change], Iterator[str]]


def preparation(change: Change) -> Iterator[str]:
    if change.then.preparation != change.now.preparation:
        yield "the preparation has changed"


def settings(change: Change) -> Iterator[str]:
    then, now = change.then.settings, change.now.settings
    if then != now:
        yield f"the settings have changed ({', '.join(n for n in now if then.get(n) != now[n])})"


def frame_time(change: Change) -> Iterator[str]:
    if change.then.frame_time != change.now.frame_time:
        yield "the frame time has changed"


def kept_frames(change: Change) -> Iterator[str]:
    then, now = change.then, change.now
    if n := int(np.count_nonzero(then.kept & ~now.kept)):
        yield f"{count(n, 'trace')} rejected since"
    if n := int(np.count_nonzero(~then.kept & now.kept)):
        yield f"{count(n, 'trace')} taken back in since"
    if n := int(now.kept[differing(then.crops, now.crops)].sum()):
        yield f"the crop of {count(n, 'trace')} has changed"


def kept_frames_if_shared(change: Change) -> Iterator[str]:
    if change.then.settings["method"] != "me":
        yield from kept_frames(change)


def shown_paths(change: Change) -> Iterator[str]:
    then, now, state, of = change
    fits, n = state.fits(of), int(now.kept[differing(then.pins, now.pins)].sum())
    if n and fits is not None and fits.method == "me":
        yield f"the pinned K of {count(n, 'trace')} has changed"
    if of == "shown" and then.cleaned != now.cleaned:
        yield "blur cleaning was switched " + ("on" if now.cleaned else "off")
