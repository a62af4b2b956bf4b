"""Molecules in order from most to least usable, learning from the user's answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from .._arrays import Bools, Floats, Ints, frozen
from .._display import Summarised, Summary, count
from .._errors import collecting, warn
from .._progress import ProgressOption
from .._traces import Mask, TraceSet, as_trace_set
from .answers import Answers, answered
from .faults import Columns, reasons, shone
from .frames import seen_frames
from .learning import Opinion, opinion
from .measures import slow_measures

if TYPE_CHECKING:
    import pandas as pd

_CLEAR_TASTE = 1.0  # log odds
_FAVOURS_SWITCHING = (
    "The answers favour molecules with clear transitions, and so does this order. Keeping only the "
    "best will bias the rates."
)


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Summarised):
    """N molecules, from most to least usable. `rank_traces` makes it.

    Attributes
    ----------
    scores : (N,) from 0 to 1, higher is better. An accepted trace gains 1 and a rejected one loses
        1, so that the user's answers come first and last.
    order : (N,) the positions of the traces, best first.
    accepted, rejected : (N,) the answers that it learned from.
    labels : the names of the traces.
    warnings : the reasons to doubt this order.
    """

    scores: Floats
    order: Ints
    accepted: Bools
    rejected: Bools
    labels: tuple[str, ...]
    warnings: tuple[str, ...]
    _columns: Columns
    _opinion: Opinion

    @cached_property
    def reasons(self) -> tuple[str, ...]:
        """For each trace, what speaks most against it in plain words, or "no fault found"."""
        unlike = (self._opinion.taste < -_CLEAR_TASTE) & ~self.accepted
        return reasons(self._columns, self._opinion.costs, unlike)

    def to_frame(self) -> pd.DataFrame:
        """One row for each trace, in the order of the set. `rank` is 1 for the best."""
        import pandas as pd

        return pd.DataFrame(
            {
                "trace": range(len(self.labels)),
                "label": self.labels,
                "rank": self.order.argsort() + 1,
                "score": self.scores,
                "reason": self.reasons,
                "answer": np.select([self.accepted, self.rejected], ["accepted", "rejected"], ""),
            }
        )

    def _summary(self) -> Summary:
        first = Counter(reason.partition(",")[0] for reason in self.reasons)
        lines = [f"{n:,} x {reason}" for reason, n in first.most_common()]
        table = self.to_frame().iloc[self.order]
        if self.accepted.any() or self.rejected.any():
            yes, no = self.accepted.sum(), self.rejected.sum()
            lines.append(f"Learned from {yes:,} accepted and {no:,} rejected")
        else:
            table = table.drop(columns="answer")
        title = f"Ranking of {count(len(self.labels), 'trace')}, best first"
        return Summary(title, [*lines, *self.warnings], table)


def rank_traces(
    traces: TraceSet,
    accepted: Answers = (),
    rejected: Answers = (),
    *,
    dark_fret: float | None = None,
    workers: int | None = None,
    progress: ProgressOption = None,
) -> Ranking:
    """Order the molecules from most to least usable. No trace is dropped or changed.

    A molecule ranks high if it is alone in its spot, has both dyes for many frames, and shines
    steadily with little noise. How often it switches plays no part, unless your answers say so.

    Parameters
    ----------
    traces : the whole set, since it shows what is usual. Trimming and crops make no difference.
    accepted, rejected : the traces that you have judged, as positions, labels or a boolean mask.
        The order of the others learns from them.
    dark_fret : as in `trim_bleaching`.
    workers, progress : as in `fit`.
    """
    traces = as_trace_set(traces)
    answers = answered(accepted, rejected, traces.labels)
    with collecting() as doubts:
        columns = ranking_measures(traces, dark_fret=dark_fret, workers=workers, progress=progress)
    ranking = ranking_from(columns, traces.labels, *answers)
    ranking = replace(ranking, warnings=(*doubts, *ranking.warnings))
    for doubt in ranking.warnings:
        warn(doubt)
    return ranking


def ranking_measures(
    traces: TraceSet,
    *,
    dark_fret: float | None = None,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> dict[str, Floats]:
    """The slow step: (N,) columns for `ranking_from`, which no crop or trimming changes.

    They are `SLOW_MEASURES` of the uncropped traces, and their `readable_frames`. Doubts about the
    reading of the dyes are given as warnings.
    """
    whole = TraceSet(trace.unmasked(Mask.CROPPED) for trace in traces)
    columns, doubts = slow_measures(whole, dark_fret, workers, progress)
    for doubt in doubts:
        warn(doubt)
    columns["readable_frames"] = np.array([seen_frames(trace).sum() for trace in whole], float)
    return {name: frozen(column) for name, column in columns.items()}


def ranking_from(
    columns: Columns,
    labels: Sequence[str],
    accepted: Answers = (),
    rejected: Answers = (),
) -> Ranking:
    """The quick step: from the columns of `ranking_measures`, and the answers so far."""
    yes, no = answered(accepted, rejected, labels)
    found = opinion(columns, yes, no)
    scores = expit(found.odds) * shone(columns) + yes - no
    order = np.argsort(-scores, kind="stable")
    doubts = (_FAVOURS_SWITCHING,) if found.switching > _CLEAR_TASTE else ()
    arrays = frozen(scores), frozen(order), frozen(yes), frozen(no)
    return Ranking(*arrays, tuple(labels), doubts, dict(columns), found)
