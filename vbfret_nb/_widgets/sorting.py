"""Sorting many traces: the queue, measuring in the background, and rejecting in bulk."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from .._analysis import Analysis, Job, parts_of
from .._arrays import Bools, Floats
from .._errors import InputError
from .._prepare import Ranking
from .._traces import Mask
from .codec import Reply
from .panel import Panel, request
from .remarks import Remark, remarks
from .shell import JobNews, ShellPanel

_JOB = "rank_traces"
_FEWEST_SHOWN = 40
# What is shown past the end, so that the bleaching step can be judged: a share, and at least.
_TAIL, _LEAST_TAIL = 0.15, 15

Group = Literal["listed", "rest"]


class Marks(Reply):
    """How many traces have each status, and how many of them results are drawn from."""

    def __init__(self, analysis: Analysis) -> None:
        self.total: int = len(analysis)
        self.accepted: int = int(_having(analysis, "accepted").sum())
        self.rejected: int = int(_having(analysis, "rejected").sum())
        self.unmarked: int = self.total - self.accepted - self.rejected
        self.kept: int = int(analysis.kept.sum())
        self.accepted_only: bool = analysis.accepted_only


class SortingState(Reply):
    """`listed` and `rest` count what each bulk rejection would reject.

    `is_provisional` says that the list lacks part of its order or filter, and `measuring` is the
    job that brings what is lacking, even if it has failed or was cancelled.
    """

    def __init__(self, analysis: Analysis, measuring: Job | None) -> None:
        groups, ranking = _rejectable(analysis), _ranking(analysis)
        self.marks: Marks = Marks(analysis)
        self.is_queued: bool = analysis.sorting[0] == "queue"
        self.is_filtered: bool = bool(analysis.filters)
        self.is_provisional: bool = bool(parts_of(analysis).view.awaited())
        self.listed: int = int(groups["listed"].sum())
        self.rest: int = int(groups["rest"].sum())
        self.measuring: JobNews | None = None if measuring is None else JobNews(measuring)
        self.warnings: list[Remark] = [] if ranking is None else remarks(ranking.warnings)
        self.untrimmed: int = _count_untrimmed(analysis)


class SortingPanel(Panel):
    name = "sorting"
    # The latest measuring, with the traces and the columns that it was for.
    _attempt: tuple[Job, object, list[str]] | None = None
    # The trace on show when a queue was begun. Unless the user moves on, its head is shown next.
    _queued_at: tuple[Analysis, int] | None = None

    @request
    def state(self, wanted: Sequence[str] = ()) -> SortingState:
        """Starts measuring if the list, or a view that needs the `wanted` columns, is waiting."""
        analysis, view, state = self.analysis, self.parts.view, self.parts.store.state
        if analysis.sorting[0] == "queue" and not view.has_queued and self._queued_at is None:
            self._queued_at = analysis, analysis.current
        self._go_to_head()
        lacking = view.awaited() + [n for n in wanted if not view.listing.is_at_hand(state, n)]
        return SortingState(analysis, self._measuring(lacking) if lacking else None)

    @request
    def queue(self, on: bool) -> None:
        self.analysis.sort("queue" if on else None)
        self._queued_at = (self.analysis, self.analysis.current) if on else None
        self._attempt = None
        self._go_to_head()

    @request
    def resume(self) -> None:
        """Let `state` measure again after a cancel."""
        self._attempt = None

    @request
    def cancel(self) -> None:
        for job in self.analysis.jobs:
            if job.name == _JOB:
                job.cancel()

    @request
    def trim(self) -> None:
        self.link.panel(ShellPanel).follow(self.analysis.start("prepare", trim_bleaching=True))

    @request
    def reject(self, group: Group, expected: int) -> None:
        """`expected` is the number that the button gave."""
        chosen = _rejectable(self.analysis)[group]
        if self.parts.view.awaited() or chosen.sum() != expected:
            raise InputError("The list has just changed, so nothing was rejected. Look again.")
        self.analysis.reject(chosen)

    def _go_to_head(self) -> None:
        analysis = self.analysis
        if self._queued_at is None or self.parts.view.awaited():
            return
        (queued, shown), self._queued_at = self._queued_at, None
        if queued is analysis and shown == analysis.current and analysis.sorting[0] == "queue":
            analysis.step(-len(analysis))

    def _measuring(self, names: list[str]) -> Job:
        state = self.parts.store.state
        job, prepared, asked = self._attempt or (None, None, [])
        if job is not None and prepared is state.prepared:
            is_stopped = job.state in ("cancelled", "failed") and set(names) <= set(asked)
            if is_stopped or job.state == "running":
                return job
        # Another widget may be measuring already.
        others = (each for each in self.analysis.jobs if each.name == _JOB and each is not job)
        measure = partial(self.parts.view.listing.measure, state, names)
        job = next(others, None) or self.parts.jobs.start(_JOB, (_JOB, None), measure)
        self._attempt = job, state.prepared, names
        return job


class Unbleached(NamedTuple):
    """A trace's frames before its first dye bleaches, and how many a view opens on."""

    end: int
    shown: int
    is_untrimmed: bool


