"""A frozen snapshot of an analysis. Each change makes a new one, so a reader needs no lock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Bools
from .._errors import InputError
from .._inference import Fits
from .._traces import TraceSet
from . import settings
from .choices import Choices, differing
from .fit_versions import FitVersions, cropped, with_changes
from .options import Options
from .pool import Pool

VERSIONS_OF_FITS = ("shown", "raw", "cleaned", "ml")


@dataclass(frozen=True)
class Entry:
    """A result, and what it was made from.

    Attributes
    ----------
    value : `FitVersions` for "fits" and "ml". None for a summary in a reopened analysis, until it
        is asked for and worked out again.
    basis : the choices at the time.
    prepared : the uncropped traces at the time.
    table : the CSV text that such a summary was saved with.
    identity : the same for as long as this is the same result.
    parent : the `identity` of the result that this one summarises.
    levels : for a summary that shares the rates' levels, the options that chose them.
    pool : for a summary in a study, the fits that gave it its levels and axes.
    """

    value: Any
    options: Options
    basis: Choices
    prepared: TraceSet
    warnings: tuple[str, ...] = ()
    parent: object = None
    table: str | None = None
    identity: object = field(default_factory=object)
    levels: Options | None = None
    pool: Pool | None = None

    def following(self, choices: Choices) -> Entry:
        value = self.value
        if isinstance(value, FitVersions):
            value = value.following(choices)
        elif self.parent is None and value.traces.frame_time != choices.frame_time:
            value = value.with_frame_time(choices.frame_time)
        return self if value is self.value else replace(self, value=value)


@dataclass(frozen=True)
class State:
    """`prepared` is the raw data after preparation; `traces` adds the crops and the frame time.

    `options` has those of each summary of the shown fits that was given any. They are the user's
    work, so they outlast the summary itself. In a study, `pool` has the fits of all conditions.
    """

    choices: Choices
    prepared: TraceSet
    traces: TraceSet
    results: Mapping[str, Entry] = field(default_factory=dict)
    options: Mapping[str, Options] = field(default_factory=dict)
    pool: Pool | None = None
    _kept: dict[str, tuple[Fits, Bools, Fits]] = field(default_factory=dict)

    @classmethod
    def fresh(cls, raw: TraceSet) -> State:
        defaults = settings.changed_settings({}, {})
        return cls.of(Choices(raw.frame_time, defaults, bytes(len(raw))), raw)

    @classmethod
    def of(cls, choices: Choices, prepared: TraceSet) -> State:
        traces = with_changes(prepared, cropped(prepared, choices.crops, choices.crops))
        return cls(choices, prepared, _timed(traces, prepared, choices))

    @cached_property
    def usable(self) -> Bools:
        """(N,) True for the traces that have any frame left to fit."""
        return np.array([not trace.mask.all() for trace in self.traces], bool)

    @property
    def n_used(self) -> int:
        """The kept traces that add to a result: the N of a figure."""
        return int(np.count_nonzero(self.choices.kept & self.usable))

    def following(self, choices: Choices, prepared: TraceSet) -> State:
        """The state under other choices, with the traces whose crop or pin differs refitted."""
        if prepared is self.prepared:
            changed = differing(self.choices.crops, choices.crops)
            traces = with_changes(self.traces, cropped(prepared, choices.crops, changed))
        else:
            traces = State.of(choices, prepared).traces
        results = {name: entry.following(choices) for name, entry in self.results.items()}
        traces = _timed(traces, prepared, choices)
        return replace(self, choices=choices, prepared=prepared, traces=traces, results=results)

    def with_options(self, name: str, options: Options) -> State:
        if options == self.options.get(name, {}):
            return self
        return replace(
            self, options={n: o for n, o in {**self.options, name: options}.items() if o}
        )

    def with_result(self, name: str, entry: Entry) -> State:
        """With a result that may have been started before the latest edits."""
        return replace(self, results={**self.results, name: entry.following(self.choices)})

    def known_preparation(self, preparation: Options) -> TraceSet | None:
        """The very traces of this state, or of any result, that had this preparation."""
        if preparation == self.choices.preparation:
            return self.prepared
        alike = (e.prepared for e in self.results.values() if e.basis.preparation == preparation)
        return next(alike, None)

    def prepared_by(
        self, preparation: Options, raw: TraceSet, workers: int | None = None
    ) -> TraceSet:
        return self.known_preparation(preparation) or settings.prepared(raw, preparation, workers)

    def version(self, of: str) -> str:
        """``"raw"``, ``"cleaned"`` or ``"ml"``."""
        if of not in VERSIONS_OF_FITS:
            raise InputError(f"of must be one of {', '.join(VERSIONS_OF_FITS)}, not {of!r}.")
        return of if of != "shown" else "cleaned" if self.choices.cleaned else "raw"

    def fits(self, of: str = "shown") -> Fits | None:
        """The fits of all traces, rejected ones included; None before a fit."""
        entry = self.results.get(fits_name(of))
        version = self.version(of)
        if entry is None:
            return None
        versions: FitVersions = entry.value
        return versions.cleaned if version == "cleaned" else versions.first

    def kept_fits(self, of: str = "shown") -> Fits:
        fits = self.fits(of)
        if fits is None:
            call = "fit_ml" if of == "ml" else "fit"
            raise InputError(f"The traces have not been fitted yet. Run {call} first.")
        if self._keeps_all():
            return fits
        # The same object each time, because summaries keep their working on it.
        kept, version = self.choices.kept, self.version(of)
        known = self._kept.get(version)
        if known is None or known[0] is not fits or not np.array_equal(known[1], kept):
            known = self._kept[version] = fits, kept, fits[kept]
        return known[2]

    def kept_traces(self) -> TraceSet:
        return self.traces if self._keeps_all() else self.traces[self.choices.kept]

    def _keeps_all(self) -> bool:
        kept = self.choices.kept
        if not kept.any() and self.choices.accepted_only:
            raise InputError("Only accepted traces are in use, and there are none. Accept some.")
        if not kept.any():
            raise InputError("Every trace is rejected. Accept or unmark at least one.")
        return bool(kept.all())


def fits_name(of: str) -> str:
    """The result that holds this version of the fits."""
    return "ml" if of == "ml" else "fits"


def _timed(traces: TraceSet, prepared: TraceSet, choices: Choices) -> TraceSet:
    if traces.frame_time == choices.frame_time:
        return traces
    if prepared.frame_time == choices.frame_time:  # What reading said of it holds again.
        return TraceSet(traces, prepared.frame_time, prepared.origin)
    return traces.with_frame_time(choices.frame_time)
