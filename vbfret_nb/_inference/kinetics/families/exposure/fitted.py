"""The exposure model at its estimates: the paths that it reads, and the data that it predicts."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....._arrays import Floats
from ....._core.chain import Chain, Exposure
from ....._core.exposure import BEND, BRIGHTNESS, EXCESS, VALUE
from ....scheduler import checkpoint
from ...model.data import Data
from ...model.family import Map, in_turn
from ...model.scheme import Scheme
from .emitter import OUTLIER_DENSITY, Emitter
from .held import LevelEvidence
from .mesh import Mesh
from .parameters import Parameters

_LEAST_POSTERIOR, _LEAST_RATIO = 1e-200, 1e-30
_RESIDUALS = np.sinh(np.linspace(-6, 6, 1201))


class FittedExposure:
    """A `FittedModel`. Each piece keeps its levels and noise, by its `offsets` (N, L + 1)."""

    def __init__(
        self, scheme: Scheme, values: Parameters, exposure: float, offsets: Floats
    ) -> None:
        self._mesh, self._values, self._offsets = Mesh(scheme, values, exposure), values, offsets

    def decode(self, data: Data, run: Map = in_turn) -> NDArray[np.int8]:
        """The state that is expected to fill most of each frame."""
        membership = self._mesh.membership

        def fullest(shares: Floats) -> NDArray[np.int8]:
            levels = (shares @ membership).argmax(axis=1)
            return np.asarray((shares * membership.T[levels]).argmax(axis=1), np.int8)

        times = self._mesh.times(self._values)
        path: NDArray[np.int8] = np.concatenate(self._of_pieces(data, times, fullest, run))
        path[np.isnan(data.frames[VALUE])] = -1
        return path

    def occupancies(self, data: Data, run: Map) -> Floats:
        """(N, K) the share of each piece that it is expected to spend in each state."""
        times = self._mesh.times(self._values)
        shares = np.array(self._of_pieces(data, times, lambda each: each.sum(axis=0), run)).clip(0)
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

    def level_evidence(self, data: Data, run: Map) -> LevelEvidence:
        """For a model with one state at each level: the posterior over its prior, frame by frame.

        The posterior is taken as a Markov chain of the levels, which it is unless they wander.
        """
        lit, dark, *_ = self._mesh.weights(self._values)
        k, start = len(dark), self._values.start
        stays = np.zeros_like(lit)
        stays[:, :k], stays[:, -1] = lit[:, :k], lit[:, :k].sum(axis=1)
        kinds = np.array([stays, (lit - stays).clip(0)]) @ dark
        parts = np.eye(k * k).reshape(-1, 1, 1, 1, k, k) * kinds
        prior = kinds[:, 0, -1].transpose(1, 2, 0)

        def over_prior(posterior: Floats) -> NDArray[np.float32]:
            posterior = posterior.reshape(-1, k, k, 2) + _LEAST_POSTERIOR * prior
            before = posterior.sum(axis=(2, 3))
            before[0] = start
            ratios = posterior / before[..., None, None] / (prior + _LEAST_POSTERIOR)
            return np.asarray(ratios.clip(_LEAST_RATIO), np.float32).reshape(len(ratios), -1)

        frames = np.concatenate(self._of_pieces(data, np.concatenate(parts), over_prior, run))
        return LevelEvidence(frames.T, data.edges, data.molecules, data.conditions)

    def _of_pieces(
        self, data: Data, parts: Floats, summary: Callable[[Floats], Any], run: Map
    ) -> list[Any]:
        """The `summary` of each piece's `Emitter.expectations`."""
        emitter = Emitter(data, self._mesh, self._values)

        def of_piece(n: int) -> Any:
            _, work = emitter.sweep(slice(n, n + 1), self._offsets[n : n + 1])
            return summary(emitter.expectations(work, data.edges[n + 1] - data.edges[n], parts))

        batches = run(lambda batch: [*map(of_piece, range(batch.start, batch.stop))], data.batches)
        return [each for batch in batches for each in batch]

    def replica(self, data: Data, random: np.random.Generator) -> Data:
        values, shares = self._values, self._shares(data, random)
        offsets = np.repeat(self._offsets, np.diff(data.edges), axis=0)
        excess, brightness = data.frames[[EXCESS, BRIGHTNESS]]
        means = values.levels + offsets[:, :-1] + excess[:, None] * values.slopes
        shifts = values.chain.sample(1 / values.memory, data.edges, random)
        means += np.outer(shifts * np.exp(offsets[:, -1]), values.amplitudes)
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
