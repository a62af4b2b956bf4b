"""What measured movies do beyond the ideal. A flaw that is off draws no random number."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._arrays import Floats, Ints
from .._checks import whole_number
from .._errors import InputError
from ._arguments import amount


class Flaws(NamedTuple):
    """The options of `continuous` with these names. Rates are per frame."""

    excess_noise: float
    leakage_spread: float
    background_spread: float
    background_fading: float
    donor_return: float
    donor_only: float
    empty: float
    red_laser: Ints

    @classmethod
    def checked(
        cls, frame_time: float, frames: int, red_laser: Sequence[int], **amounts: float
    ) -> Self:
        given = {name: amount(name, value) for name, value in amounts.items()}
        if given["excess_noise"] < 1:
            raise InputError("excess_noise is a factor of at least 1; an EMCCD has 2.")
        if given["donor_only"] + given["empty"] > 1:
            raise InputError("donor_only and empty are shares of the spots, together at most 1.")
        if not isinstance(red_laser, list | tuple | range | np.ndarray):
            raise InputError(f"red_laser lists frames, such as range(10), not {red_laser!r}.")
        lit = [whole_number("A frame of red_laser", frame, 0) for frame in red_laser]
        if max(lit, default=-1) >= frames:
            raise InputError(f"red_laser has frame {max(lit)}, but the last is {frames - 1}.")
        for rate in ("background_fading", "donor_return"):
            given[rate] *= frame_time
        return cls(red_laser=np.array(lit, np.int64), **given)

    def dyes(self, rng: np.random.Generator) -> tuple[bool, bool]:
        """Whether a spot has a donor, and an acceptor."""
        draw = rng.random() if self.donor_only or self.empty else 1.0
        return draw >= self.empty, draw >= self.empty + self.donor_only

    def leakage(self, rng: np.random.Generator, usual: float) -> float:
        return max(rng.normal(usual, self.leakage_spread), 0) if self.leakage_spread else usual

    def amplified(self, rng: np.random.Generator, means: Floats) -> Floats:
        """Counts of photons, each of which is multiplied by a gamma variate of mean 1."""
        photons, excess = rng.poisson(means) * 1.0, self.excess_noise - 1
        return np.asarray(rng.gamma(photons / excess, excess) if excess else photons)

    def background(self, rng: np.random.Generator, usual: Floats, frames: int) -> Floats:
        """(2, T) for donor and acceptor."""
        if spread := self.background_spread:
            usual = usual * rng.lognormal(-(spread**2) / 2, spread, 2)
        return np.outer(usual, np.exp(-self.background_fading * np.arange(frames)))
