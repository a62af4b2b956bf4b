"""Where the search for a scheme's best parameters begins."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._arrays import Floats
from ..._core.exposure import VALUE
from .data import Data
from .molecules import FIRST_SPREADS
from .objective import Guess
from .parameters import Parameters, Space

_SAMPLE_FRAMES = 100_000
_SCHEME_STARTS = 8
_SLOWEST, _FASTEST = 1e-5, 5.0


def free_starts(data: Data, space: Space, smaller: Guess | None, seed: int) -> list[Guess]:
    """Starts for K free states: from the data's values, and from the best fit of K - 1."""
    k, random = space.scheme._k, np.random.default_rng([seed, space.scheme._k])
    signal = data.head(_SAMPLE_FRAMES).frames[VALUE].astype(float)
    signal = signal[np.abs(signal) <= 0.5]
    starts = [_from_levels(data, _clustered(signal, k), 0.05)]
    if k > 1:
        shares = (np.arange(k) + random.uniform(0.1, 0.9, k)) / k
        starts.append(_from_levels(data, np.quantile(signal, shares), 0.4))
    if smaller is not None and k > 1:
        values = smaller.values
        starts += [*_intermediates(values), *_splits(values), *_rare_extremes(values)]
    exposure = 1.0 if smaller is None else smaller.exposure
    return [_guess(space, values)._replace(exposure=exposure) for values in starts]


def scheme_starts(data: Data, space: Space, free: Guess, seed: int) -> list[Guess]:
    """Starts for a scheme, from the best fit of its levels with one state each."""
    ranks, random = list(space.scheme.levels), np.random.default_rng(seed)
    values = free.values.renumbered(ranks, list(range(max(ranks) + 1)))
    same_level = np.equal.outer(ranks, ranks)
    leaving = free.values.rates.sum(axis=1)[ranks, None]
    # A level that the free fit left by a forbidden jump must now be left by the others.
    rates = np.where(same_level, 0.1 * leaving, np.maximum(values.rates, 0.1 * leaving))
    shares_level = same_level.sum(axis=1) > 1
    guesses = []
    for attempt in range(_SCHEME_STARTS + 2 * int(shares_level.sum()) if shares_level.any() else 2):
        speeds = np.where(shares_level, random.uniform(-2.0, 1.5, len(ranks)), 0.0)[:, None]
        scatter = random.normal(0.0, 0.7 if attempt else 0.0, rates.shape)
        start = _with_rates(values, rates * np.exp(speeds + scatter))
        guesses.append(_guess(space, start)._replace(own=free.own, spreads=free.spreads))
    levels = np.linspace(-0.3, 0.3, len(values.levels))
    evenly = Parameters.plain(np.full(rates.shape, 0.05), levels, data.noise)
    return [each._replace(exposure=free.exposure) for each in (*guesses, _guess(space, evenly))]


def _guess(space: Space, values: Parameters) -> Guess:
    own = np.zeros((0, len(values.levels) + 1))
    return Guess(space, space.vector(values), own, FIRST_SPREADS)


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
