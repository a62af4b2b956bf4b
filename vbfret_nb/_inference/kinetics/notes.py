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
_NOTABLE_OUTLIERS = 0.02


def doubts(kinetics: Kinetics) -> Iterator[str]:
    """Reasons not to trust the numbers, which earn a warning."""
    estimate = kinetics._estimate
    if not kinetics.converged:
        yield "The fit did not converge. Try fewer states, a simpler scheme or another seed."
    for state in np.flatnonzero(estimate.too_fast):
        frames = kinetics.lifetimes[state] / kinetics._frame
        yield (
            f"State {state} (level {kinetics.levels[state]:.2f}) lasts about {frames:.2g} frame: its "
            "rates are too fast for these data to resolve. Read them as lower limits and its level "
            "as rough, or record with a shorter frame time."
        )
    if np.any(np.diff(estimate.values.levels) < 0):
        yield "The fitted levels are not in the order of the scheme's ranks. Check the scheme."


def remarks(kinetics: Kinetics) -> Iterator[str]:
    yield from _on_the_choice(kinetics)
    yield from _on_the_rates(kinetics)
    yield from _on_the_data(kinetics)


def _on_the_choice(kinetics: Kinetics) -> Iterator[str]:
    if kinetics.at_limit:
        yield (
            f"The best K, {kinetics.k}, is the largest tried. In measured data, further states often "
            "stand for drift or for molecules that differ: compare with fewer, using at and check_model."
        )
    for other in kinetics._estimates:
        lead = other.log_evidence - kinetics.log_evidence
        if other is not kinetics._estimate and abs(lead) < DECISIVE:
            name = (
                f"the scheme with {other.scheme}"
                if kinetics._of_schemes
                else f"K = {other.scheme._k}"
            )
            yield f"The evidence does not decide between this model and {name} ({lead:+.1f} nats)."
    if kinetics.k == 1:
        yield "With one state there are no rates. An exchange much faster than a frame looks the same."
    levels, sigmas, ranks = kinetics.levels, kinetics.sigmas, kinetics.scheme.levels
    for i, j in combinations(range(kinetics.k), 2):
        if ranks[i] != ranks[j] and abs(levels[i] - levels[j]) < min(sigmas[i], sigmas[j]):
            yield (
                f"States {i} and {j} are closer in level than their noise. If they differ only in "
                "their rates, other schemes may fit as well: give a Scheme in which they share a level."
            )


def _on_the_rates(kinetics: Kinetics) -> Iterator[str]:
    limits = kinetics.intervals
    edges = [
        edge for edge in kinetics.scheme.edges if limits[edge][0] == 0 and limits[edge][1] < np.inf
    ]
    if edges:
        listed = ", ".join(f"{i} to {j}" for i, j in edges)
        yield f"Cannot be told from zero, so quote the upper limit: {listed}."
    if kinetics._estimate.widening > _NOTABLE_WIDENING:
        yield (
            "Molecules differ in their rates by more than chance. The rates are averages, and their "
            f"intervals were widened, by up to {kinetics._estimate.widening:.1f} times."
        )
    if kinetics.frame_time is None and kinetics.k > 1:
        yield "The frame time is not known, so rates are per frame. Set it with with_frame_time."


def _on_the_data(kinetics: Kinetics) -> Iterator[str]:
    if unused := len(kinetics.traces) - len(np.unique(kinetics._pieces[:, 0])):
        yield f"{count(unused, 'trace')} had no usable frame."
    if kinetics._n_wild:
        yield f"{count(kinetics._n_wild, 'wild ratio')} left out."
    if (share := kinetics._estimate.values.outlier_share) > _NOTABLE_OUTLIERS:
        yield (
            f"{share:.0%} of the frames fit no state. Mask bleached frames and blinks with "
            "trim_bleaching and mask_blinks, or try more states."
        )
