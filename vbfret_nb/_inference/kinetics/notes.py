"""What a reader of fitted rates should know, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ..._display import count

if TYPE_CHECKING:
    from .result import Kinetics

DECISIVE = 3.0
"""Nats of evidence, or odds of 20 to 1, by which a more complex model must win."""
_NOTABLE_WIDENING = 1.6
_NOTABLE_SHARE = 0.02
_OVERLAP = 1.5


def doubts(kinetics: Kinetics) -> Iterator[str]:
    """Reasons not to trust the numbers, which earn a warning."""
    estimate = kinetics._estimate
    if not kinetics.converged:
        yield "The fit did not converge. Try fewer states, a simpler scheme or another seed."
    for state in np.flatnonzero(estimate.too_fast):
        yield (
            f"The rates of state {state} (level {kinetics.levels[state]:.2f}) may be too fast for "
            "these data to resolve, with several jumps in a frame. Quote only their lower limits "
            "and take its level as rough, or record with a shorter frame time."
        )
    if np.any(np.diff(estimate.values.levels) < 0):
        yield "The fitted levels are not in the order of the scheme's ranks. Check the scheme."
    wild = kinetics._n_wild / (kinetics._n_wild + np.count_nonzero(estimate.path >= 0))
    if (share := wild + estimate.values.outlier_share) > _NOTABLE_SHARE:
        yield (
            f"{share:.0%} of the frames fit no state or lie outside -0.5 to 1.5. Mask bleached "
            "frames and blinks with trim_bleaching and mask_blinks, or try more states."
        )


def remarks(kinetics: Kinetics) -> Iterator[str]:
    yield from _on_the_choice(kinetics)
    yield from _on_the_states(kinetics)
    yield from _on_the_rates(kinetics)
    if kinetics.exposure < 1:
        yield (
            "Jumps are sharper than a whole frame's exposure allows, as with an alternating or "
            f"pulsed laser. The fit takes {kinetics.exposure:.0%} of each frame to be lit."
        )
    if unused := len(kinetics.traces) - len(np.unique(kinetics._pieces[:, 0])):
        yield f"{count(unused, 'trace')} had no usable frame."
    if kinetics._n_wild:
        yield f"{count(kinetics._n_wild, 'wild ratio')} left out."


def _on_the_choice(kinetics: Kinetics) -> Iterator[str]:
    if kinetics.at_limit:
        yield (
            f"The best K, {kinetics.k}, is the largest tried. In measured data, further states "
            "often stand for drift or for molecules that differ: compare with fewer, using at and "
            "check_model."
        )
    for other in kinetics._estimates:
        lead = other.log_evidence - kinetics.log_evidence
        if other is not kinetics._estimate and abs(lead) < DECISIVE:
            name = f"that with {other.scheme}" if kinetics._of_schemes else f"K = {other.scheme._k}"
            yield f"The evidence does not decide between this model and {name} ({lead:+.1f} nats)."


def _on_the_states(kinetics: Kinetics) -> Iterator[str]:
    if kinetics.k == 1:
        yield "One state has no rates. An exchange too fast for the frame time looks the same."
    levels, sigmas, ranks = kinetics.levels, kinetics.sigmas, kinetics.scheme.levels
    for i, j in combinations(range(kinetics.k), 2):
        if ranks[i] != ranks[j] and abs(levels[i] - levels[j]) < _OVERLAP * sigmas[[i, j]].max():
            yield (
                f"States {i} and {j} overlap in level. They may be one level that drifts; if they "
                "differ only in their rates, give a Scheme in which they share it."
            )


def _on_the_rates(kinetics: Kinetics) -> Iterator[str]:
    low, high = kinetics.intervals.transpose(2, 0, 1)
    if edges := [f"{i} to {j}" for i, j in np.argwhere((low == 0) & (high > 0) & (high < np.inf))]:
        yield f"Cannot be told from zero, so quote the upper limit: {', '.join(edges)}."
    if kinetics._estimate.widening > _NOTABLE_WIDENING:
        yield (
            "Molecules differ in their rates by more than chance. The rates are averages, and "
            f"their intervals were widened, by up to {kinetics._estimate.widening:.1f} times."
        )
    if kinetics.frame_time is None and kinetics.k > 1:
        yield "The frame time is not known, so rates are per frame. Set it with with_frame_time."
