"""How molecules differ: each piece's offsets are random effects, normal about zero."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...._arrays import Floats

_LARGEST_CHANGE = 1.2


class OffsetPosterior(NamedTuple):
    """How well each piece's offsets are known.

    Attributes
    ----------
    axes : (N, D, D) columns are conjugate axes of the posterior, one standard deviation long.
    log_occam : the log of the posteriors' volume over the prior's, with the spreads' own prior.
    mean_loss : the log likelihood lost, on average, one step along every axis from the peak.
    """

    axes: Floats
    log_occam: float
    mean_loss: float


class OffsetPrior(NamedTuple):
    """Variance components: the covariance is the sum of `patterns` (S, D, D) times spreads squared.

    Each spread has a gamma prior of shape 2 and one of `scales` (S,), which keeps it off zero.
    """

    patterns: Floats
    scales: Floats

    def covariance(self, spreads: Floats) -> Floats:
        return np.tensordot(spreads**2, self.patterns, 1)

    def posterior(self, spreads: Floats, information: Floats) -> OffsetPosterior:
        root = np.linalg.cholesky(self.covariance(spreads))
        gains, directions = np.linalg.eigh(root.T @ information @ root)
        gains = np.maximum(gains, 0)
        # Turned back, so that the axes change smoothly with the spreads.
        axes = root @ directions / np.sqrt(1 + gains[:, None, :]) @ directions.swapaxes(1, 2)
        log_occam = self._log_hyperprior(spreads) - 0.5 * np.log1p(gains).sum()
        return OffsetPosterior(axes, float(log_occam), float(0.5 * np.sum(gains / (1 + gains))))

    def best_spreads(
        self, spreads: Floats, offsets: Floats, information: Floats, largest: Floats
    ) -> Floats:
        """The likeliest near these and at most `largest`, if each log likelihood were quadratic.

        `offsets` (N, D) are the posterior's peaks at these spreads. `information` is (N, D, D).
        """
        if not len(spreads):
            return spreads
        curvature = information + np.linalg.inv(self.covariance(spreads))
        pulls = np.einsum("nij,nj->ni", curvature, offsets)

        def cost(logs: Floats) -> tuple[float, Floats]:
            trial = np.exp(logs)
            prior = self.covariance(trial)
            widening = np.eye(len(prior)) + information @ prior
            inverse = np.linalg.inv(widening)
            left = np.einsum("nij,nj->ni", inverse, pulls)
            value = 0.5 * (np.sum(left @ prior * pulls) - np.linalg.slogdet(widening)[1].sum())
            by_prior = left.T @ left - (inverse @ information).sum(axis=0)
            slope = trial**2 * np.tensordot(self.patterns, by_prior) + 1 - trial / self.scales
            return -value - self._log_hyperprior(trial), -slope

        logs = np.log(spreads)
        bounds = np.minimum(logs + np.array([[-1], [1]]) * _LARGEST_CHANGE, np.log(largest)).T
        logs = logs.clip(*bounds.T)
        options = {"ftol": 0.0, "gtol": 0.03, "maxfun": 30}
        return np.exp(minimize(cost, logs, jac=True, bounds=bounds, options=options).x)  # type: ignore[call-overload, no-any-return]

    def _log_hyperprior(self, spreads: Floats) -> float:
        ratios = spreads / self.scales
        return float(np.sum(np.log(ratios) - ratios + 1))
