"""A fit's data beside replicas of them, as the model check needs them."""

import numpy as np

from ...._arrays import Floats, Ints
from ...._core.exposure import VALUE
from ..model.data import assemble
from .kinetics import Kinetics, comparison_of


class Replicator:
    """A random sample of about `frames` of the fitted frames, and its `FittedModel`.

    Attributes
    ----------
    edges : (N + 1,) where each piece of the sample begins, and where the last ends.
    levels, bounds : in FRET, the distinct levels (L,), and (2,) a little beyond the data's range.
    path : (T,) the rank of each frame's level in the fit; -1 where it is masked.
    median_length : of all the fit's pieces, in frames.
    """

    def __init__(self, kinetics: Kinetics, frames: int) -> None:
        comparison = comparison_of(kinetics)
        fit, lengths = comparison.chosen, np.diff(comparison.pieces[:, 1:])
        used = int(np.cumsum(lengths).searchsorted(frames)) + 1
        self._model, self._scale = fit.model(used), comparison.scale
        self._data = assemble(kinetics.traces, comparison.pieces[:used].tolist(), self._scale)
        self._ranks = np.append(fit.scheme.levels, -1)
        self.edges, self.median_length = self._data.edges, int(np.median(lengths))
        self.levels = self._scale.to_fret(fit.values.levels)
        self.bounds = self._scale.to_fret(np.array([-0.6, 0.6]))
        self.path = self._ranks[fit.path[: self.edges[-1]]]

    def observe(self, seed: list[int] | None) -> tuple[Floats, Ints]:
        """The FRET (T,) and decoded ranks (T,) of the data, or with a `seed` of a replica."""
        data = self._data
        if seed is not None:
            data = self._model.replica(data, np.random.default_rng(seed))
        fret = self._scale.to_fret(data.frames[VALUE].astype(float))
        return fret, self._ranks[self._model.decode(data)]
