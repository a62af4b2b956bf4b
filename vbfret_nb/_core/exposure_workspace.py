"""The arguments and the scratch memory of the exposure model's kernel.

All but the log likelihoods are in one precision, float32 or float64. There are K states, and the
wander has M steps. The *nodes* are one for outliers, then the grid, and then K by M for frames that
stay at their level. The *cells* are the K by K by M entries of a frame's matrices. Both are padded.
"""

import math
import threading
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .lane_access import VECTOR_BYTES

Array: TypeAlias = NDArray[Any]

LANES, WANDER_STEPS, N_SUMS = 8, 5, 7
# Products of matrices take so many rows at once, and so many frames stay in the fastest cache.
ROWS, SPAN = 6, 48
# The rows of `Model.wander`: the chain's transition matrix, the transposes of that and of its
# generator, and (in one row) its equilibrium.
AHEAD, BEHIND, TURNING, EQUILIBRIUM = range(4)

_thread = threading.local()


class Model(NamedTuple):
    """What all pieces share.

    Attributes
    ----------
    blurs, by_cell : (1 + grid, cells) the weights of the first nodes, and (K K M, as many nodes)
        their transpose.
    stays : (K, K) the weights of the last nodes, each of which has its own row and step.
    start, wander : (K,) the probability of each state as a piece begins, and (4, M, LANES).
    noise : (5,) tail weight, power of the brightness, share of outliers, their density, and the
        power of two below which a density is taken to be zero.
    """

    blurs: Array
    by_cell: Array
    stays: Array
    start: Array
    wander: Array
    noise: NDArray[np.float64]


class Derivatives(NamedTuple):
    """Of the log likelihoods of N pieces. The kernel adds to them.

    They are by node (N, N_SUMS, nodes), by `Model.blurs` (with more rows), by `Model.stays`
    (K, K, LANES), by the start at each step (N, K, LANES), and by the wander's speed (LANES,).
    """

    by_node: Array
    by_blur: Array
    by_stay: Array
    by_start: Array
    by_speed: Array

    @classmethod
    def of(cls, n: int, nodes: int, model: Model) -> "Derivatives":
        k, (blurred, cells) = len(model.start), model.blurs.shape
        shapes = (n, N_SUMS, nodes), (padded(blurred, ROWS), cells), (k, k, LANES), (n, k, LANES)
        return cls(*aligned_zeros(model.blurs.dtype, *shapes, (LANES,)))


class Workspace(NamedTuple):
    """Scratch arrays. After a sweep they describe its last piece.

    `densities` is (T, nodes). The derivative by cell (i, j, step) of frame t is the product of
    `scales[t]`, `forward[t, i, step]` and `backward[t, j, step]`.
    """

    staged: Array
    densities: Array
    sharpnesses: Array
    squeezes: Array
    matrices: Array
    forward: Array
    backward: Array
    scales: Array
    by_matrix: Array
    pulls: Array

    @classmethod
    def of(cls, longest: int, nodes: int, model: Model) -> "Workspace":
        """Views of this thread's scratch memory, which is kept because fresh pages are slow."""
        kind, cells = model.blurs.dtype, model.blurs.shape[1]
        frames, spare = padded(longest + 1, SPAN), VECTOR_BYTES // kind.itemsize
        shapes: list[tuple[int, ...]] = [(5, frames), *[(frames, nodes)] * 3, (frames, cells)]
        shapes += [*[(frames, len(model.start), LANES)] * 2, (frames,)]
        ends = list(accumulate((kind.itemsize * math.prod(each) for each in shapes), initial=0))
        if len(getattr(_thread, "memory", ())) < ends[-1]:
            (_thread.memory,) = aligned_zeros(np.uint8, (ends[-1],))
        spans = zip(pairwise(ends), shapes, strict=True)
        return cls(
            *(np.ndarray(shape, kind, _thread.memory, first) for (first, _), shape in spans),
            *aligned_zeros(kind, (SPAN, cells + spare), (SPAN, nodes + spare)),
        )


def padded(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def aligned_zeros(kind: Any, *shapes: tuple[int, ...]) -> list[Array]:
    """Arrays that each begin where a vector may."""
    size = np.dtype(kind).itemsize
    sizes = [padded(size * math.prod(shape), VECTOR_BYTES) for shape in shapes]
    memory = np.zeros(sum(sizes) + VECTOR_BYTES, np.uint8)
    firsts = accumulate(sizes, initial=-memory.ctypes.data % VECTOR_BYTES)
    return [np.ndarray(each, kind, memory, at) for each, at in zip(shapes, firsts, strict=False)]
