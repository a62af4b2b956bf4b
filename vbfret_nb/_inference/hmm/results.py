"""The fits of a set of traces."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ..._arrays import DataFrame, Floats, Ints, data_frame, frozen
from ..._cautions import Caution
from ..._core import layout
from ..._display import Summarised, Summary, count
from ..._traces import Origin, TraceSet, position_of, positions_of
from .model import METHOD_NAMES, Method, Model, PointEstimate, Settings
from .prior import Prior
from .trace_fit import TraceFit

_Fits = TypeVar("_Fits", bound="Fits")


@dataclass(frozen=True, repr=False)
class Fits(Summarised, Sequence[TraceFit]):
    """A sequence with one `TraceFit` for each trace, in order. It is indexed like a `TraceSet`.

    Attributes
    ----------
    frame_time : seconds per frame, or None.
    original : for the result of `clean_blur`, the first round's fits; otherwise None.
    """

    _fits: tuple[TraceFit, ...]
    _settings: Settings
    frame_time: float | None
    _origin: Origin = field(compare=False)
    original: Fits | None = None

    @cached_property
    def traces(self) -> TraceSet:
        """The traces that were fitted; after `clean_blur`, with their moved values."""
        return TraceSet((fit.trace for fit in self), self.frame_time, self._origin)

    @property
    def method(self) -> Method:
        """``"me"``, ``"ml"``, ``"consensus"``, ``"hierarchical"`` or ``"kinetics"``."""
        return self._settings.method

    @property
    def prior(self) -> Prior | None:
        return self._settings.prior

    def __len__(self) -> int:
        return len(self._fits)

    def __iter__(self) -> Iterator[TraceFit]:
        return iter(self._fits)

    @overload
    def __getitem__(self, key: int | np.integer[Any] | str) -> TraceFit: ...
    @overload
    def __getitem__(self, key: slice | list[int] | NDArray[Any]) -> Self: ...
    def __getitem__(self, key: Any) -> TraceFit | Self:
        if isinstance(key, Integral):
            return self._fits[int(key)]
        if isinstance(key, str):
            return self._fits[position_of(self.traces, key)]
        return replace(
            self,
            _fits=tuple(self._fits[i] for i in positions_of(key, len(self))),
            original=None if self.original is None else self.original[key],
        )

    def __hash__(self) -> int:
        return hash((self._settings, len(self)))

    def with_frame_time(self, frame_time: float | None) -> Self:
        """The same fits with another frame time, in seconds. Nothing is refitted."""
        traces = self.traces.with_frame_time(frame_time)
        original = None if self.original is None else self.original.with_frame_time(frame_time)
        return replace(self, frame_time=traces.frame_time, _origin=traces.origin, original=original)

    def to_frame(self) -> DataFrame:
        """One row for each trace, fitted or not."""
        table = self.traces.to_frame()
        scores = ["log_likelihood", "bic"] if self.method == "ml" else ["log_evidence", "margin"]
        ending = ["at_limit", "pinned", "converged", "stop_reason", "iterations"]
        for name in ["n_outliers", "fitted", "k", "n_states", *scores, *ending]:
            table[name] = [getattr(fit, name) for fit in self]
        table["notes"] = [" ".join(fit.notes) for fit in self]
        return table

    def moved_frames(self) -> DataFrame:
        """One row for each frame that `clean_blur` moved: trace, label, frame, before, after."""
        moved = [moved_frames(self, index) for index in range(len(self))]

        def values(fits: Fits) -> Floats:
            pieces = (fit.trace.fret[frames] for fit, frames in zip(fits, moved, strict=True))
            return np.concatenate([np.empty(0), *pieces])

        trace = np.repeat(np.arange(len(self)), list(map(len, moved)))
        frame, before = np.concatenate([np.empty(0, np.intp), *moved]), self.original or self
        return event_table(self, trace, frame=frame, before=values(before), after=values(self))

    def _summary(self) -> Summary:
        noun = "simulated trace" if self._origin.simulated else "trace"
        title = f"Fits of {count(len(self), noun)} by {METHOD_NAMES[self.method]}"
        return Summary(title, fit_lines(self))


def settings_of(fits: Fits) -> Settings:
    return fits._settings


def shares_states(fits: Fits) -> bool:
    """Whether a state's number means the same in every trace."""
    return fits.method not in ("me", "ml")


