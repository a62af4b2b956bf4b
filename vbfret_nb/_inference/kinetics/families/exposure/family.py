"""The exposure model as a `Family`.

A piece's offsets (L + 1,) are one for each level, and the log of a factor on its noise. They have
three spreads: of an offset common to all levels, of each level's separate one, and of the noise.
"""

from functools import cached_property

import numpy as np

from ....._arrays import Floats
from ...model.data import Data
from ...model.family import Likelihood, Map
from ...model.offsets import OffsetPrior
from ...model.scheme import n_levels
from .labels import Labelled
from .likelihood import ExposureLikelihood
from .mesh import Mesh

_SPREAD_SCALES = np.array([0.04, 0.04, 0.2])
_COST_OF_SHORT_EXPOSURE = 5.0


class ExposureFamily(Labelled):
    """One scheme, with its levels and noise."""

    @property
    def penalty(self) -> float:
        return _COST_OF_SHORT_EXPOSURE * (self.specification.exposure < 1)

    @cached_property
    def offset_prior(self) -> OffsetPrior:
        count = n_levels(self.scheme)
        patterns = np.zeros((3, count + 1, count + 1))
        patterns[0, :-1, :-1], patterns[1, :-1, :-1], patterns[2, -1, -1] = 1, np.eye(count), 1
        return OffsetPrior(patterns, _SPREAD_SCALES)

    def likelihood(self, data: Data, shared: Floats, run: Map) -> Likelihood:
        mesh = Mesh(self.scheme, self.values(shared), self.specification.exposure)
        return ExposureLikelihood(data, self, mesh, run)

    def hops(self, shared: Floats) -> list[Floats]:
        """The wander's steps leave a peak wherever they line up with a piece's own."""
        values = self.values(shared)
        hop = np.append(values.amplitudes, 0.0)
        return [hop, -hop] if values.wanders else []
