"""States that can swap labels: their proper order, and how often a peak counts."""

import math
from itertools import islice, permutations

import numpy as np

from ....._arrays import Floats
from ...model.scheme import is_free, n_levels, symmetries
from .layout import Layout
from .resolution import is_resolved

_MOST_RENUMBERINGS = 720
_SPREAD_IN_GAPS, _LEAST_CAP = 0.25, 0.02


class Labelled(Layout):
    """The part of a `Family` that does not depend on its likelihood."""

    def relabelled(self, shared: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        values = self.values(shared)
        states, levels = values.order(self.scheme)
        columns = [*levels, -1][: offsets.shape[1]]
        return self.vector(values.renumbered(states, levels)), offsets[:, columns]

    def is_admissible(self, shared: Floats, offsets: Floats) -> bool:
        values = self.values(shared)
        in_order = is_free(self.scheme) or bool(np.all(np.diff(values.levels) > 0))
        return in_order and is_resolved(self.scheme, values, offsets)

    def largest_spreads(self, shared: Floats) -> Floats:
        """Offsets as large as a gap would let one molecule's low level be another's high one."""
        gap = np.diff(np.sort(self.values(shared).levels)).min(initial=np.inf)
        return np.array([*[max(_SPREAD_IN_GAPS * gap, _LEAST_CAP)] * 2, np.inf])

    def same_peak(self, shared: Floats, other: Floats) -> bool:
        first, second = self.values(shared), self.values(other)
        near = 0.01 + 0.5 * first.amplitudes
        same_levels = np.all(np.abs(first.levels - second.levels) < near)
        return bool(same_levels and np.allclose(first.rates, second.rates, 0.3, 1e-3))

    def log_multiplicity(self, shared: Floats, covariance: Floats) -> float:
        """The levels' prior is for levels in order, and each symmetry is one more peak.

        Renumbered peaks that overlap this one are not counted again.
        """
        values, ranks, levels = self.values(shared), self.scheme.levels, n_levels(self.scheme)
        numberings = [(list(states), list(range(levels))) for states in symmetries(self.scheme)]
        copies = math.factorial(levels) * len(numberings)
        if is_free(self.scheme):
            orders = map(list, islice(permutations(range(levels)), _MOST_RENUMBERINGS))
            numberings = [([ranks.index(order[rank]) for rank in ranks], order) for order in orders]
        moves = np.array([self.vector(values.renumbered(*each)) - shared for each in numberings])
        distances = np.sum(moves.T * np.linalg.solve(covariance, moves.T), axis=0)
        return math.log(copies / np.exp(-distances / 2).sum())
