"""A model of its own for each molecule, under a prior that is learned from all of them."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import NamedTuple, TypeAlias

import numpy as np

from ...._arrays import Floats, frozen
from ...._core import layout
from ...._progress import ProgressOption
from ...._traces import TraceSet, as_trace_set
from .. import conjugate
from ..batches import Batch, PackedTraces
from ..model import Model, Settings
from ..per_trace.search import scaled_tolerance
from ..prior import DEFAULT_PRIOR, Prior
from ..runs import Runs, best_runs
from ..screening import checked_settings
from .consensus import best_restart, starts_for
from .hyperparameters import improved_prior
from .results import SharedFits, SharedModel
from .whole_set import SEARCH_FRAMES, WholeSetFit, fit_whole_set

_Start: TypeAlias = Floats | None
"""Each signal's statistics, (N, size); None starts from the prior itself."""

_CONSENSUS_RESTARTS = 8
# Rounds after which the starting points are compared, and each trace's iterations in a round.
_TRIAL_ROUNDS = 12
_ITERATIONS_IN_ROUND = 5
_MEMBER_TOLERANCE = 1e-5
# What the first prior is worth: in frames for a level, for the noise, and in counts for a row.
_FIRST_BETA, _FIRST_DOF, _FIRST_COUNTS = 2.0, 20.0, 20.0


def fit_hierarchical(
    traces: TraceSet,
    states: int | Iterable[int] = range(1, 6),
    restarts: int = 3,
    prior: Prior = DEFAULT_PRIOR,
    seed: int = 0,
    *,
    guesses: Iterable[float] | None = None,
    max_iterations: int = 1000,
    tolerance: float = 1e-3,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> SharedFits:
    """Fit each molecule under a prior learned from all (empirical Bayes, van de Meent et al. 2014).

    A state has the same number in every trace, while its level, noise and transitions may differ
    from molecule to molecule. K is chosen by the sum of the traces' bounds, less the cost of the
    learned prior (see docs/method.md). Parameters not listed here are as in `fit`.

    Parameters
    ----------
    restarts : starting points for the learned prior; the first is a consensus fit.
    prior : where the learning starts, and what that cost is measured against.

    Returns
    -------
    One `TraceFit` for each trace, with the molecule's own parameters.
    """
    settings = checked_settings(
        "hierarchical", states, restarts, seed, guesses, max_iterations, tolerance, prior=prior
    )
    return fit_whole_set(_solve, as_trace_set(traces), settings, workers, executor, progress)


class _LearnedPrior(NamedTuple):
    prior: Floats
    statistics: Floats | None = None
    score: float = -math.inf
    rounds: int = 0
    converged: bool = False


def hierarchical_members(
    packed: PackedTraces, settings: Settings, shared: SharedModel
) -> list[Model]:
    """Each signal's own model under the learned prior."""
    k, learned = shared.model.k, shared.model.vector
    members = _fit_members(packed, k, learned, [None], settings.max_iterations, exact=True)
    return members.models(conjugate.posterior_of(members.accepted, learned, k))


def _solve(packed: PackedTraces, settings: Settings, k: int) -> WholeSetFit:
    sample = packed.sample(SEARCH_FRAMES)
    starts = [best_restart(sample, settings, k, _CONSENSUS_RESTARTS).accepted[0]]
    starts += list(starts_for(sample, settings, k, settings.restarts)[: settings.restarts - 1])
    base = settings.prior_vector(k)
    firsts = [_LearnedPrior(_first_prior(s, base, k)) for s in starts[: 1 if k == 1 else None]]
    trials = (_learn(sample, settings, k, first, _TRIAL_ROUNDS) for first in firsts)
    learning = _learn(sample, settings, k, max(trials, key=lambda trial: trial.score))
    if sample is not packed:
        learning = _learn(packed, settings, k, _LearnedPrior(learning.prior))
    assert learning.statistics is not None
    order = layout.split(learning.prior, k).mean.argsort(kind="stable")[None]
    learned = layout.reordered(learning.prior, k, order)[0]
    warm = layout.reordered(learning.statistics, k, order)
    members = _fit_members(packed, k, learned, [warm, None], settings.max_iterations, exact=True)
    statistics = conjugate.pooled(members.expected, k)
    score = members.scores.sum() - _cost_of_prior(statistics, base, k, len(warm))
    model = Model(k, frozen(learned), float(score), learning.rounds, learning.converged)
    vectors = conjugate.posterior_of(members.accepted, learned, k)
    return SharedModel(model, frozen(statistics)), members.models(vectors)


def _learn(
    packed: PackedTraces, settings: Settings, k: int, state: _LearnedPrior, rounds: float = math.inf
) -> _LearnedPrior:
    """Fit the traces and the prior in turn, until that gains no more or `rounds` are done."""
    tolerance = float(scaled_tolerance(settings.tolerance, packed.n_frames, exact=False))
    base = settings.prior_vector(k)
    while not state.converged and state.rounds < min(rounds, settings.max_iterations):
        # Now and then every trace also starts afresh, in case its states have taken wrong labels.
        afresh = state.statistics is not None and state.rounds.bit_count() <= 1
        starts = [state.statistics, None] if afresh else [state.statistics]
        members = _fit_members(packed, k, state.prior, starts, _ITERATIONS_IN_ROUND, exact=False)
        score = float(members.scores.sum())
        if not math.isfinite(score):
            return state._replace(statistics=members.expected, score=-math.inf)
        prior = improved_prior(state.prior, members.expected, base, k)
        converged = score - state.score < tolerance
        state = _LearnedPrior(prior, members.expected, score, state.rounds + 1, converged)
    return state


def _first_prior(statistics: Floats, base: Floats, k: int) -> Floats:
    """A loose prior about the model that `statistics` give."""
    prior = conjugate.posterior_of(statistics, base, k)
    parts = layout.split(prior, k)
    rows = conjugate.dirichlet_rows(prior, k)
    rows[:] = 0.05 + _FIRST_COUNTS * rows / rows.sum(axis=1, keepdims=True)
    parts.scatter[:] *= _FIRST_DOF / parts.dof
    parts.weight[:], parts.dof[:] = _FIRST_BETA, _FIRST_DOF
    return prior


def _cost_of_prior(statistics: Floats, base: Floats, k: int, n_traces: int) -> float:
    """Nats to charge for a prior that was fitted, since without them more states always win.

    Its centres cost what a consensus's parameters do; each of its widths is charged as in BIC.
    """
    centres = conjugate.divergence(conjugate.posterior_of(statistics, base, k), base, k)
    widths = 2 * k + (k + 1 if k > 1 else 0)
    return centres + widths / 2 * math.log(n_traces)


def _fit_members(
    packed: PackedTraces, k: int, prior: Floats, starts: list[_Start], limit: int, exact: bool
) -> Runs:
    """Fit every signal under `prior`, from each of `starts`, and keep its best."""
    cold = np.zeros((len(packed.positions), layout.size(k)))
    statistics = np.stack([cold if start is None else start for start in starts], axis=1)

    def fit_batch(batch: Batch, rows: Floats) -> Runs:
        runs = Runs.starting_from(rows, k, prior, bayesian=True)
        tolerance = scaled_tolerance(_MEMBER_TOLERANCE, batch.lengths)
        runs.advance(batch, limit, tolerance, exact=exact)
        return runs

    return best_runs(packed.map(fit_batch, statistics))
