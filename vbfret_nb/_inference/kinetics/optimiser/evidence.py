"""From the best candidate to the posterior's peak, its width and the evidence."""

import math
from typing import Generic, NamedTuple

import numpy as np

from ...._arrays import Floats
from ..model.data import Data
from ..model.family import AnyFamily, Map, Score, roughly
from .objective import BlockHessian, Candidate, Objective
from .search import improve, with_best_spreads

_STEPS, _ROUNDS, _ATTEMPTS = 30, 4, 3
# Gains in nats: one too slight to measure anything again for, and one at which an ascent ends.
_SLIGHT, _TOLERANCE = 1.0, 0.002
# The information in a piece, as a share of what it would be with its path known, is kept within:
_INFORMATION_RANGE = (0.03, 30.0)


class LaplacePosterior(NamedTuple, Generic[AnyFamily]):
    """A Gaussian about a `peak` of the posterior, with the `score` there.

    `covariance` (P, P) is of the shared parameters, and `by_piece` (N, P) is each piece's gradient.
    """

    peak: Candidate[AnyFamily]
    score: Score
    covariance: Floats
    by_piece: Floats
    log_evidence: float
    converged: bool


def laplace(data: Data, start: Candidate[AnyFamily], run: Map) -> LaplacePosterior[AnyFamily]:
    """Finish a candidate, which may have been found on only the first of the pieces."""
    ascent = _VariationalAscent(data, improve(data, start, 30, run), run)
    ascent.settle()
    ascent.sharpen()
    for attempts_left in reversed(range(_ATTEMPTS)):
        hessian, by_piece = ascent.objective.hessian(ascent.point)
        measured = ascent.best.shared
        gain, has_ended = ascent.advance(_TOLERANCE, hessian)
        moved = ascent.best.shared - measured
        # A curvature measured this near the peak is as good as one at it, even if offsets moved.
        is_near = moved @ np.linalg.solve(hessian.covariance, moved) / 2 < _SLIGHT
        converged = gain < _SLIGHT or bool(has_ended and is_near)
        if converged or not attempts_left:
            break
        ascent.settle(hessian)
    peak, offsets, covariance = ascent.best, ascent.posterior, hessian.covariance
    log_occam = offsets.log_occam + offsets.mean_loss + hessian.log_occam - peak.family.penalty
    value = ascent.fair_value() + log_occam + peak.family.log_multiplicity(peak.shared, covariance)
    value += data.log_jacobian
    return LaplacePosterior(peak, ascent.point.score, covariance, by_piece, value, converged)


