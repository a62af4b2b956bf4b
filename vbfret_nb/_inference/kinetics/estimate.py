"""What is kept of one scheme's fit, and how its intervals come from the posterior's curvature."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from ..._arrays import Bools, Floats
from .parameters import RATE_PRIOR, Parameters
from .scheme import Scheme
from .solution import Solution

_Z = 1.959964
_FEWEST_PIECES_TO_COMPARE = 10
# A rate's precision counts as so many jumps. Below the first number it is within two standard
# errors of zero, unless it rests on at least the second number of jumps that are plain to see.
_SURE_JUMPS, _PLAIN_JUMPS, _PLAIN_SHARE = 5.4, 2.0, 0.7
_SLOW = 0.1
FASTEST = 6.0
"""Per frame. An exchange that may be faster than this leaves almost no mark on the next frame."""


class Estimate(NamedTuple):
    """One scheme's fit, in the model's own units (see `parameters`).

    Attributes
    ----------
    exposure : the share of each frame in which light is collected.
    own, spreads : (N, L + 1) each piece's offsets and log noise factor, and (3,) their spreads.
    rate_limits, leaving_limits : (K, K, 2) and (K, 2), 95 % intervals of each rate and row sum.
    level_limits : (L, 2).
    jumps, times : expected jumps (K, K), and frames in each state (K,).
    widening : the most by which the scatter between molecules widened a rate's interval.
    path : (T,) for all pieces end to end.
    """

    scheme: Scheme
    values: Parameters
    exposure: float
    own: Floats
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

    @property
    def too_fast(self) -> Bools:
        """(K,) the states that may be left faster than the data can resolve."""
        return np.asarray(np.isinf(self.leaving_limits[:, 1]))

    def in_order(self) -> Estimate:
        states, levels = self.values.order(self.scheme)
        pairs = np.ix_(states, states)
        return self._replace(
            values=self.values.renumbered(states, levels),
            own=self.own[:, [*levels, -1]],
            rate_limits=self.rate_limits[pairs],
            leaving_limits=self.leaving_limits[states],
            level_limits=self.level_limits[levels],
            jumps=self.jumps[pairs],
            times=self.times[states],
            path=np.append(np.argsort(states), -1).astype(np.int8)[self.path],
        )


def estimate_of(solution: Solution, path: NDArray[np.int8]) -> Estimate:
    guess, score = solution.guess, solution.score
    space, values = guess.space, guess.values
    by_rate = np.zeros((*space.allowed.shape, space.size))
    by_rate[space.allowed, space.slices["log_rates"]] = space.basis
    errors = np.sqrt(np.maximum(*_variances(solution, np.eye(space.size)[space.slices["levels"]])))
    expected, seen = _variances(solution, by_rate[space.allowed])
    return Estimate(
        space.scheme,
        values,
        guess.exposure,
        guess.own,
        guess.spreads,
        *_rate_limits(solution, by_rate),
        values.levels[:, None] + errors[:, None] * [-_Z, _Z],
        score.jumps,
        score.times,
        float(np.sqrt(np.max(seen / expected, initial=1.0))),
        float(solution.log_evidence),
        bool(solution.converged),
        path,
    ).in_order()


def _rate_limits(solution: Solution, by_rate: Floats) -> tuple[Floats, Floats]:
    """Of each rate (K, K, 2) and each row's sum (K, 2), from the log rates' gradients (K, K, P)."""
    rates, allowed = solution.guess.values.rates, solution.guess.space.allowed
    jumps, leaving = solution.score.jumps + RATE_PRIOR[0] * allowed, rates.sum(axis=1)
    left = leaving > 0
    by_leaving = np.einsum("ij,ijp->ip", rates[left] / leaving[left, None], by_rate[left])
    each, summed = np.zeros((*allowed.shape, 2)), np.zeros((len(rates), 2))
    each[allowed] = _limits(rates[allowed], jumps[allowed], *_variances(solution, by_rate[allowed]))
    summed[left] = _limits(
        leaving[left], jumps.sum(axis=1)[left], *_variances(solution, by_leaving)
    )
    too_fast = left & (summed[:, 1] + rates.max(axis=0) > FASTEST)
    summed[too_fast, 1] = each[too_fast[:, None] & allowed, 1] = np.inf
    return each, summed


def _variances(solution: Solution, gradients: Floats) -> tuple[Floats, Floats]:
    """Of the quantities with these gradients (n, P): in the posterior, and by the sandwich formula.

    The second comes from the scatter between pieces, and holds even if molecules differ in rate.
    """
    responses, pieces = gradients @ solution.covariance, len(solution.by_piece)
    expected = np.sum(responses * gradients, axis=1)
    if pieces < _FEWEST_PIECES_TO_COMPARE:
        return expected, expected
    return expected, pieces * np.var(solution.by_piece @ responses.T, axis=0, ddof=1)


def _limits(rates: Floats, jumps: Floats, expected: Floats, seen: Floats) -> Floats:
    """(n, 2) from the expected jumps with the prior's, and the two variances of the log rates.

    A gamma distribution of that variance is exact for jumps that can be counted. Where they
    cannot, a faster rate could hide more of them, so the upper end is the wider, log-normal one.
    """
    worth = 1 / expected
    countable = worth >= _PLAIN_SHARE * jumps
    above_zero = (worth >= _SURE_JUMPS) | (countable & (worth >= _PLAIN_JUMPS))
    shape = np.maximum(1 / np.maximum(expected, seen), RATE_PRIOR[0])
    low, high = (gammaincinv(shape, share) / shape for share in (0.025, 0.975))
    is_gamma = (rates < _SLOW) & (countable | ~above_zero)
    high = np.where(is_gamma, high, np.exp(_Z / np.sqrt(shape)))
    return np.asarray(rates[:, None] * np.column_stack([np.where(above_zero, low, 0.0), high]))
