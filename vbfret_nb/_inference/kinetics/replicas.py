"""Simulated data from a fitted model, with the real data's lengths, gaps and brightness."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..._arrays import Floats
from ..._core.chain import Chain, Exposure
from ..._core.exposure import BEND, BRIGHTNESS, EXCESS, VALUE
from ..scheduler import checkpoint
from .data import Data
from .likelihood import OUTLIER_DENSITY
from .mesh import Mesh
from .parameters import Parameters

_RESIDUALS = np.sinh(np.linspace(-6, 6, 1201))


def replica(
    data: Data, mesh: Mesh, values: Parameters, own: Floats, random: np.random.Generator
) -> Data:
    """Each piece keeps its `own` (N, L + 1) levels and noise."""
    shares = _shares(data, mesh, values, random)
    own = np.repeat(own, np.diff(data.edges), axis=0)
    excess, brightness = data.frames[[EXCESS, BRIGHTNESS]]
    means = values.levels + own[:, :-1] + excess[:, None] * values.slopes
    sigmas = np.sqrt(shares @ np.exp(2 * values.log_sigmas))
    sigmas *= np.exp(own[:, -1] - values.power[0] * brightness)
    normal = random.standard_normal(len(shares))
    residuals = [_residuals(normal, values.tail_weight, skew) for skew in values.skew_weights]
    signal = np.sum(shares * (means + sigmas[:, None] * np.transpose(residuals)), axis=1)
    outliers = random.random(len(signal)) < values.outlier_share
    signal[outliers] = random.uniform(-0.5, 0.5, outliers.sum()) / OUTLIER_DENSITY
    frames = data.frames.copy()
    frames[VALUE] = np.where(np.isnan(frames[VALUE]), np.nan, signal)
    return Data(frames, data.edges)


def _shares(data: Data, mesh: Mesh, values: Parameters, random: np.random.Generator) -> Floats:
    """(T, L) of each frame's exposure that is spent at each level."""
    chain, shares = Chain(values.rates, values.start), np.empty((data.edges[-1], mesh.n_levels))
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
