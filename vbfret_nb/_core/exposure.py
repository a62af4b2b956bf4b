"""The exposure model's likelihood and its gradient; docs/kinetics.md has the equations.

A frame's matrix is the sum over nodes of the node's weights (K, K) times its density at the
frame's value. The last node is for outliers and masked frames. Where levels wander, there is such a
matrix for each of the wander's M steps: each step has its own nodes for the L levels, and all share
the rest. Densities and sums over nodes take eight frames at a time, one in each lane.
"""

import math

import numpy as np
from numba import uintp
from numpy.typing import NDArray

from .compiler import allocation_free_kernel, inlined, pasted
from .exposure_recursion import recurse_unrolled
from .exposure_workspace import EQUILIBRIUM, KEPT, LANES, N_SUMS, TILE, Array, Workspace
from .lanes import as_8_doubles, exp2, filled, if_less, maximum, on_stack, sqrt

BEND = 9.0
"""The squared residual at which the noise's core gives way to its tails."""

# A node's parameters for one piece. In a frame its variance is VARIANCE times the frame's own
# factor, less ADDED, and at least LEAST.
MEAN, SLOPE, VARIANCE, SKEW, ADDED, LEAST = range(6)
# The derivatives come back in the first four places (the third is by log VARIANCE), and then:
TAIL, POWER, FRAMES = range(4, 7)
N_PARAMETERS = 6

# The rows of a piece's frames, and of the same frames as they are staged for the lanes.
VALUE, EXCESS, BRIGHTNESS = range(3)
_PRESENT, _FACTOR = 3, 4
# What is kept of each node at each frame.
DENSITY, _BELL, _RESIDUAL, _SQUEEZE, _SHARPNESS, _PULL = range(KEPT)

_LOG2_E = 1 / math.log(2)
_SMALLEST_EXPONENT = -300.0


