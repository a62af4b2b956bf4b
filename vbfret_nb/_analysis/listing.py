"""The list of traces: its columns, kept up row by row, and its order and filter."""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._arrays import Bools, DataFrame, Ints, data_frame, frozen
from .._errors import InputError
from .._formats import natural_key
from .._inference import TraceFit
from .._prepare import QUICK_MEASURES, SLOW_MEASURES, measure, quick_measures
from .._traces import Trace, TraceSet
from .choices import STATUSES, Choices, codes
from .options import Options
from .rounds import Rounds
from .state import State

Columns: TypeAlias = dict[str, NDArray[Any]]

_Item = TypeVar("_Item")

_COUNTS = ("frames", "valid_frames", "blinks")
_FIT_COLUMNS: dict[str, tuple[type, object]] = {
    "k": (int, 0),
    "n_states": (int, 0),
    "margin": (float, np.nan),
    "pinned": (bool, False),
}
FILTERS = (
    *("text", "status", "tag", "trace", "label", "tags", "cropped"),
    *(*QUICK_MEASURES, *SLOW_MEASURES, *_FIT_COLUMNS),
)


class RowCache(Generic[_Item]):
    """Columns with a row for each item. Only the rows of replaced items are worked out again."""

    def __init__(self, compute: Callable[[list[_Item]], Columns]) -> None:
        self._compute = compute
        self._latest: tuple[Sequence[_Item], Columns] | None = None

    def of(self, items: Sequence[_Item]) -> Columns:
        if self._latest is None:
            columns = self._compute(list(items))
        else:
            known, columns = self._latest
            if known is items:
                return columns
            pairs = enumerate(zip(known, items, strict=True))
            if changed := [index for index, (old, new) in pairs if old is not new]:
                columns = {name: column.copy() for name, column in columns.items()}
                for name, rows in self._compute([items[index] for index in changed]).items():
                    columns[name][changed] = rows
        # One assignment, so that another thread sees the old pair or the new.
        self._latest = items, {name: frozen(column) for name, column in columns.items()}
        return columns


