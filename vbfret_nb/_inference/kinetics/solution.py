"""From a scheme's best guess to its estimate, its uncertainty and its evidence."""

from __future__ import annotations

import math
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from .curvature import Curvature, as_matrices, known_path_information
from .data import Data
from .likelihood import Map, Score, score
from .mesh import Mesh
from .molecules import Doubt, best_spreads
from .objective import Guess, Objective
from .search import improve

_ROUNDS, _ATTEMPTS = 4, 3
_MOST_RENUMBERINGS = 720
# Gains in nats: one too slight to measure anything again for, and one at which a climb ends.
_SLIGHT, _TOLERANCE = 1.0, 0.002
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


class _Climber:
    """Climbs the posterior with each piece's own parameters averaged over their uncertainty."""

    def __init__(self, data: Data, guess: Guess, run: Map) -> None:
        self.guess, self._data, self._run = guess, data, run
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], guess.own.shape)
        self._information: Floats | None = None
        self.renew()

    def renew(self) -> None:
        """Lay a new mesh, and measure the pieces' uncertainty and their spreads again."""
        data, guess, run = self._data, self.guess, self._run
        self.mesh = guess.mesh()
        gradients, information = _own_curvature(data, guess, self.mesh, self._information, run)
        spreads = best_spreads(guess.spreads, guess.own, gradients, information)
        self.spreads_moved = not np.allclose(spreads, guess.spreads, 0.1, 0)
        self.guess, self._information = guess._replace(spreads=spreads), information
        self.doubt = Doubt.of(spreads, information)
        jitter = np.einsum("nij,nj->ni", self.doubt.axes, self._signs)
        self.objective = Objective(data, self.guess, self.mesh, run, jitter)
        self.point = self.objective(self.guess.position)

    def climb(self, steps: int, tolerance: float, curvature: Curvature | None) -> float:
        """The gain, in nats."""
        before = self.point.value
        self.point, _ = self.objective.climb(self.point, steps, tolerance, curvature)
        self.guess = self.guess.moved(self.point.position)
        return self.point.value - before

    def settle(self, curvature: Curvature | None = None) -> None:
        """Climb and renew in turn, until the mesh and the spreads hold."""
        for _ in range(_ROUNDS):
            gain = self.climb(12, 10 * _TOLERANCE, curvature)
            if self.mesh.suits(self.guess.values) and not (gain > _SLIGHT and self.spreads_moved):
                return
            self.renew()

    def fair_value(self) -> float:
        """The point's value by three-point Gauss-Hermite quadrature along each piece's axes.

        The climb flatters the two points that it averages over, and thousands of short traces
        would add that up to the evidence for a spare state.
        """
        guess, steps = self.guess, math.sqrt(3) * self.doubt.axes.transpose(2, 0, 1)
        centre, *around = (
            score(self._data, self.mesh, guess.values, guess.own + step, self._run).log_likelihoods
            for step in (0.0, *steps, *-steps)
        )
        average = centre + sum(each - centre for each in around) / 6
        return self.point.value + float(np.sum(average - self.point.detail.log_likelihoods))


def solve(data: Data, guess: Guess, run: Map) -> Solution:
    """Finish a guess, which may have been found on only the first of the pieces."""
    climber = _Climber(data, improve(data, guess, 30, run), run)
    climber.settle()
    for attempts_left in reversed(range(_ATTEMPTS)):
        curvature, by_piece = climber.objective.curvature(climber.point)
        # A curvature measured this near the peak is as good as one at it.
        converged = climber.climb(12, _TOLERANCE, curvature) < _SLIGHT
        if converged or not attempts_left:
            break
        climber.renew()
        climber.settle(curvature)
    guess, point, doubt = climber.guess, climber.point, climber.doubt
    occam = doubt.occam + doubt.blur + curvature.occam - guess.exposure_cost
    log_evidence = climber.fair_value() + occam + _log_copies(guess, curvature.covariance)
    return Solution(guess, point.detail, curvature.covariance, by_piece, log_evidence, converged)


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
    # Bound the information in units of the known path's, which a level never visited lacks.
    units = np.sqrt(known + 0.01 * known.max(axis=1, keepdims=True).clip(1e-9, 100))
    units = units[:, :, None] * units[:, None, :]
    shares, directions = np.linalg.eigh((measured + measured.transpose(0, 2, 1)) / 2 / units)
    shares = np.clip(shares, *_INFORMATION_RANGE)[:, None, :]
    bounded = directions * shares @ directions.transpose(0, 2, 1)
    return (ahead + behind).mean(axis=0) / 2, bounded * units


def _log_copies(guess: Guess, covariance: Floats) -> float:
    """The levels' prior is for levels in order, and each symmetry is one more peak.

    Renumbered peaks that overlap this one are not counted again.
    """
    space, values, scheme = guess.space, guess.values, guess.space.scheme
    symmetries = [(list(states), list(range(scheme._n_levels))) for states in scheme._symmetries()]
    copies = math.factorial(scheme._n_levels) * len(symmetries)
    if scheme._is_free:
        ranks = list(scheme.levels)
        orders = map(list, islice(permutations(range(scheme._k)), _MOST_RENUMBERINGS))
        symmetries = [([ranks.index(order[rank]) for rank in ranks], order) for order in orders]
    moves = np.array([space.vector(values.renumbered(*each)) - guess.shared for each in symmetries])
    distances = np.sum(moves.T * np.linalg.solve(covariance, moves.T), axis=0)
    return math.log(copies / np.exp(-distances / 2).sum())
