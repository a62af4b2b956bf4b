"""The log likelihood of all pieces, with its derivatives."""

from copy import copy
from typing import NamedTuple

import numpy as np

from ....._arrays import Floats
from ....._core import exposure
from ....._core.exposure import FRAMES, MEAN, POWER, SKEW, SLOPE, TAIL, VARIANCE
from ...model.data import Data
from ...model.family import Likelihood, Map, Score
from ...model.scheme import is_free
from .emitter import Emitter, Part
from .gaps import GapLimits
from .layout import RATE_PRIOR, Layout
from .mesh import Mesh
from .parameters import Parameters

_LONGEST_STEPS = {
    "log_rates": 1.5,
    "log_start": 2.0,
    "log_outliers": 2.0,
    "log_sigmas": 0.3,
    "log_wanders": 0.4,
}
# The wander's steps pin a piece's offsets about this much more tightly than a smooth drift would.
_PINNING = 4.0


class Statistics(NamedTuple):
    """What one pass over N pieces gives, beside the rest of its `Score`.

    Attributes
    ----------
    by_shared : derivatives by the shared parameters.
    frames, information : (N, L) expected frames at each level, and (N, L, L) what they tell of
        the piece's levels.
    jumps, times : expected jumps (K, K), and frames spent in each state (K,).
    outliers : expected number.
    """

    by_shared: Parameters
    frames: Floats
    information: Floats
    jumps: Floats
    times: Floats
    outliers: float


class ExposureLikelihood:
    """A `Likelihood` on one mesh."""

    is_rough = False

    def __init__(self, data: Data, layout: Layout, mesh: Mesh, run: Map) -> None:
        self._data, self._layout, self._mesh, self._run = data, layout, mesh, run
        self._gap_limits, self.longest_steps = GapLimits(data, mesh.values), longest_steps(layout)
        self.longest_steps[layout.slices["levels"]] = mesh.step

    @property
    def rough(self) -> Likelihood:
        """In single precision, unless a forbidden jump could make a state's weight underflow."""
        twin = copy(self)
        twin.is_rough = is_free(self._layout.scheme)
        return twin

    def score(self, shared: Floats, offsets: Floats) -> Score:
        values, offsets = self._layout.values(shared), self._gap_limits.tied(offsets)
        emitter = Emitter(self._data, self._mesh, values, self.is_rough)
        parts = self._run(lambda batch: emitter.sweep(batch, offsets[batch])[0], self._data.batches)
        columns = list(zip(*parts, strict=True))
        whole = Part(*map(np.concatenate, columns[:4]), *map(sum, columns[4:]))
        statistics = _statistics(self._mesh, values, emitter, whole)
        costs, pulls = self._gap_limits.costs(offsets)
        by_offsets = self._gap_limits.tied(whole.by_offsets - pulls)
        return Score(whole.log_likelihoods - costs, by_offsets, statistics)

    def suits(self, shared: Floats) -> bool:
        return self._mesh.suits(self._layout.values(shared))

    def gradient(self, score: Score) -> Floats:
        return self._layout.vector(score.statistics.by_shared)

    def offset_information(self, score: Score) -> Floats:
        found: Statistics = score.statistics
        information = np.pad(found.information, ((0, 0), (0, 1), (0, 1)))
        information[:, -1, -1] = 2 * found.frames.sum(axis=1)
        return np.asarray(self._gap_limits.ties @ information @ self._gap_limits.ties)

    def shared_information(self, shared: Floats, score: Score) -> tuple[Floats, Floats]:
        found: Statistics = score.statistics
        data, layout, values = self._data, self._layout, self._layout.values(shared)
        frames = found.frames.sum(axis=0)
        total, signal = frames.sum(), values.amplitudes / np.exp(values.log_sigmas)
        # The turns that the wander takes, and the share of each that stands out from the noise.
        turns = frames / values.memory / (1 + 1 / (signal**2 * values.memory + 1e-9)) ** 2
        diagonal = Parameters(
            log_rates=rate_information(values.rates, found.jumps, found.times),
            log_start=len(data) * values.start,
            log_outliers=np.array([0.5 * max(found.outliers, total * values.outlier_share)]),
            levels=np.zeros(len(frames)),
            log_sigmas=2 * frames,
            slopes=frames * np.exp(-2 * values.log_sigmas) * data.mean_squares[exposure.EXCESS],
            skews=frames * values.skew_slopes**2,
            tail=np.array([0.06 * total * values.tail_slope**2]),
            power=np.array([2 * total * data.mean_squares[exposure.BRIGHTNESS]]),
            log_wanders=turns[: len(values.log_wanders)],
            log_memory=np.full(len(values.log_memory), 0.25 * turns.sum()),
        )
        shared, levels = layout.matrix(diagonal), layout.slices["levels"]
        shared[levels, levels] = found.information.sum(axis=0)
        cross = np.zeros((*score.by_offsets.shape, layout.size))
        cross[:, :-1, levels] = found.information
        cross[:, -1, layout.slices["log_sigmas"]] = 2 * found.frames
        return shared, self._gap_limits.ties @ cross


