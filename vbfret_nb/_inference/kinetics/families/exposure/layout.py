"""A model's free parameters as one vector, and their prior."""

import math
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from ....._arrays import Floats
from ...model.scheme import Scheme, allowed_jumps, n_levels
from .parameters import USUAL_POWER, USUAL_TAIL, Parameters

# Gamma priors, as (shape, rate). The rates' is Jeffreys's, with a cut-off that is shared among a
# state's exits, so that its stay is seldom shorter than a fifth of a frame.
RATE_PRIOR = (0.5, 0.25)
_START_PRIOR = (1.0, 1.0)
_OUTLIER_PRIOR = (0.5, 50.0)
# Normal priors, as (mean, standard deviation, that of a shift common to all levels).
_NORMAL_PRIORS = {
    "levels": (0.0, 0.35, 0.0),
    "log_sigmas": (0.0, 0.3, 1.5),
    "slopes": (0.0, 0.3, 0.0),
    "skews": (0.0, 0.4, 0.0),
    "tail": (USUAL_TAIL, 0.5, 0.0),
    "power": (USUAL_POWER, 0.4, 0.0),
    "log_wanders": (math.log(0.04), 0.4, 0.8),
    "log_memory": (math.log(20.0), 1.5, 0.0),
}
# Beyond the data's range the levels' prior falls off with the first width. With the second, so does
# that of a log amplitude beyond the third from their mean: unequal wander could close a gap.
_LEVEL_WALL, _WANDER_WALL, _WANDER_SLACK = 0.002, 0.02, 0.45


class Specification(NamedTuple):
    """What a model holds fixed.

    Attributes
    ----------
    balanced : whether the rates keep detailed balance.
    noise, bounds : of the data's signal.
    exposure : the share of each frame in which light is collected.
    modes : the states form so many equal runs, and all jumps from one to another share a rate.
    """

    scheme: Scheme
    balanced: bool
    noise: float
    bounds: tuple[float, float] = (-math.inf, math.inf)
    exposure: float = 1.0
    wanders: bool = False
    modes: int = 1


class Layout:
    """The vector begins with the coordinates of the log rates in `basis`, and the log starts.

    The basis spans fewer dimensions than there are edges if rates are tied. `allowed` (K, K) is
    True for each edge. With `held` parameters, all but the rates and starts are those.
    """

    def __init__(self, specification: Specification, held: Parameters | None = None) -> None:
        self.specification, self.scheme, self._held = specification, specification.scheme, held
        k, self.allowed = len(self.scheme.levels), allowed_jumps(self.scheme)
        self.basis, levels = _basis(specification), n_levels(self.scheme)
        sizes = [self.basis.shape[1], k, 1, *[levels] * 4, 1, 1]
        sizes += [levels, 1] if specification.wanders else [0, 0]
        cuts = [0, *np.cumsum(sizes if held is None else sizes[:2]).tolist()]
        self.slices = dict(zip(Parameters._fields, starmap(slice, pairwise(cuts)), strict=False))
        self.size = cuts[-1]
        self._mean, self._normal_precision = np.zeros(self.size), np.zeros((self.size, self.size))
        for name in _NORMAL_PRIORS if held is None else ():
            part, (centre, spread, common) = self.slices[name], _NORMAL_PRIORS[name]
            covariance = spread**2 * np.eye(part.stop - part.start) + common**2
            self._mean[part] = math.log(specification.noise) if name == "log_sigmas" else centre
            self._normal_precision[part, part] = np.linalg.inv(covariance)
        # Edges that share a rate share one prior between them.
        shares = (self.basis**2).sum(axis=1) if specification.modes > 1 else 1.0
        exits = self.allowed.sum(axis=1)[self.allowed.nonzero()[0]]
        gammas = {
            "log_rates": (self.basis, RATE_PRIOR[0] * shares, RATE_PRIOR[1] * exits * shares),
            "log_start": (np.eye(k), *_START_PRIOR),
            "log_outliers": (np.eye(1), *_OUTLIER_PRIOR),
        }
        self._gammas = [
            (part, *gammas[name]) for name, part in self.slices.items() if name in gammas
        ]
        self.prior_precision = self._normal_precision.copy()
        for part, basis, shape, _ in self._gammas:
            self.prior_precision[part, part] = shape * basis.T @ basis

    def values(self, shared: Floats) -> Parameters:
        coordinates, *others = (shared[part] for part in self.slices.values())
        log_rates = np.full(self.allowed.shape, -np.inf)
        log_rates[self.allowed] = self.basis @ coordinates
        return Parameters(log_rates, *others, *(self._held or ())[2:])

    def vector(self, values: Parameters) -> Floats:
        """The vector nearest to `values`; for derivatives, the gradient."""
        rates = values.log_rates[self.allowed] @ self.basis
        return np.concatenate([rates, *values[1 : len(self.slices)]])

    def matrix(self, diagonal: Parameters) -> Floats:
        """A curvature that is diagonal in the parameters, in the vector's coordinates."""
        matrix, part = np.diag(self.vector(diagonal)), self.slices["log_rates"]
        matrix[part, part] = self.basis.T * diagonal.log_rates[self.allowed] @ self.basis
        return matrix

    def log_prior(self, shared: Floats) -> tuple[float, Floats]:
        """The log density less that at its peak, and the gradient."""
        gradient = self._normal_precision @ (self._mean - shared)
        value = -0.5 * gradient @ (self._mean - shared)
        for part, basis, shape, rate in self._gammas:
            log_ratio = basis @ shared[part] - np.log(shape / rate)
            excess = np.expm1(log_ratio)
            value += (shape * (log_ratio - excess)).sum()
            gradient[part] = -shape * excess @ basis
        if self._held is None:
            levels, wanders = self.slices["levels"], self.slices["log_wanders"]
            beyond = (
                shared[levels] - shared[levels].clip(*self.specification.bounds)
            ) / _LEVEL_WALL
            centring = np.eye(len(shared[wanders])) - 1 / n_levels(self.scheme)
            apart = centring @ shared[wanders]
            apart = (apart - apart.clip(-_WANDER_SLACK, _WANDER_SLACK)) / _WANDER_WALL
            value -= 0.5 * (beyond @ beyond + apart @ apart)
            gradient[levels] -= beyond / _LEVEL_WALL
            gradient[wanders] -= centring @ apart / _WANDER_WALL
        return float(value), gradient


def _basis(specification: Specification) -> Floats:
    """(E, R) orthonormal columns that span the log rates."""
    edges, k = specification.scheme.edges, len(specification.scheme.levels)
    if specification.modes > 1:
        size = k // specification.modes
        ties = [(i, j) if i // size == j // size else (k + i // size, j // size) for i, j in edges]
        columns = np.array([[tie == each for each in sorted(set(ties))] for tie in ties], float)
        return np.asarray(columns / np.sqrt(columns.sum(axis=0)))
    if not (edges and specification.balanced):
        return np.eye(len(edges))
    # Each log rate is its step's barrier plus its first state's energy.
    barriers = [[set(edge) == set(step) for step in edges] for edge in edges]
    energies = np.eye(k)[[i for i, _ in edges]]
    return np.asarray(orth(np.hstack([np.array(barriers, float), energies])), np.float64)
