"""Forward and backward over the frames' matrices, with the wander's steps in the lanes.

The lanes beyond the last step read their neighbours' cells, and are never used.
"""

import math

from numba import uintp

from .compiler import inlined
from .exposure_workspace import (
    AHEAD,
    BEHIND,
    TURNING,
    Array,
    Derivatives,
    Model,
    Workspace,
)
from .lane_access import lane, read_8, write
from .lanes import Vector, filled


@inlined
def _stepped(steps: int, wander: Array, kind: int, weights: Vector) -> Vector:
    """Written out for the five steps, since LLVM leaves a loop over lanes rolled."""
    moved = read_8(wander, (kind, 0, 0)) * lane(weights, 0)
    if steps == 1:
        return moved
    other = read_8(wander, (kind, 1, 0)) * lane(weights, 1)
    moved += read_8(wander, (kind, 2, 0)) * lane(weights, 2)
    other += read_8(wander, (kind, 3, 0)) * lane(weights, 3)
    return moved + read_8(wander, (kind, 4, 0)) * lane(weights, 4) + other


@inlined
def forward(steps: int, first: int, stop: int, model: Model, work: Workspace) -> float:
    """The frames' log likelihood. Each gets the states' weights, and one over their sum."""
    k, own = len(model.start), len(model.blurs)
    zero = filled(read_8(model.wander, (0, 0, 0)), 0.0)
    log_likelihood, product, scale = 0.0, 1.0, 1.0 * work.scales[uintp(first)]
    for t in range(first, stop):
        totals = zero
        for j in range(k):
            weights = zero
            for i in range(k):
                stays = read_8(work.densities, (t, own + i * steps)) * model.stays[i, j]
                cell = read_8(work.matrices, (t, (i * k + j) * steps)) + stays
                weights += read_8(work.forward, (t, i, 0)) * cell
            weights = _stepped(steps, model.wander, AHEAD, weights) * scale
            write(work.forward, (t + 1, j, 0), weights)
            totals += weights
        total = 1.0 * lane(totals, 0)
        if steps > 1:
            total += (lane(totals, 1) + lane(totals, 2)) + (lane(totals, 3) + lane(totals, 4))
        product *= total
        work.scales[uintp(t + 1)] = scale = 1.0 / total
        if not 1e-100 < product < 1e100:
            log_likelihood += math.log(product)
            product = 1.0
    return log_likelihood + math.log(product)


@inlined
def backward(
    steps: int, first: int, stop: int, n: int, model: Model, work: Workspace, out: Derivatives
) -> None:
    """Give these frames of piece n the derivatives by their cells and by their last nodes.

    `out.by_start[n]` holds the backward weights meanwhile.
    """
    k, own, by_speed = len(model.start), len(model.blurs), read_8(out.by_speed, (0,))
    zero = filled(by_speed, 0.0)
    for t in range(stop - 1, first - 1, -1):
        for j in range(k):
            later = read_8(out.by_start, (n, j, 0)) * work.scales[uintp(t + 1)]
            write(work.backward, (t, j, 0), _stepped(steps, model.wander, BEHIND, later))
            if steps > 1:
                turned = _stepped(steps, model.wander, TURNING, later)
                by_speed += read_8(work.forward, (t + 1, j, 0)) * turned
        for i in range(k):
            before = read_8(work.forward, (t, i, 0)) * work.scales[uintp(t)]
            density, moves, stays = read_8(work.densities, (t, own + i * steps)), zero, zero
            for j in range(k):
                cell, later = (i * k + j) * steps, read_8(work.backward, (t, j, 0))
                moves += read_8(work.matrices, (t, cell)) * later
                stays += later * model.stays[i, j]
                both = before * later
                write(work.by_matrix, (t - first, cell), both)
                write(out.by_stay, (i, j, 0), read_8(out.by_stay, (i, j, 0)) + both * density)
            write(out.by_start, (n, i, 0), moves + stays * density)
            write(work.pulls, (t - first, own + i * steps), stays * before)
    write(out.by_speed, (0,), by_speed)