def longest_steps(layout: Layout) -> Floats:
    sizes = [part.stop - part.start for part in layout.slices.values()]
    return np.repeat([_LONGEST_STEPS.get(name, 1.0) for name in layout.slices], sizes)


def rate_information(rates: Floats, jumps: Floats, times: Floats) -> Floats:
    """(K, K) of the log rates. Of jumps that come within a frame of another, the data show few."""
    hidden = 1 + 2 * (rates.sum(axis=1) + rates.sum(axis=1)[:, None])
    return np.asarray(np.maximum(jumps, rates * times[:, None]) / hidden + RATE_PRIOR[1] * rates)


def _statistics(mesh: Mesh, values: Parameters, emitter: Emitter, whole: Part) -> Statistics:
    by_generator, by_level, by_amplitude = mesh.pull_back(
        values, emitter.weights, emitter.by_weight(whole)
    )
    # Fisher's identity: these derivatives are expected counts and times.
    times, rates = np.diag(by_generator), values.rates
    jumps = rates * by_generator
    by_node, outliers = whole.by_node[:, 1:], whole.by_node[FRAMES, 0]
    variances, mixtures = np.exp(2 * values.log_sigmas), emitter.mixtures
    by_variance = by_node[VARIANCE] / (mixtures @ variances) @ mixtures
    by_skew = by_node[SKEW] @ mixtures
    by_tail = by_node[TAIL].sum() - by_skew @ values.skew_weights / (1 - values.tail_weight)
    by_level += by_node[MEAN, len(mesh.grid) :] @ mixtures[len(mesh.grid) :]
    by_wanders = whole.by_wanders + values.amplitudes * by_amplitude / mesh.n_levels
    by_shared = Parameters(
        log_rates=jumps - rates * times[:, None],
        log_start=values.start * (whole.by_start - len(whole.frames)),
        log_outliers=np.array([outliers - values.outlier_share * whole.by_node[FRAMES].sum()]),
        levels=by_level,
        log_sigmas=2 * variances * by_variance,
        slopes=by_node[SLOPE] @ mixtures,
        skews=by_skew * values.skew_slopes,
        tail=np.array([by_tail * values.tail_slope]),
        power=np.array([by_node[POWER].sum()]),
        log_wanders=by_wanders[: len(values.log_wanders)],
        log_memory=np.full(len(values.log_memory), -whole.by_speed / values.memory),
    )
    information = _level_information(values, whole.frames, whole.information)
    return Statistics(by_shared, whole.frames, information, jumps, times, float(outliers))


def _level_information(values: Parameters, frames: Floats, in_noise: Floats) -> Floats:
    """(N, L, L) from that against the noise alone (N, L), and the wander's mean over each piece.

    The levels share that mean as far as the molecule switches within the wander's memory.
    """
    information = in_noise[:, :, None] * np.eye(frames.shape[1])
    if not values.wanders:
        return information
    total = frames.sum(axis=1)[:, None, None]
    apart = 2 / (1 / values.memory + values.rates.sum() / len(values.start))
    separate = np.maximum(apart / (frames[:, :, None] + apart) - apart / (total + apart), 0)
    common = 2 * values.memory / (total + 2 * values.memory)
    scatter = (common + separate * np.eye(frames.shape[1])) * np.outer(*[values.amplitudes] * 2)
    widening = np.eye(frames.shape[1]) + information @ scatter / _PINNING
    return np.asarray(np.linalg.solve(widening, information))
