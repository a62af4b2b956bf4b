"""The edits of an analysis, with undo and redo."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from .._checks import whole_number
from .._display import count
from .._errors import InputError
from .choices import ACCEPTED, REJECTED, Choices, with_code
from .jobs import begin_stage, part_of_job
from .options import Options
from .settings import changed_preparation, changed_settings
from .sharing import naming, shared_in, with_shared
from .store import Store

_UNDO_DEPTH = 1000

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class _Step:
    """It changed either what conditions share or what is their own, and restores only that.

    `options` has those of the one summary that the step changed, if it did.
    """

    name: str
    choices: Choices
    options: Mapping[str, Options]
    is_shared: bool


class Editor:
    """Each edit is one step of undo. An edit that fails, or changes nothing, leaves no trace.

    Attributes
    ----------
    group : in a study, the editors of all conditions. A shared step is in the history of each.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self.past: deque[_Step] = deque(maxlen=_UNDO_DEPTH)
        self.future: deque[_Step] = deque()
        self.group: Sequence[Editor] = ()

    @property
    def undo_name(self) -> str | None:
        return next((step.name for step in reversed(self.past.copy())), None)

    @property
    def redo_name(self) -> str | None:
        return next((step.name for step in reversed(self.future.copy())), None)

    def edit(self, name: str, change: Callable[[Choices], Choices]) -> None:
        with self._store.changing() as topics:
            then = self._store.state.choices
            if (now := change(then)) != then:
                self._store.follow(now)
                self._note(_Step(name, then, {}, shared_in(then) != shared_in(now)))
                topics.add("history")

    def set_options(self, name: str, summary: str, options: Options) -> None:
        with self._store.changing() as topics:
            state = self._store.state
            self._store.state = state.with_options(summary, options)
            if self._store.state is not state:
                step = _Step(name, state.choices, {summary: state.options.get(summary, {})}, True)
                self._note(step)
                topics.add("history")

    def travel(self, back: bool) -> None:
        with self._store.changing() as topics:
            if source := self.past if back else self.future:
                state, step = self._store.state, source[-1]
                halves = (
                    (state.choices, step.choices)
                    if step.is_shared
                    else (step.choices, state.choices)
                )
                self._store.follow(with_shared(*halves))
                for summary, options in step.options.items():
                    self._store.state = self._store.state.with_options(summary, options)
                left = {summary: state.options.get(summary, {}) for summary in step.options}
                reverse = replace(step, choices=state.choices, options=left)
                self._move(step, reverse, back)
                topics.add("history")

    def prepare(self, workers: int | None = None, **changes: bool | Options | None) -> None:
        then, group = self._store.state.choices.preparation, self._store.group
        if (steps := changed_preparation(then, changes)) != then:
            for number, store in enumerate(group):
                with naming(store.name), part_of_job(store.name, number, len(group)):
                    begin_stage("Preparing")
                    store.prepare_ahead(steps, workers)
            self.edit("prepare", lambda now: replace(now, preparation=steps))

    def configure(self, settings: Options) -> None:
        self.edit(
            "change the settings",
            lambda now: replace(now, settings=changed_settings(now.settings, settings)),
        )

    def mark(self, verb: str, positions: list[int], status: int) -> None:
        name = self._name(verb, positions)
        self.edit(name, lambda now: replace(now, status=with_code(now.status, positions, status)))

    def answer(self, accepted: list[int], rejected: list[int]) -> None:
        """Accept some traces and reject others, as one step."""

        def change(now: Choices) -> Choices:
            status = with_code(with_code(now.status, rejected, REJECTED), accepted, ACCEPTED)
            return replace(now, status=status)

        self.edit(f"accept {len(accepted):,} and reject {count(len(rejected), 'trace')}", change)

    def tag(self, name: str, positions: list[int], on: bool) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"A tag must be some text, not {name!r}.")
        name, nobody = str(name.strip()), bytes(len(self._store.raw))

        def change(now: Choices) -> Choices:
            tags = {**now.tags, name: with_code(now.tags.get(name, nobody), positions, on)}
            return replace(now, tags={n: tagged for n, tagged in tags.items() if tagged != nobody})

        self.edit(self._name("tag" if on else "untag", positions), change)

    def crop(self, start: int, stop: int | None, positions: list[int]) -> None:
        start = whole_number("start", start, 0)
        end = None if stop is None else whole_number("stop", stop, start + 1)
        crops = {}
        for index in positions:
            trace = self._store.raw[index]
            if start >= len(trace):
                raise InputError(
                    f"A crop from frame {start} leaves nothing of {trace.label!r}, which has "
                    f"{count(len(trace), 'frame')}. To leave a trace out, reject it."
                )
            crops[index] = (start, min(end or len(trace), len(trace)))
        name = self._name("crop", positions)
        self.edit(name, lambda now: replace(now, crops={**now.crops, **crops}))

    def uncrop(self, positions: list[int]) -> None:
        name = self._name("uncrop", positions)
        self.edit(name, lambda now: replace(now, crops=_without(now.crops, positions)))

    def pin(self, k: int, positions: list[int]) -> None:
        k, fits = whole_number("k", k), self._store.state.fits("raw")
        if fits is None:
            raise InputError("There is no fit to pin yet. Run fit first.")
        if fits.method != "me":
            raise InputError(
                f"In a {fits.method} fit all traces share their states, so one trace cannot have "
                f"a K of its own. Fit again with states={k}."
            )
        for index in positions:
            fits[index].at(k)  # Raises if that K was not fitted.
        name, pins = self._name(f"pin K = {k} for", positions), dict.fromkeys(positions, k)
        self.edit(name, lambda now: replace(now, pins={**now.pins, **pins}))

    def unpin(self, positions: list[int]) -> None:
        name = self._name("unpin", positions)
        self.edit(name, lambda now: replace(now, pins=_without(now.pins, positions)))

    def _note(self, step: _Step) -> None:
        for editor in self._holders(step):
            editor.past.append(step)
            editor.future.clear()

    def _move(self, step: _Step, reverse: _Step, back: bool) -> None:
        for editor in self._holders(step):
            source, destination = (editor.past, editor.future)[:: 1 if back else -1]
            with suppress(ValueError):  # A later edit of that condition has ended its redo.
                source.remove(step)
            destination.append(reverse)

    def _holders(self, step: _Step) -> Sequence["Editor"]:
        return self.group if self.group and step.is_shared else [self]

    def _name(self, verb: str, positions: list[int]) -> str:
        if len(positions) == 1:
            return f"{verb} {self._store.raw[positions[0]].label}"
        return f"{verb} {count(len(positions), 'trace')}"


def _without(values: Mapping[int, _Value], positions: list[int]) -> dict[int, _Value]:
    dropped = set(positions)
    return {index: value for index, value in values.items() if index not in dropped}
