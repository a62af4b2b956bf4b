"""A model of its own for each trace, by maximum evidence or maximum likelihood."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from ...._checks import positive_number
from ...._progress import Progress, ProgressOption
from ...._traces import TraceSet, as_trace_set
from ...scheduler import Scheduler
from ...signal import FRET_LIMITS, checked_limits
from ..batches import batches_by_length
from ..model import Model, Settings
from ..prior import DEFAULT_PRIOR, Prior
from ..results import Fits
from ..screening import Screened, checked_settings
from .search import best_models

# Frames times restarts in a task: about 0.2 s on a thread, and 1 s where it has to travel.
_LOCAL_WORK = 400_000
_REMOTE_WORK = 2_000_000
_MOST_RUNS = 4096
# A lane sweeps as far as the longest trace beside it, so a batch keeps lengths within this ratio.
_LENGTH_RATIO = 1.3


def fit(
    traces: TraceSet,
    states: int | Iterable[int] = range(1, 6),
    restarts: int = 25,
    prior: Prior = DEFAULT_PRIOR,
    seed: int = 0,
    *,
    guesses: Iterable[float] | None = None,
    max_iterations: int = 1000,
    tolerance: float = 1e-5,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Fits:
    """Fit each trace by variational Bayes, and choose its number of states by the evidence.

    A trace's fit depends only on that trace and these settings: not on the other traces, their
    order, or the number of workers.

    Parameters
    ----------
    traces : the data. Masked frames are not fitted, but their time still counts.
    states : the numbers of states to try, or one number.
    restarts : starting points for each number of states.
    prior : see `Prior`. For a signal that is not a FRET ratio, use `Prior.from_data`.
    seed : chooses the starting points.
    guesses : levels for the first starting point.
    max_iterations : the most for any one restart.
    tolerance : a fit has converged when an iteration adds less than this to the log evidence
        (per 1,000 frames, for a longer trace).
    workers : threads; by default, every core that this process may use.
    executor : a `concurrent.futures.Executor` or a Dask client, to use instead of threads.
    progress : True or False for a bar; by default there is one in notebooks and terminals.
        Or a function, which is called with (done, total) and cancels the fit by raising.

    Returns
    -------
    One `TraceFit` for each trace, in order, with the best fit of every number of states.
    """
    settings = checked_settings(
        "me", states, restarts, seed, guesses, max_iterations, tolerance, prior=prior
    )
    return fit_each(as_trace_set(traces), settings, workers, executor, progress)


def fit_ml(
    traces: TraceSet,
    states: int | Iterable[int] = 5,
    restarts: int = 1,
    seed: int = 0,
    *,
    guesses: Iterable[float] | None = None,
    min_sigma: float | None = None,
    limits: tuple[float, float] | None = FRET_LIMITS,
    max_iterations: int = 1000,
    tolerance: float = 1e-5,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Fits:
    """Fit each trace by maximum likelihood (Baum-Welch), the baseline that `fit` improves on.

    By default it has five states, and one start with levels evenly spaced between 0 and 1. It does
    not reproduce HaMMy, which overfits less often. Parameters not listed here are as in `fit`.

    Parameters
    ----------
    states : one number of states, or several, of which the lowest BIC is chosen.
    min_sigma : the least noise that a state may have, since one that collapses onto a single
        frame is infinitely likely. By default, a tenth of the trace's frame-to-frame noise.
    limits : as `Prior.limits`.
    """
    min_sigma = None if min_sigma is None else positive_number("min_sigma", min_sigma)
    limits = checked_limits(limits)
    settings = checked_settings("ml", states, restarts, seed, guesses, max_iterations, tolerance)
    settings = replace(settings, min_sigma=min_sigma, limits=limits)
    return fit_each(as_trace_set(traces), settings, workers, executor, progress)


def fit_each(
    traces: TraceSet,
    settings: Settings,
    workers: int | None,
    executor: Executor | None,
    progress: ProgressOption,
    check_scale: bool = True,
) -> Fits:
    screened = Screened(traces, settings, check_scale)
    models: list[list[Model]] = [[] for _ in screened.usable]
    with Scheduler(workers, executor) as scheduler:
        plan = _plan(list(map(len, screened.usable)), settings, scheduler)
        tasks = [([screened.usable[i] for i in batch], part) for batch, part in plan]
        weights = [sum(map(len, values)) * sum(part.states) for values, part in tasks]
        with Progress(progress, sum(weights), "Fitting") as bar:
            results = scheduler.map(best_models, tasks, bar, weights)
    for (batch, _), result in zip(plan, results, strict=True):
        for index, *found in zip(batch, *result, strict=True):
            models[index] += found
    return Fits(screened.fits(models), settings, traces.frame_time, traces.origin)


def _plan(
    lengths: Sequence[int], settings: Settings, scheduler: Scheduler
) -> list[tuple[list[int], Settings]]:
    """Tasks, heaviest first: a batch of traces, and the settings with its share of the K."""
    work = _LOCAL_WORK if scheduler.is_local else _REMOTE_WORK
    batches = batches_by_length(lengths, settings.restarts, work, _MOST_RUNS, _LENGTH_RATIO)
    one_k_each = [replace(settings, states=(k,)) for k in reversed(settings.states)]
    plan = []
    remaining = sum(lengths)
    for batch in batches:
        frames = sum(lengths[i] for i in batch)
        # A batch that could leave other workers idle at the end is shared out by K.
        is_late = frames * 2 * scheduler.workers > remaining
        parts = one_k_each if is_late or frames * settings.restarts > 2 * work else [settings]
        plan += [(frames, batch, part) for part in parts]
        remaining -= frames
    plan.sort(key=lambda task: -task[0] * sum(k * k for k in task[2].states))
    return [(batch, part) for _, batch, part in plan]
