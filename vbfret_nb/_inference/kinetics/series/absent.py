"""States that some data sets show and others do not.

A set fits as well if such a state is often entered and left at once, and the prior then decides
its rates. In their place go the visits that show, and no claim about the way out.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from ...._arrays import Bools
from ..model.data import Data
from ..model.family import Map
from ..optimiser.evidence import LaplacePosterior
from ..results.scheme_fit import SchemeFit, scheme_fit


def set_fits(
    parts: Sequence[LaplacePosterior[Any]], sets: Sequence[Data], run: Map
) -> list[SchemeFit]:
    """Each set's fit. A state that no set shows is a truly brief one, and keeps its rates."""
    fits = [scheme_fit(part, data, run) for part, data in zip(parts, sets, strict=True)]
    shown = ~np.all([fit.unseen for fit in fits], axis=0)
    for index, absent in enumerate([fit.unseen & shown for fit in fits]):
        if absent.any():
            fit = scheme_fit(parts[index], sets[index], run, absent=absent)
            fits[index] = _by_visits(fit, absent)
    return fits


def _by_visits(fit: SchemeFit, absent: Bools) -> SchemeFit:
    before, after = fit.path[:-1].astype(int), fit.path[1:]
    pairs = (before * fit.k + after)[(before >= 0) & (after >= 0)]
    visits = np.bincount(pairs, minlength=fit.k**2).reshape(fit.k, fit.k)
    into, out_of = ~absent[:, None] & absent, absent[:, None] & ~np.eye(fit.k, dtype=bool)
    frames = fit.times[:, None]
    log_rates = np.where(into, np.log((visits + 0.5) / frames), fit.values.log_rates)
    limits = fit.rate_limits.copy()
    limits[into | out_of] = 0.0, np.inf
    limits[into, 1] = (gammaincinv(visits + 0.5, 0.975) / frames)[into]
    return fit._replace(
        values=fit.values._replace(log_rates=log_rates),
        rate_limits=limits,
        leaving_limits=limits.sum(axis=1),
        jumps=np.where(into | out_of, visits, fit.jumps),
    )
