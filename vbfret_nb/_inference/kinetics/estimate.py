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
    own, spreads : (N, L + 1) each piece's offsets and log noise factor, and (3,) their spreads.
    rate_limits, leaving_limits : (K, K, 2) and (K, 2), 95 % intervals of each rate and row sum.
    level_limits : (L, 2).
    jumps, times : expected jumps (K, K), and frames in each state (K,).
    widening : the most by which the scatter between molecules widened a rate's interval.
    path : (T,) for all pieces end to end.
    """

    scheme: Scheme
    values: Parameters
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


def estimate_of(solution: Solution, path: NDArray[np.int8]) -> Estimate:
    guess, score = solution.guess, solution.score
    space, values = guess.space, guess.values
    rates, allowed = values.rates, space.allowed
    leaving = rates.sum(axis=1)
    by_rate = np.zeros((*allowed.shape, space.size))
    by_rate[allowed, space.slices["log_rates"]] = space.basis
    left = leaving > 0
    by_leaving = np.einsum("ij,ijp->ip", rates[left] / leaving[left, None], by_rate[left])
    variances, widening = _variances(solution, by_rate[allowed])
    rate_limits, leaving_limits = np.zeros((*allowed.shape, 2)), np.zeros((len(rates), 2))
    rate_limits[allowed] = _limits(rates[allowed], variances, score.jumps[allowed] + RATE_PRIOR[0])
    jumps = (score.jumps + RATE_PRIOR[0] * allowed).sum(axis=1)[left]
    leaving_limits[left] = _limits(leaving[left], _variances(solution, by_leaving)[0], jumps)
    too_fast = left & (leaving_limits[:, 1] + rates.max(axis=0) > FASTEST)
    leaving_limits[too_fast, 1] = rate_limits[too_fast[:, None] & allowed, 1] = np.inf
    errors = np.sqrt(_variances(solution, np.eye(space.size)[space.slices["levels"]])[0])
    level_limits = values.levels[:, None] + errors[:, None] * [-_Z, _Z]
    return Estimate(
        space.scheme,
        values,
        guess.own,
        guess.spreads,
        rate_limits,
        leaving_limits,
        level_limits,
        score.jumps,
        score.times,
        widening,
        float(solution.log_evidence),
        bool(solution.converged),
        path,
    )


def _variances(solution: Solution, gradients: Floats) -> tuple[Floats, float]:
    """Of the quantities with these gradients (n, P), and the most that an interval was widened.

    Each is the posterior's, or that which the scatter between pieces shows, if it is larger.
    """
    responses, pieces = gradients @ solution.covariance, len(solution.by_piece)
    variances = np.sum(responses * gradients, axis=1)
    if pieces < _FEWEST_PIECES_TO_COMPARE:
        return variances, 1.0
    scatter = pieces * np.var(solution.by_piece @ responses.T, axis=0, ddof=1)
    return np.maximum(variances, scatter), float(np.sqrt(np.max(scatter / variances, initial=1.0)))


def _limits(rates: Floats, variances: Floats, jumps: Floats) -> Floats:
    """(n, 2) from the variances of the log rates, and the expected jumps with the prior's.

    A gamma distribution of that variance is exact for jumps that can be counted. Where they
    cannot, a faster rate could hide more of them, so the upper end is the wider, log-normal one.
    """
    shape = 1 / variances
    low, high = (gammaincinv(shape, share) / shape for share in (0.025, 0.975))
    countable = shape >= _PLAIN_SHARE * jumps
    above_zero = (shape >= _SURE_JUMPS) | (countable & (shape >= _PLAIN_JUMPS))
    is_gamma = (rates < _SLOW) & (countable | ~above_zero)
    high = np.where(is_gamma, high, np.exp(_Z * np.sqrt(variances)))
    return rates[:, None] * np.column_stack([np.where(above_zero, low, 0.0), high])
