"""What each data set tells of each rate, as if so many transitions had been counted in some time.

The count is smaller than the real one by as much as noise, blur and differences between molecules
make the rate less certain. Everything that a series shows is worked out from these tallies.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ...._arrays import Floats
from ..families.exposure.layout import RATE_PRIOR
from ..model.data import Data
from ..optimiser.evidence import LaplacePosterior
from ..results.scheme_fit import Z_95

FEWEST_MOLECULES = 4
"""With fewer, their scatter says nothing. The pieces of long traces then stand in for them."""


class Tally(NamedTuple):
    """`counts` and `frames` (K, K), and the variance (K,) of each state's share of the time."""

    counts: Floats
    frames: Floats
    share_variances: Floats


def tally_of(posterior: LaplacePosterior[Any], data: Data) -> Tally:
    """For a fit with one state at each level, in order."""
    family, values = posterior.peak.family, posterior.peak.family.values(posterior.peak.shared)
    part, k = family.slices["log_rates"], len(family.allowed)
    variances = np.diag(posterior.covariance)[part]
    seen = _scatter(posterior.by_piece @ posterior.covariance[:, part], data)
    worth = np.minimum(variances / seen.clip(1e-300), 1)
    # The posterior is near a gamma distribution, from which the prior's part is taken out.
    counts, frames = np.zeros((2, k, k))
    counts[family.allowed] = worth * (1 / variances - RATE_PRIOR[0]).clip(0)
    times = 1 / (variances * values.rates[family.allowed])
    frames[family.allowed] = worth * np.maximum(times - RATE_PRIOR[1] * (k - 1), 0.01 * times)
    at_levels = posterior.score.statistics.frames
    total, shares = at_levels.sum(), at_levels.sum(axis=0) / at_levels.sum()
    seen = _scatter((at_levels - np.outer(at_levels.sum(axis=1), shares)) / total, data)
    return Tally(counts, frames, np.maximum(seen, _chance(values.generator, shares) / total))


def widening(degrees_of_freedom: Floats | int) -> Floats:
    """The factor on a variance that is itself an estimate, for a 95 % interval (Student)."""
    return np.asarray((stdtrit(degrees_of_freedom, 0.975) / Z_95) ** 2)


def _scatter(influences: Floats, data: Data) -> Floats:
    """(n,) the variance of the sums of the pieces' `influences` (N, n), by their scatter."""
    molecules, owners = np.unique(data.molecules, return_inverse=True)
    if len(molecules) >= FEWEST_MOLECULES:
        by_piece, influences = influences, np.zeros((len(molecules), influences.shape[1]))
        np.add.at(influences, owners, by_piece)
    if (n := len(influences)) < FEWEST_MOLECULES:
        return np.zeros(influences.shape[1])
    # Where a few molecules make most of the scatter, it is known that much less (Satterthwaite).
    squares = (influences - influences.mean(axis=0)) ** 2
    freedom = 2 * n * squares.mean(axis=0) ** 2 / squares.var(axis=0).clip(1e-300)
    return np.asarray(n * influences.var(axis=0, ddof=1) * widening(freedom.clip(2, n - 1)))


def _chance(generator: Floats, shares: Floats) -> Floats:
    """(K,) the variance of a Markov chain's share of time in each state, times the frames."""
    deviations = np.linalg.pinv(shares - generator) - shares
    return np.asarray((2 * shares * np.diag(deviations)).clip(0))
