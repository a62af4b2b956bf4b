"""The parameters that all molecules share: their values, their vector and their prior.

Levels and noise are in units of the data's span, about its centre. Rates are per frame.
"""

import math
from itertools import pairwise, starmap
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import orth

from ....._arrays import Floats
from ....._core.exposure import BEND, WANDER_STEPS
from ...model.scheme import Scheme, allowed_jumps, is_free, n_levels, symmetries
from .wander import WanderChain, wander_chain

# Gamma priors, as (shape, rate). The rates' is Jeffreys's, with a cut-off that is shared among a
# state's exits, so that its stay is seldom shorter than a fifth of a frame.
RATE_PRIOR = (0.5, 0.25)
_START_PRIOR = (1.0, 1.0)
_OUTLIER_PRIOR = (0.5, 50.0)
# Normal priors, as (mean, standard deviation).
_NORMAL_PRIORS = {
    "levels": (0.0, 0.35),
    "log_sigmas": (0.0, 0.3),
    "slopes": (0.0, 0.3),
    "skews": (0.0, 0.4),
    "tail": (-0.4, 0.5),
    "power": (0.7, 0.4),
    "log_wanders": (math.log(0.04), 0.4),
    "log_memory": (math.log(20.0), 1.5),
}
# Of a shift that is common to all levels, beside the widths above.
_COMMON_SPREADS = {"log_sigmas": 1.5, "log_wanders": 0.8}
# The noise's transform stays monotone within these.
_TAIL_MIDDLE, _TAIL_REACH = 0.35, 0.6
_STEEPEST_SKEW = 0.95 / math.sqrt(BEND)


class Parameters(NamedTuple):
    """Unbounded values, or anything else with one number for each, such as a derivative.

    `log_rates` is (K, K), `log_start` (K,), `levels` to `skews` and `log_wanders` (L,), and the
    others (1,). The last two are empty if the levels do not wander.
    """

    log_rates: Floats
    log_start: Floats
    log_outliers: Floats
    levels: Floats
    log_sigmas: Floats
    slopes: Floats
    skews: Floats
    tail: Floats
    power: Floats
    log_wanders: Floats = np.empty(0)
    log_memory: Floats = np.empty(0)

    @property
    def wanders(self) -> bool:
        return len(self.log_memory) > 0

    @property
    def amplitudes(self) -> Floats:
        """(L,) the standard deviation of each level's wander."""
        return np.exp(self.log_wanders) if self.wanders else np.zeros_like(self.levels)

    @property
    def memory(self) -> float:
        """The wander's correlation time in frames."""
        return math.exp(self.log_memory.sum())

    @property
    def chain(self) -> WanderChain:
        return wander_chain(WANDER_STEPS if self.wanders else 1)

    @property
    def rates(self) -> Floats:
        return np.exp(self.log_rates)

    @property
    def generator(self) -> Floats:
        rates = self.rates
        return np.asarray(rates - np.diag(rates.sum(axis=1)))

    @property
    def start(self) -> Floats:
        weights = np.exp(self.log_start - self.log_start.max())
        return np.asarray(weights / weights.sum())

    @property
    def outlier_share(self) -> float:
        return 1 / (1 + math.exp(-self.log_outliers[0]))

    @property
    def tail_weight(self) -> float:
        """0 for Gaussian noise, and near 1 for the heaviest tails."""
        return _TAIL_MIDDLE + _TAIL_REACH * math.tanh(self.tail[0])

    @property
    def skew_weights(self) -> Floats:
        return self._skew_limit * np.tanh(self.skews)

    @property
    def tail_slope(self) -> float:
        """The derivative of `tail_weight` with respect to `tail`."""
        return _TAIL_REACH * (1 - math.tanh(self.tail[0]) ** 2)

    @property
    def skew_slopes(self) -> Floats:
        """The derivatives of `skew_weights` with respect to `skews`."""
        return np.asarray(self._skew_limit * (1 - np.tanh(self.skews) ** 2))

    @property
    def _skew_limit(self) -> float:
        return _STEEPEST_SKEW * (1 - self.tail_weight)

    @classmethod
    def plain(cls, rates: Floats, levels: Floats, sigma: float) -> Self:
        """Parameters with nearly Gaussian noise of one width."""
        with np.errstate(divide="ignore"):
            log_rates = np.log(rates * (1 - np.eye(len(rates))))
        zeros = np.zeros(len(levels))
        return cls(
            log_rates,
            np.zeros(len(rates)),
            np.array([math.log(1e-3)]),
            levels,
            zeros + math.log(sigma),
            zeros,
            zeros,
            np.array([_NORMAL_PRIORS["tail"][0]]),
            np.array([_NORMAL_PRIORS["power"][0]]),
        )

    def with_wander(self, amplitudes: Floats, memory: float) -> Self:
        return self._replace(log_wanders=np.log(amplitudes), log_memory=np.log([memory]))

    def without_wander(self) -> Self:
        """With the noise widened to take its place."""
        log_sigmas = np.log(np.hypot(np.exp(self.log_sigmas), self.amplitudes))
        return self._replace(log_sigmas=log_sigmas, log_wanders=np.empty(0), log_memory=np.empty(0))

    def order(self, scheme: Scheme) -> tuple[list[int], list[int]]:
        """The states and levels in their proper order, where the scheme leaves a choice.

        Free states go by level. Of states that the scheme cannot tell apart, the longest-lived
        comes first.
        """
        if is_free(scheme):
            levels = np.argsort(self.levels).tolist()
            return [scheme.levels.index(levels[rank]) for rank in scheme.levels], levels
        leaving = self.rates.sum(axis=1)
        states = min(map(list, symmetries(scheme)), key=lambda order: leaving[order].tolist())
        return states, list(range(n_levels(scheme)))

    def renumbered(self, states: list[int], levels: list[int]) -> Self:
        """With the states and the levels that are listed, in that order."""
        per_level = ("levels", "log_sigmas", "slopes", "skews", *["log_wanders"] * self.wanders)
        return self._replace(
            log_rates=self.log_rates[np.ix_(states, states)],
            log_start=self.log_start[states],
            **{name: getattr(self, name)[levels] for name in per_level},
        )


