"""The exposure model's likelihood and its gradient; docs/kinetics-method.md has the equations.

A frame's matrices, one for each step of the wander, are the sum over nodes of the node's weights
times its density at the frame's value. Over a span of frames that sum is a product of matrices, and
so are its derivatives by the weights and by the densities. Densities have a node in each lane.
"""

import math

import numpy as np
from numba import intp, uintp
from numpy.typing import NDArray

from .compiler import allocation_free_kernel, inlined, pasted
from .exposure_recursion import backward, forward
from .exposure_workspace import (
    EQUILIBRIUM,
    N_SUMS,
    ROWS,
    SPAN,
    WANDER_STEPS,
    Array,
    Derivatives,
    Model,
    Workspace,
)
from .lane_access import VECTOR_BYTES, read, read_8, write
from .lanes import Vector, exp2, filled, if_less, maximum, on_stack, sqrt

BEND = 9.0
"""The squared residual at which the noise's core gives way to its tails."""

# A node's parameters for one piece. In a frame its variance is VARIANCE times the frame's own
# factor, less ADDED, and at least LEAST.
MEAN, SLOPE, VARIANCE, SKEW, ADDED, LEAST = range(6)
# The derivatives come back in the first four places (the third is by log VARIANCE), and then:
TAIL, POWER, FRAMES = range(4, 7)
N_PARAMETERS = 6

# The rows of a piece's frames, and of the same frames as they are staged.
VALUE, EXCESS, BRIGHTNESS = range(3)
_PRESENT, _FACTOR = 3, 4

_LOG2_E = 1 / math.log(2)


