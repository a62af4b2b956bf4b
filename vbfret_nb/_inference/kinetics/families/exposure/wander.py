"""Levels that wander: a second, independent chain whose steps shift them.

It is Ehrenfest's chain, the sum of a few random telegraph signals. Like the Ornstein-Uhlenbeck
process that it stands for, it is bell-shaped and forgets exponentially. With one step it stays put.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import binom

from ....._arrays import Floats, Ints
from ....._core.exposure_workspace import AHEAD, BEHIND, EQUILIBRIUM, LANES, TURNING


class WanderChain(NamedTuple):
    """`shifts` (M,) have mean 0 and variance 1. The `generator` (M, M) has a memory of 1."""

    shifts: Floats
    equilibrium: Floats
    generator: Floats
    modes: Floats
    inverse_modes: Floats

    def table(self, speed: float) -> Floats:
        """`Model.wander`, for a memory of 1 / `speed` frames."""
        steps = len(self.shifts)
        transitions = self.modes * np.exp(-speed * np.arange(steps)) @ self.inverse_modes
        table = np.zeros((4, steps, LANES))
        table[AHEAD, :, :steps] = transitions.clip(min=0)
        table[BEHIND, :, :steps] = table[AHEAD, :, :steps].T
        table[TURNING, :, :steps] = self.generator.T
        table[EQUILIBRIUM, 0, :steps] = self.equilibrium
        return table

    def sample(self, speed: float, edges: Ints, random: np.random.Generator) -> Floats:
        """(T,) the shift in each frame, drawn afresh for each piece."""
        chances = np.full(edges[-1], -np.expm1(-speed) / 2)
        chances[edges[:-1]] = 0.5
        flips = random.random((len(self.shifts) - 1, len(chances))) < chances
        return np.asarray(self.shifts[(flips.cumsum(axis=1) % 2).sum(axis=0)])


@cache
def wander_chain(steps: int) -> WanderChain:
    up, signals = np.arange(steps), steps - 1
    generator = (np.diag(signals - up[:-1], 1) + np.diag(up[1:], -1) - signals * np.eye(steps)) / 2
    rates, modes = np.linalg.eig(generator)
    modes = modes[:, np.argsort(-rates)]
    shifts = (2 * up - signals) / np.sqrt(max(signals, 1))
    equilibrium = binom(signals, up) / 2**signals
    return WanderChain(shifts, equilibrium, generator, modes, np.linalg.inv(modes))
