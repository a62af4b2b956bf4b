"""Curvature of the log posterior. Pieces meet only through the shared parameters."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats
from ..._core.exposure import BRIGHTNESS, EXCESS
from .data import Data
from .likelihood import Score
from .parameters import RATE_PRIOR, Parameters, Space


class Curvature:
    """Minus the Hessian, in blocks: `shared` (P, P), `cross` (N, D, P) and `own` (N, D, D).

    No direction is taken to be less certain than the prior, whose curvature is `floor` (P, P).

    Attributes
    ----------
    covariance : (P, P) of the shared parameters, with the pieces' own integrated out.
    occam : the log of their posterior's volume over their prior's.
    """

    def __init__(self, shared: Floats, cross: Floats, own: Floats, floor: Floats) -> None:
        self._own_inverse = np.linalg.inv(own)
        self._following = self._own_inverse @ cross
        reduced = shared - np.einsum("ndp,ndq->pq", cross, self._following)
        whiten = np.linalg.inv(np.linalg.cholesky(floor))
        gains, directions = np.linalg.eigh(whiten @ (reduced + reduced.T) / 2 @ whiten.T)
        gains, axes = np.maximum(np.abs(gains), 1.0), whiten.T @ directions
        self.covariance: Floats = axes / gains @ axes.T
        self.occam = float(-0.5 * np.log(gains).sum())

    def solve(self, gradient: Floats) -> Floats:
        """Newton's step for a gradient: the shared parameters, then each piece's own."""
        size = len(self.covariance)
        by_own = gradient[size:].reshape(self._following.shape[:2])
        shared = self.covariance @ (
            gradient[:size] - np.einsum("ndp,nd->p", self._following, by_own)
        )
        own = np.einsum("nij,nj->ni", self._own_inverse, by_own)
        return np.concatenate(
            [shared, (own - np.einsum("ndp,p->nd", self._following, shared)).ravel()]
        )


def known_path_information(score: Score) -> Floats:
    """(N, D) what each piece would tell of its own parameters, were its path known."""
    return np.column_stack([score.information, 2 * score.frames.sum(axis=1)])


def as_matrices(diagonals: Floats) -> Floats:
    return diagonals[:, :, None] * np.eye(diagonals.shape[1])


def rough_curvature(
    data: Data, space: Space, values: Parameters, score: Score, own_precision: Floats
) -> Curvature:
    """The curvature if the paths were known: too high, but it costs nothing."""
    frames, information = score.frames.sum(axis=0), score.information.sum(axis=0)
    total, rates = frames.sum(), values.rates
    jumps = np.maximum(score.jumps, rates * score.times[:, None])
    # Of the jumps that come within a frame of another, the data show few.
    hidden = 1 + 2 * (rates.sum(axis=1) + rates.sum(axis=1)[:, None])
    diagonal = Parameters(
        log_rates=jumps / hidden + RATE_PRIOR[1] * rates,
        log_start=len(data) * values.start,
        log_outliers=np.array([0.5 * max(score.outliers, total * values.outlier_share)]),
        levels=information,
        log_sigmas=2 * frames,
        slopes=information * data.mean_squares[EXCESS],
        skews=frames * values.skew_slopes**2,
        tail=np.array([0.06 * total * values.tail_slope**2]),
        power=np.array([2 * total * data.mean_squares[BRIGHTNESS]]),
    )
    n, levels = score.frames.shape
    cross = np.zeros((n, levels + 1, space.size))
    cross[:, :-1, space.slices["levels"]] = as_matrices(score.information)
    cross[:, -1, space.slices["log_sigmas"]] = 2 * score.frames
    own = as_matrices(known_path_information(score)) + own_precision
    floor = space.prior_curvature
    return Curvature(space.matrix(diagonal) + floor, cross, own, floor)
