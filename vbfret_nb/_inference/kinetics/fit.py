"""Rates of a whole data set, from a model of the camera's exposure."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from ..._arrays import frozen
from ..._checks import state_range, whole_number
from ..._errors import InputError, warn
from ..._progress import Progress, ProgressOption
from ..._traces import TraceSet, as_trace_set
from ..scheduler import Scheduler
from .data import Data, prepare
from .estimate import Estimate, estimate_of
from .likelihood import Map
from .notes import doubts
from .objective import Guess
from .parameters import Space
from .paths import decode
from .result import Kinetics, preferred
from .scheme import MAX_STATES, Scheme, free_scheme
from .search import race
from .solution import solve
from .starts import free_starts, scheme_starts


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
    found = fit_quietly(traces, states, scheme, detailed_balance, seed, workers, executor, progress)
    for doubt in doubts(found):
        warn(doubt)
    return found


def fit_quietly(
    traces: TraceSet,
    states: int | Iterable[int],
    scheme: Scheme | Iterable[Scheme] | None,
    balanced: bool,
    seed: int,
    workers: int | None,
    executor: Executor | None,
    progress: ProgressOption,
) -> Kinetics:
    traces, seed = as_trace_set(traces), whole_number("seed", seed, 0)
    if not isinstance(balanced, bool | np.bool_):
        raise InputError(f"detailed_balance must be True or False, not {balanced!r}.")
    schemes = _free_schemes(states) if scheme is None else _given_schemes(scheme, balanced)
    data, pieces, scale, n_wild = prepare(traces)
    searched = range(1, max(each._n_levels for each in schemes) + 1)
    total = sum(searched) + sum(each._k * (1 if each._is_free else 2) for each in schemes)
    with (
        Scheduler(workers, executor) as racers,
        Scheduler(workers) as threads,
        Progress(progress, total, "Fitting rates") as bar,
        np.errstate(all="ignore"),
    ):
        fitter = _Fitter(data, bool(balanced), seed, _map(racers, bar), _map(threads, bar), bar)
        estimates = tuple(map(fitter.estimate, schemes))
    where = frozen(np.array(pieces, np.int64))
    given = scheme is not None
    return Kinetics(
        traces, bool(balanced), seed, estimates, preferred(estimates), given, scale, where, n_wild
    )


class _Fitter:
    """Fits schemes in turn. The search for each starts from those with fewer states."""

    def __init__(
        self, data: Data, balanced: bool, seed: int, racers: Map, threads: Map, bar: Progress
    ) -> None:
        self._data, self._balanced, self._seed = data, balanced, seed
        self._racers, self._threads, self._bar = racers, threads, bar
        self._free: list[Guess] = []

    def estimate(self, scheme: Scheme) -> Estimate:
        guess = self._best_free(scheme._n_levels)
        if scheme != guess.space.scheme:
            guess = self._race(scheme_starts(self._data, self._space(scheme), guess, self._seed))
        solution = solve(self._data, guess, self._threads)
        guess = solution.guess
        path = decode(self._data, guess.mesh(), guess.values, guess.own, self._threads)
        self._bar.advance(scheme._k)
        return estimate_of(solution, path)

    def _best_free(self, k: int) -> Guess:
        while len(self._free) < k:
            space = self._space(free_scheme(len(self._free) + 1))
            smaller = self._free[-1] if self._free else None
            self._free.append(self._race(free_starts(self._data, space, smaller, self._seed)))
        return self._free[k - 1]

    def _space(self, scheme: Scheme) -> Space:
        return Space(scheme, self._balanced, self._data.noise)

    def _race(self, starts: list[Guess]) -> Guess:
        winner = race(self._data, starts, self._racers)
        self._bar.advance(winner.space.scheme._k)
        return winner


def _map(scheduler: Scheduler, bar: Progress) -> Map:
    def run(function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
        return scheduler.map(function, tasks, bar, [0] * len(tasks))

    return run


def _free_schemes(states: int | Iterable[int]) -> list[Scheme]:
    if isinstance(states, Scheme):
        raise InputError("Give a Scheme by name: fit_kinetics(traces, scheme=...).")
    counts = state_range(states)
    if counts[-1] > MAX_STATES:
        raise InputError(
            f"states goes up to {counts[-1]}; rates can be fitted for {MAX_STATES} at most."
        )
    return list(map(free_scheme, counts))


def _given_schemes(given: Any, balanced: bool) -> list[Scheme]:
    schemes = list(given) if isinstance(given, Iterable) else [given]
    if not schemes or not all(isinstance(scheme, Scheme) for scheme in schemes):
        raise InputError(f"scheme must be a Scheme or a list of them, not {given!r}.")
    for scheme in schemes if balanced else ():
        for i, j in scheme.edges:
            if (j, i) not in scheme.edges:
                raise InputError(
                    f"Detailed balance needs every step to be reversible, but the scheme has "
                    f"({i}, {j}) without ({j}, {i}). Add that edge, or drop detailed_balance."
                )
    return list(dict.fromkeys(schemes))
