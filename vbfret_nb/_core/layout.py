"""Where each number sits in the flat vector that describes a K-state model.

One layout serves expected statistics, priors, posteriors and point estimates:

=========== ====== ==================== ====================== ==============
Part        Size   Statistics           Prior or posterior     Point estimate
=========== ====== ==================== ====================== ==============
start       K      first-frame weights  Dirichlet counts       probabilities
transitions K x K  transition counts    Dirichlet counts       probabilities
weight      K      frames               beta                   frames
mean        K      mean                 mean                   mean
scatter     K      squares about mean   1 / W (2 x Gamma rate) variance
dof         K      unused               v (2 x Gamma shape)    variance floor
=========== ====== ==================== ====================== ==============
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats


class Parts(NamedTuple):
    """Views of the parts of one vector, or of a stack of them along the leading axes."""

    start: Floats
    transitions: Floats
    weight: Floats
    mean: Floats
    scatter: Floats
    dof: Floats


def size(k: int) -> int:
    return k * (k + 5)


def split(vectors: Floats, k: int) -> Parts:
    """(..., size(k)) as writable views: (..., K) each, and (..., K, K) for the transitions."""
    rows = vectors.reshape(*vectors.shape[:-1], k + 5, k)
    weight, mean, scatter, dof = (rows[..., k + part, :] for part in range(1, 5))
    return Parts(rows[..., 0, :], rows[..., 1 : k + 1, :], weight, mean, scatter, dof)


def reordered(vectors: Floats, k: int, order: np.ndarray) -> Floats:
    """`vectors` (N, size) with the states of each put in its `order` (N, K)."""
    rows = np.take_along_axis(vectors.reshape(-1, k + 5, k), order[:, None, :], axis=2)
    rows[:, 1 : k + 1] = np.take_along_axis(rows[:, 1 : k + 1], order[:, :, None], axis=1)
    return rows.reshape(-1, size(k))
