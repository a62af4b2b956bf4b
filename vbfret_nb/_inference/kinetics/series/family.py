"""The exposure model of several data sets as one `Family`: they share their levels.

Each set has its own rates, noise and wander, since frame times and days differ. How far molecules
differ from the shared levels is learned from all of them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...._arrays import Floats, Ints
from ..families.exposure.family import ExposureFamily
from ..model.data import Data
from ..model.family import Likelihood, Map, Score, in_turn, roughly
from ..optimiser.evidence import LaplacePosterior
from ..optimiser.objective import Candidate

# A difference moves one set's parameter; the others must still know both sides of their jitter.
_SCORES_KEPT = 4


@dataclass(frozen=True)
class JointData(Data):
    """The pieces of all `sets`, one set after another."""

    sets: tuple[Data, ...] = ()

    @classmethod
    def of(cls, sets: Sequence[Data]) -> "JointData":
        lengths = np.concatenate([np.diff(each.edges) for each in sets])
        return cls(
            np.hstack([each.frames for each in sets]),
            np.append(0, lengths.cumsum()),
            np.concatenate([each.molecules for each in sets]),
            np.repeat(np.arange(len(sets)), list(map(len, sets))),
            sum(each.log_jacobian for each in sets),
            tuple(sets),
        )


class _Part(NamedTuple):
    """One set's family, the `places` (P,) of its parameters among all, and its `pieces`."""

    family: ExposureFamily
    places: Ints
    pieces: slice


