"""The searches of preparation: for steps in a signal, and for the condition of a dye."""

import numpy as np

from .._arrays import Floats, Ints
from .compiler import inlined, kernel
from .lanes import Vector, filled, if_equal, lowest, maximum, on_stack, packed, unpacked

_CANDIDATES = 8
# A lane's number times this, plus a frame, is one float that sorts by lane and keeps the frame.
_LANE = 2**40
_MOST_LEVELS = 16


@kernel
def step_edges(values: Floats, sigma: float, penalty: float) -> Ints:
    """(S + 1,) where each segment starts, and T: least squares, by optimal partitioning.

    A change point costs `penalty`, in units of `sigma` squared. Only the most promising starts are
    kept, one in each lane, so the cost is linear also where nothing changes.
    """
    n = len(values)
    previous = np.empty(n + 1, np.int64)
    lanes = packed((0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0))
    starts = means = best = worst = filled(lanes, 0.0)
    costs = filled(lanes, np.inf)
    for t in range(n):
        value = values[t] / sigma
        gap = value - means
        shift = gap / (t + 1 - starts)
        # The product is never negative; `maximum` keeps it from being fused on some processors.
        costs += maximum(gap * (gap - shift), 0.0)
        slot = filled(lanes, t) if t < _CANDIDATES else worst
        starts = if_equal(lanes, slot, t, starts)
        means = if_equal(lanes, slot, value, means + shift)
        others = if_equal(lanes, slot, np.inf, 0.0 - costs)
        worst = lowest(if_equal(others, lowest(others), lanes, _CANDIDATES))
        costs = if_equal(lanes, slot, best + penalty, costs)
        best = lowest(costs)
        first = lowest(if_equal(costs, best, lanes * _LANE + starts, _CANDIDATES * _LANE))
        previous[t] = int(unpacked(first)[0]) & (_LANE - 1)
    # The edges are gathered, from the last, in the part of the array that has been passed.
    at = stop = previous[n] = n
    while stop:
        at -= 1
        stop = previous[at] = previous[stop - 1]
    return previous[at:].copy()


@inlined
def _row(table: Floats, at: int) -> Vector:
    return packed((table[at, 0], table[at, 1], table[at, 2], table[at, 3]))


@inlined
def _set_row(table: Floats, at: int, row: Vector) -> None:
    table[at, 0], table[at, 1], table[at, 2], table[at, 3] = unpacked(row)


@inlined
def _times(vector: Vector, matrix: Floats) -> Vector:
    a, b, c, d = unpacked(vector)
    return (a * _row(matrix, 0) + b * _row(matrix, 1)) + (c * _row(matrix, 2) + d * _row(matrix, 3))


@kernel
def posterior(
    rows: Ints, emission: Floats, odds: Floats, start: Floats, moves: Floats, entry: Floats
) -> Floats:
    """(T, 4) the chance of each condition, in a chain of four with K <= 16 levels in each.

    Frame t has the likelihood ``emission[rows[t], k]`` at level k, times ``odds[t]`` in the last
    two conditions. In each frame, condition c passes to d, which may be itself, with the chance
    ``moves[c, d]``, and then draws level k with the chance ``entry[k, d]``. All chances are above
    zero. Since a move forgets the level, a frame costs K steps and keeps only one vector.
    """
    n, levels = len(rows), min(len(entry), _MOST_LEVELS)
    chances, scales, back = np.empty((n, 4)), np.empty(n), np.empty((4, 4))
    for c in range(4):
        for d in range(4):
            back[c, d] = moves[d, c]
    flow = packed((start[0], start[1], start[2], start[3]))
    zero = filled(flow, 0.0)
    stay, scale = 1.0 - _times(zero + 1.0, back), 1.0
    state = on_stack(zero, _MOST_LEVELS)
    for k in range(levels):
        state[k] = zero
    for t in range(n):
        row, weight = rows[t], packed((1.0, 1.0, odds[t], odds[t])) * scale
        # Two sums take turns, so that neither waits for its last addition.
        mass = other = zero
        for k in range(levels):
            state[k] = (state[k] * stay + flow * _row(entry, k)) * (weight * emission[row, k])
            mass, other = other, mass + state[k]
        mass += other
        a, b, c, d = unpacked(mass)
        scale = scales[t] = 1 / ((a + b) + (c + d))
        flow = _times(mass, moves)
        _set_row(chances, t, mass * scale)
    for k in range(levels):
        state[k] = zero
    flow = zero + 1.0
    for t in range(n - 1, 0, -1):
        row, weight = rows[t], packed((1.0, 1.0, odds[t], odds[t])) * scales[t]
        mass = other = zero
        for k in range(levels):
            state[k] = (state[k] * stay + flow) * (weight * emission[row, k])
            mass, other = other, mass + state[k] * _row(entry, k)
        mass += other
        flow, before = _times(mass, back), _row(chances, t - 1)
        # A frame earlier, a condition held what it holds now, less arrivals, plus departures.
        _set_row(chances, t - 1, _row(chances, t) - _times(before, moves) * mass + before * flow)
    return chances
