"""The exposure model at its estimates: the paths that it reads, and the data that it predicts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ....._arrays import Floats
from ....._core.chain import Chain, Exposure
from ....._core.exposure import BEND, BRIGHTNESS, EXCESS, VALUE
from ....scheduler import checkpoint
from ...model.data import Data
from ...model.family import Map, in_turn
from ...model.scheme import Scheme
from .likelihood import OUTLIER_DENSITY, Emitter
from .mesh import Mesh
from .parameters import Parameters

_RESIDUALS = np.sinh(np.linspace(-6, 6, 1201))


class FittedExposure:
    """A `FittedModel`. Each piece keeps its levels and noise, by its `offsets` (N, L + 1)."""

    def __init__(
        self, scheme: Scheme, values: Parameters, exposure: float, offsets: Floats
    ) -> None:
        self._mesh, self._values, self._offsets = Mesh(scheme, values, exposure), values, offsets

    def decode(self, data: Data, run: Map = in_turn) -> NDArray[np.int8]:
        """The state that is expected to fill most of each frame."""
        emitter, membership = Emitter(data, self._mesh, self._values), self._mesh.membership
        times = self._mesh.times(self._values)

        def of_piece(n: int) -> NDArray[np.int8]:
            _, work = emitter.sweep(slice(n, n + 1), self._offsets[n : n + 1])
            shares = emitter.expectations(work, data.edges[n + 1] - data.edges[n], times)
            levels = (shares @ membership).argmax(axis=1)
            return np.asarray((shares * membership.T[levels]).argmax(axis=1), np.int8)

        def of_batch(pieces: slice) -> NDArray[np.int8]:
            return np.concatenate([of_piece(n) for n in range(pieces.start, pieces.stop)])

        path: NDArray[np.int8] = np.concatenate(run(of_batch, data.batches))
        path[np.isnan(data.frames[VALUE])] = -1
        return path

    def replica(self, data: Data, random: np.random.Generator) -> Data:
        values, shares = self._values, self._shares(data, random)
        offsets = np.repeat(self._offsets, np.diff(data.edges), axis=0)
        excess, brightness = data.frames[[EXCESS, BRIGHTNESS]]
        means = values.levels + offsets[:, :-1] + excess[:, None] * values.slopes
        shifts = values.chain.sample(1 / values.memory, data.edges, random)
        means += np.outer(shifts, values.amplitudes)
        sigmas = np.sqrt(shares @ np.exp(2 * values.log_sigmas))
        sigmas *= np.exp(offsets[:, -1] - values.power[0] * brightness)
        normal = random.standard_normal(len(shares))
        residuals = [_residuals(normal, values.tail_weight, skew) for skew in values.skew_weights]
        signal = np.sum(shares * (means + sigmas[:, None] * np.transpose(residuals)), axis=1)
        outliers = random.random(len(signal)) < values.outlier_share
        signal[outliers] = random.uniform(-0.5, 0.5, outliers.sum()) / OUTLIER_DENSITY
        frames = data.frames.copy()
        frames[VALUE] = np.where(np.isnan(frames[VALUE]), np.nan, signal)
        return replace(data, frames=frames)

    def _shares(self, data: Data, random: np.random.Generator) -> Floats:
        """(T, L) of each frame's exposure that is spent at each level."""
        mesh, chain = self._mesh, Chain(self._values.rates, self._values.start)
        shares = np.empty((data.edges[-1], mesh.n_levels))
        for first, stop in pairwise(data.edges.tolist()):
            checkpoint()
            jumps = chain.sample(random, stop - first)
            slices = Exposure(stop - first, jumps.times, np.arange(stop - first) + mesh.exposure)
            light = (slices.starts < np.floor(slices.starts) + mesh.exposure) / mesh.exposure
            for level, is_there in enumerate(mesh.membership[jumps.at(slices.starts)].T):
                shares[first:stop, level] = slices.average(light * is_there)
        return shares


def _residuals(normal: Floats, tail: float, skew: float) -> Floats:
    """Invert the map that takes a residual to a standard normal value."""
    root = np.sqrt(1 + _RESIDUALS**2 / BEND)
    mapped = _RESIDUALS * (1 - tail + tail / root) + skew * BEND * (root - 1)
    return np.asarray(np.interp(normal, mapped, _RESIDUALS))
