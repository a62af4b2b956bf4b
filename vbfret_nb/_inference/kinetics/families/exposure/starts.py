"""Where the search for a scheme's best parameters begins, and the choice of exposure."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from ....._arrays import Floats
from ....._core.exposure import VALUE
from ...model.data import Data
from ...model.family import Map
from ...model.scheme import Scheme
from ...optimiser.objective import Candidate
from ...optimiser.search import RACE_FRAMES, improve_task
from .family import ExposureFamily
from .parameters import Parameters

ExposureCandidate: TypeAlias = Candidate[ExposureFamily]

_SAMPLE_FRAMES = 100_000
_SCHEME_STARTS = 8
_SLOWEST, _FASTEST = 1e-5, 5.0
_FIRST_SPREADS = np.array([0.015, 0.015, 0.1])
_EXPOSURES = (1.0, 0.7, 0.5, 0.25, 0.02)


def free_starts(
    data: Data, balanced: bool, smaller: ExposureCandidate | None, seed: int
) -> list[ExposureCandidate]:
    """Starts for one more free state than `smaller` has: from the data's values, and from it."""
    k = 1 if smaller is None else len(smaller.family.scheme.levels) + 1
    signal = data.head(_SAMPLE_FRAMES).frames[VALUE].astype(float)
    signal = signal[np.abs(signal) <= 0.5]
    starts, exposure = [_from_levels(data, _clustered(signal, k), 0.05)], 1.0
    if smaller is not None:
        values, exposure = smaller.family.values(smaller.shared), smaller.family.exposure
        shares = (np.arange(k) + np.random.default_rng([seed, k]).uniform(0.1, 0.9, k)) / k
        starts.append(_from_levels(data, np.quantile(signal, shares), 0.4))
        starts += [*_intermediates(values), *_splits(values), *_rare_extremes(values)]
    family = ExposureFamily(Scheme(range(k)), balanced, data.noise, exposure)
    return [_candidate(family, values) for values in starts]


def scheme_starts(scheme: Scheme, free: ExposureCandidate, seed: int) -> list[ExposureCandidate]:
    """Starts for a scheme, from the best fit of its levels with one state each."""
    family = ExposureFamily(scheme, free.family.balanced, free.family.noise, free.family.exposure)
    ranks, random = list(scheme.levels), np.random.default_rng(seed)
    fitted = free.family.values(free.shared)
    values = fitted.renumbered(ranks, list(range(max(ranks) + 1)))
    same_level = np.equal.outer(ranks, ranks)
    leaving = fitted.rates.sum(axis=1)[ranks, None]
    # A level that the free fit left by a forbidden jump must now be left by the others.
    rates = np.where(same_level, 0.1 * leaving, np.maximum(values.rates, 0.1 * leaving))
    shares_level = same_level.sum(axis=1) > 1
    starts = []
    for attempt in range(_SCHEME_STARTS + 2 * int(shares_level.sum()) if shares_level.any() else 2):
        speeds = np.where(shares_level, random.uniform(-2.0, 1.5, len(ranks)), 0.0)[:, None]
        scatter = random.normal(0.0, 0.7 if attempt else 0.0, rates.shape)
        shared = family.vector(_with_rates(values, rates * np.exp(speeds + scatter)))
        starts.append(Candidate(family, shared, free.offsets, free.spreads))
    levels = np.linspace(-0.3, 0.3, len(values.levels))
    evenly = Parameters.plain(np.full(rates.shape, 0.05), levels, family.noise)
    return [*starts, _candidate(family, evenly)]


def best_exposure(data: Data, best: ExposureCandidate, run: Map) -> ExposureCandidate:
    """Shorten or lengthen the exposure of a race's winner while that helps.

    With less blur in the data than in the model, spare states would be spent on sharpening jumps.
    """
    sample, first, tried = data.head(RACE_FRAMES), best.family, {best.family.exposure}
    while True:
        place = _EXPOSURES.index(best.family.exposure)
        others = sorted({1.0, *_EXPOSURES[max(0, place - 1) : place + 2]} - tried)
        tried.update(others)
        families = (ExposureFamily(first.scheme, first.balanced, first.noise, e) for e in others)
        # The holder takes the same further steps as its rivals.
        rivals = [best, *(best._replace(family=family, settled=False) for family in families)]
        results: list[ExposureCandidate] = run(improve_task, [(sample, each, 8) for each in rivals])
        best = max(results, key=lambda each: each.log_marginal)
        if best is results[0]:
            return best