def moved_frames(fits: Fits, index: int) -> Ints:
    """The frames of one trace that `clean_blur` moved."""
    after = fits._fits[index].trace
    before = after if fits.original is None else fits.original._fits[index].trace
    if after is before:
        return np.empty(0, np.intp)
    return np.flatnonzero((before.fret != after.fret) & before.valid)


def with_fits(fits: _Fits, changes: Mapping[int, TraceFit]) -> _Fits:
    members = list(fits)
    for index, fit in changes.items():
        members[index] = fit
    return replace(fits, _fits=tuple(members))


def with_original(cleaned: Fits, first: Fits) -> Fits:
    """A second round, as that of `first` and with its frame time."""
    return replace(cleaned, original=first, frame_time=first.frame_time, _origin=first._origin)


def event_table(fits: Fits, trace: Ints, **columns: Any) -> DataFrame:
    """One row for each event: its `trace` (position), that trace's `label`, and the `columns`."""
    labels = data_frame([fit.label for fit in fits], columns=["label"], dtype=str)["label"].array
    table = data_frame({"trace": trace, "label": labels.take(trace), **columns})
    return table.astype(dict.fromkeys(table.select_dtypes("int32"), "int64"))


def fit_lines(fits: Fits) -> list[str]:
    """How many states the traces visit, and how many fits are in doubt."""
    visited = Counter(fit.n_states for fit in fits if fit.fitted)
    spread = ", ".join(f"{k} in {count(visited[k], 'trace')}" for k in sorted(visited))
    concerned = {
        "not fitted": [not fit.fitted for fit in fits],
        "stopped at the iteration limit": [fit.fitted and not fit.converged for fit in fits],
        "best with the most states that were tried": [fit.at_limit for fit in fits],
        "with frames left out whose FRET is out of range": [fit.n_outliers > 0 for fit in fits],
    }
    lines = [f"States visited: {spread}"] if visited else []
    for what, flags in concerned.items():
        if any(flags):
            lines.append(Caution(f"{count(sum(flags), 'trace')} {what}", (), np.flatnonzero(flags)))
    if fits.original is not None:
        moved = sum(len(moved_frames(fits, index)) for index in range(len(fits)))
        lines.append(f"Cleaned of blur: {count(moved, 'frame')} moved")
    return lines


def fits_from_paths(
    traces: TraceSet,
    paths: Iterable[Ints],
    estimates: Iterable[PointEstimate],
    converged: bool = True,
) -> Fits:
    """`Fits` for the exposure model, which finds its own paths: each (T,), -1 where not fitted."""
    settings = Settings("kinetics", limits=None)
    fits = []
    for trace, path, estimate in zip(traces, paths, estimates, strict=True):
        states = frozen(np.array(path, np.int8))
        n_observed = int(np.count_nonzero(states >= 0))
        if not n_observed:
            fits.append(TraceFit(trace, settings, (), 0, 0, reason="it has no usable frame."))
            continue
        k = len(estimate.means)
        vector = np.zeros(layout.size(k))
        parts = layout.split(vector, k)
        parts.start[:], parts.transitions[:], parts.mean[:] = estimate[:3]
        parts.scatter[:] = estimate.sigmas**2
        model = Model(k, frozen(vector), np.nan, 0, converged)
        counts = n_observed, int(np.count_nonzero(trace.valid)) - n_observed
        fits.append(TraceFit(trace, settings, (model,), k, *counts, None, False, states))
    return Fits(tuple(fits), settings, traces.frame_time, traces.origin)
