"""The exposure model with its levels, noise and wander held: a quick likelihood of rates alone.

A fit with one state at each level gives each frame's `LevelEvidence`. Any scheme on those levels
then has a likelihood, relative to that fit's, which needs no densities and no offsets. A fast
exchange cannot reshape the blur in it, and so gains little by imitating a further level.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ....._arrays import Floats, Ints
from ....._core.exposure_workspace import LANES, aligned_zeros
from ....._core.level_paths import sweep_levels
from ....scheduler import checkpoint
from ...model.data import Data
from ...model.family import Likelihood, Map, Score
from ...model.offsets import OffsetPrior
from ...model.scheme import n_levels
from .labels import Labelled
from .likelihood import longest_steps, rate_information
from .mesh import expm_each
from .parameters import Parameters


class _Lanes(NamedTuple):
    """The arguments of `sweep_levels`, and the place (N,) of each piece among all lanes."""

    evidence: NDArray[np.float32]
    edges: NDArray[np.int64]
    lengths: Floats
    places: Ints


@dataclass(frozen=True)
class LevelEvidence(Data):
    """Its `frames` are (L L 2, T): by first level, last level, and whether the frame moves."""

    def __getstate__(self) -> dict[str, Any]:
        # A copy of the lanes would not be aligned, so a worker lays out its own.
        return {name: value for name, value in vars(self).items() if name != "lanes"}

    def in_one_batch(self) -> Self:
        return self

    @cached_property
    def lanes(self) -> _Lanes:
        """Pieces of like length go side by side."""
        order = np.argsort(-np.diff(self.edges), kind="stable")
        (lengths,) = aligned_zeros(float, (-(-len(self) // LANES), LANES))
        lengths.ravel()[: len(self)] = np.diff(self.edges)[order]
        edges = np.append(0, lengths[:, 0].cumsum()).astype(np.int64)
        (evidence,) = aligned_zeros(np.float32, (int(edges[-1]), len(self.frames) // 2, 2, LANES))
        evidence += 1
        for place, n in enumerate(order.tolist()):
            piece = self.frames[:, self.edges[n] : self.edges[n + 1]].T
            first = edges[place // LANES]
            evidence[first : first + len(piece), ..., place % LANES] = piece.reshape(
                len(piece), -1, 2
            )
        return _Lanes(evidence, edges, lengths, np.argsort(order))


class _Statistics(NamedTuple):
    """The gradient (P,), expected jumps (K, K), and frames spent in each state (K,)."""

    gradient: Floats
    jumps: Floats
    times: Floats


class HeldFamily(Labelled):
    """One scheme's rates and starts, for `LevelEvidence`."""

    offset_prior = OffsetPrior(np.zeros((0, 0, 0)), np.zeros(0))
    penalty = 0.0

    def likelihood(self, data: Data, shared: Floats, run: Map) -> Likelihood:
        assert isinstance(data, LevelEvidence)
        return _HeldLikelihood(data.lanes, self)

    def hops(self, shared: Floats) -> list[Floats]:
        return []


class _HeldLikelihood:
    def __init__(self, lanes: _Lanes, family: HeldFamily) -> None:
        self._lanes, self._family, self.longest_steps = lanes, family, longest_steps(family)
        ranks, exposure = np.array(family.scheme.levels), family.specification.exposure
        self._pairs = np.add.outer(ranks * n_levels(family.scheme), ranks).ravel()
        # What makes the generator into the exponents of staying, of the exposure, and of the dark.
        same_level, every = np.equal.outer(ranks, ranks), np.ones((len(ranks), len(ranks)))
        self._factors = np.array([exposure * same_level, exposure * every, (1 - exposure) * every])
        (self._work,) = aligned_zeros(float, (int(lanes.edges[1]) + 3, len(ranks) + 1, LANES))

    def score(self, shared: Floats, offsets: Floats) -> Score:
        checkpoint()
        values, (evidence, edges, lengths, places) = self._family.values(shared), self._lanes
        exponents, start, rates = self._factors * values.generator, values.start, values.rates
        stays, lit, dark = expm_each(exponents).real
        kinds, k, groups = np.array([stays, lit - stays]), len(start), len(lengths)
        weights = np.ascontiguousarray((kinds @ dark).reshape(2, -1).T).clip(0)
        shapes = (groups, 2, LANES), (k * k, 2, LANES), (groups, k, LANES)
        out: Any = tuple(aligned_zeros(float, *shapes))
        sweep_levels(evidence, edges, lengths, (weights, self._pairs, start), self._work, out)
        log_likelihoods = (np.log(out[0][:, 0]) + math.log(2) * out[0][:, 1]).ravel()[places]
        by_start = out[2].transpose(0, 2, 1).reshape(-1, k)[places].sum(axis=0)
        by_weight = out[1].sum(axis=2).T.reshape(2, k, k)
        by_stays, by_moves = by_weight @ dark.T
        by_dark = (kinds.swapaxes(1, 2) @ by_weight).sum(axis=0)
        directions = np.array([by_stays - by_moves, by_moves, by_dark])
        by_generator = (self._factors * expm_each(exponents.swapaxes(1, 2), directions).real).sum(0)
        times, jumps = np.diag(by_generator), rates * by_generator
        by_shared = values._replace(
            log_rates=jumps - rates * times[:, None], log_start=start * (by_start - len(places))
        )
        statistics = _Statistics(self._family.vector(by_shared), jumps, times)
        return Score(log_likelihoods, offsets, statistics)

    def suits(self, shared: Floats) -> bool:
        return True

    def gradient(self, score: Score) -> Floats:
        return np.asarray(score.statistics.gradient)

    def offset_information(self, score: Score) -> Floats:
        return np.zeros((len(score.log_likelihoods), 0, 0))

    def shared_information(self, shared: Floats, score: Score) -> tuple[Floats, Floats]:
        values, pieces = self._family.values(shared), len(score.log_likelihoods)
        information = rate_information(values.rates, *score.statistics[1:])
        diagonal: Parameters = values._replace(
            log_rates=information, log_start=pieces * values.start
        )
        return self._family.matrix(diagonal), np.zeros((pieces, 0, len(shared)))
