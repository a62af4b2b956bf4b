"""The edits of an analysis, with undo and redo."""

from __future__ import annotations

import weakref
from collections import deque
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from .._checks import optional_frame_time, whole_number
from .._display import count
from .._errors import InputError
from .._prepare import passes
from .._traces import TraceSet
from . import methods
from .choices import ACCEPTED, REJECTED, UNMARKED, Choices, with_code
from .jobs import begin_stage
from .observable import Observable, Which
from .options import Options
from .state import State

_UNDO_DEPTH = 1000
# Each can be as large as the data, so undo makes an older one again.
_PREPARATIONS_KEPT = 2

_Value = TypeVar("_Value")


class _Step(NamedTuple):
    name: str
    choices: Choices
    prepared: weakref.ref[TraceSet]


class Editing(Observable):
    """Each edit is one step of undo. An edit that fails, or changes nothing, leaves no trace.

    `which` is a position, a label, a list of them or a boolean mask; None is the current trace.
    """

    def __init__(self, raw: TraceSet, state: State) -> None:
        super().__init__(raw, state)
        self._past: deque[_Step] = deque(maxlen=_UNDO_DEPTH)
        self._future: deque[_Step] = deque()
        self._recently_prepared: deque[TraceSet] = deque(maxlen=_PREPARATIONS_KEPT)

    @property
    def frame_time(self) -> float | None:
        """Seconds per frame, or None."""
        return self._state.choices.frame_time

    @property
    def preparation(self) -> dict[str, Options]:
        """The options of each step of preparation that is switched on."""
        return deepcopy(dict(self._state.choices.preparation))

    @property
    def settings(self) -> dict[str, Any]:
        """The method and the arguments of the next `fit`."""
        return dict(self._state.choices.settings)

    @property
    def crops(self) -> dict[int, tuple[int, int]]:
        """(start, stop) by position."""
        return dict(self._state.choices.crops)

    @property
    def pins(self) -> dict[int, int]:
        """The pinned K by position."""
        return dict(self._state.choices.pins)

    @property
    def tags(self) -> dict[int, tuple[str, ...]]:
        """The tags by position."""
        return self._state.choices.tags_by_trace()

    @property
    def shows_cleaned(self) -> bool:
        return self._state.choices.cleaned

    @property
    def _undo_name(self) -> str | None:
        """What `undo` would undo."""
        return next((step.name for step in reversed(self._past.copy())), None)

    @property
    def _redo_name(self) -> str | None:
        """What `redo` would do again."""
        return next((step.name for step in reversed(self._future.copy())), None)

    def set_frame_time(self, frame_time: float | None) -> None:
        """Set the seconds per frame; None gives rates per frame. Nothing needs refitting."""
        seconds = optional_frame_time(frame_time)
        self._edit("set the frame time", lambda now: replace(now, frame_time=seconds))

    def prepare(
        self,
        *,
        correct: bool | Options | None = None,
        trim_bleaching: bool | Options | None = None,
        mask_blinks: bool | Options | None = None,
    ) -> None:
        """Switch steps on or off, and run them on the raw data in this order.

        Each is True, False, or a dict of options for the function of that name. A step that is
        not named stays as it is.
        """
        changes = {"correct": correct, "trim_bleaching": trim_bleaching, "mask_blinks": mask_blinks}
        before = self._state.choices.preparation
        steps = methods.changed_preparation(before, changes)
        if steps != before:
            begin_stage("Preparing")
            traces = self._state.prepared_by(steps, self._raw)
            self._recently_prepared.append(self._state.prepared)
            self._edit("prepare", lambda now: replace(now, preparation=steps), traces)

    def configure(self, **settings: Any) -> None:
        """Change how `fit` will fit, without fitting.

        `method` is ``"me"`` (`vb.fit`), ``"consensus"`` or ``"hierarchical"``. The other
        settings are that function's arguments, such as `states`, `restarts`, `prior` and `seed`.
        """
        self._edit(
            "change the settings",
            lambda now: replace(now, settings=methods.changed_settings(now.settings, settings)),
        )

    def accept(self, which: Which = None) -> None:
        """Mark traces as looked at and good. Unmarked traces count in results as well."""
        self._mark("accept", which, ACCEPTED)

    def reject(self, which: Which = None) -> None:
        """Leave traces out of all results. They stay in the analysis, and keep their fits."""
        self._mark("reject", which, REJECTED)

    def unmark(self, which: Which = None) -> None:
        """Take back `accept` or `reject`."""
        self._mark("unmark", which, UNMARKED)

    def reject_outside(self, **bounds: Any) -> None:
        """Reject the traces that `vb.select` would drop, as in ``snr=(4, None)``."""
        self.reject(~passes(self.traces, **bounds))

    def tag(self, name: str, which: Which = None) -> None:
        """Give traces a tag, to filter by. Tags never affect results."""
        self._tag("tag", name, which, 1)

    def untag(self, name: str, which: Which = None) -> None:
        self._tag("untag", name, which, 0)

    def crop(self, start: int = 0, stop: int | None = None, which: Which = None) -> None:
        """Mask all but frames ``start:stop``, in place of any earlier crop, and refit at once."""
        start = whole_number("start", start, 0)
        end = None if stop is None else whole_number("stop", stop, start + 1)
        crops = {}
        for index in self._positions(which):
            trace = self._raw[index]
            if start >= len(trace):
                raise InputError(
                    f"A crop from frame {start} leaves nothing of {trace.label!r}, which has "
                    f"{count(len(trace), 'frame')}. To leave a trace out, reject it."
                )
            crops[index] = (start, min(end or len(trace), len(trace)))
        name = self._name("crop", list(crops))
        self._edit(name, lambda now: replace(now, crops={**now.crops, **crops}))

    def uncrop(self, which: Which = None) -> None:
        """Take back `crop`, and refit at once."""
        positions = self._positions(which)
        name = self._name("uncrop", positions)
        self._edit(name, lambda now: replace(now, crops=_without(now.crops, positions)))

    def pin(self, k: int, which: Which = None) -> None:
        """Use the fit with `k` states, whatever the evidence says. A new fit keeps the pin."""
        k, positions = whole_number("k", k), self._positions(which)
        fits = self._state.fits("raw")
        if fits is None:
            raise InputError("There is no fit to pin yet. Run fit first.")
        if fits.method != "me":
            raise InputError(
                f"In a {fits.method} fit all traces share their states, so one trace cannot have "
                f"a K of its own. Fit again with states={k}."
            )
        for index in positions:
            fits[index].at(k)  # Raises if that K was not fitted.
        pins = dict.fromkeys(positions, k)
        name = self._name(f"pin K = {k} for", positions)
        self._edit(name, lambda now: replace(now, pins={**now.pins, **pins}))

    def unpin(self, which: Which = None) -> None:
        """Let the evidence choose K again."""
        positions = self._positions(which)
        name = self._name("unpin", positions)
        self._edit(name, lambda now: replace(now, pins=_without(now.pins, positions)))

    def show_cleaned(self, cleaned: bool = True) -> None:
        """Switch every view and summary between the raw fits and those of `vb.clean_blur`."""
        if cleaned not in (True, False):
            raise InputError(f"cleaned must be True or False, not {cleaned!r}.")
        name = f"switch blur cleaning {'on' if cleaned else 'off'}"
        self._edit(name, lambda now: replace(now, cleaned=bool(cleaned)))

    def undo(self) -> None:
        """Take back the latest edit, if there is one. Fitting is not an edit."""
        self._travel(self._past, self._future)

    def redo(self) -> None:
        """Make the latest undone edit again, if there is one."""
        self._travel(self._future, self._past)

    def _mark(self, verb: str, which: Which, status: int) -> None:
        positions = self._positions(which)
        self._edit(
            self._name(verb, positions),
            lambda now: replace(now, status=with_code(now.status, positions, status)),
        )

    def _tag(self, verb: str, name: str, which: Which, code: int) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"A tag must be some text, not {name!r}.")
        name, positions, nobody = str(name.strip()), self._positions(which), bytes(len(self))

        def change(now: Choices) -> Choices:
            tags = {**now.tags, name: with_code(now.tags.get(name, nobody), positions, code)}
            return replace(now, tags={n: tagged for n, tagged in tags.items() if tagged != nobody})

        self._edit(self._name(verb, positions), change)

    def _name(self, verb: str, positions: list[int]) -> str:
        one = len(positions) == 1
        return f"{verb} {self._raw[positions[0]].label if one else count(len(positions), 'trace')}"

    def _edit(
        self, name: str, change: Callable[[Choices], Choices], prepared: TraceSet | None = None
    ) -> None:
        with self._changing() as topics:
            state = self._state
            choices = change(state.choices)
            if choices != state.choices:
                self._state = state.following(choices, prepared or state.prepared)
                self._past.append(_Step(name, state.choices, weakref.ref(state.prepared)))
                self._future.clear()
                topics.add("history")

    def _travel(self, source: deque[_Step], destination: deque[_Step]) -> None:
        with self._changing() as topics:
            if source:
                state, step = self._state, source[-1]
                prepared = step.prepared() or state.prepared_by(step.choices.preparation, self._raw)
                self._state = state.following(step.choices, prepared)
                name = source.pop().name
                destination.append(_Step(name, state.choices, weakref.ref(state.prepared)))
                topics.add("history")


def _without(values: Mapping[int, _Value], positions: list[int]) -> dict[int, _Value]:
    dropped = set(positions)
    return {index: value for index, value in values.items() if index not in dropped}
