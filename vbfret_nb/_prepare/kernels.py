"""The compiled searches: for steps in a signal, and for the condition of a dye."""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints
from .._core.compiler import kernel

_CANDIDATES = 8
CONDITIONS = 4


@kernel
def step_starts(values: Floats, penalty: float) -> Ints:
    """Least-squares change points, each costing `penalty`, by optimal partitioning.

    Only the most promising starts are kept, so the cost is linear also where nothing changes.
    """
    previous = np.zeros(len(values), np.int64)
    starts = np.empty(_CANDIDATES, np.int64)
    costs = np.empty(_CANDIDATES)
    means = np.empty(_CANDIDATES)
    best = 0.0
    worst = 0
    for t in range(len(values)):
        slot = t if t < _CANDIDATES else worst
        starts[slot], costs[slot], means[slot] = t, best + penalty, 0.0
        best, highest = np.inf, -np.inf
        for c in range(min(t + 1, _CANDIDATES)):
            gap = values[t] - means[c]
            shift = gap / (t - starts[c] + 1)
            means[c] += shift
            costs[c] += gap * (gap - shift)
            if costs[c] < best:
                best, previous[t] = costs[c], starts[c]
            if costs[c] > highest and c != slot:
                highest, worst = costs[c], c
    # The starts are gathered, from the last, in the part of the array that has been passed.
    first = stop = len(values)
    while stop:
        first -= 1
        stop = previous[first] = previous[stop - 1]
    return previous[first:].copy()


@kernel
def lasting_jumps(values: Floats, least: float, signs: NDArray[np.int8]) -> None:
    """Mark with 1 or -1 the frames whose next three all lie above, or below, the three before."""
    last = len(values) - 1
    for t in range(1, last):
        a, b, c = values[max(t - 3, 0)], values[max(t - 2, 0)], values[t - 1]
        x, y, z = values[t + 1], values[min(t + 2, last)], values[min(t + 3, last)]
        signs[t] = int(min(x, y, z) - max(a, b, c) > least) - (min(a, b, c) - max(x, y, z) > least)


@kernel
def posterior(
    rows: Ints, emission: Floats, odds: Floats, start: Floats, moves: Floats, entry: Floats
) -> Floats:
    """(T, C) the chance of each condition, in a chain of C conditions with K levels in each.

    Frame t has the likelihood ``emission[rows[t], k]`` at level k, times ``odds[t]`` in the last
    two conditions. In each frame, condition c passes to d, which may be itself, with the chance
    ``moves[c, d]``, and then draws level k with the chance ``entry[k, d]``. All chances are above
    zero. Since a move forgets the level, a frame costs K steps and keeps only C numbers.
    """
    n, levels = len(rows), len(entry)
    chances, scales = np.empty((n, CONDITIONS)), np.empty(n)
    stay, flow, mass = np.ones(CONDITIONS), start.copy(), np.empty(CONDITIONS)
    for c in range(CONDITIONS):
        for d in range(CONDITIONS):
            stay[c] -= moves[c, d]
    state, scale = np.zeros((levels, CONDITIONS)), 1.0
    for t in range(n):
        m0 = m1 = m2 = m3 = 0.0
        s0, s1, s2, s3 = stay[0], stay[1], stay[2], stay[3]
        f0, f1, f2, f3 = flow[0], flow[1], flow[2], flow[3]
        for k in range(levels):
            lit = emission[rows[t], k] * scale
            dark = lit * odds[t]
            a0 = (state[k, 0] * s0 + f0 * entry[k, 0]) * lit
            a1 = (state[k, 1] * s1 + f1 * entry[k, 1]) * lit
            a2 = (state[k, 2] * s2 + f2 * entry[k, 2]) * dark
            a3 = (state[k, 3] * s3 + f3 * entry[k, 3]) * dark
            state[k, 0], state[k, 1], state[k, 2], state[k, 3] = a0, a1, a2, a3
            m0, m1, m2, m3 = m0 + a0, m1 + a1, m2 + a2, m3 + a3
        scale = scales[t] = 1 / (m0 + m1 + m2 + m3)
        mass[0], mass[1], mass[2], mass[3] = m0, m1, m2, m3
        for d in range(CONDITIONS):
            flow[d] = m0 * moves[0, d] + m1 * moves[1, d] + m2 * moves[2, d] + m3 * moves[3, d]
            chances[t, d] = mass[d] * scale
    state[:] = 0.0
    flow[:] = 1.0
    for t in range(n - 1, 0, -1):
        m0 = m1 = m2 = m3 = 0.0
        s0, s1, s2, s3 = stay[0], stay[1], stay[2], stay[3]
        f0, f1, f2, f3 = flow[0], flow[1], flow[2], flow[3]
        for k in range(levels):
            lit = emission[rows[t], k] * scales[t]
            dark = lit * odds[t]
            a0, a1 = (state[k, 0] * s0 + f0) * lit, (state[k, 1] * s1 + f1) * lit
            a2, a3 = (state[k, 2] * s2 + f2) * dark, (state[k, 3] * s3 + f3) * dark
            state[k, 0], state[k, 1], state[k, 2], state[k, 3] = a0, a1, a2, a3
            m0, m1 = m0 + a0 * entry[k, 0], m1 + a1 * entry[k, 1]
            m2, m3 = m2 + a2 * entry[k, 2], m3 + a3 * entry[k, 3]
        p0, p1, p2, p3 = chances[t - 1, 0], chances[t - 1, 1], chances[t - 1, 2], chances[t - 1, 3]
        mass[0], mass[1], mass[2], mass[3] = m0, m1, m2, m3
        for c in range(CONDITIONS):
            flow[c] = moves[c, 0] * m0 + moves[c, 1] * m1 + moves[c, 2] * m2 + moves[c, 3] * m3
            came = p0 * moves[0, c] + p1 * moves[1, c] + p2 * moves[2, c] + p3 * moves[3, c]
            # A frame earlier, a condition held what it holds now, less arrivals, plus departures.
            chances[t - 1, c] = chances[t, c] - came * mass[c] + chances[t - 1, c] * flow[c]
    return chances
