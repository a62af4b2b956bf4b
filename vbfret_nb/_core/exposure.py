"""The exposure model's likelihood and its gradient; docs/kinetics.md has the equations.

A frame's matrix is the sum over nodes of the node's weights (K, K) times its density at the
frame's value. The last node is for outliers and masked frames. Densities and sums over nodes take
eight frames at a time, one in each lane; only the recursions are serial.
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
DENSITY, _BELL, _RESIDUAL, _SQUEEZE, _SHARPNESS = range(5)

_LOG2_E = 1 / math.log(2)
_SMALLEST_EXPONENT = -300.0

_thread = threading.local()


class Workspace(NamedTuple):
    """Scratch arrays. After a sweep they describe its last piece.

    `densities` is (blocks, nodes, 5, LANES). `matrices` (blocks, pairs, LANES) ends up holding the
    derivative of the log likelihood with respect to each frame's matrix.
    """

    staged: Array
    densities: Array
    matrices: Array
    forward: Array
    backward: Array
    sums: Array
    weight_sums: Array

    @classmethod
    def of(cls, longest: int, nodes: int, k: int) -> "Workspace":
        """Views of this thread's scratch memory, which is kept because fresh pages are slow."""
        blocks, pairs = -(-longest // LANES), padded_pairs(k)
        shapes = [
            (blocks, 5, LANES),
            (blocks, nodes, 5, LANES),
            (blocks, pairs, LANES),
            (LANES * (blocks + 1), k + 1),
            (LANES, k),
            (nodes, N_SUMS, LANES),
            (nodes, pairs, LANES),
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


@pasted
def _emit(
    blocks: int, nodes: Array, weights: Array, noise: tuple[float, ...], work: Workspace
) -> None:
    """Each node's density at each frame, and from them each frame's matrix."""
    tail, power, outlier_share, outlier_density = noise
    staged, densities = as_8_doubles(work.staged), as_8_doubles(work.densities)
    matrices = as_8_doubles(work.matrices)
    count, pairs = weights.shape
    for block in range(blocks):
        row, cell = 5 * block, 5 * count * block
        value, excess, present = staged[row + VALUE], staged[row + EXCESS], staged[row + _PRESENT]
        factor = exp2(staged[row + BRIGHTNESS] * (-2 * power * _LOG2_E))
        staged[row + _FACTOR] = factor
        height = present * ((1 - outlier_share) / math.sqrt(2 * math.pi))
        # Three short loops, not one long one, so that the processor overlaps several nodes.
        for g in range(count - 1):
            variance = maximum(factor * nodes[g, VARIANCE] - nodes[g, ADDED], nodes[g, LEAST])
            sharpness = 1.0 / sqrt(variance)
            densities[cell + 5 * g + _SHARPNESS] = sharpness
            densities[cell + 5 * g + _RESIDUAL] = (
                value - nodes[g, MEAN] - excess * nodes[g, SLOPE]
            ) * sharpness
        for g in range(count - 1):
            at, skew = cell + 5 * g, nodes[g, SKEW]
            r = densities[at + _RESIDUAL]
            root = sqrt(r * r * (1 / BEND) + 1.0)
            q = 1.0 / root
            z = r * (q * tail + (1 - tail)) + (root - 1.0) * (skew * BEND)
            densities[at + DENSITY] = (q * q * tail + r * skew) * q + (1 - tail)
            densities[at + _BELL] = maximum(z * z * (-0.5 * _LOG2_E), _SMALLEST_EXPONENT)
            densities[at + _SQUEEZE] = q
        for g in range(count - 1):
            at = cell + 5 * g
            densities[at + _BELL] = (
                exp2(densities[at + _BELL]) * height * densities[at + _SHARPNESS]
            )
            densities[at + DENSITY] *= densities[at + _BELL]
        floor = present * (outlier_share * outlier_density) + (1.0 - present)
        densities[cell + 5 * (count - 1)] = floor
        totals = on_stack(floor, _TILE)
        for tile in range(pairs // _TILE):
            for i in range(_TILE):
                totals[i] = filled(floor, 0.0)
            for g in range(count):
                for i in range(_TILE):
                    totals[i] += densities[cell + 5 * g] * weights[g, uintp(_TILE * tile + i)]
            for i in range(_TILE):
                matrices[pairs * block + _TILE * tile + i] = totals[i]


@inlined
def _recurse(k: int, length: int, start: Array, work: Workspace) -> float:
    """The log likelihood. Each frame's matrix is replaced by the derivative with respect to it.

    Row t of `forward` gets the states' weights, then one over their sum. The derivative with
    respect to `start` is left in the first row of `backward`.
    """
    matrices, forward, backward = work.matrices, work.forward, work.backward
    for i in range(k):
        forward[0, i], backward[length & 1, i] = start[i], 1.0
    forward[0, k] = 1.0
    log_likelihood, product = 0.0, 1.0
    for t in range(length):
        block, lane, total = uintp(t >> 3), uintp(t & 7), 0.0
        for j in range(k):
            weight = 0.0
            for i in range(k):
                weight += forward[uintp(t), i] * matrices[block, uintp(i * k + j), lane]
            weight *= forward[uintp(t), k]
            forward[uintp(t + 1), j] = weight
            total += weight
        forward[uintp(t + 1), k] = 1.0 / total
        product *= total
        if not 1e-100 < product < 1e100:
            log_likelihood += math.log(product)
            product = 1.0
    for t in range(length - 1, -1, -1):
        block, lane, scale = uintp(t >> 3), uintp(t & 7), forward[uintp(t + 1), k]
        for i in range(k):
            before = forward[uintp(t), i] * forward[uintp(t), k] * scale
            total = 0.0
            for j in range(k):
                after = backward[uintp(~t & 1), j]
                total += matrices[block, uintp(i * k + j), lane] * after
                matrices[block, uintp(i * k + j), lane] = before * after
            backward[uintp(t & 1), i] = total * scale
    for t in range(length, -(-length // LANES) * LANES):
        for pair in range(k * k):
            matrices[t >> 3, pair, t & 7] = 0.0
    return log_likelihood + math.log(product)


@pasted
def _recurse_unrolled(length: int, start: Array, work: Workspace) -> float:
    k = len(start)
    if k == 2:
        return _recurse(intp(2), length, start, work)
    if k == 3:
        return _recurse(intp(3), length, start, work)
    if k == 4:
        return _recurse(intp(4), length, start, work)
    return _recurse(k, length, start, work)


@pasted
def _accumulate(blocks: int, nodes: Array, weights: Array, tail: float, work: Workspace) -> None:
    """Carry the derivatives from the frames' matrices back to the weights and the nodes."""
    staged, densities = as_8_doubles(work.staged), as_8_doubles(work.densities)
    matrices, sums = as_8_doubles(work.matrices), as_8_doubles(work.sums)
    weight_sums = as_8_doubles(work.weight_sums)
    count, pairs = weights.shape
    zero = filled(staged[0], 0.0)
    for index in range(count * N_SUMS):
        sums[index] = zero
    for block in range(blocks):
        row, cell = 5 * block, 5 * count * block
        for g in range(count):
            density, pull, own = densities[cell + 5 * g], zero, N_SUMS * g
            for tile in range(pairs // _TILE):
                part = zero
                for i in range(_TILE):
                    pair = _TILE * tile + i
                    derivative = matrices[pairs * block + pair]
                    part += derivative * weights[g, uintp(pair)]
                    weight_sums[pairs * g + pair] += derivative * density
                pull += part
            share = pull * density * staged[row + _PRESENT]
            sums[own + FRAMES] += share
            if g == count - 1:
                break
            at, skew = cell + 5 * g, nodes[g, SKEW]
            r, q = densities[at + _RESIDUAL], densities[at + _SQUEEZE]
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
    out: tuple[Array, Array, Array, Array],
) -> None:
    """Forward and backward over N pieces of traces.

    Parameters
    ----------
    frames : (3, T) VALUE (NaN where masked), EXCESS and BRIGHTNESS.
    edges : (N + 1,) where each piece begins, and where the last ends.
    nodes : (N, G - 1, N_PARAMETERS).
    weights : (G, pairs), padded with zeros: see `padded_pairs`.
    start : (K,) probability of each state as a piece begins.
    noise : tail weight, power of the brightness, share of outliers, and their density.
    out : log likelihoods (N,), then derivatives: by node (N, G, N_SUMS), by weight (G, pairs),
        and by start (N, K).
    """
    log_likelihoods, by_node, by_weight, by_start = out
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
            by_start[n, i] = work.backward[0, i]
    _sum_lanes(work.weight_sums, by_weight)
