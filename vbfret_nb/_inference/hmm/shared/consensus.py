"""One model for all traces."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from ...._arrays import Floats, frozen
from ...._core import layout
from ...._progress import ProgressOption
from ...._traces import TraceSet, as_trace_set
from .. import conjugate
from ..batches import Batch, PackedTraces
from ..model import Model, Settings
from ..per_trace.search import FIRST_REVIEW, scaled_tolerance
from ..prior import DEFAULT_PRIOR, Prior
from ..runs import Runs, best_runs
from ..screening import checked_settings
from ..starts import Profile, varied_starts
from .results import SharedFits, SharedModel
from .whole_set import SEARCH_FRAMES, WholeSetFit, fit_whole_set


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


def starts_for(packed: PackedTraces, settings: Settings, k: int, restarts: int) -> Floats:
    """(restarts, size) statistics, spread over the values of the whole set."""
    profile = Profile.of([np.concatenate([batch.values for batch in packed.batches])])
    return np.asarray(varied_starts(profile, k, restarts, settings.seed, settings.guesses)[0])


def best_restart(packed: PackedTraces, settings: Settings, k: int, restarts: int) -> Runs:
    """The winner of a float32 search."""
    starts = starts_for(packed, settings, k, 1 if k == 1 else restarts)
    runs = Runs.starting_from(starts[None], k, settings.prior_vector(k), bayesian=True)
    return _iterate(packed, settings, runs, exact=False)


def consensus_members(packed: PackedTraces, settings: Settings, shared: SharedModel) -> list[Model]:
    """The shared model for each signal, with its share of the bound."""
    model, statistics = shared
    k, prior = model.k, settings.prior_vector(model.k)
    # With no statistics added, the posterior that the kernel uses is the "prior" that it is given.
    sweep = partial(_sweep, k, model.vector, np.zeros((1, layout.size(k))), True)
    normalisers = np.concatenate(packed.map(lambda batch: sweep(batch).log_normalisers))
    frames = np.concatenate([batch.observed for batch in packed.batches])
    shares = frames / layout.split(statistics, k).weight.sum()
    scores = normalisers - shares * conjugate.divergence(model.vector, prior, k)
    return [model._replace(score=score) for score in scores.tolist()]


def _solve(packed: PackedTraces, settings: Settings, k: int) -> WholeSetFit:
    sample = packed.sample(SEARCH_FRAMES)
    run = best_restart(sample, settings, k, settings.restarts)
    if sample is not packed:
        run = _iterate(packed, settings, run.reopened(), exact=False)
    run = _iterate(packed, settings, run.reopened(), exact=True)
    posterior = conjugate.posterior_of(run.accepted, run.priors, k)
    order = layout.split(posterior, k).mean.argsort(kind="stable")
    vectors = frozen(layout.reordered(np.concatenate([posterior, run.expected]), k, order))
    model = run.models(vectors[:1])[0]._replace(score=float(run.raw_scores[0]))
    shared = SharedModel(model, vectors[1])
    return shared, consensus_members(packed, settings, shared)


def _iterate(packed: PackedTraces, settings: Settings, runs: Runs, exact: bool) -> Runs:
    """The best of `runs`, which take the whole set for one trace. Their raw score is its bound."""
    tolerance = float(scaled_tolerance(settings.tolerance, packed.n_frames, exact))
    while len(which := np.flatnonzero(runs.running & (runs.iterations < settings.max_iterations))):
        parts = packed.map(partial(_pooled_sweep, runs.k, runs.priors, runs.trials[which], exact))
        normalisers, divergences, statistics = zip(*parts, strict=True)
        expected = conjugate.pooled(np.stack(statistics), runs.k)
        runs.step(which, sum(normalisers) - divergences[0], expected, tolerance)
        if runs.iterations[which[0]] >= FIRST_REVIEW:
            runs.prune()
    return best_runs([runs])


def _sweep(k: int, prior: Floats, trials: Floats, exact: bool, batch: Batch) -> Runs:
    starts = np.broadcast_to(trials, (batch.n_traces, *trials.shape))
    runs = Runs.starting_from(starts, k, prior, bayesian=True)
    runs.advance(batch, 1, 0.0, exact=exact, accelerate=False)
    return runs


def _pooled_sweep(
    k: int, prior: Floats, trials: Floats, exact: bool, batch: Batch
) -> tuple[Floats, Floats, Floats]:
    """For each trial: the batch's log normaliser, the divergence, and the batch's statistics."""
    runs = _sweep(k, prior, trials, exact, batch)
    normalisers = runs.log_normalisers.reshape(batch.n_traces, -1).sum(axis=0)
    expected = conjugate.pooled(runs.expected.reshape(batch.n_traces, len(trials), -1), k)
    return normalisers, runs.divergences[: len(trials)], expected
