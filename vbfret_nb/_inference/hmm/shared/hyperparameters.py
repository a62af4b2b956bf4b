"""The empirical-Bayes step: the prior under which all traces' statistics are most probable.

With the paths' distribution held, each trace's parameters integrate out in closed form. What is
left splits into one small problem for each Dirichlet row and one for each state's emission.
Climbing these is much quicker than matching moments, which creeps when molecules are alike.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.special import digamma, gammaln

from ...._arrays import Floats
from ...._core import layout
from ..conjugate import dirichlet_rows

# From (blocks, d) coordinates to (blocks,) log probabilities and (N, blocks, d) gradients.
_Objective: TypeAlias = Callable[[Floats, bool], tuple[Floats, Floats]]

# A learned prior is worth at most this many frames, which is as good as a shared value.
_LOG_STRONGEST = np.log(1e6)
_LOG_WEAKEST_COUNT = np.log(0.01)
_LOG_WEAKEST_BETA = np.log(1e-4)
_LOG_WEAKEST_DOF = np.log(2.0)
_LONGEST_STEP = 1.5
_STEP_FRACTIONS = (1.0, 0.3, 0.05, 0.005)


def improved_prior(current: Floats, statistics: Floats, base: Floats, k: int) -> Floats:
    """A prior (size,) under which `statistics` (N, size) are at least as probable as `current`.

    `base`, the user's prior, keeps a state's noise from collapsing, as it does in a consensus.
    """
    learned = current.copy()
    counts = dirichlet_rows(learned, k)
    objective = partial(_dirichlet, dirichlet_rows(statistics, k))
    counts[:] = np.exp(_scoring_step(objective, np.log(counts), _LOG_WEAKEST_COUNT, _LOG_STRONGEST))

    data, now, first, new = (layout.split(v, k) for v in (statistics, current, base, learned))
    unit = np.sqrt(now.scatter / now.dof)
    # In units of each state's present noise and about its present level, steps have one scale.
    moments = (data.weight, (data.mean - now.mean) / unit, data.scatter / unit**2)
    lowest = np.tile([-np.inf, _LOG_WEAKEST_BETA, _LOG_WEAKEST_DOF, 0.0], (k, 1))
    lowest[:, 3] = np.log(first.scatter / (first.dof + data.weight.sum(axis=0)) / unit**2)
    highest = np.array([np.inf, _LOG_STRONGEST, _LOG_STRONGEST, np.inf])
    point = np.stack([np.zeros(k), np.log(now.weight), np.log(now.dof), np.zeros(k)], axis=1)
    point = _scoring_step(partial(_gaussian_gamma, *moments), point, lowest, highest)
    shift, log_beta, log_dof, log_variance = point.T
    new.mean[:] = now.mean + shift * unit
    new.weight[:], new.dof[:] = np.exp(log_beta), np.exp(log_dof)
    new.scatter[:] = np.exp(log_dof + log_variance) * unit**2
    return learned


def _scoring_step(
    objective: _Objective, point: Floats, low: Floats | float, high: Floats
) -> Floats:
    """One scoring step in each block, with the gradients' outer product for the curvature."""
    value, gradients = objective(point, True)
    slope = gradients.sum(axis=0)
    free = ~(((point <= low + 1e-9) & (slope < 0)) | ((point >= high - 1e-9) & (slope > 0)))
    gradients = np.moveaxis(gradients * free, 0, -1)
    curvature = gradients @ gradients.swapaxes(1, 2)
    # The damping keeps directions that the data hardly see from swallowing the step.
    damping = np.abs(slope).min(axis=1) / (10 * _LONGEST_STEP) + 1e-3
    curvature += damping[:, None, None] * np.eye(point.shape[1])
    step = np.linalg.solve(curvature, (slope * free)[..., None])[..., 0]
    step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
    best, pending = point.copy(), np.abs((step * slope).sum(axis=1)) > 1e-4
    for fraction in _STEP_FRACTIONS:
        if not pending.any():
            break
        trial = np.clip(point + fraction * step, np.minimum(low, point), np.maximum(high, point))
        better = pending & (objective(trial, False)[0] > value)
        best[better] = trial[better]
        pending &= ~better
    return best


def _dirichlet(counts: Floats, point: Floats, with_slope: bool) -> tuple[Floats, Floats]:
    prior = np.exp(point)
    after, total = prior + counts, prior.sum(axis=1)
    total_after = after.sum(axis=2)
    value = (gammaln(after) - gammaln(prior)).sum(axis=2) - gammaln(total_after) + gammaln(total)
    slope = np.empty(0)
    if with_slope:
        slope = digamma(after) - digamma(prior) - (digamma(total_after) - digamma(total))[..., None]
        slope *= prior
    return value.sum(axis=0), slope


def _gaussian_gamma(
    frames: Floats, means: Floats, scatters: Floats, point: Floats, with_slope: bool
) -> tuple[Floats, Floats]:
    """`point` holds each state's level and the logarithms of its beta, v and typical variance."""
    beta, dof, variance = np.exp(point[:, 1:]).T
    scatter = dof * variance
    apart, data_share = means - point[:, 0], frames / (beta + frames)
    pull = beta * data_share * apart
    added = scatters + pull * apart
    log_growth = np.log1p(added / scatter)
    value = gammaln((dof + frames) / 2) - gammaln(dof / 2) - np.log1p(frames / beta) / 2
    value -= (dof * log_growth + frames * np.log(scatter + added)) / 2
    slope = np.empty(0)
    if with_slope:
        precision = (dof + frames) / (scatter + added)
        by_beta = data_share * (1 - precision * pull * apart) / 2
        by_variance = (dof - precision * scatter) / 2
        by_dof = dof / 2 * (digamma((dof + frames) / 2) - digamma(dof / 2) - log_growth)
        slope = np.stack([precision * pull, by_beta, by_dof + by_variance, by_variance], axis=-1)
    return value.sum(axis=0), slope
