"""What the consensus and the hierarchical fit have in common: from traces to `SharedFits`."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from ...._cautions import Caution
from ...._errors import InputError, warn
from ...._progress import Progress, ProgressOption
from ...._traces import TraceSet
from ...scheduler import Scheduler
from ..batches import PackedTraces
from ..model import Model, Settings
from ..screening import Screened
from .results import SharedFits, SharedModel

# Starting points are compared on about this many frames; the winner then sees them all.
SEARCH_FRAMES = 100_000


# For one K: the shared model, and each signal's model under it, in the packed order.
WholeSetFit: TypeAlias = tuple[SharedModel, list[Model]]


def fit_whole_set(
    solve: Callable[[PackedTraces, Settings, int], WholeSetFit],
    traces: TraceSet,
    settings: Settings,
    workers: int | None,
    executor: Executor | None,
    progress: ProgressOption,
) -> SharedFits:
    screened = Screened(traces, settings)
    if not screened.usable:
        example = f" {traces[0].label!r}, for one: {screened.reasons[0]}" if len(traces) else ""
        raise InputError(f"There is no trace that can be fitted.{example}")
    packed = PackedTraces.of(screened.usable)
    states = settings.states[::-1]
    weights = [k * k for k in states]
    with (
        Scheduler(workers, executor) as scheduler,
        Progress(progress, sum(weights), "Fitting") as bar,
    ):
        if not scheduler.is_local or len(packed.batches) < 2 * scheduler.workers:
            # One K is one task, so the data travel once and not in every iteration.
            solved = scheduler.map(partial(solve, packed, settings), states, bar, weights)[::-1]
        else:
            solved = []
            for k in settings.states:
                solved.append(solve(replace(packed, threads=(scheduler, bar)), settings, k))
                bar.advance(k * k)
    shared, members = zip(*solved, strict=True)
    if not all(np.isfinite(model.score) for model, _ in shared):
        cause = "The values overflow the arithmetic with this prior;"
        raise InputError(cause, remedy="change their unit.")
    k = max((model for model, _ in shared), key=lambda model: round(model.score, 9)).k
    fits = screened.fits(packed.by_signal(members), k)
    result = SharedFits(fits, settings, traces.frame_time, traces.origin, None, shared, k=k)
    if not result.converged:
        cause = f"The fit with {k} states stopped at the iteration limit;"
        warn(Caution(cause, "raise `max_iterations`."))
    return result