class Listing:
    """The columns of the list of traces, for any state of one analysis."""

    def __init__(self, raw: TraceSet) -> None:
        self._fixed = {
            "trace": frozen(np.arange(len(raw))),
            "label": frozen(np.array(raw.labels, dtype=object)),
        }
        self._measures = RowCache(_measured)
        self._measuring = threading.Lock()
        self._fits = {version: RowCache(_fit_rows) for version in ("raw", "cleaned")}
        self._steps: tuple[object, Columns] = (None, {})
        self._tags: tuple[object, NDArray[Any]] = (None, np.empty(0))

    def columns(self, state: State) -> Columns:
        with self._measuring:
            measured = self._measures.of(state.traces)
        return {**self._marks(state), **measured, **self._fit_columns(state)}

    def steps(self, state: State) -> Columns:
        """The counts of bleaching steps. They are slow, and each depends on the whole set."""
        known, columns = self._steps
        if known is not state.traces:
            table = measure(state.traces)
            columns = {name: table[name].to_numpy() for name in SLOW_MEASURES}
            self._steps = state.traces, columns
        return columns

    def column(self, state: State, name: str) -> NDArray[Any]:
        """One column. The traces are measured only if it needs that."""
        if name in SLOW_MEASURES:
            return self.steps(state)[name]
        if name in QUICK_MEASURES:
            return self.columns(state)[name]
        columns = {**self._marks(state), **self._fit_columns(state)}
        if name not in list(columns):
            known = ", ".join([*columns, *QUICK_MEASURES, *SLOW_MEASURES])
            raise InputError(f"There is no column {name!r}. Choose from: {known}.")
        return columns[name]

    def _marks(self, state: State) -> Columns:
        choices = state.choices
        is_cropped = np.zeros(len(choices.status), bool)
        is_cropped[list(choices.crops)] = True
        return {
            **self._fixed,
            "status": np.array(STATUSES, dtype=object)[codes(choices.status)],
            "tags": self._tag_texts(choices),
            "cropped": is_cropped,
        }

    def _fit_columns(self, state: State) -> Columns:
        if (fits := state.fits()) is not None:
            return self._fits[state.version("shown")].of(fits)
        size = len(state.traces)
        return {name: np.full(size, empty, kind) for name, (kind, empty) in _FIT_COLUMNS.items()}

    def table(self, state: State) -> DataFrame:

        return data_frame(self.columns(state) | self.steps(state))

    def remember(self, rounds: Rounds) -> None:
        """Work out the columns of new fits now, so that the first blur switch is quick too."""
        for version, fits in (("raw", rounds.first), ("cleaned", rounds.cleaned)):
            if fits is not None:
                self._fits[version].of(fits)

    def order(self, state: State, column: str | None, descending: bool) -> Ints:
        """Positions sorted by a column. Ties keep the file's order, and NaN comes last."""
        values = self.column(state, "trace" if column is None else column)
        if values.dtype == object:
            values = self._label_ranks if column == "label" else _ranks(values.tolist())
        keys = values.astype(float)
        return np.argsort(-keys if descending else keys, kind="stable")

    def passing(self, state: State, filters: Options) -> Bools:
        passes = np.ones(len(state.traces), bool)
        for name, wanted in filters.items():
            passes &= self._passing(state, name, wanted)
        return passes

    @cached_property
    def _label_ranks(self) -> NDArray[Any]:
        return _ranks(self._fixed["label"].tolist())

    def _passing(self, state: State, name: str, wanted: Any) -> Bools:
        if name in ("text", "tag") and not isinstance(wanted, str):
            raise InputError(f"{name} must be text, not {wanted!r}.")
        if name == "text":
            rows = zip(self._fixed["label"], self._tag_texts(state.choices), strict=True)
            text = wanted.casefold()
            return np.array([text in f"{label}\n{tags}".casefold() for label, tags in rows])
        if name == "tag":
            return codes(state.choices.tags.get(wanted, bytes(len(state.traces)))).astype(bool)
        if name == "status":
            names = wanted if isinstance(wanted, tuple) else (wanted,)
            if any(each not in STATUSES for each in names):
                raise InputError(f"status must be among {', '.join(STATUSES)}, not {wanted!r}.")
            return np.isin(codes(state.choices.status), [STATUSES.index(each) for each in names])
        return _within(name, self.column(state, name), wanted)

    def _tag_texts(self, choices: Choices) -> NDArray[Any]:
        known, texts = self._tags
        if known is not choices.tags:
            texts = np.full(len(choices.status), "", dtype=object)
            for name in sorted(choices.tags):
                members = codes(choices.tags[name]).astype(bool)
                texts[members] = [f"{text}, {name}" if text else name for text in texts[members]]
            self._tags = choices.tags, frozen(texts)
        return texts


def _measured(traces: list[Trace]) -> Columns:
    columns: Columns = quick_measures(TraceSet(traces))
    return {n: c.astype(int if n in _COUNTS else float) for n, c in columns.items()}


def _fit_rows(fits: list[TraceFit]) -> Columns:
    return {
        name: np.array([getattr(fit, name) for fit in fits], kind)
        for name, (kind, _) in _FIT_COLUMNS.items()
    }


def _ranks(texts: list[str]) -> NDArray[Any]:
    ranks: Mapping[str, int] = {
        text: rank for rank, text in enumerate(sorted(set(texts), key=natural_key))
    }
    return np.array([ranks[text] for text in texts])


def _within(name: str, values: NDArray[Any], wanted: Any) -> Bools:
    if values.dtype == object:
        return np.array([value == wanted for value in values])
    bounds = wanted if isinstance(wanted, tuple) else (wanted, wanted)
    if len(bounds) != 2 or not all(bound is None or isinstance(bound, Real) for bound in bounds):
        raise InputError(f"{name} must be a number or (least, most), not {wanted!r}.")
    low, high = bounds
    inside = np.ones(len(values), bool)
    if low is not None:
        inside &= values >= low
    if high is not None:
        inside &= values <= high
    return inside
