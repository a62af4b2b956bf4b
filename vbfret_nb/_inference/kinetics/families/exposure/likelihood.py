"""The log likelihood of all pieces, with its derivatives."""

from typing import NamedTuple

import numpy as np

from ....._arrays import Floats
from ....._core import exposure
from ....._core.exposure import FRAMES, MEAN, POWER, SKEW, SLOPE, TAIL, VARIANCE, Workspace
from ...model.data import Data
from ...model.family import Map, Score
from .mesh import ADDED_VARIANCE, Mesh, Weights
from .parameters import RATE_PRIOR, Parameters, Parametrisation

OUTLIER_DENSITY = 0.5
"""Outliers are spread evenly over twice the data's span."""
_LEAST_VARIANCE = 1e-3**2
# A grid node is never narrower than half a step, or the blur would ripple.
_NARROWEST = 0.25
_LONGEST_STEPS = {"log_rates": 1.5, "log_start": 2.0, "log_outliers": 2.0, "log_sigmas": 0.3}


class Statistics(NamedTuple):
    """What one pass over N pieces gives, beside the rest of its `Score`.

    Attributes
    ----------
    by_shared : derivatives by the shared parameters.
    frames, information : (N, L) expected frames at each level, and the same over their variance.
    jumps, times : expected jumps (K, K), and frames spent in each state (K,).
    outliers : expected number.
    """

    by_shared: Parameters
    frames: Floats
    information: Floats
    jumps: Floats
    times: Floats
    outliers: float


class _Part(NamedTuple):
    """A batch's share: the first five have a row for each piece, and the others are sums."""

    log_likelihoods: Floats
    by_offsets: Floats
    frames: Floats
    information: Floats
    by_start: Floats
    by_weight: Floats
    by_node: Floats


class Emitter:
    """Runs the kernel with one set of shared parameters."""

    def __init__(self, data: Data, mesh: Mesh, values: Parameters) -> None:
        self._data, self._mesh, self._start = data, mesh, values.start
        self.weights = mesh.weights(values)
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

    def sweep(self, pieces: slice, offsets: Floats) -> tuple[_Part, Workspace]:
        edges, mixtures = self._data.edges[pieces.start : pieces.stop + 1], self._mesh.mixtures
        n, (count, k, _) = len(offsets), self.weights.lit.shape
        nodes = np.repeat(self._nodes[None], n, axis=0)
        nodes[..., MEAN] += offsets[:, :-1] @ mixtures.T
        nodes[..., VARIANCE] *= np.exp(2 * offsets[:, -1:])
        work = Workspace.of(int(np.diff(edges).max()), count, k)
        log_likelihoods, by_start = np.empty(n), np.empty((n, k))
        by_node, by_weight = np.empty((n, count, exposure.N_SUMS)), np.empty_like(self._padded)
        out = (log_likelihoods, by_node, by_weight, by_start)
        model = (nodes, self._padded, self._start, self._noise)
        exposure.sweep(self._data.frames, edges, *model, work, out)
        by_levels, frames = by_node[:, :-1, MEAN] @ mixtures, by_node[:, :-1, FRAMES]
        information = frames / (nodes[..., VARIANCE] + _LEAST_VARIANCE) @ mixtures
        by_offsets = np.column_stack([by_levels, 2 * by_node[..., VARIANCE].sum(axis=1)])
        sums = (by_weight[:, : k * k].reshape(count, k, k), by_node.sum(axis=0))
        rows = (log_likelihoods, by_offsets, frames @ mixtures, information, by_start)
        return _Part(*rows, *sums), work


