"""Rates of a whole data set, from a model of the camera's exposure."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from ..._checks import state_range, whole_number
from ..._errors import InputError, warn
from ..._progress import Progress, ProgressOption
from ..._traces import TraceSet, as_trace_set
from ..scheduler import Scheduler
from .families.exposure.starts import ExposureCandidate, best_exposure, free_starts, scheme_starts
from .model.data import Data, prepare
from .model.family import Map
from .model.scheme import MAX_STATES, Scheme, is_free, n_levels
from .optimiser.evidence import laplace
from .optimiser.search import race
from .results.kinetics import Kinetics
from .results.notes import doubts
from .results.scheme_fit import Comparison, preferred, scheme_fit


def fit_kinetics(
    traces: TraceSet,
    states: int | Iterable[int] = range(1, 5),
    *,
    scheme: Scheme | Iterable[Scheme] | None = None,
    detailed_balance: bool = False,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Kinetics:
    """Fit one set of rates to all traces, allowing for jumps within a frame.

    Molecules may differ in their levels and their noise, and the noise may be skewed and have
    outliers. The result does not depend on the order of the traces or the number of workers.

    Parameters
    ----------
    traces : the data. Masked frames emit nothing, and time passes through them.
    states : the numbers of states to try, or one number. Every jump between them is allowed.
    scheme : a `Scheme` to fit instead of `states`, or several to compare.
    detailed_balance : hold the rates to equilibrium, with no net flow around any cycle.
    seed : chooses some of the starting points.
    workers, progress : as in `fit`.
    executor : as in `fit`. It races the starting points; the winner is finished on threads here.

    Returns
    -------
    The simplest model whose evidence is within 3 nats of the best; `at` gives the others.
    """
    traces, seed = as_trace_set(traces), whole_number("seed", seed, 0)
    if not isinstance(detailed_balance, bool | np.bool_):
        raise InputError(f"detailed_balance must be True or False, not {detailed_balance!r}.")
    balanced = bool(detailed_balance)
    schemes = _free_schemes(states) if scheme is None else _given_schemes(scheme, balanced)
    data, scale, pieces, n_wild = prepare(traces)
    searched = range(1, max(map(n_levels, schemes)) + 1)
    total = sum(searched) + sum(len(each.levels) * (1 if is_free(each) else 2) for each in schemes)
    with (
        Scheduler(workers, executor) as racers,
        Scheduler(workers) as threads,
        Progress(progress, total, "Fitting rates") as bar,
        np.errstate(all="ignore"),
    ):
        fits, run = [], _map(threads, bar)
        for winner in _winners(data, schemes, balanced, seed, _map(racers, bar), bar):
            fits.append(scheme_fit(laplace(data, winner, run), data, run))
            bar.advance(fits[-1].k)
    comparison = Comparison(tuple(fits), preferred(fits), scheme is not None, scale, pieces, n_wild)
    kinetics = Kinetics(traces, balanced, seed, comparison)
    for doubt in doubts(comparison, kinetics.levels):
        warn(doubt)
    return kinetics


def _winners(
    data: Data, schemes: list[Scheme], balanced: bool, seed: int, run: Map, bar: Progress
) -> Iterator[ExposureCandidate]:
    """Each scheme's best candidate. The search for each starts from those with fewer states."""

    def best_of(starts: list[ExposureCandidate]) -> ExposureCandidate:
        winner, k = race(data, starts, run), len(starts[0].family.scheme.levels)
        if k > 1:
            winner = best_exposure(data, winner, run)
        bar.advance(k)
        return winner

    free: list[ExposureCandidate] = []
    for scheme in schemes:
        while len(free) < n_levels(scheme):
            free.append(best_of(free_starts(data, balanced, free[-1] if free else None, seed)))
        best = free[n_levels(scheme) - 1]
        yield best if scheme == best.family.scheme else best_of(scheme_starts(scheme, best, seed))


def _map(scheduler: Scheduler, bar: Progress) -> Map:
    """Its tasks add nothing to the bar, but a cancel from there stops them."""
    return lambda function, tasks: scheduler.map(function, tasks, bar, [0] * len(tasks))


def _free_schemes(states: int | Iterable[int]) -> list[Scheme]:
    if isinstance(states, Scheme):
        raise InputError("Give a Scheme by name:", remedy="fit_kinetics(traces, scheme=...).")
    counts = state_range(states)
    if counts[-1] > MAX_STATES:
        raise InputError(
            f"states goes up to {counts[-1]}; rates can be fitted for {MAX_STATES} at most."
        )
    return [Scheme(range(k)) for k in counts]


def _given_schemes(given: Any, balanced: bool) -> list[Scheme]:
    schemes = list(given) if isinstance(given, Iterable) else [given]
    if not schemes or not all(isinstance(scheme, Scheme) for scheme in schemes):
        raise InputError(f"scheme must be a Scheme or a list of them, not {given!r}.")
    for scheme in schemes if balanced else ():
        for i, j in scheme.edges:
            if (j, i) not in scheme.edges:
                raise InputError(
                    f"Detailed balance needs every step to be reversible, but the scheme has "
                    f"({i}, {j}) without ({j}, {i}).",
                    remedy="Add that edge, or drop `detailed_balance`.",
                )
    return list(dict.fromkeys(schemes))