@pasted
def _stage(frames: NDArray[np.float32], first: int, length: int, power: float, to: Array) -> None:
    for t in range(length):
        present = not math.isnan(frames[VALUE, uintp(first + t)])
        for row in range(3):
            to[row, t] = frames[row, uintp(first + t)] if present else 0.0
        to[_PRESENT, t] = 1.0 if present else 0.0
    for t in range(0, length, VECTOR_BYTES // to.itemsize):
        write(to, (_FACTOR, t), exp2(read(to, (BRIGHTNESS, t)) * (-2 * power * _LOG2_E)))


@inlined
def _multiply(
    left: Array, right: Array, out: Array, rows: int, inner: int, columns: int, add: bool
) -> None:
    """Of the corners of two matrices. `out` must have room for whole blocks of `ROWS`."""
    zero = filled(read(right, (0, 0)), 0.0)
    totals = on_stack(zero, ROWS)
    for row in range(0, rows, ROWS):
        for column in range(0, columns, VECTOR_BYTES // right.itemsize):
            for i in range(ROWS):
                totals[i] = read(out, (row + i, column)) if add else zero
            for m in range(inner):
                vector = read(right, (m, column))
                for i in range(ROWS):
                    totals[i] += vector * left[uintp(row + i), m]
            for i in range(ROWS):
                write(out, (row + i, column), totals[i])


@inlined
def _residual(nodes: Array, g: int, t: int, work: Workspace) -> Vector:
    shift = read(nodes, (SLOPE, g)) * work.staged[EXCESS, uintp(t)] + read(nodes, (MEAN, g))
    return (work.staged[VALUE, uintp(t)] - shift) * read(work.sharpnesses, (t, g))


@pasted
def _emit(first: int, stop: int, nodes: Array, noise: Array, work: Workspace) -> None:
    """Each node's density at each frame."""
    tail, _, outlier_share, outlier_density, least_exponent = noise
    staged, height = work.staged, (1 - outlier_share) / math.sqrt(2 * math.pi)
    # Three short loops, not one long one, so that the processor overlaps several frames.
    for g in range(0, nodes.shape[1], VECTOR_BYTES // nodes.itemsize):
        variance, added = read(nodes, (VARIANCE, g)), read(nodes, (ADDED, g))
        least, skew = read(nodes, (LEAST, g)), read(nodes, (SKEW, g))
        for t in range(first, stop):
            own = maximum(variance * staged[_FACTOR, uintp(t)] - added, least)
            write(work.sharpnesses, (t, g), 1.0 / sqrt(own))
        for t in range(first, stop):
            r = _residual(nodes, g, t, work)
            root = sqrt(r * r * (1 / BEND) + 1.0)
            q = 1.0 / root
            z = r * (q * tail + (1 - tail)) + (root - 1.0) * (skew * BEND)
            write(work.squeezes, (t, g), q)
            write(work.densities, (t, g), (q * q * tail + r * skew) * q + (1 - tail))
            write(work.pulls, (t - first, g), z * z * (-0.5 * _LOG2_E))
        for t in range(first, stop):
            exponent, steepness = read(work.pulls, (t - first, g)), read(work.densities, (t, g))
            bell = if_less(exponent, least_exponent, 0.0, exp2(exponent))
            factor = read(work.sharpnesses, (t, g)) * height * staged[_PRESENT, uintp(t)]
            write(work.densities, (t, g), bell * (steepness * factor))
    for t in range(first, stop):
        is_masked = staged[_PRESENT, uintp(t)] == 0
        work.densities[uintp(t), 0] = 1.0 if is_masked else outlier_share * outlier_density


@pasted
def _pull_back(
    first: int, stop: int, nodes: Array, tail: float, work: Workspace, sums: Array
) -> None:
    """Carry the derivatives from the densities back to the nodes."""
    staged = work.staged
    for g in range(0, nodes.shape[1], VECTOR_BYTES // nodes.itemsize):
        skew, variance = read(nodes, (SKEW, g)), read(nodes, (VARIANCE, g))
        least = read(nodes, (ADDED, g)) + read(nodes, (LEAST, g))
        zero = filled(skew, 0.0)
        totals = on_stack(zero, N_SUMS)
        for row in range(N_SUMS):
            totals[row] = zero
        for t in range(first, stop):
            share = read(work.pulls, (t - first, g)) * read(work.densities, (t, g))
            share *= staged[_PRESENT, uintp(t)]
            r, q = _residual(nodes, g, t, work), read(work.squeezes, (t, g))
            rq, cube, sharpness = r * q, q * q * q, read(work.sharpnesses, (t, g))
            rise = (r * rq + q * BEND) - BEND
            z = rq * tail + r * (1 - tail) + rise * skew
            steepness = cube * tail + rq * skew + (1 - tail)
            pull, fall = share / steepness, share * z
            by_r = pull * cube * (skew - rq * q * (3 * tail / BEND)) - fall * steepness
            own = variance * staged[_FACTOR, uintp(t)]
            by_variance = (share + by_r * r) * if_less(own, least, 0.0, sharpness * sharpness * own)
            by_mean = by_r * sharpness
            totals[MEAN] -= by_mean
            totals[SLOPE] -= by_mean * staged[EXCESS, uintp(t)]
            totals[VARIANCE] -= by_variance * 0.5
            totals[SKEW] += pull * rq - fall * rise
            totals[TAIL] += pull * (cube - 1.0) - fall * (rq - r)
            totals[POWER] += by_variance * staged[BRIGHTNESS, uintp(t)]
            totals[FRAMES] += share
        for row in range(N_SUMS):
            write(sums, (row, g), read(sums, (row, g)) + totals[row])


@allocation_free_kernel
def sweep(
    frames: NDArray[np.float32],
    edges: NDArray[np.int64],
    nodes: Array,
    model: Model,
    work: Workspace,
    log_likelihoods: NDArray[np.float64],
    out: Derivatives,
) -> None:
    """Forward and backward over N pieces of traces, which adds to their `log_likelihoods`.

    Parameters
    ----------
    frames : (3, T) VALUE (NaN where masked), EXCESS and BRIGHTNESS.
    edges : (N + 1,) where each piece begins, and where the last ends.
    nodes : (N, N_PARAMETERS, nodes). Those of the first node, and of the padding, have no effect.
    """
    blurred, cells, wanders = len(model.blurs), len(model.by_cell), model.wander.shape[1] > 1
    equilibrium = read_8(model.wander, (EQUILIBRIUM, 0, 0))
    for n in range(len(edges) - 1):
        length, work.scales[0] = edges[n + 1] - edges[n], 1.0
        _stage(frames, edges[n], length, model.noise[1], work.staged)
        for i in range(len(model.start)):
            write(work.forward, (0, i, 0), equilibrium * model.start[i])
            write(out.by_start, (n, i, 0), filled(equilibrium, 1.0))
        for first in range(0, length, SPAN):
            stop = min(first + SPAN, length)
            _emit(first, stop, nodes[n], model.noise, work)
            densities, matrices = work.densities[first:], work.matrices[first:]
            _multiply(densities, model.blurs, matrices, stop - first, blurred, cells, False)
            if wanders:
                log_likelihoods[n] += forward(intp(WANDER_STEPS), first, stop, model, work)
            else:
                log_likelihoods[n] += forward(intp(1), first, stop, model, work)
        for first in range((length - 1) // SPAN * SPAN, -1, -SPAN):
            stop = min(first + SPAN, length)
            for g in range(0, work.pulls.size, VECTOR_BYTES // nodes.itemsize):
                write(work.pulls, (0, g), filled(read(work.pulls, (0, g)), 0.0))
            if wanders:
                backward(intp(WANDER_STEPS), first, stop, n, model, work, out)
            else:
                backward(intp(1), first, stop, n, model, work, out)
            densities, span = work.densities[first:], stop - first
            _multiply(densities.T, work.by_matrix, out.by_blur, blurred, span, cells, True)
            _multiply(work.by_matrix, model.by_cell, work.pulls, span, cells, blurred, True)
            _pull_back(first, stop, nodes[n], model.noise[0], work, out.by_node[n])
