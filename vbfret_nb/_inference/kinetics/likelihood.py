"""The log likelihood of all pieces, with its derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._arrays import Floats
from ..._core import exposure
from ..._core.exposure import FRAMES, MEAN, POWER, SKEW, SLOPE, TAIL, VARIANCE, Workspace
from ..scheduler import checkpoint
from .data import Data
from .mesh import ADDED_VARIANCE, Mesh
from .parameters import Parameters

Map: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

OUTLIER_DENSITY = 0.5
"""Outliers are spread evenly over twice the data's span."""
_LEAST_VARIANCE = 1e-3**2
# A grid node is never narrower than half a step, or the blur would ripple.
_NARROWEST = 0.25


def in_turn(function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
    """A `Map` on this thread, which can be cancelled."""
    results = []
    for task in tasks:
        checkpoint()
        results.append(function(task))
    return results


class Score(NamedTuple):
    """What one pass over N pieces gives.

    Attributes
    ----------
    log_likelihoods : (N,).
    by_shared, by_own : derivatives by the shared parameters, and (N, L + 1) by each piece's own.
    frames, information : (N, L) expected frames at each level, and the same over their variance.
    jumps, times : expected jumps (K, K), and frames spent in each state (K,).
    outliers : expected number.
    """

    log_likelihoods: Floats
    by_shared: Parameters
    by_own: Floats
    frames: Floats
    information: Floats
    jumps: Floats
    times: Floats
    outliers: float


class _Part(NamedTuple):
    """A batch's share: the first five have a row for each piece, and the others are sums."""

    log_likelihoods: Floats
    by_own: Floats
    frames: Floats
    information: Floats
    by_start: Floats
    by_weight: Floats
    by_node: Floats


class Emitter:
    """Runs the kernel with one set of shared parameters.

    A piece's own parameters are an offset for each level, and the log of a factor on its noise.
    """

    def __init__(self, data: Data, mesh: Mesh, values: Parameters) -> None:
        self._data, self._mesh, self._values = data, mesh, values
        self.weights = mesh.weights(values)
        self._start = values.start
        count, k, _ = self.weights.lit.shape
        self._padded = np.zeros((count, exposure.padded_pairs(k)))
        self._padded[:, : k * k] = (self.weights.lit @ self.weights.dark).reshape(count, -1)
        squares = np.where(np.arange(count - 1) < mesh.n_levels, 0.0, mesh.step**2)
        self._nodes = np.empty((count - 1, exposure.N_PARAMETERS))
        self._nodes[:, MEAN] = np.concatenate([values.levels, mesh.grid])
        self._nodes[:, SLOPE] = mesh.mixtures @ values.slopes
        self._nodes[:, VARIANCE] = mesh.mixtures @ np.exp(2 * values.log_sigmas)
        self._nodes[:, SKEW] = mesh.mixtures @ values.skew_weights
        self._nodes[:, exposure.ADDED] = ADDED_VARIANCE * squares - _LEAST_VARIANCE
        self._nodes[:, exposure.LEAST] = _NARROWEST * squares
        power = float(values.power[0])
        self._noise = (values.tail_weight, power, values.outlier_share, OUTLIER_DENSITY)

    def sweep(self, pieces: slice, own: Floats) -> tuple[_Part, Workspace]:
        edges, mixtures = self._data.edges[pieces.start : pieces.stop + 1], self._mesh.mixtures
        n, (count, k, _) = len(own), self.weights.lit.shape
        nodes = np.repeat(self._nodes[None], n, axis=0)
        nodes[..., MEAN] += own[:, :-1] @ mixtures.T
        nodes[..., VARIANCE] *= np.exp(2 * own[:, -1:])
        work = Workspace.of(int(np.diff(edges).max()), count, k)
        log_likelihoods, by_start = np.empty(n), np.empty((n, k))
        by_node, by_weight = np.empty((n, count, exposure.N_SUMS)), np.empty_like(self._padded)
        out = (log_likelihoods, by_node, by_weight, by_start)
        exposure.sweep(
            self._data.frames, edges, nodes, self._padded, self._start, self._noise, work, out
        )
        by_offset, frames = by_node[:, :-1, MEAN] @ mixtures, by_node[:, :-1, FRAMES]
        information = frames / (nodes[..., VARIANCE] + _LEAST_VARIANCE) @ mixtures
        by_own = np.column_stack([by_offset, 2 * by_node[..., VARIANCE].sum(axis=1)])
        sums = (by_weight[:, : k * k].reshape(count, k, k), by_node.sum(axis=0))
        return _Part(log_likelihoods, by_own, frames @ mixtures, information, by_start, *sums), work


def score(data: Data, mesh: Mesh, values: Parameters, own: Floats, run: Map = in_turn) -> Score:
    emitter = Emitter(data, mesh, values)
    parts = run(lambda pieces: emitter.sweep(pieces, own[pieces])[0], data.batches)
    columns = list(zip(*parts, strict=True))
    whole = _Part(*map(np.concatenate, columns[:5]), *(np.sum(c, axis=0) for c in columns[5:]))
    by_generator, by_level = mesh.pull_back(values, emitter.weights, whole.by_weight)
    # Fisher's identity: these derivatives are expected counts and times.
    times, rates = np.diag(by_generator), values.rates
    jumps = rates * by_generator
    by_node, outliers = whole.by_node[:-1].T, whole.by_node[-1, FRAMES]
    variances = np.exp(2 * values.log_sigmas)
    by_skew = by_node[SKEW] @ mesh.mixtures
    by_tail = by_node[TAIL].sum() - by_skew @ values.skew_weights / (1 - values.tail_weight)
    by_shared = Parameters(
        log_rates=jumps - rates * times[:, None],
        log_start=values.start * (whole.by_start.sum(axis=0) - len(data)),
        log_outliers=np.array([outliers - values.outlier_share * whole.by_node[:, FRAMES].sum()]),
        levels=by_level + by_node[MEAN, : mesh.n_levels],
        log_sigmas=2
        * variances
        * (by_node[VARIANCE] / (mesh.mixtures @ variances) @ mesh.mixtures),
        slopes=by_node[SLOPE] @ mesh.mixtures,
        skews=by_skew * values.skew_slopes,
        tail=np.array([by_tail * values.tail_slope]),
        power=np.array([by_node[POWER].sum()]),
    )
    return Score(whole.log_likelihoods, by_shared, *whole[1:4], jumps, times, float(outliers))
