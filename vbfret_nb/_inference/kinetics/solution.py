"""From a scheme's best guess to its estimate, its uncertainty and its evidence."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from .curvature import as_matrices, known_path_information
from .data import Data
from .likelihood import Map, Score, score
from .mesh import Mesh
from .molecules import Doubt, best_spreads
from .objective import Guess, Objective
from .search import improve, in_order

_ROUNDS = 8
_TOLERANCE = 0.002
# The information in a piece, as a share of what it would be with its path known, is kept within:
_INFORMATION_RANGE = (0.03, 2.0)


class Solution(NamedTuple):
    """A peak of the posterior, with the `score` there.

    `covariance` (P, P) is of the shared parameters, and `by_piece` (N, P) is each piece's gradient.
    """

    guess: Guess
    score: Score
    covariance: Floats
    by_piece: Floats
    log_evidence: float
    converged: bool


def solve(data: Data, guess: Guess, run: Map) -> Solution:
    """Finish a guess, which may have been found on only the first of the pieces."""
    guess = improve(data, guess, 40, run)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], guess.own.shape)
    information, curvature, stale = None, None, True
    for _ in range(_ROUNDS):
        if stale:
            guess = in_order(guess)
            mesh, before = Mesh(guess.space.scheme, guess.values), guess.spreads
            gradients, information = _own_curvature(data, guess, mesh, information, run)
            guess = guess._replace(spreads=best_spreads(before, guess.own, gradients, information))
            doubt = Doubt.of(guess.spreads, information)
            jitter = np.einsum("nij,nj->ni", doubt.axes, signs)
            objective, curvature = Objective(data, guess, mesh, run, jitter), None
            first = objective(guess.position)
            point, _ = objective.climb(first, 15, 10 * _TOLERANCE)
            guess = guess.moved(point.position)
            shifted = point.value - first.value > 1 and not np.allclose(
                guess.spreads, before, 0.1, 0
            )
            stale = shifted or not mesh.suits(guess.values)
        else:
            first = point
            curvature, by_piece = Objective(data, guess, mesh, run).curvature()
            point, settled = objective.climb(first, 15, _TOLERANCE, curvature)
            guess = guess.moved(point.position)
            stale = not mesh.suits(guess.values)
            if converged := point.value - first.value < (0.5 if settled else 0.1):
                break
    else:
        curvature, by_piece = Objective(data, guess, mesh, run).curvature()
        converged = bool(np.sum(curvature.solve(point.gradient) * point.gradient) < 0.5)
    occam = doubt.occam + doubt.blur + curvature.occam + _log_copies(guess)
    return Solution(
        guess, point.detail, curvature.covariance, by_piece, point.value + occam, converged
    )


def _own_curvature(
    data: Data, guess: Guess, mesh: Mesh, information: Floats | None, run: Map
) -> tuple[Floats, Floats]:
    """Each piece's gradient (N, D) and information (N, D, D), averaged over its posterior."""
    values, size = guess.values, guess.own.shape[1]
    known = known_path_information(score(data, mesh, values, guess.own, run))
    axes = Doubt.of(guess.spreads, as_matrices(known) if information is None else information).axes
    steps = math.sqrt(size) * axes.transpose(2, 0, 1)
    ahead, behind = (
        np.array([score(data, mesh, values, guess.own + sign * step, run).by_own for step in steps])
        for sign in (1, -1)
    )
    measured = np.linalg.solve(steps.transpose(1, 0, 2), (behind - ahead).transpose(1, 0, 2) / 2)
    units = np.sqrt(known + 0.01 * known.max(axis=1, keepdims=True).clip(1e-9, 100))
    units = units[:, :, None] * units[:, None, :]
    shares, directions = np.linalg.eigh((measured + measured.transpose(0, 2, 1)) / 2 / units)
    shares = np.clip(shares, *_INFORMATION_RANGE)[:, None, :]
    return (ahead + behind).mean(axis=0) / 2, directions * shares @ directions.transpose(
        0, 2, 1
    ) * units


def _log_copies(guess: Guess) -> float:
    """The levels' prior is for levels in order, and each symmetry is one more peak."""
    scheme = guess.space.scheme
    return math.lgamma(scheme._n_levels + 1) + math.log(sum(1 for _ in scheme._symmetries()))
