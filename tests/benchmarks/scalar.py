"""The paper's protocol in plain scalar numba: float64, every restart run to convergence.

It is the baseline for speed and the exhaustive reference for quality. It draws its own starts.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numba import njit

MEAN, BETA, SHAPE, RATE = 0.5, 0.25, 2.5, 0.01


@njit(nogil=True, cache=True)
def digamma(x):
    result = 0.0
    while x < 8:
        result -= 1 / x
        x += 1
    w = 1 / (x * x)
    return result + math.log(x) - 0.5 / x - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w / 240)))


@njit(nogil=True, cache=True)
def dirichlet_row(counts, weights):
    """Fill `weights` from `counts` and a flat prior; return the divergence from that prior."""
    k = len(counts)
    total = counts.sum() + k
    divergence = math.lgamma(total) - math.lgamma(k)
    for j in range(k):
        log_weight = digamma(counts[j] + 1) - digamma(total)
        weights[j] = math.exp(log_weight)
        divergence += counts[j] * log_weight - math.lgamma(counts[j] + 1)
    return divergence


@njit(nogil=True, cache=True)
def emissions_of(values, frames, total, squares, emissions):
    """Fill one state's emissions from its statistics; return the divergence from the prior."""
    beta, shape = BETA + frames, SHAPE + frames / 2
    mean = (BETA * MEAN + total) / beta
    rate = RATE + (squares + BETA * MEAN**2 - beta * mean**2) / 2
    height = (digamma(shape) - math.log(2 * math.pi * rate) - 1 / beta) / 2
    for t, value in enumerate(values):
        log_emission = height - shape / rate * (value - mean) ** 2 / 2
        emissions[t] = 1.0 if math.isnan(value) else math.exp(max(log_emission, -600.0))
    gamma = (shape - SHAPE) * digamma(shape) - math.lgamma(shape) + math.lgamma(SHAPE)
    gamma += SHAPE * math.log(rate / RATE) + shape * (RATE / rate - 1)
    gauss = math.log(beta / BETA) + BETA / beta - 1 + BETA * shape / rate * (mean - MEAN) ** 2
    return gamma + gauss / 2


@njit(nogil=True, cache=True)
def forward_backward(weights, emissions, marginals, counts):
    """Row 0 of `weights` and `counts` is the start, the rest are the transitions."""
    length, k = emissions.shape
    scales, onward, following = np.empty(length), np.ones(k), np.empty(k)
    for t in range(length):
        scales[t] = 0.0
        for j in range(k):
            arriving = weights[0, j] if t == 0 else 0.0
            for i in range(k if t else 0):
                arriving += marginals[t - 1, i] * weights[1 + i, j]
            marginals[t, j] = arriving * emissions[t, j]
            scales[t] += marginals[t, j]
        for j in range(k):
            marginals[t, j] /= scales[t]
    counts[:] = 0
    for t in range(length - 1, 0, -1):
        for j in range(k):
            following[j] = onward[j] * emissions[t, j] / scales[t]
        for i in range(k):
            onward[i] = 0.0
            for j in range(k):
                onward[i] += weights[1 + i, j] * following[j]
                counts[1 + i, j] += marginals[t - 1, i] * weights[1 + i, j] * following[j]
            marginals[t - 1, i] *= onward[i]
    counts[0] = marginals[0]
    return np.log(scales).sum()


@njit(nogil=True, cache=True)
def converged_bound(values, marginals, tolerance, max_iterations):
    k = marginals.shape[1]
    counts, weights = np.zeros((k + 1, k)), np.empty((k + 1, k))
    emissions, bound = np.empty_like(marginals), -np.inf
    for _ in range(max_iterations):
        divergence = 0.0
        for row in range(k + 1):
            divergence += dirichlet_row(counts[row], weights[row])
        for j in range(k):
            frames = total = squares = 0.0
            for t, value in enumerate(values):
                if not math.isnan(value):
                    frames += marginals[t, j]
                    total += marginals[t, j] * value
                    squares += marginals[t, j] * value * value
            divergence += emissions_of(values, frames, total, squares, emissions[:, j])
        before, bound = bound, forward_backward(weights, emissions, marginals, counts) - divergence
        if bound - before < tolerance:
            break
    return bound


def evidence(values, states=range(1, 6), restarts=25, tolerance=1e-5, max_iterations=1000):
    """The best bound of each K. A start gives each frame to the nearest of K random levels."""
    rng = np.random.default_rng(1)
    seen = values[~np.isnan(values)]
    bounds = {}
    for k in states:
        starts = (
            rng.choice(seen, k) if restart % 2 else rng.uniform(seen.min(), seen.max(), k)
            for restart in range(restarts if k > 1 else 1)
        )
        nearest = (np.eye(k)[np.abs(values[:, None] - levels).argmin(axis=1)] for levels in starts)
        bounds[k] = max(converged_bound(values, m, tolerance, max_iterations) for m in nearest)
    return bounds


def evidence_of_all(traces, workers, **options):
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(lambda values: evidence(values, **options), traces))