class JointFamily:
    """The vector begins with the levels, and goes on with each set's other parameters."""

    def __init__(self, families: Sequence[ExposureFamily], pieces: Sequence[int]) -> None:
        first = families[0]
        self.k = self.size = len(first.scheme.levels)
        self.parts, ends = list[_Part](), np.cumsum([0, *pieces]).tolist()
        for index, family in enumerate(families):
            own = self.size + np.arange(family.size - self.k)
            places = np.insert(own, family.slices["levels"].start, np.arange(self.k))
            self.parts.append(_Part(family, places, slice(*ends[index : index + 2])))
            self.size += len(own)
        # Every set's prior has the levels', which must count once.
        levels = first.slices["levels"]
        self._repeated = (len(families) - 1) * first.prior_precision[levels, levels]
        self.prior_precision = self.summed([family.prior_precision for family in families])
        self.prior_precision[: self.k, : self.k] -= self._repeated
        self.offset_prior = first.offset_prior
        self.penalty = sum(
            {family.specification.exposure: family.penalty for family in families}.values()
        )

    def summed(self, arrays: Sequence[Floats]) -> Floats:
        """Each set's vector (P,) or matrix (P, P), added up in the places of its parameters."""
        total = np.zeros((self.size,) * arrays[0].ndim)
        for part, array in zip(self.parts, arrays, strict=True):
            total[np.ix_(*[part.places] * array.ndim)] += array
        return total

    def vector(self, vectors: Sequence[Floats]) -> Floats:
        """From each set's own, with the mean of their levels."""
        shared = self.summed(vectors)
        shared[: self.k] /= len(vectors)
        return shared

    def log_prior(self, shared: Floats) -> tuple[float, Floats]:
        priors = [part.family.log_prior(shared[part.places]) for part in self.parts]
        gradient, excess = self.summed([by for _, by in priors]), self._repeated @ shared[: self.k]
        gradient[: self.k] += excess
        return sum(value for value, _ in priors) + 0.5 * excess @ shared[: self.k], gradient

    def likelihood(self, data: Data, shared: Floats, run: Map) -> Likelihood:
        assert isinstance(data, JointData)
        own = [
            part.family.likelihood(each, shared[part.places], run if each.batches[1:] else in_turn)
            for part, each in zip(self.parts, data.sets, strict=True)
        ]
        return _JointLikelihood(self, own)

    def relabelled(self, shared: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        each = [p.family.relabelled(shared[p.places], offsets[p.pieces]) for p in self.parts]
        return self.vector([vector for vector, _ in each]), np.vstack([own for _, own in each])

    def is_admissible(self, shared: Floats, offsets: Floats) -> bool:
        return any(p.family.is_admissible(shared[p.places], offsets[p.pieces]) for p in self.parts)

    def largest_spreads(self, shared: Floats) -> Floats:
        return self.parts[0].family.largest_spreads(shared[self.parts[0].places])

    def hops(self, shared: Floats) -> Sequence[Floats]:
        """None: each set's pieces have found their peaks before the sets are joined."""
        return []

    def same_peak(self, shared: Floats, other: Floats) -> bool:
        return all(p.family.same_peak(shared[p.places], other[p.places]) for p in self.parts)

    def log_multiplicity(self, shared: Floats, covariance: Floats) -> float:
        return math.lgamma(self.k + 1)


class _JointLikelihood:
    """Its statistics are `_Scores`: each set's own score."""

    def __init__(self, family: JointFamily, own: Sequence[Likelihood]) -> None:
        self._family, self._own = family, own
        self._known = [lru_cache(_SCORES_KEPT)(partial(_score, each, family.k)) for each in own]
        self.longest_steps = family.vector([each.longest_steps for each in own])

    @property
    def rough(self) -> Likelihood:
        return _JointLikelihood(self._family, list(map(roughly, self._own)))

    def score(self, shared: Floats, offsets: Floats) -> Score:
        def of_set(index: int) -> Score:
            _, places, pieces = self._family.parts[index]
            return self._known[index](shared[places].tobytes(), offsets[pieces].tobytes())

        scores = in_turn(of_set, range(len(self._own)))
        log_likelihoods = np.concatenate([each.log_likelihoods for each in scores])
        return Score(log_likelihoods, np.vstack([s.by_offsets for s in scores]), _Scores(*scores))

    def suits(self, shared: Floats) -> bool:
        pairs = zip(self._own, self._family.parts, strict=True)
        return all(own.suits(shared[part.places]) for own, part in pairs)

    def gradient(self, score: Score) -> Floats:
        pairs = zip(self._own, score.statistics, strict=True)
        return self._family.summed([own.gradient(each) for own, each in pairs])

    def offset_information(self, score: Score) -> Floats:
        pairs = zip(self._own, score.statistics, strict=True)
        return np.concatenate([own.offset_information(each) for own, each in pairs])

    def shared_information(self, shared: Floats, score: Score) -> tuple[Floats, Floats]:
        blocks, cross = [], np.zeros((*score.by_offsets.shape, len(shared)))
        for own, part, each in zip(self._own, self._family.parts, score.statistics, strict=True):
            block, across = own.shared_information(shared[part.places], each)
            cross[part.pieces, :, part.places] = across
            blocks.append(block)
        return self._family.summed(blocks), cross


class _Scores(tuple[Score, ...]):
    """Made from its members one by one, as a named tuple is, so that it is averaged as one."""

    def __new__(cls, *scores: Score) -> "_Scores":
        return super().__new__(cls, scores)


def _score(likelihood: Likelihood, k: int, shared: bytes, offsets: bytes) -> Score:
    return likelihood.score(np.frombuffer(shared), np.frombuffer(offsets).reshape(-1, k + 1))


def marginals(joint: LaplacePosterior[JointFamily], data: JointData) -> list[LaplacePosterior[Any]]:
    """Each set's part of the posterior, with a share of the evidence, such that they add up."""
    peak, scores = joint.peak, joint.score.statistics
    own = [s.log_likelihoods.sum() + d.log_jacobian for s, d in zip(scores, data.sets, strict=True)]
    rest = (joint.log_evidence - sum(own)) / len(own)
    return [
        LaplacePosterior(
            Candidate(family, peak.shared[places], peak.offsets[pieces], peak.spreads),
            score,
            joint.covariance[np.ix_(places, places)],
            joint.by_piece[pieces, places],
            fit + rest,
            joint.converged,
        )
        for (family, places, pieces), score, fit in zip(peak.family.parts, scores, own, strict=True)
    ]
