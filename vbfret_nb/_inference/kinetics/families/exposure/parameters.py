"""The parameters that all molecules share.

Levels and noise are in units of the data's span, about its centre. Rates are per frame.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ....._arrays import Floats
from ....._core.exposure import BEND
from ....._core.exposure_workspace import WANDER_STEPS
from ...model.scheme import Scheme, is_free, n_levels, symmetries
from .wander import WanderChain, wander_chain

USUAL_TAIL, USUAL_POWER = -0.4, 0.7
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
            np.array([USUAL_TAIL]),
            np.array([USUAL_POWER]),
        )

    def with_rates(self, rates: Floats) -> Self:
        return self._replace(log_rates=np.log(np.clip(rates, 1e-5, 5.0)))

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
