"""The fitted data sets of a series, and each condition's rates and occupancies over its repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from ...._arrays import Floats
from ..results.kinetics import Kinetics, comparison_of
from ..results.scheme_fit import Z_95
from .design import Design
from .laws import Law, fitted_laws, upper_limit
from .scatter import LOG_PRIOR, SCATTERS, drawn, heights, summarised
from .tallies import Tally, widening

Edge = tuple[int, int]
_NO_SCATTER = np.array([1e-4])


class Estimate(NamedTuple):
    """A rate with its interval, and draws of its log; none if only its limits can be trusted."""

    rate: float
    low: float
    high: float
    draws: Floats | None


@dataclass(frozen=True, eq=False)
class Sets:
    """Each data set's fit and tally, by name."""

    fits: Mapping[str, Kinetics]
    tallies: Mapping[str, Tally]
    design: Design

    @property
    def first(self) -> Kinetics:
        return next(iter(self.fits.values()))

    @property
    def edges(self) -> list[Edge]:
        return list(self.first.scheme.edges)

    def is_measured(self, name: str, edge: Edge) -> bool:
        """Not if either state may be left too fast to see, as one that is never seen may be."""
        return not comparison_of(self.fits[name]).chosen.too_fast[list(edge)].any()

    def counted(self, names: Sequence[str], edge: Edge) -> tuple[Floats, Floats]:
        """(C,) effective counts and times."""
        frames = [self.tallies[name].frames[edge] for name in names]
        seconds = [self.fits[name].frame_time or 1.0 for name in names]
        return np.array([self.tallies[n].counts[edge] for n in names]), np.multiply(frames, seconds)

    @cached_property
    def laws(self) -> dict[Edge, list[Law]]:
        """For each rate that has any, the chosen one first."""
        found, (_, variable, values, _) = {}, self.design
        for seed, edge in enumerate(self.edges if variable else ()):
            names = sorted(name for name in self.fits if self.is_measured(name, edge))
            counted = np.array([values[name] for name in names]), *self.counted(names, edge)
            if any(self.fits[name].intervals[edge][0] > 0 for name in names):
                found[edge] = fitted_laws(str(variable), *counted, seed)
            elif names:
                found[edge] = [upper_limit(*counted, seed)]
        return {edge: laws for edge, laws in found.items() if laws}

    def scatter(self, edge: Edge) -> Floats | None:
        """(M,) the log posterior of the scatter between replicates; None if there are none."""
        groups = self.design.groups.values()
        measured = ([name for name in names if self.is_measured(name, edge)] for names in groups)
        found = [
            heights(*self.counted(names, edge), np.zeros((1, len(names)))).log_evidence[:, 0]
            for names in measured
            if len(names) > 1
        ]
        return sum(found, LOG_PRIOR) if found else None

    def estimate(self, names: Sequence[str], edge: Edge) -> Estimate:
        """Of the condition that these sets repeat. Draws of two conditions can be paired."""
        rates = [self.fits[name].rates[edge] for name in names]
        limits = np.array([self.fits[name].intervals[edge] for name in names])
        if not all(self.is_measured(name, edge) for name in names):
            low, high = limits.min(), limits.max()
            is_unknown = low == 0 and high == np.inf
            return Estimate(np.nan if is_unknown else float(np.mean(rates)), low, high, None)
        posterior, flat = self.scatter(edge), np.zeros((1, len(names)))
        scatters = _NO_SCATTER if posterior is None else SCATTERS
        (places,) = drawn(np.zeros(1) if posterior is None else posterior, np.random.default_rng(0))
        random = np.random.default_rng([1, *sorted(sorted(self.fits).index(n) for n in names)])
        draws = heights(*self.counted(names, edge), flat, scatters).draws(places, 0, random)
        if posterior is None and len(names) == 1:
            return Estimate(rates[0], limits[0, 0], limits[0, 1], draws)
        rate, low, high = np.exp(summarised(draws)).tolist()
        return Estimate(rate, low if limits[:, 0].any() else 0.0, high, draws)

    def occupancies(self, names: Sequence[str]) -> Floats:
        """(K, 3) each state's share of the time, as the mean of these sets, and its interval."""
        shares, n = np.array([self.fits[name].occupancies for name in names]), len(names)
        variances = np.mean([self.tallies[name].share_variances for name in names], axis=0)
        if n > 1:
            variances = np.maximum(variances, shares.var(axis=0, ddof=1) * widening(n - 1))
        means = shares.mean(axis=0)
        inside = means.clip(1e-12, 1 - 1e-12)
        # On the scale of log odds the interval stays within 0 and 1; it is capped for a lone visit.
        reach = Z_95 * np.sqrt(variances / n) / (inside * (1 - inside))
        ends = expit(logit(inside)[:, None] + np.outer(reach.clip(max=5), [-1, 1]))
        return np.column_stack(
            [means, np.minimum(ends[:, 0], means), np.maximum(ends[:, 1], means)]
        )
