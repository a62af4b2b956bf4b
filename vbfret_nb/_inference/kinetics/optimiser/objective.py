"""The log posterior of one model, as a function of all its parameters, and its curvature."""

import math
from typing import Any, Generic, NamedTuple

import numpy as np

from ...._arrays import Floats
from ..model.family import AnyFamily, Likelihood, Score
from .lbfgs import Point, ascend

_DIFFERENCE = 1e-6
# A piece whose curvature is below this share of its prior's lies between two peaks.
_TORN = 0.7


class Candidate(NamedTuple, Generic[AnyFamily]):
    """Values of a family's parameters: `shared` (P,), `offsets` (N, D) and their `spreads` (S,).

    `log_marginal` ranks candidates; it is the evidence but for the shared parameters' volume.
    """

    family: AnyFamily
    shared: Floats
    offsets: Floats
    spreads: Floats
    log_marginal: float = -math.inf
    settled: bool = False

    @property
    def position(self) -> Floats:
        return np.append(self.shared, self.offsets)

    def moved(self, position: Floats) -> "Candidate[AnyFamily]":
        shared, offsets = position[: len(self.shared)], position[len(self.shared) :]
        return self._replace(shared=shared, offsets=offsets.reshape(self.offsets.shape))


class BlockHessian:
    """Minus the Hessian, in blocks: `shared` (P, P), `cross` (N, D, P) and `offsets` (N, D, D).

    Pieces meet only through the shared parameters. No direction is taken to be less certain than
    the prior, whose curvature is `floor` (P, P).

    Attributes
    ----------
    covariance : (P, P) of the shared parameters, with the offsets integrated out.
    log_occam : the log of their posterior's volume over their prior's.
    """

    def __init__(self, shared: Floats, cross: Floats, offsets: Floats, floor: Floats) -> None:
        self._offset_inverse = np.linalg.inv(offsets)
        self._following = self._offset_inverse @ cross
        reduced = shared - np.einsum("ndp,ndq->pq", cross, self._following)
        whiten = np.linalg.inv(np.linalg.cholesky(floor))
        gains, directions = np.linalg.eigh(whiten @ (reduced + reduced.T) / 2 @ whiten.T)
        gains, axes = np.maximum(np.abs(gains), 1.0), whiten.T @ directions
        self.covariance: Floats = axes / gains @ axes.T
        self.log_occam = float(-0.5 * np.log(gains).sum())

    def solve(self, gradient: Floats) -> Floats:
        """Newton's step for a gradient: the shared parameters, then each piece's offsets."""
        size, following = len(self.covariance), self._following
        if not following.size:
            return self.covariance @ gradient
        by_offsets = gradient[size:].reshape(following.shape[:2])
        shared = self.covariance @ (gradient[:size] - np.einsum("ndp,nd->p", following, by_offsets))
        offsets = np.einsum("nij,nj->ni", self._offset_inverse, by_offsets)
        return np.append(shared, offsets - np.einsum("ndp,p->nd", following, shared))


class Objective:
    """The log posterior near `start`, at its spreads.

    With a `jitter` (N, D) the likelihood is the mean of two, that far to either side of each
    piece's offsets. This stands for the average over their posterior, without which short
    traces would bias the noise and the rates.
    """

    def __init__(
        self, start: Candidate[Any], likelihood: Likelihood, jitter: Floats | None = None
    ) -> None:
        self._start, self._likelihood, self._size = start, likelihood, len(start.shared)
        self._shifts: list[Floats | float] = [0.0] if jitter is None else [jitter, -jitter]
        self._precision = np.linalg.inv(start.family.offset_prior.covariance(start.spreads))
        self.calls = 0

    def __call__(self, position: Floats) -> Point:
        self.calls += 1
        at = self._start.moved(position)
        scores = [self._likelihood.score(at.shared, at.offsets + shift) for shift in self._shifts]
        return self.point(position, scores[0] if len(scores) == 1 else _mean(*scores))

    def point(self, position: Floats, score: Score) -> Point:
        """Add the priors to a likelihood that is already known."""
        at = self._start.moved(position)
        value, by_prior = self._start.family.log_prior(at.shared)
        pulls = at.offsets @ self._precision
        value += score.log_likelihoods.sum() - 0.5 * (pulls * at.offsets).sum()
        by_shared = by_prior + self._likelihood.gradient(score)
        return Point(position, value, np.append(by_shared, score.by_offsets - pulls), score)

    def maximise(
        self, point: Point, steps: int, tolerance: float, hessian: BlockHessian | None = None
    ) -> tuple[Point, bool]:
        """Ascend for as long as the likelihood suits the parameters."""
        newton = (hessian or self._complete_data_hessian(point)).solve
        longest = np.append(self._likelihood.longest_steps, np.ones(self._start.offsets.size))
        return ascend(self, point, newton, longest, steps, tolerance, self._is_safe)

    def hessian(self, point: Point) -> tuple[BlockHessian, Floats]:
        """By differences of the gradient; with it, each piece's gradient (N, P)."""
        size, shape = self._size, self._start.offsets.shape
        shared, by_piece = np.empty((size, size)), np.empty((shape[0], size))
        cross, offsets = np.empty((*shape, size)), np.empty((*shape, shape[1]))
        for index in range(size + shape[1]):
            position = point.position.copy()
            # Pieces are independent, so one pass moves the same offset of them all.
            position[index if index < size else slice(index, None, shape[1])] += _DIFFERENCE
            near = self(position)
            change = (point.gradient - near.gradient) / _DIFFERENCE
            if index < size:
                shared[index], cross[..., index] = change[:size], change[size:].reshape(shape)
                by_piece[:, index] = near.score.log_likelihoods - point.score.log_likelihoods
            else:
                offsets[..., index - size] = change[size:].reshape(shape)
        offsets = self._concave(offsets, self._likelihood.offset_information(point.score))
        floor = self._start.family.prior_precision
        return BlockHessian(shared, cross, offsets, floor), by_piece / _DIFFERENCE

    def _is_safe(self, position: Floats) -> bool:
        return self._likelihood.suits(position[: self._size])

    def _complete_data_hessian(self, point: Point) -> BlockHessian:
        """The curvature if the paths were known: too high, but it costs nothing."""
        likelihood, floor = self._likelihood, self._start.family.prior_precision
        shared, cross = likelihood.shared_information(point.position[: self._size], point.score)
        offsets = likelihood.offset_information(point.score) + self._precision
        return BlockHessian(shared + floor, cross, offsets, floor)

    def _concave(self, blocks: Floats, known: Floats) -> Floats:
        """Where a piece is torn between two peaks, give it the curvature of a known path."""
        root = np.linalg.cholesky(self._precision)
        whiten = np.linalg.inv(root)
        gains, directions = np.linalg.eigh(whiten @ (blocks + blocks.swapaxes(1, 2)) / 2 @ whiten.T)
        steps = whiten.T @ directions
        if_known = 1 + np.sum(steps * (known @ steps), axis=1)
        gains, axes = np.where(gains < _TORN, if_known, gains), root @ directions
        return np.asarray(axes * gains[:, None, :] @ axes.transpose(0, 2, 1))


def _mean(first: Any, second: Any) -> Any:
    """Of two arrays, or field by field of two named tuples."""
    if isinstance(first, tuple):
        return type(first)(*map(_mean, first, second))
    return (first + second) / 2
