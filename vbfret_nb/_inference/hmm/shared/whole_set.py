"""What the consensus and the hierarchical fit have in common: from traces to `SharedFits`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ...._arrays import Floats, frozen
from ...._errors import InputError, warn
from ...._progress import Progress, ProgressOption
from ...._traces import TraceSet
from ...scheduler import Scheduler
from ...signal import Signal, signal_of
from ..model import Model, Settings
from ..results import settings_of
from ..screening import reason_not_to_fit, warn_of_scale
from ..trace_fit import TraceFit
from .corpus import Corpus
from .results import Population, SharedFits

# Starting points are compared on about this many frames; the winner then sees them all.
SEARCH_FRAMES = 100_000


class Solution(NamedTuple):
    """The shared model of one K, and each signal's own model under it, in the corpus's order."""

    population: Population
    members: list[Model]


Solver: TypeAlias = Callable[[Corpus, Settings, int], Solution]
MemberSolver: TypeAlias = Callable[[Corpus, Settings, Population], list[Model]]


def fit_whole_set(
    solve: Solver,
    traces: TraceSet,
    settings: Settings,
    workers: int | None,
    executor: Executor | None,
    progress: ProgressOption,
) -> SharedFits:
    signals = [signal_of(trace, settings.limits) for trace in traces]
    warn_of_scale(traces, signals, settings)
    reasons = list(map(reason_not_to_fit, traces, signals))
    if None not in reasons:
        example = f" {traces[0].label!r}, for one: {reasons[0]}" if reasons else ""
        raise InputError(f"There is no trace that can be fitted.{example}")
    corpus = Corpus.of(_usable(signals, reasons))
    with Scheduler(workers, executor) as scheduler:
        solutions = _solve_all(solve, corpus, settings, scheduler, progress)
    populations = tuple(solution.population for solution in solutions)
    if not all(np.isfinite(model.score) for model, _ in populations):
        raise InputError("The values overflow the arithmetic with this prior; change their unit.")
    k = max((model for model, _ in populations), key=lambda model: round(model.score, 9)).k
    members = [solution.members for solution in solutions]
    fits = _trace_fits(traces, signals, reasons, settings, corpus, members, k)
    result = SharedFits(
        fits, settings, traces.frame_time, traces.origin, k=k, _populations=populations
    )
    if not result.converged:
        warn(f"The fit with {k} states stopped at the iteration limit; raise max_iterations.")
    return result


def fit_under(
    solve: MemberSolver,
    fits: SharedFits,
    traces: TraceSet,
    workers: int | None,
    executor: Executor | None,
    progress: ProgressOption,
) -> tuple[TraceFit, ...]:
    """Fits of `traces` with the shared model of `fits` held as it is."""
    settings = settings_of(fits)
    signals = [signal_of(trace, settings.limits) for trace in traces]
    reasons = list(map(reason_not_to_fit, traces, signals))
    corpus, members = Corpus((), ()), []
    if None in reasons:
        corpus = Corpus.of(_usable(signals, reasons))
        populations = fits._populations
        with (
            Scheduler(workers, executor) as scheduler,
            Progress(progress, len(populations), "Fitting") as bar,
        ):
            members = scheduler.map(partial(solve, corpus, settings), populations, bar)
    return _trace_fits(traces, signals, reasons, settings, corpus, members, fits.k)


def _solve_all(
    solve: Solver, corpus: Corpus, settings: Settings, scheduler: Scheduler, option: ProgressOption
) -> list[Solution]:
    states = settings.states[::-1]
    weights = [k * k for k in states]
    with Progress(option, sum(weights), "Fitting") as bar:
        if not scheduler.is_local or len(corpus.batches) < 2 * scheduler.workers:
            # One K is one task, so the data travel once and not in every iteration.
            return scheduler.map(partial(solve, corpus, settings), states, bar, weights)[::-1]
        solutions = []
        for k in settings.states:
            solutions.append(solve(replace(corpus, threads=(scheduler, bar)), settings, k))
            bar.advance(k * k)
        return solutions


def _usable(signals: Sequence[Signal], reasons: Sequence[str | None]) -> list[Floats]:
    return [s.values for s, reason in zip(signals, reasons, strict=True) if reason is None]


def _trace_fits(
    traces: TraceSet,
    signals: Sequence[Signal],
    reasons: Sequence[str | None],
    settings: Settings,
    corpus: Corpus,
    members: Sequence[Sequence[Model]],
    k: int,
) -> tuple[TraceFit, ...]:
    places = iter(np.argsort(corpus.positions).tolist())
    fits = []
    for trace, signal, reason in zip(traces, signals, reasons, strict=True):
        models: tuple[Model, ...] = ()
        if reason is None:
            place = next(places)
            models = tuple(of_one_k[place] for of_one_k in members)
        counts = (signal.n_observed, signal.n_outliers)
        fits.append(TraceFit(trace, settings, models, k if models else 0, *counts, reason))
    return tuple(fits)


def population_of(model: Model, statistics: Floats) -> Population:
    return Population(model._replace(vector=frozen(model.vector)), frozen(statistics))
