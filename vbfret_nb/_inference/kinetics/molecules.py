"""How molecules differ: in each level, and in their noise.

A piece's own parameters (L + 1,) are normal about zero, with three spreads: of an offset common
to all its levels, of each level's separate offset, and of the log of its noise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..._arrays import Floats

# Each spread has a gamma prior of shape 2 and this scale, which keeps it off zero.
_SPREAD_SCALES = np.array([0.04, 0.04, 0.2])
FIRST_SPREADS = np.array([0.015, 0.015, 0.1])
_LARGEST_CHANGE = 1.2


def covariance(spreads: Floats, size: int) -> Floats:
    return np.tensordot(spreads**2, _patterns(size), 1)


def _patterns(size: int) -> Floats:
    patterns = np.zeros((3, size, size))
    patterns[0, :-1, :-1], patterns[1, :-1, :-1], patterns[2, -1, -1] = 1, np.eye(size - 1), 1
    return patterns


def _log_prior(spreads: Floats) -> float:
    ratios = spreads / _SPREAD_SCALES
    return float(np.sum(np.log(ratios) - ratios + 1))


def best_spreads(spreads: Floats, own: Floats, gradients: Floats, information: Floats) -> Floats:
    """The likeliest spreads near these, taking each piece's log likelihood as quadratic.

    `own` and `gradients` are (N, D), and `information` is (N, D, D).
    """
    size = own.shape[1]
    pulls = gradients + np.einsum("nij,nj->ni", information, own)

    def cost(logs: Floats) -> tuple[float, Floats]:
        trial = np.exp(logs)
        prior = covariance(trial, size)
        widening = np.eye(size) + information @ prior
        inverse = np.linalg.inv(widening)
        left = np.einsum("nij,nj->ni", inverse, pulls)
        value = 0.5 * (np.sum(left @ prior * pulls) - np.linalg.slogdet(widening)[1].sum())
        by_prior = left.T @ left - (inverse @ information).sum(axis=0)
        slope = trial**2 * np.tensordot(_patterns(size), by_prior) + 1 - trial / _SPREAD_SCALES
        return -value - _log_prior(trial), -slope

    logs = np.log(spreads)
    bounds = [(log - _LARGEST_CHANGE, log + _LARGEST_CHANGE) for log in logs]
    options = {"ftol": 0.0, "gtol": 0.03, "maxfun": 30}
    return np.exp(minimize(cost, logs, jac=True, bounds=bounds, options=options).x)  # type: ignore[call-overload, no-any-return]


class Doubt(NamedTuple):
    """How well each piece's own parameters are known.

    Attributes
    ----------
    axes : (N, D, D) columns are the principal axes of the posterior, one standard deviation long.
    occam : the log of the posteriors' volume over the prior's, with the spreads' own prior.
    blur : the log likelihood that is lost, on average, one step along every axis from the peak.
    """

    axes: Floats
    occam: float
    blur: float

    @classmethod
    def of(cls, spreads: Floats, information: Floats) -> Doubt:
        root = np.linalg.cholesky(covariance(spreads, information.shape[1]))
        gains, directions = np.linalg.eigh(root.T @ information @ root)
        gains = np.maximum(gains, 0)
        axes = root @ directions / np.sqrt(1 + gains[:, None, :])
        occam = _log_prior(spreads) - 0.5 * np.log1p(gains).sum()
        return cls(axes, float(occam), float(0.5 * np.sum(gains / (1 + gains))))
