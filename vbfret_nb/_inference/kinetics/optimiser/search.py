"""A race between starts, in which the worse are dropped as it goes (successive halving)."""

import math
from collections.abc import Sequence
from typing import Generic, NamedTuple

import numpy as np

from ...._arrays import Floats
from ..model.data import Data
from ..model.family import AnyFamily, Likelihood, Map, Score, in_turn, roughly
from .objective import Candidate, Objective

DECISIVE = 3.0
"""Nats of evidence, or odds of 20 to 1, by which a more complex model must win."""
RACE_FRAMES = 120_000
# Each round: the most candidates in it, the steps that each may take, and on how many frames.
_ROUNDS = ((32, 14, 30_000), (4, 20, 30_000), (2, 30, RACE_FRAMES))
_STEPS_PER_LIKELIHOOD = 30
_TOLERANCE = 0.03


class Finalists(NamedTuple, Generic[AnyFamily]):
    """Best first: of the fixed starts, and the admissible random ones that beat them decisively."""

    fixed: list[Candidate[AnyFamily]]
    surprises: list[Candidate[AnyFamily]]


def race(
    data: Data,
    starts: Sequence[Candidate[AnyFamily]],
    run: Map,
    challengers: Sequence[Candidate[AnyFamily]] = (),
) -> Finalists[AnyFamily]:
    """The best candidates, improved on the first of the pieces.

    `challengers` are random starts. They take no other start's place, and count only from a peak of
    their own, so the seed matters only where it finds something new.
    """
    for places, steps, frames in _ROUNDS:
        starts, challengers = _leaders(starts, places), _leaders(_new(challengers, starts), places)
        sample = data.head(frames)
        improved = run(improve_task, [(sample, each, steps) for each in (*starts, *challengers)])
        starts, challengers = _ranked(improved[: len(starts)]), _ranked(improved[len(starts) :])
    enough = next(filter(is_admissible, starts), starts[0]).log_marginal + DECISIVE
    surprises = (each for each in _new(challengers, starts) if each.log_marginal > enough)
    return Finalists(list(starts), list(filter(is_admissible, surprises)))


def is_admissible(candidate: Candidate[AnyFamily]) -> bool:
    return candidate.family.is_admissible(candidate.shared, candidate.offsets)


def _ranked(candidates: Sequence[Candidate[AnyFamily]]) -> list[Candidate[AnyFamily]]:
    return sorted(candidates, key=lambda each: -np.nan_to_num(each.log_marginal, nan=-np.inf))


def _leaders(ranked: Sequence[Candidate[AnyFamily]], places: int) -> list[Candidate[AnyFamily]]:
    """The best on distinct peaks. If none is admissible, the best that is takes the last place."""
    kept: list[Candidate[AnyFamily]] = []
    for each in ranked:
        has_place = len(kept) < places or (
            is_admissible(each) and not any(map(is_admissible, kept))
        )
        if has_place and not _repeats(each, kept):
            kept = [*kept[: places - 1], each]
    return kept


def _new(
    challengers: Sequence[Candidate[AnyFamily]], ranked: Sequence[Candidate[AnyFamily]]
) -> list[Candidate[AnyFamily]]:
    """Those that keep up with the second best, on a peak that no other start has reached."""
    pace = ranked[:2][-1].log_marginal - DECISIVE
    return [
        each for each in challengers if each.log_marginal >= pace and not _repeats(each, ranked)
    ]


def _repeats(candidate: Candidate[AnyFamily], others: Sequence[Candidate[AnyFamily]]) -> bool:
    same = (candidate.family.same_peak(candidate.shared, other.shared) for other in others)
    return math.isfinite(candidate.log_marginal) and any(same)


def improve_task(task: tuple[Data, Candidate[AnyFamily], int]) -> Candidate[AnyFamily]:
    """`improve`, for a worker."""
    data, start, steps = task
    with np.errstate(all="ignore"):
        return improve(data.in_one_batch(), start, steps, in_turn)


def improve(data: Data, best: Candidate[AnyFamily], steps: int, run: Map) -> Candidate[AnyFamily]:
    """Ascend for about so many steps, renewing the likelihood and the spreads now and then."""
    family, prior = best.family, best.family.offset_prior
    if len(best.offsets) != len(data):
        offsets = np.zeros((len(data), best.offsets.shape[1]))
        offsets[: len(best.offsets)] = best.offsets[: len(data)]
        best = Candidate(family, best.shared, offsets, best.spreads)
    while steps > 0 and not best.settled:
        likelihood = roughly(family.likelihood(data, best.shared, run))
        score = likelihood.score(best.shared, best.offsets)
        if math.isfinite(best.log_marginal):
            best = with_best_spreads(best, likelihood.offset_information(score))
            best, score = _hopped(best, likelihood, score)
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


def with_best_spreads(start: Candidate[AnyFamily], information: Floats) -> Candidate[AnyFamily]:
    prior, largest = start.family.offset_prior, start.family.largest_spreads(start.shared)
    spreads = prior.best_spreads(start.spreads, start.offsets, information, largest)
    return start._replace(spreads=spreads)


def _hopped(
    start: Candidate[AnyFamily], likelihood: Likelihood, score: Score
) -> tuple[Candidate[AnyFamily], Score]:
    """With each piece on the highest of the peaks that are one hop away, and the score there."""
    if not (hops := start.family.hops(start.shared)):
        return start, score
    trials = np.array([start.offsets, *(start.offsets + hop for hop in hops)])
    scores = [score, *(likelihood.score(start.shared, trial) for trial in trials[1:])]
    precision = np.linalg.inv(start.family.offset_prior.covariance(start.spreads))
    values = [each.log_likelihoods for each in scores] - np.sum(trials @ precision * trials, 2) / 2
    if not (choice := values.argmax(axis=0)).any():
        return start, score
    offsets = trials[choice, np.arange(len(choice))]
    return start._replace(offsets=offsets), likelihood.score(start.shared, offsets)
