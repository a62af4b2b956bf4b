"""Fits of all traces that keep up with crops and pinned K."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._arrays import Bools
from .._inference import Fits, pinned_at, refit, with_fits, with_original
from .._summaries import clean_blur
from .._traces import Trace, TraceSet, with_traces
from .choices import Choices, about, differing
from .jobs import begin_stage, share_of
from .options import Options
from .settings import FIT_FUNCTIONS

_SHARE_OF_FIRST_ROUND = 0.7


@dataclass(frozen=True)
class Rounds:
    """A fit before and after cleaning, with the crops and pins that it has taken in.

    A trace's fit depends on its present crop and pin alone, never on the edits that led there.

    Attributes
    ----------
    prepared : the traces that were fitted, before any crop.
    cleaned : None for maximum likelihood, which is not cleaned.
    as_fitted : for a shared model, the first round and the crops at the time of the fit. A trace
        fitted alone under that model can differ a little, so undoing a crop restores from here.
    """

    prepared: TraceSet
    first: Fits
    cleaned: Fits | None
    crops: Mapping[int, tuple[int, int]]
    pins: Mapping[int, int]
    as_fitted: tuple[Fits, Mapping[int, tuple[int, int]]] | None = None

    def following(self, choices: Choices) -> Rounds:
        """These fits with the crops, pins and frame time of `choices`; `self` if it has them."""
        pins = choices.pins if self.first.method == "me" else {}
        recropped = differing(self.crops, choices.crops)
        changed = sorted({*recropped, *differing(self.pins, pins)})
        if not changed and self.first.frame_time == choices.frame_time:
            return self
        first, cleaned = self.first, self.cleaned
        if recropped:
            first = refit(first, cropped(self.prepared, choices.crops, recropped), progress=False)
        if self.as_fitted is not None:
            fits, crops = self.as_fitted
            restored = [i for i in recropped if crops.get(i) == choices.crops.get(i)]
            first = with_fits(first, {i: fits[i] for i in restored})
        if first.method == "me":
            first = with_fits(first, {i: pinned_at(first[i], pins.get(i)) for i in changed})
        if cleaned is not None and changed:
            again = clean_blur(first[changed], progress=False)
            cleaned = with_fits(cleaned, dict(zip(changed, again, strict=True)))
        if first.frame_time != choices.frame_time:
            first = first.with_frame_time(choices.frame_time)
        if cleaned is not None:
            cleaned = with_original(cleaned, first)
        return replace(self, first=first, cleaned=cleaned, crops=choices.crops, pins=pins)


def fit_rounds(traces: TraceSet, prepared: TraceSet, choices: Choices, run: Options) -> Rounds:
    """Fit `traces`, which are `prepared` with the crops of `choices`, and clean them of blur."""
    arguments = dict(choices.settings)
    method = arguments.pop("method")
    fit = partial(FIT_FUNCTIONS[method], **arguments)
    fitting = {**run, "progress": share_of(run.get("progress"), 0, _SHARE_OF_FIRST_ROUND)}
    cleaning = {**run, "progress": share_of(run.get("progress"), _SHARE_OF_FIRST_ROUND, 1)}
    if method == "me":
        first, pins, as_fitted = fit(traces, **fitting), choices.pins, None
        first = with_fits(first, {i: pinned_at(first[i], k) for i, k in pins.items()})
    else:
        with about(choices.kept):
            learned = fit(traces[choices.kept], **fitting)
        first = _with_rejected(learned, traces, choices.kept, run)
        pins, as_fitted = {}, (first, choices.crops)
    begin_stage("Cleaning blur")
    return Rounds(prepared, first, clean_blur(first, **cleaning), choices.crops, pins, as_fitted)


def _with_rejected(learned: Fits, traces: TraceSet, kept: Bools, run: Options) -> Fits:
    """Fits of all traces, under a shared model that only the kept ones have shaped."""
    if kept.all():
        return learned
    # Each rejected trace holds another's fit as a stand-in, until `refit` replaces it.
    places: list[int] = np.maximum(np.cumsum(kept) - 1, 0).tolist()
    rejected = {i: traces[i] for i in np.flatnonzero(~kept).tolist()}
    progress = share_of(run.get("progress"), _SHARE_OF_FIRST_ROUND, _SHARE_OF_FIRST_ROUND)
    return refit(learned[places], rejected, **{**run, "progress": progress})


def cropped(
    prepared: TraceSet, crops: Mapping[int, tuple[int, int]], positions: Iterable[int]
) -> dict[int, Trace]:
    """The traces at `positions`, each with its crop if it has one."""
    return {i: prepared[i].cropped(*crops[i]) if i in crops else prepared[i] for i in positions}


def with_changes(traces: TraceSet, changes: Mapping[int, Trace]) -> TraceSet:
    if not changes:
        return traces
    members = list(traces)
    for index, trace in changes.items():
        members[index] = trace
    return with_traces(traces, members)
