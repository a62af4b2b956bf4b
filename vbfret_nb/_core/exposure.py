"""The exposure model's likelihood and its gradient; docs/kinetics.md has the equations.

A frame's matrix is the sum over nodes of the node's weights (K, K) times its density at the
frame's value. The last node is for outliers and masked frames. Where levels wander, there is such a
matrix for each of the wander's M steps: each step has its own nodes for the L levels, and all share
the rest. Densities and sums over nodes take eight frames at a time, one in each lane. The
recursions are serial, and have the wander's steps in the lanes.
"""

import math
import threading
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numba import intp, uintp
from numpy.typing import NDArray

from .compiler import allocation_free_kernel, inlined, pasted
from .lanes import as_8_doubles, exp2, filled, if_less, maximum, on_stack, sqrt

Array: TypeAlias = NDArray[np.float64]

LANES = 8
_TILE = 4
BEND = 9.0
"""The squared residual at which the noise's core gives way to its tails."""

# A node's parameters for one piece. In a frame its variance is VARIANCE times the frame's own
# factor, less ADDED, and at least LEAST.
MEAN, SLOPE, VARIANCE, SKEW, ADDED, LEAST = range(6)
# The derivatives come back in the first four places (the third is by log VARIANCE), and then:
TAIL, POWER, FRAMES = range(4, 7)
N_PARAMETERS, N_SUMS = 6, 7

# The rows of a piece's frames, and of the same frames as they are staged for the lanes.
VALUE, EXCESS, BRIGHTNESS = range(3)
_PRESENT, _FACTOR = 3, 4
# What is kept of each node at each frame.
_KEPT = 6
DENSITY, _BELL, _RESIDUAL, _SQUEEZE, _SHARPNESS, _PULL = range(_KEPT)

# The rows of `Workspace.wander`: the chain's transition matrix, the transposes of that and of its
# generator, and (in one row) its equilibrium.
AHEAD, BEHIND, TURNING, EQUILIBRIUM = range(4)
WANDER_STEPS = 5

_LOG2_E = 1 / math.log(2)
_SMALLEST_EXPONENT = -300.0

_thread = threading.local()


class Workspace(NamedTuple):
    """Scratch arrays. After a sweep they describe its last piece.

    `densities` is (blocks, nodes, 6, LANES). `matrices` (blocks, M, pairs, LANES) ends up holding
    the derivative of the log likelihood with respect to each frame's matrices. The caller fills
    `wander` (4, M, LANES).
    """

    staged: Array
    densities: Array
    matrices: Array
    forward: Array
    scales: Array
    backward: Array
    wander: Array
    sums: Array
    weight_sums: Array

    @classmethod
    def of(cls, longest: int, nodes: int, k: int, steps: int) -> "Workspace":
        """Views of this thread's scratch memory, which is kept because fresh pages are slow."""
        blocks, pairs = -(-longest // LANES), padded_pairs(k)
        shapes = [
            (blocks, 5, LANES),
            (blocks, nodes, _KEPT, LANES),
            (blocks, steps, pairs, LANES),
            (LANES * blocks + 1, k, LANES),
            (LANES * (blocks + 1),),
            (3, k, LANES),
            (4, steps, LANES),
            (nodes, N_SUMS, LANES),
            (steps * nodes, pairs, LANES),
        ]
        ends = list(accumulate(map(math.prod, shapes), initial=0))
        if len(getattr(_thread, "memory", ())) < ends[-1]:
            memory = np.empty(ends[-1] + LANES)
            _thread.memory = memory[-memory.ctypes.data % 64 // 8 :]
        spans = zip(pairwise(ends), shapes, strict=True)
        return cls(*(_thread.memory[slice(*span)].reshape(shape) for span, shape in spans))


def padded_pairs(k: int) -> int:
    """K * K, rounded up to the pairs of states that the kernel takes at once."""
    return -(-k * k // _TILE) * _TILE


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
        row, cell = 5 * block, _KEPT * count * block
        value, excess, present = staged[row + VALUE], staged[row + EXCESS], staged[row + _PRESENT]
        factor = exp2(staged[row + BRIGHTNESS] * (-2 * power * _LOG2_E))
        staged[row + _FACTOR] = factor
        height = present * ((1 - outlier_share) / math.sqrt(2 * math.pi))
        # Three short loops, not one long one, so that the processor overlaps several nodes.
        for g in range(count - 1):
            variance = maximum(factor * nodes[g, VARIANCE] - nodes[g, ADDED], nodes[g, LEAST])
            sharpness = 1.0 / sqrt(variance)
            densities[cell + _KEPT * g + _SHARPNESS] = sharpness
            densities[cell + _KEPT * g + _RESIDUAL] = (
                value - nodes[g, MEAN] - excess * nodes[g, SLOPE]
            ) * sharpness
        for g in range(count - 1):
            at, skew = cell + _KEPT * g, nodes[g, SKEW]
            r = densities[at + _RESIDUAL]
            root = sqrt(r * r * (1 / BEND) + 1.0)
            q = 1.0 / root
            z = r * (q * tail + (1 - tail)) + (root - 1.0) * (skew * BEND)
            densities[at + DENSITY] = (q * q * tail + r * skew) * q + (1 - tail)
            densities[at + _BELL] = maximum(z * z * (-0.5 * _LOG2_E), _SMALLEST_EXPONENT)
            densities[at + _SQUEEZE] = q
        for g in range(count - 1):
            at = cell + _KEPT * g
            densities[at + _BELL] = (
                exp2(densities[at + _BELL]) * height * densities[at + _SHARPNESS]
            )
            densities[at + DENSITY] *= densities[at + _BELL]
        floor = present * (outlier_share * outlier_density) + (1.0 - present)
        densities[cell + _KEPT * (count - 1)] = floor
        totals = on_stack(floor, _TILE)
        for step in range(steps):
            for tile in range(pairs // _TILE):
                for i in range(_TILE):
                    totals[i] = filled(floor, 0.0)
                for g in range(used):
                    density = densities[cell + _KEPT * _node(step, g, levels, steps)]
                    for i in range(_TILE):
                        totals[i] += density * weights[step, g, uintp(_TILE * tile + i)]
                for i in range(_TILE):
                    matrices[pairs * (steps * block + step) + _TILE * tile + i] = totals[i]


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
def _recurse_unrolled(length: int, start: Array, work: Workspace) -> float:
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
        row, cell = 5 * block, _KEPT * count * block
        for g in range(count):
            densities[cell + _KEPT * g + _PULL] = zero
        for step in range(steps):
            first = pairs * (steps * block + step)
            for g in range(used):
                at, pull = cell + _KEPT * _node(step, g, levels, steps), zero
                density, summed = densities[at + DENSITY], pairs * (used * step + g)
                for tile in range(pairs // _TILE):
                    part = zero
                    for i in range(_TILE):
                        pair = _TILE * tile + i
                        derivative = matrices[first + pair]
                        part += derivative * weights[step, g, uintp(pair)]
                        weight_sums[summed + pair] += derivative * density
                    pull += part
                densities[at + _PULL] += pull
        for g in range(count):
            at, own = cell + _KEPT * g, N_SUMS * g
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
        log_likelihoods[n] = _recurse_unrolled(length, start, work)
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
