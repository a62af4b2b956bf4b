"""Where the search for the levels begins, and the choice of exposure and of wander."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from ....._arrays import Floats
from ....._core.exposure import VALUE
from ...model.data import Data
from ...model.family import Map
from ...model.scheme import Scheme
from ...optimiser.objective import Candidate
from ...optimiser.search import DECISIVE, RACE_FRAMES, improve_task
from .family import ExposureFamily
from .layout import Specification
from .parameters import Parameters

ExposureCandidate: TypeAlias = Candidate[ExposureFamily]

_SAMPLE_FRAMES = 100_000
_FIRST_SPREADS = np.array([0.015, 0.015, 0.1])
# With less noise, a level that starts a little off would not be drawn to its frames.
_LEAST_FIRST_NOISE = 0.03
_EXPOSURES = (1.0, 0.9, 0.7, 0.5, 0.25, 0.02)
# The wander starts with this share of the noise, and this memory in frames.
_FIRST_WANDER, _FIRST_MEMORY = 0.4, 20.0
# About what its parameters will cost the evidence, in nats.
COST_OF_WANDER = 3.0


def free_starts(
    data: Data, plain: Specification, smaller: ExposureCandidate | None, seed: int
) -> tuple[list[ExposureCandidate], list[ExposureCandidate]]:
    """Fixed and random starts for one more level than `smaller` has, from the data and from it.

    The model is as `smaller`'s; but a lone level's wander may stand for the jumps, and is dropped.
    """
    k = 1 if smaller is None else len(smaller.family.scheme.levels) + 1
    signal = data.head(_SAMPLE_FRAMES).frames[VALUE].astype(float)
    signal = signal[np.abs(signal) <= 0.5]
    starts, specification = [_from_levels(data, _clustered(signal, k), 0.05)], plain
    challengers = []
    if smaller is not None:
        values = smaller.family.values(smaller.shared)
        if k > 2:
            specification = smaller.family.specification
            specification = specification._replace(wanders=values.wanders or plain.wanders)
        elif not plain.wanders:
            values = values.without_wander()
        shares = (np.arange(k) + np.random.default_rng([seed, k]).uniform(0.1, 0.9, k)) / k
        challengers = [_from_levels(data, np.quantile(signal, shares), 0.2)]
        starts.append(_from_levels(data, np.quantile(signal, (np.arange(k) + 0.5) / k), 0.4))
        starts += [*_intermediates(values), *_splits(values), *_rare_extremes(values)]
    family = ExposureFamily(specification._replace(scheme=Scheme(range(k))))
    offsets = np.zeros((0, k + 1))

    def candidate(values: Parameters) -> ExposureCandidate:
        if specification.wanders and not values.wanders:
            values = wandering(values)
        values = values._replace(log_sigmas=values.log_sigmas.clip(np.log(_LEAST_FIRST_NOISE)))
        return Candidate(family, family.vector(values), offsets, _FIRST_SPREADS)

    return list(map(candidate, starts)), list(map(candidate, challengers))


def best_exposure(data: Data, best: ExposureCandidate, run: Map) -> ExposureCandidate:
    """Shorten or lengthen the exposure of a race's winner while that helps.

    With less blur in the data than in the model, spare states would be spent on sharpening jumps.
    """
    first = best.family.specification
    sample, tried = data.head(RACE_FRAMES), {first.exposure}
    while True:
        others = exposures_to_try(best.family.specification.exposure, tried)
        tried.update(others)
        families = (ExposureFamily(first._replace(exposure=each)) for each in others)
        # The holder takes the same further steps as its rivals.
        rivals = [best, *(best._replace(family=family, settled=False) for family in families)]
        results: list[ExposureCandidate] = run(improve_task, [(sample, each, 8) for each in rivals])
        best = max(results, key=lambda each: each.log_marginal)
        if best is results[0]:
            return best


def exposures_to_try(exposure: float, tried: set[float]) -> list[float]:
    """Its neighbours and the whole frame, but for those that were `tried`."""
    place = _EXPOSURES.index(exposure)
    return sorted({1.0, *_EXPOSURES[max(0, place - 1) : max(3, place + 2)]} - tried)


def best_wander(data: Data, best: ExposureCandidate, run: Map) -> ExposureCandidate:
    """A race's winner with wander if the evidence for that is decisive, and otherwise without."""
    values = best.family.values(best.shared)
    if values.wanders and values.memory > np.diff(data.edges).max():
        # A wander that stands still imitates the offsets, and the race would flatter it.
        best = _switched(best)
    pair = sorted([best, _switched(best)], key=lambda each: each.family.specification.wanders)
    tasks = [(data.head(RACE_FRAMES), each, 20) for each in pair]
    found: list[ExposureCandidate] = run(improve_task, tasks)
    still, moving = found
    lead = moving.log_marginal - still.log_marginal - COST_OF_WANDER
    return moving if lead > DECISIVE else still


def _switched(start: ExposureCandidate) -> ExposureCandidate:
    """With wander if it has none, and otherwise without."""
    values = start.family.values(start.shared)
    family = ExposureFamily(start.family.specification._replace(wanders=not values.wanders))
    other = values.without_wander() if values.wanders else wandering(values)
    return Candidate(family, family.vector(other), start.offsets, start.spreads)


def wandering(values: Parameters) -> Parameters:
    return values.with_wander(_FIRST_WANDER * np.exp(values.log_sigmas), _FIRST_MEMORY)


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
        yield grown.with_rates(rates)


def _splits(values: Parameters) -> Iterator[Parameters]:
    """Each state as two, a little apart, of which one is left sooner than the other."""
    for state, reach in enumerate(np.hypot(0.5 * np.exp(values.log_sigmas), values.amplitudes)):
        inward = -np.copysign(reach, values.levels[state])
        grown, rates = _grown(values, state, values.levels[state] + inward)
        grown.levels[state] -= inward
        if values.wanders:
            grown.log_wanders[[state, -1]] -= 0.7
        leaving = rates[state].sum()
        rates[:, state] = rates[:, -1] = rates[:, state] / 2
        rates[-1], rates[state] = 2 * rates[state], rates[state] / 2
        rates[state, -1] = rates[-1, state] = 0.01 + 0.2 * leaving
        yield grown.with_rates(rates)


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
    yield grown.with_rates(rates)
