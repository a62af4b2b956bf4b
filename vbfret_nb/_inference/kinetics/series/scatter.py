"""One rate in several data sets, which scatter about a common curve by more than chance.

Each set's rate is the curve's times a gamma variable of mean 1, so that its count is negative
binomial. The size of that scatter is not known, and every result is averaged over it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from ...._arrays import Floats, Ints

SCATTERS = np.geomspace(0.005, 1.0, 30)
"""The standard deviations of the scatter that are tried, as shares of the rate."""
DRAWS = 40_000
# Half of a Cauchy distribution: sets scatter by about a tenth, and may do so by much more.
TYPICAL = 0.1
_WEIGHTS = SCATTERS / (1 + (SCATTERS / TYPICAL) ** 2)
LOG_PRIOR = np.log(_WEIGHTS / _WEIGHTS.sum())
_STEPS = 12


class Heights(NamedTuple):
    """The posterior of the curve's log height, for each of M scatters and G shapes: all (M, G).

    Its variance has two parts: that from `counting`, and that from the `scatter`.
    """

    log_evidence: Floats
    peak: Floats
    counting: Floats
    scatter: Floats

    def draws(self, scatters: Ints, shapes: Ints | int, random: np.random.Generator) -> Floats:
        """Log heights at these places. A ratio of gamma variables is exact for sets of one size."""
        peak, counting, scatter = (each[scatters, shapes] for each in self[1:])
        up, down = (part * random.gamma(1 / part) for part in (counting, scatter))
        return np.asarray(peak + np.log(up.clip(1e-300) / down.clip(1e-300)))


def heights(counts: Floats, times: Floats, shapes: Floats, scatters: Floats = SCATTERS) -> Heights:
    """For C sets' `counts` in `times` (C,), and curves whose logs have these `shapes` (G, C)."""
    # Half a count among all sets is Jeffreys's prior for the height.
    counts, squares = counts + 0.5 / len(counts), scatters[:, None, None] ** 2
    unit = times * np.exp(shapes)
    means = np.broadcast_to(
        unit * counts.sum() / unit.sum(1)[:, None], (len(scatters), *unit.shape)
    )
    for _ in range(_STEPS):
        weights = 1 / (1 + squares * means)
        means = means * (weights @ counts / np.sum(weights * means, axis=2))[..., None]
    variance = 1 / np.sum(means * (1 + squares * counts) / (1 + squares * means) ** 2, axis=2)
    sizes = 1 / squares
    fits = counts * np.log(means / sizes) - (counts + sizes) * np.log1p(means / sizes)
    fits += gammaln(counts + sizes) - gammaln(sizes)
    counting = np.minimum(1 / counts.sum(), variance)
    return Heights(
        fits.sum(axis=2) + 0.5 * np.log(variance),
        np.log(means[..., 0] / unit[:, 0]),
        counting,
        (variance - counting).clip(1e-12),
    )


def drawn(log_weights: Floats, random: np.random.Generator) -> tuple[Ints, ...]:
    """`DRAWS` places in an array of log weights, each as often as its weight says."""
    cumulative = np.exp(log_weights - logsumexp(log_weights)).cumsum()
    places = cumulative.searchsorted((random.permutation(DRAWS) + 0.5) / DRAWS * cumulative[-1])
    return tuple(np.unravel_index(places, log_weights.shape))


def summarised(draws: Floats) -> Floats:
    """(..., 3) the median and the ends of the 95 % interval, of `draws` (..., DRAWS)."""
    return np.moveaxis(np.quantile(draws, [0.5, 0.025, 0.975], axis=-1), 0, -1)
