"""The mesh and the parameters as the kernel takes them, and its results as the model does."""

from typing import NamedTuple

import numpy as np

from ....._arrays import Floats
from ....._core import exposure
from ....._core.exposure import ADDED, FRAMES, LEAST, MEAN, SKEW, SLOPE, VARIANCE
from ....._core.exposure_workspace import (
    LANES,
    Derivatives,
    Model,
    Workspace,
    aligned_zeros,
    padded,
)
from ....._core.lane_access import VECTOR_BYTES
from ...model.data import Data
from .mesh import ADDED_VARIANCE, Mesh, Weights
from .parameters import Parameters

OUTLIER_DENSITY = 0.5
"""Outliers are spread evenly over twice the data's span."""
_LEAST_VARIANCE = 1e-3**2


class Part(NamedTuple):
    """A batch's share: the first four have a row for each piece, and the others are sums."""

    log_likelihoods: Floats
    by_offsets: Floats
    frames: Floats
    information: Floats
    by_start: Floats
    by_blur: Floats
    by_stay: Floats
    by_node: Floats
    by_wanders: Floats
    by_speed: Floats


class Emitter:
    """Runs the kernel with one set of shared parameters, in single precision if it is `rough`.

    `mixtures` has a row of the mesh's for each of the kernel's nodes but the first.
    """

    def __init__(self, data: Data, mesh: Mesh, values: Parameters, rough: bool = False) -> None:
        self._data, self._mesh, self._chain = data, mesh, values.chain
        self.weights = mesh.weights(values)
        self._model = _model(self.weights, mesh.n_levels, values, rough)
        grid, own = len(mesh.grid), np.repeat(mesh.membership, len(self._chain.shifts), axis=0)
        self.mixtures = mixtures = np.concatenate([mesh.mixtures[mesh.n_levels :], own])
        self._real, self._own = slice(1, 1 + len(mixtures)), slice(1 + grid, 1 + len(mixtures))
        self._shifts = np.outer(mesh.membership @ values.amplitudes, self._chain.shifts).ravel()
        count = padded(self._real.stop, VECTOR_BYTES // self._model.blurs.itemsize)
        self._nodes = np.zeros((exposure.N_PARAMETERS, count))
        self._nodes[LEAST] = 1
        nodes = self._nodes[:, self._real]
        nodes[MEAN, :grid], nodes[MEAN, grid:] = mesh.grid, own @ values.levels
        nodes[SLOPE], nodes[SKEW] = mixtures @ values.slopes, mixtures @ values.skew_weights
        nodes[VARIANCE] = mixtures @ np.exp(2 * values.log_sigmas)
        nodes[ADDED], nodes[LEAST] = -_LEAST_VARIANCE, 0
        nodes[ADDED, :grid] += ADDED_VARIANCE * mesh.step**2
        nodes[LEAST, :grid] = mesh.narrowest * mesh.step**2

    def sweep(self, pieces: slice, offsets: Floats) -> tuple[Part, Workspace]:
        edges, model = self._data.edges[pieces.start : pieces.stop + 1], self._model
        mixtures, real, grid = self.mixtures, self._real, len(self._mesh.grid)
        n, count, factors = len(offsets), self._nodes.shape[1], np.exp(offsets[:, -1:])
        means = self._nodes[MEAN, real] + offsets[:, :-1] @ mixtures.T
        variances = self._nodes[VARIANCE, real] * factors**2
        # A noisier molecule also wanders further.
        shifts = factors * self._shifts
        means[:, grid:] += shifts
        (nodes,) = aligned_zeros(model.blurs.dtype, (n, *self._nodes.shape))
        nodes[:] = self._nodes
        nodes[:, MEAN, real], nodes[:, VARIANCE, real] = means, variances
        work = Workspace.of(int(np.diff(edges).max()), count, model)
        log_likelihoods, out = np.zeros(n), Derivatives.of(n, count, model)
        exposure.sweep(self._data.frames, edges, nodes, model, work, log_likelihoods, out)
        by_node, steps = np.asarray(out.by_node, float), len(self._chain.shifts)
        frames, by_shifts = by_node[:, FRAMES, real], by_node[:, MEAN, self._own] * shifts
        by_noise = 2 * by_node[:, VARIANCE, real].sum(axis=1) + by_shifts.sum(axis=1)
        part = Part(
            log_likelihoods,
            np.column_stack([by_node[:, MEAN, real] @ mixtures, by_noise]),
            frames @ mixtures,
            frames / (variances + _LEAST_VARIANCE) @ mixtures,
            out.by_start[..., :steps].sum(axis=0, dtype=float) @ self._chain.equilibrium,
            np.asarray(out.by_blur[: 1 + grid, : len(model.by_cell)], float),
            out.by_stay[..., :steps].sum(axis=2, dtype=float),
            by_node.sum(axis=0)[:, : real.stop],
            by_shifts.sum(axis=0) @ mixtures[grid:],
            out.by_speed.sum(dtype=float),
        )
        return part, work

    def by_weight(self, part: Part) -> Floats:
        """(M, G, K, K) as on the mesh. The levels' are summed over the steps, into the first."""
        found, levels = np.zeros(self.weights.lit.shape), self._mesh.n_levels
        by_blur = part.by_blur.reshape(-1, *part.by_stay.shape, len(found)).transpose(3, 0, 1, 2)
        found[0, :levels], found[:, levels:-1] = part.by_stay, by_blur[:, 1:]
        found[:, -1] = by_blur[:, 0]
        return found

    def expectations(self, work: Workspace, length: int, parts: Floats) -> Floats:
        """(T, S) in each frame of the piece just swept, the posterior's weight on `parts`.

        Those are (S, M, G, K, K) shares of the frame's weights, such as the time in each state.
        """
        count, steps, used = parts.shape[:3]
        before = work.forward[:length] * work.scales[:length, None, None]
        own = self._own.start + steps * self._mesh.membership.argmax(axis=0)
        found = np.zeros((length, count))
        for step in range(steps):
            densities = work.densities[:length, np.r_[own + step, 1 : self._own.start, 0]]
            shares = densities @ parts[:, step].swapaxes(0, 1).reshape(used, -1)
            shares = shares.reshape(length, count, -1)
            ends = before[:, :, None, step] * work.backward[:length, None, :, step]
            found += np.einsum("tsp,tp->ts", shares, ends.reshape(length, -1))
        return found


def _model(weights: Weights, levels: int, values: Parameters, rough: bool) -> Model:
    kind, least_exponent = (np.float32, -60.0) if rough else (np.float64, -300.0)
    width, whole = VECTOR_BYTES // kind().itemsize, weights.lit @ weights.dark
    steps, count, k, _ = whole.shape
    moves, blurred = whole.transpose(1, 2, 3, 0).reshape(count, -1), count - levels
    cells = moves.shape[1]
    shapes = (blurred, padded(cells, width)), (cells, padded(blurred, width))
    blurs, by_cell, stays, start, wander = aligned_zeros(
        kind, *shapes, (k, k), (k,), (4, steps, LANES)
    )
    blurs[0, :cells], blurs[1:, :cells] = moves[-1], moves[levels:-1]
    by_cell[:, :blurred] = blurs[:, :cells].T
    stays[:], start[:] = whole[0, :levels].sum(axis=0), values.start
    wander[:] = values.chain.table(1 / values.memory)
    noise = values.tail_weight, values.power[0], values.outlier_share, OUTLIER_DENSITY
    return Model(blurs, by_cell, stays, start, wander, np.array([*noise, least_exponent]))