def unbleached(analysis: Analysis, index: int) -> Unbleached:
    """By the trace's mask; or, before trimming, by the measures of its dyes if they are at hand."""
    trace, is_untrimmed = analysis.traces[index], False
    before = np.flatnonzero(trace.mask & np.uint8(Mask.BLEACHED) == 0)
    end = int(before[-1]) + 1 if len(before) else 0
    if end == len(trace) and (ends := _measured_ends(analysis)) is not None:
        is_untrimmed = bool(ends[index] < end)
        end = int(ends[index]) if is_untrimmed else end
    shown = max(_FEWEST_SHOWN, end + max(_LEAST_TAIL, int(_TAIL * end)))
    # With no usable frame at all, the whole trace shows why.
    return Unbleached(end, min(shown, len(trace)) if end else len(trace), is_untrimmed)


def reasons_of(analysis: Analysis, traces: Sequence[int]) -> list[str | None]:
    """What speaks against each trace; None until the traces are measured."""
    ranking = _ranking(analysis)
    return [None if ranking is None else ranking.reasons[index] for index in traces]


def _ranking(analysis: Analysis) -> Ranking | None:
    state, listing = parts_of(analysis).store.state, parts_of(analysis).view.listing
    return listing.ranking(state) if listing.is_measured(state) else None


def _measured_ends(analysis: Analysis) -> Floats | None:
    """(N,) about where each trace bleaches, or NaN; None if trimmed, or not measured yet."""
    state, listing = parts_of(analysis).store.state, parts_of(analysis).view.listing
    if "trim_bleaching" in state.choices.preparation or not listing.is_measured(state):
        return None
    dyes = listing.slow_measures(state)
    with np.errstate(all="ignore"):
        ends = (dyes["lit_frames"] / (1 - dyes["dark_share"])).round()
    return np.where(dyes["donor_steps"] + dyes["acceptor_steps"] > 0, ends, np.nan)


def _count_untrimmed(analysis: Analysis) -> int:
    ends = _measured_ends(analysis)
    return 0 if ends is None else int(np.isfinite(ends).sum())


def _having(analysis: Analysis, status: str) -> Bools:
    parts = parts_of(analysis)
    return parts.view.listing.passing(parts.store.state, {"status": status})


def _rejectable(analysis: Analysis) -> dict[Group, Bools]:
    """The unmarked traces that a filter lists, and all the other unmarked ones."""
    listed, unmarked = np.zeros(len(analysis), bool), _having(analysis, "unmarked")
    if analysis.filters:
        listed[analysis.visible] = True
    return {"listed": unmarked & listed, "rest": unmarked & ~listed}
