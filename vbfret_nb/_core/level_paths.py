"""The likelihood of rates alone, where each frame's evidence about the levels is given.

A frame either stays at its level while it is lit or moves, and has a first and a last level. Its
matrix is the probability of each kind of frame times the evidence for it. Each lane holds a piece.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .compiler import allocation_free_kernel
from .lanes import as_8_doubles, as_8_floats, converted, exponent, filled, if_less, unit_scale

Array: TypeAlias = NDArray[np.float64]


@allocation_free_kernel
def sweep_levels(
    evidence: NDArray[np.float32],
    edges: NDArray[np.int64],
    lengths: Array,
    model: tuple[Array, NDArray[np.int64], Array],
    work: Array,
    out: tuple[Array, Array, Array],
) -> None:
    """Forward and backward over groups of eight pieces. Arrays with lanes are aligned.

    Parameters
    ----------
    evidence : (T, L L, 2, 8) for staying and for moving; past the end of a piece it is 1.
    edges, lengths : (N + 1,) where each group begins, and (N, 8) its pieces' lengths.
    model : weights (K K, 2) of staying and moving, the pair of levels (K K,) of each pair of
        states, and start probabilities (K,).
    work : (longest + 3, K + 1, 8).
    out : likelihoods (N, 2, 8) as a factor and a power of two, and the derivatives of their logs:
        by weight (K K, 2, 8), which are added to, and by start (N, K, 8).
    """
    weights, pairs, start = model
    seen, ends, rows = as_8_floats(evidence), as_8_doubles(lengths), as_8_doubles(work)
    likelihoods, by_weight = as_8_doubles(out[0]), as_8_doubles(out[1])
    by_start, k, kinds = as_8_doubles(out[2]), len(start), 2 * evidence.shape[1]
    zero, after = filled(ends[0], 0.0), (k + 1) * (len(work) - 2)
    for n in range(len(edges) - 1):
        length, power, total = edges[n + 1] - edges[n], zero, zero + 1.0
        for i in range(k):
            rows[i] = zero + start[i]
        for t in range(length):
            frame, row, total = kinds * (edges[n] + t), (k + 1) * t, zero
            for j in range(k):
                weight = zero
                for i in range(k):
                    pair = np.uintp(i * k + j)
                    cell = frame + 2 * pairs[pair]
                    stays, moves = converted(seen[cell], zero), converted(seen[cell + 1], zero)
                    weight += rows[row + i] * (stays * weights[pair, 0] + moves * weights[pair, 1])
                rows[row + k + 1 + j] = weight
                total += weight
            rows[row + k] = scale = unit_scale(total)
            power += exponent(total)
            total *= scale
            for j in range(k):
                rows[row + k + 1 + j] *= scale
        likelihoods[2 * n], likelihoods[2 * n + 1] = total, power
        for i in range(k):
            rows[after + i] = 1.0 / total
        for t in range(length - 1, -1, -1):
            frame, row = kinds * (edges[n] + t), (k + 1) * t
            for j in range(k):
                rows[after + k + 1 + j] = rows[after + j] * rows[row + k]
            for i in range(k):
                before, total = if_less(zero + t, ends[n], rows[row + i], 0.0), zero
                for j in range(k):
                    pair = np.uintp(i * k + j)
                    cell, later = frame + 2 * pairs[pair], rows[after + k + 1 + j]
                    stays = converted(seen[cell], zero) * later
                    moves = converted(seen[cell + 1], zero) * later
                    total += stays * weights[pair, 0] + moves * weights[pair, 1]
                    by_weight[2 * (i * k + j)] += before * stays
                    by_weight[2 * (i * k + j) + 1] += before * moves
                rows[after + i] = total
        for i in range(k):
            by_start[k * n + i] = rows[after + i]
