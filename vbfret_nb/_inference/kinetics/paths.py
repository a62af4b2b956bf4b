"""The state that is expected to fill most of each frame."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats
from ..._core.exposure import DENSITY, LANES, VALUE
from .data import Data
from .likelihood import Emitter, Map, in_turn
from .mesh import Mesh
from .parameters import Parameters


def decode(
    data: Data, mesh: Mesh, values: Parameters, own: Floats, run: Map = in_turn
) -> NDArray[np.int8]:
    """(T,) for all pieces end to end; -1 where a frame is masked."""
    emitter, k, membership = Emitter(data, mesh, values), len(values.start), mesh.membership
    times = mesh.times(values).reshape(-1, k * k)

    def of_piece(n: int) -> NDArray[np.int8]:
        _, work = emitter.sweep(slice(n, n + 1), own[n : n + 1])
        length = data.edges[n + 1] - data.edges[n]
        ends = _by_frame(work.matrices[:, : k * k], length)
        densities = _by_frame(work.densities[:, :, DENSITY], length)
        shares = np.einsum("tsg,tg->ts", (ends @ times.T).reshape(length, k, -1), densities)
        levels = (shares @ membership).argmax(axis=1)
        path: NDArray[np.int8] = (shares * membership.T[levels]).argmax(axis=1).astype(np.int8)
        return path

    def of_batch(pieces: slice) -> NDArray[np.int8]:
        return np.concatenate([of_piece(n) for n in range(pieces.start, pieces.stop)])

    path: NDArray[np.int8] = np.concatenate(run(of_batch, data.batches))
    path[np.isnan(data.frames[VALUE])] = -1
    return path


def _by_frame(blocks: Floats, length: int) -> Floats:
    return blocks.transpose(0, 2, 1).reshape(len(blocks) * LANES, -1)[:length]
