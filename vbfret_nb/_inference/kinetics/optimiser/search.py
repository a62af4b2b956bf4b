"""A race between starts, in which the worse are dropped as it goes (successive halving)."""

import math

import numpy as np

from ..model.data import Data
from ..model.family import AnyFamily, Map, in_turn
from .objective import Candidate, Objective

RACE_FRAMES = 120_000
# Each round: the most candidates in it, the steps that each may take, and on how many frames.
_ROUNDS = ((32, 14, 30_000), (4, 20, 30_000), (2, 30, RACE_FRAMES))
_STEPS_PER_LIKELIHOOD = 30
_TOLERANCE = 0.03


def race(data: Data, candidates: list[Candidate[AnyFamily]], run: Map) -> Candidate[AnyFamily]:
    """The best of `candidates`, improved on the first of the pieces."""
    for places, steps, frames in _ROUNDS:
        sample = data.head(frames)
        candidates = run(improve_task, [(sample, c, steps) for c in _distinct(candidates)[:places]])
        candidates.sort(key=lambda c: (not c.family.is_admissible(c.shared), -c.log_marginal))
    return candidates[0]


def _distinct(candidates: list[Candidate[AnyFamily]]) -> list[Candidate[AnyFamily]]:
    """Without those that have reached the same peak as a better one."""
    kept: list[Candidate[AnyFamily]] = []
    for each in candidates:
        rivals = (other for other in kept if abs(each.log_marginal - other.log_marginal) < 1)
        if not any(each.family.same_peak(each.shared, other.shared) for other in rivals):
            kept.append(each)
    return kept


def improve_task(task: tuple[Data, Candidate[AnyFamily], int]) -> Candidate[AnyFamily]:
    """`improve`, for a worker."""
    with np.errstate(all="ignore"):
        return improve(*task, in_turn)


def improve(data: Data, best: Candidate[AnyFamily], steps: int, run: Map) -> Candidate[AnyFamily]:
    """Ascend for about so many steps, renewing the likelihood and the spreads now and then."""
    family, prior = best.family, best.family.offset_prior
    if len(best.offsets) != len(data):
        offsets = np.zeros((len(data), best.offsets.shape[1]))
        offsets[: len(best.offsets)] = best.offsets[: len(data)]
        best = Candidate(family, best.shared, offsets, best.spreads)
    while steps > 0 and not best.settled:
        likelihood = family.likelihood(data, best.shared, run)
        score = likelihood.score(best.shared, best.offsets)
        if math.isfinite(best.log_marginal):
            information = likelihood.offset_information(score)
            spreads = prior.best_spreads(best.spreads, best.offsets, score.by_offsets, information)
            best = best._replace(spreads=spreads)
        objective = Objective(best, likelihood)
        first = objective.point(best.position, score)
        point, settled = objective.maximise(first, min(steps, _STEPS_PER_LIKELIHOOD), _TOLERANCE)
        information = likelihood.offset_information(point.score)
        value = point.value + prior.posterior(best.spreads, information).log_occam - family.penalty
        settled = settled and abs(value - best.log_marginal) < 1
        best = best.moved(point.position)._replace(log_marginal=value, settled=settled)
        steps -= max(2, objective.calls)
    shared, offsets = family.relabelled(best.shared, best.offsets)
    return best._replace(shared=shared, offsets=offsets)
