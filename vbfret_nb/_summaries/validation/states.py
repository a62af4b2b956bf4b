"""How many states: over a set of traces, and by evidence against likelihood for one."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._arrays import DataFrame, data_frame
from ..._display import Summarised, Summary
from ..._errors import InputError
from ..._inference import DEFAULT_PRIOR, Fits, Prior, TraceFit, fit, fit_ml, settings_of
from ..._progress import ProgressOption
from ..._traces import Trace, TraceSet, as_trace_set
from ..paths import checked_fits, paths_of


def state_counts(fits: Fits) -> DataFrame:
    """The distribution of the number of states that a trace's path visits.

    Returns
    -------
    A table with `n_states`, `traces` and their `share`. A row for 0 holds any unfitted traces.
    """
    states = paths_of(checked_fits(fits, "state_counts")).states
    visited = np.bincount(states.trace[states.frames > 0], minlength=len(fits))
    traces = np.bincount(visited, minlength=max(settings_of(fits).states, default=1) + 1)
    rows = np.arange(0 if traces[0] else 1, len(traces))
    shares = traces[rows] / max(1, len(fits))
    return data_frame({"n_states": rows, "traces": traces[rows], "share": shares})


@dataclass(frozen=True, repr=False, eq=False)
class StateComparison(Summarised):
    """One trace, fitted with each number of states by both methods; `at` gives each fit.

    Attributes
    ----------
    me : by maximum evidence, at the K of highest evidence.
    ml : by maximum likelihood, at the K of lowest BIC.
    frame_time : seconds per frame, or None.
    """

    me: TraceFit
    ml: TraceFit
    frame_time: float | None

    def to_frame(self) -> DataFrame:
        """One row for each K, with the log evidence, the log likelihood and the states used."""
        pairs = [(self.me.at(k), self.ml.at(k)) for k in self.me.evidence]
        columns = ["k", "log_evidence", "log_likelihood", "bic", "me_states", "ml_states"]
        rows = [
            (me.k, me.log_evidence, ml.log_likelihood, ml.bic, me.n_states, ml.n_states)
            for me, ml in pairs
        ]
        return data_frame(rows, columns=columns)

    def _summary(self) -> Summary:
        likeliest = max(self.ml.likelihood, key=self.ml.likelihood.__getitem__)
        peaks = (
            f"The evidence is highest for K = {self.me.k} states, and the likelihood for K = "
            f"{likeliest}"
        )
        line = f"{peaks}; BIC chooses K = {self.ml.k}."
        return Summary(f"Evidence and likelihood of {self.me.label!r}", [line], self.to_frame())


def compare_states(
    trace: Trace | TraceSet,
    states: Iterable[int] = range(1, 11),
    *,
    restarts: int = 25,
    prior: Prior = DEFAULT_PRIOR,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> StateComparison:
    """Fit one trace by maximum evidence and by maximum likelihood, with each number of states.

    Parameters
    ----------
    trace : a trace, or a set of one, which brings its frame time: ``traces[3:4]``.
    states, restarts, prior, seed, workers, executor, progress : as in `fit`. Both methods get the
        restarts, so that each score is near its true maximum.
    """
    traces = as_trace_set(trace)
    if len(traces) != 1:
        cause = f"compare_states takes one trace, not {len(traces)}:"
        raise InputError(cause, remedy="use traces[0].")
    running: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    me = fit(traces, states, restarts, prior, seed, **running)[0]
    if not me.fitted:
        raise InputError(f"{me.label!r} cannot be fitted: {me.reason}")
    ml = fit_ml(traces, list(me.evidence), restarts, seed, limits=prior.limits, **running)[0]
    return StateComparison(me, ml, traces.frame_time)
