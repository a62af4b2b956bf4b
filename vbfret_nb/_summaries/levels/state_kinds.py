"""Sorts the states of all traces into possible levels, camera blur and darkness."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Bools, Floats, Ints
from ..._inference import DARK_SIGMA, Fits, shares_states
from ..arguments import is_ratio
from ..paths import paths_of, remembered


class StateKinds(NamedTuple):
    """What each row of `States` is taken for, and the typical noise of the stable ones.

    A stable state can belong to a level. A transient one lies between two others and is left at
    once, like camera blur. The rest were never visited, or are the noise of a dark molecule.
    """

    stable: Bools
    transient: Bools
    noise: float


def blur_frames(fits: Fits) -> int:
    """How long most blur lasts. Cleaning removes single frames and leaves the pairs."""
    return 1 if fits.original is None else 2


@remembered
def kinds_of(fits: Fits) -> StateKinds:
    states = paths_of(fits).states
    lit = states.frames > 0
    if lit.any() and is_ratio(states.level[lit]):
        lit &= states.sigma <= max(DARK_SIGMA, 2.5 * np.quantile(states.sigma[lit], 0.25))
    frames, visits = states.frames, states.visits
    if shares_states(fits):
        frames, visits = (np.bincount(states.number, n)[states.number] for n in (frames, visits))
    lowest, highest = np.full(len(fits), np.inf), np.full(len(fits), -np.inf)
    np.minimum.at(lowest, states.trace[lit], states.level[lit])
    np.maximum.at(highest, states.trace[lit], states.level[lit])
    between = (states.level > lowest[states.trace]) & (states.level < highest[states.trace])
    # The exposure model accounts for blur, so its short-lived states are real.
    longest = 0 if fits.method == "kinetics" else blur_frames(fits) + 1
    transient = lit & between & (frames < longest * visits)
    stable = lit & ~transient
    noise = weighted_median(states.sigma[stable], states.frames[stable]) if stable.any() else 1.0
    return StateKinds(stable, transient, noise)


def weighted_median(values: Floats, weights: Floats | Ints) -> float:
    order = np.lexsort((weights, values))
    total = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(total, total[-1] / 2)])
