"""What is kept of each scheme's fit, and how its intervals come from the posterior's curvature."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from ...._arrays import Bools, Floats
from ..families.exposure.fitted import FittedExposure
from ..families.exposure.layout import RATE_PRIOR
from ..families.exposure.parameters import Parameters
from ..families.exposure.resolution import is_resolved
from ..model.data import Data, Scale
from ..model.family import Map
from ..model.scheme import Scheme
from ..optimiser.evidence import LaplacePosterior
from ..optimiser.search import DECISIVE

_Posterior: TypeAlias = LaplacePosterior[Any]

Z_95 = 1.959964
_FEWEST_PIECES_TO_COMPARE = 10
# A rate's precision counts as so many jumps. Below the first number it is within two standard
# errors of zero, unless it rests on at least the second number of jumps that are plain to see.
_SURE_JUMPS, _PLAIN_JUMPS, _PLAIN_SHARE = 5.4, 2.0, 0.7
_SLOW = 0.1
_FEWEST_FRAMES_SEEN = 5
_FASTEST = 6.0
"""Per frame. An exchange that may be faster than this leaves almost no mark on the next frame."""


class SchemeFit(NamedTuple):
    """One scheme's fit, in the model's own units (see `parameters`).

    Attributes
    ----------
    exposure : the share of each frame in which light is collected.
    offsets, spreads : (N, L + 1) of each piece's levels and log noise, and (3,) their spreads.
    rate_limits, leaving_limits : (K, K, 2) and (K, 2), 95 % intervals of each rate and row sum.
    level_limits : (L, 2).
    jumps, times : expected jumps (K, K), and frames in each state (K,).
    widening : the most by which the scatter between molecules widened a rate's interval.
    path : (T,) for all pieces end to end.
    covariance : (K K + K, K K + K) of the log rates and the log starts; NaN if it was not saved.
    rival : (L,) the levels of another peak that is about as high, or (0,).
    held : whether levels, noise and wander are those of another scheme's fit.
    """

    scheme: Scheme
    values: Parameters
    exposure: float
    offsets: Floats
    spreads: Floats
    rate_limits: Floats
    leaving_limits: Floats
    level_limits: Floats
    jumps: Floats
    times: Floats
    widening: float
    log_evidence: float
    converged: bool
    path: NDArray[np.int8]
    covariance: Floats
    rival: Floats = np.empty(0)
    held: bool = False

    @property
    def k(self) -> int:
        return len(self.scheme.levels)

    @property
    def too_fast(self) -> Bools:
        """(K,) the states that may be left faster than the data can resolve."""
        return np.asarray(np.isinf(self.leaving_limits[:, 1]))

    @property
    def unseen(self) -> Bools:
        """(K,) the states that hardly fill a frame. They may be rare, or too brief to see."""
        frames = np.bincount(self.path[self.path >= 0], minlength=self.k)
        return np.asarray(self.too_fast & (frames < _FEWEST_FRAMES_SEEN))

    @property
    def resolved(self) -> bool:
        return is_resolved(self.scheme, self.values, self.offsets)

    def model(self, pieces: int | None = None) -> FittedExposure:
        """For all pieces, or the first so many."""
        return FittedExposure(self.scheme, self.values, self.exposure, self.offsets[:pieces])


class Comparison(NamedTuple):
    """The `fits` of several schemes to the same data, of which the one at `choice` is on show.

    `schemes_given` is False if the user gave numbers of states. The rest is as in `Prepared`.
    """

    fits: tuple[SchemeFit, ...]
    choice: int
    schemes_given: bool
    scale: Scale
    pieces: NDArray[np.int64]
    n_wild: int

    @property
    def chosen(self) -> SchemeFit:
        return self.fits[self.choice]

    @property
    def at_limit(self) -> bool:
        last = len(self.fits) - 1
        return not self.schemes_given and 0 < last == self.choice == preferred(self.fits)


def preferred(fits: Sequence[SchemeFit]) -> int:
    """The place of the simplest resolved model that the best such does not beat decisively."""
    places = [place for place, fit in enumerate(fits) if fit.resolved] or range(len(fits))
    return places[simplest([(fits[place].scheme, fits[place].log_evidence) for place in places])]


def simplest(models: Sequence[tuple[Scheme, float]]) -> int:
    """Among schemes with their log evidence, the simplest that is not beaten decisively."""
    enough = max(evidence for _, evidence in models) - DECISIVE
    ranks = [(e < enough, len(scheme.levels), len(scheme.edges), -e) for scheme, e in models]
    return ranks.index(min(ranks))


def scheme_fit(
    posterior: _Posterior,
    data: Data,
    run: Map,
    held: SchemeFit | None = None,
    absent: Bools | None = None,
) -> SchemeFit:
    """The estimates, intervals and path, with the states in their proper order.

    A posterior of rates alone takes its levels, noise and offsets from the fit that is `held`.
    The rates out of `absent` states (K,) mean nothing, so they make no other state too fast.
    """
    peak, family, statistics = posterior.peak, posterior.peak.family, posterior.score.statistics
    values, exposure, k = (
        family.values(peak.shared),
        family.specification.exposure,
        len(family.allowed),
    )
    by_rate, by_each = np.zeros((k, k, family.size)), np.eye(family.size)
    by_rate[family.allowed, family.slices["log_rates"]] = family.basis
    if held is None:
        errors = np.sqrt(np.maximum(*_variances(posterior, by_each[family.slices["levels"]])))
        level_limits = values.levels[:, None] + errors[:, None] * [-Z_95, Z_95]
        offsets, spreads = peak.offsets, peak.spreads
    else:
        values = held.values._replace(log_rates=values.log_rates, log_start=values.log_start)
        level_limits, offsets, spreads = held.level_limits, held.offsets, held.spreads
    path = FittedExposure(family.scheme, values, exposure, offsets).decode(data, run)
    expected, seen = _variances(posterior, by_rate[family.allowed])
    rate_limits, leaving_limits = _rate_limits(posterior, values.rates, by_rate, absent)
    states, levels = values.order(family.scheme)
    pairs = np.ix_(states, states)
    by_chain = np.vstack([*by_rate[pairs], by_each[family.slices["log_start"]][states]])
    return SchemeFit(
        family.scheme,
        values.renumbered(states, levels),
        exposure,
        offsets[:, [*levels, -1]],
        spreads,
        rate_limits[pairs],
        leaving_limits[states],
        level_limits[levels],
        statistics.jumps[pairs],
        statistics.times[states],
        float(np.sqrt(np.max(seen / expected, initial=1.0))),
        float(posterior.log_evidence),
        bool(posterior.converged),
        np.append(np.argsort(states), -1).astype(np.int8)[path],
        _covariance(posterior, by_chain),
        held=held is not None,
    )


def _covariance(posterior: _Posterior, gradients: Floats) -> Floats:
    """Of the quantities with these gradients (n, P), each widened as its interval is."""
    expected, seen = _variances(posterior, gradients)
    widened = gradients * np.sqrt(np.maximum(seen / expected.clip(1e-300), 1))[:, None]
    return np.asarray(widened @ posterior.covariance @ widened.T)


def _rate_limits(
    posterior: _Posterior, rates: Floats, by_rate: Floats, absent: Bools | None
) -> tuple[Floats, Floats]:
    """Of each rate (K, K, 2) and each row's sum (K, 2), from the log rates' gradients (K, K, P)."""
    allowed, leaving = posterior.peak.family.allowed, rates.sum(axis=1)
    jumps = posterior.score.statistics.jumps + RATE_PRIOR[0] * allowed
    left = leaving > 0
    by_leaving = np.einsum("ij,ijp->ip", rates[left] / leaving[left, None], by_rate[left])
    each, summed = np.zeros((*allowed.shape, 2)), np.zeros((len(rates), 2))
    each[allowed] = _limits(posterior, rates[allowed], jumps[allowed], by_rate[allowed])
    summed[left] = _limits(posterior, leaving[left], jumps.sum(axis=1)[left], by_leaving)
    entering = rates if absent is None else rates * ~absent[:, None]
    too_fast = left & (summed[:, 1] + entering.max(axis=0) > _FASTEST)
    summed[too_fast, 1] = each[too_fast[:, None] & allowed, 1] = np.inf
    return each, summed


def _variances(posterior: _Posterior, gradients: Floats) -> tuple[Floats, Floats]:
    """Of the quantities with these gradients (n, P): in the posterior, and by the sandwich formula.

    The second comes from the scatter between pieces, and holds even if molecules differ in rate.
    """
    responses, pieces = gradients @ posterior.covariance, len(posterior.by_piece)
    expected = np.sum(responses * gradients, axis=1)
    if pieces < _FEWEST_PIECES_TO_COMPARE:
        return expected, expected
    return expected, pieces * np.var(posterior.by_piece @ responses.T, axis=0, ddof=1)


def _limits(posterior: _Posterior, rates: Floats, jumps: Floats, gradients: Floats) -> Floats:
    """(n, 2) from the expected jumps with the prior's, and the log rates' gradients (n, P).

    A gamma distribution of their variance is exact for jumps that can be counted. Where they
    cannot, a faster rate could hide more of them, so the upper end is the wider, log-normal one.
    """
    expected, seen = _variances(posterior, gradients)
    worth = 1 / expected
    countable = worth >= _PLAIN_SHARE * jumps
    above_zero = (worth >= _SURE_JUMPS) | (countable & (worth >= _PLAIN_JUMPS))
    shape = np.maximum(1 / np.maximum(expected, seen), RATE_PRIOR[0])
    low, high = (gammaincinv(shape, share) / shape for share in (0.025, 0.975))
    is_gamma = (rates < _SLOW) & (countable | ~above_zero)
    high = np.where(is_gamma, high, np.exp(Z_95 / np.sqrt(shape)))
    return np.asarray(rates[:, None] * np.column_stack([np.where(above_zero, low, 0.0), high]))
