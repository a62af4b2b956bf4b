"""Limits on how far a molecule's offsets may change the gaps between its levels.

A static molecule is improbable under rates that others set. Left free, it would merge two levels
and so hide the jumps that it does not make, and drag the typical levels with it.
"""

import numpy as np

from ....._arrays import Floats
from ...model.data import Data
from .parameters import Parameters

# As shares of a gap: the most that it may change, and the width with which the prior then falls.
_SLACK, _WIDTH = 1 / 3, 0.05
# A piece whose slow part is smaller than this share of a gap, and than its noise, cannot change it.
_QUIET = 1 / 6


class GapLimits:
    """For levels near those of `values`.

    `ties` (N, L + 1, L + 1) averages the offsets of levels whose gap a piece cannot change.
    """

    def __init__(self, data: Data, values: Parameters) -> None:
        order = np.argsort(values.levels)
        gaps, (slow, white) = np.diff(values.levels[order]), data.variances[..., None]
        self._differences = np.diff(np.eye(len(order) + 1)[order], axis=0)
        self._widths = _WIDTH * np.maximum(gaps, 4 * np.exp(values.log_sigmas.mean()))
        is_quiet = slow < np.minimum(white, (_QUIET * gaps) ** 2)
        groups = np.full((len(data), len(order) + 1), -1)
        groups[:, order] = np.pad(~is_quiet, ((0, 0), (1, 0))).cumsum(axis=1)
        together = groups[:, :, None] == groups[:, None, :]
        self.ties, self._slack = together / together.sum(axis=2, keepdims=True), _SLACK * gaps

    def tied(self, offsets: Floats) -> Floats:
        """(N, L + 1) the offsets that take effect; of derivatives by those, the offsets' own."""
        return np.asarray(np.einsum("nij,nj->ni", self.ties, offsets))

    def costs(self, offsets: Floats) -> tuple[Floats, Floats]:
        """(N,) in nats, and their gradient (N, L + 1)."""
        changes = offsets @ self._differences.T
        excess = (changes - changes.clip(-self._slack, self._slack)) / self._widths
        return 0.5 * np.sum(excess**2, axis=1), excess / self._widths @ self._differences
