"""The M step: from statistics to the model that the next sweep uses, in every lane."""

import math

from .compiler import routine
from .lanes import Vector, Vectors, exp2, filled, maximum, sqrt
from .special import HALF_LOG_2PI, digamma_and_log_gamma, log

_LOG2_E = 1 / math.log(2)


@routine
def variational_update(
    k: int, statistics: Vectors, prior: Vectors, origin: Vector, model: Vectors
) -> Vector:
    """Write the posterior's expected-log model, for data with `origin` subtracted.

    Returns the posterior's divergence from the prior, less `prior_constant`.
    """
    divergence = filled(origin, 0.0)
    for row in range(0, k * (k + 1), k):
        total = filled(origin, 0.0)
        for j in range(row, row + k):
            total += prior[j] + statistics[j]
        digamma_total, log_gamma = digamma_and_log_gamma(total)
        divergence += log_gamma
        for j in range(row, row + k):
            digamma, log_gamma = digamma_and_log_gamma(prior[j] + statistics[j])
            expected_log = digamma - digamma_total
            divergence += statistics[j] * expected_log - log_gamma
            model[j] = exp2(maximum(expected_log * _LOG2_E, -1000.0))
    for weight in range(k * (k + 1), k * (k + 2)):
        mean, scatter, dof = weight + k, weight + 2 * k, weight + 3 * k
        frames = statistics[weight]
        beta = prior[weight] + frames
        prior_share = prior[weight] / beta
        apart = statistics[mean] - prior[mean]
        moved = apart * (frames / beta)
        shape = 0.5 * (prior[dof] + frames)
        rate = 0.5 * (prior[scatter] + statistics[scatter] + prior[weight] * moved * apart)
        precision = shape / rate
        digamma, log_gamma = digamma_and_log_gamma(shape)
        log_rate = log(rate)
        divergence += 0.5 * frames * digamma - log_gamma + 0.5 * prior[dof] * log_rate
        divergence += 0.5 * precision * (prior[scatter] + prior[weight] * moved * moved) - shape
        divergence += 0.5 * (prior_share - 1.0 - log(prior_share))
        height = 0.5 * (digamma - log_rate - 1.0 / beta) - HALF_LOG_2PI
        model[weight] = height * _LOG2_E
        model[mean] = prior[mean] - origin + moved
        model[scatter] = sqrt(0.5 * _LOG2_E * precision)
    return divergence


@routine
def likelihood_update(
    k: int, statistics: Vectors, guard: Vectors, origin: Vector, model: Vectors
) -> None:
    """Write the maximum-likelihood model.

    `guard` holds vanishing counts for rows that have none, and the smallest variance allowed.
    """
    for row in range(0, k * (k + 1), k):
        total = filled(origin, 0.0)
        for j in range(row, row + k):
            total += guard[j] + statistics[j]
        for j in range(row, row + k):
            model[j] = (guard[j] + statistics[j]) / total
    for weight in range(k * (k + 1), k * (k + 2)):
        mean, scatter = weight + k, weight + 2 * k
        variance = statistics[scatter] / (guard[weight] + statistics[weight])
        variance = maximum(variance, guard[scatter])
        model[weight] = (-0.5 * log(variance) - HALF_LOG_2PI) * _LOG2_E
        model[mean] = statistics[mean] - origin
        model[scatter] = sqrt(0.5 * _LOG2_E / variance)