@pasted
def _stage(frames: NDArray[np.float32], first: int, length: int, staged: Array) -> None:
    for t in range(-(-length // LANES) * LANES):
        block, lane, frame = uintp(t >> 3), uintp(t & 7), uintp(first + t)
        present = t < length and not math.isnan(frames[VALUE, frame])
        for row in range(3):
            staged[block, row, lane] = frames[row, frame] if present else 0.0
        staged[block, _PRESENT, lane] = 1.0 if present else 0.0


@inlined
def _node(step: int, g: int, levels: int, steps: int) -> int:
    """The place among all nodes of those that one step of the wander uses."""
    return g + levels * (step if g < levels else steps - 1)


@pasted
def _emit(
    blocks: int, nodes: Array, weights: Array, noise: tuple[float, ...], work: Workspace
) -> None:
    """Each node's density at each frame, and from them each frame's matrix."""
    tail, power, outlier_share, outlier_density = noise
    staged, densities = as_8_doubles(work.staged), as_8_doubles(work.densities)
    matrices, count = as_8_doubles(work.matrices), len(nodes) + 1
    steps, used, pairs = weights.shape
    levels = (count - used) // max(steps - 1, 1)
    for block in range(blocks):
        row, cell = 5 * block, KEPT * count * block
        value, excess, present = staged[row + VALUE], staged[row + EXCESS], staged[row + _PRESENT]
        factor = exp2(staged[row + BRIGHTNESS] * (-2 * power * _LOG2_E))
        staged[row + _FACTOR] = factor
        height = present * ((1 - outlier_share) / math.sqrt(2 * math.pi))
        # Three short loops, not one long one, so that the processor overlaps several nodes.
        for g in range(count - 1):
            variance = maximum(factor * nodes[g, VARIANCE] - nodes[g, ADDED], nodes[g, LEAST])
            sharpness = 1.0 / sqrt(variance)
            densities[cell + KEPT * g + _SHARPNESS] = sharpness
            densities[cell + KEPT * g + _RESIDUAL] = (
                value - nodes[g, MEAN] - excess * nodes[g, SLOPE]
            ) * sharpness
        for g in range(count - 1):
            at, skew = cell + KEPT * g, nodes[g, SKEW]
            r = densities[at + _RESIDUAL]
            root = sqrt(r * r * (1 / BEND) + 1.0)
            q = 1.0 / root
            z = r * (q * tail + (1 - tail)) + (root - 1.0) * (skew * BEND)
            densities[at + DENSITY] = (q * q * tail + r * skew) * q + (1 - tail)
            densities[at + _BELL] = maximum(z * z * (-0.5 * _LOG2_E), _SMALLEST_EXPONENT)
            densities[at + _SQUEEZE] = q
        for g in range(count - 1):
            at = cell + KEPT * g
            densities[at + _BELL] = (
                exp2(densities[at + _BELL]) * height * densities[at + _SHARPNESS]
            )
            densities[at + DENSITY] *= densities[at + _BELL]
        floor = present * (outlier_share * outlier_density) + (1.0 - present)
        densities[cell + KEPT * (count - 1)] = floor
        totals = on_stack(floor, TILE)
        for step in range(steps):
            for tile in range(pairs // TILE):
                for i in range(TILE):
                    totals[i] = filled(floor, 0.0)
                for g in range(used):
                    density = densities[cell + KEPT * _node(step, g, levels, steps)]
                    for i in range(TILE):
                        totals[i] += density * weights[step, g, uintp(TILE * tile + i)]
                for i in range(TILE):
                    matrices[pairs * (steps * block + step) + TILE * tile + i] = totals[i]


@pasted
def _accumulate(blocks: int, nodes: Array, weights: Array, tail: float, work: Workspace) -> None:
    """Carry the derivatives from the frames' matrices back to the weights and the nodes."""
    staged, densities = as_8_doubles(work.staged), as_8_doubles(work.densities)
    matrices, sums = as_8_doubles(work.matrices), as_8_doubles(work.sums)
    weight_sums, count = as_8_doubles(work.weight_sums), len(nodes) + 1
    steps, used, pairs = weights.shape
    levels = (count - used) // max(steps - 1, 1)
    zero = filled(staged[0], 0.0)
    for index in range(count * N_SUMS):
        sums[index] = zero
    for block in range(blocks):
        row, cell = 5 * block, KEPT * count * block
        for g in range(count):
            densities[cell + KEPT * g + _PULL] = zero
        for step in range(steps):
            first = pairs * (steps * block + step)
            for g in range(used):
                at, pull = cell + KEPT * _node(step, g, levels, steps), zero
                density, summed = densities[at + DENSITY], pairs * (used * step + g)
                for tile in range(pairs // TILE):
                    part = zero
                    for i in range(TILE):
                        pair = TILE * tile + i
                        derivative = matrices[first + pair]
                        part += derivative * weights[step, g, uintp(pair)]
                        weight_sums[summed + pair] += derivative * density
                    pull += part
                densities[at + _PULL] += pull
        for g in range(count):
            at, own = cell + KEPT * g, N_SUMS * g
            pull = densities[at + _PULL]
            share = pull * densities[at + DENSITY] * staged[row + _PRESENT]
            sums[own + FRAMES] += share
            if g == count - 1:
                break
            r, q, skew = densities[at + _RESIDUAL], densities[at + _SQUEEZE], nodes[g, SKEW]
            pull, sharpness = pull * densities[at + _BELL], densities[at + _SHARPNESS]
            rq, cube = r * q, q * q * q
            rise = (r * rq + q * BEND) - BEND
            z = rq * tail + r * (1 - tail) + rise * skew
            steepness = cube * tail + rq * skew + (1 - tail)
            fall = z * steepness
            by_r = pull * (cube * (skew - rq * q * (3 * tail / BEND)) - fall * steepness)
            variance = staged[row + _FACTOR] * nodes[g, VARIANCE]
            by_variance = (share + by_r * r) * sharpness * sharpness * variance
            by_variance = if_less(variance, nodes[g, ADDED] + nodes[g, LEAST], 0.0, by_variance)
            sums[own + MEAN] -= by_r * sharpness
            sums[own + SLOPE] -= by_r * sharpness * staged[row + EXCESS]
            sums[own + VARIANCE] -= by_variance * 0.5
            sums[own + POWER] += by_variance * staged[row + BRIGHTNESS]
            sums[own + SKEW] += pull * (rq - fall * rise)
            sums[own + TAIL] += pull * (cube - 1.0 - fall * (rq - r))


@pasted
def _sum_lanes(sums: Array, out: Array) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            total = 0.0
            for lane in range(LANES):
                total += sums[i, j, lane]
            out[i, j] = total


@allocation_free_kernel
def sweep(
    frames: NDArray[np.float32],
    edges: NDArray[np.int64],
    nodes: Array,
    weights: Array,
    start: Array,
    noise: tuple[float, ...],
    work: Workspace,
    out: tuple[Array, Array, Array, Array, Array],
) -> None:
    """Forward and backward over N pieces of traces.

    Parameters
    ----------
    frames : (3, T) VALUE (NaN where masked), EXCESS and BRIGHTNESS.
    edges : (N + 1,) where each piece begins, and where the last ends.
    nodes : (N, M L + G - L - 1, N_PARAMETERS), the levels at each step and then the grid.
    weights : (M, G, pairs) of the G nodes that a step uses, padded with zeros: see `padded_pairs`.
    start : (K,) probability of each state as a piece begins.
    noise : tail weight, power of the brightness, share of outliers, and their density.
    out : log likelihoods (N,), then derivatives: by node (N, all nodes, N_SUMS), by weight
        (M G, pairs), by start (N, K), and by the wander's speed (N,).
    """
    log_likelihoods, by_node, by_weight, by_start, by_speed = out
    steps = len(weights)
    weight_sums = as_8_doubles(work.weight_sums)
    for index in range(weights.size):
        weight_sums[index] = filled(weight_sums[index], 0.0)
    for n in range(len(edges) - 1):
        length = edges[n + 1] - edges[n]
        blocks = -(-length // LANES)
        _stage(frames, edges[n], length, work.staged)
        _emit(blocks, nodes[n], weights, noise, work)
        log_likelihoods[n] = recurse_unrolled(length, start, work)
        _accumulate(blocks, nodes[n], weights, noise[0], work)
        _sum_lanes(work.sums, by_node[n])
        for i in range(len(start)):
            by_start[n, i] = 0.0
            for step in range(steps):
                by_start[n, i] += work.backward[0, i, step] * work.wander[EQUILIBRIUM, 0, step]
        by_speed[n] = 0.0
        for step in range(steps):
            by_speed[n] += work.backward[2, 0, step]
    _sum_lanes(work.weight_sums, by_weight)
