"""The scratch memory of the exposure model's kernel."""

import math
import threading
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

LANES, TILE = 8, 4
# For each node: the values that are kept at each frame, and the sums over frames.
KEPT, N_SUMS = 6, 7
# The rows of `Workspace.wander`: the chain's transition matrix, the transposes of that and of its
# generator, and (in one row) its equilibrium.
AHEAD, BEHIND, TURNING, EQUILIBRIUM = range(4)
WANDER_STEPS = 5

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
            (blocks, nodes, KEPT, LANES),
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
    return -(-k * k // TILE) * TILE
