"""The exposure model as a `Family`.

A piece's offsets (L + 1,) are one for each level, and the log of a factor on its noise. They have
three spreads: of an offset common to all levels, of each level's separate one, and of the noise.
"""

import math
from itertools import islice, permutations

import numpy as np

from ....._arrays import Floats
from ...model.data import Data
from ...model.family import Map
from ...model.offsets import OffsetPrior
from ...model.scheme import Scheme, is_free, n_levels, symmetries
from .likelihood import ExposureLikelihood
from .mesh import Mesh
from .parameters import Parametrisation

_SPREAD_SCALES = np.array([0.04, 0.04, 0.2])
_COST_OF_SHORT_EXPOSURE = 5.0
_MOST_RENUMBERINGS = 720


class ExposureFamily(Parametrisation):
    """One scheme, with light collected for the share `exposure` of each frame."""

    def __init__(
        self, scheme: Scheme, balanced: bool, noise: float, exposure: float, wanders: bool = False
    ) -> None:
        super().__init__(scheme, balanced, noise, wanders)
        self.exposure, self.penalty = exposure, _COST_OF_SHORT_EXPOSURE * (exposure < 1)
        count = n_levels(scheme)
        patterns = np.zeros((3, count + 1, count + 1))
        patterns[0, :-1, :-1], patterns[1, :-1, :-1], patterns[2, -1, -1] = 1, np.eye(count), 1
        self.offset_prior = OffsetPrior(patterns, _SPREAD_SCALES)

    def likelihood(self, data: Data, shared: Floats, run: Map) -> ExposureLikelihood:
        mesh = Mesh(self.scheme, self.values(shared), self.exposure)
        return ExposureLikelihood(data, self, mesh, run)

    def relabelled(self, shared: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        values = self.values(shared)
        states, levels = values.order(self.scheme)
        return self.vector(values.renumbered(states, levels)), offsets[:, [*levels, -1]]

    def is_admissible(self, shared: Floats) -> bool:
        return is_free(self.scheme) or bool(np.all(np.diff(self.values(shared).levels) > 0))

    def same_peak(self, shared: Floats, other: Floats) -> bool:
        first, second = self.values(shared), self.values(other)
        same_levels = np.allclose(first.levels, second.levels, 0, 0.01)
        return same_levels and np.allclose(first.rates, second.rates, 0.2, 1e-4)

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
