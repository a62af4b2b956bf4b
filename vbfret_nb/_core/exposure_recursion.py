"""Forward and backward over the frames' matrices, with the wander's steps in the lanes."""

import math

from numba import intp, uintp

from .compiler import inlined, pasted
from .exposure_workspace import (
    AHEAD,
    BEHIND,
    EQUILIBRIUM,
    LANES,
    TURNING,
    WANDER_STEPS,
    Array,
    Workspace,
)
from .lanes import as_8_doubles, filled


@inlined
def _forward(k: int, steps: int, length: int, start: Array, work: Workspace) -> float:
    """The log likelihood. `forward` gets the states' weights, and `scales` one over their sum."""
    matrices, forward, scales = work.matrices, work.forward, work.scales
    rows, wander = as_8_doubles(forward), as_8_doubles(work.wander)
    for i in range(k):
        rows[i] = wander[EQUILIBRIUM * steps] * start[i]
    log_likelihood, product, scale = 0.0, 1.0, 1.0
    for t in range(length):
        block, lane, total, scales[uintp(t)] = uintp(t >> 3), uintp(t & 7), 0.0, scale
        for j in range(k):
            moved = filled(wander[0], 0.0)
            for step in range(steps):
                weight = 0.0
                for i in range(k):
                    weight += forward[uintp(t), i, step] * matrices[block, step, i * k + j, lane]
                moved += wander[AHEAD * steps + step] * weight
                total += weight
            rows[k * (t + 1) + j] = moved * scale
        product *= total * scale
        scale = 1.0 / (total * scale)
        if not 1e-100 < product < 1e100:
            log_likelihood += math.log(product)
            product = 1.0
    scales[length] = scale
    return log_likelihood + math.log(product)


@inlined
def _backward(k: int, steps: int, length: int, work: Workspace) -> None:
    """Replace each frame's matrices by the derivatives with respect to them.

    `backward[0]` is left with the derivative with respect to the first row of `forward`, and the
    lanes of `backward[2, 0]` with terms of that with respect to the wander's speed.
    """
    matrices, forward, scales, backward = work.matrices, work.forward, work.scales, work.backward
    rows, after, wander = as_8_doubles(forward), as_8_doubles(backward), as_8_doubles(work.wander)
    zero = by_speed = filled(wander[0], 0.0)
    for i in range(k):
        after[i] = zero + 1.0
    for t in range(length - 1, -1, -1):
        block, lane, scale = uintp(t >> 3), uintp(t & 7), scales[uintp(t + 1)]
        for j in range(k):
            moved = turned = zero
            for step in range(steps):
                moved += wander[BEHIND * steps + step] * backward[0, j, step]
                turned += wander[TURNING * steps + step] * backward[0, j, step]
            after[k + j] = moved * scale
            by_speed += rows[k * (t + 1) + j] * turned * scale
        for step in range(steps):
            for i in range(k):
                before, total = forward[uintp(t), i, step] * scales[uintp(t)], 0.0
                for j in range(k):
                    total += matrices[block, step, i * k + j, lane] * backward[1, j, step]
                    matrices[block, step, i * k + j, lane] = before * backward[1, j, step]
                backward[0, i, step] = total
    after[2 * k] = by_speed
    for t in range(length, -(-length // LANES) * LANES):
        for step in range(steps):
            for pair in range(k * k):
                matrices[t >> 3, step, pair, t & 7] = 0.0


@inlined
def _recurse(k: int, steps: int, length: int, start: Array, work: Workspace) -> float:
    log_likelihood = _forward(k, steps, length, start, work)
    _backward(k, steps, length, work)
    return log_likelihood


@pasted
def recurse_unrolled(length: int, start: Array, work: Workspace) -> float:
    k, steps = len(start), work.wander.shape[1]
    if k == 2 and steps == 1:
        return _recurse(intp(2), intp(1), length, start, work)
    if k == 3 and steps == 1:
        return _recurse(intp(3), intp(1), length, start, work)
    if steps == 1:
        return _recurse(k, intp(1), length, start, work)
    if k == 2:
        return _recurse(intp(2), intp(WANDER_STEPS), length, start, work)
    if k == 3:
        return _recurse(intp(3), intp(WANDER_STEPS), length, start, work)
    return _recurse(k, intp(WANDER_STEPS), length, start, work)
