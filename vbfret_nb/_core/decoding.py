"""Viterbi and forward-backward for one finished model."""

import math

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from .compiler import allocation_free_kernel


@allocation_free_kernel
def viterbi(
    values: Floats,
    log_start: Floats,
    log_transitions: Floats,
    means: Floats,
    inverse_sigmas: Floats,
    log_heights: Floats,
    came_from: NDArray[np.int8],
    scores: Floats,
    path: NDArray[np.int8],
) -> None:
    """Write the best path (T,). NaN values emit nothing and get -1.

    `came_from` (T, K) and `scores` (2, K) are scratch.
    """
    length, k = came_from.shape
    for t in range(length):
        now = t & 1
        for j in range(k):
            best, source = log_start[j], 0
            if t > 0:
                best = -math.inf
                for i in range(k):
                    score = scores[1 - now, i] + log_transitions[i, j]
                    if score > best:
                        best, source = score, i
            if not math.isnan(values[t]):
                distance = (values[t] - means[j]) * inverse_sigmas[j]
                best += log_heights[j] - 0.5 * distance * distance
            scores[now, j] = best
            came_from[t, j] = source
    state, last = 0, (length - 1) & 1
    for j in range(k):
        if scores[last, j] > scores[last, state]:
            state = j
    for t in range(length - 1, -1, -1):
        path[t] = -1 if math.isnan(values[t]) else state
        state = came_from[t, state]


@allocation_free_kernel
def smooth(
    emissions: Floats, start: Floats, transitions: Floats, scratch: Floats, marginals: Floats
) -> None:
    """Write the marginals (T, K) from `emissions` (T, K), each row on any scale.

    `scratch` is (2, K).
    """
    length, k = emissions.shape
    for t in range(length):
        total = 0.0
        for j in range(k):
            arriving = start[j] if t == 0 else 0.0
            for i in range(k if t > 0 else 0):
                arriving += marginals[t - 1, i] * transitions[i, j]
            marginals[t, j] = arriving * emissions[t, j]
            total += marginals[t, j]
        for j in range(k):
            marginals[t, j] /= total
    for j in range(k):
        scratch[0, j] = 1.0
    for t in range(length - 2, -1, -1):
        total = 0.0
        for i in range(k):
            scratch[1, i] = 0.0
            for j in range(k):
                scratch[1, i] += transitions[i, j] * emissions[t + 1, j] * scratch[0, j]
            total += marginals[t, i] * scratch[1, i]
        for i in range(k):
            scratch[0, i] = scratch[1, i] / total
            marginals[t, i] *= scratch[0, i]
