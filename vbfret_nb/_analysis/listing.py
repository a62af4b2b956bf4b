"""The list of traces: its columns, kept up row by row, and its order and filter."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._arrays import Bools, DataFrame, Ints, data_frame, frozen
from .._errors import InputError, collecting, warn
from .._formats import natural_key
from .._inference import TraceFit
from .._prepare import (
    QUICK_MEASURES,
    SLOW_MEASURES,
    Ranking,
    measure,
    quick_measures,
    ranking_from,
    ranking_measures,
)
from .._progress import Progress
from .._traces import Trace, TraceSet
from .choices import ACCEPTED, REJECTED, STATUSES, Choices, codes
from .fit_versions import FitVersions
from .jobs import begin_stage, job_progress
from .options import Options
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
_RANKED = ("score", "reason")
_SLOW = (*SLOW_MEASURES, *_RANKED, "queue")
# The quick measures of this many traces take a few tenths of a second.
_BATCH = 1000
FILTERS = (
    *("text", "status", "tag", "among", "trace", "label", "tags", "cropped", "kept"),
    *(*QUICK_MEASURES, *SLOW_MEASURES, *_FIT_COLUMNS, *_RANKED),
)


class RowCache(Generic[_Item]):
    """Columns with a row for each item. Only the rows of replaced items are worked out again."""

    def __init__(self, compute: Callable[[list[_Item]], Columns]) -> None:
        self._compute = compute
        self._latest: tuple[Sequence[_Item | None], Columns] | None = None

    def of(self, items: Sequence[_Item], rows: Iterable[int] | None = None) -> Columns:
        """Given `rows`, only those are sure to be right."""
        known, columns = self._latest or ([None] * len(items), {})
        if known is items:
            return columns
        if rows is None:
            known, changed = items, _replaced(known, items)
        else:
            known, changed = list(known), [row for row in rows if known[row] is not items[row]]
        if changed or not columns:
            fresh = self._compute([items[row] for row in changed])
            columns = {
                name: columns[name].copy() if columns else np.zeros(len(items), values.dtype)
                for name, values in fresh.items()
            }
            for name, values in fresh.items():
                columns[name][changed] = values
        if isinstance(known, list) and rows is not None:
            for row in changed:
                known[row] = items[row]
        # One assignment, so that another thread sees the old pair or the new.
        self._latest = known, {name: frozen(column) for name, column in columns.items()}
        return columns

    def missing(self, items: Sequence[_Item]) -> int:
        """How many rows would have to be worked out."""
        return len(items if self._latest is None else _replaced(self._latest[0], items))


class Listing:
    """The columns of the list of traces, for any state of one analysis."""

    def __init__(self, raw: TraceSet, on_measured: Callable[[], None] = lambda: None) -> None:
        self._on_measured = on_measured
        self._fixed = {
            "trace": frozen(np.arange(len(raw))),
            "label": frozen(np.array(raw.labels, dtype=object)),
        }
        self._measures = RowCache(_measured)
        self._measuring = threading.Lock()
        self._fits = {version: RowCache(_fit_rows) for version in ("raw", "cleaned")}
        self._slow: tuple[object, Columns, tuple[str, ...]] = (None, {}, ())
        self._surveying = threading.Lock()
        self._ranked: tuple[Columns, bytes, Ranking] | None = None
        self._tags: tuple[object, NDArray[Any]] = (None, np.empty(0))

    def columns(self, state: State, rows: Iterable[int] | None = None) -> Columns:
        """Given `rows`, only those traces are measured."""
        with self._measuring:
            measured = self._measures.of(state.traces, rows)
        return {**self._marks(state), **measured, **self._fit_columns(state)}

    def slow_measures(self, state: State) -> Columns:
        """Those that need the whole set: of the uncropped traces, so that a crop stays quick."""
        return self._survey(state)[0]

    def _survey(self, state: State) -> tuple[Columns, tuple[str, ...]]:
        """The slow measures, and the doubts about them."""
        if (slow := self._slow)[0] is not state.prepared:
            begin_stage("Measuring")
            with self._surveying, collecting() as doubts:
                if (slow := self._slow)[0] is not state.prepared:
                    level = dark_fret_of(state.choices.preparation)
                    found = ranking_measures(
                        state.prepared, dark_fret=level, progress=job_progress()
                    )
                    slow = self._slow = state.prepared, found, tuple(doubts)
            for doubt in doubts:
                warn(doubt)
            self._on_measured()
        return slow[1:]

    def is_measured(self, state: State) -> bool:
        """Whether the slow measures, and so the ranking, can be had at once."""
        return self._slow[0] is state.prepared

    def is_at_hand(self, state: State, name: str | None) -> bool:
        """Whether a column, or the queue, can be had at once."""
        if name in QUICK_MEASURES:
            return self._measures.missing(state.traces) <= _BATCH
        return name not in _SLOW or self.is_measured(state)

    def measure(self, state: State, names: Sequence[str]) -> None:
        """Bring these columns to hand. In a job this shows progress, and can be cancelled."""
        if any(name in QUICK_MEASURES for name in names):
            begin_stage("Measuring")
            # In small parts, so that the rows in view never wait long for their turn.
            parts = np.array_split(self._fixed["trace"], 1 + 10 * len(state.traces) // _BATCH)
            with Progress(job_progress() or False, len(parts), "Measuring") as bar:
                for rows in bar.counting(parts):
                    self.columns(state, rows.tolist())
            self._on_measured()
        if any(name in _SLOW for name in names):
            self.slow_measures(state)

    def ranking(self, state: State) -> Ranking:
        (columns, doubts), status, known = self._survey(state), state.choices.status, self._ranked
        if known is None or known[0] is not columns or known[1] != status:
            answers = codes(status) == ACCEPTED, codes(status) == REJECTED
            ranking = ranking_from(columns, self._fixed["label"].tolist(), *answers)
            ranking = replace(ranking, warnings=(*doubts, *ranking.warnings))
            known = self._ranked = columns, status, ranking
        return known[2]

    def column(self, state: State, name: str) -> NDArray[Any]:
        """One column. The traces are measured only if it needs that."""
        if name in _RANKED:
            ranking = self.ranking(state)
            return ranking.scores if name == "score" else np.array(ranking.reasons, dtype=object)
        if name in SLOW_MEASURES:
            return self.slow_measures(state)[name]
        if name in QUICK_MEASURES:
            return self.columns(state)[name]
        columns = {**self._marks(state), **self._fit_columns(state), "kept": state.choices.kept}
        if name not in list(columns):
            known = ", ".join([*columns, *QUICK_MEASURES, *SLOW_MEASURES, *_RANKED])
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
        slow = {name: self.column(state, name) for name in (*SLOW_MEASURES, *_RANKED)}
        if state.choices.crops:
            slow |= {
                name: column.to_numpy()
                for name, column in measure(state.traces).items()
                if name in slow
            }
        return data_frame(self.columns(state) | slow | {"kept": state.choices.kept})

    def remember(self, versions: FitVersions) -> None:
        """Work out the columns of new fits now, so that the first blur switch is quick too."""
        for version, fits in (("raw", versions.first), ("cleaned", versions.cleaned)):
            if fits is not None:
                self._fits[version].of(fits)

    def order(self, state: State, column: str | None, descending: bool) -> Ints:
        """Positions sorted by a column. Ties keep the file's order, and NaN comes last."""
        values = self.column(state, "trace" if column is None else column)
        if values.dtype == object:
            values = self._label_ranks if column == "label" else _ranks(values.tolist())
        keys = values.astype(float)
        return np.argsort(-keys if descending else keys, kind="stable")

    def passing(self, state: State, filters: Options, skipped: Sequence[str] = ()) -> Bools:
        """The `skipped` filters are checked, but not applied."""
        passes = np.ones(len(state.traces), bool)
        for name, wanted in filters.items():
            if name in skipped:
                _within(name, np.empty(0, object if name == "reason" else float), wanted)
            else:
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
        if name == "among":
            return np.isin(self._fixed["trace"], wanted)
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


def dark_fret_of(preparation: Mapping[str, Options]) -> Any:
    """The level of a dark acceptor that a step of preparation was given, if any."""
    return next((each["dark_fret"] for each in preparation.values() if "dark_fret" in each), None)


def _replaced(known: Sequence[object], items: Sequence[object]) -> list[int]:
    pairs = enumerate(() if known is items else zip(known, items, strict=True))
    return [index for index, (old, new) in pairs if old is not new]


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