class Parametrisation:
    """The free parameters of one scheme as a vector, and their prior.

    The vector begins with the coordinates of the log rates in `basis`, which under detailed
    balance spans fewer dimensions than there are edges. `allowed` (K, K) is True for each edge.
    """

    def __init__(self, scheme: Scheme, balanced: bool, noise: float, wanders: bool) -> None:
        self.scheme, self.balanced, self.noise, self.wanders = scheme, balanced, noise, wanders
        k, self.allowed = len(scheme.levels), allowed_jumps(scheme)
        self.basis = _balanced_basis(scheme) if balanced else np.eye(len(scheme.edges))
        sizes = [self.basis.shape[1], k, 1, *[n_levels(scheme)] * 4, 1, 1]
        sizes += [n_levels(scheme), 1] if wanders else [0, 0]
        cuts = [0, *np.cumsum(sizes).tolist()]
        self.slices = dict(zip(Parameters._fields, starmap(slice, pairwise(cuts)), strict=True))
        self.size = cuts[-1]
        self._mean, self._normal_precision = np.zeros(self.size), np.zeros((self.size, self.size))
        for name, (centre, spread) in _NORMAL_PRIORS.items():
            part, is_noise = self.slices[name], name == "log_sigmas"
            common = _COMMON_SPREADS.get(name, 0.0) ** 2
            covariance = spread**2 * np.eye(part.stop - part.start) + common
            self._mean[part] = math.log(noise) if is_noise else centre
            self._normal_precision[part, part] = np.linalg.inv(covariance)
        exits = self.allowed.sum(axis=1)[self.allowed.nonzero()[0]]
        self._gammas: list[tuple[slice, Floats, float, float | Floats]] = [
            (self.slices["log_rates"], self.basis, RATE_PRIOR[0], RATE_PRIOR[1] * exits),
            (self.slices["log_start"], np.eye(k), *_START_PRIOR),
            (self.slices["log_outliers"], np.eye(1), *_OUTLIER_PRIOR),
        ]
        self.prior_precision = self._normal_precision.copy()
        for part, basis, shape, _ in self._gammas:
            self.prior_precision[part, part] = shape * basis.T @ basis

    def values(self, shared: Floats) -> Parameters:
        coordinates, *others = (shared[part] for part in self.slices.values())
        log_rates = np.full(self.allowed.shape, -np.inf)
        log_rates[self.allowed] = self.basis @ coordinates
        return Parameters(log_rates, *others)

    def vector(self, values: Parameters) -> Floats:
        """The vector nearest to `values`; for derivatives, the gradient."""
        return np.concatenate([values.log_rates[self.allowed] @ self.basis, *values[1:]])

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
            value += shape * np.sum(log_ratio - np.expm1(log_ratio))
            gradient[part] = -shape * np.expm1(log_ratio) @ basis
        return float(value), gradient


def _balanced_basis(scheme: Scheme) -> Floats:
    """(E, R) orthonormal: each log rate is its step's barrier plus its first state's energy."""
    if not scheme.edges:
        return np.eye(0)
    barriers = [[set(edge) == set(step) for step in scheme.edges] for edge in scheme.edges]
    energies = np.eye(len(scheme.levels))[[i for i, _ in scheme.edges]]
    return np.asarray(orth(np.hstack([np.array(barriers, float), energies])), np.float64)
