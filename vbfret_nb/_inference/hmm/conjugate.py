"""Closed-form steps between statistics, priors and posteriors, on stacks of `layout` vectors."""

import numpy as np
from scipy.special import digamma, gammaln

from ..._arrays import Floats
from ..._core import layout

_VANISHING_COUNT = 1e-100


def posterior_of(statistics: Floats, prior: Floats, k: int) -> Floats:
    posterior = prior + statistics
    data, before, after = (layout.split(v, k) for v in (statistics, prior, posterior))
    apart = data.mean - before.mean
    moved = apart * data.weight / after.weight
    after.mean[:] = before.mean + moved
    after.scatter[:] += before.weight * moved * apart
    after.dof[:] = before.dof + data.weight
    return posterior


def prior_constant(prior: Floats, k: int) -> float:
    """The terms of a posterior's divergence from `prior` that depend on the prior alone."""
    parts = layout.split(prior, k)
    counts = dirichlet_rows(prior, k)
    dirichlet = gammaln(counts).sum(axis=-1) - gammaln(counts.sum(axis=-1))
    gamma = gammaln(parts.dof / 2) - parts.dof / 2 * np.log(parts.scatter / 2)
    return float(dirichlet.sum() + gamma.sum())


def divergence(posterior: Floats, prior: Floats, k: int) -> float:
    """Kullback-Leibler divergence of one posterior from the prior, in natural logs."""
    after, before = layout.split(posterior, k), layout.split(prior, k)
    counts = dirichlet_rows(posterior, k)
    log_weights = digamma(counts) - digamma(counts.sum(axis=1, keepdims=True))
    log_precision = digamma(after.dof / 2) - np.log(after.scatter / 2)
    share = before.weight / after.weight
    excess = before.scatter - after.scatter + before.weight * (after.mean - before.mean) ** 2
    emission = (after.dof - before.dof) * log_precision + after.dof / after.scatter * excess
    emission += share - 1 - np.log(share)
    expectations = ((counts - dirichlet_rows(prior, k)) * log_weights).sum() + emission.sum() / 2
    return float(expectations) + prior_constant(prior, k) - prior_constant(posterior, k)


def dirichlet_rows(vectors: Floats, k: int) -> Floats:
    """(..., K + 1, K) a view of the Dirichlet counts: the start, then each transition row."""
    return vectors[..., : k * (k + 1)].reshape(*vectors.shape[:-1], k + 1, k)


def likelihood_guard(k: int, min_sigmas: Floats) -> Floats:
    """(N, size): what takes the prior's place under maximum likelihood."""
    guard = np.full((len(min_sigmas), layout.size(k)), _VANISHING_COUNT)
    layout.split(guard, k).scatter[:] = min_sigmas[:, None] ** 2
    return guard


def point_estimate_of(statistics: Floats, guard: Floats, k: int) -> Floats:
    estimate = guard + statistics
    data, floor, parts = (layout.split(v, k) for v in (statistics, guard, estimate))
    parts.start[:] /= parts.start.sum(axis=-1, keepdims=True)
    parts.transitions[:] /= parts.transitions.sum(axis=-1, keepdims=True)
    parts.mean[:] = data.mean
    parts.scatter[:] = np.maximum(data.scatter / parts.weight, floor.scatter)
    parts.dof[:] = floor.scatter
    return estimate


def pooled(statistics: Floats, k: int) -> Floats:
    """The statistics of all data together, from those of its pieces along the first axis."""
    total: Floats = statistics.sum(axis=0)
    pieces, whole = layout.split(statistics, k), layout.split(total, k)
    whole.mean[:] = (pieces.weight * pieces.mean).sum(axis=0) / (whole.weight + _VANISHING_COUNT)
    whole.scatter[:] += (pieces.weight * (pieces.mean - whole.mean) ** 2).sum(axis=0)
    return total


def sorted_by_level(vectors: Floats, k: int) -> Floats:
    order = layout.split(vectors, k).mean.argsort(axis=1, kind="stable")
    return layout.reordered(vectors, k, order)
