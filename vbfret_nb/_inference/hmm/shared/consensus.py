"""One model for all traces."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...._arrays import Floats
from ...._core import layout
from ...._core.iterate import SMALLEST_SHARE
from ...._progress import ProgressOption
from ...._traces import TraceSet, as_trace_set
from .. import conjugate
from ..model import Model, Settings
from ..per_trace.search import FIRST_REVIEW, cannot_win, quick_tolerance, scaled_tolerance
from ..prior import DEFAULT_PRIOR, Prior
from ..runs import Batch, Runs
from ..screening import checked_settings
from ..starts import Profile, varied_starts
from .corpus import Corpus
from .results import Population, SharedFits
from .whole_set import SEARCH_FRAMES, Solution, fit_whole_set, population_of


def fit_consensus(
    traces: TraceSet,
    states: int | Iterable[int] = range(1, 6),
    restarts: int = 16,
    prior: Prior = DEFAULT_PRIOR,
    seed: int = 0,
    *,
    guesses: Iterable[float] | None = None,
    max_iterations: int = 1000,
    tolerance: float = 1e-4,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> SharedFits:
    """Fit one variational-Bayes model to all traces, and choose K by the evidence of the set.

    The traces' expected counts are added up, and the prior is counted once. With much data the
    evidence also spends states on camera blur and on differences between molecules:
    `fit_hierarchical` models the second, and `fit_kinetics` both. Parameters are as in `fit`.

    Returns
    -------
    One `TraceFit` for each trace, all with the same parameters. Their bounds add up to the set's.
    """
    settings = checked_settings(
        "consensus", states, restarts, seed, guesses, max_iterations, tolerance, prior=prior
    )
    return fit_whole_set(_solve, as_trace_set(traces), settings, workers, executor, progress)


@dataclass
class Climb:
    """One restart's ascent, with the kernel's rule for momentum, on the pooled statistics."""

    trial: Floats
    accepted: Floats
    expected: Floats
    score: float = -math.inf
    gain: float = math.inf
    streak: int = 0
    iterations: int = 0
    converged: bool = False

    @classmethod
    def starting_from(cls, statistics: Floats) -> "Climb":
        return cls(statistics, statistics, statistics)

    def step(self, k: int, score: float, expected: Floats, tolerance: float) -> None:
        """Accept or reject the trial that has this `score`, and choose the next."""
        self.iterations += 1
        extrapolated = self.streak > 1
        if extrapolated and not score >= self.score:
            self.trial, self.streak = self.expected, 0
            return
        self.gain = score - self.score
        if not self.gain >= tolerance:
            self.converged, self.streak = not extrapolated, 0
        ahead = expected + self.streak / (self.streak + 2) * (expected - self.expected)
        trial = np.maximum(ahead, SMALLEST_SHARE * expected)
        layout.split(trial, k).mean[:] = layout.split(ahead, k).mean
        self.accepted, self.expected, self.trial = self.trial, expected, trial
        self.score, self.streak = score, self.streak + 1


def starts_for(corpus: Corpus, settings: Settings, k: int, restarts: int) -> Floats:
    """(restarts, size) statistics, spread over the values of the whole corpus."""
    profile = Profile.of([np.concatenate([batch.values for batch in corpus.batches])])
    return np.asarray(varied_starts(profile, k, restarts, settings.seed, settings.guesses)[0])


def best_restart(corpus: Corpus, settings: Settings, k: int, restarts: int) -> Climb:
    """The winner of a float32 search."""
    starts = starts_for(corpus, settings, k, 1 if k == 1 else restarts)
    climbs = list(map(Climb.starting_from, starts))
    tolerance = float(quick_tolerance(settings.tolerance, corpus.n_frames))
    return _ascend(corpus, settings, k, climbs, tolerance, exact=False)


def consensus_members(corpus: Corpus, settings: Settings, population: Population) -> list[Model]:
    """The shared model for each signal, with its share of the bound."""
    model, statistics = population
    k, prior = model.k, settings._prior_vector(model.k)
    # With no statistics added, the posterior that the kernel uses is the "prior" that it is given.
    sweep = partial(_sweep, k, model.vector, np.zeros((1, layout.size(k))), True)
    normalisers = np.concatenate(corpus.map(lambda batch: sweep(batch).log_normalisers))
    frames = np.concatenate([batch.observed for batch in corpus.batches])
    shares = frames / layout.split(statistics, k).weight.sum()
    scores = normalisers - shares * conjugate.divergence(model.vector, prior, k)
    return [model._replace(score=score) for score in scores.tolist()]


def _solve(corpus: Corpus, settings: Settings, k: int) -> Solution:
    sample = corpus.sample(SEARCH_FRAMES)
    climb = best_restart(sample, settings, k, settings.restarts)
    stages = [(float(scaled_tolerance(settings.tolerance, corpus.n_frames)), True)]
    if sample is not corpus:
        stages.insert(0, (float(quick_tolerance(settings.tolerance, corpus.n_frames)), False))
    for tolerance, exact in stages:
        start, spent = climb.accepted, climb.iterations
        climb = Climb.starting_from(start)
        climb.iterations = spent - 1
        _ascend(corpus, settings, k, [climb], tolerance, exact)
    posterior = conjugate.posterior_of(climb.accepted, settings._prior_vector(k), k)
    order = layout.split(posterior, k).mean.argsort(kind="stable")
    posterior, statistics = layout.reordered(np.stack([posterior, climb.expected]), k, order[None])
    model = Model(k, posterior, climb.score, climb.iterations, climb.converged)
    population = population_of(model, statistics)
    return Solution(population, consensus_members(corpus, settings, population))


def _ascend(
    corpus: Corpus, settings: Settings, k: int, climbs: list[Climb], tolerance: float, exact: bool
) -> Climb:
    prior = settings._prior_vector(k)
    running = climbs
    while running := [
        climb
        for climb in running
        if not climb.converged and climb.iterations < settings.max_iterations
    ]:
        trials = np.stack([climb.trial for climb in running])
        parts = corpus.map(partial(_pooled_sweep, k, prior, trials, exact))
        scores = sum(normalisers for normalisers, _, _ in parts) - parts[0][1]
        expected = conjugate.pooled(np.stack([statistics for _, _, statistics in parts]), k)
        for climb, score, statistics in zip(running, scores.tolist(), expected, strict=True):
            climb.step(k, score, statistics, tolerance)
        if running[0].iterations >= FIRST_REVIEW:
            best = max(climb.score for climb in climbs)
            running = [each for each in running if not cannot_win(each.score, each.gain, best)]
    return max(climbs, key=lambda climb: climb.score)


def _sweep(k: int, prior: Floats, trials: Floats, exact: bool, batch: Batch) -> Runs:
    starts = np.broadcast_to(trials, (batch.n_traces, *trials.shape))
    runs = Runs.starting_from(starts, k, batch, prior, bayesian=True)
    runs.advance(1, 0.0, exact=exact, accelerate=False)
    return runs


def _pooled_sweep(
    k: int, prior: Floats, trials: Floats, exact: bool, batch: Batch
) -> tuple[Floats, Floats, Floats]:
    """For each trial: the batch's log normaliser, the divergence, and the batch's statistics."""
    runs = _sweep(k, prior, trials, exact, batch)
    normalisers = runs.log_normalisers.reshape(batch.n_traces, -1).sum(axis=0)
    expected = conjugate.pooled(runs.expected.reshape(batch.n_traces, len(trials), -1), k)
    return normalisers, runs.divergences[: len(trials)], expected
