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
from .scatter import LOG_PRIOR, SCATTERS, TYPICAL, drawn, heights, summarised
from .tallies import Tally, widening

Edge = tuple[int, int]
_NO_SCATTER = np.array([1e-4])
_SHARES, _WIDEST_ODDS = (1e-12, 1 - 1e-12), 5.0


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
        means = np.mean([self.fits[name].occupancies for name in names], axis=0)
        inside = means.clip(*_SHARES)
        # On the scale of log odds, the interval stays within 0 and 1.
        chance = np.mean([self.tallies[name].share_variances for name in names], axis=0)
        variances = np.maximum(chance / (inside * (1 - inside)) ** 2, self._odds_scatter)
        reach = (Z_95 * np.sqrt(variances / len(names))).clip(max=_WIDEST_ODDS)
        low, high = expit(logit(inside) + np.outer([-1, 1], reach))
        return np.column_stack([means, np.minimum(low, means), np.maximum(high, means)])

    @cached_property
    def _odds_scatter(self) -> Floats:
        """(K,) the variance of each state's log odds between replicates, widened for their few."""
        squares, freedom = np.zeros(self.first.k), 0
        for names in self.design.groups.values():
            odds = logit(np.clip([self.fits[name].occupancies for name in names], 0.01, 0.99))
            squares, freedom = squares + len(names) * odds.var(axis=0), freedom + len(names) - 1
        if not freedom:
            return squares
        # The usual scatter of the two rates that make the odds counts as two more replicates.
        return np.asarray((squares + 2 * 2 * TYPICAL**2) / (freedom + 2) * widening(freedom + 2))
