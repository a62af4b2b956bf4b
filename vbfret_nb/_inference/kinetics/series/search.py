"""From the levels of the pooled traces to each set's own rates, and on to the joint peak."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._arrays import Floats
from ..families.exposure.family import ExposureFamily
from ..families.exposure.layout import Specification
from ..families.exposure.parameters import Parameters
from ..families.exposure.starts import (
    COST_OF_WANDER,
    ExposureCandidate,
    exposures_to_try,
    wandering,
)
from ..model.data import Data
from ..model.family import Map
from ..optimiser.objective import Candidate
from ..optimiser.search import DECISIVE, RACE_FRAMES, improve, improve_task
from .family import JointData, JointFamily

# Of the data's span: how far a set may move a level before the sets are joined.
_PIN = 0.002
_MOVED, _ROUNDS = 0.03, 3
# Per frame. Besides the pooled rates, each set starts from a slow and a fast exchange.
_RATES, _FIRST_FRAMES = (0.02, 2.0), 30_000


class _Pinned(ExposureFamily):
    """With its levels kept near given ones, so that a state that one set lacks stays in place."""

    def __init__(self, specification: Specification, levels: Floats) -> None:
        super().__init__(specification)
        self.pinned, self._part = levels, self.slices["levels"]
        self.prior_precision[self._part, self._part] += np.eye(len(levels)) / _PIN**2

    def log_prior(self, shared: Floats) -> tuple[float, Floats]:
        value, gradient = super().log_prior(shared)
        apart = (shared[self._part] - self.pinned) / _PIN
        gradient[self._part] -= apart / _PIN
        return value - 0.5 * float(apart @ apart), gradient


def joint_peak(
    data: JointData,
    frame_times: Sequence[float | None],
    pooled: ExposureCandidate,
    wander: bool | None,
    racers: Map,
    threads: Map,
) -> Candidate[JointFamily]:
    """Near the peak, starting from a `pooled` fit, in which all sets had the same rates.

    That fit can misplace the levels where the sets differ much, so all is done again if they move.
    """
    specification = pooled.family.specification._replace(wanders=bool(wander))
    values, spreads = pooled.family.values(pooled.shared), pooled.spreads
    for _ in range(_ROUNDS):
        tasks = [(each.head(_FIRST_FRAMES), specification, values, spreads) for each in data.sets]
        bests = racers(_raced, tasks)
        joint = improve(data, _joined(data, bests), 30, threads)
        moved = np.abs(joint.shared[: joint.family.k] - values.levels).max()
        values, spreads = values._replace(levels=joint.shared[: joint.family.k]), joint.spreads
        if moved < _MOVED:
            break
    bests = [
        Candidate(
            _Pinned(family.specification, values.levels),
            joint.shared[places],
            joint.offsets[pieces],
            spreads,
        )
        for family, places, pieces in joint.family.parts
    ]
    bests = _with_best_options(data.sets, frame_times, bests, wander is None, racers)
    return _joined(data, bests)._replace(spreads=spreads)


def _raced(task: tuple[Data, Specification, Parameters, Floats]) -> Candidate[_Pinned]:
    """The peak nearest to slow rates, unless another is decisively higher."""
    data, specification, pooled, spreads = task
    family, k = _Pinned(specification._replace(noise=data.noise), pooled.levels), len(pooled.levels)
    starts = [Parameters.plain(np.full((k, k), r / k), pooled.levels, data.noise) for r in _RATES]
    starts = list(map(wandering, starts)) if specification.wanders else starts
    starts.append(pooled if specification.wanders else pooled.without_wander())
    offsets = np.zeros((0, k + 1))
    candidates = [Candidate(family, family.vector(each), offsets, spreads) for each in starts]
    slow, *others = (improve_task((data, each, 30)) for each in candidates)
    return max(slow, *others, key=lambda each: each.log_marginal + DECISIVE * (each is slow))


def _joined(data: JointData, bests: Sequence[Candidate[_Pinned]]) -> Candidate[JointFamily]:
    families = [ExposureFamily(best.family.specification) for best in bests]
    family = JointFamily(families, list(map(len, data.sets)))
    offsets = np.zeros((len(data), family.k + 1))
    for part, best in zip(family.parts, bests, strict=True):
        offsets[part.pieces][: len(best.offsets)] = best.offsets
    spreads = np.median([best.spreads for best in bests], axis=0)
    return Candidate(family, family.vector([best.shared for best in bests]), offsets, spreads)


def _with_best_options(
    sets: Sequence[Data],
    frame_times: Sequence[float | None],
    bests: list[Candidate[_Pinned]],
    chooses_wander: bool,
    run: Map,
) -> list[Candidate[_Pinned]]:
    """Sets with one frame time share their exposure, and all share the choice of wander.

    A choice that each set made alone could differ by chance, and pass for a change of rate.
    """
    sets = [each.head(RACE_FRAMES) for each in sets]
    if chooses_wander:
        still, moving = _improved(sets, [bests, [_with(b, wanders=True) for b in bests]], 20, run)
        lead = _total(moving) - _total(still) - COST_OF_WANDER * len(sets)
        bests = moving if lead > DECISIVE else still
    for frame_time in dict.fromkeys(frame_times) if bests[0].family.scheme.edges else ():
        alike = [index for index, each in enumerate(frame_times) if each == frame_time]
        found = _best_exposure([sets[i] for i in alike], [bests[i] for i in alike], run)
        for index, best in zip(alike, found, strict=True):
            bests[index] = best
    return bests


def _best_exposure(sets: Sequence[Data], bests: list[Any], run: Map) -> list[Any]:
    """Step to a neighbouring exposure for as long as that helps."""
    tried = {bests[0].family.specification.exposure}
    while True:
        others = exposures_to_try(bests[0].family.specification.exposure, tried)
        tried.update(others)
        rivals = [[_with(best, exposure=each) for best in bests] for each in others]
        holder, *rivals = _improved(sets, [bests, *rivals], 8, run)
        if (bests := max([holder, *rivals], key=_total)) is holder:
            return bests


def _with(best: Candidate[_Pinned], **changes: Any) -> Candidate[_Pinned]:
    family = _Pinned(best.family.specification._replace(**changes), best.family.pinned)
    values = best.family.values(best.shared)
    values = wandering(values) if family.specification.wanders > values.wanders else values
    return Candidate(family, family.vector(values), best.offsets, best.spreads)


def _improved(
    sets: Sequence[Data], rivals: Sequence[Sequence[Any]], steps: int, run: Map
) -> list[list[Any]]:
    """Each rival is a candidate for every set."""
    tasks = [(*pair, steps) for rival in rivals for pair in zip(sets, rival, strict=True)]
    results = run(improve_task, tasks)
    return [results[first : first + len(sets)] for first in range(0, len(tasks), len(sets))]


def _total(bests: Sequence[Candidate[_Pinned]]) -> float:
    """Their log marginal, with a choice that they share paid for once."""
    return sum(best.log_marginal for best in bests) + (len(bests) - 1) * bests[0].family.penalty