def sketch(data: Data, best: Candidate[AnyFamily], run: Map) -> LaplacePosterior[AnyFamily]:
    """As `laplace` in a third of the time, with each piece's offsets taken at their peak.

    That can miss the evidence by tens of units, so it is for models that no choice turns on.
    `best` must have been improved on all the pieces.
    """
    family, likelihood = best.family, best.family.likelihood(data, best.shared, run)
    objective, rough = Objective(best, likelihood), Objective(best, roughly(likelihood))
    first = rough(best.position)
    near, _ = rough.maximise(first, _STEPS, 10 * _TOLERANCE)
    hessian, by_piece = objective.hessian(objective(near.position))
    point, _ = rough.maximise(near, _STEPS // 3, 10 * _TOLERANCE, hessian)
    left, peak = point.gradient @ hessian.solve(point.gradient) / 2, best.moved(point.position)
    value = best.log_marginal + point.value - first.value + hessian.log_occam + data.log_jacobian
    value += family.log_multiplicity(peak.shared, hessian.covariance)
    converged = bool(left < _SLIGHT)
    return LaplacePosterior(peak, point.score, hessian.covariance, by_piece, value, converged)


class _VariationalAscent(Generic[AnyFamily]):
    """Ascends the posterior with each piece's offsets averaged over their uncertainty."""

    def __init__(self, data: Data, start: Candidate[AnyFamily], run: Map) -> None:
        self.best: Candidate[AnyFamily] = start
        self._data, self._run, self._prior = data, run, start.family.offset_prior
        self._is_rough = True
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], start.offsets.shape)
        self._likelihood = start.family.likelihood(data, start.shared, run)
        # Measured once: where a piece has several peaks, each new measure would move the target.
        self._information = self._offset_curvature()
        self.renew()

    def renew(self) -> None:
        """Set up the likelihood here, and find the offsets' spreads and uncertainty again."""
        best = self.best
        self._likelihood = best.family.likelihood(self._data, best.shared, self._run)
        spreads = with_best_spreads(best, self._information).spreads
        self._spreads_moved = not np.allclose(spreads, best.spreads, 0.1, 0)
        self.best = best._replace(spreads=spreads)
        self.posterior = self._prior.posterior(spreads, self._information)
        self._aim()

    def sharpen(self) -> None:
        """From now on, use the exact likelihood."""
        self._is_rough = False
        self._aim()

    def _aim(self) -> None:
        jitter = np.einsum("nij,nj->ni", self.posterior.axes, self._signs)
        likelihood = roughly(self._likelihood) if self._is_rough else self._likelihood
        self.objective = Objective(self.best, likelihood, jitter if jitter.size else None)
        self.point = self.objective(self.best.position)

    def advance(self, tolerance: float, hessian: BlockHessian | None) -> tuple[float, bool]:
        """The gain of some steps in nats, and whether they reached the peak."""
        before = self.point.value
        self.point, has_ended = self.objective.maximise(self.point, _STEPS, tolerance, hessian)
        self.best = self.best.moved(self.point.position)
        return self.point.value - before, has_ended

    def settle(self, hessian: BlockHessian | None = None) -> None:
        """Advance and renew in turn, until the likelihood and the spreads hold."""
        for _ in range(_ROUNDS):
            is_moving = self.advance(10 * _TOLERANCE, hessian)[0] > _SLIGHT and self._spreads_moved
            if self._likelihood.suits(self.best.shared) and not is_moving:
                return
            self.renew()

    def fair_value(self) -> float:
        """The point's value by three-point Gauss-Hermite quadrature along each piece's axes.

        The ascent flatters the two points that it averages over, and thousands of short traces
        would add that up to the evidence for a spare state.
        """
        steps = math.sqrt(3) * self.posterior.axes.transpose(2, 0, 1)
        centre, *around = (self._score(step).log_likelihoods for step in (0.0, *steps, *-steps))
        average = centre + sum(each - centre for each in around) / 6
        return self.point.value + float(np.sum(average - self.point.score.log_likelihoods))

    def _score(self, step: Floats | float) -> Score:
        return self._likelihood.score(self.best.shared, self.best.offsets + step)

    def _offset_curvature(self) -> Floats:
        """Each piece's information (N, D, D), averaged over its posterior."""
        centre = self._score(0.0)
        known = self._likelihood.offset_information(centre)
        if not known.size:
            return known
        axes = self._prior.posterior(self.best.spreads, known).axes
        steps = math.sqrt(known.shape[1]) * axes.transpose(2, 0, 1)
        ahead, behind = ([self._score(sign * step) for step in steps] for sign in (1, -1))
        pairs = list(zip(ahead, behind, strict=True))
        turns = np.stack([b.by_offsets - a.by_offsets for a, b in pairs], axis=1) / 2
        falls = [
            2 * centre.log_likelihoods - a.log_likelihoods - b.log_likelihoods for a, b in pairs
        ]
        # A step may land on another peak, where the slope says little but the fall still counts.
        moves, inverse = steps.swapaxes(0, 1), np.linalg.inv(steps.swapaxes(0, 1))
        missed = (np.transpose(falls) - np.sum(turns * moves, axis=2)).clip(0)
        measured = inverse @ turns + inverse * missed[:, None] @ inverse.swapaxes(1, 2)
        # Bound the information in units of the known path's, which a level never visited lacks.
        least = 0.01 * known.max(axis=(1, 2), keepdims=True).clip(1e-9, 100)
        root = np.linalg.cholesky(known + least * np.eye(known.shape[1]))
        whiten = np.linalg.inv(root)
        whitened = whiten @ (measured + measured.swapaxes(1, 2)) / 2 @ whiten.swapaxes(1, 2)
        shares, directions = np.linalg.eigh(whitened)
        shares, axes = np.clip(shares, *_INFORMATION_RANGE)[:, None, :], root @ directions
        return np.asarray(axes * shares @ axes.swapaxes(1, 2))