class ExposureLikelihood:
    """A `Likelihood` on one mesh."""

    def __init__(self, data: Data, layout: Parametrisation, mesh: Mesh, run: Map) -> None:
        self._data, self._layout, self._mesh, self._run = data, layout, mesh, run
        self.longest_steps = np.ones(layout.size)
        for name, step in (_LONGEST_STEPS | {"levels": mesh.step}).items():
            self.longest_steps[layout.slices[name]] = step

    def score(self, shared: Floats, offsets: Floats) -> Score:
        values = self._layout.values(shared)
        emitter = Emitter(self._data, self._mesh, values)
        parts = self._run(lambda batch: emitter.sweep(batch, offsets[batch])[0], self._data.batches)
        columns = list(zip(*parts, strict=True))
        whole = _Part(*map(np.concatenate, columns[:5]), *(np.sum(c, axis=0) for c in columns[5:]))
        statistics = _statistics(self._mesh, values, emitter.weights, whole)
        return Score(whole.log_likelihoods, whole.by_offsets, statistics)

    def suits(self, shared: Floats) -> bool:
        return self._mesh.suits(self._layout.values(shared))

    def gradient(self, score: Score) -> Floats:
        return self._layout.vector(score.statistics.by_shared)

    def offset_information(self, score: Score) -> Floats:
        found: Statistics = score.statistics
        return np.column_stack([found.information, 2 * found.frames.sum(axis=1)])

    def shared_information(self, shared: Floats, score: Score) -> tuple[Floats, Floats]:
        found: Statistics = score.statistics
        data, layout, values = self._data, self._layout, self._layout.values(shared)
        frames, information = found.frames.sum(axis=0), found.information.sum(axis=0)
        total, rates = frames.sum(), values.rates
        jumps = np.maximum(found.jumps, rates * found.times[:, None])
        # Of the jumps that come within a frame of another, the data show few.
        hidden = 1 + 2 * (rates.sum(axis=1) + rates.sum(axis=1)[:, None])
        diagonal = Parameters(
            log_rates=jumps / hidden + RATE_PRIOR[1] * rates,
            log_start=len(data) * values.start,
            log_outliers=np.array([0.5 * max(found.outliers, total * values.outlier_share)]),
            levels=information,
            log_sigmas=2 * frames,
            slopes=information * data.mean_squares[exposure.EXCESS],
            skews=frames * values.skew_slopes**2,
            tail=np.array([0.06 * total * values.tail_slope**2]),
            power=np.array([2 * total * data.mean_squares[exposure.BRIGHTNESS]]),
        )
        cross = np.zeros((*score.by_offsets.shape, layout.size))
        cross[:, :-1, layout.slices["levels"]] = found.information[..., None] * np.eye(len(frames))
        cross[:, -1, layout.slices["log_sigmas"]] = 2 * found.frames
        return layout.matrix(diagonal), cross


def _statistics(mesh: Mesh, values: Parameters, weights: Weights, whole: _Part) -> Statistics:
    by_generator, by_level = mesh.pull_back(values, weights, whole.by_weight)
    # Fisher's identity: these derivatives are expected counts and times.
    times, rates = np.diag(by_generator), values.rates
    jumps = rates * by_generator
    by_node, outliers = whole.by_node[:-1].T, whole.by_node[-1, FRAMES]
    variances = np.exp(2 * values.log_sigmas)
    by_variance = by_node[VARIANCE] / (mesh.mixtures @ variances) @ mesh.mixtures
    by_skew = by_node[SKEW] @ mesh.mixtures
    by_tail = by_node[TAIL].sum() - by_skew @ values.skew_weights / (1 - values.tail_weight)
    by_shared = Parameters(
        log_rates=jumps - rates * times[:, None],
        log_start=values.start * (whole.by_start.sum(axis=0) - len(whole.by_start)),
        log_outliers=np.array([outliers - values.outlier_share * whole.by_node[:, FRAMES].sum()]),
        levels=by_level + by_node[MEAN, : mesh.n_levels],
        log_sigmas=2 * variances * by_variance,
        slopes=by_node[SLOPE] @ mesh.mixtures,
        skews=by_skew * values.skew_slopes,
        tail=np.array([by_tail * values.tail_slope]),
        power=np.array([by_node[POWER].sum()]),
    )
    return Statistics(by_shared, whole.frames, whole.information, jumps, times, float(outliers))