def _candidate(family: ExposureFamily, values: Parameters) -> ExposureCandidate:
    offsets = np.zeros((0, len(values.levels) + 1))
    return Candidate(family, family.vector(values), offsets, _FIRST_SPREADS)


def _with_rates(values: Parameters, rates: Floats) -> Parameters:
    return values._replace(log_rates=np.log(np.clip(rates, _SLOWEST, _FASTEST)))


def _from_levels(data: Data, levels: Floats, leaving: float) -> Parameters:
    k = len(levels)
    return Parameters.plain(np.full((k, k), leaving / max(1, k - 1)), levels, data.noise)


def _clustered(signal: Floats, k: int) -> Floats:
    """Lloyd's k-means from even levels."""
    counts, edges = np.histogram(signal, 200, (-0.5, 0.5))
    middles, levels = (edges[1:] + edges[:-1]) / 2, (np.arange(k) + 0.5) / k - 0.5
    for _ in range(20):
        nearest = np.abs(middles[:, None] - levels).argmin(axis=1)
        totals = np.bincount(nearest, counts * middles, k) + levels
        levels = totals / (np.bincount(nearest, counts, k) + 1)
    return levels


def _grown(values: Parameters, like: int, level: float) -> tuple[Parameters, Floats]:
    """With one more state, a copy of `like` at `level`; and rates that leave it unconnected."""
    states = [*range(len(values.levels)), like]
    grown = values.renumbered(states, states)
    grown.levels[-1] = level
    return grown, np.pad(values.rates, (0, 1))


def _intermediates(values: Parameters) -> Iterator[Parameters]:
    """A brief state on the way between each two neighbours."""
    for low in range(len(values.levels) - 1):
        pair = [low, low + 1]
        grown, rates = _grown(values, low, values.levels[pair].mean())
        direct = rates[pair, pair[::-1]]
        rates[:, -1], rates[-1] = 0.05 * direct.min(), 0.02
        rates[pair, -1], rates[-1, pair], rates[pair, pair[::-1]] = 1.4 * direct, 0.8, 0.3 * direct
        grown.log_start[-1] -= 2
        yield _with_rates(grown, rates)


def _splits(values: Parameters) -> Iterator[Parameters]:
    """Each state as two, a little apart, of which one is left sooner than the other."""
    for state, sigma in enumerate(np.exp(values.log_sigmas)):
        inward = -np.copysign(0.5 * sigma, values.levels[state])
        grown, rates = _grown(values, state, values.levels[state] + inward)
        grown.levels[state] -= inward
        leaving = rates[state].sum()
        rates[:, state] = rates[:, -1] = rates[:, state] / 2
        rates[-1], rates[state] = 2 * rates[state], rates[state] / 2
        rates[state, -1] = rates[-1, state] = 0.01 + 0.2 * leaving
        yield _with_rates(grown, rates)


def _rare_extremes(values: Parameters) -> Iterator[Parameters]:
    """A state that is seldom visited, beyond the end that leaves more room."""
    sigmas = np.exp(values.log_sigmas)
    below = values.levels[0] - 3 * sigmas[0] + 0.5
    above = 0.5 - values.levels[-1] - 3 * sigmas[-1]
    end, sign = (0, -1) if below > above else (len(sigmas) - 1, 1)
    reach = max(3 * sigmas[end], 0.45 - sign * values.levels[end])
    grown, rates = _grown(values, end, values.levels[end] + sign * reach)
    rates[:, -1], rates[-1] = 1e-3, 0.2
    grown.log_start[-1] -= 3
    yield _with_rates(grown, rates)
