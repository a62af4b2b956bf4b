"""The log posterior of one scheme, as a function of all its parameters."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from .ascent import Point, ascend
from .curvature import Curvature, known_path_information, rough_curvature
from .data import Data
from .likelihood import Map, Score, in_turn, score
from .mesh import Mesh
from .molecules import covariance
from .parameters import Parameters, Space

_DIFFERENCE = 1e-6
# A piece whose curvature is below this share of its prior's lies between two peaks.
_TORN = 0.7
_COST_OF_SHORT_EXPOSURE = 5.0
_LONGEST_STEPS = {"log_rates": 1.5, "log_start": 2.0, "log_outliers": 2.0, "log_sigmas": 0.3}


class Guess(NamedTuple):
    """A scheme's parameters: `shared` (P,), `own` (N, L + 1) and `spreads` (3,).

    `merit` ranks guesses at one scheme; it is the evidence but for the shared parameters' volume.
    `exposure` is the share of each frame in which light is collected.
    """

    space: Space
    shared: Floats
    own: Floats
    spreads: Floats
    merit: float = -math.inf
    settled: bool = False
    exposure: float = 1.0

    @property
    def values(self) -> Parameters:
        return self.space.values(self.shared)

    @property
    def position(self) -> Floats:
        return np.concatenate([self.shared, self.own.ravel()])

    @property
    def exposure_cost(self) -> float:
        """Minus the log prior of the exposure."""
        return _COST_OF_SHORT_EXPOSURE * (self.exposure < 1)

    def mesh(self) -> Mesh:
        return Mesh(self.space.scheme, self.values, self.exposure)

    def moved(self, position: Floats) -> Guess:
        shared, own = np.split(position, [self.space.size])
        return self._replace(shared=shared, own=own.reshape(self.own.shape))


class Objective:
    """The log posterior near `guess`, at its spreads.

    With a `jitter` (N, L + 1) the likelihood is the mean of two, that far to either side of each
    piece's own parameters. This stands for the average over their posterior, without which short
    traces would bias the noise and the rates.
    """

    def __init__(
        self, data: Data, guess: Guess, mesh: Mesh, run: Map = in_turn, jitter: Floats | None = None
    ) -> None:
        self._data, self._guess, self._mesh, self._run = data, guess, mesh, run
        self._shifts: list[Floats | float] = [0.0] if jitter is None else [jitter, -jitter]
        self._precision = np.linalg.inv(covariance(guess.spreads, guess.own.shape[1])).astype(float)
        self.calls = 0

    def __call__(self, position: Floats) -> Point[Score]:
        self.calls += 1
        guess = self._guess.moved(position)
        values = guess.values
        scores = [
            score(self._data, self._mesh, values, guess.own + s, self._run) for s in self._shifts
        ]
        return self.point(position, scores[0] if len(scores) == 1 else _mean(*scores))

    def point(self, position: Floats, found: Score) -> Point[Score]:
        """Add the priors to a likelihood that is already known."""
        guess = self._guess.moved(position)
        value, by_shared = guess.space.log_prior(guess.shared)
        pulls = guess.own @ self._precision
        value += found.log_likelihoods.sum() - 0.5 * np.sum(pulls * guess.own)
        by_shared += guess.space.vector(found.by_shared)
        return Point(position, value, np.append(by_shared, found.by_own - pulls), found)

    def climb(
        self, point: Point[Score], steps: int, tolerance: float, curvature: Curvature | None = None
    ) -> tuple[Point[Score], bool]:
        """Ascend for as long as the mesh suits the parameters."""
        guess = self._guess.moved(point.position)
        space, values = guess.space, guess.values
        curvature = curvature or rough_curvature(
            self._data, space, values, point.detail, self._precision
        )
        longest = np.ones(len(point.position))
        for name, step in (_LONGEST_STEPS | {"levels": self._mesh.step}).items():
            longest[space.slices[name]] = step

        def is_safe(position: Floats) -> bool:
            return self._mesh.suits(space.values(position[: space.size]))

        return ascend(self, point, curvature.solve, longest, steps, tolerance, is_safe)

    def curvature(self, point: Point[Score]) -> tuple[Curvature, Floats]:
        """By differences of the gradient; with it, each piece's gradient (N, P)."""
        size, shape = self._guess.space.size, self._guess.own.shape
        shared, by_piece = np.empty((size, size)), np.empty((shape[0], size))
        cross, own = np.empty((*shape, size)), np.empty((*shape, shape[1]))
        for index in range(size + shape[1]):
            position = point.position.copy()
            # Pieces are independent, so one pass moves the same parameter of them all.
            position[index if index < size else slice(index, None, shape[1])] += _DIFFERENCE
            near = self(position)
            change = (point.gradient - near.gradient) / _DIFFERENCE
            if index < size:
                shared[index], cross[..., index] = change[:size], change[size:].reshape(shape)
                by_piece[:, index] = near.detail.log_likelihoods - point.detail.log_likelihoods
            else:
                own[..., index - size] = change[size:].reshape(shape)
        own = self._concave(own, known_path_information(point.detail))
        floor = self._guess.space.prior_curvature
        return Curvature(shared, cross, own, floor), by_piece / _DIFFERENCE

    def _concave(self, own: Floats, known: Floats) -> Floats:
        """Where a piece is torn between two peaks, give it the curvature of a known path."""
        root = np.linalg.cholesky(self._precision)
        whiten = np.linalg.inv(root)
        gains, directions = np.linalg.eigh(whiten @ (own + own.transpose(0, 2, 1)) / 2 @ whiten.T)
        if_known = 1 + np.einsum("nd,nde->ne", known, (whiten.T @ directions) ** 2)
        gains, axes = np.where(gains < _TORN, if_known, gains), root @ directions
        return np.asarray(axes * gains[:, None, :] @ axes.transpose(0, 2, 1))


def _mean(first: Score, second: Score) -> Score:
    by_shared = Parameters(
        *((a + b) / 2 for a, b in zip(first.by_shared, second.by_shared, strict=True))
    )
    others = {
        n: (getattr(first, n) + getattr(second, n)) / 2 for n in Score._fields if n != "by_shared"
    }
    return Score(by_shared=by_shared, **others)
